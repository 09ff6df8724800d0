//! Suggestions, `fix` and `edit`.

use serde_json::json;
use spantrail::argon::Options;
use spantrail::diagnostic::{Category, Level, Patches};

use crate::support::argon::{diagnostics, workspace};
use crate::support::choices::Choices;
use crate::support::tool::Sandbox;
use crate::support::{argon_programs, for_all};

/// Each suggestion of the first diagnostic: its level, and the text that it would make, if any.
fn offers(fixture: &str) -> Vec<(Level, Option<String>)> {
    let offer = |suggestion| {
        let mut patches = Patches::new();
        patches.add(suggestion);
        (suggestion.level(), patches.iter().next().map(|patch| patch.text()))
    };
    diagnostics(fixture)[0].suggestions().iter().map(offer).collect()
}

#[track_caller]
fn assert_offers(fixture: &str, level: Level, mended: &str) {
    assert_eq!(offers(fixture), [(level, Some(mended.to_owned()))]);
}

#[test]
fn each_kind_of_fix() {
    assert_offers("struct A { x: Nat\nstruct B;", Level::Medium, "struct A { x: Nat}\nstruct B;");
    assert_offers(
        "mod m { struct P; } struct S { p: m::P }",
        Level::Medium,
        "mod m { pub struct P; } struct S { p: m::P }",
    );
    assert_offers(
        "//! Docs.\r\n\r\n/// A.\r\ntype A;",
        Level::High,
        "//! Docs.\r\n\r\nuse std::core::type;\r\n/// A.\r\ntype A;",
    );
    assert_offers(
        "fn f() -> Nat = if true { 1 };",
        Level::Medium,
        "fn f() -> Nat = if true { 1 } else { 1 };",
    );
    assert_offers("use std::core::{type, rel};\ntype A;", Level::High, "use std::core::{type};\ntype A;");
    assert_offers("struct A;\n  use mlt::{order, category};\nstruct B;", Level::High, "struct A;\nstruct B;");
    assert_offers("use mlt::*; catgory A;", Level::Medium, "use mlt::*; category A;");
    assert_offers(
        "use mlt::*; #[ordre(1)] category A;",
        Level::Medium,
        "use mlt::*; #[order(1)] category A;",
    );
    let choices =
        offers("mod a { pub struct X; } mod b { pub struct X; }\nuse a::*; use b::*; struct S { x: X }");
    assert!(
        matches!(&choices[..], [(Level::Medium, Some(a)), (Level::Medium, Some(b))] if a.contains("use a::X;") && b.contains("use b::X;"))
    );
}

#[test]
fn a_fix_for_a_body_goes_to_the_body_and_never_to_the_call() {
    let macros = "macro m { ($n:ident) => { fn $n() -> Nat = 1 } }\n";
    assert_offers(
        &format!("{macros}m!(a); m!(b);"),
        Level::High,
        &format!("{}m!(a); m!(b);", macros.replace("= 1", "= 1;")),
    );
    let named = "macro m { ($n:ident) => { struct $n } }\nm!(A);";
    assert_offers(named, Level::High, &named.replace("$n }", "$n; }"));
    let words = "macro m { ($a:ident $b:ident) => { $a $b } } macro any { ($($t:tt)*) => { $($t)* } }\n";
    assert_eq!(offers(&format!("{words}m!(struct A);")), [(Level::Low, None)]);
    assert_offers(&format!("{words}any!(struct A);"), Level::High, &format!("{words}any!(struct A;);"));
    assert_offers(
        "macro one { () => { 1 } }\nfn f() -> Nat = one!()",
        Level::High,
        "macro one { () => { 1 } }\nfn f() -> Nat = one!();",
    );
}

#[test]
fn a_fix_that_suits_only_some_copies_is_not_high() {
    let lone = "macro m { ($n:ident $($rest:tt)*) => { fn $n() -> Nat = 1 $($rest)* } }\nm!(a); m!(b + 2;);";
    assert_eq!(offers(lone)[0].0, Level::Medium);
    assert_eq!(
        offers("macro m { ($($t:tt)*) => { $($t)* mod a { $($t)* { x: Nat } } } }\nm!(pub struct S);")[0].0,
        Level::Medium
    );
    let other_file = "//- root.ar\nmod a;\npub macro m { ($($t:tt)*) => { fn f() -> Nat = 1 $($t)* } }\nm!();\n//- a.ar\npkg::m!(+ 2;);";
    assert_eq!(offers(other_file)[0].0, Level::Medium);
}

#[test]
fn a_dependency_is_never_edited() {
    let (workspace, file) = workspace(
        "d::m!(); struct S { p: d::P }\n//- d/root.ar\nstruct P;\npub macro m { () => { struct T } }",
        Options::new().package("d", "d"),
    );
    let found = workspace.check(&[file]);
    assert_eq!(
        found.iter().map(|found| (found.code(), found.suggestions()[0].edits().len())).collect::<Vec<_>>(),
        [("OE0011", 0), ("OE9003", 0)]
    );
}

#[test]
fn only_a_curly_quote_with_a_partner_is_safe_to_straighten() {
    for (text, safe) in [("fn f() -> String = “x”;", 2), ("struct A”;", 0), ("fn f() -> String = “x;", 0)]
    {
        let strays: Vec<_> = diagnostics(text).into_iter().filter(|found| found.code() == "SE0011").collect();
        assert!(!strays.is_empty(), "{text}");
        assert_eq!(strays.iter().filter_map(|found| found.safe_fix()).count(), safe, "{text}");
    }
}

#[test]
fn an_import_before_a_spare_semicolon_is_not_safe_to_remove() {
    for (text, is_safe) in [("use std::core::*;\n;", false), ("use std::core::*;\n", true)] {
        let found = diagnostics(text);
        assert_eq!((found[0].code(), found[0].safe_fix().is_some()), ("OW9018", is_safe), "{text}");
    }
}

#[test]
fn fix_imports_no_macro_whose_output_would_not_parse() {
    let text = "macro m { () => { x x x } }\nmod inside { m!(); }\n";
    assert!(diagnostics(text).iter().any(|found| found.safe_fix().is_some()));
    let sandbox = Sandbox::new([("a.ar", text)]);
    assert_eq!((sandbox.run("fix a.ar").code, &*sandbox.read("a.ar")), (1, text));
}

#[test]
fn fix_adds_no_syntax_error_to_a_broken_text() {
    let errors =
        |text: &str| diagnostics(text).iter().filter(|found| found.category() == Category::Syntax).count();
    let (sandbox, changed) = (Sandbox::new([("a.ar", "")]), std::cell::Cell::new(0));
    for_all(100, |bytes| {
        let choices = &mut Choices(bytes);
        let slips = [(); 3]
            .map(|()| (choices.below(256), choices.pick(&["”", "“", "\u{200b}", "；", "（", "\u{a0}"])));
        let mut text = argon_programs::valid(choices).0;
        for (place, slip) in slips {
            text.insert_str(text.floor_char_boundary(text.len() * place / 256), slip);
        }
        sandbox.write("a.ar", &text);
        sandbox.run("fix a.ar");
        let mended = sandbox.read("a.ar");
        assert!(errors(&mended) <= errors(&text), "{text}\n{mended}");
        changed.set(changed.get() + usize::from(mended != text));
    });
    assert!(changed.get() > 30, "{changed:?}");
}

#[test]
fn fix_restores_removed_terminators_and_imports() {
    let (sandbox, damaged) = (Sandbox::new([("a.ar", "")]), std::cell::Cell::new(0));
    for_all(100, |bytes| {
        let choices = &mut Choices(bytes);
        let (mut text, ends) = argon_programs::valid(choices);
        assert_eq!(diagnostics(&text), [], "{text}");
        ends.into_iter()
            .rev()
            .filter(|_| choices.one_in(2))
            .for_each(|end| assert_eq!(text.remove(end), ';'));
        let text: String = text
            .split_inclusive('\n')
            .filter(|line| !line.starts_with("use ") || choices.one_in(2))
            .collect();
        sandbox.write("a.ar", &text);
        let (run, mended) = (sandbox.run("fix a.ar"), sandbox.read("a.ar"));
        assert_eq!((run.code, diagnostics(&mended)), (0, vec![]), "{text}\n{mended}");
        assert_eq!((sandbox.run("fix a.ar").code, sandbox.read("a.ar")), (0, mended.clone()));
        damaged.set(damaged.get() + usize::from(mended != text));
    });
    assert!(damaged.get() > 80);
}

#[test]
#[cfg(unix)]
fn fix_keeps_links_permissions_encodings_and_line_ends() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let sandbox = Sandbox::new([
        ("real.txt", utf16("\u{feff}type É\r\n")),
        ("old.ar", b"// caf\xe9\rtype A\r".to_vec()),
    ]);
    symlink("real.txt", sandbox.path("link.ar")).unwrap();
    std::fs::set_permissions(sandbox.path("real.txt"), PermissionsExt::from_mode(0o640)).unwrap();
    let diff = sandbox.run("fix link.ar --dry-run");
    assert!(
        diff.stdout.starts_with("--- link.ar\n+++ link.ar\n@@")
            && diff.stdout.contains("+type É;")
            && diff.code == 1,
        "{diff:?}"
    );

    assert_eq!(sandbox.run("fix link.ar old.ar").code, 0);
    assert_eq!(
        std::fs::read(sandbox.path("real.txt")).unwrap(),
        utf16("\u{feff}use std::core::type;\r\ntype É;\r\n")
    );
    assert_eq!(
        std::fs::read(sandbox.path("old.ar")).unwrap(),
        b"// caf\xe9\ruse std::core::type;\rtype A;\r"
    );
    assert!(sandbox.path("link.ar").is_symlink());
    assert_eq!(sandbox.path("real.txt").metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

const LEASES: &str = "use std::core::{rel, type};
macro made { ($n:ident) => { type $n { inner: Nat } } }
made!(Made);

/// Docs.
type Lease {
    tenant: Nat, // who
    rent: Money
}
type Bare;
enum Use { Home, Shop }
";

fn edit(edits: serde_json::Value) -> (i32, String) {
    let sandbox = Sandbox::new([("p/root.ar", "mod leases;"), ("p/leases.ar", LEASES)]);
    (sandbox.feed("edit p", &json!({ "edits": edits }).to_string()).code, sandbox.read("p/leases.ar"))
}

#[test]
fn edits_by_address() {
    for (op, address, value, old, new) in [
        ("set", "Lease.tenant", Some("String"), "tenant: Nat", "tenant: String"),
        ("set", "Lease.tenant", Some("holder: Int = 1"), "tenant: Nat", "holder: Int = 1"),
        ("set", "Bare", Some("struct Bare;"), "type Bare;", "struct Bare;"),
        ("add", "Lease", Some("term: Nat"), "Money\n", "Money,\n    term: Nat\n"),
        ("add", "Bare.x", Some("x: Nat"), "Bare;", "Bare { x: Nat }"),
        ("add", "Use", Some("Barn"), "Shop", "Shop, Barn"),
        ("add", "imports", Some("mlt::*"), "use std", "use mlt::*;\nuse std"),
        ("add", "imports", Some("std::core::rel"), "use", "use"),
        ("add", "New", Some("type New;"), "Shop }\n", "Shop }\ntype New;\n"),
        ("set", "imports", Some("std::core::*"), "{rel, type}", "*"),
        ("remove", "imports", Some("std::core::rel"), "rel, ", ""),
        ("remove", "Lease.rent", None, "    rent: Money\n", ""),
        ("remove", "Use.Shop", None, ", Shop", ""),
        (
            "remove",
            "Lease",
            None,
            "/// Docs.\ntype Lease {\n    tenant: Nat, // who\n    rent: Money\n}\n",
            "",
        ),
    ] {
        assert_eq!(
            edit(json!([{ "op": op, "address": format!("@leases.{address}"), "value": value }])),
            (0, LEASES.replacen(old, new, 1)),
            "{op} {address}"
        );
    }
}

#[test]
fn one_refused_edit_writes_nothing() {
    for (op, address, value) in [
        ("remove", "@leases.Made", ""),
        ("set", "@leases.Made.inner", "Int"),
        ("remove", "@leases.Nope", ""),
        ("remove", "leases", ""),
        ("set", "@leases.Lease.rent", "rent: "),
        ("set", "@leases.Lease.rent", "rent: Nat // hides the rest"),
        ("add", "@leases.Lease", "a: Nat } struct Sneaks { b: Nat"),
        ("add", "@leases.Lease", "rent: Nat"),
        ("add", "@leases", "type Open"),
    ] {
        let edits = json!([{ "op": "remove", "address": "@leases.Bare" }, { "op": op, "address": address, "value": value }]);
        assert_eq!(edit(edits), (1, LEASES.to_owned()), "{op} {address} {value}");
    }
}

#[test]
fn a_suggestion_s_operation_does_what_its_edits_do() {
    for text in ["type A;\n", "use mlt::{category, order};\ncategory A;\n"] {
        let sandbox = Sandbox::new([("a.ar", text), ("b.ar", text)]);
        let operation =
            sandbox.run("check a.ar --format ndjson").records()[0]["suggestions"][0]["operation"].clone();
        assert_eq!(
            [
                sandbox.feed("edit a.ar", &json!({ "edits": [operation] }).to_string()).code,
                sandbox.run("fix b.ar").code
            ],
            [0, 0]
        );
        assert_eq!(sandbox.read("a.ar"), sandbox.read("b.ar"));
    }
}

#[test]
fn a_fix_that_would_bring_a_syntax_error_is_left_out_and_the_others_are_kept() {
    let sandbox = crate::support::tool::Sandbox::new([("a.ar", "struct A\nstruct B\nstruct C; \u{201c}\n")]);
    let run = sandbox.run("fix a.ar --format ndjson");
    assert_eq!(sandbox.read("a.ar"), "struct A;\nstruct B;\nstruct C; \u{201c}\n");
    assert_eq!(
        (run.findings(), &run.records()[0]["suggestions"][0]["level"]),
        (vec!["SE0011 a.ar:3:11".to_owned(), "OE9001 a.ar:3:14".to_owned()], &"medium".into())
    );
}
