//! C++, assembly and the shading languages, alone and beside their tools.

use std::cell::Cell;

use spantrail::c::{Dialect, Preprocessor, tokens};
use spantrail::source::{MemoryLoader, Source};

use crate::support::choices::Choices;
use crate::support::for_all;
use crate::support::tool::{Run, Sandbox, finish};

/// The tokens of C++, of which [`tokens`] leaves a few in pieces.
fn words(text: &str) -> Vec<String> {
    let (mut words, mut end) = (Vec::<String>::new(), 0);
    for range in tokens(text) {
        let word = &text[range.clone()];
        let is_suffix = |last: &str| {
            last.ends_with(['"', '\'']) && word.starts_with(|c: char| c.is_alphabetic() || c == '_')
        };
        match words.last_mut().filter(|_| range.start == end) {
            Some(last) if is_suffix(last) || matches!((&**last, word), ("." | "->", "*") | ("<=", ">")) => {
                last.push_str(word)
            }
            // `<::` is either `<` `::` or `<:` `:`, and a space before the `::` changes nothing.
            Some(last) if last == "<:" && word == ":" && !text[range.end..].starts_with('>') => {
                last.pop();
                words.push("::".to_owned());
            }
            _ => words.push(word.to_owned()),
        }
        end = range.end;
    }
    words
}

/// The output, and each diagnostic's message.
fn preprocess(name: &str, standard: &str, text: &str) -> (String, Vec<String>) {
    let preprocessor = Preprocessor::new().dialect(Dialect::of_path(name.as_ref()).unwrap());
    let (text, diagnostics) =
        preprocessor.standard(standard).unwrap().expand(&MemoryLoader::default(), &Source::new(name, text));
    text.verify().unwrap();
    (text.text().to_owned(), diagnostics.iter().map(|found| found.message().to_owned()).collect())
}

#[track_caller]
fn expands(name: &str, standard: &str, text: &str, expected: &str) {
    let (text, messages) = preprocess(name, standard, text);
    assert_eq!((text.trim(), messages), (expected, vec![]));
}

#[track_caller]
fn is_refused(name: &str, standard: &str, text: &str, part: &str) {
    let (_, messages) = preprocess(name, standard, text);
    assert!(matches!(&messages[..], [only] if only.contains(part)), "{text}: {messages:?}");
}

#[test]
fn a_raw_string_is_one_token_as_it_was_typed() {
    let raw = "R\"x(A )\" /* ??= \\\n#error\n)x\"";
    for (name, standard) in [("a.cpp", "c++11"), ("a.c", "gnu99")] {
        expands(
            name,
            standard,
            &format!("#define A 1\n#define ID(x) x\n{raw} ID({raw}) A"),
            &format!("{raw} {raw} 1"),
        );
        expands(name, standard, "#if 0\nx = u8R\"(\n#else\n)\";\n#endif\nend", "end");
        expands(name, standard, "#define S(x) #x\nS(R\"(a\r\n\\)\")", r#""R\"(a\n\\)\"""#);
        is_refused(name, standard, "R\"(open\n\"", "raw string");
        is_refused(name, standard, "R\"a b()a b\"\n", "raw string");
    }
    expands("a.c", "c11", "#define R 1\nR\"(a)\"", "1 \"(a)\"");
}

#[test]
fn a_suffix_belongs_to_its_literal_unless_it_is_a_macro() {
    let text = "#define _km 1\n#define PRI \"d\"\n#define F(s) \"a\"s s\n\"a\"_km \"%\"PRI F(2) 'c'__LINE__";
    let (text, _) = preprocess("a.cpp", "c++11", text);
    assert_eq!(words(&text), ["\"a\"_km", "\"%\"", "\"d\"", "\"a\"s", "2", "'c'", "4"]);
}

#[test]
fn a_macro_after_a_spliced_literal_is_written_once() {
    let (text, _) = preprocess("a.cpp", "c++11", "#define PRI \"d\"\n\"a\\\n%\"PRI \"b\\\nc\"_km");
    assert_eq!(words(&text), ["\"a%\"", "\"d\"", "\"bc\"_km"]);
}

#[test]
fn cxx_has_its_own_operators_and_conditions() {
    let paste = "#define P(a, b) a##b\n";
    expands(
        "a.cc",
        "c++20",
        &format!("{paste}P(<=,>) P(.,*) P(->,*) P(:,:) P(\"a\",_b) P(u8,'c')"),
        "<=> .* ->* :: \"a\"_b u8'c'",
    );
    is_refused("a.cc", "c++17", &format!("{paste}P(<=,>)"), "does not give one token");
    expands(
        "a.cc",
        "c++14",
        "#if not false and (1'0 bitor 1) not_eq compl 0\n__cplusplus\n#endif",
        "201402L",
    );
    expands("a.cc", "c11", "__cplusplus __STDC_VERSION__", "201703L __STDC_VERSION__");
    is_refused("a.cc", "c++98", "#define and &&", "a macro name");
    assert!(Preprocessor::new().standard("c++29").is_none());
}

#[test]
fn cxx_tokens_do_not_fuse() {
    let (text, _) =
        preprocess("a.cc", "c++20", "#define I(x) x\nI(.)* I(->)I(*) I(<=)> I(1.)'a' I(R)\"a\" I(\"a\")_b");
    assert_eq!(words(&text).join(" "), ". * -> * <= > 1. 'a' R \"a\" \"a\" _b");
}

#[test]
fn modules_are_refused() {
    for line in
        ["module;", "export module a.b;", "import <vector>;", "import \"a.h\";", "export import :part;"]
    {
        is_refused("a.cpp", "c++20", line, "C++ modules");
    }
    expands("a.cpp", "c++20", "module = import(1);\nimport::f();", "module = import(1);\nimport::f();");
    expands("a.cpp", "c++17", "module m;", "module m;");
}

#[test]
fn every_spelling_of_a_name_is_the_same_name() {
    expands("a.c", "gnu17", "#define m\\u00e9 1\nm\\u00e9 m\\U000000e9 mé", "1 1 1");
    expands("a.c", "gnu17", "#define F(é) \\u00E9 #é\nF(\\u00e8)", "\\u00e8 \"\\u00e8\"");
}

const ASSEMBLY: &str = "#define N 42\n#define LOAD(v) movl $v, %ebx\nmovl $N, %eax\nLOAD(7)\n\
    # 1 N\n#\n# it's N\nN$N \\uface\n";

#[test]
fn assembly_has_no_dollar_in_its_names() {
    expands("a.S", "gnu17", ASSEMBLY, "movl $42, %eax\nmovl $7, %ebx\n # 1 42\n # it's N\n42$42 \\uface");
}

#[test]
fn wgsl_nests_its_comments_and_refuses_naga_oil() {
    expands("a.wgsl", "gnu17", "/* a /* b */ c */\nconst K = 1;", "const K = 1;");
    is_refused("a.wgsl", "gnu17", "/* a /* b */\n", "never closed");
    let otherwise = "#ifdef A\nconst K = 1;\n#else ifdef B\nconst K = 2;\n#else\n#endif\n";
    assert_eq!(preprocess("a.wgsl", "gnu17", otherwise).0, "");
    for text in [
        otherwise,
        "#import demo::util::shade",
        "#import \"util.wgsl\"",
        "#define_import_path demo::util",
        "#if A == true\n#endif",
        "@group(#{GROUP})",
        "const N = #COUNT;",
    ] {
        is_refused("a.wgsl", "gnu17", text, "of naga_oil");
    }
}

const GLSL: &str = "const int a = __FILE__;\n#line 20 3\nconst int b = __LINE__ + __FILE__;\n#line 30\nconst int c = __LINE__ + __FILE__;\n\
    #if defined __COUNTER__ || defined __DATE__ || defined __has_include || defined __STDC__\n#error\n#endif\n";

#[test]
fn a_file_is_a_number_in_glsl() {
    expands("a.frag", "gnu17", GLSL, "const int a = 0;\nconst int b = 20 + 3;\nconst int c = 30 + 3;");
    expands("a.frag", "gnu17", "#version 150\n#line 7\n__LINE__", "#version 150\n8");
    expands("a.hlsl", "gnu17", "__FILE__", "\"a.hlsl\"");
}

#[track_caller]
fn assert_same_words(ours: &Run, theirs: &Run, input: &str) {
    assert_eq!((ours.code, theirs.code), (0, 0), "{input}\n{}{}", ours.stderr, theirs.stderr);
    let (ours, theirs) = (words(&ours.stdout), words(&theirs.stdout));
    let same = ours.iter().zip(&theirs).take_while(|(a, b)| a == b).count();
    let around = |words: &[String]| words[same.saturating_sub(10)..words.len().min(same + 10)].join(" ");
    assert!(ours == theirs, "{input}\n  ours: {}\ntheirs: {}", around(&ours), around(&theirs));
}

/// What we and a compiler make of a file.
fn both(sandbox: &Sandbox, compiler: &str, arguments: &str) -> (Run, Run) {
    let mut runs = (
        finish(sandbox.command(&format!("expand {arguments} --cc")).arg(format!("{compiler} -x c++")), ""),
        finish(sandbox.program(compiler).args(["-E", "-P"]).args(arguments.split(' ')), ""),
    );
    // clang drops the pragmas that name a warning it does not know.
    for run in [&mut runs.0, &mut runs.1].into_iter().filter(|_| compiler == "clang++") {
        run.stdout = run
            .stdout
            .split_inclusive('\n')
            .filter(|line| !line.contains("GCC diagnostic ignored"))
            .collect();
    }
    runs
}

#[test]
#[ignore = "needs gcc and glslangValidator"]
fn assembly_and_glsl_agree_with_their_tools() {
    let sandbox = Sandbox::new([("a.S", ASSEMBLY)]);
    let theirs = finish(sandbox.program("gcc").args(["-E", "-P", "a.S"]), "");
    assert_same_words(&sandbox.run("expand a.S --cc none"), &theirs, ASSEMBLY);
    for version in ["", "#version 100\n", "#version 150\n", "#version 300 es\n", "#version 450\n"] {
        sandbox.write("a.frag", format!("{version}{GLSL}"));
        // With `-E` glslang names the file, and then has no `__FILE__`. So it compiles a test of our values.
        let ours = sandbox.run("expand a.frag").stdout;
        let values = ours.lines().filter_map(|line| line.strip_prefix("const int ")?.strip_suffix(';'));
        let tests: Vec<String> = values.map(|value| value.replace('=', "==")).collect();
        assert_eq!(tests.len(), 3, "{ours}");
        sandbox.write(
            "a.frag",
            format!("{version}{GLSL}void main() {{ int test[{} ? 1 : -1]; }}\n", tests.join(" && ")),
        );
        let theirs = finish(sandbox.program("glslangValidator").arg("a.frag"), "");
        assert_eq!(theirs.code, 0, "{ours}{}", theirs.stdout);
    }
}

#[test]
#[ignore = "needs g++ and clang++"]
fn the_standard_library_gives_the_compiler_s_tokens() {
    let sandbox = Sandbox::new([("all.cpp", "#include <bits/stdc++.h>\n")]);
    for compiler in ["g++", "clang++"] {
        for standard in ["", " -std=c++98", " -std=c++11", " -std=c++17", " -std=c++20"] {
            let (ours, theirs) = both(&sandbox, compiler, &format!("all.cpp{standard}"));
            assert_same_words(&ours, &theirs, &format!("{compiler}{standard}"));
        }
    }
}

#[test]
#[ignore = "needs g++, clang++ and googletest"]
fn googletest_gives_the_compiler_s_tokens() {
    let test = "#include <gmock/gmock.h>\n\
        struct Mock { MOCK_METHOD((std::pair<int, int>), Get, (int key, const char *name), (const, noexcept)); };\n\
        TEST(Suite, Name) {\n  Mock mock;\n  EXPECT_CALL(mock, Get(1, testing::_));\n\
          EXPECT_EQ(mock.Get(1'000, R\"(a\n\"b\")\").first,\n 0) << \"why\";\n  ASSERT_DEATH(abort(), \"\");\n}\n";
    let (sandbox, root) = (Sandbox::new([("test.cc", test)]), "/usr/src/googletest");
    let folders =
        ["googletest", "googlemock"].map(|part| format!("-I{root}/{part} -I{root}/{part}/include")).join(" ");
    let files = [
        "test.cc",
        &format!("{root}/googletest/src/gtest-all.cc"),
        &format!("{root}/googlemock/src/gmock-all.cc"),
    ];
    for compiler in ["g++", "clang++"] {
        for file in files {
            let (ours, theirs) = both(&sandbox, compiler, &format!("{file} {folders}"));
            assert_same_words(&ours, &theirs, &format!("{compiler} {file}"));
        }
    }
}

fn soup(choices: &mut Choices<'_>, depth: usize) -> String {
    const PIECES: &[&str] = &[
        "a",
        "M",
        "s",
        "_k",
        "u8",
        "R",
        "L",
        "and",
        "1",
        "1'0",
        "1.",
        "0x1p",
        "1e",
        "+",
        "-",
        ".",
        "*",
        "->",
        ".*",
        "->*",
        "<",
        "<=",
        ">",
        "<=>",
        ":",
        "::",
        "<::",
        "=",
        "\"t\"",
        "\"t\"_k",
        "\"t\"s",
        " 'c'",
        " u8'c'",
        " R\"(M\")\"",
        " LR\"x(,\\\n)\")x\"_k",
        "/**/",
        "\\\n",
        " ",
        " ",
        " ",
    ];
    let piece = |choices: &mut Choices<'_>| match choices.below(12) {
        9 if depth < 3 => format!(" {}({})", choices.pick(&["I", "S", "X", "T"]), soup(choices, depth + 1)),
        10 if depth < 3 => format!(" J({},{})", soup(choices, depth + 1), soup(choices, depth + 1)),
        11 if choices.one_in(3) => format!(" P({},{})", choices.pick(PIECES), choices.pick(PIECES)),
        _ => choices.pick(PIECES).to_owned(),
    };
    (0..choices.below(if depth == 0 { 16 } else { 4 })).map(|_| piece(choices)).collect()
}

#[test]
#[ignore = "needs g++"]
fn generated_cxx_gives_the_compiler_s_tokens() {
    let macros = "#define M <\n#define I(x) x\n#define S(x) #x\n#define X(x) S(x)\n#define T(s) \"t\"s s\n\
        #define J(x, y) I(x)I(y)\n#define P(x, y) x##y\n";
    let (sandbox, valid) = (Sandbox::new([("p.cpp", "")]), Cell::new(0));
    for_all(400, |bytes| {
        let choices = &mut Choices(bytes);
        let standard = choices.pick(&["-std=c++20", "-std=c++14", "-std=gnu++17"]);
        let (body, line) = (soup(choices, 2), soup(choices, 0));
        let program = format!("{macros}#define B {body} ;\n{line} ;\nB\n");
        sandbox.write("p.cpp", &program);
        let ours = sandbox.run(&format!("expand p.cpp --cc none {standard}"));
        let theirs = finish(sandbox.program("g++").args(["-E", "-P", "-undef", standard, "p.cpp"]), "");
        assert_eq!(ours.code, theirs.code, "{standard}\n{program}{}{}", ours.stderr, theirs.stderr);
        if theirs.code == 0 {
            valid.set(valid.get() + 1);
            let tokens = words(&ours.stdout);
            // g++ itself fuses a character or a suffix with a word after it, a word with a literal, and `<` `::` with a `:` or `>`.
            let takes_word = |word: &str| word.contains(['"', '\'']) && !word.ends_with('"');
            let is_wordy = |c: char| c.is_alphanumeric() || c == '_';
            let is_fused = tokens.windows(2).any(|pair| {
                (takes_word(&pair[0]) && pair[1].starts_with(is_wordy))
                    || (pair[0].ends_with(is_wordy) && pair[1].contains(['"', '\'']))
            }) || ["<:::", "<::>"].iter().any(|fused| theirs.stdout.contains(fused));
            if is_fused {
                let unspaced = |text: &str| text.split_whitespace().collect::<String>();
                assert_eq!(unspaced(&ours.stdout), unspaced(&theirs.stdout), "{standard}\n{program}");
            } else {
                assert_same_words(&ours, &theirs, &format!("{standard}\n{program}"));
            }
        }
    });
    assert!(valid.get() > 200, "only {} programs were valid", valid.get());
}

#[test]
fn a_search_skips_cxx_s_headers_and_a_late_standard_is_refused_in_its_terms() {
    let headers = ["hp", "h++", "tcc", "ipp", "tpp", "inl", "ii"].map(|end| (format!("x.{end}"), "#error\n"));
    let sandbox = Sandbox::new(headers.into_iter().chain([("a.cc".to_owned(), "int a;\n")]));
    assert_eq!(sandbox.run("check . --cc none").code, 0);
    assert_eq!(sandbox.run("check x.inl --cc none").code, 1);
    assert!(sandbox.run("check a.cc --cc none -std=c++29").stderr.contains("try c++20"));
}
