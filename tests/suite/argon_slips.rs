//! Half-typed code beside macros: each expansion keeps to its bounds, and each fault to its author.

use std::cell::{Cell, RefCell};

use spantrail::argon::{Options, Syntax, tokens};
use spantrail::diagnostic::{Diagnostic, Patches, Suggestion, Value};
use spantrail::source::Source;

use crate::support::argon::{check, diagnostics, workspace};
use crate::support::choices::Choices;
use crate::support::invariants::assert_quotes_are_typed;
use crate::support::{argon_programs, for_all};

fn applied<'a>(fixes: impl IntoIterator<Item = &'a Suggestion>) -> Option<String> {
    let mut patches = Patches::new();
    fixes.into_iter().for_each(|fix| _ = patches.add(fix));
    patches.iter().next().map(|patch| patch.text())
}

/// Asserts that a text has one error, shown as `LINE:COLUMN: MESSAGE`, and returns it.
#[track_caller]
fn only(text: &str, expected: &str) -> Diagnostic {
    let mut found = diagnostics(text);
    assert_quotes_are_typed(&found);
    found.retain(|found| found.code().as_bytes()[1] == b'E');
    let shown = |found: &Diagnostic| format!("{}: {}", found.span().unwrap(), found.message());
    assert_eq!(found.iter().map(shown).collect::<Vec<_>>(), [format!("main.ar:{expected}")]);
    found.remove(0)
}

#[test]
fn a_fault_in_an_attribute_s_item_is_reported_as_without_the_attribute() {
    let text =
        "use mlt::*;\npub category Top;\n#[order(2)]\npub category Kind <: Top,\npub category Other;\n";
    only(text, "4:25: expected `;`, found `,`");
    let keep = "use mlt::*;\nmacro more { (() $($t:tt)*) => { $($t)* struct More; } }\ncategory Top;\n";
    for item in
        ["category K <:", "category K <: Top,", "category K :", "category K <: Top Top;", "category K"]
    {
        for after in ["", "\nstruct Next;"] {
            let [plain, others @ ..] = ["", "#[order(2)]", "#[more]"].map(|attribute| {
                let found = diagnostics(&format!("{keep}{attribute}\npub {item}{after}"));
                found.iter().map(|found| (found.to_string(), found.found().cloned())).collect::<Vec<_>>()
            });
            assert!(!plain.is_empty());
            others.iter().for_each(|other| assert_eq!(*other, plain, "{item}{after}"));
        }
    }
}

#[test]
fn found_is_what_was_typed_next() {
    let found = diagnostics("use mlt::*;\npub category Top\n#[order(2)]\npub category Kind <: Top\n");
    let values: Vec<_> = found.iter().map(|found| found.found().cloned()).collect();
    assert_eq!(values, ["#", "the end of the file"].map(|value| Some(Value::from(value))));
    only("macro m { () => { struct B; } }\nstruct A<T> = \nm!();", "2:13: expected `{` or `;`, found `=`");
    let found =
        only("macro m { () => { struct B; } }\nstruct A\nm!();", "2:9: expected `;` to terminate `struct A`");
    assert_eq!(found.found(), Some(&"m".into()));
}

#[test]
fn an_attribute_is_never_blamed_for_the_parentheses_of_its_rewriting() {
    only("use mlt::*;\n#[order]\npub category B;", "2:1: attribute `order` needs arguments");
    only("macro m { (x) => {} }\n#[m] struct B;", "2:1: macro `m` can't be used as an attribute");
}

#[test]
fn an_expansion_is_the_kind_of_thing_that_its_call_stands_for() {
    let macros = "macro double { ($x:expr) => { $x * 2 } } macro item { () => { struct S; } }\n";
    only(
        &format!("{macros}double!(3);"),
        "2:1: macro `double` makes an expression, but a declaration is needed here",
    );
    for (text, column, needed) in [
        ("fn f() -> Int = item!();", 17, "an expression"),
        ("fn f() -> Int = 1 + item!();", 21, "an expression"),
        ("struct T { a: item!() }", 15, "a type"),
        ("struct T { item!() }", 12, "a member"),
    ] {
        let message = format!("2:{column}: macro `item` makes a declaration, but {needed} is needed here");
        only(&format!("{macros}{text}"), &message);
    }
    only(
        "macro m { () => { 1; struct S } }\nfn f() -> Int = m!();",
        "1:20: expected `,` or the end of the expansion, found `;`",
    );
}

#[test]
fn an_unfinished_item_does_not_join_the_expansion_after_it() {
    let text = "use mlt::*;\nuse mlt::\n#[order(2)]\npub category Kind;\n";
    assert!(only(text, "2:10: expected a name, `*` or `{`, found `#`").safe_fix().is_none());
    check(
        "
        mod m {
            macro many { ($($n:ident),*) => { $(struct $n;)* } }
            pub many!(A, B);
          //^^^ OE0001
        }
        ",
    );
}

#[test]
fn a_terminator_is_certain_only_at_the_end_of_a_line() {
    let text = "use std::core::type;\npub type Animal;\npub type Dog extends Animal;\n";
    let found = only(text, "3:14: expected `<:`, found `extends`");
    assert_eq!(applied(found.suggestions()), Some(text.replace("extends", "<:")));
    assert!(found.safe_fix().is_none());
    assert!(only("struct A struct B;", "1:9: expected `;` to terminate `struct A`").safe_fix().is_none());
}

#[test]
fn a_fault_in_a_template_is_reported_once_and_mended_there() {
    let text = "macro many {\n    ($($n:ident),*) => { $(struct $n)* }\n}\nmany!(A, B);\nmany!(C);\n";
    let found = only(text, "2:37: expected `;` to terminate the declaration");
    assert_eq!(applied(found.safe_fix()), Some(text.replace("$n)*", "$n;)*")));
    only(
        "macro m { ($n:ident) => { struct $n { a Nat } } }\nm!(A); m!(B);",
        "1:41: expected `:`, found `Nat`",
    );
}

fn syntax_errors(diagnostics: &[Diagnostic]) -> usize {
    diagnostics
        .iter()
        .filter(|found| ["OE0001", "OE0011", "OE9001", "SE0002", "SE0003"].contains(&found.code()))
        .count()
}

/// Deletes, replaces or inserts one token, or cuts the text short. Returns where.
fn slip(text: &mut String, choices: &mut Choices) -> usize {
    const TYPED: &[&str] = &[
        ";", ",", "pub", "x", "<:", "::", ":", "=", "1", "!", "#", "(", ")", "{", "}", "[", "]", "struct",
        "+",
    ];
    let all = tokens(text);
    // Half of the slips are among the calls, which come last.
    let back = choices.below(256) * 256 + choices.below(256);
    let token = all[all.len() - 1 - back % if choices.one_in(2) { all.len() } else { 40 }].clone();
    let typed = format!(" {} ", choices.pick(TYPED));
    match choices.below(4) {
        0 => text.replace_range(token.clone(), " "),
        1 => text.replace_range(token.clone(), &typed),
        2 => text.insert_str(token.end, &typed),
        _ => text.truncate(token.end),
    }
    token.start
}

#[test]
fn one_slip_is_told_truly_mended_safely_and_hides_nothing_else() {
    let (mended, probed) = (Cell::new(0), Cell::new(0));
    // One workspace reads the bundled packages once.
    let (workspace, file) = workspace("", Options::new());
    let workspace = RefCell::new(workspace);
    let diagnostics = |text: &str| {
        workspace.borrow_mut().open(Source::new(&*file, text));
        workspace.borrow().check(&[&file])
    };
    for_all(400, |bytes| {
        let (for_slip, for_program) = bytes.split_at(bytes.len().min(5));
        let valid = argon_programs::valid(&mut Choices(for_program)).0;
        assert_eq!(diagnostics(&valid), [], "{valid}");
        let declared = Syntax::parse(workspace.borrow().expand(&file).unwrap().0.text()).declared_names();
        let mut text = valid.clone();
        let at = slip(&mut text, &mut Choices(for_slip));
        let found = diagnostics(&text);
        assert_quotes_are_typed(&found);

        for fixed in found.iter().filter(|found| found.safe_fix().is_some()).take(2) {
            let after = diagnostics(&applied(fixed.safe_fix()).unwrap());
            let alike =
                |all: &[Diagnostic]| all.iter().filter(|other| other.message() == fixed.message()).count();
            assert!(alike(&after) < alike(&found), "{fixed} stays in\n{text}");
            let own = syntax_errors(std::slice::from_ref(fixed));
            assert!(syntax_errors(&after) + own <= syntax_errors(&found), "mending {fixed} harms\n{text}");
            mended.set(mended.get() + 1);
        }

        // A slip in a definition or an import bears on every call.
        if valid.find("pub type T0;").is_none_or(|first| at < first) {
            return;
        }
        // The names that one line declares share a number. A declaration at the top asks for them.
        let line = valid[..at].matches('\n').count();
        let near = valid.lines().skip(line - 1).take(3).collect::<Vec<&str>>().join(" ");
        let is_away = |name: &&String| {
            let number = name.trim_matches(char::is_alphabetic);
            name.starts_with(['T', 'S', 'U', 'V'])
                && !number.is_empty()
                && near.split(|c: char| !c.is_ascii_digit()).all(|other| other != number)
                && text.contains(&format!("T{number}"))
        };
        let fields: Vec<String> =
            declared.iter().filter(is_away).map(|name| format!("f{name}: {name}")).collect();
        let probe = format!("struct Probe {{ {} }}\n", fields.join(", "));
        for found in diagnostics(&format!("{probe}{text}")) {
            assert!(found.span().is_some_and(|at| at.range().start >= probe.len()), "{found} in\n{text}");
        }
        probed.set(probed.get() + fields.len());
    });
    assert!(mended.get() > 20 && probed.get() > 100, "{mended:?} {probed:?}");
}
