//! Modules, imports, and the checks within one file.

use crate::support::argon::{check, workspace};
use spantrail::argon::Options;

#[test]
fn visibility_follows_the_module_tree() {
    check(
        "
        //- root.ar
        mod a;
        use a::{Open, Near, Closed};
        //                  ^^^^^^ OE9003
        struct Root { o: Open, n: Near, c: Closed, d: a::b::Deep }
        //                                               ^ OE9003
        //- a/mod.ar
        use std::core::type;
        mod b;
        pub struct Open;
        pub(pkg) struct Near;
        struct Closed;
        //- a/b.ar
        use super::*;
        pub type Deep { c: Closed, r: pkg::Root }
        ",
    );
}

#[test]
fn a_knot_of_imports_is_given_up_and_spares_the_other_names() {
    let knot = "use a;".repeat(200) + &"a!();".repeat(200);
    let rest = "mod m { pub use super::*; pub struct A; } pub use m::*; use A as B; struct S { b: B }";
    let found = crate::support::argon::diagnostics(&format!("{knot}\n{rest}"));
    assert!(found.iter().all(|found| found.span().unwrap().range().start < knot.len()), "{found:?}");
    assert_eq!(found.iter().filter(|found| found.code() == "OE0101").count(), 400);
}

#[test]
fn globs_may_form_cycles_and_names_shadow_them() {
    check(
        "
        mod a { pub use super::b::*; pub struct A; pub struct Both; pub struct Nat; }
        mod b { pub use super::a::*; pub use pkg::A as Again; pub struct B; }
        mod c { pub struct Both; pub enum E { V } pub struct B; }
        pub use a::*;
        use c::{*, E::*};
        struct B;
        struct S { a: Again, b: B, e: E = V, both: Both, n: Nat = 1 }
        //                                         ^^^^ OE9004
        //                                                        ^ OE9010
        use x::Loop;
        //     ^^^^ OE0101
        mod x { pub use super::Loop; }
        //                     ^^^^ OE0101
        ",
    );
}

#[test]
fn another_package_is_read_but_not_reported_on() {
    let fixture = "use geo::{Point, Inside};\nstruct S { p: Point, i: Inside }\n//- dep/root.ar\npub struct Point { x: Nope }\npub(pkg) struct Inside;";
    let (workspace, file) = workspace(fixture, Options::new().package("geo", "dep"));
    let found: Vec<String> = workspace.check(&[file]).iter().map(ToString::to_string).collect();
    assert_eq!(found, ["main.ar:1:18: error[OE9003]: struct `Inside` is private"]);
}

#[test]
fn a_file_is_checked_as_part_of_its_package_and_only_once() {
    let fixture = "//- p/root.ar\nmod a; struct R; struct Bad { x: Nope }\n//- p/a.ar\nstruct A { r: super::R, x: Gone }\n//- p/loose.ar\nstruct L { r: pkg::R }";
    let (workspace, _) = workspace(fixture, Options::new());
    let count = |paths: &[&str]| workspace.check(paths).len();
    assert_eq!(
        [count(&["p/a.ar"]), count(&["p/loose.ar"]), count(&["p/a.ar", "p/root.ar", "p/loose.ar"])],
        [1, 0, 2]
    );
}

#[test]
fn names_of_the_wrong_kind_or_given_twice() {
    check(
        "
        use std::core::*;
        rel Person;
      //^^^ OE0605
        type knows(a: Nat);
      //^^^^ OE0606
        struct S { a: Nat, a: Int }
        //                 ^ OE9002
        struct S { a: Nat }
        //     ^ OE9002
        fn f(x: Nat, x: Nat) -> f = 1;
        //           ^ OE9002
        //                      ^ OE9012
        macro m { () => {} }
        macro m { () => {} }
        //    ^ OE0705
        mod gone;
        //  ^^^^ OE0715
        derive d(t) :- meta(t);
        derive d(t) :- specializes(t, _);
        ",
    );
}

#[test]
fn arity_literals_and_variables() {
    check(
        r#"
        use std::core::rel;
        rel age(t: TypeRef, n: Nat);
        struct P { n: Nat = -1, r: Real = 1, l: [String] = ["a", 2] }
        //                  ^^ OE9010
        //                                                       ^ OE9010
        fact age(P, "old");
        //          ^^^^^ OE9010
        fact age(P);
        //   ^^^ OE9009
        fact age(nope, 1);
        //       ^^^^ OE0101
        fn p() -> P = P { m: 1 };
        //                ^ OE0101
        derive a(t, m) :- age(t, n), m == n + 1;
        derive b(t) :- not age(t, n), k > 1;
        //       ^ OE1303
        //                        ^ OE1303
        //                            ^ OE1303
        "#,
    );
}

#[test]
fn an_import_is_used_by_names_calls_templates_and_submodules() {
    check(
        "
        //- root.ar
        use std::core::{type, rel};
        use mlt::{order, category, partitions};
        //                         ^^^^^^^^^^ OW9018
        use std::math::*;
        //  ^^^^^^^^^^^^ OW9018
        mod child;
        pub macro m { ($n:ident) => { category $n; } }
        #[order(1)]
        type A;
        //- child.ar
        super::rel r(a: super::A);
        ",
    );
}
