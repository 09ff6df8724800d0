//! The spaces, line ends and line markers of `gcc -E`.

use std::cell::Cell;

use spantrail::c::{Dialect, Preprocessor};
use spantrail::source::{MemoryLoader, Source};

use crate::c_corpora::corpus;
use crate::support::choices::Choices;
use crate::support::tool::{Sandbox, finish};
use crate::support::{assert_same, c_programs, for_all, linker_scripts, spacing_programs};

/// Preprocesses a text, and verifies its map.
fn expand(dialect: Dialect, text: &str) -> (String, usize) {
    let (text, diagnostics) =
        Preprocessor::new().dialect(dialect).expand(&MemoryLoader::default(), &Source::new("main", text));
    text.verify().unwrap();
    (text.text().to_owned(), diagnostics.len())
}

/// Compares `cpp` with `gcc -E`, and gives the text if gcc takes the input. `about` is shown if they differ.
#[track_caller]
pub fn gcc_s_text(sandbox: &Sandbox, arguments: &[&str], about: &str) -> Option<String> {
    let theirs = finish(sandbox.program("gcc").arg("-E").args(arguments), "");
    if theirs.code != 0 {
        return None;
    }
    let ours = finish(sandbox.command("cpp --cc gcc").args(arguments), "");
    let about = format!("{arguments:?}\n{about}\n{}", ours.stderr);
    assert_eq!(ours.code, 0, "{about}");
    let lines = |text: &str| -> Vec<String> { text.split_inclusive('\n').map(str::to_owned).collect() };
    assert_same(&lines(&ours.stdout), &lines(&theirs.stdout), &about);
    Some(ours.stdout)
}

#[test]
fn plain_text_has_gcc_s_spacing() {
    for (text, expected) in [
        ("#define HOOK(n) KEEP(*(.hook##n##.init))\nHOOK(6)\n", "KEEP(*(.hook6.init))\n"),
        (
            "#define N 42\n#define LOAD(v) movl $v, %ebx\nmovl $N, %eax\nLOAD(7)\n",
            "movl $42, %eax\nmovl $7, %ebx\n",
        ),
        ("#define AT(x) port@x x-a\n\n\t\tAT(\n1)\t{\n", "  port@1 1 -a {\n"),
        ("#define N 1\nN\n#cells = <N>;\n#pragma p\n", "1\n #cells = <1>;\n"),
    ] {
        assert_eq!(expand(Dialect::Plain, text), (expected.to_owned(), 0));
    }
}

#[test]
fn a_comma_is_dropped_before_it_is_pasted() {
    for dialect in [Dialect::C, Dialect::Plain] {
        assert_eq!(
            expand(dialect, "#define F(a, ...) a##,##__VA_ARGS__\nF(1) F(,2)\n"),
            ("1 ,2\n".to_owned(), 0)
        );
    }
}

#[test]
fn generated_assembly_has_an_exact_map() {
    for_all(300, |bytes| _ = expand(Dialect::Plain, &spacing_programs::program(&mut Choices(bytes), true)));
}

fn compare_generated(flags: &[&[&str]], program: impl Fn(&mut Choices) -> String) {
    let (sandbox, valid) = (Sandbox::new([("p.c", "")]), Cell::new(0));
    for_all(300, |bytes| {
        let choices = &mut Choices(bytes);
        let (flags, program) = (choices.pick(flags), program(choices));
        // gcc garbles a kept comment of several lines that follows a splice.
        let program = if flags.contains(&"-C") { program.replace("\\\n", "") } else { program };
        sandbox.write("p.c", &program);
        let text = gcc_s_text(&sandbox, &[flags, &["-nostdinc", "p.c"]].concat(), &program);
        valid.set(valid.get() + usize::from(text.is_some()));
    });
    assert!(valid.get() > 150, "only {} programs were valid", valid.get());
}

#[test]
#[ignore = "needs gcc"]
fn generated_assembly_gives_gcc_s_text() {
    const LANGUAGE: &str = "-xassembler-with-cpp";
    compare_generated(&[&[LANGUAGE, "-P"], &[LANGUAGE], &[LANGUAGE, "-C"]], |choices| {
        spacing_programs::program(choices, true)
    });
}

#[test]
#[ignore = "needs gcc"]
fn generated_linker_scripts_give_gcc_s_text() {
    const LANGUAGE: &str = "-xassembler-with-cpp";
    compare_generated(&[&[LANGUAGE, "-P"], &[LANGUAGE]], linker_scripts::script);
}

#[test]
#[ignore = "needs gcc"]
fn generated_c_gives_gcc_s_text() {
    compare_generated(&[&["-P"], &[], &["-C"]], |choices| match choices.one_in(3) {
        true => c_programs::program(choices),
        false => spacing_programs::program(choices, false),
    });
}

#[test]
#[ignore = "needs gcc"]
fn each_pair_of_tokens_is_parted_as_by_gcc() {
    let tokens = || spacing_programs::TOKENS.iter().chain(&["#", "##", "%:"]);
    let pairs: String =
        tokens().flat_map(|left| tokens().map(move |right| format!("I({left})I({right})\n"))).collect();
    let sandbox = Sandbox::new([("p.c", &*format!("#define I(x) x\n{pairs}"))]);
    for language in ["c", "c++", "assembler-with-cpp"] {
        gcc_s_text(&sandbox, &["-P", "-x", language, "p.c"], "").unwrap();
    }
}

#[test]
#[ignore = "needs gcc"]
fn pragmas_and_includes_give_gcc_s_text() {
    let main = "#include \"once.h\"\n#include \"once.h\"\n#define P(x) u _Pragma(#x) v\n   a P(zip) b\n\
        c _Pragma(\"push_macro(\\\"a\\\")\") d\n  #  pragma message ( \"a\" )\ne _Pragma(\"message(\\\"x\\\")\") f\n\
        #sccs \"y\"\n#pragma\n#include \"own.h\" /*\n*/\n  ZERO + ZERO é\n#line 7 \"other.c\"\nP(\nq) z\n#include \"once.h\"";
    let sandbox = Sandbox::new([
        ("p.c", main),
        ("once.h", "#pragma once\nint once; // kept"),
        ("own.h", "a\n#pragma GCC system_header\n#define ZERO (0)\nb\n"),
    ]);
    for flags in [&[][..], &["-P"], &["-C", "-nostdinc"], &["-xassembler-with-cpp"]] {
        gcc_s_text(&sandbox, &[flags, &["p.c"]].concat(), "").unwrap();
    }
}

#[test]
#[ignore = "needs gcc and the corpora"]
fn lua_gives_gcc_s_text() {
    let (sandbox, mut compared) = (Sandbox::new([("unused", "")]), 0);
    for entry in corpus("lua").read_dir().unwrap() {
        let file = entry.unwrap().path().display().to_string();
        if file.ends_with(".c") {
            gcc_s_text(&sandbox, &["-DLUA_USE_LINUX", &file], "").unwrap();
            compared += 1;
        }
    }
    assert!(compared > 30);
    for (flag, file) in [("-P", "lua/lvm.c"), ("-C", "lua/lopnames.h")] {
        gcc_s_text(&sandbox, &[flag, corpus(file).to_str().unwrap()], "").unwrap();
    }
}
