//! The preprocessor, with no outside tool.

use spantrail::c::{Dialect, Preprocessor, tokens};
use spantrail::diagnostic::Diagnostic;
use spantrail::provenance::{Expanded, Frame, PieceKind};
use spantrail::source::{MemoryLoader, Source};

use crate::support::choices::Choices;
use crate::support::{assert_marks, c_programs, files, for_all};

pub fn words(text: &str) -> Vec<&str> {
    tokens(text).into_iter().map(|token| &text[token]).collect()
}

fn preprocess(preprocessor: &Preprocessor, fixture: &str) -> (Expanded, Vec<Diagnostic>) {
    let files = files(fixture, "main.c");
    let (text, diagnostics) =
        preprocessor.expand(&MemoryLoader::new(files.clone()), &Source::new(&files[0].0, &files[0].1));
    text.verify().unwrap();
    (text, diagnostics)
}

#[track_caller]
fn expands_with(preprocessor: Preprocessor, fixture: &str, expected: &str) {
    let (text, diagnostics) = preprocess(&preprocessor, fixture);
    assert_eq!((words(text.text()), diagnostics), (words(expected), vec![]), "{}", text.text());
}

#[track_caller]
fn expands(fixture: &str, expected: &str) {
    expands_with(Preprocessor::new(), fixture, expected);
}

#[track_caller]
fn check(fixture: &str) -> Vec<Diagnostic> {
    let (_, diagnostics) = preprocess(&Preprocessor::new(), fixture);
    assert_marks(&files(fixture, "main.c"), &diagnostics);
    diagnostics
}

#[test]
fn rescanning_takes_in_the_following_text_and_never_repeats_a_macro() {
    expands("#define A B\n#define B(x) [x]\nA (1) A + B", "[1] B + B");
    expands("#define SELF 1 + SELF\n#define ID(x) x\nID(ID(SELF))", "1 + SELF");
    expands("#define P(x) x Q\n#define Q(x) x P\nP(1)(2)(3)", "1 2 3 Q");
    expands("#define OPEN F(\n#define F(x) <x>\nOPEN 1)", "<1>");
    expands("#define F(x) x\nF(\n#ifdef F\nyes\n#else\nno\n#endif\n)", "yes");
}

#[test]
fn arguments_are_expanded_first_except_beside_operators() {
    let macros = "#define N 4\n#define S(x) #x\n#define XS(x) S(x)\n#define CAT(a, b) a ## b\n#define E\n";
    expands(&format!("{macros}S(N) XS(N) CAT(N, 2) CAT(, N) CAT(,) CAT(<, <=)"), r#""N" "4" N2 4 <<="#);
    expands(
        &format!("{macros}S( a  /* c */ \"\\n\"\n '\"' ) XS(a E b) XS([E x])"),
        r#""a \"\\n\" '\"'" "a b" "[ x]""#,
    );
}

#[test]
fn variadics() {
    expands(
        "#define F(a, ...) f(a __VA_OPT__(,) __VA_ARGS__)\n#define E\nF(1) F(1, E) F(1, 2, 3)",
        "f(1) f(1) f(1, 2, 3)",
    );
    expands("#define F(a, rest...) f(a, ## rest)\nF(1) F(1,) F(1, 2)", "f(1) f(1,) f(1, 2)");
    expands("#define F(...) x ## __VA_OPT__(a b) ## y #__VA_OPT__(c  d)\nF() F(1)", r#"xy "" xa by "c d""#);
}

#[test]
fn tokens_never_fuse() {
    expands(
        "#define E\n#define M -\n#define ID(x) x\n-M -E- ID(a)b ID(1e)+1 ID(.).. /E* a/**/b ID(L)\"s\"",
        "- - - - a b 1e + 1 . . . / * a b L \"s\"",
    );
}

#[test]
fn splices_digraphs_and_trigraphs() {
    expands(
        "#def\\\nine A\\\r\nB 1\\\n2\nAB +\\\n+ \"a\\\nb\" // gone \\\n still\n/\\\n* c *\\\n/ z",
        "12 ++ \"ab\" z",
    );
    expands("%:define J(a, b) a %:%: b %:a\nJ(x, y) <: :>", "xy \"x\" <: :>");
    expands_with(
        Preprocessor::new().standard("c17").unwrap(),
        "??=define A ??( \"??!\" ??/\n ??)\nA a?b",
        "[ \"|\" ] a?b",
    );
}

#[test]
fn conditions_use_the_widest_integers() {
    for holds in [
        "-1 > 0u",
        "-1 < 0",
        "(1 ? -1 : 0u) > 0",
        "1 << 63 < 0",
        "-8 >> 1 == -4",
        "0xffffffffffffffff == -1",
        "-7 / 2 == -3 && -7 % 2 == -1",
        "1 || 1 / 0",
        "(0 ? 1 / 0 : 2) == 2",
        "'a' == 97 && '\\377' < 0 && '\\n' == 10 && L'é' == 233",
        "!NOTHING && defined __FILE__",
        "1 + 2 * 3 == 7",
        "(1 ? 2 : 0 ? 3 : 4) == 2",
        "0b11 + 010 == 11UL",
        "(-9223372036854775807 - 1) / -1 < 0",
    ] {
        expands(&format!("#if {holds}\nyes\n#endif\n#if !({holds})\nno\n#endif"), "yes");
    }
    expands(
        "#if 0\n#if garbage ' (\n#error\n#endif\n#elifdef X\n1\n#elifndef X\n2\n#elif 1 / 0\n#else\n3\n#endif",
        "2",
    );
}

#[test]
fn built_in_macros_and_pragmas() {
    expands(
        "#define L __LINE__\nL\n#line 40 \"other.c\"\nL __FILE__ __COUNTER__ __COUNTER__ __STDC_VERSION__",
        "2 40 \"other.c\" 0 1 201710L",
    );
    expands_with(Preprocessor::new().time(951_827_696), "__DATE__ __TIME__", "\"Feb 29 2000\" \"12:34:56\"");
    expands("#define X 1\n#pragma push_macro(\"X\")\n#undef X\nX _Pragma(\"pop_macro(\\\"X\\\")\") X", "X 1");
    let (text, _) =
        preprocess(&Preprocessor::new(), "#define P(x) a _Pragma(#x) b\nP(pack(1)) c\n#pragma weak P\n");
    assert_eq!(text.text(), "a\n#pragma pack(1)\nb c\n#pragma weak P\n");
    expands_with(
        Preprocessor::new().define("A").define("F(x)=x+B").define("B=2").undefine("A"),
        "F(A)",
        "A+2",
    );
}

#[test]
fn headers_are_searched_as_gcc_does() {
    let fixture = "
        #include \"a.h\"
        #define NAME <a.h>
        #include NAME
        #include \"sub/once.h\"
        #include \"sub/../sub/once.h\"
        #include \"guarded.h\"
        #include \"guarded.h\"
        #undef G
        #include \"guarded.h\"
        #if __has_include(<a.h>) && !__has_include(\"none.h\")
        has
        #endif
        //- a.h
        beside
        //- first/a.h
        first
        #include_next <a.h>
        //- system/a.h
        system __INCLUDE_LEVEL__
        //- sub/once.h
        #pragma once
        once __FILE__
        //- guarded.h
        #ifndef G
        #define G
        guarded
        #endif";
    let preprocessor = Preprocessor::new().system_folder("system").include_folder("first");
    expands_with(preprocessor, fixture, "beside first system 2 once \"sub/once.h\" guarded guarded has");
}

#[test]
fn other_dialects_keep_their_own_lines() {
    let shader =
        "#version 300 es\n#extension GL_X : enable\n#if defined GL_ES && __VERSION__ == 300\nes\n#endif\n";
    expands_with(
        Preprocessor::new().dialect(Dialect::Shader),
        shader,
        "#version 300 es #extension GL_X : enable es",
    );
    let (text, diagnostics) = preprocess(
        &Preprocessor::new().dialect(Dialect::Plain),
        "#define N 1\n\t#address-cells = <N>; # it's N\n",
    );
    assert_eq!((text.text(), diagnostics), (" #address-cells = <1>; # it's N\n", vec![]));
}

#[test]
fn origins_follow_arguments_bodies_pastes_and_includes() {
    let (text, _) = preprocess(
        &Preprocessor::new().define("D=defined_outside"),
        &format!(
            "#include \"n.h\"\n#define ID(x) x\n#define VIA(x) ID(x)\nVIA(INNER(D))\n//- n.h\n{}",
            include_str!("../cases/nested.c")
        ),
    );
    let describe = |word: &str, nth: usize| {
        let start = text.text().match_indices(word).nth(nth).unwrap().0;
        let at = text.resolve(text.range(start..start + word.len())).unwrap();
        let frames: Vec<&str> = at.frames().iter().map(Frame::name).collect();
        let typed: Vec<String> =
            at.spelling().into_iter().chain(at.operands()).map(ToString::to_string).collect();
        format!("{} {} {} {}", at.kind().as_str(), at.span(), typed.join("+"), frames.join("<"))
    };
    assert_eq!(describe("bad_arg", 0), "substitution n.h:4:15 n.h:4:15 INNER<OUTER<n.h");
    assert_eq!(describe("bad_body", 0), "body n.h:4:9 n.h:2:22 INNER<OUTER<n.h");
    assert_eq!(describe("foo", 0), "synthesized n.h:4:9 n.h:3:33+n.h:3:36 CAT<OUTER<n.h");
    assert_eq!(describe("bad_body", 1), "body main.c:4:5 n.h:2:22 INNER<ID<VIA");
    assert_eq!(describe("defined_outside", 0), "body main.c:4:11 <command line>:1:11 D<INNER<ID<VIA");
}

#[test]
fn expansions_that_reach_no_output_leave_no_record() {
    let (text, _) = preprocess(
        &Preprocessor::new(),
        "#define E\n#define ONE 1\n#define DROP(x)\n#if ONE\nE DROP(ONE) ONE\n#endif\n",
    );
    assert_eq!(text.expansions().map(|frame| frame.name().to_owned()).collect::<Vec<_>>(), ["ONE"]);
}

#[test]
fn errors_are_at_the_token_at_fault() {
    let found = check(
        "
        #define TWO(a, b) a b
        TWO(1, 2, 3) TWO(1)
        //      ^ CE0007
        //                ^ CE0007
        #define BAD(a, a) a
        //             ^ CE0006
        #define DOT(a) a ## .
        DOT(x)
      //^^^^^^ CE0009
        #define ZERO 1 / 0
        //             ~ CE0005
        #if ZERO
        //  ^^^^ CE0005
        #elif (1
        //    ^ CE0005
        #else
        #else
       //^^^^ CE0004
        #endif
        #include \"inner.h\"
        TWO(1,
      //^^^ CE0008
        //- inner.h
        #includ <x>
       //^^^^^^ CE0001
        #ifdef X
       //^^^^^ CE0004
        ",
    );
    assert_eq!(found[0].frames()[0].call().text(), "#include \"inner.h\"");
}

/// Where trigraphs may occur, every lexeme is looked at.
#[test]
fn skipping_plain_text_changes_nothing() {
    let pieces = [
        "M",
        "F",
        "x",
        "L",
        "1",
        "1e",
        "+",
        "-",
        "<",
        ":",
        "%",
        "#",
        ".",
        "(",
        ")",
        "{",
        "}",
        ",",
        " ",
        "\t",
        "\n",
        "\r\n",
        "\\\n",
        "/",
        "*",
        "/**/",
        "//",
        "\"M\"",
        "'",
        "$",
        "é",
        "\\u00e9",
        "? ",
        "\n#undef M\n",
    ];
    for_all(2000, |bytes| {
        let mut choices = Choices(bytes);
        let text: String = (0..40).map(|_| choices.pick(&pieces)).collect();
        let source = Source::new("a.c", format!("#define M m\n#define xM n\n#define F(a) [a]\n{text}"));
        let [quick, plain] = ["gnu17", "c17"].map(|standard| {
            let (text, diagnostics) =
                Preprocessor::new().standard(standard).unwrap().expand(&MemoryLoader::default(), &source);
            let pieces: Vec<_> = text.pieces().map(|piece| (piece.range(), piece.spelling())).collect();
            (text.text().to_owned(), pieces, diagnostics.len())
        });
        assert_eq!(quick, plain, "{text:?}");
    });
}

#[test]
fn generated_programs_keep_the_promise() {
    for_all(400, |bytes| {
        let program = c_programs::program(&mut Choices(bytes));
        let (text, diagnostics) = preprocess(&Preprocessor::new(), &program);
        assert!(diagnostics.iter().all(|found| found.code() != "SE0001"), "{program}");
        for token in tokens(text.text()) {
            let at = text.resolve(text.range(token.clone())).unwrap();
            let spelled = at.spelling().map(|span| span.text().replace("\\\n", ""));
            assert_eq!(
                spelled.as_deref(),
                (at.kind() != PieceKind::Synthesized).then_some(&text.text()[token]),
                "{program}"
            );
        }
    });
}
