//! The hierarchy, static checks, and their reasons.

use spantrail::diagnostic::Diagnostic;

use crate::support::argon::{check, diagnostics};

/// Each step of the reason, with the text that it is shown at.
fn steps(diagnostic: &Diagnostic) -> Vec<String> {
    diagnostic
        .why()
        .iter()
        .map(|step| format!("{} @ {}", step.message(), step.span().map_or("", |span| span.text())))
        .collect()
}

#[test]
fn a_wrong_order_is_proved_through_both_attributes() {
    let found = check(
        "
        use mlt::*;
        #[order(2)]
        pub category Top;
        pub category Unstated <: Top;
        #[order(3)]
        pub category Kind <: Unstated;
        //           ^^^^ ME0001
        #[order(1)] category Animal;
        #[order(2)] #[partitions(Animal)] category Species;
        #[power_type_of(Animal)] #[order(3)] category Wrong;
        //                                            ^^^^^ ME0002
        #[categorizes(Animal)] category Free;
        ",
    );
    let steps = steps(&found[0]);
    for step in [
        "`has_order(Kind, 3)` is stated @ #[order(3)]",
        "`Kind` specializes `Unstated` @ Unstated",
        "`has_order(Top, 2)` is stated @ #[order(2)]",
        "`3 != 2` holds @ n != m",
    ] {
        assert!(steps.iter().any(|known| known == step), "{step}: {steps:#?}");
    }
}

#[test]
fn a_cycle_and_a_disjoint_pair_give_each_step() {
    let found = check(
        "
        use std::core::type;
        macro under { ($a:ident) => { type $a <: A; } }
        type A <: B, Cat;
        //   ^ OE9005
        type B <: C;
        under!(C);
        type Pet; type Cat <: Pet; type Dog <: Pet; type Pup <: Dog;
        //                                               ^^^ OE9006
        partition Pet { Cat, Dog }
        type Both <: Pup, Cat;
        //   ^^^^ OE9006
        type Below <: Both;
        complete Cat { Below, Pup }
        //                    ^^^ OE0243
        disjoint { Pet, Pup }
        ",
    );
    assert_eq!(
        steps(&found[0]),
        ["`A` specializes `B` @ B", "`B` specializes `C` @ C", "`C` specializes `A` @ under!(C)"]
    );
    assert_eq!(
        steps(&found[2])[..3],
        ["`Both` specializes `Cat` @ Cat", "`Both` specializes `Pup` @ Pup", "`Pup` specializes `Dog` @ Dog"]
    );
}

#[test]
fn recursion_negation_and_the_shortest_proof() {
    let found = check(
        r#"
        use std::core::*;
        type A; type B; type C; type D; type Alone;
        //                                   ^^^^^ X2
        rel next(a: TypeRef, b: TypeRef);
        fact next(A, B); fact next(B, C); fact next(C, D); fact next(B, D); fact next(D, A);
        derive reaches(a, b) :- next(a, b);
        derive reaches(a, c) :- reaches(a, b), reaches(b, c);
        fn twice(n: Int) -> Int = n * 2;
        type Start <: A;
        //   ^^^^^ X1
        #[static] check Far(s) :- specializes(s, a), reaches(a, D), n == twice(2), n > 3
            => Diagnostic { code: "X1", message: format!("{s} {}", n) };
        #[static] check Cut(t) :- meta(t) == type, not reaches(t, _), not specializes(t, _)
            => Diagnostic { code: "X2", severity: Severity::Warning };
        check NotStatic(t) :- meta(t) => Diagnostic { code: "X3" };
        "#,
    );
    let facts: Vec<String> = steps(&found[1]).into_iter().filter(|step| step.contains("is stated")).collect();
    assert_eq!(
        (found[1].message(), facts),
        (
            "Start 4",
            vec![
                "`next(A, B)` is stated @ fact next(A, B);".to_owned(),
                "`next(B, D)` is stated @ fact next(B, D);".to_owned()
            ]
        )
    );
}

#[test]
fn a_package_s_own_check_reads_axes() {
    let vocabulary = include_str!("../../examples/argon/leasing/vocabulary.ar");
    let found = diagnostics(&format!(
        "mod v; use v::*; role Student; kind Person <: Student; role Tutor <: Student;\n//- v.ar\n{vocabulary}"
    ));
    assert_eq!(
        found.iter().map(ToString::to_string).collect::<Vec<_>>(),
        ["main.ar:1:37: error[LE0001]: the rigid type `Person` specializes the role `Student`"]
    );
}

#[test]
fn a_long_chain_of_ordered_types_is_within_the_limits() {
    let chain: String = (1..3000)
        .map(|n| {
            format!(
                "#[order(1)] category T{n} <: T{}; category S{n} <: T{0}; partition T{0} {{ T{n}, S{n} }}\n",
                n - 1
            )
        })
        .collect();
    assert_eq!(diagnostics(&format!("use mlt::*; category T0;\n{chain}")), []);
}
