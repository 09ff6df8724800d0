//! One slip gives one error, which names its cure.

use spantrail::diagnostic::{Diagnostic, Level, Patches, Severity};

use crate::support::argon::diagnostics;

const PRELUDE: &str = "use std::core::{rel, type};
macro record {
    ($name:ident, $t:ty) => { struct $name { value: $t } }
}
macro double { ($x:expr) => { $x * 2 } }
macro many { ($t:ty) => { [$t] } }
type P;
rel knows(a: P, b: P);
";

#[track_caller]
fn only_error(text: &str) -> Diagnostic {
    let mut found = diagnostics(text);
    found.retain(|found| found.severity() == Severity::Error && found.caused_by().is_none());
    assert_eq!(found.len(), 1, "{text}\n{found:#?}");
    found.remove(0)
}

/// In each case `«typed|meant»` marks the slip. The one error's fix must give what was meant, which is valid.
#[track_caller]
fn assert_cured(cases: &[&str]) {
    for case in cases {
        let [before, typed, meant, after] = case.split(['«', '|', '»']).collect::<Vec<&str>>()[..] else {
            panic!("{case} has no slip")
        };
        let [typed, meant] = [typed, meant].map(|part| format!("{PRELUDE}{before}{part}{after}\n"));
        let (error, mut patches) = (only_error(&typed), Patches::new());
        error.suggestions().iter().take(1).for_each(|fix| assert!(patches.add(fix), "{case}"));
        assert_eq!(patches.iter().next().map(|patch| patch.text()).as_ref(), Some(&meant), "{error:#?}");
        assert!(diagnostics(&meant).iter().all(|found| found.severity() != Severity::Error), "{meant}");
    }
}

#[test]
fn a_misspelt_keyword() {
    assert_cured(&[
        "«marco|macro» m { ($n:ident) => { struct $n; } }\nm!(A);\nstruct U { a: A }",
        "«pbu|pub» struct B;\nrecord!(A, B);",
        "pub «strcut|struct» B { x: Int }\nrecord!(A, B);",
        "«enmu|enum» E { On, Off }\nfn f() -> E = E::On;",
        "«mdo|mod» m { pub struct B; }\nrecord!(A, m::B);",
        "mod m { pub macro one { () => { 1 } } }\n«ues|use» m::one;\nfn f() -> Int = one!();",
        "mod m { «nf|fn» f() -> Int = 1; }",
        "«drive|derive» h(a: P) :- knows(a, a);",
        "«fcat|fact» knows(ann, bob);",
        "type Q <: P «whre|where» { true };",
        "fn f(b: Bool) -> Int = if b { 1 } «esle|else» { 2 };",
        "macro m { ($n:ident) => { «strcut|struct» $n; } }\nm!(A);",
    ]);
}

#[test]
fn a_missing_comma() {
    assert_cured(&[
        "derive h(a: P) :- P(a)«|,»\n    knows(a, a);",
        "derive h(a: P) :- P(a)«|,» not knows(a, a);",
        "type Q;\ntype R <: P«|,» Q;",
        "struct S {\n    a: Int«|,»\n    b: Int\n}",
        "struct S { a: Int«;|,» b: Int }",
        "fn f(a: Int«|,» b: Int) -> Int = a;",
        "enum E { On«|,» Off }",
        "fact knows(ann«|,» bob);",
        "mod m { pub struct A; pub struct B; }\nuse m::{A«|,» B};",
        "fn f() -> [Int] = [double!(1)«|,» double!(2)];",
        "fn f() -> [Int] = [1«|,» double!(2)];",
    ]);
}

#[test]
fn a_wrong_bracket() {
    assert_cured(&[
        "record!(A, Int«]|)»;\nrecord!(B, Int);\nstruct U { a: A, b: B }",
        "record!(A, Int«|)»;\nrecord!(B, Int);\nstruct U { a: A, b: B }",
        "record!(A, Int)«)|»;\nstruct U { a: A }",
        "mod m {\n    super::record!(A, Int«}|)»;\n    struct U { a: A }\n}",
        "macro m {\n    ($n:ident«]|)» => { struct $n; }\n}\nm!(A);\nstruct U { a: A }",
        "macro m {\n    ($n:ident«|)» => { struct $n; }\n}\nm!(A);\nstruct U { a: A }",
        "struct S { a: Int «)|}»\nstruct U { s: S }",
        "fn f(a: Int«]|)» -> Int = a;",
        "use mlt::*;\n#[order(2)«)|]»\npub category Top;",
    ]);
}

#[test]
fn a_missing_or_surplus_bang() {
    assert_cured(&[
        "record«|!»(A, Int);\nstruct U { a: A }",
        "record«|!» { A, Int }",
        "«!record|record!»(A, Int);",
        "fn f() -> Int = 1 + double«|!»(2);",
        "struct S { a: many«|!»(Int), b: Int }",
        "macro stamp { () => { at: Date } }\nstruct S { stamp«|!»(), b: Int }",
        "macro m«!|» { () => { struct A; } }\nm!();\nstruct U { a: A }",
        "fn one() -> Int = 1;\nfn f() -> Int = one«!|»();",
        "«|fact »knows(ann, bob);",
    ]);
}

#[test]
fn a_habit_from_rust() {
    assert_cured(&[
        "«macro_rules!|macro» m { () => { struct A; } }\nm!();\nstruct U { a: A }",
        "pub(«crate|pkg») struct A;",
        "record!(A, «i32|Int»);",
        "record!(A, «crate|pkg»::P);",
    ]);
}

#[test]
fn a_name_that_hygiene_hides() {
    for (text, hidden) in [
        ("macro add { ($e:expr) => { $e + n } }\nfn f(n: Int) -> Int = add!(1);", "n: Int"),
        ("macro m { ($e:expr) => { fn g(n: Int) -> Int = $e; } }\nm!(n + 1);", "n: Int"),
    ] {
        let error = only_error(text);
        assert_eq!(error.message(), "cannot find `n` in this scope: hygiene hides it");
        assert_eq!(error.why()[0].span().map(|span| span.range().start), text.find(hidden));
    }
    assert_cured(&["macro m { ($x:expr) => { «x|$x» * 2 } }\nfn f(x: Int) -> Int = m!(x);"]);
}

#[test]
fn a_guess_is_not_applied_unasked() {
    let level = |slip: &str| only_error(&format!("{PRELUDE}{slip}")).suggestions()[0].level();
    assert_eq!(level("record(A, Int);"), Level::High);
    assert_ne!(level("pbu struct A;"), Level::High);
    assert_ne!(level("record!(A, Int];"), Level::High);
}

#[test]
fn a_metatype_may_be_spelt_almost_like_a_keyword() {
    let error = only_error("metatype mode = {};\nmode Calm\nmode Angry;");
    assert_eq!(error.code(), "OE0011");
}
