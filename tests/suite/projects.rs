//! Today's standards and compilers, and the flags that a build gives each file.

use serde_json::{Value, json};

use crate::c_corpora::corpus;
use crate::c_preprocessor::words;
use crate::lsp_client::{Client, frame};
use crate::support::tool::{Sandbox, finish, place};

const NEEDS_FLAG: &str = "#ifndef READY\n#error not ready\n#endif\n";

const EMBEDS: &str = "#define L 2\n#define P 7,\nint a[] = {\n#embed \"b.bin\" limit(L + 1) prefix(P) suffix(, 9) if_empty(0)\n};\n\
    #embed \"e.bin\" __if_empty__(P P) prefix(1)\n#embed <c.bin>\n\
    #if __has_embed(\"b.bin\") == __STDC_EMBED_FOUND__ && __has_embed(\"e.bin\") == 2 && __has_embed(\"b.bin\" limit(0)) == 2\nfound\n#endif\n\
    #if __has_embed(\"b.bin\" other::word(1)) || __has_embed(<b.bin>) || !defined __has_embed\nwrong\n#endif\n";

const LITERALS: &str =
    "#if '\\o{101}' == 65 && '\\x{41}' == 65 && U'\\u{e9}' == 233 && 1uz + 2Z == 3\nequal\n#endif\n";

fn with_resources(name: &str, text: &str) -> Sandbox {
    Sandbox::new([(name, text.as_bytes()), ("b.bin", b"ab\0\xff"), ("e.bin", b""), ("data/c.bin", b"\xff")])
}

fn database(file: &str, command: &str) -> String {
    json!([{ "directory": ".", "file": file, "command": command }]).to_string()
}

fn new_compiler(name: &str) -> String {
    let prefix = if name.starts_with("clang") { "" } else { "x86_64-conda-linux-gnu-" };
    corpus(&format!("compilers/bin/{prefix}{name}")).display().to_string()
}

/// Gives what `cpp` printed, once it is known to be the compiler's tokens.
#[track_caller]
fn as_by(sandbox: &Sandbox, compiler: &str, arguments: &str) -> String {
    let ours = sandbox.run(&format!("cpp --cc {compiler} -P {arguments}"));
    let theirs = finish(sandbox.program(compiler).args(["-E", "-P"]).args(arguments.split(' ')), "");
    assert_eq!((ours.code, theirs.code), (0, 0), "{arguments}: {}{}", ours.stderr, theirs.stderr);
    let (left, right) = (words(&ours.stdout), words(&theirs.stdout));
    let same = left.iter().zip(&right).take_while(|(a, b)| a == b).count();
    let around = |all: &[&str]| all[same.saturating_sub(12)..all.len().min(same + 12)].join(" ");
    assert!(
        left == right && !left.is_empty(),
        "{arguments}\n ours: {}\n theirs: {}",
        around(&left),
        around(&right)
    );
    ours.stdout
}

#[test]
fn embedded_bytes_stand_at_their_directive() {
    let (sandbox, flags) = (with_resources("a.c", EMBEDS), "a.c --cc none -std=c23 --embed-dir=data");
    let text = sandbox.run(&format!("expand {flags}")).stdout;
    assert_eq!(words(&text).concat(), "inta[]={7,97,98,0,9};7,7,255found");
    let piece = &sandbox.run(&format!("origin {flags} --at 2:6 --format ndjson")).records()[0];
    assert_eq!(place(&piece["span"]), "a.c:4:1");
    assert_eq!(sandbox.run(&format!("cpp {flags} -MM")).stdout, "a.o: a.c b.bin e.bin data/c.bin\n");
    for (line, finding) in [
        ("\"none\"", "CE0002 <stdin>:1:8"),
        ("\"b.bin\" limit(-1)", "CE0003 <stdin>:1:16"),
        ("\"b.bin\" limit(1) limit(1)", "CE0003 <stdin>:1:25"),
        ("\"b.bin\" prefix(", "CE0003 <stdin>:1:16"),
        ("\"b.bin\" other::", "CE0003 <stdin>:1:21"),
    ] {
        let run =
            sandbox.feed("check - --cc none -std=c++26 -x c++ --format ndjson", &format!("#embed {line}\n"));
        assert_eq!(run.findings()[..1], [finding], "{line}");
    }
    assert_eq!(sandbox.run("check a.c --cc none -std=c17 --format ndjson").findings()[0], "CE0001 a.c:4:2");
}

#[test]
fn conditions_read_the_newest_literals() {
    let sandbox =
        Sandbox::new([("a.cpp", LITERALS), ("a.c", "#if 1wb + 0xbuwb == 12 && 0o17 == 15\nequal\n#endif\n")]);
    for arguments in ["a.cpp -std=c++23", "a.c -std=c2y"] {
        assert_eq!(sandbox.run(&format!("expand --cc none {arguments}")).stdout, "equal\n");
    }
    for literal in ["'\\x{41'", "'\\o{}'", "'\\N{NO SUCH}'", "1wl", "1uzu"] {
        let run = sandbox.feed("check - --cc none --format ndjson", &format!("#if {literal}\n#endif\n"));
        assert_eq!(run.findings(), ["CE0005 <stdin>:1:5"], "{literal}");
    }
}

#[test]
fn an_assembler_s_comment_may_hold_any_bytes() {
    let sandbox = Sandbox::new([
        ("a.S", "# don’t\n\tnop ; “so”\n".as_bytes()),
        ("b.S", b"# \x93\xfa\x96\x7b\n"),
        ("c.S", "\t.ascii “a”\n".as_bytes()),
    ]);
    assert_eq!(["a", "b", "c"].map(|name| sandbox.run(&format!("check {name}.S --cc none")).code), [0, 0, 1]);
}

#[test]
fn every_command_takes_a_build_s_flags_or_says_which_it_left_out() {
    let sandbox = Sandbox::new([("a.c", NEEDS_FLAG), ("inc/ready.h", "#define READY\n")]);
    for (command, findings) in [
        ("gcc -Iinc -include ready.h -g -fno-common -c a.c", &[][..]),
        ("gcc -o #out '-DREADY=a b' -c a.c", &[]),
        ("clang -Xclang -include-pch -Xclang a.pch -Xclang -include -Xclang inc/ready.h a.c", &[]),
        ("clang -Xclang -DREADY -UREADY a.c", &[]),
        (r#"C:\bin\gcc.exe -DREADY=\"C:\a\" a.c"#, &[]),
        ("cl.exe /nologo /I inc /FIready.h /c a.c", &["SW0100 a.c:1:1"]),
        ("gcc -DREADY -fplugin=./p.so a.c", &["SW0100 a.c:1:1"]),
        ("gcc -DREADY -std=c49 a.c", &["SW0100 a.c:1:1"]),
        ("", &["SW0100 a.c:1:1", "CE0010 a.c:2:1"]),
    ] {
        sandbox.write("compile_commands.json", database("a.c", command));
        let run = sandbox.run("check a.c --cc none --compile-commands . --format ndjson");
        assert_eq!(run.findings(), findings, "{command}");
    }
    sandbox.write("b.c", "#include <ready.h>\n");
    assert!(sandbox.run("check b.c --cc none").stdout.contains("`--compile-commands .`"));
    assert_eq!(sandbox.run("check b.c --compile-commands inc").code, 4);
    sandbox.write("inc/compile_flags.txt", "-I\r.\r\n");
    assert_eq!(sandbox.run("check b.c --cc none --compile-commands inc").code, 0);
}

#[test]
fn a_file_with_no_entry_borrows_flags_and_says_so() {
    let entries = json!([
        { "directory": ".", "file": "src/a.c", "command": "cc -DOTHER -c src/a.c" },
        { "directory": ".", "file": "unity.c", "command": "cc -DREADY -c unity.c" },
    ]);
    let sandbox = Sandbox::new([
        ("compile_commands.json", &*entries.to_string()),
        ("unity.c", "#include \"src/part.c\"\n"),
        ("src/a.c", ""),
        ("src/part.c", NEEDS_FLAG),
        ("src/new.c", "#ifndef OTHER\n#error\n#endif\n"),
    ]);
    for (file, end) in [("part", "unity.c`, which includes it"), ("new", "a.c`, its neighbour")] {
        let run = sandbox.run(&format!("check src/{file}.c --cc none --compile-commands . --format ndjson"));
        let records = run.records();
        assert!(
            records.len() == 1 && records[0]["message"].as_str().unwrap().ends_with(end),
            "{}",
            run.stdout
        );
    }
    sandbox.write("unity.c", "#define INSIDE\n#include \"src/part.c\"\n");
    let mut client = Client::launch(sandbox, "--cc none", json!({ "capabilities": {} }));
    client.edit("src/part.c", "#ifdef INSIDE\n#warning inside\n#endif\n");
    client.diagnostics(&["CW0013"]);
}

#[test]
fn the_server_knows_macros_in_directives_and_the_editor_s_language() {
    let text = "#define N 3\n#if N > 2\n#endif\n#ifdef N\n#elif 0\n#endif\n#if defined(N)\n#endif\n#undef N\n#ifdef N // gone\n#endif\n";
    let mut client =
        Client::launch(Sandbox::new([("a.c", text)]), "--cc none", json!({ "capabilities": {} }));
    client.edit("a.c", text);
    let lines = |places: Value| {
        Vec::from_iter(places.as_array().unwrap().iter().map(|it| it["range"]["start"]["line"].clone()))
    };
    assert_eq!(lines(client.ask("references", "define |N")), [0, 1, 3, 6, 8]);
    assert_eq!(lines(client.ask("definition", "defined(|N")), [0]);
    assert_eq!(client.ask("hover", "#if |N")["contents"]["value"], "#define N 3");

    client.uri = client.uri_of("k.h");
    let document =
        json!({ "uri": client.uri, "languageId": "cpp", "text": "#ifdef __cplusplus\n#warning\n#endif\n" });
    client.notify("textDocument/didOpen", json!({ "textDocument": document }));
    client.diagnostics(&["CW0013"]);

    let params = json!({ "textDocument": { "uri": client.uri, "version": 2 }, "contentChanges": [{ "text": "// @@@@@@\n#error\n" }] });
    client.send(
        &frame(&json!({ "jsonrpc": "2.0", "method": "textDocument/didChange", "params": params }))
            .replace("@@@@@@", "\\ud83d"),
    );
    client.diagnostics(&["CE0010"]);
}

#[test]
#[cfg(unix)]
fn the_server_notices_a_link_that_leads_elsewhere() {
    let sandbox = Sandbox::new([("one/c.h", ""), ("two/c.h", "#define READY\n")]);
    let link = sandbox.path("board");
    std::os::unix::fs::symlink("one", &link).unwrap();
    let mut client = Client::launch(sandbox, "--cc none", json!({ "capabilities": {} }));
    client.edit("a.c", &format!("#include \"board/c.h\"\n{NEEDS_FLAG}"));
    client.diagnostics(&["CE0010"]);
    client.ask("hover", "|#include");
    std::fs::remove_file(&link).and_then(|()| std::os::unix::fs::symlink("two", &link)).unwrap();
    client.diagnostics(&[]);
}

#[test]
#[ignore = "needs gcc"]
fn the_server_s_tool_gets_the_build_s_safe_flags_and_its_errors_stay_up() {
    let text = "enum e { A };\n_Static_assert(sizeof(enum e) == 1, \"\");\nvoid f(void) { int unused; }\n";
    let command = "gcc -Wall -fshort-enums -fplugin=./p.so -fstack-usage -Wa,-a=list -c a.c";
    let sandbox = Sandbox::new([("a.c", text), ("compile_commands.json", &database("a.c", command))]);
    let params =
        json!({ "capabilities": { "textDocument": { "publishDiagnostics": { "versionSupport": true } } } });
    let mut client = Client::launch(sandbox, "-- gcc -fsyntax-only {}", params);
    client.edit("a.c", text);
    client.diagnostics(&["SW0100", "-Wunused-variable"]);
    client.change(2, json!({ "text": format!("{text}int more;\n") }));
    let first = client.wait_for(|message| message["params"]["version"] == 2);
    assert_eq!(first["params"]["diagnostics"][1]["code"], "-Wunused-variable");
    assert_eq!(client.sandbox.path("").read_dir().unwrap().count(), 2);
}

#[test]
#[ignore = "needs gcc"]
fn a_damaged_cache_and_a_file_that_cannot_run_are_passed_over() {
    let sandbox = Sandbox::new([("a.c", "__has_attribute(packed)\n"), ("bin/cc", "")]);
    let path = format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap());
    let run = |flags: &str| {
        finish(sandbox.command(flags).env("SPANTRAIL_CACHE", sandbox.path("cache")).env("PATH", &path), "")
            .stdout
    };
    let both = || [run("cpp -P a.c"), run("cpp -dM a.c")];
    let first = both();
    assert_eq!(first[0].trim(), "1");
    let entry = sandbox.path("cache").read_dir().unwrap().next().unwrap().unwrap().path();
    for (old, new) in [("#define __GNUC__", "\0\0\0\0"), ("answer 1", "answer 0")] {
        let stored = std::fs::read_to_string(&entry).unwrap();
        assert!(stored.contains(old));
        std::fs::write(&entry, stored.replace(old, new)).unwrap();
        assert_eq!(both(), first);
    }
}

#[test]
#[ignore = "needs the corpora"]
fn today_s_compilers_are_asked_what_they_have() {
    let sandbox = with_resources("embed.c", EMBEDS);
    for (name, text) in [
        (
            "literals.cpp",
            &*format!(
                "{LITERALS}#if U'\\N{{DEGREE SIGN}}' == 176 && U'\\x{{ffffffff}}' == 0xffffffff && '\\x{{ff}}' < 0\nnamed\n#endif\n"
            ),
        ),
        ("float.c", "#include <float.h>\n#if FLT_EVAL_METHOD == 2\nlong\n#endif\nFLT_EVAL_METHOD\n"),
        (
            "variant.c",
            "#define IS(os) __is_target_variant_os(os)\n#if IS(ios)\nboth\n#endif\n#ifdef __is_target_variant_environment\nknown\n#endif\n#ifdef __has_nothing\nwrong\n#endif\n",
        ),
        ("counter.c", "#if __COUNTER__ == 0 && defined __is_target_variant_os\nfirst\n#endif\n__COUNTER__\n"),
        ("octal.c", "#if '\\o{101}' == 65\nbraced\n#endif\nend\n"),
        ("framework.c", "#include <Foo/Foo.h>\n#include <Foo/Own.h>\n"),
        ("all/Foo.framework/Headers/Foo.h", "#include <Bar/Bar.h>\nfoo\n"),
        ("all/Foo.framework/PrivateHeaders/Own.h", "own\n"),
        ("all/Foo.framework/Frameworks/Bar.framework/Headers/Bar.h", "bar\n"),
        ("pragma.c", "#define OLD 1\n#pragma clang deprecated(OLD)\n#pragma clang final(OLD)\nint n;\n"),
        ("file.c", "#include <file.h>\n"),
        ("system/file.h", "__FILE__\n"),
        ("quoted.c", "A B\n"),
        ("quoted.txt", r#"-DA='"x\ny"' -DB="'\t'""#),
    ] {
        sandbox.write(name, text);
    }
    let [gcc, clang] = ["gcc", "clang"].map(new_compiler);
    as_by(&sandbox, "gcc", "octal.c");
    for compiler in [&gcc, &clang] {
        as_by(&sandbox, compiler, "-std=c23 --embed-dir=data embed.c");
        as_by(&sandbox, compiler, "-std=c++23 literals.cpp");
        as_by(&sandbox, compiler, "-m32 -march=i386 -ffreestanding float.c");
        as_by(&sandbox, compiler, &format!("-isystem {} file.c", sandbox.path("data/../system").display()));
        as_by(&sandbox, compiler, "@quoted.txt quoted.c");
    }
    for file in ["variant.c", "counter.c", "-Fall framework.c", "pragma.c"] {
        as_by(&sandbox, &clang, &format!("--target=arm64-apple-macos14 {file}"));
    }
    let refused =
        sandbox.run(&format!("check pragma.c --cc {clang} --target=x86_64-pc-windows-msvc --format ndjson"));
    assert_eq!(refused.findings(), ["CE0018 pragma.c:1:1"]);
}

#[test]
#[ignore = "needs the corpora"]
fn the_standard_libraries_of_cxx23_give_the_compiler_s_tokens_and_compile() {
    let is_header = |name: &String| !name.contains('.') && !name.starts_with('_');
    let entries = corpus("compilers/include/c++/v1").read_dir().unwrap().map(Result::unwrap);
    let files =
        entries.filter(|entry| entry.path().is_file()).map(|entry| entry.file_name().into_string().unwrap());
    let mut includes: Vec<String> =
        files.filter(is_header).map(|name| format!("#include <{name}>\n")).collect();
    includes.sort();
    assert!(includes.len() > 100);
    let sandbox = Sandbox::new([("gnu.cpp", "#include <bits/stdc++.h>\n"), ("llvm.cpp", &includes.concat())]);
    for (compiler, flags, file) in
        [("g++", "-std=c++23", "gnu.cpp"), ("clang++", "-std=c++23 -stdlib=libc++ -w", "llvm.cpp")]
    {
        let compiler = new_compiler(compiler);
        as_by(&sandbox, &compiler, &format!("{flags} {file}"));
        assert_eq!(sandbox.run(&format!("cpp --cc {compiler} {flags} {file} -o all.ii")).code, 0);
        let compiled =
            finish(sandbox.program(&compiler).args(flags.split(' ')).args(["-fsyntax-only", "all.ii"]), "");
        assert_eq!(compiled.code, 0, "{}", compiled.stderr);
    }
}
