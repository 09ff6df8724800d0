//! Files as people save them, and disks that fail.

use crate::support::tool::{Sandbox, finish};

const ARGON: &str =
    "// café\nmacro m { ($t:ty) => { struct S { a: $t, b: Gone } } }\nm!(/* é */ Nope);\nstruct T\n";
const C: &str = "// café\n#define F(a, b) a \\\n  b\nint x = /* é */ F(1);\n#error stop\n";

fn saved(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect();
    vec![
        ("a byte-order mark", format!("\u{feff}{text}").into()),
        ("UTF-16LE", utf16(u16::to_le_bytes)),
        ("UTF-16BE", utf16(u16::to_be_bytes)),
        ("Windows-1252", text.chars().map(|c| c as u8).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("mixed", text.replacen('\n', "\r", 1).replacen('\n', "\r\n", 1).into()),
        ("no last newline", text.trim_end().into()),
        ("tabs", text.replace(" */ ", " */\t").into()),
    ]
}

#[test]
fn every_way_of_saving_gives_the_clean_file_s_findings() {
    for (name, text, count) in [("dé jà/a b.ar", ARGON, 3), ("dé jà/a b.c", C, 2)] {
        let findings = |bytes: &[u8]| {
            let sandbox = Sandbox::new([(name, bytes)]);
            finish(sandbox.command("check --cc none --format ndjson").arg(name), "").findings()
        };
        let clean = findings(text.as_bytes());
        assert_eq!(clean.len(), count, "{clean:?}");
        saved(text).iter().for_each(|(way, bytes)| assert_eq!(findings(bytes), clean, "{way}"));
    }
}

#[test]
fn a_fix_keeps_the_way_of_saving() {
    for ((way, before), (_, after)) in saved("// é\nstruct T\n").into_iter().zip(saved("// é\nstruct T;\n"))
    {
        let sandbox = Sandbox::new([("a.ar", before)]);
        assert_eq!(
            (sandbox.run("fix a.ar").code, std::fs::read(sandbox.path("a.ar")).unwrap()),
            (0, after),
            "{way}"
        );
    }
}

#[test]
fn a_byte_that_is_not_utf_8_comes_out_as_it_went_in() {
    for string in [&b"\"\xe9\x81\xff\""[..], b"\"\xc3\xa9 \xe9\""] {
        let output = Sandbox::new([("a.c", [b"#define S(x) x\nS(", string, b")\n"].concat())])
            .run("expand a.c --cc none");
        assert_eq!(output.stdout_bytes.trim_ascii(), string);
    }
}

#[test]
fn odd_characters_are_named_and_never_printed_raw() {
    let sandbox =
        Sandbox::new([("a.ar", "struct\u{a0}A; // \u{1b}[2J\u{7}\u{9b}\u{202e}\nfn f() -> String = “x”;")]);
    let shown = sandbox.run("check a.ar").stdout.to_lowercase();
    assert!(shown.contains("no-break space") && shown.contains("quot"), "{shown}");
    assert!(!shown.contains(['\u{1b}', '\u{7}', '\u{9b}', '\u{202e}']), "{shown:?}");
    assert_eq!(sandbox.run("fix a.ar").code, 0);
    assert!(sandbox.read("a.ar").starts_with("struct A;") && sandbox.read("a.ar").ends_with("\"x\";"));
}

#[test]
fn a_binary_file_is_refused_in_one_line() {
    let run = Sandbox::new([("a.ar", b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0")]).run("check a.ar");
    assert!(run.code == 4 && run.stderr.lines().next().unwrap().contains("binary"), "{run:?}");
}

/// A limit on file size stands in for a full disk if its signal is ignored, and for a kill in
/// mid-write if it is not.
#[test]
#[cfg(unix)]
fn a_failed_or_killed_write_leaves_the_old_file_whole() {
    let text = format!("// {}\nstruct A\n", "x".repeat(9000));
    for (trap, code) in [("trap '' XFSZ;", 4), ("", -1)] {
        for command in ["fix a.ar", "expand b.ar -o a.ar"] {
            let sandbox = Sandbox::new([("a.ar", text.clone()), ("b.ar", text.replace("A\n", "B;"))]);
            let script = format!("{trap} ulimit -c 0; ulimit -f 4; exec \"$0\" {command}");
            let run =
                finish(sandbox.program("sh").args(["-c", &script, env!("CARGO_BIN_EXE_spantrail")]), "");
            assert_eq!((run.code, sandbox.read("a.ar") == text), (code, true), "{command}: {run:?}");
        }
    }
}

#[test]
fn an_extension_may_be_in_capitals_unless_that_means_another_language() {
    let sandbox = Sandbox::new([("A.AR", "struct S"), ("A.FRAG", "#error"), ("A.C", ""), ("a.s", "")]);
    let codes = ["A.AR", "A.FRAG", "A.C", "a.s"].map(|name| sandbox.run(&format!("check {name}")).code);
    assert_eq!(codes, [1, 1, 0, 4]);
}

#[test]
fn files_in_memory_are_found_as_those_on_a_disk_are() {
    use spantrail::source::{DiskLoader, Loader, MemoryLoader};

    let folder = env!("CARGO_MANIFEST_DIR");
    let memory = MemoryLoader::new([(format!("{folder}/LICENSE"), "text")]);
    for (name, is_file) in [("LICENSE", true), ("./LICENSE", true), ("LICENSE/", false), ("LICENSE/.", false)]
    {
        let found = [&memory as &dyn Loader, &DiskLoader]
            .map(|loader| loader.load(format!("{folder}/{name}").as_ref(), usize::MAX).is_ok());
        assert_eq!(found, [is_file; 2], "{name}");
    }
}
