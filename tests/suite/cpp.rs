//! `spantrail cpp`, and gcc's flags in the other commands.

use crate::c_corpora::corpus;
use crate::c_preprocessor::words;
use crate::support::tool::{Run, Sandbox, finish};

const MAIN: &str = r#"#include "a.h"
#include "./a.h"
#include <b.h>
#include <s.h>
#include "inc/../a.h"
#include <a.h>
#include "once.h"
#include <once.h>
#include "odd $#\ name.h"
#if __has_include(<late.h>)
#include <late.h>
#endif
#define F(x, y...) x##y # x a ## b __VA_OPT__(a b) #__VA_OPT__(x)
#define G( ... ) __VA_ARGS__
#define H()
N M __FILE__ __BASE_FILE__ __STDC_VERSION__ __STRICT_ANSI__ __OPTIMIZE__ __PIC__ __x86_64__ __ASSEMBLER__ ??!
"#;

fn project() -> Sandbox {
    Sandbox::new([
        ("m.c", MAIN),
        ("a.h", "#ifndef A\n#define A\na\n#endif\n"),
        ("once.h", "#pragma once\nonce\n"),
        ("odd $#\\ name.h", "odd\n"),
        ("inc/b.h", "#include \"a.h\"\nb __FILE__\n"),
        ("sys/s.h", "#include \"under.h\"\n#include <c.h>\n"),
        ("sys/under.h", "under\n"),
        ("c.h", "c\n"),
        ("late/late.h", "late\n"),
        ("late/b.h", "other_b\n"),
        ("macros.h", "dropped\n#include \"c.h\"\n#define M from_macros\n"),
        ("flags", "-DN='1 + 2' @more"),
        ("more", "-DM=3"),
        ("made.c", "#include \"made.h\"\n#include <made_too.h>\n#warning quiet\n"),
    ])
}

const FOLDERS: &str = "-I. -Iinc -isystem sys";

fn gcc(sandbox: &Sandbox, arguments: &str) -> Run {
    finish(sandbox.program("gcc").args(arguments.split_whitespace()), "")
}

#[track_caller]
fn good(run: Run) -> String {
    assert_eq!(run.code, 0, "{}", run.stderr);
    run.stdout
}

fn sorted(text: &str) -> Vec<&str> {
    let mut lines: Vec<&str> = text.lines().collect();
    lines.sort_unstable();
    lines
}

#[test]
#[ignore = "needs gcc"]
fn each_flag_gives_gccs_tokens() {
    let sandbox = project();
    for flags in [
        "",
        "-O2 -Wall -m64 -fPIC -g -pipe -c -lm -u main",
        "-DN=1 -UN -D M -U M -DM=2",
        "-Wp,-DN=1,-DM=2 -UN",
        "-Xpreprocessor -D -Xpreprocessor N=4",
        "@flags",
        "-imacros macros.h -include c.h",
        "-idirafter late",
        "-iquote late",
        "-iprefix la -iwithprefix te",
        "-iprefix la -iwithprefixbefore te",
        "--sysroot . -I=/late",
        "-ansi -std=c99",
        "--std=c11",
        "-trigraphs",
        "-trigraphs -std=gnu99",
        "-undef -nostdinc",
        "-x assembler-with-cpp",
        "-fmacro-prefix-map=inc=X -fmacro-prefix-map=m=Y",
        "-ffile-prefix-map=in=Z -fmacro-prefix-map=inc=X",
    ] {
        let theirs = good(gcc(&sandbox, &format!("-E -P {flags} {FOLDERS} m.c")));
        for command in ["cpp -E", "expand"] {
            let ours = good(sandbox.run(&format!("{command} -P {flags} {FOLDERS} m.c --cc gcc")));
            assert_eq!(words(&ours), words(&theirs), "{command} {flags}");
        }
    }
}

#[test]
#[ignore = "needs gcc"]
fn rules_are_gccs_to_the_byte() {
    let sandbox = project();
    let long = "x".repeat(70);
    for flags in [
        "-M ./m.c",
        "-MM -MP m.c",
        "-M -MP -nostdinc m.c",
        "-M -MF - m.c -include a.h -imacros macros.h",
        "-MM m.c -MT a$ -MQ ./b$# -MQ c -MT d",
        &format!("-M m.c -MT {long} -MT {long}"),
        "-M -MG -MP made.c",
        "-MM -MG made.c",
        "-M -x c -",
        "-M -MP -x assembler-with-cpp -",
        "-MM -x c -",
    ] {
        let theirs = good(gcc(&sandbox, &format!("-E {FOLDERS} {flags}")));
        let ours = sandbox.run(&format!("cpp {FOLDERS} {flags}"));
        assert_eq!((ours.code, &*ours.stdout, &*ours.stderr), (0, &*theirs, ""), "{flags}");
    }
    for (flags, file) in [
        ("-MD", "m.d"),
        ("-MMD -MP -o inc/o.x.i", "inc/o.x.d"),
        ("-MD -MF rule -o o.i", "rule"),
        ("-Wp,-MMD,passed.d", "passed.d"),
        ("-M -o only", "only"),
    ] {
        good(gcc(&sandbox, &format!("-E {FOLDERS} {flags} m.c")));
        let theirs = sandbox.read(file);
        for command in ["cpp", "expand"] {
            sandbox.write(file, "");
            good(sandbox.run(&format!("{command} {FOLDERS} {flags} m.c")));
            assert_eq!(sandbox.read(file), theirs, "{command} {flags}");
        }
    }
}

#[test]
#[ignore = "needs gcc and Lua"]
fn lua_has_gccs_rules_and_macros() {
    let sandbox = project();
    let files = corpus("lua").read_dir().unwrap().map(|entry| entry.unwrap().path().display().to_string());
    let files: Vec<String> = files.filter(|file| file.ends_with(".c")).chain(["m.c".to_owned()]).collect();
    assert!(files.len() > 30);
    for file in files {
        let both = |flags: &str| {
            let arguments = format!("-E {flags} {FOLDERS} -O2 -DLUA_USE_LINUX {file}");
            (good(sandbox.run(&format!("cpp {arguments}"))), good(gcc(&sandbox, &arguments)))
        };
        for (ours, theirs) in [both("-M -MP"), both("-MM")] {
            assert_eq!(ours, theirs);
        }
        let (ours, theirs) = both("-dM");
        crate::support::assert_same(&sorted(&ours), &sorted(&theirs), &file);
    }
}

#[test]
#[ignore = "needs gcc"]
fn warning_flags_give_gccs_verdict() {
    let sandbox = Sandbox::new([("undef.c", "#if NOPE\n#endif\n"), ("warns.c", "#warning careful\n")]);
    for flags in [
        "warns.c",
        "warns.c -Werror",
        "warns.c -Werror -w",
        "warns.c -Werror -Wno-error=cpp",
        "warns.c -Werror -Wno-cpp",
        "undef.c -Wundef",
        "undef.c -Wall -Werror",
        "undef.c -Wundef -Werror",
        "undef.c -Werror=undef",
        "undef.c -Werror=undef -DNOPE",
    ] {
        for command in ["cpp", "expand"] {
            let ours = sandbox.run(&format!("{command} {flags}"));
            assert_eq!(ours.code, gcc(&sandbox, &format!("-E {flags}")).code, "{flags}: {}", ours.stderr);
        }
    }
    assert_eq!(
        sandbox.run("check undef.c -Werror=undef --format ndjson").findings(),
        ["-Werror=undef undef.c:1:5"]
    );
    assert_eq!(sandbox.feed("cpp -Werror=undef", "#if NOPE\n#endif\n").code, 1);
}

#[test]
#[ignore = "needs gcc"]
fn assembly_gets_the_compilers_macros_and_a_device_tree_none() {
    let text = "__ASSEMBLER__ __STDC_VERSION__ __GNUC__\n";
    let sandbox = Sandbox::new([("t.S", text), ("t.dts", text)]);
    let assembly = good(gcc(&sandbox, "-E -P t.S"));
    for arguments in
        ["expand t.S", "cpp -P t.S", "expand --cc gcc t.dts", "expand -x assembler-with-cpp t.dts"]
    {
        assert_eq!(words(&good(sandbox.run(arguments))), words(&assembly), "{arguments}");
    }
    assert_eq!(good(sandbox.run("expand -undef -nostdinc t.dts")), text);
    assert!(sandbox.run("expand -m32 t.dts").stderr.contains("`-m32` has no effect"));
    let refused = sandbox.run("check t.S -mbogus");
    assert!(refused.code != 0 && (refused.stdout + &refused.stderr).contains("-mbogus"));
}

#[test]
fn a_flag_that_is_not_honoured_is_refused_by_its_name() {
    let sandbox = Sandbox::new([("a.c", "a\n")]);
    for flag in [
        "-I-",
        "-traditional-cpp",
        "-fdirectives-only",
        "-fpreprocessed",
        "-finput-charset=latin1",
        "-fno-dollars-in-identifiers",
        "-CC",
        "-dD",
        "-A a=b",
        "-iwithprefix x",
        "-include-pch x",
        "-x fortran",
        "-MG",
        "-MP",
        "-imacros",
    ] {
        for command in ["cpp", "expand", "check"] {
            let run = sandbox.run(&format!("{command} --cc none a.c {flag}"));
            assert!(run.code == 4 && run.stderr.contains(&format!("`{flag}`")), "{command}: {}", run.stderr);
        }
    }
    let run = sandbox.run("cpp --cc none a.c -Werror -Wundef");
    assert!(run.code == 1 && run.stderr.contains("`-Wundef`"), "{}", run.stderr);
}

#[test]
fn inputs_and_outputs_are_named_as_for_cpp() {
    let sandbox = Sandbox::new([("a.c", "N\n"), ("b.c", "b\n"), ("bad.c", "#error no\n")]);
    assert_eq!(words(&good(sandbox.feed("cpp --cc none -P -DN=1", "N\n"))), ["1"]);
    good(sandbox.run("--format json cpp -P -DN=2 a.c out --cc none --map out.map"));
    assert_eq!(words(&sandbox.read("out")), ["2"]);
    assert!(sandbox.read("out.map").contains("a.c"));
    for (arguments, code) in [("-E a.c b.c", 4), ("b.c b.c", 4), ("b.c -MD -MF b.c", 4), ("bad.c b.c -MD", 1)]
    {
        assert_eq!(sandbox.run(&format!("cpp --cc none {arguments}")).code, code, "{arguments}");
    }
    assert_eq!((&*sandbox.read("b.c"), sandbox.path("b.d").exists()), ("b\n", false));
}

#[test]
#[cfg(unix)]
fn pragma_once_knows_a_hard_link_but_not_a_copy() {
    let header = "#pragma once\nonce\n";
    let main = "#include \"once.h\"\n#include \"hard.h\"\n#include \"copy.h\"\n";
    let sandbox = Sandbox::new([("a.c", main), ("once.h", header), ("copy.h", header)]);
    std::fs::hard_link(sandbox.path("once.h"), sandbox.path("hard.h")).unwrap();
    assert_eq!(words(&good(sandbox.run("expand --cc none a.c"))), ["once", "once"]);
}

#[test]
fn remap_follows_markers_to_the_generated_column() {
    use spantrail::interop::{Generated, Remapper};
    use spantrail::provenance::{Expanded, Round};
    use spantrail::source::{MemoryLoader, Source};

    let typed = "\tL nope;\n";
    let loader = MemoryLoader::new([("a.c", typed)]);
    let place = |before: &str, message: &str| {
        let text = Expanded::new(&Source::new("a.c", typed)).unwrap();
        let mut round = Round::new(&text);
        round.replace(0..2, "L").synthesize(format!("{before}# 1 \"a.c\"\n longer"));
        let generated = [Generated::new(Some("a.i".into()), text.then(&round.finish().unwrap()).unwrap())];
        let remapped = Remapper::new(&generated, &loader).remap(message);
        remapped.diagnostics()[0].span().unwrap().text().to_owned()
    };
    assert_eq!(place("", "a.c:1:9: error: bad\n1 error generated.\n"), "nope");
    assert_eq!(place("", "a.c: In function 'f':\na.c:1:16: error: bad\n"), "nope");
    let twice = "# 1 \"a.c\"\n        other;\n";
    assert_eq!(place(twice, "a.c:1:9: error: 'nope' is bad\n1 error generated.\n"), "nope");
    assert_eq!(place(twice, "a.c:1:9: error: bad\n1 error generated.\n"), "L nope;");
}

#[test]
#[ignore = "needs gcc and clang"]
fn remap_finds_the_column_of_a_compiler_that_followed_markers() {
    let sandbox =
        Sandbox::new([("a.c", "#define L 1000000 + 1000000\nint f(void) {\n\treturn L + nope;\n}\n")]);
    good(sandbox.run("cpp a.c a.i --map a.map"));
    for compiler in ["gcc", "gcc -fdiagnostics-format=json", "clang"] {
        let mut words = compiler.split(' ');
        let run =
            finish(sandbox.program(words.next().unwrap()).args(words).args(["-fsyntax-only", "a.i"]), "");
        let found = sandbox.feed("remap --map a.map --format ndjson", &run.stderr).findings();
        assert_eq!(found, ["SE0100 a.c:3:13"], "{}", run.stderr);
    }
}

const STRINGS: &str = "#define S(...) #__VA_ARGS__\n#define XS(...) S(__VA_ARGS__)\n\
    #define LOG(f, ...) g(f, ## __VA_ARGS__)\n#define I(x) x\n#define P(x) [ x ]\n#define ANGLED(x) <d/x>\n";

/// The expected values are gcc 12's.
#[test]
fn both_layouts_and_directives_substitute_as_gcc_does() {
    for (text, expected) in [
        ("const char *s = XS(LOG(a, b));", "const char *s = \"g(a, b)\";"),
        ("XS(P(a) I(b))", "\"[ a ] b\""),
        ("#pragma message XS(LOG(a, b)) I(c)I(d)", "#pragma message \"g(a, b)\" c d"),
        ("#include XS(LOG(a, b))", "spaced"),
        ("#include XS(P(a) I(b))", "less_padded"),
        ("#include ANGLED( h)", "own_space"),
        ("#line 1 XS(P(a) I(b))\n__FILE__", "\"[a ]b\""),
    ] {
        let main = format!("{STRINGS}{text}\n");
        let sandbox = Sandbox::new([
            ("a.c", &*main),
            ("g(a, b)", "spaced"),
            ("[ a ]b", "less_padded"),
            ("d/ h", "own_space"),
        ]);
        for command in ["expand", "cpp -P"] {
            assert_eq!(
                good(sandbox.run(&format!("{command} --cc none -I. a.c"))).trim(),
                expected,
                "{command}"
            );
        }
    }
}

#[test]
fn a_comma_is_kept_if_the_variable_arguments_are_pasted_on() {
    let sandbox = Sandbox::new([("a.c", "#define F(...) f(x , ## __VA_ARGS__ ## y)\nF()\n")]);
    for command in ["expand", "cpp -P"] {
        let run = sandbox.run(&format!("{command} --cc none a.c"));
        assert!(run.code == 1 && run.stderr.contains("pasting `,` and `y`"), "{command}: {}", run.stderr);
    }
}

/// The expected values are gcc 12's.
#[test]
#[cfg(unix)]
fn each_definition_and_first_include_is_read_by_itself() {
    let sandbox = Sandbox::new([("a.c", "X A B\n"), ("h\n%0A\".h", "#define A odd\n"), ("h", "wrong\n")]);
    for (flags, expected, code) in [
        (&["-DA\n#define X 7\n//"][..], "1 B", 0),
        (&["-DA=2\n#define X 7"], "1 2 B", 0),
        (&["-DA\nB=2"], "1 B", 0),
        (&["-DA=2\\\r3"], "1 2\\ B", 0),
        (&["-DA=2\\", "-DB"], "1 2\\ 1", 0),
        (&["-DA=/*\n*/2\n3"], "1 2 B", 0),
        (&["-DA=/*", "-DB=*/"], "1 */", 1),
        (&["-UX\n#define A 3"], "X A B", 0),
        (&["-UX\\", "-DB"], "X A 1", 0),
        (&["-D\nA"], "1 A B", 1),
        (&["-D1A"], "1 A B", 1),
        (&["-U!X"], "1 A B", 1),
        (&["-D!X"], "1 A B", 1),
        (&["-include", "h\n%0A\".h"], "1 odd B", 0),
        (&["-imacros", "h\n%0A\".h"], "1 odd B", 0),
        (&["-include", "h\"\n#define X 7\n//"], "1 A B", 1),
    ] {
        for command in ["expand", "cpp -P"] {
            let run = finish(sandbox.command(&format!("{command} --cc none a.c -DX=1")).args(flags), "");
            assert_eq!((words(&run.stdout), run.code), (words(expected), code), "{command} {flags:?}");
        }
    }
}
