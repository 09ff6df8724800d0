//! Generators of Argon programs.

use super::choices::Choices;

const LIBRARY: &str = "\
macro declare { ($name:ident $(<: $sup:ty)?) => { pub type $name $(<: $sup)?; } }
macro forward { ($($t:tt)*) => { declare!($($t)*); } }
macro items { ($($i:item)*) => { $($i)* } }
macro tagged { (() $v:vis $m:ident $n:ident $($rest:tt)*) => { $v $m $n $($rest)* pub struct ${concat($n, Tag)}; } }
macro twice { ($e:expr) => { $e + $e } }
macro fields { ($($f:ident),*) => { $($f: Nat),* } }
macro chain { ($a:ident) => {}; ($a:ident $b:ident $($rest:ident)*) => { pub type $b <: $a; chain!($b $($rest)*); } }
";

/// A program that checks clean, and the offsets of the `;`s that end its own declarations.
pub fn valid(choices: &mut Choices) -> (String, Vec<usize>) {
    let mut lines = vec!["pub type T0§".to_owned()];
    let mut imports = vec!["use std::core::type§"];
    let mut types = vec!["T0".to_owned()];
    for index in 1..=choices.below(12) {
        let (name, known) = (format!("T{index}"), choices.pick(&types));
        let (line, import, is_type) = match choices.below(12) {
            0 => (format!("pub type {name} <: {known}§"), None, true),
            1 => (format!("declare!({name} <: {known})§"), None, true),
            2 => (format!("forward![{name}]§"), None, true),
            3 => (format!("items! {{ pub type {name} <: {known}§\nstruct S{index}§ }}"), None, true),
            4 => (format!("#[tagged]\npub type {name}§"), None, true),
            5 => (format!("#[order(1)]\npub type {name} <: {known}§"), Some("use mlt::order§"), true),
            6 => (format!("category {name}§"), Some("use mlt::category§"), true),
            7 => (format!("fn f{index}(x: Int) -> Int = 2 * twice!(x - {index})§"), None, false),
            8 => (
                format!("struct {name} {{ fields!(a, b), c: {known}?, d: Shared }}"),
                Some("use inner::Shared§"),
                false,
            ),
            9 => (format!("rel r{index}(a: {known}, b: T0) [1] [0..*]§"), Some("use std::core::rel§"), false),
            10 => (format!("chain!({known} {name} U{index} V{index})§"), None, true),
            _ => (
                format!("derive d{index}(t: TypeRef) :- specializes(t, {known}), not specializes(_, t)§"),
                None,
                false,
            ),
        };
        lines.push(line);
        imports.extend(import.filter(|import| !imports.contains(import)));
        types.extend(is_type.then_some(name));
    }
    let marked = format!(
        "{}\n{LIBRARY}mod inner {{ pub struct Shared§ }}\n{}\n",
        imports.join("\n"),
        lines.join("\n")
    );
    let ends = marked.match_indices('§').enumerate().map(|(earlier, (at, _))| at - earlier).collect();
    (marked.replace('§', ";"), ends)
}

const WORDS: &[&str] = &[
    "a", "b", "Nat", "T", "1", "\"s\"", "+", ",", "::", ":", "pub", "type", "é", "-", "/", "<", ";",
    "// c\n", "(a)", "[1, b]",
];

fn pattern(choices: &mut Choices, depth: usize, variables: &mut Vec<(String, usize)>) -> (String, String) {
    let (mut text, mut call) = (String::new(), String::new());
    for _ in 0..=choices.below(3) {
        match choices.below(6) {
            0 => {
                let word = choices.pick(&["=>", "x", ";", "@"]);
                (text, call) = (format!("{text} {word}"), format!("{call} {word}"));
            }
            1 if depth < 2 => {
                let (inner, once) = pattern(choices, depth + 1, variables);
                text += &format!(" [$({inner});*]");
                call += &format!(" [{}]", vec![once; choices.below(3)].join(";"));
            }
            _ => {
                let samples = [
                    ("ident", "é"),
                    ("expr", "1 + b"),
                    ("ty", "[Nat]?"),
                    ("tt", "{ m0!(a) }"),
                    ("literal", "-1"),
                    ("path", "a::b"),
                    ("tt", "/"),
                    ("item", "pub type T;"),
                ];
                let (fragment, sample) = choices.pick(&samples);
                variables.push((format!("$v{}", variables.len()), depth));
                (text, call) = (
                    format!("{text} {}:{fragment},", variables[variables.len() - 1].0),
                    format!("{call} {sample},"),
                );
            }
        }
    }
    (text, call)
}

fn template(choices: &mut Choices, variables: &[(String, usize)], calls: &[String]) -> String {
    let mut text = String::new();
    for _ in 0..choices.below(6) {
        let (variable, depth) =
            if variables.is_empty() { ("x".to_owned(), 0) } else { choices.pick(variables) };
        let repeated = |inner: String| format!("{}{inner}{}", "$(".repeat(depth), ")*".repeat(depth));
        text += &match choices.below(9) {
            0 => choices.pick(WORDS).to_owned(),
            1 => repeated(format!("pub type ${{concat({variable}, X)}};")),
            2 => repeated(format!("fn f() -> Int = 2 * {variable};")),
            3 if !calls.is_empty() => format!("{};", choices.pick(calls)),
            4 => format!("m{}!({});", choices.below(4), repeated(variable.clone())),
            5 => format!(
                "macro inner {{ ($y:tt) => {{ struct $y {{ f: {} }} }} }} inner!(Made);",
                repeated(variable.clone())
            ),
            6 => repeated(format!("derive d(x) :- p(x, {variable});")),
            _ => repeated(variable),
        };
        text += choices.pick(&["", " ", "\n"]);
    }
    text
}

/// Macros with calls that mostly match them. What they expand to need not make sense.
pub fn wild(choices: &mut Choices) -> String {
    let (mut text, mut calls) = (
        String::from("use std::core::*;\nmacro keep { (($($a:tt)*) $($i:tt)*) => { $($i)* $($a)* } }\n"),
        Vec::new(),
    );
    for index in 0..=choices.below(4) {
        let mut rules = Vec::new();
        for _ in 0..=choices.below(2) {
            let mut variables = Vec::new();
            let (pattern, call) = pattern(choices, 0, &mut variables);
            rules.push(format!("({pattern}) => {{ {} }}", template(choices, &variables, &calls)));
            calls.push(format!("m{index}!({call})"));
        }
        text += &format!("macro m{index} {{\n  {}\n}}\n", rules.join(";\n  "));
    }
    for _ in 0..=choices.below(5) {
        let call = choices.pick(&calls);
        text += &match choices.below(7) {
            0 => format!("fn g() -> Int = -{call}*2;\n"),
            1 => format!("struct S {{ {call}, z:{call} }}\n"),
            2 => format!("#[keep({call};)]\n#[keep] pub type K\n"),
            3 => format!("mod inside {{ use super::*; {call}; }}\n"),
            4 => format!("{} {call}\n", choices.pick(WORDS)),
            _ => format!("{call};\n"),
        };
    }
    text
}

/// Any tokens in any order.
pub fn soup(choices: &mut Choices) -> String {
    const MORE: &[&str] = &[
        "use",
        "mod",
        "fn",
        "macro",
        "enum",
        "struct",
        "derive",
        "check",
        "fact",
        "test",
        "metaxis",
        "metatype",
        "metarel",
        "if",
        "else",
        "not",
        "assert",
        "trait",
        "partition",
        "where",
        "count",
        "(",
        ")",
        "{",
        "}",
        "[",
        "]",
        "#",
        "!",
        "$",
        "=",
        "=>",
        ":-",
        "<:",
        "->",
        "|",
        ".",
        "*",
        "?",
        "\n",
        "\r",
        "\"",
        "/*",
        "\u{201c}",
        "\u{a0}",
        "\u{feff}",
        "⊑",
        "\\",
        "as",
        "for",
        "expands",
        "derivable",
        "format",
    ];
    (0..choices.below(120))
        .map(|_| {
            format!(
                "{}{}",
                if choices.one_in(3) { choices.pick(WORDS) } else { choices.pick(MORE) },
                choices.pick(&[" ", " ", ""])
            )
        })
        .collect()
}
