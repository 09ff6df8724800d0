//! Where a tool finds its file, and what is left after a run or a signal.
#![cfg(unix)]

use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::time::Duration;

use crate::support::tool::{Sandbox, finish};

fn listing(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let entries = sandbox.path(folder).read_dir().unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

fn wait_until(holds: impl Fn() -> bool) {
    assert!((0..3000).any(|_| holds() || (std::thread::sleep(Duration::from_millis(10)), false).1));
}

#[test]
fn a_tool_sees_its_file_beside_the_source_under_one_name() {
    let script =
        "cat \"$(dirname \"$1\")/settings\" \"$1\"; echo as $(basename \"$1\"); touch \"${1%.js}.out\"\n";
    let sandbox =
        Sandbox::new([("tool", script), ("src/a.js", "#define A 1\nA\n"), ("src/settings", "strict\n")]);
    let run = || sandbox.run("run src/a.js --lang c --cc none -- sh tool {}").stdout;
    assert_eq!([run(), run()], ["strict\n1\nas spantrail_a.js\n"; 2]);
    sandbox.write("src/spantrail_a.out", "mine");
    assert_eq!(run(), "strict\n1\nas spantrail2_a.js\n");
    assert_eq!(listing(&sandbox, "src"), ["a.js", "settings", "spantrail_a.out"]);
    assert_eq!(sandbox.read("src/spantrail_a.out"), "mine");
}

#[test]
#[cfg(target_os = "linux")]
fn a_folder_that_takes_no_file_still_works() {
    let sandbox = Sandbox::new([("tmp/.keep", "")]);
    let run = || {
        finish(
            sandbox
                .command("run /proc/sys/kernel/ostype --lang c --cc none -- grep -H . {}")
                .env("TMPDIR", sandbox.path("tmp")),
            "",
        )
        .stdout
    };
    assert!(run().ends_with("/ostype:Linux\n") && run() == run(), "{}", run());
    assert_eq!(listing(&sandbox, "tmp"), [".keep"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_leaves_no_child_and_no_file() {
    let script = "#!/bin/sh\ntrap '' INT TERM HUP\nsleep 100 &\necho $! > new; mv new pid\nwait\n";
    let commands = [
        "run src/a.js --lang c --cc none -- ./slow {}",
        "run src/a.js --lang c --cc none --suffix java -- ./slow {}",
        "check src/a.js --lang c --cc ./slow",
        "run a.c -- ./gcc {}",
        "cc ./gcc -c a.c",
    ];
    // It is slow only when it is asked what it is.
    let compiler = "#!/bin/sh\n[ $1 = --version ] && exec ./slow\necho 'a.c:1:1: error: x' >&2\n";
    for (command, (name, number)) in
        commands.into_iter().zip([("INT", 2), ("TERM", 15), ("HUP", 1)].into_iter().cycle())
    {
        let sandbox = Sandbox::new([
            ("slow", script),
            ("gcc", compiler),
            ("a.c", ""),
            ("src/a.js", "1\n"),
            ("tmp/.keep", ""),
        ]);
        finish(sandbox.program("chmod").args(["+x", "slow", "gcc"]), "");
        // A shell that runs the tests in the background has them ignore `SIGINT`.
        let mut tool = sandbox.program("env");
        tool.args(["--default-signal", env!("CARGO_BIN_EXE_spantrail")]).args(command.split(' '));
        let mut child = tool.env("TMPDIR", sandbox.path("tmp")).spawn().unwrap();
        wait_until(|| sandbox.path("pid").exists());
        finish(sandbox.program("sh").args(["-c", &format!("kill -{name} {}", child.id())]), "");
        assert_eq!(child.wait().unwrap().signal(), Some(number), "{command}");
        let state = format!("/proc/{}/stat", sandbox.read("pid").trim());
        wait_until(|| std::fs::read_to_string(&state).ok().is_none_or(|state| state.contains(") Z ")));
        assert_eq!([listing(&sandbox, "src"), listing(&sandbox, "tmp")], [["a.js"], [".keep"]], "{command}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn fix_mends_more_files_than_may_be_open_whatever_their_names() {
    let sandbox =
        Sandbox::new((0..100).map(|index| (format!("m{index}.ar"), "pub struct A\npub struct B;\n")));
    let odd = sandbox.path("").join(std::ffi::OsStr::from_bytes(b"caf\xe9.ar"));
    std::fs::copy(sandbox.path("m0.ar"), &odd).unwrap();
    let run = finish(
        sandbox.program("sh").args(["-c", "ulimit -n 32; \"$0\" fix *.ar", env!("CARGO_BIN_EXE_spantrail")]),
        "",
    );
    assert_eq!(run.code, 0, "{}", run.stdout);
    assert_eq!(
        [sandbox.read("m99.ar"), std::fs::read_to_string(&odd).unwrap()],
        ["pub struct A;\npub struct B;\n"; 2]
    );
    assert_eq!(
        finish(sandbox.command("cpp --cc none -P").arg(odd), "").stdout,
        "pub struct A;\npub struct B;\n"
    );
}
