//! The parser and its recovery.

use crate::support::argon::{check, diagnostics};
use crate::support::choices::Choices;
use crate::support::{argon_programs, for_all};
use spantrail::argon::{Syntax, tokens};

const EVERYTHING: &str = include_str!("../cases/everything.ar");

#[test]
fn every_construct_checks_clean() {
    assert_eq!(diagnostics(EVERYTHING), []);
}

#[test]
fn the_tree_s_text_is_the_input() {
    for_all(1000, |bytes| {
        for text in [argon_programs::soup(&mut Choices(bytes)), String::from_utf8_lossy(bytes).into_owned()] {
            assert_eq!(Syntax::parse(&text).to_string(), text);
        }
    });
}

#[test]
fn any_tokens_check_without_an_internal_error() {
    for_all(400, |bytes| {
        let text = argon_programs::soup(&mut Choices(bytes));
        assert!(diagnostics(&text).iter().all(|found| found.code() != "SE0001"), "{text}");
    });
}

#[test]
fn the_tree_marks_what_is_missing_and_what_is_left_over() {
    let tree = format!("{:?}", Syntax::parse("kind A\n) struct B;"));
    assert!(tree.contains("Error@7..8"), "{tree}");
    assert!(format!("{:?}", Syntax::parse("kind A")).contains("Missing@6..6"));
}

#[test]
fn deleting_one_token_leaves_the_other_declarations() {
    let examples = [
        EVERYTHING,
        include_str!("../../examples/argon/leasing/macros.ar"),
        include_str!("../../examples/argon/leasing/leases.ar"),
        include_str!("../../examples/argon/leasing/vocabulary.ar"),
    ];
    for example in examples {
        // Each top-level declaration starts a line with no indentation, and none of its later lines do.
        let lines = std::iter::once(0).chain(example.match_indices('\n').map(|(at, _)| at + 1));
        let starts: Vec<usize> = lines
            .filter(|&at| example[at..].starts_with(char::is_alphabetic))
            .chain([example.len()])
            .collect();
        let items: Vec<_> = starts
            .windows(2)
            .map(|item| (item[0]..item[1], Syntax::parse(&example[item[0]..item[1]]).declared_names()))
            .collect();
        for token in tokens(example) {
            let damaged = format!("{} {}", &example[..token.start], &example[token.end..]);
            let found = Syntax::parse(&damaged).declared_names();
            for name in
                items.iter().filter(|(item, _)| !item.contains(&token.start)).flat_map(|(_, names)| names)
            {
                assert!(found.contains(name), "without the token at {token:?}, `{name}` is lost:\n{damaged}");
            }
            assert!(diagnostics(&damaged).iter().all(|found| found.code() != "SE0001"), "{damaged}");
        }
    }
}

#[test]
fn each_construct_names_the_terminator_that_it_lacks() {
    let found = check(
        "
        use std::core::*
        //              | OE0011
        macro m { () => {} }
        type A
        //    | OE0011
        rel r(a: A) [1]
        //             | OE0011
        m!()
        //  | OE0011
        fn f() -> Nat = 1
        //               | OE0011
        mod b { struct S }
        //              | OE0011
        type U = A | b::S
        //              ^ OE9003
        metatype k = {}
        //             | OE0011
        ",
    );
    assert_eq!(found[1].message(), "expected `;` to terminate `type A`");
}

#[test]
fn one_mistake_gives_one_error() {
    check(
        r#"
        struct A { x: Nat y: Nat }
        //               | OE0001
        struct B { x Nat }
        //           ^^^ OE0001
        struct C { x: Nat,, y: A }
        //                ^ OE0001
        fn f(x: Nat -> Nat = x;
        //         | OE9001
        fn g() -> String = "open;
        //                      | OE9001
        enum E { One, Two
        //               | OE9001
        struct F;
        42 + 1;
      //^^ OE0001
        struct D { a: A, b: B, c: C, e: E, n: Nat = f(1), s: String = g() }
        "#,
    );
}

#[test]
fn other_parts_of_argon_get_one_note_and_no_false_error() {
    check(
        "
        use std::core::type;
        pub trait Named { fn name(self) -> String; }
        impl Named for Person { fn name(self) -> String = self.nope; }
      //^^^^ OI9019
        query adults() -> [Person] { select p from Person(p) where p.age >= 18 }
      //^^^^^^^^^^^^ OI9019
        type Person <: Named { age: Nat }
        derive busy(p: Person, n: Nat) :- Person(p), n == count { q | knows(p, q) };
        //                                                ^^^^^ OI9019
        ",
    );
}
