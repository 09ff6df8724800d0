//! Other tools' logs.

use spantrail::interop::{Columns, Generated, LogFormat, Remapper};
use spantrail::provenance::{Expanded, Round};
use spantrail::source::{MemoryLoader, Source};

use crate::folder::Folder;
use crate::{Verdict, place, records};

/// Each format, its name on the command line, and a message about line 1 of `out`.
const LOGS: &[(LogFormat, &str, &str)] = &[
    (LogFormat::Detect, "auto", "out:1:1: error: no"),
    (LogFormat::Gcc, "gcc", "out:1:1: error: no"),
    (LogFormat::Clang, "clang", "out:1:1: error: no"),
    (LogFormat::Msvc, "msvc", "out(1,1): error C2065: no"),
    (LogFormat::Glslang, "glslang", "ERROR: 0:1: 'nope' : undeclared identifier"),
    (LogFormat::Nvidia, "nvidia", "0(1) : error C1008: no"),
    (LogFormat::Mesa, "mesa", "0:1(1): error: no"),
    (LogFormat::Dtc, "dtc", "Error: out:1.1-5 syntax error"),
    (LogFormat::As, "as", "out:1: Error: no such instruction: `nope'"),
    (LogFormat::Ld, "ld", "ld: out:1: undefined reference to `nope'"),
    (LogFormat::Nasm, "nasm", "out:1: error: parser: instruction expected"),
    (LogFormat::Rustc, "rustc", "error[E0425]: no\n --> out:1:1"),
    (LogFormat::Tsc, "tsc", "out(1,1): error TS2304: Cannot find name 'nope'."),
    (LogFormat::Eslint, "eslint", "out:1:1: 'nope' is not defined. [Error/no-undef]"),
    (LogFormat::Ruff, "ruff", "out:1:1: F821 Undefined name `nope`"),
    (LogFormat::Mypy, "mypy", "out:1: error: Name \"nope\" is not defined  [name-defined]"),
    (LogFormat::Shellcheck, "shellcheck", "out:1:1: error: no [SC2148]"),
    (LogFormat::Node, "node", "ReferenceError: nope is not defined\n    at f (out:1:1)"),
    (
        LogFormat::Python,
        "python",
        "Traceback (most recent call last):\n  File \"out\", line 1, in <module>\n    nope\nNameError: no",
    ),
];

/// A text whose first line is the second of the file `in`.
fn generated(line: &str) -> [Generated; 1] {
    let text = Expanded::new(&Source::new("in", format!("#\n{line}\n"))).unwrap();
    let mut round = Round::new(&text);
    round.replace(0..2, "comment");
    [Generated::new(Some("out".into()), text.then(&round.finish().unwrap()).unwrap())]
}

/// A folder with that text and its map.
fn folder(line: &str) -> Folder {
    let folder = Folder::new();
    folder.write("in", &format!("#define N\n{line}\n"));
    folder.run("cpp -P --cc none in -o out --map out.map", 0);
    folder
}

#[track_caller]
fn assert_placed(remapper: Remapper<'_>, folder: &Folder, flags: &str, log: &str, expected: &str) {
    let remapped = remapper.remap(log);
    let span = remapped.diagnostics().first().and_then(|found| found.span());
    assert_eq!(span.map(ToString::to_string).as_deref(), Some(expected), "{flags}");
    let run = folder.pipe(&format!("remap --map out.map --format ndjson {flags}"), log);
    assert_eq!((run.exit_code, &*place(&records(&run.stdout)[0]["span"])), (1, expected), "{flags}");
}

pub fn each_tools_log_is_read() -> Verdict {
    let (generated, folder, loader) = (generated("nope"), folder("nope"), MemoryLoader::default());
    for &(format, name, log) in LOGS {
        let remapper = Remapper::new(&generated, &loader).format(format);
        assert_placed(remapper, &folder, &format!("--log-format {name}"), &format!("{log}\n"), "in:2:1");
    }
    assert_eq!(LogFormat::default(), LogFormat::Detect);
    Ok(())
}

pub fn columns_have_units() -> Verdict {
    let line = "\"é😀😀\" a b c";
    let (generated, folder, loader) = (generated(line), folder(line), MemoryLoader::default());
    for (unit, name, column) in [(Columns::Characters, "characters", 9), (Columns::Utf16, "utf-16", 11)] {
        let (remapper, log) = (Remapper::new(&generated, &loader), format!("out:1:{column}: error: no\n"));
        assert_placed(remapper.columns(unit), &folder, &format!("--columns {name}"), &log, "in:2:16");
    }
    Ok(())
}
