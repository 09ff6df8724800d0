//! `spantrail cc`, before a `cc` that is gcc or clang.

use crate::folder::{Folder, Run};
use crate::{Verdict, place, records, squeezed};

pub fn the_build_is_the_compilers() -> Verdict {
    let folder = Folder::new();
    folder.write("a.c", "#define TWICE(x) (2 * (x))\nint f(int n) { int unused; return TWICE(n); }\n");
    let status =
        std::process::Command::new("cc").args(["-c", "a.c"]).current_dir(folder.path("")).status()?;
    assert!(status.success());
    folder.run("cc cc -Wall -MD -c a.c -o traced.o", 0);
    assert_eq!(std::fs::read(folder.path("traced.o"))?, std::fs::read(folder.path("a.o"))?);
    assert!(folder.read("traced.d").starts_with("traced.o: a.c"));
    assert!(squeezed(&folder.run("cc env A=b cc -E -P a.c", 0)).contains("return(2*(n));"));
    folder.run("cc cc -Wall -Werror -fsyntax-only a.c", 1);
    folder.run("cc ./absent -c a.c", 127);
    Ok(())
}

pub fn an_error_is_traced() -> Verdict {
    let folder = Folder::new();
    folder.write("src/a.c", "#define TWICE(x) (2 * (x))\nint f(void) { return TWICE(nope); }\n");
    let compile = "cc -fsyntax-only src/a.c";
    for run in [
        folder.pipe(&format!("cc --format ndjson {compile}"), ""),
        Run::of(folder.command(&format!("cc {compile}")).env("SPANTRAIL_FORMAT", "ndjson"), ""),
    ] {
        let found = records(&(run.stdout + &run.stderr));
        let error = found.iter().find(|found| found["severity"] == "error").unwrap();
        assert_eq!((run.exit_code, place(&error["span"])), (1, "src/a.c:2:28".into()));
        assert!(error["code"] == "SE0100" && error["frames"][0]["name"] == "TWICE", "{error}");
    }
    let flags = "--format human --color never --backtrace-limit 0 --html pages";
    let run = folder.pipe(&format!("cc {flags} {compile}"), "");
    assert!(run.exit_code == 1 && run.stderr.contains("nope") && !run.stderr.contains('\u{1b}'));
    assert!(folder.path("pages/src-a.c.html").is_file());
    Ok(())
}
