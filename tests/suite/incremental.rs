//! The cached analysis equals a fresh one, and does no more than it must.

use std::path::PathBuf;

use spantrail::argon::{Options, Workspace};
use spantrail::source::{MemoryLoader, Source};

use crate::support::choices::Choices;
use crate::support::{assert_same, files, for_all};

const PACKAGE: &str = "\
//- root.ar
mod lib; mod a; mod b; mod c;
//- lib.ar
use std::core::type;
pub type Base;
pub macro declare { ($n:ident) => { pub type $n <: Base { f: Nope } } }
pub macro maker { ($m:ident) => { pub macro $m { ($n:ident) => { pub struct $n; } } } }
//- a.ar
use pkg::lib::*;
use mlt::*;
declare!(A);
#[order(1)] pub category Low;
//- b.ar
use pkg::a::*;
pkg::lib::maker!(made);
#[mlt::order(2)] pub mlt::category High <: Low, A;
//- c.ar
pub struct C { h: pkg::b::High }
";

#[test]
fn after_random_edits_the_result_equals_a_fresh_one() {
    const TYPED: &[&str] = &[
        "",
        "",
        "\n",
        ";",
        "pub ",
        "}",
        "{",
        "(",
        "\"",
        "A",
        "é",
        "use pkg::b::*;",
        "made!(M);",
        "struct Nope;",
        "mod c;",
        "// ",
        "declare!(D);",
    ];
    for_all(40, |bytes| {
        let (choices, mut files) = (&mut Choices(bytes), files(PACKAGE, ""));
        let mut workspace = Workspace::new(MemoryLoader::new(files.clone()), Options::new());
        for _ in 0..12 {
            let index = choices.below(files.len());
            let (name, text) = &mut files[index];
            let (range, typed) = (choices.range(text, 0, 6), choices.pick(TYPED));
            let start = if typed.len() > 5 {
                text[..range.start].rfind('\n').map_or(0, |end| end + 1)
            } else {
                range.start
            };
            text.replace_range(start..if typed.is_empty() { range.end } else { start }, typed);
            workspace.open(Source::new(&**name, &**text));
            let fresh = Workspace::new(MemoryLoader::new(files.clone()), Options::new());
            assert_same(&workspace.check(&["root.ar"]), &fresh.check(&["root.ar"]), &format!("{files:?}"));
        }
    });
}

#[test]
fn after_declarations_come_and_go_the_verdicts_equal_fresh_ones() {
    const LINES: &[&str] = &[
        "pub struct Lone;",
        "pub category Free;",
        "pub category Low;",
        "fact has_order(Free, 3);",
        "#[order(2)] pub category Under <: pkg::a::Low;",
        "pub category Loop <: Loop;",
        "#[categorizes(pkg::c::Free)] #[order(1)] pub category Sorter;",
        "#[static] check Any(t: TypeRef) :- meta(t) == category => Diagnostic { message: \"any\" };",
    ];
    for_all(10, |bytes| {
        let (choices, mut files) = (&mut Choices(bytes), files(PACKAGE, ""));
        files[4].1 += "use mlt::*;\n";
        let mut workspace = Workspace::new(MemoryLoader::new(files.clone()), Options::new());
        for _ in 0..16 {
            let (name, text) = &mut files[2 + 2 * choices.below(2)];
            let line = format!("{}\n", choices.pick(LINES));
            *text = if text.contains(&line) { text.replacen(&line, "", 1) } else { line + text };
            workspace.open(Source::new(&**name, &**text));
            let (found, fresh) = (
                workspace.check(&["root.ar"]),
                Workspace::new(MemoryLoader::new(files.clone()), Options::new()),
            );
            assert_same(&found, &fresh.check(&["root.ar"]), &format!("{files:?}"));
        }
    });
}

#[test]
fn a_finding_stays_at_its_type_when_one_that_no_rule_involves_is_put_above_it() {
    let text = "use mlt::*;\n#[order(1)] category Low;\n#[order(2)] category High <: Low;\n";
    let mut workspace = Workspace::new(MemoryLoader::new([("a.ar", text)]), Options::new());
    for above in ["", "struct A;\n", "struct A; struct B;\n", ""] {
        workspace.open(Source::new("a.ar", format!("{above}{text}")));
        let found = workspace.check(&["a.ar"]);
        assert_eq!(found.iter().map(|found| found.span().unwrap().text()).collect::<Vec<&str>>(), ["High"]);
    }
}

#[test]
fn typing_re_expands_another_file_only_if_a_macro_that_it_uses_changed() {
    let files = files(PACKAGE, "");
    let mut workspace = Workspace::new(MemoryLoader::new(files.clone()), Options::new());
    workspace.check(&["root.ar"]);
    let mut library = files[1].1.clone();
    let mut edit = |old: &str, new: &str| {
        library = library.replacen(old, new, 1);
        workspace.take_expanded();
        workspace.open(Source::new("lib.ar", &*library));
        let spelling = workspace
            .check(&["root.ar"])
            .into_iter()
            .find(|found| found.code() == "OE0101")
            .unwrap()
            .spelling()
            .unwrap()
            .clone();
        assert_eq!(spelling.range().start, library.find("Nope").unwrap());
        workspace.take_expanded()
    };
    let paths = |names: &[&str]| names.iter().map(PathBuf::from).collect::<Vec<PathBuf>>();
    assert_eq!(edit("pub type Base;", "// A comment moves the macros.\npub type Base;"), paths(&["lib.ar"]));
    assert_eq!(
        edit(
            "pub type Base;",
            "pub type Base; pub struct New; use std::math::*; pub macro other { () => {} }"
        ),
        paths(&["lib.ar"])
    );
    assert_eq!(edit("f: Nope", "g: Nope"), paths(&["a.ar", "lib.ar"]));
}
