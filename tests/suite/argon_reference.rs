//! Argon's published syntax parses, resolves and renames, and what is not evaluated says so.

use spantrail::argon::Options;

use crate::lsp_client::Client;
use crate::support::argon::{diagnostics, workspace};

const VALID: &[&str] = &[
    r#"use std::core::{type};
pub type Shop { tags: Set<String>, stock: Map<String, Int>, owner: Option<String>, items: List<Int>, r: Result<Int, String>, span: Range<Int> }"#,
    r#"use std::core::{rel};
pub rel about(a: Entity, b: Metatype, c: Top, d: TraitRef);
pub struct Q { t: Truth4 }"#,
    r#"use std::core::{type};
pub type Bird; pub type Emu <: Bird;
#[default]
#[label(usual)]
pub derive flies(b) :- Bird(b);
#[defeats(flies(b))]
pub derive grounded(b) :- Emu(b);"#,
    r#"pub enum Maybe<T> { Nothing, Just(T) }"#,
    r#"pub enum Shape { Dot, Circle(Int), Box(Int, Int) }"#,
    r#"use std::core::{type};
pub fn twice(n: Int) -> Int { n * 2 }
pub fn thrice(n: Int) -> Int { let d = n * 2; d + n }
pub type After;"#,
    r#"pub struct Cb { f: fn(Int, Int) -> Bool }"#,
    r#"use std::core::type;
pub type Pet { age: Int }
pub derive old(p: Pet) :- p.age > 9;"#,
    r#"pub trait Loud;
pub derive loud(t: TypeRef) :- implements(t, Loud);"#,
    r#"pub metaxis depth for metatype = Nat where { _ <= 9 };"#,
    r#"use std::core::{type};
pub type Tank { mut level: Int, name: String }"#,
    r#"use std::core::{type};
pub type Dog;
pub not_fact Dog(tom);"#,
    r#"use std::core::{type};
pub type A;
pub derive inst(x: TypeRef, t: TypeRef) :- iof(x, t);
pub derive ends(r: TypeRef, t: TypeRef) :- arm(r, 1, t);
pub derive rels(r: TypeRef) :- rel(r, rel);"#,
    r#"use std::core::{type};
pub type Acct { n: Int }
test "refused" { assert rejects(Bank::E001) { insert Acct { n: -1 }; }; assert rejects { insert Acct { n: -2 }; }; }"#,
    r#"use std::core::{type};
pub type Dog;
pub standpoint vet;
pub standpoint owner <: vet { pub fact Dog(rex); pub not_fact Dog(tom); }"#,
    r#"pub struct P { x: Int, y: Int }
pub fn right(p: P) -> P = P { x: 1, ..p };"#,
    r#"use std::core::{type};
pub type Dog { age: Int }
pub trait Ageing { derive Old(Self) }
impl Ageing for Dog { derive Old(d: Self) :- d.age > 9 }
pub derive retired(d: Dog) :- Old(d);"#,
    r#"use std::core::{type};
pub type Pet; pub type Cat <: Pet;
pub derive feline(p: Pet) :- p: Cat;"#,
    r#"use std::core::{type, rel};
pub type A;
pub rel about(a: TypeRef<A>);"#,
    r#"use std::core::{type};
pub type A; pub type B ⊑ A;
pub fn f(n: Int) → Bool = n ≤ 3;"#,
    r#"use std::core::{type, rel};
pub type Pos; pub rel step(a: Pos, b: Pos);
pub derive wins(a: Pos) :- step(a, b), not wins(b);"#,
    r#"use std::core::{type};
pub type Pet { age: Int? }
pub derive aged(p: Pet, a: Int) :- p.age is Some(a);"#,
    r#"use std::core::{type, rel};
pub type P;
pub rel knows(a: P, b: P);
pub rel loves(a: P, b: P) specializes knows;"#,
    r#"#[procmacro]
pub fn mirror(item: Decl) -> Syntax { quote { ${item} } }"#,
    "fn apply(f: fn(Int) -> Int, n: Int?) -> Int { if n is Some(m) { let k = f(m); k } else { 0 } }",
    "fn some(n: Int) -> Option<Int> = Some(n); struct Set; struct S { s: Set }",
    "use std::core::type; type A; derive p(a: A) :- not a: A, ∀ b: A where a ≠ b ∧ ¬ A(b);",
    "use std::core::type; type A; standpoint s; standpoint s { pub type B <: A; } type C <: s::B;",
    "use std::core::type; type A; mutate m(a: A) { for x in xs { ?? } require a != a; }",
    "#[procmacro] fn mirror(item: Decl) -> Syntax { quote { ${item} } } #[mirror] struct S;",
];

const PRELUDE: &str = "use std::core::{type, rel}; type Dog { age: Int } rel likes(a: Dog, b: Dog);\n";

/// Places where a type is named, at `%`.
const PLACES: &[&str] = &[
    "query all() -> [%];",
    "query old() -> [Dog] { select d from %(d) where d.age > 9 }",
    "mutate add(d: Dog) { insert iof(d, %); }",
    "trait T { derive Near(Self, %) }",
    "trait T; impl T for % { }",
    "trait T { derive Old(Self) } impl T for Dog { derive Old(d: Self) :- d: % }",
    "standpoint s { not_fact %(tom); }",
    "derive kind(a: Dog) :- forall b: % where likes(a, b), Dog(b);",
    "fn f(d: Dog) -> Dog { let e: % = d; e }",
    "test \"t\" { let d = insert % { age: 1 }; }",
    "enum E { One(%) }",
    "struct S { f: fn(Int) -> Set<%> }",
    "#[defeats(%(d))] derive wild(d) :- likes(d, _);",
];

fn codes(text: &str) -> Vec<String> {
    diagnostics(text).iter().map(|found| found.code().to_string()).filter(|code| code != "OW9018").collect()
}

#[test]
fn valid_argon_gets_at_most_one_note() {
    for text in VALID {
        let codes = codes(text);
        assert!(codes.is_empty() || codes == ["OI9019"], "{text}: {codes:?}");
    }
}

#[test]
fn a_misspelt_type_is_an_error_wherever_it_stands() {
    for place in PLACES {
        let mut codes = codes(&format!("{PRELUDE}{}", place.replace('%', "Dgo")));
        codes.retain(|code| code != "OI9019");
        assert_eq!(codes, ["OE0101"], "{place}");
    }
}

#[test]
fn a_rename_reaches_every_use() {
    let places =
        PLACES.iter().enumerate().map(|(at, place)| format!("mod m{at} {{ use super::*; {place} }}\n"));
    let text = format!("{PRELUDE}{}", places.collect::<String>().replace('%', "Dog"));
    let mut client = Client::start(&[], &text, "utf-16");
    let answer = client.ask("rename", "type |Dog");
    assert_eq!(
        answer["changes"][&client.uri].as_array().map(Vec::len),
        Some(text.matches("Dog").count()),
        "{answer}"
    );
}

#[test]
fn a_rename_that_could_miss_a_use_is_refused() {
    for (rest, marked, reason) in [
        ("derive n(n: Nat) :- n == count { d | Dog(d) };", "type |Dog", "skipped"),
        ("struct S { 1 Dog }", "type |Dog", "does not parse"),
        ("derive old(a) :- likes(a, b), c == b, c.age > 9;", "{ |age", "type is not known"),
    ] {
        let answer = Client::start(&[], &format!("{PRELUDE}{rest}"), "utf-16").ask("rename", marked);
        assert!(answer.as_str().is_some_and(|text| text.contains(reason)), "{rest}: {answer}");
    }
}

#[test]
fn a_check_over_types_runs_without_an_attribute() {
    let check =
        "check NoSub(s: TypeRef, t: TypeRef) :- specializes(s, t) => Diagnostic { code: \"My::E001\" };";
    assert_eq!(codes(&format!("{PRELUDE}type Pup <: Dog; {check}")), ["My::E001"]);
}

#[test]
fn a_check_that_depends_on_what_is_not_evaluated_says_so() {
    for rest in [
        "derive bad(d) :- Dog(d); not_fact Dog(tom);",
        "derive bad(d) :- Dog(d); standpoint s { fact Dog(tom); }",
        "#[default] derive bad(d) :- Dog(d);",
        "derive bad(d) :- Dog(d); #[defeats(bad(d))] derive good(d) :- Dog(d);",
        "derive bad(d) :- likes(d, e), not bad(e);",
        "derive bad(d: Dog) :- d.age > 9;",
        "derive bad(d) :- iof(d, Dog);",
        "fn yes() -> Bool { let b = true; b } derive bad(d) :- Dog(d), yes();",
        "trait T { derive bad(Self) } impl T for Dog { derive bad(d: Self) :- Dog(d) }",
    ] {
        let check = "#[static] check Bad(d) :- bad(d) => Diagnostic { message: \"bad\" };";
        let found = diagnostics(&format!("{PRELUDE}fact Dog(rex); {rest} {check}"));
        assert!(found.iter().all(|found| found.code() == "OI9019"), "{rest}: {found:?}");
        assert!(found.iter().any(|found| found.message() == "the check `Bad` was not run"), "{rest}");
    }
}

#[test]
fn a_test_with_a_skipped_assertion_is_no_pass() {
    for (body, counts) in [
        ("assert 1 == 2;", (0, 0, 1)),
        ("assert rejects { insert Dog { age: 1 }; };", (0, 0, 1)),
        ("insert Dog(tom); assert derivable Dog(tom);", (0, 0, 1)),
        ("assert not derivable iof(rex, Dog);", (0, 0, 1)),
        ("assert 1 == 1; assert derivable Dog(tom);", (0, 1, 0)),
        ("assert rejects { struct S { a: Nope } };", (1, 0, 0)),
        ("assert rejects { struct S; };", (0, 1, 0)),
    ] {
        let (workspace, file) = workspace(&format!("{PRELUDE}test \"t\" {{ {body} }}"), Options::new());
        let run = workspace.test(&[file]);
        assert_eq!((run.passed(), run.failed(), run.skipped()), counts, "{body}");
    }
}
