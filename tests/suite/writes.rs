//! Outputs that are open files, outputs that are one file, what a write keeps, and bad usage as records.
#![cfg(target_os = "linux")]

use std::os::unix::fs::{MetadataExt, PermissionsExt};

use rustix::fs::{XattrFlags, getxattr, setxattr};

use crate::support::tool::{Run, Sandbox, finish, records};

const SOURCE: &str = "int a;\n";

/// Runs a script in which `st` is the tool.
fn shell(sandbox: &Sandbox, script: &str) -> Run {
    let script = format!("st() {{ \"$0\" \"$@\"; }}; {script}");
    finish(sandbox.program("sh").args(["-c", &script, env!("CARGO_BIN_EXE_spantrail")]), "")
}

#[test]
fn an_open_file_is_written_where_it_stands() {
    let sandbox = Sandbox::new([("a.c", SOURCE)]);
    std::os::unix::fs::symlink("/dev/stdout", sandbox.path("link")).unwrap();
    for (name, open) in [
        ("/dev/stdout", ">out"),
        ("link", ">out"),
        ("/proc/self/fd/1", "| cat >out"),
        ("/dev/stderr", ">out 2>&1"),
        ("/dev/fd/3", ">>out 3>&1"),
    ] {
        let script =
            format!("rm -f out; {{ echo before; st expand a.c --cc none -o {name}; echo after; }} {open}");
        shell(&sandbox, &script);
        assert_eq!(sandbox.read("out"), "before\nint a;\nafter\n", "{name}");
    }
    assert_eq!(sandbox.run("expand a.c --cc none -o /dev/stdout --map map").stdout, SOURCE);
    assert!(!sandbox.read("map").contains("stdout"));
    assert_eq!(shell(&sandbox, "st expand a.c --cc none -o /dev/fd/3 3<out").code, 4);
    assert_eq!(sandbox.read("out"), "before\nint a;\nafter\n");
}

#[test]
fn outputs_that_are_one_file_or_an_input_are_refused() {
    let sandbox = Sandbox::new([("a.c", SOURCE), ("old", "old"), ("d/b.ar", "struct S\n")]);
    let links = "ln old hard; ln -s new soft; ln a.c twin; st expand a.c --cc none -o a.i --map a.map";
    assert_eq!(shell(&sandbox, links).code, 0);
    for command in [
        "expand a.c -o new --map ./new",
        "expand a.c -o new --map d/../soft",
        "expand a.c -o old --map hard",
        "expand a.c -o new --manifest soft",
        "expand a.c --map /dev/stdout",
        "expand a.c --manifest /dev/stdout",
        "expand a.c -o /dev/stdout --map /dev/fd/1",
        "expand a.c --map old >>old",
        "expand a.c -o twin",
        "expand a.c >>a.c",
        "expand - -o a.c <a.c",
        "expand a.c -o new --map absent/map",
        "cpp a.c -o new -MD -MF soft",
        "cpp a.c -MD -MF /dev/stdout",
        "cpp a.c -MF x --manifest a.c",
        "trace a.c --html new --manifest ./new",
        "trace a.c --html twin",
        "origin a.c --all --manifest /dev/stdout",
        "check a.c absent.c --manifest twin",
        "check a.c --manifest old >>old",
        "fix d --manifest d/b.ar",
        "remap --map a.map --manifest a.c",
    ] {
        let flags = if command.starts_with("remap") { "" } else { "--cc none" };
        let run = shell(&sandbox, &format!("st {command} {flags}"));
        assert_eq!((run.code, &*run.stdout), (4, ""), "{command}");
        assert!(run.stderr.contains("cannot write"), "{command}: {}", run.stderr);
        assert_eq!(["a.c", "old", "d/b.ar"].map(|name| sandbox.read(name)), [SOURCE, "old", "struct S\n"]);
        assert!(!sandbox.path("new").exists(), "{command}");
    }
    assert_eq!(sandbox.run("expand a.c --cc none -o /dev/null --map /dev/null").code, 0);
    assert!(sandbox.run("expand a.c --cc none -o new --map /dev/stdout").stdout.contains("mappings"));
}

#[test]
fn fix_keeps_links_attributes_owner_and_mode() {
    for is_linked in [false, true] {
        let sandbox = Sandbox::new([("a.ar", "struct S\n")]);
        let path = sandbox.path("a.ar");
        if is_linked {
            std::fs::hard_link(&path, sandbox.path("b.ar")).unwrap();
        }
        // Not every file system has attributes, and only a privileged user can give a file away.
        let has_attribute = setxattr(&path, "user.k", b"v", XattrFlags::empty()).is_ok();
        let _ = std::os::unix::fs::chown(&path, Some(7), Some(8));
        std::fs::set_permissions(&path, PermissionsExt::from_mode(0o2750)).unwrap();
        let facts = || path.metadata().map(|it| (it.nlink(), it.uid(), it.gid(), it.mode())).unwrap();
        let before = facts();
        assert_eq!(sandbox.run("fix a.ar").code, 0);
        assert_eq!(sandbox.read(if is_linked { "b.ar" } else { "a.ar" }), "struct S;\n");
        assert_eq!(facts(), before);
        assert_eq!(getxattr(&path, "user.k", &mut [0_u8; 8][..]).ok(), has_attribute.then_some(1));
    }
}

#[test]
fn bad_usage_is_a_record_in_every_format() {
    let sandbox = Sandbox::new([("a.ar", "struct S;\n")]);
    for mistake in ["check --bogus", "check", "chek a.ar", "check a.ar --color red", "check - --watch", ""] {
        let run = |format: &str| {
            let run = sandbox.run(&format!("{mistake} --format={format}"));
            assert_eq!(run.code, 4, "{mistake}");
            run
        };
        let [record] = &run("ndjson").records()[..] else { panic!("{mistake}") };
        assert!(record["code"] == "SE0013" && record["file"].is_null() && record["span"].is_null());
        assert_eq!(&run("json").records()[0]["diagnostics"][0], record);
        assert!(run("sexpr").stdout.starts_with("(diagnostic "));
        assert_eq!(run("sarif").records()[0]["runs"][0]["invocations"][0]["executionSuccessful"], false);
        assert_eq!(run("human").stdout, "");
    }
    let run = finish(sandbox.command("expand a.ar --bogus").env("SPANTRAIL_FORMAT", "ndjson"), "");
    assert!(run.stdout.is_empty() && records(&run.stderr)[0]["message"].to_string().contains("--bogus"));
    assert_eq!(sandbox.run("check --format ndjson --help").code, 0);
    assert_eq!(sandbox.run("check a.ar --format json --manifest absent/m").records().len(), 1);
    assert_eq!(shell(&sandbox, "st check --bogus --format json >/dev/full").code, 4);
}
