//! Source maps, and other tools' diagnostics.

use serde_json::{Value, json};

use crate::c_corpora::corpus;
use crate::support::tool::{Run, Sandbox, finish, place};

const NESTED: &str = include_str!("../cases/nested.c");

/// `out.i` holds `\tchar *s = "é😀"; int n = (nope + 1)` and has a map.
fn expanded() -> Sandbox {
    let sandbox = Sandbox::new([("a.c", "#define INC(x) (x + 1)\n\tchar *s = \"é😀\"; int n = INC(nope)\n")]);
    assert_eq!(sandbox.run("expand a.c --cc none -o out.i --map out.i.map").code, 0);
    sandbox
}

fn remap(sandbox: &Sandbox, output: &str) -> Run {
    sandbox.feed("remap --map out.i.map --format ndjson", output)
}

#[test]
fn every_format_and_unit_finds_the_same_token() {
    let sandbox = expanded();
    let position = |column: u32| json!({ "file": "out.i", "line": 1, "byte-column": column, "column": 999 });
    let gcc = json!([{ "kind": "error", "message": "m", "locations": [{ "caret": position(31), "finish": position(34) }] }]);
    let sarif = |kind: &str, column: u32| {
        let location = json!({ "physicalLocation": { "artifactLocation": { "uri": "out.i" }, "region": { "startLine": 1, "startColumn": column, "endColumn": column + 4 } } });
        json!({ "version": "2.1.0", "runs": [{ "columnKind": kind, "results": [{ "level": "error", "message": { "text": "m" }, "locations": [location] }] }] })
    };
    for output in [
        "out.i:1:31: error: m\n1 error generated.\n".to_owned(),
        "out.i: In function ‘f’:\nout.i:1:35: error: m\n    1 | text\n      |   ^~~~\n".to_owned(),
        "\x1b[01m\x1b[K<stdin>:1:31:\x1b[m\x1b[K error: m\r\n".to_owned(),
        "out.i(1,31): error: m\n".to_owned(),
        gcc.to_string(),
        format!("{:#}", sarif("utf16CodeUnits", 28)),
        sarif("unicodeCodePoints", 27).to_string(),
    ] {
        let run = remap(&sandbox, &output);
        assert_eq!(
            (run.findings(), run.code, &*run.stderr),
            (vec!["SE0100 a.c:2:34".to_owned()], 1, ""),
            "{output}"
        );
        assert_eq!(
            (&run.records()[0]["span"]["end_column"], &run.records()[0]["frames"][0]["name"]),
            (&json!(38), &json!("INC"))
        );
    }
}

#[test]
fn notes_codes_and_fix_its_come_across_and_other_output_passes() {
    let output = "building\nout.i:1:40: warning: expected ';' [-Wsemi]\n  text\n    ^\n    ;\nfix-it:\"out.i\":{1:40-1:40}:\";\"\nout.i:1:36: note: here\ndone\n";
    let run = remap(&expanded(), output);
    let record = &run.records()[0];
    assert_eq!(
        (run.code, &*run.stderr, &record["code"], place(&record["related"][0]["span"])),
        (0, "building\ndone\n", &json!("-Wsemi"), "a.c:1:19".to_owned())
    );
    assert_eq!(
        (place(&record["suggestions"][0]["edits"][0]["span"]), &record["suggestions"][0]["level"]),
        ("a.c:2:39".to_owned(), &json!("medium"))
    );
}

#[test]
fn a_line_alone_is_approximate_and_a_place_is_never_invented() {
    let sandbox = expanded();
    let run = remap(
        &sandbox,
        "ERROR: 0:1: 'nope' : undeclared\nout.i:1: error: bad line\nout.i:77:1: error: far\nelse.c:1:1: error: elsewhere\n",
    );
    assert_eq!(
        run.findings(),
        ["SE0100 -:null:null", "SE0100 -:null:null", "SE0100 a.c:2:2", "SE0100 a.c:2:34"]
    );
    assert!(run.records()[2..].iter().all(|record| record["details"]["approximate"] == true));
    assert_eq!(remap(&sandbox, "[{\"kind\": \"error\", \"mess").findings(), ["SE0101 -:null:null"]);
}

#[test]
fn a_stored_map_loses_nothing() {
    use spantrail::interop::{import_source_maps, source_map};
    use spantrail::source::MemoryLoader;

    crate::support::strategies::check(150, crate::support::strategies::plan(), |plan| {
        let text = crate::support::model::History::new(plan).end;
        let files = text.sources().iter().map(|source| (source.name().to_owned(), source.text().to_owned()));
        let loader = MemoryLoader::new(
            files.chain([("m".to_owned(), source_map(&text, &MemoryLoader::default(), "m".as_ref(), None))]),
        );
        let read = import_source_maps(&["m"], &loader, &Default::default()).unwrap()[0].text().clone();
        assert_eq!(read.text(), text.text());
        assert!(
            text.pieces()
                .all(|piece| read.resolve(read.range(piece.range()))
                    == text.resolve(text.range(piece.range())))
        );
    });
}

#[test]
fn a_map_of_version_1_still_opens() {
    let sandbox =
        Sandbox::new([("nested.c", NESTED), ("nested.map", include_str!("../cases/nested.v1.map"))]);
    let records =
        sandbox.feed("remap --map nested.map --format ndjson", "<stdin>:1:19: error: m\n").records();
    assert_eq!(
        (place(&records[0]["span"]), place(&records[0]["spelling"])),
        ("nested.c:4:9".to_owned(), "nested.c:2:22".to_owned())
    );
}

#[test]
fn a_bad_map_gets_a_clear_error() {
    let map: Value = serde_json::from_str(&expanded().read("out.i.map")).unwrap();
    let with = |pointer: &str, value: Value| {
        let mut map = map.clone();
        *map.pointer_mut(pointer).unwrap() = value;
        map.to_string()
    };
    for (file, text, reason) in [
        ("out.i.map", "{".to_owned(), "it is not JSON"),
        ("out.i.map", with("/version", json!(4)), "version 4"),
        ("out.i.map", with("/x_spantrail/version", json!(2)), "newer"),
        ("out.i.map", with("/mappings", json!("!")), "malformed"),
        ("out.i.map", with("/x_spantrail/pieces/0/0", json!(9999)), "outside its text"),
        ("out.i.map", with("/x_spantrail/expansions/0/1", json!(7)), "no macro"),
        ("out.i.map", map.to_string().replace("\"operands\"", "\"rigid\":[7],\"operands\""), "is missing"),
        ("out.i", "other".to_owned(), "does not fit `out.i`"),
        ("a.c", "other".to_owned(), "has changed"),
    ] {
        let sandbox = expanded();
        sandbox.write(file, text);
        let run = remap(&sandbox, "");
        assert!(run.code == 4 && run.stderr.contains(reason), "{reason}: {run:?}");
    }
}

#[test]
#[cfg(unix)]
fn a_tool_that_fails_silently_or_is_missing_is_no_success() {
    let sandbox = expanded();
    let run = |tool: &str| {
        Some(sandbox.run(&format!("run a.c --cc none --format ndjson -- {tool}")))
            .map(|run| (run.code, run.findings().join(" ")))
            .unwrap()
    };
    assert_eq!(run("false {}"), (1, "SE0101 -:null:null".to_owned()));
    assert_eq!(run("no-such-tool {}"), (4, "SE0102 -:null:null".to_owned()));
    assert_eq!([run("true {}").0, run("true").0], [0, 4]);
}

#[test]
#[ignore = "needs gcc and clang"]
fn both_compilers_errors_land_in_the_nested_macros() {
    let sandbox = Sandbox::new([("nested.c", NESTED)]);
    for tool in ["gcc", "gcc -fdiagnostics-format=json", "clang"] {
        let run = sandbox.run(&format!("run nested.c --format ndjson -- {tool} -fsyntax-only {{}}"));
        let described = run.records().into_iter().map(|record| {
            let related =
                record["related"].as_array().unwrap().iter().map(|note| format!(" {}", place(&note["span"])));
            format!(
                "{} {}{}",
                place(&record["span"]),
                place(&record["spelling"]),
                related.collect::<String>()
            )
        });
        let expected = [
            "nested.c:4:9 -:null:null nested.c:3:33 nested.c:3:36",
            "nested.c:4:9 nested.c:2:22",
            "nested.c:4:15 nested.c:4:15",
        ];
        assert_eq!(
            (described.collect::<Vec<String>>(), run.code, &*run.stderr),
            (expected.map(str::to_owned).to_vec(), 1, ""),
            "{tool}"
        );
    }
}

#[test]
#[ignore = "needs gcc and clang"]
fn columns_fix_its_and_system_warnings_with_real_compilers() {
    let source = "#include <s.h>\n#define ID(x) x\nstruct p { int count; } p;\nint f(void) {\n\tchar *s = \"é😀\"; return ID(p.cont);\n}\n";
    let sandbox = Sandbox::new([("a.c", source), ("system/s.h", "static char c = 300;\n")]);
    for tool in ["gcc", "clang"] {
        let run =
            sandbox.run(&format!("run a.c -isystem system --format ndjson -- {tool} -fsyntax-only {{}}"));
        let edit = &run.records()[0]["suggestions"][0]["edits"][0];
        assert_eq!(
            (run.findings(), place(&edit["span"]), &edit["replacement"]),
            (vec!["SE0100 a.c:5:34".to_owned()], "a.c:5:34".to_owned(), &json!("count"))
        );
        assert_eq!(run.stderr, "");
    }
}

#[test]
#[ignore = "needs glslangValidator"]
fn an_error_in_a_glsl_include_comes_back() {
    let main = "#version 450\n#include \"light.glsl\"\nvoid main() { light(); }\n";
    let sandbox = Sandbox::new([
        ("a.frag", main),
        ("light.glsl", "// Lights.\nfloat light() {\n    return nope;\n}\n"),
    ]);
    let run = sandbox.run("run a.frag --format ndjson -- glslangValidator {}");
    assert_eq!((run.findings(), run.stderr.trim()), (vec!["SE0100 light.glsl:3:12".to_owned()], ""));
    assert_eq!(place(&run.records()[0]["frames"][0]["call"]), "a.frag:2:1");
}

#[test]
#[ignore = "needs Node and esbuild"]
fn node_reads_our_map_and_esbuild_s_composes_with_it() {
    let source =
        "#define TWICE(x) (x + x * factor)\nconst face = \"😀\"; export const value = TWICE(missing);\n";
    let sandbox = Sandbox::new([("src/a.js", source), ("build/.keep", "")]);
    assert_eq!(sandbox.run("expand --lang c src/a.js -o build/a.js --map build/a.js.map").code, 0);

    let script = "const fs = require('fs'), map = new (require('module').SourceMap)(JSON.parse(fs.readFileSync('build/a.js.map')));
        const line = fs.readFileSync('build/a.js', 'utf8');
        for (const word of ['value', 'missing', 'factor', ';\\n']) {
            const entry = map.findEntry(0, line.lastIndexOf(word));
            console.log(entry.originalSource, entry.originalLine, entry.originalColumn);
        }";
    let read = finish(sandbox.program("node").args(["-e", script]), "").stdout;
    assert_eq!(read, "../src/a.js 1 32\n../src/a.js 1 46\n../src/a.js 1 40\n../src/a.js 1 54\n");

    let esbuild = corpus("node_modules/.bin/esbuild");
    assert_eq!(
        finish(
            sandbox.program(esbuild.to_str().unwrap()).args([
                "build/a.js",
                "--minify",
                "--sourcemap",
                "--outfile=min.js"
            ]),
            ""
        )
        .code,
        0
    );
    let column = |word: &str| sandbox.read("min.js").find(word).unwrap() + 1;
    let errors =
        format!("min.js:1:{}: error: a\nmin.js:1:{}: error: b\n", column("missing"), column("factor"));
    for maps in ["min.js.map --map build/a.js.map", "build/a.js.map min.js.map"] {
        let run = sandbox.feed(&format!("remap --format ndjson --map {maps}"), &errors);
        assert_eq!(run.findings(), ["SE0100 src/a.js:2:43", "SE0100 src/a.js:2:49"]);
        assert_eq!(place(&run.records()[0]["spelling"]), "src/a.js:1:27");
    }
}

#[test]
fn a_compiler_s_own_preprocessor_flags_are_followed() {
    let sandbox = Sandbox::new([("a.c", "#include <h.h>\nint x = X + H;\n"), ("in/h.h", "#define H 1\n")]);
    assert_eq!(sandbox.run("run a.c -- cc -DX=1 -I in -fsyntax-only {}").code, 0);
    assert_eq!(sandbox.run("run a.c -- cc -DX=1 -U X -Iin -fsyntax-only {}").code, 1);
}

#[test]
fn a_log_in_utf_16_is_read() {
    let sandbox = expanded();
    let log: Vec<u8> = "\u{feff}out.i:1:1: error: né\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    std::fs::write(sandbox.path("log"), log).unwrap();
    let mut command = sandbox.command("remap --map out.i.map --format ndjson");
    let output = command.stdin(std::fs::File::open(sandbox.path("log")).unwrap()).output().unwrap();
    let record: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (output.status.code(), &record["message"], &record["file"]),
        (Some(1), &json!("né"), &json!("a.c"))
    );
}
