//! A fix to text that a macro also pastes or stringizes changes more than it was asked to.

use spantrail::c::Preprocessor;
use spantrail::diagnostic::{Draft, Level, Suggestion, codes, settle};
use spantrail::expand::{Expander, Schedule};
use spantrail::provenance::{Expanded, Round};
use spantrail::source::{MemoryLoader, Source};

use crate::sql::Sql;

fn settled(fix: Suggestion, texts: &[&Expanded]) -> Level {
    let found = Draft::new(&codes::EXTERNAL_ERROR, "bad").suggest(fix).finish();
    settle(vec![found], || texts.iter().copied().cloned().collect())[0].suggestions()[0].level()
}

fn respelling(text: &Expanded) -> Suggestion {
    let start = text.text().rfind("typo").unwrap();
    Suggestion::fix("respell", 1.0).replace(text, text.range(start..start + 4), "type")
}

/// The level of a fix to the last `typo`, which settling must not change.
fn level(text: &Expanded) -> Level {
    let fix = respelling(text);
    assert_eq!((fix.edits().len(), fix.level()), (1, settled(fix.clone(), &[text])), "{text:?}");
    fix.level()
}

fn preprocess(name: &str, text: &str) -> Expanded {
    let loader = MemoryLoader::new([("m.h", "#define N typo\n#define S(a) #a\n")]);
    let (text, diagnostics) = Preprocessor::new().expand(&loader, &Source::new(name, text));
    assert_eq!(diagnostics, []);
    text
}

#[test]
fn in_c() {
    let helpers =
        "#define CAT(a, b) a##b\n#define XCAT(a, b) CAT(a, b)\n#define STR(a) #a\n#define typo_f() 1\n";
    for (body, arguments, expected) in [
        ("a##_x a", "typo, b", Level::Medium),
        ("#a a", "typo, b", Level::Medium),
        ("#a a", "x + typo + y, b", Level::Medium),
        ("STR(1 a 2) a", "typo, b", Level::Medium),
        ("STR(b + a + 2) a", "typo, b", Level::Medium),
        ("XCAT(XCAT(x, a), y) a", "typo, b", Level::Medium),
        ("a##_f() a", "typo, b", Level::Medium),
        ("b##_x #b a", "typo,b", Level::High),
        ("a##_x", "typo + y, b", Level::High),
    ] {
        let text = preprocess("a.c", &format!("{helpers}#define M(a, b) {body}\nM({arguments})\n"));
        assert_eq!(level(&text), expected, "{body} of {arguments}");
    }
}

#[test]
fn in_pattern_macros() {
    for schedule in [Schedule::Batched, Schedule::Stepwise] {
        for (body, expected) in
            [("${concat($a, x)} $a", Level::Medium), ("p!($a) $a", Level::Medium), ("p!($b) $a", Level::High)]
        {
            let macros = "macro p { ($a:ident) => { ${concat(x, $a)} } }";
            let text = format!("{macros} macro m {{ ($a:ident, $b:ident) => {{ {body} }} }} m!(typo, b)");
            let output = Expander::new().schedule(schedule).expand(&mut Sql, &Source::new("a.sql", text));
            assert_eq!((level(output.expanded()), output.diagnostics()), (expected, &[][..]), "{body}");
        }
    }
}

#[test]
fn in_rounds() {
    let start = Expanded::new(&Source::new("a", "m(typo)")).unwrap();
    let mut round = Round::new(&start);
    round.replace(0..7, "m").paste("get_typo ", [(2..6).into()]).substitute(2..6);
    let text = start.then(&round.finish().unwrap()).unwrap();
    assert_eq!(level(&text), Level::Medium);
    let insertion = Suggestion::fix("end it", 1.0).insert_after(&text, text.range(9..13), ";");
    assert_eq!(insertion.level(), Level::Medium);
}

#[test]
fn in_another_file() {
    let copying = preprocess("a.c", "#include \"m.h\"\nN\n");
    let pasting = preprocess("b.c", "#include \"m.h\"\n#define X(a) S(a)\nX(N)\n");
    assert_eq!(level(&copying), Level::High);
    assert_eq!(settled(respelling(&copying), &[&copying, &pasting]), Level::Medium);
}

#[test]
fn an_insertion_beside_a_pasted_name_is_disputed_if_it_joins_it() {
    let start = Expanded::new(&Source::new("a", "m(type A)")).unwrap();
    let mut round = Round::new(&start);
    round.replace(0..9, "m").substitute(2..8).paste(" get_A", [(7..8).into()]);
    let text = start.then(&round.finish().unwrap()).unwrap();
    let insert = |insertion| Suggestion::fix("add", 1.0).insert_after(&text, text.range(0..6), insertion);
    let levels = [";", "s"].map(|insertion| settled(insert(insertion), &[&text]));
    assert_eq!(levels, [Level::High, Level::Medium]);
}
