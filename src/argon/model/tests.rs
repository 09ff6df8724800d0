//! Islands give the diagnostics of the whole model, and an edit leaves other islands alone.

use super::{Judgement, Plans, Types, diagnostics, islands, judgement, judgements, placed};
use crate::argon::db::Shared;
use crate::argon::expansion::module_at;
use crate::argon::{Options, Workspace};
use crate::diagnostic::merge;
use crate::source::{MemoryLoader, Source};

const FILES: [&str; 4] = ["a", "b", "c", "d"];

const ROOT: &str = "use std::core::rel; use mlt::*;
pub mod a; pub mod b; pub mod c; pub mod d;
pub rel likes(t: TypeRef, u: TypeRef); pub rel knows(t: TypeRef, u: TypeRef);
pub derive near(t: TypeRef, u: TypeRef) :- likes(t, u);
pub derive near(t: TypeRef, u: TypeRef) :- far(t, v), knows(v, u);
pub derive far(t: TypeRef, u: TypeRef) :- knows(t, u);
pub derive far(t: TypeRef, u: TypeRef) :- near(t, v), likes(v, u);
";

/// `@` is a type, most often of the same file, `#` a number, and `$` a new name.
const STATEMENTS: &[&str] = &[
    "fact likes(@, @); fact likes(@, @);",
    "fact knows(@, @); fact knows(@, @);",
    "fact likes(@, @); fact knows(@, @);",
    "fact has_order(@, #);",
    "fact is_categorizer_of(@, @);",
    "#[order(2)] pub category $ <: @;",
    "pub category $ <: @, @;",
    "pub category $;",
    "pub category $ <: $;",
    "partition @ { @, @ }",
];

const LOCAL_LAWS: &[&str] = &[
    "check $(t: TypeRef) :- likes(t, u), knows(t, v) => !;",
    "check $(t: TypeRef) :- knows(v, u), likes(t, u) => !;",
    "check $(t: TypeRef) :- near(t, u), far(t, v) => !;",
    "check $(t: TypeRef) :- likes(t, u), not knows(u, _) => !;",
    "check $(t: TypeRef) :- meta(t) == category, not has_order(t, _) => !;",
    "check $(t: TypeRef) :- specializes(t, u), likes(u, v), not near(v, t) => !;",
];

const OTHER_LAWS: &[&str] = &[
    "check $(t: TypeRef) :- likes(t, _), knows(u, u) => !;",
    "check $(t: TypeRef) :- has_order(t, n), has_order(u, n), t != u => !;",
    "check $(t: TypeRef) :- likes(t, _), not has_order(_, #) => !;",
    "check $(t: TypeRef) :- has_order(t, n), not has_order(_, n + 1) => !;",
    "check $(t: TypeRef) :- likes(t, _), not knows(pkg::a::T0, _) => !;",
    "fn $f() -> Bool { has_order(pkg::b::T1, 1) } check $(t: TypeRef) :- knows(t, _), $f() => !;",
    "check $(t: TypeRef) :- likes(t, _), not $(t) => !;",
    "rel $(t: TypeRef, u: TypeRef) <: likes; fact $(@, @);",
    "not_fact knows(@, @);",
];

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    fn line(&mut self, name: &str) -> String {
        let options = match self.below(40) {
            0 => OTHER_LAWS,
            1..6 => LOCAL_LAWS,
            _ => STATEMENTS,
        };
        let mut line = String::new();
        for character in options[self.below(options.len())].replace("#[", "[").chars() {
            line += &match character {
                '@' if self.below(40) == 0 => format!("pkg::{}::T{}", FILES[self.below(4)], self.below(3)),
                '@' => format!("T{}", self.below(3)),
                '#' => (1 + self.below(3)).to_string(),
                '$' => name.to_owned(),
                '[' => "#[".to_owned(),
                '!' if line.ends_with("=> ") => "Diagnostic { message: \"found\" }".to_owned(),
                other => other.to_string(),
            };
        }
        line + "\n"
    }
}

fn text(lines: &[String]) -> String {
    let types = "pub category T0; pub category T1; pub category T2 <: T1;";
    format!(
        "use std::core::rel; use mlt::*; use pkg::{{likes, knows, near, far}};\n{types}\n{}",
        lines.concat()
    )
}

fn workspace(files: &[Vec<String>]) -> Workspace {
    let files = FILES.iter().zip(files).map(|(name, lines)| (format!("{name}.ar"), text(lines)));
    let root = ("root.ar".to_owned(), ROOT.to_owned());
    Workspace::new(MemoryLoader::new(files.chain([root])), Options::new())
}

#[test]
fn after_random_edits_the_islands_give_the_diagnostics_of_a_cold_and_whole_model() {
    let (mut whole, mut reused, mut replanned) = (0, 0, 0);
    for seed in 0..40 {
        let random = &mut Random(seed);
        let mut files: Vec<Vec<String>> =
            FILES.map(|_| (0..5).map(|line| random.line(&format!("Old{line}"))).collect()).into();
        let (mut warm, mut earlier) = (workspace(&files), Vec::<Shared<Judgement>>::new());
        for edit in 0..10 {
            let file = random.below(FILES.len());
            let (place, lines) = (random.below(files[file].len() + 1), &mut files[file]);
            if place < lines.len() && random.below(3) == 0 {
                lines.remove(place);
            } else {
                lines.insert(place, random.line(&format!("New{edit}")));
            }
            warm.open(Source::new(format!("{}.ar", FILES[file]), text(lines)));
            assert_eq!(warm.check(&["root.ar"]), workspace(&files).check(&["root.ar"]), "{files:#?}");

            let db = &warm.db();
            let top = module_at(db, "root.ar".as_ref());
            let plain = placed(db, top, Types::All, judgement(db, top, Types::All, Plans::Own), |_| true);
            assert_eq!(merge(diagnostics(db, top, |_| true)), merge(plain), "{files:#?}");

            whole += usize::from(islands(db, top).is_none());
            let before = std::mem::take(&mut earlier);
            for (types, used) in judgements(db, top) {
                let own = judgement(db, top, types, Plans::Own);
                if matches!(types, Types::Island(_)) && !own.verdicts.is_empty() {
                    reused += usize::from(before.contains(own));
                    replanned += usize::from(!std::ptr::eq(&raw const **own, used));
                    earlier.push(own.clone());
                }
            }
        }
    }
    assert!(whole > 40 && reused > 100 && replanned > 100, "{whole} {reused} {replanned}");
}

#[test]
fn an_edit_evaluates_only_its_own_island_again() {
    let files = ["#[order(2)] category Old;", "", "", "category U <: pkg::c::T0;"];
    let mut workspace = workspace(&files.map(|line| vec![line.to_owned()]));
    let judged = |workspace: &Workspace| -> Vec<Shared<Judgement>> {
        let db = &workspace.db();
        let top = module_at(db, "root.ar".as_ref());
        let all = judgements(db, top).into_iter();
        all.map(|(types, _)| judgement(db, top, types, Plans::Own).clone()).collect()
    };
    let before = judged(&workspace);
    workspace.open(Source::new("b.ar", text(&["#[order(2)] category New <: T0;".to_owned()])));
    let is_reused: Vec<bool> = before.iter().zip(&judged(&workspace)).map(|(old, new)| old == new).collect();
    // The root, `a`, `b`, `c` with `d`, and `mlt`.
    assert_eq!(is_reused, [true, true, false, true, true]);
}
