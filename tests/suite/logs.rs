//! The reader of each tool's log.

use crate::c_corpora::corpus;
use crate::support::tool::{Run, Sandbox, finish, place};

/// Before the token that a tool reports, this makes each unit give another column.
const WIDE: &str = "\"é日本😀\"";

/// `in` holds a definition and then `text`, so each line of `file` is one further down there.
fn generated(file: &str, text: &str) -> Sandbox {
    let sandbox = Sandbox::new([("in", format!("#define N 1\n{text}"))]);
    assert_eq!(sandbox.run(&format!("expand --lang c --cc none in -o {file} --map map")).code, 0);
    sandbox
}

fn remap(sandbox: &Sandbox, flags: &str, log: &str) -> Run {
    sandbox.feed(format!("remap --format ndjson --map map {flags}").trim_end(), log)
}

/// The severity and the text of each diagnostic.
fn marked(sandbox: &Sandbox, run: &Run) -> Vec<String> {
    let describe = |record: serde_json::Value| {
        let span = &record["span"];
        let number = |name: &str| span[name].as_u64().unwrap() as usize - 1;
        let text = span["file"].as_str().map_or("nowhere".to_owned(), |file| {
            assert_eq!(file, "in");
            sandbox.read(file).lines().nth(number("line")).unwrap()[number("column")..number("end_column")]
                .to_owned()
        });
        format!("{} {text}", record["severity"].as_str().unwrap())
    };
    run.records().into_iter().map(describe).collect()
}

fn log_of(sandbox: &Sandbox, command: &str) -> String {
    let linters = corpus("linters").display().to_string();
    let path = format!("{linters}/node_modules/.bin:{linters}/python/bin:{}", std::env::var("PATH").unwrap());
    let mut shell = sandbox.program("sh");
    shell.env("PATH", path).env("PYTHONPATH", linters + "/python").env("LC_ALL", "C.UTF-8");
    finish(shell.args(["-c", &format!("exec 2>&1; {command}")]), "").stdout
}

#[track_caller]
fn assert_reads(sandbox: &Sandbox, command: &str, variants: &[&str], expected: &[&str]) {
    for variant in variants {
        let log = log_of(sandbox, &command.replace("{}", variant));
        assert_eq!(marked(sandbox, &remap(sandbox, "", &log)), expected, "{variant}\n{log}");
    }
}

#[test]
fn logs_of_tools_that_are_not_at_hand() {
    let sandbox = generated("a.i", "int x = nope;\n");
    for (log, expected) in [
        ("0(1) : warning C7011: m", "warning int x = nope;"),
        ("0(1) : error C1008: m", "error int x = nope;"),
        ("3(1) : error C1008: m", "error nowhere"),
        ("0:1(9): error: m", "error nope"),
        ("0:1(9): preprocessor warning: m", "warning nope"),
        ("a.i(1) : warning C4101: m", "warning int x = nope;"),
        ("a.i(1,5): message : m", "note x"),
        ("12>a.i(1,9): error C2065: m [C:\\p\\p.vcxproj]", "error nope"),
        ("C:\\build (x86)\\a.i(1,5,1,13): fatal error C1004: m", "error x = nope"),
        ("LINK : fatal error LNK1104: m", "error nowhere"),
    ] {
        let run = remap(&sandbox, "", log);
        assert_eq!(marked(&sandbox, &run), [expected], "{log}");
        assert_eq!(run.records()[0]["message"], "m");
    }
}

#[test]
fn an_unknown_severity_is_passed_on_with_its_neighbours() {
    let sandbox = generated("a.i", "int x = nope;\n");
    for log in [
        "a.i: Within f:\na.i:1:9: hmm: m\n    1 | int x = nope;\n      |         ^~~~\n",
        "0:05: start\n",
        "a.i\n",
    ] {
        let run = remap(&sandbox, "", log);
        assert_eq!((run.code, &*run.stdout, &*run.stderr), (0, "", log));
    }
    for (log, expected) in [
        ("a.i:1:9: hmm: m [-Wall]", "warning nope"),
        ("a.i:1:9: hmm: m [-Werror=all]", "error nope"),
        ("a.i:1:9: \x1b[01;35m\x1b[Khmm: \x1b[m\x1b[Km", "warning nope"),
        ("a.i:1:9: 警告：m", "warning nope"),
        ("a.i:1:9: optimized: m", "note nope"),
    ] {
        assert_eq!(marked(&sandbox, &remap(&sandbox, "", log)), [expected], "{log}");
    }
}

#[test]
fn flags_name_the_unit_and_the_tool() {
    let sandbox = generated("a.i", &format!("{WIDE} a nope b\n"));
    for (flags, column) in [
        ("--columns bytes", 18),
        ("--columns characters", 10),
        ("--columns utf-16", 11),
        ("--columns display", 13),
        ("--log-format tsc", 11),
        ("--log-format ruff --columns bytes", 18),
    ] {
        let run = remap(&sandbox, flags, &format!("a.i:1:{column}: error: m"));
        assert_eq!(marked(&sandbox, &run), ["error nope"], "{flags}");
    }
}

#[test]
fn a_name_that_fits_two_texts_or_none_gets_no_place() {
    let sandbox = Sandbox::new([("a/u.c", "int a = nope;\n"), ("b/u.c", "int fine = 1;\n")]);
    for folder in ["a", "b"] {
        sandbox.run(&format!("expand --cc none {folder}/u.c -o {folder}/u.i --map {folder}/map"));
    }
    let record = |log: &str| sandbox.feed("remap --format ndjson --map a/map b/map", log).records().remove(0);
    for name in ["u.i", "c/u.i", "other.c"] {
        let record = record(&format!("{name}:1:9: error: m\n"));
        assert!(record["span"].is_null() && record["details"]["file"] == name, "{record}");
    }
    for log in [
        "u.i:1:9: error: m\n    1 | int a = nope;\n      |         ^~~~\n",
        "/elsewhere/a/u.i:1:9: error: m\n",
    ] {
        assert_eq!(place(&record(log)["span"]), "a/u.c:1:9", "{log}");
    }
}

#[test]
fn a_fix_of_several_edits_says_what_it_writes() {
    let log = "a.i:1:9: error: m\nfix-it:\"a.i\":{1:9-1:9}:\"(\"\nfix-it:\"a.i\":{1:13-1:13}:\")\"\n";
    let records = remap(&generated("a.i", "int x = nope;\n"), "", log).records();
    assert_eq!(records[0]["suggestions"][0]["message"], "add `(`, then add `)`");
}

#[test]
#[ignore = "needs gcc with its translations, and clang"]
fn c_compilers() {
    let text = format!("int f(void) {{\n\tint unused; return *{WIDE} + nope + N;\n}}\n");
    let (sandbox, expected) = (generated("a.i", &text), ["warning unused", "error nope"]);
    let flags = [
        "",
        "-ftabstop=4",
        "-fdiagnostics-column-unit=byte",
        "-fdiagnostics-column-origin=0",
        "-fno-diagnostics-show-line-numbers",
        "-fdiagnostics-color=always -fdiagnostics-urls=always",
    ];
    assert_reads(&sandbox, "gcc -Wall -fsyntax-only {} a.i", &flags, &expected);
    log_of(&sandbox, "localedef -i de_DE -f UTF-8 ./de_DE.UTF-8");
    let translated = "LOCPATH=$PWD LC_ALL=de_DE.UTF-8 LANGUAGE={} gcc -Wall -fsyntax-only a.i";
    assert!(log_of(&sandbox, &translated.replace("{}", "de")).contains("Fehler"));
    let languages: Vec<&str> =
        "da de el es fi fr hr id ja nl ru sr sv tr uk vi zh_CN zh_TW".split(' ').collect();
    assert_reads(&sandbox, translated, &languages, &expected);
    let formats =
        ["", "-fdiagnostics-format=vi", "-fdiagnostics-format=msvc", "-fdiagnostics-show-category=name"];
    assert_reads(&sandbox, "clang -fsyntax-only {} a.i", &formats, &["error nope"]);

    sandbox.write("a.c", sandbox.read("in"));
    let flags = "-ftabstop=3 -fdiagnostics-column-origin=5 -fno-diagnostics-show-caret -fsyntax-only";
    let run = sandbox.run(&format!("run a.c --format ndjson -- gcc {flags} {{}}"));
    assert_eq!(run.findings(), ["SE0100 a.c:3:39"]);
}

#[test]
#[ignore = "needs binutils, gcc, nasm, dtc and glslang"]
fn assemblers_and_the_like() {
    let sandbox = generated("a.s", ".byte 300\nbogus\n");
    assert_reads(&sandbox, "as {}", &["a.s"], &["warning .byte 300", "error bogus"]);
    let sandbox = generated("a.s", ".globl _start\n_start:\ncall nope\n");
    assert_reads(&sandbox, "as -g a.s -o a.o && ld {}", &["a.o"], &["error nope"]);
    assert_reads(&generated("a.asm", "db N\ndb 300\n"), "nasm {}", &["a.asm"], &["warning db 300"]);
    let sandbox = generated("a.dts", &format!("/dts-v1/;\n/ {{\n\ta = {WIDE}; n@1 {{ }};\n}};\n"));
    assert_reads(&sandbox, "dtc -o a.dtb {}", &["a.dts"], &["warning { };"]);
    let sandbox = generated("a.frag", "void main() { nope; }\n");
    assert_reads(&sandbox, "glslangValidator {}", &["a.frag"], &["error nope"]);
}

#[test]
#[ignore = "needs rustc"]
fn rustc() {
    let sandbox = generated("a.rs", &format!("fn main() {{\n\tlet s = {WIDE}; let _q: u8 = s;\n}}\n"));
    let formats = ["", "--color always", "--error-format short", "--error-format json"];
    assert_reads(&sandbox, "rustc --emit metadata {} a.rs", &formats, &["error s"]);
    for format in [formats[0], formats[3]] {
        let run = remap(&sandbox, "", &log_of(&sandbox, &format!("rustc --emit metadata {format} a.rs")));
        let record = &run.records()[0];
        let label = record["related"]
            .as_array()
            .unwrap()
            .iter()
            .find(|note| note["message"] == "expected due to this");
        assert_eq!((place(&label.unwrap()["span"]), &*run.stderr), ("in:3:34".to_owned(), ""));
    }
}

#[test]
#[ignore = "needs tsc and ESLint"]
fn tools_for_javascript() {
    let sandbox = generated("a.js", &format!("\tvar s = {WIDE}; nope(s); var unused;\n"));
    let tsc = "tsc --allowJs --checkJs --noEmit --lib es5 {} a.js";
    assert_reads(&sandbox, tsc, &["", "--pretty"], &["error nope"]);
    let eslint = "eslint --no-eslintrc --rule no-undef:2 --rule no-unused-vars:1 -f {} a.js";
    assert_reads(
        &sandbox,
        eslint,
        &["stylish", "unix", "compact", "json"],
        &["error nope", "warning unused"],
    );
}

#[test]
#[ignore = "needs Ruff, mypy and ShellCheck"]
fn tools_for_scripts() {
    let sandbox = generated("a.py", &format!("s = {WIDE}; t = s + nope + s\nreveal_type(s)\n"));
    let ruff = "ruff check --select F --config 'builtins=[\"reveal_type\"]' --output-format {} a.py";
    assert_reads(&sandbox, ruff, &["full", "concise", "json"], &["error nope"]);
    let flags = ["--show-column-numbers", "--show-error-end", "--show-error-end --no-native-parser"];
    assert_reads(&sandbox, "mypy {} a.py", &flags, &["error nope", "note s"]);
    let sandbox = generated("a.sh", &format!("unused=N\n\techo {WIDE} $1\n"));
    assert_reads(
        &sandbox,
        "shellcheck -s sh -f {} a.sh",
        &["tty", "gcc", "json1"],
        &["warning unused", "note $1"],
    );
}

#[test]
#[ignore = "needs Node and Python"]
fn a_stack_trace_has_each_frame_at_its_source() {
    let script = format!("function f() {{ return {WIDE} + nope; }}\nf();\n");
    let program = format!("def f(): return {WIDE} + nope\nf()\n");
    for (tool, file, text, frame) in [
        ("node", "a.js", &script, "(in:3:1)"),
        ("node", "a.mjs", &script, "at in:3:1"),
        ("python3", "a.py", &program, "File \"in\", line 3, in <module>"),
    ] {
        let sandbox = generated(file, text);
        let run = remap(&sandbox, "", &log_of(&sandbox, &format!("{tool} {file}")));
        assert_eq!(marked(&sandbox, &run), ["error nope"], "{run:?}");
        assert_eq!(place(&run.records()[0]["related"][1]["span"]), "in:3:1");
        assert!(run.stderr.contains(frame) && !run.stderr.contains(file), "{run:?}");
    }
}

#[test]
fn columns_notes_and_urls_are_read_as_each_tool_means_them() {
    let sandbox = Sandbox::new([(
        "a.c",
        "#define N\n\tint  é  =   valeu + 1234567;\nint b; // 😀😀\nchar *s = \"😀😀\", t;\n",
    )]);
    assert_eq!(sandbox.run("expand a.c --cc none -o a.i --map map").code, 0);
    let sarif = |tool: &str, line: usize, column: usize| {
        let place = format!(
            r#"{{"artifactLocation":{{"uri":"a.i"}},"region":{{"startLine":{line},"startColumn":{column}}}}}"#
        );
        let result = format!(
            r#"{{"level":"error","message":{{"text":"m"}},"locations":[{{"physicalLocation":{place}}}]}}"#
        );
        format!(r#"{{"runs":[{{"tool":{{"driver":{{"name":"{tool}"}}}},"results":[{result}]}}]}}"#)
    };
    for (log, place) in [
        (&*sarif("GNU C23", 1, 21), "a.c:2:15"),
        (&sarif("ruff", 3, 17), "a.c:4:23"),
        ("0:1(11): error: m\n", "a.c:2:15"),
        ("Error: m\n    at f (http://localhost:8080/a.i?v=1:1:14)\n", "a.c:2:15"),
    ] {
        let records = remap(&sandbox, "", log).records();
        assert_eq!(crate::support::tool::place(&records[0]["span"]), place, "{log}");
    }
    for log in [
        "a.i(1,2): error C2039: m [p.vcxproj]\n  (compiling source file 'a.i')\n      a.i(2,1):\n      see b\n",
        "a.i:1:2: error: already defined on line 2\n",
    ] {
        let run = remap(&sandbox, "", log);
        assert_eq!(
            (run.records()[0]["related"][0]["span"]["line"].as_u64(), &*run.stderr),
            (Some(3), ""),
            "{log}"
        );
    }
    let edits = |columns: &str| {
        let log = format!(
            "a.i:1:15: error: no 'valeu'; did you mean 'value'?\nfix-it:\"a.i\":{{{columns}}}:\"value\"\n"
        );
        remap(&sandbox, "", &log).stdout.contains("\"replacement\"")
    };
    assert_eq!([edits("1:15-1:20"), edits("1:23-1:30")], [true, false]);
}

#[test]
fn sarif_has_plain_paths_and_warns_of_what_github_refuses() {
    let sandbox =
        Sandbox::new([("sub/a.c", "#include \"../h.h\"\n".to_owned()), ("h.h", "#warning\n".repeat(25_001))]);
    let run = sandbox.run("check sub/a.c --cc none --format sarif");
    assert!(run.stdout.contains("\"uri\":\"h.h\"") && !run.stdout.contains("../h.h\"}"));
    assert!(run.stderr.contains("25001 results") && run.stderr.contains("--max-diagnostics 25000"));
}
