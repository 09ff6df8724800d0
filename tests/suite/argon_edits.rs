//! `fix` and rename keep a package's meaning, and one slip is one error.

use std::cell::Cell;

use spantrail::argon::{Options, Workspace, tokens};
use spantrail::diagnostic::{Diagnostic, Patches, Severity, Suggestion};
use spantrail::expand::Limits;
use spantrail::language::{Context, Semantics};
use spantrail::source::{MemoryLoader, Source};

use crate::support::argon::{check, diagnostics};
use crate::support::choices::Choices;
use crate::support::tool::Sandbox;
use crate::support::{files, for_all};

/// `other` has names that a careless `fix` could import.
const PACKAGE: &str = r#"
//- root.ar
mod lib;
mod other;
mod rules;
use lib::{entity, record, ids};
entity!(Ship);
entity!(Port);
record!(Cargo { weight: Int, label: String });
ids!(Voyage);
pub struct Manifest { load: Cargo, trip: VoyageId, log: VoyageLog }
pub fn heavy(cargo: Cargo, limit: Int) -> Int = { let spare = limit * 2; spare - cargo.weight };
//- lib.ar
use std::core::type;
pub macro entity { ($name:ident) => { pub type $name { size: Int } } }
pub macro record {
    ($name:ident { $($field:ident: $kind:ty),* }) => { pub struct $name { $($field: $kind),* } };
    ($name:ident) => { pub struct $name; }
}
pub macro ids { ($base:ident) => { pub struct ${concat($base, Id)}; pub struct ${concat($base, Log)}; } }
//- other.ar
pub struct Cargo;
pub struct Ship;
//- rules.ar
use std::core::rel;
use pkg::{Ship, Port};
pub rel docks(vessel: Ship, place: Port);
pub derive meets(one: Ship, two: Ship) :- docks(one, harbour), docks(two, harbour), one.size > 1;
pub check Old(sub: TypeRef) :- specializes(sub, Ship)
    => Diagnostic { severity: Severity::Warning, code: "W1", message: format!("{sub} is old") };
"#;

type Files = Vec<(String, String)>;

fn workspace(files: &Files) -> Workspace {
    Workspace::new(MemoryLoader::new(files.clone()), Options::new())
}

fn errors(files: &Files) -> Vec<Diagnostic> {
    workspace(files)
        .check(&["root.ar"])
        .into_iter()
        .filter(|found| found.severity() == Severity::Error)
        .collect()
}

fn patched<'a>(files: &Files, fixes: impl IntoIterator<Item = &'a Suggestion>) -> Files {
    let mut patches = Patches::new();
    fixes.into_iter().for_each(|fix| _ = patches.add(fix));
    let text =
        |name: &str| patches.iter().find(|patch| patch.source().name() == name).map(|patch| patch.text());
    files.iter().map(|(name, old)| (name.clone(), text(name).unwrap_or(old.clone()))).collect()
}

/// Each token outside the imports, with the files and the names that it is defined at.
fn meaning(files: &Files) -> Vec<String> {
    let (workspace, limits, loader, mut all) =
        (workspace(files), Limits::new(), MemoryLoader::default(), Vec::new());
    for (name, text) in files {
        let is_import = |at: usize| {
            text[..at].rsplit('\n').next().unwrap().split_whitespace().next().or(text[at..].split(' ').next())
                == Some("use")
        };
        for token in tokens(text).into_iter().filter(|token| !is_import(token.start)) {
            let word = &text[token.clone()];
            let places = word.starts_with(char::is_alphabetic).then(|| {
                workspace.definitions(
                    &Context::new(&loader, &limits),
                    &Source::new(name, text),
                    token.start + 1,
                )
            });
            all.push(places.iter().flatten().fold(word.to_owned(), |all, at| {
                format!("{all} {} {}", at.source().name(), at.text().replace(' ', ""))
            }));
        }
    }
    all
}

#[test]
fn after_one_slip_fix_restores_the_meaning_or_leaves_an_error_and_touches_no_other_file() {
    let (sound, counts) = (files(PACKAGE, "root.ar"), Cell::new([0; 3]));
    assert_eq!(workspace(&sound).check(&["root.ar"]), []);
    for_all(400, |bytes| {
        let (choices, mut slipped) = (&mut Choices(bytes), sound.clone());
        let file = choices.pick(&[0, 0, 1, 1, 3]);
        let text = &mut slipped[file].1;
        let token = choices.pick(&tokens(text));
        let word = text[token.clone()].to_owned();
        let is_word = word.len() > 2 && word.chars().all(char::is_alphabetic);
        let typed = match choices.below(3) {
            0 if is_word => format!("{}{}{}{}", &word[..1], &word[2..3], &word[1..2], &word[3..]),
            1 if !is_word => choices.pick(&[",", ";", ":", ")", "}"]).to_owned(),
            _ => String::new(),
        };
        text.replace_range(token, &format!(" {typed} "));
        let found = errors(&slipped);
        // Some slips leave another package that is sound.
        if found.is_empty() {
            return;
        }
        let mut fixed = slipped.clone();
        for _ in 0..3 {
            fixed = patched(
                &fixed,
                workspace(&fixed).check(&["root.ar"]).iter().filter_map(Diagnostic::safe_fix),
            );
        }
        let is_restored = errors(&fixed).is_empty() && meaning(&fixed) == meaning(&sound);
        assert!(is_restored || !errors(&fixed).is_empty(), "{}\nbecame\n{}", slipped[file].1, fixed[file].1);
        assert!(
            (0..sound.len()).all(|other| other == file || fixed[other] == sound[other]),
            "{}\n{fixed:#?}",
            slipped[file].1
        );
        let primary: Vec<_> = found.iter().filter(|found| found.caused_by().is_none()).collect();
        if primary.len() > 1 {
            println!(
                "`{word}` as `{typed}`: {}",
                primary.iter().map(ToString::to_string).collect::<Vec<_>>().join(" | ")
            );
        }
        let [all, single, restored] = counts.get();
        counts.set([all + 1, single + usize::from(primary.len() == 1), restored + usize::from(is_restored)]);
    });
    let [all, single, restored] = counts.get();
    println!("{single} of {all} slips gave one primary error, and {restored} were mended");
    assert!(all > 300 && restored > 0 && single * 10 >= all * 9);
}

#[test]
fn a_rename_to_any_other_name_keeps_what_each_word_leads_to_or_is_refused() {
    let (sound, limits, loader) = (files(PACKAGE, "root.ar"), Limits::new(), MemoryLoader::default());
    let context = Context::new(&loader, &limits);
    // For each token, the tokens that it is defined at.
    let targets = |files: &Files| -> Vec<Vec<(String, usize)>> {
        let (workspace, mut all) = (workspace(files), Vec::new());
        for source in files.iter().map(|(name, text)| Source::new(name, text)) {
            for token in tokens(source.text())
                .into_iter()
                .filter(|it| source.text()[it.clone()].starts_with(char::is_alphabetic))
            {
                let places = workspace.definitions(&context, &source, token.start).into_iter();
                let number = |text: &str, at: usize| tokens(text).partition_point(|it| it.start < at);
                all.push(
                    places
                        .map(|at| {
                            (at.source().name().to_owned(), number(at.source().text(), at.range().start))
                        })
                        .collect(),
                );
            }
        }
        all
    };
    let (before, original, mut counts) = (targets(&sound), workspace(&sound), [0; 2]);
    for (name, text) in &sound {
        let source = Source::new(name, text);
        let declares = |word: &std::ops::Range<usize>| {
            original
                .rename(&context, &source, word.start + 1, None)
                .is_ok_and(|all| all[0].range().start == word.start)
        };
        // Every name of a file counts as in scope anywhere in it.
        let others: std::collections::BTreeSet<&str> = tokens(text)
            .into_iter()
            .filter(|word| !original.definitions(&context, &source, word.start + 1).is_empty())
            .map(|word| &text[word])
            .filter(|word| word.starts_with(char::is_alphabetic))
            .chain(["Ship", "fresh"])
            .collect();
        for old in tokens(text).into_iter().filter(declares) {
            let word = &text[old.clone()];
            for &new in others.iter().filter(|&&new| new != word) {
                let renamed = original.rename(&context, &source, old.start + 1, Some(new));
                counts[usize::from(renamed.is_ok())] += 1;
                assert!(new != "fresh" || renamed.is_ok() != (word == "std"), "{word}: {renamed:?}");
                let Ok(spans) = renamed else { continue };
                let fixes: Vec<_> =
                    spans.into_iter().map(|span| Suggestion::fix("", 1.0).replace_span(span, new)).collect();
                let after = patched(&sound, &fixes);
                assert!(
                    errors(&after).is_empty() && targets(&after) == before,
                    "{word} to {new}: {after:#?}"
                );
            }
        }
    }
    println!("{counts:?} refused and made");
    assert!(counts.iter().all(|&count| count > 50), "{counts:?}");
}

#[test]
fn a_placeholder_is_renamed_with_its_variable() {
    let (sound, limits, loader) = (files(PACKAGE, "root.ar"), Limits::new(), MemoryLoader::default());
    let source = Source::new("rules.ar", &sound[3].1);
    let spans = workspace(&sound).rename(
        &Context::new(&loader, &limits),
        &source,
        source.text().find("sub:").unwrap(),
        Some("t"),
    );
    assert_eq!(spans.unwrap().last().unwrap().range().start, source.text().find("sub}").unwrap());
}

#[test]
fn a_slip_is_never_silent() {
    check(
        "
        use std::core::{type, rel};
        metaxis firmness for metatype { soft < hard };
        struct P { weight: Int }
        type Animal { age: Int }
        type Cat <: Animal { lives: Int }
        rel knows(a: Animal, b: Animal);
        fn f(p: P) -> Int = p.wieght;
                            //^^^^^^ OE0101
        derive a(x: Animal) :- knows(x, y), Cat(y), y.lives > 1, y.aeg > 1;
                                                                 //^^^ OE0101
        derive b(x: Animal) :- Cat(x), not knows;
                                     //^^^^^^^^^ OE9009
        derive c(t: TypeRef) :- meta(t).firmnes == hard;
                                      //^^^^^^^ OE9007
        derive reached(oslo);
        derive planned(x: Cat);
        ",
    );
    for (text, help) in [
        (
            "metaxis ax for metatype { soft < hard }; derive c(t: TypeRef) :- meta(t).ax == hrad;",
            "did you mean `hard`?",
        ),
        ("macro d { () => { 1 } } test \"t\" { assert expand(d!()) == { 7 }; }", "did you mean `expands`?"),
        ("macro d { () => { 1 } } test \"t\" { asert expands(d!()) == { 7 }; }", "did you mean `assert`?"),
        ("macro m { ($($s:ident),+) => { enum E { $($s),+ } } } m!(A, B,);", "remove this `,`"),
        ("macro m { ($($s:ident of Int;)*) => {} }\nm!A of Int; B of Int;);", "add `(`"),
    ] {
        let found = errors(&files(text, "root.ar"));
        assert_eq!(
            Vec::from_iter(found.iter().map(|found| found.suggestions()[0].message())),
            [help],
            "{text}"
        );
    }
    assert_eq!(
        diagnostics("mod m { pub struct A; }\nuse m::\npub struct B;\n")[0].span().unwrap().to_string(),
        "main.ar:2:8"
    );
}

#[test]
fn no_import_is_certain_beside_an_error_that_may_be_its_cause() {
    for text in [
        "mod lib { pub macro wrap { () => {} } }\nuse lib::warp;\nwrap!();\n",
        "mod lib;\nuse lib::entity;\nentity!(Ship);\n//- lib.ar\nuse std::core::type;\npub macro entity { ($n:ident) => { pub tpye $n; } }\n",
        "mod other { pub struct Person; }\nstruct Persno;\nstruct Lease { by: Person }\n",
        "mod other { pub struct Person; }\nPerson;\nstruct Lease { by: Person }\n",
    ] {
        let found = workspace(&files(text, "root.ar")).check(&["root.ar"]);
        assert!(
            !found.is_empty()
                && found.iter().flat_map(Diagnostic::suggestions).all(|fix| fix.confidence() < 1.0),
            "{text}"
        );
    }
}

#[test]
fn a_call_has_an_address_and_bytes_of_a_guessed_encoding_stay() {
    let text = "macro record { ($n:ident: $t:ty) => { pub struct $n { a: $t } } }\nrecord!(Book: Strnig);\n";
    let (sound, sandbox) =
        (files(text, "root.ar"), Sandbox::new([("a.c", b"char *s = \x93\xfa\x96\x7b;\n")]));
    let operation = errors(&sound)[0].suggestions()[0].operation().unwrap().clone();
    assert_eq!(operation.address(), "@root.record!Book");
    let edit = workspace(&sound).edit(&["root.ar"], &operation).unwrap();
    assert_eq!(patched(&sound, [&edit])[0].1, text.replace("Strnig", "String"));
    assert_eq!(sandbox.run("fix a.c --cc none").code, 1);
    assert_eq!(std::fs::read(sandbox.path("a.c")).unwrap(), b"char *s = \x93\xfa\x96\x7b;\n");
}

#[test]
fn many_globs_give_what_few_do() {
    let modules: String = (0..20)
        .map(|index| format!("pub mod m{index} {{ pub struct T{index}; pub struct Both; }}\n"))
        .collect();
    let globs: String = (0..20).map(|index| format!("pub use super::m{index}::*; ")).collect();
    let text = format!(
        "{modules}mod deep {{ pub struct Deep; }} pub mod relay {{ pub use super::deep::*; }}
        mod prelude {{ {globs} pub use super::relay::*; }} mod user {{ use super::prelude::*; struct S {{ a: T19, b: Deep, c: Both, d: Nope }} }}"
    );
    let messages: Vec<String> =
        errors(&files(&text, "root.ar")).iter().map(|found| found.message().to_owned()).collect();
    assert_eq!(messages, ["`Both` is ambiguous", "cannot find type `Nope` in this scope"]);
}
