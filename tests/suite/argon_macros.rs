//! Matching, templates, attributes and hygiene, and where errors in expanded text land.

use crate::support::argon::{check, expands, workspace};
use crate::support::choices::Choices;
use crate::support::tool::Sandbox;
use crate::support::{argon_programs, for_all};
use spantrail::argon::Options;
use spantrail::expand::{Limit, Limits, Schedule};
use spantrail::provenance::{Expanded, Frame};

fn names(frames: &[Frame]) -> Vec<&str> {
    frames.iter().map(Frame::name).collect()
}

#[test]
fn an_argument_three_macros_deep_is_underlined_exactly() {
    let found = check(
        "
        macro inner { ($t:ty) => { struct S { a: $t, b: $t, c: $t } } }
        macro middle { ($t:ty) => { inner!($t); } }
        macro outer { ($t:ty) => { middle!($t); } }
        outer!([Nope]);
        //      ^^^^ OE0101
        ",
    );
    assert_eq!(names(found[0].frames()), ["inner", "middle", "outer"]);
}

#[test]
fn a_body_error_is_shown_at_each_call_and_spelled_in_the_other_file() {
    check(
        "
        //- root.ar
        mod lib;
        use lib::outer;
        outer!(A);
      //^^^^^^^^^ OE0101
        outer! {
      //^^^^^ OE0101
            B
        }
        //- lib.ar
        macro inner { ($n:ident) => { struct $n { f: Nope } } }
        //                                           ~~~~ OE0101
        //                                           ~~~~ OE0101
        pub macro outer { ($n:ident) => { inner!($n); } }
        ",
    );
}

#[test]
fn a_pasted_name_links_its_operands() {
    let found = check(
        "
        macro id { ($n:ident) => { struct S { f: ${concat($n, Id)} } } }
        id!(User);
      //^^^^^^^^^ OE0101
        ",
    );
    assert_eq!(
        found[0].related().iter().map(|note| note.span().unwrap().text()).collect::<Vec<_>>(),
        ["User", "Id"]
    );
}

#[test]
fn a_mismatch_is_at_the_token_where_the_best_rule_stopped() {
    let found = check(
        "
        macro m { (one) => {}; ($($n:ident: $t:ty),*) => {} }
        m! {
            a: Nat,
            b: Nat,,
        //         ^ SE0002
            c: Nat
        }
        m!(a:);
        //   ^ SE0002
        ",
    );
    assert_eq!(found[0].label(), Some("expected `$n:ident`"));
}

#[test]
fn a_malformed_definition_is_reported_once_though_never_called() {
    check(
        "
        macro a { ($x:idnet) => {} }
        //            ^^^^^ SE0003
        macro b { ($($x:tt)*) => { $x } }
        //                         ^^ SE0003
        macro c { ($x:tt) => { $($x)* } }
        //                     ^^^^^^ SE0003
        macro d { ($x:tt $x:tt) => {} }
        //               ^^ SE0003
        macro e { ($($v:vis)*) => {} }
        //         ^^^^^^^^^^ SE0003
        macro f { () {} }
        //           ^ SE0003
        macro g { ($x) => {} }
        //         ^^ SE0003
        a!(x);
        ",
    );
}

#[test]
fn repetitions_nest_and_step_together() {
    let m = "macro m { ($p:ident $($n:ident [$($f:ident: $t:ty),* $(,)?]);*) => { $(struct $n { $($f: $p<$t>),* })* } }";
    expands(m, "m!(L A [x: Nat, y: Int,]; B []);", "struct A { x: L<Nat>, y: L<Int> } struct B {}");
    expands(
        "macro m { ($($a:tt)* end $b:tt) => { f($($a),*; $b) } }",
        "m!(1 end 2 end 3);",
        "f(1, end, 2; 3)",
    );
    expands("macro m { ($($a:literal)+*) => { [$($a)-*] } }", "m!(1 + -2);", "[1 - -2]");
    expands("macro m { (a <: b) => { yes } }", "m!(a ⊑ b);", "yes");
}

#[test]
fn an_item_that_lacks_its_terminator_matches_only_as_a_last_resort() {
    expands(
        "macro m { ($i:item) => { item }; ($a:ident $b:ident) => { words } }",
        "m!(kind A); m!(pub kind A); m!(kind A;);",
        "words item item",
    );
}

#[test]
fn every_fragment_matches() {
    let m = "macro m { ($v:vis, $p:path, $l:literal, $t:ty, $e:expr, $m:meta, $i:item $x:tt) => { $x $i $m $e $t $l $p $v } }";
    expands(
        m,
        "m!(pub(pkg), a::b, true, [L<T>; 1..*]?, f(1).x, o(2), pub kind K { a: B } (z));",
        "(z) pub kind K { a: B } o(2) f(1).x [L<T>; 1..*]? true a::b pub(pkg)",
    );
}

#[test]
fn expansion_does_not_change_meaning() {
    expands(
        "macro m { ($a:tt $b:tt) => { $b$a end } }",
        "m!(x y); m!(/ /); m!(: <); m!(* /);",
        "y x end / / end < : end / * end",
    );
    expands("macro m { ($a:tt $b:tt) => { $a.$b } }", "m!(1 2);", "1 . 2");
    expands("macro m { ($($a:tt)*) => { $($a)* after } }", "m!(x // one\n y // two\n);", "x y after");
    expands(
        "macro m { ($e:expr) => { 2 * $e } }",
        "fn f() -> Int = m!(1 + 2);",
        "fn f() -> Int = 2 * (1 + 2);",
    );
    expands("macro m { () => { 1 + 2 } }", "fn f() -> Int = 3 * m!();", "fn f() -> Int = 3 * (1 + 2);");
    expands("macro m { () => { :T } }", "struct S { a:m!() }", "struct S { a: :T }");
}

#[test]
fn calls_stand_in_every_position() {
    check(
        "
        macro t { () => { [Nat] } }
        macro none { () => {} }
        macro members { ($($n:ident)*) => { $($n: t!(),)* } }
        macro atoms { ($x:ident) => { meta($x), not specializes($x, _) } }
        macro one { () => { 1 } }
        struct S { none!(), members!(a b), c: t!() = [one!()] }
        fn f(x: t!()) -> t!() = [one!() + one!()];
        derive d(x: TypeRef) :- none!(), atoms!(x), none!();
        ",
    );
}

#[test]
fn macros_define_macros_across_files_and_in_any_order() {
    check(
        "
        //- root.ar
        mod a;
        mod b;
        pub macro maker { ($m:ident $t:ty) => { pub macro $m { ($($n:ident),*) => { $(pub struct $n { f: $t })* } } } }
        //- a.ar
        use pkg::b::*;
        from_b!(X, Y);
        pkg::maker!(from_a Nat);
        struct Z { x: X, w: W }
        //- b.ar
        use super::a::from_a;
        from_a!(W);
        pkg::maker!(from_b Int);
        ",
    );
}

#[test]
fn attributes_go_outermost_first_and_a_failed_one_keeps_its_item() {
    let m = "macro a { (($x:tt) $($i:tt)*) => { $($i)* after $x; } }";
    expands(m, "#[a(1)] #[a(2)] struct S;", "struct S; after 2; after 1;");
    check(
        "
        use mlt::*;
        #[order(two)]
        //      ^^^ SE0002
        pub category A;
        #[nope]
        //^^^^ OE0101
        #[order(1)]
        pub category B <: A;
        ",
    );
}

#[test]
fn a_template_s_variables_neither_capture_nor_are_captured() {
    check(
        "
        macro bind { ($v:ident) => { derive p($v) :- meta(x); } }
        bind!(x);
        //    ^ OE1303
        macro shadow { ($e:expr) => { fn f(y: Int) -> Int = $e; } }
        shadow!(y);
        //      ^ OE0101
        ",
    );
    let (workspace, file) = workspace(
        "macro m { ($v:ident) => { derive p($v) :- specializes($v, x); } }\nm!(x);",
        Options::new(),
    );
    let (text, _) = workspace.expand(file).unwrap();
    assert!(text.text().contains("derive p(x) :- specializes(x, x_"), "{}", text.text());
}

#[test]
fn the_suffix_of_a_clashing_variable_comes_from_a_rewrite_and_not_from_a_macro() {
    let text = "macro m { ($v:ident) => { derive p($v) :- specializes($v, x); } }\nm!(x);";
    let shown = Sandbox::new([("a.ar", text)]).run("origin a.ar --at 2:31").stdout;
    assert_eq!(
        Vec::from_iter(shown.lines().filter_map(|line| line.trim().strip_prefix("= note: "))),
        ["through the rewrite `hygiene` at a.ar:1:59", "through the macro `m`, called at a.ar:2:1"]
    );
}

#[test]
fn a_free_name_means_what_it_means_at_the_definition() {
    check(
        "
        mod lib {
            use std::core::type;
            struct Hidden;
            fn id(n: Nat) -> Nat = n;
            pub macro m { ($n:ident) => { type $n { h: Hidden, l: Own, n: Nat = id(1) } struct Own; } }
            pub macro leak { () => { struct L { c: Callers } } }
            //                                     ~~~~~~~ OE0101
        }
        struct Callers;
        fn id(a: Nat, b: Nat) -> Nat = a + b;
        lib::m!(A);
        lib::leak!();
      //^^^^^^^^^^^^ OE0101
        ",
    );
}

#[test]
fn ids_are_distinct_and_survive_unrelated_edits() {
    let ids = |text: &str| {
        let (workspace, file) = workspace(text, Options::new());
        workspace.expand(file).unwrap().0.expansions().map(|frame| frame.id()).collect::<Vec<_>>()
    };
    let macros = "macro a { ($x:tt) => { b!($x); b!($x); } } macro b { ($x:tt) => { $x } }\n";
    let (before, after) =
        (ids(&format!("{macros}a!(1); a!(1);")), ids(&format!("struct New;\n{macros}a!(0);\na!(1); a!(1);")));
    assert_eq!(before.iter().collect::<std::collections::HashSet<_>>().len(), 6);
    assert_eq!(before, after[3..]);
}

#[test]
fn a_runaway_call_is_taken_back_and_the_others_go_on() {
    check(
        "
        macro fork { () => { struct S; fork!(); fork!(); } }
        //                             ~~~~~~~ SE0006
        macro fine { () => { struct Fine; } }
        fork!();
      //^^^^^^^ SE0006
        fine!();
        struct T { f: Fine }
        ",
    );
}

#[test]
fn the_two_schedules_agree() {
    let describe = |text: &Expanded| {
        let characters = text
            .text()
            .char_indices()
            .map(|(at, c)| text.resolve(text.range(at..at + c.len_utf8())).unwrap());
        (text.text().to_owned(), characters.collect::<Vec<_>>())
    };
    let expansions = std::cell::Cell::new(0);
    for_all(200, |bytes| {
        let program = argon_programs::wild(&mut Choices(bytes));
        let [batched, stepwise] = [Schedule::Batched, Schedule::Stepwise].map(|schedule| {
            let limits = Limits::new().with(Limit::Depth, 5).with(Limit::Work, 30_000);
            let (workspace, file) = workspace(&program, Options::new().schedule(schedule).limits(limits));
            let (text, diagnostics) = (workspace.expand(&file).unwrap().0, workspace.check(&[file]));
            expansions.set(expansions.get() + text.expansions().len());
            assert!(diagnostics.iter().all(|found| found.code() != "SE0001"), "{program}\n{diagnostics:#?}");
            (describe(&text), diagnostics)
        });
        assert!(batched == stepwise, "{program}");
    });
    assert!(expansions.get() > 800, "the generator made only {} expansions", expansions.get());
}

#[test]
fn the_parentheses_around_an_expression_are_not_quoted() {
    let program = "macro name { ($n:ident) => {} } macro pass { ($e:expr) => { name!($e); } } pass!(1 + 2);";
    let found = crate::support::argon::diagnostics(program);
    assert_eq!(found[0].message(), "no rule of macro `name` expects text that a macro made here");
}

#[test]
fn a_missing_comma_beside_a_moved_call_quotes_what_was_typed_there() {
    let program = "macro keep { (($($a:tt)*) $($i:tt)*) => { $($i)* $($a)* } }
        macro nat { () => { Nat } }
        #[keep(nat!();)] type K : nat!()
        struct S;";
    let found = crate::support::argon::diagnostics(program);
    assert!(found.iter().any(|found| found.message() == "expected `,`, found `struct`"), "{found:#?}");
}

#[test]
fn a_fault_in_an_argument_that_two_attributes_carried_is_shown_there() {
    let program = "macro keep { (($($a:tt)*) $($i:tt)*) => { $($i)* $($a)* } }
        macro paste { ($i:item) => { struct ${concat($i, X)}; } }
        #[keep(paste!(struct T;);)] #[keep] struct K;";
    for schedule in [Schedule::Batched, Schedule::Stepwise] {
        let (workspace, file) = workspace(program, Options::new().schedule(schedule));
        let found = workspace.check(&[file]);
        assert_eq!((found[0].code(), found[0].span().unwrap().text()), ("SE0008", "struct T;"));
    }
}
