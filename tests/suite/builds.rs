//! `cc`, and `run` with gcc and clang, beside those compilers alone.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::c_corpora::corpus;
use crate::support::tool::{Run, Sandbox, finish, place, records};

pub const SPANTRAIL: &str = env!("CARGO_BIN_EXE_spantrail");

const DIVIDING: &str =
    "#define DIV(a) ((a) / 0)\n#if TYPO\n#endif\nint f(int x) { return DIV(x) + DIV(x); }\n";

pub fn shell(sandbox: &Sandbox, script: &str) -> Run {
    let script = format!("spantrail() {{ '{SPANTRAIL}' \"$@\"; }}\n{script}");
    finish(sandbox.program("sh").args(["-c", &script]).env("SPANTRAIL_CACHE", sandbox.path("cache")), "")
}

#[test]
#[cfg(unix)]
fn cc_ends_as_its_compiler_does() {
    use std::os::unix::process::ExitStatusExt;
    let compiler = "#!/bin/sh\ncat; printf 'odd \\377 words' >&2; [ $2 = die ] && kill -SEGV $$; exit 7\n";
    let sandbox = Sandbox::new([("a.c", ""), ("my-gcc", compiler)]);
    let run = shell(&sandbox, "chmod +x my-gcc; echo in | spantrail cc ./my-gcc a.c -c 2> said");
    assert_eq!((run.code, &*run.stdout), (7, "in\n"));
    assert_eq!(std::fs::read(sandbox.path("said")).unwrap(), b"odd \xff words");
    sandbox.write("my-gcc", compiler.replace("$2 = die", "$2 = -c"));
    assert_eq!(sandbox.command("cc ./my-gcc a.c -c").output().unwrap().status.signal(), Some(11));
    assert_eq!(sandbox.run("cc no-such-gcc a.c").code, 127);
}

#[test]
#[ignore = "needs gcc and clang"]
fn cc_traces_each_copy_and_leaves_the_rest_as_it_was() {
    let sandbox = Sandbox::new([("a.c", DIVIDING), ("b.c", DIVIDING)]);
    for compiler in ["gcc", "clang"] {
        let alone = |arguments: &str| shell(&sandbox, &format!("{compiler} -Wundef {arguments}")).stderr;
        let run = sandbox.run(&format!("cc --format ndjson {compiler} -Wundef -c a.c"));
        let places = records(&run.stderr)
            .into_iter()
            .map(|record| place(&record["span"]) + " " + &place(&record["spelling"]));
        assert_eq!(places.collect::<Vec<_>>(), ["a.c:2:5 a.c:2:5", "a.c:4:23 a.c:1:21", "a.c:4:32 a.c:1:21"]);
        assert_eq!((run.code, &*run.stdout), (0, ""));

        let untraced: String = alone("-c a.c").split_inclusive('\n').take(3).collect();
        let shown = sandbox.run(&format!("cc {compiler} -Wundef -c a.c")).stderr;
        assert!(shown.starts_with(&untraced) && shown.contains("through the macro 'DIV'"), "{shown}");
        for arguments in ["-c a.c b.c", "-E a.c", "a.o -o a.none -lnone", "-c a.c -fdiagnostics-format=json"]
        {
            assert_eq!(sandbox.run(&format!("cc {compiler} -Wundef {arguments}")).stderr, alone(arguments));
        }
        let bad_format =
            shell(&sandbox, &format!("SPANTRAIL_FORMAT=odd spantrail cc {compiler} -Wundef -c a.c"));
        assert_eq!((bad_format.code, bad_format.stderr), (0, alone("-c a.c")));
    }
}

#[test]
#[ignore = "needs gcc"]
fn cc_gives_each_file_a_page_of_its_own() {
    let files = ["a/b.c", "a-b.c", ".a/b.c"];
    let sandbox = Sandbox::new(files.map(|file| (file, DIVIDING)));
    for (file, page) in files.into_iter().zip(["a-b.c", "a%2Db.c", "%2Ea-b.c"]) {
        assert_eq!(sandbox.run(&format!("cc --html pages gcc -c ./{file}")).code, 0);
        assert!(sandbox.read(&format!("pages/{page}.html")).contains(file), "{file}");
    }
    let blocked = sandbox.run("cc --html a-b.c gcc -c a/b.c");
    assert!(blocked.code == 0 && blocked.stderr.contains("warning: cannot write"), "{}", blocked.stderr);
}

#[test]
#[ignore = "needs gcc, clang and ccache"]
fn run_is_clean_where_the_compiler_is() {
    let sandbox = Sandbox::new([
        (
            "fall.c",
            "int f(int a) { switch (a) {\ncase 0: a++; /* fall through */\ncase 1: a++; } return a; }\n",
        ),
        ("parens.c", "#define IS_ZERO(x) ((x) == 0)\nint f(int a) { if (IS_ZERO(a)) return 1; return 0; }\n"),
        (
            "unused.h",
            "#pragma once\nstatic const int table[] = {1};\nstatic inline int helper(void) { return 1; }\n",
        ),
        (
            "unused.c",
            "#include \"unused.h\"\n#include \"hard.h\"\n#include <stdlib.h>\n#include <stdio.h>\nint x;\n",
        ),
        ("target.S", "#if !defined __ASSEMBLER__ || !defined __GNUC__\n#error no macros\n#endif\n"),
        ("flag.c", "#ifndef SET\n#error not set\n#endif\nint x;\n"),
        ("set.h", "#define SET\n"),
        ("words", "-DSET"),
    ]);
    std::fs::hard_link(sandbox.path("unused.h"), sandbox.path("hard.h")).unwrap();
    for command in [
        "fall.c -- gcc",
        "parens.c -- clang",
        "unused.c -- gcc",
        "unused.c -- env CCACHE_DIR=ccache ccache clang",
        "unused.c -- clang -mllvm -inline-threshold=5",
        "target.S -- gcc",
        "flag.c -DSET -- gcc",
        "flag.c --include set.h --std c11 --isystem . -- clang",
        "flag.c -- gcc -Wp,-DSET=2",
        "flag.c -- gcc -imacros set.h",
        "flag.c -- gcc @words",
    ] {
        let run = sandbox.run(&format!("run {command} -Wall -Wextra -Werror -c {{}} -o out.o"));
        assert_eq!((run.code, &*run.stdout, &*run.stderr), (0, "", ""), "{command}");
    }
}

#[test]
#[ignore = "needs gcc and clang"]
fn run_gives_the_compiler_s_verdict_and_files() {
    let renumbered = "#line 100 \"grammar.y\"\nint a = nope;\n";
    let sandbox = Sandbox::new([("a.c", DIVIDING), ("stop.c", "#error stop\n"), ("parser.c", renumbered)]);
    for compiler in ["gcc", "clang"] {
        let files = || ["a.o", "a.d"].map(|name| std::fs::read(sandbox.path(name)).unwrap());
        assert_eq!(shell(&sandbox, &format!("{compiler} -g -MD -c a.c")).code, 0);
        let alone = files();
        assert_eq!(
            shell(&sandbox, &format!("rm a.o a.d; spantrail run a.c -- {compiler} -g -MD -c {{}}")).code,
            0
        );
        assert!(files() == alone, "{compiler}");

        let run = |file: &str, flags: &str, input: &str| {
            let run = sandbox
                .feed(&format!("run {file} --format ndjson -- {compiler} {flags} -fsyntax-only {{}}"), input);
            (run.code, run.findings().join(", ").replace("-Werror=", "-W"))
        };
        assert_eq!(run("a.c", "-Werror=undef -Wno-div-by-zero", ""), (1, "-Wundef a.c:2:5".to_owned()));
        assert_eq!(run("stop.c", "", ""), (1, "CE0010 stop.c:1:1".to_owned()));
        assert_eq!(run("parser.c", "", ""), (1, "SE0100 parser.c:2:9".to_owned()));
        assert_eq!(run("- -DN=1", "", "int a = N + b;\n"), (1, "SE0100 <stdin>:1:13".to_owned()));
        let refused = sandbox.run(&format!("run a.c -- {compiler} -mbogus -c {{}}"));
        assert!(refused.code == 1 && refused.stdout.contains("-mbogus"), "{refused:?}");
    }
}

#[test]
#[ignore = "needs gcc and clang"]
fn a_pasted_name_gets_its_cause() {
    let sandbox = Sandbox::new([
        ("app.c", include_str!("../cases/builds/app.c")),
        ("board.h", include_str!("../cases/builds/board.h")),
    ]);
    for compiler in ["gcc", "clang"] {
        let shown = sandbox.run(&format!("run app.c -- {compiler} -fsyntax-only {{}}")).stdout;
        let launched = sandbox.run(&format!("cc {compiler} -c app.c")).stderr;
        for text in [&shown, &launched] {
            let parts = ["`TREE_ALIAS_lamp1`, pasted from `lamp1`, is no macro", "app.c:2:20", "`lamp0`"];
            assert!(text.lines().count() <= 20 && parts.iter().all(|part| text.contains(part)), "{text}");
        }
        let bare = sandbox.run(&format!("run app.c --no-backtrace -- {compiler} -fsyntax-only {{}}")).stdout;
        assert!(
            shown.contains("through") && !bare.contains("through") && !bare.contains("board.h"),
            "{bare}"
        );
    }
}

#[test]
#[ignore = "needs clang"]
fn a_fix_it_is_offered_only_where_it_expands_as_meant() {
    // Of clang's two fixes, one brackets `b == 2` and the other `a & b`.
    for (body, operand, offered) in
        [("b == 2, 7", "ARGS", 0), ("2", "b == ARGS, 7", 2), ("2, 7", "b == ARGS", 1)]
    {
        let source = format!(
            "#define ARGS {body}\nint h(int, int);\nint g(int a, int b) {{ return h(a & {operand}); }}\n"
        );
        let sandbox = Sandbox::new([("a.c", source)]);
        let records = sandbox.run("run a.c --format ndjson -- clang -Wall -fsyntax-only {}").records();
        let suggestions = records[0]["suggestions"].as_array().unwrap();
        let edited =
            suggestions.iter().filter(|fix| fix["edits"].as_array().is_some_and(|edits| !edits.is_empty()));
        assert_eq!((suggestions.len(), edited.count()), (2, offered), "{operand}");
    }
}

#[test]
#[ignore = "needs gcc, clang, ccache and tcc"]
fn a_compiler_s_answers_are_never_stale() {
    let sandbox = Sandbox::new([
        ("a/v.h", "#define V 1\n"),
        ("b/v.h", "#define V 2\n"),
        ("v.c", "V\n"),
        ("uses.c", "#include <v.h>\nV\n"),
        ("which.c", "#ifdef __clang__\nclang\n#else\ngcc\n#endif\n"),
        ("has.c", "#if __has_attribute(packed)\nyes\n#endif\n"),
        ("flaky", "#!/bin/sh\n[ -e down ] && echo out of order >&2 && exit 1\nexec gcc \"$@\"\n"),
    ]);
    let said = |script: &str| {
        let run = shell(&sandbox, script);
        (run.stdout + &run.stderr).split_whitespace().collect::<Vec<&str>>().join(" ")
    };
    assert_eq!(
        said("for d in a b; do (cd $d; spantrail expand ../v.c --cc 'gcc -include v.h'); done"),
        "1 2"
    );
    assert_eq!(said("export CPATH=new; spantrail expand v.c; cp -r b new; spantrail expand uses.c"), "V 2");
    assert_eq!(said("CPATH=a spantrail expand -isystem b uses.c"), "1");
    let behind_ccache = "mkdir bin; export CCACHE_DIR=$PWD/ccache PATH=/usr/lib/ccache:$PWD/bin:$PATH
        for c in gcc clang; do ln -sf /usr/bin/$c bin/cc; spantrail expand which.c; done";
    assert_eq!(said(behind_ccache), "gcc clang");
    let failure = said(
        "chmod +x flaky; spantrail check v.c --cc ./flaky; cp flaky bin/cc.new; touch down
        mv bin/cc.new bin/cc; spantrail check has.c --cc ./flaky; PATH=$PWD/bin:$PATH spantrail check has.c",
    );
    assert_eq!(failure.matches("out of order").count(), 2, "{failure}");
    assert_eq!(said("rm down; spantrail expand has.c --cc ./flaky"), "yes");
    assert!(said("spantrail check v.c --cc tcc").contains("not supported"));
}

/// The objects and depfiles under a folder.
fn products(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let product = |path: PathBuf| match path.extension() {
        _ if path.is_dir() => products(&path),
        Some(extension) if extension == "o" || extension == "d" => {
            [(path.clone(), std::fs::read(path).unwrap())].into()
        }
        _ => BTreeMap::new(),
    };
    paths.flat_map(product).collect()
}

/// Runs a build alone and then through `cc`, in one folder, since debug information holds its name.
/// Returns the number of files that it made, and of its warnings.
fn assert_same_build(sandbox: &Sandbox, build: impl Fn(bool) -> Command) -> (usize, usize) {
    let [alone, launched] = [false, true].map(|is_launched| {
        products(&sandbox.path("")).keys().for_each(|path| std::fs::remove_file(path).unwrap());
        let run = finish(build(is_launched).env("SPANTRAIL_FORMAT", "ndjson"), "");
        assert_eq!(run.code, 0, "{run:?}");
        let warning = |line: &str| match is_launched {
            true => line.starts_with('{').then(|| {
                let record = &records(line)[0];
                format!("{} [{}]", record["message"].as_str().unwrap(), record["code"].as_str().unwrap())
            }),
            false => line.split_once(": warning: ").map(|(_, text)| text.to_owned()),
        };
        let mut warnings: Vec<String> = (run.stdout + &run.stderr).lines().filter_map(warning).collect();
        warnings.sort();
        (products(&sandbox.path("")), warnings)
    });
    assert!(alone.0 == launched.0, "the files differ");
    assert_eq!(alone.1, launched.1);
    (alone.0.len(), alone.1.len())
}

#[test]
#[ignore = "needs gcc, clang, make and the corpora"]
fn lua_builds_the_same_by_make() {
    for compiler in ["gcc", "clang"] {
        let sandbox = Sandbox::new([("Makefile", include_str!("../cases/builds/lua.mk"))]);
        let (files, warnings) = assert_same_build(&sandbox, |is_launched| {
            let launcher = if is_launched { format!("'{SPANTRAIL}' cc ") } else { String::new() };
            let mut make = sandbox.program("make");
            make.args([format!("CC={launcher}{compiler}"), format!("SOURCE={}", corpus("lua").display())]);
            make
        });
        assert!(files >= 64 && warnings > 0, "{compiler}: {files} files, {warnings} warnings");
    }
}

#[test]
#[ignore = "needs gcc, clang, CMake, Ninja and the corpora"]
fn zlib_builds_the_same_by_cmake_and_ninja() {
    for compiler in ["gcc", "clang"] {
        let sandbox = Sandbox::new([("build/.keep", "")]);
        // Its CMakeLists.txt renames a header among the sources.
        assert_eq!(finish(sandbox.program("cp").arg("-rL").arg(corpus("zlib")).arg("zlib"), "").code, 0);
        let (files, _) = assert_same_build(&sandbox, |is_launched| {
            let launcher = if is_launched { format!("{SPANTRAIL};cc") } else { String::new() };
            let mut cmake = sandbox.program("cmake");
            cmake
                .args(["-GNinja", "-Szlib", "-Bbuild", "-DCMAKE_C_FLAGS=-g -Wall -Wextra"])
                .env("CC", compiler);
            assert_eq!(finish(cmake.arg(format!("-DCMAKE_C_COMPILER_LAUNCHER={launcher}")), "").code, 0);
            assert_eq!(sandbox.read("build/CMakeFiles/rules.ninja").contains(SPANTRAIL), is_launched);
            // The probes' own objects are made once, and are no part of the build.
            products(&sandbox.path("build")).keys().for_each(|path| std::fs::remove_file(path).unwrap());
            let mut ninja = sandbox.program("ninja");
            ninja.args(["-Cbuild", "-dkeepdepfile", "-j2"]);
            ninja
        });
        assert!(files >= 60, "{compiler}: {files} files");
    }
}
