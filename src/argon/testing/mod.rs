//! Runs `test` items. Each assertion's text is put in its module in place of the test, and that
//! version of the file is expanded or checked, so it sees just what any item there would.

mod coverage;
mod pared;

use std::ops::Range;
use std::path::Path;

use rustc_hash::FxHashSet;

use self::pared::Pared;
use super::check::checked;
use super::db::{Database, Db, Module};
use super::expansion::{Expansion, expansion_errors_of, located, written_syntax};
use super::syntax::ast::{self, Assertion, AstNode};
use super::syntax::words;
use super::{Workspace, codes, model};
use crate::diagnostic::{Diagnostic, Draft, Severity};
use crate::expand::{Event, EventKind, Tracer};
use crate::provenance::FrameKind;
use crate::source::Source;

/// Comments that fence a call, so that its expansion can be found.
const FENCES: [&str; 2] = ["/*\u{1}*/", "/*\u{2}*/"];

/// Where a call may stand. The first in which its expansion parses is taken.
const POSITIONS: [(&str, &str); 4] =
    [("", ""), ("fn tested() -> Nat =", ";"), ("struct Tested {", "}"), ("struct Tested { f:", "}")];

/// What a run of tests found.
///
/// ```
/// # use spantrail::argon::{Options, Workspace};
/// # use spantrail::source::MemoryLoader;
/// let text = r#"
///     macro two { () => { 2 } }
///     test "it is two" { assert expands(two!()) == { 2 }; }
/// "#;
/// let run = Workspace::new(MemoryLoader::new([("a.ar", text)]), Options::new()).test(&["a.ar"]);
/// assert_eq!((run.passed(), run.failed()), (1, 0));
/// ```
#[derive(Clone, Debug)]
pub struct TestRun {
    diagnostics: Vec<Diagnostic>,
    uncovered: Vec<Diagnostic>,
    passed: usize,
    failed: usize,
    skipped: usize,
}

impl TestRun {
    /// A diagnostic for each assertion that failed, with those of checking the files.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// A warning for each rule of a public macro that no assertion reached.
    pub fn uncovered_rules(&self) -> &[Diagnostic] {
        &self.uncovered
    }

    /// The number of tests whose assertions all held.
    pub fn passed(&self) -> usize {
        self.passed
    }

    /// The number of tests with an error, or with an assertion that did not hold.
    pub fn failed(&self) -> usize {
        self.failed
    }

    /// The number of tests in which nothing failed, but something was not evaluated.
    ///
    /// ```
    /// use spantrail::argon::{Options, Workspace};
    /// use spantrail::source::MemoryLoader;
    ///
    /// let loader = MemoryLoader::new([("a.ar", "test \"sums\" { assert 1 == 2; }")]);
    /// let run = Workspace::new(loader, Options::new()).test(&["a.ar"]);
    /// assert_eq!((run.passed(), run.failed(), run.skipped()), (0, 0, 1));
    /// ```
    pub fn skipped(&self) -> usize {
        self.skipped
    }
}

fn inside(tree: Option<ast::TokenTree>) -> Option<String> {
    let text = tree.filter(|tree| !tree.is_broken())?.syntax().to_string();
    Some(text[1..text.len() - 1].to_owned())
}

fn failure(message: &str, expected: &str, actual: &str, difference: String) -> Draft {
    let draft = Draft::new(&codes::ASSERTION_FAILED, message)
        .why(format!("expected: {expected}"))
        .why(format!("actual:   {actual}"));
    draft
        .why(format!("difference: {difference}"))
        .expected(expected)
        .found(actual)
        .detail("difference", difference)
}

/// The part where two lists of tokens differ, with a little of what they share around it.
fn difference(expected: &[&str], actual: &[&str]) -> String {
    const CONTEXT: usize = 3;
    let head = expected.iter().zip(actual).take_while(|(a, b)| a == b).count();
    let tail =
        expected[head..].iter().rev().zip(actual[head..].iter().rev()).take_while(|(a, b)| a == b).count();
    let (before, after) = (
        &expected[head.saturating_sub(CONTEXT)..head],
        &expected[expected.len() - tail..][..tail.min(CONTEXT)],
    );
    let [removed, added] = [expected, actual].map(|all| all[head..all.len() - tail].join(" "));
    format!("{} [-{removed}-]{{+{added}+}} {}", before.join(" "), after.join(" ")).trim().to_owned()
}

struct Runner<'a> {
    workspace: &'a Workspace,
    db: &'a Database,
    /// A copy of the workspace whose files may be changed.
    scratch: Option<Workspace>,
    /// Each rule that was entered: its macro's file, the offset of that macro's name, and its index.
    reached: FxHashSet<(String, usize, usize)>,
}

/// Where a test is written.
struct Place<'a> {
    file: Module,
    source: &'a Source,
    pared: &'a Pared,
    bytes: Range<usize>,
}

/// A file with other text in place of one test.
struct Trial {
    source: Source,
    inserted: Range<usize>,
}

impl Trial {
    /// It has only what the expansion of `text` needs.
    fn pared(test: &Place<'_>, text: &str) -> Self {
        let at = test.pared.place_of(&test.bytes);
        Self::new(&test.pared.source, &(at..at), text)
    }

    fn new(source: &Source, test: &Range<usize>, text: &str) -> Self {
        let whole = [&source.text()[..test.start], text, "\n", &source.text()[test.end..]].concat();
        Self { source: Source::new(source.name(), whole), inserted: test.start..test.start + text.len() + 1 }
    }

    fn holds(&self, diagnostic: &Diagnostic) -> bool {
        diagnostic.span().is_some_and(|span| {
            span.source().name() == self.source.name() && self.inserted.contains(&span.range().start)
        })
    }
}

impl Runner<'_> {
    fn expand(&mut self, test: &Place<'_>, trial: &Trial) -> Expansion {
        let mut listen = |event: &Event| {
            let is_tested = event
                .frames()
                .last()
                .is_some_and(|outermost| trial.inserted.contains(&outermost.call().range().start));
            let entered = event
                .call()
                .definition()
                .zip(event.rule())
                .filter(|_| event.kind() == EventKind::Enter && event.call().kind() == FrameKind::Macro);
            if let Some((name, rule)) = entered.filter(|_| is_tested) {
                let (source, mut start) = (name.source(), name.range().start);
                if *source == trial.source {
                    if trial.inserted.contains(&start) {
                        return;
                    }
                    start = test
                        .pared
                        .in_file(start - if start < trial.inserted.end { 0 } else { trial.inserted.len() });
                }
                self.reached.insert((source.name().to_owned(), start, rule));
            }
        };
        Expansion::traced(self.db, test.file, &trial.source, Tracer::new(&mut listen))
    }

    fn expands(&mut self, test: &Place<'_>, call: &str, expected: &str) -> Option<Draft> {
        let mut outcomes = Vec::new();
        for (before, after) in POSITIONS {
            let lacks_end =
                before.is_empty() && words(call).last().is_some_and(|last| matches!(*last, ")" | "]"));
            let trial = Trial::pared(
                test,
                &[before, FENCES[0], call, if lacks_end { "\n;" } else { "\n" }, FENCES[1], after].concat(),
            );
            let expansion = self.expand(test, &trial);
            let text = expansion.text();
            let made = text.find(FENCES[0]).unwrap_or(0)..text.find(FENCES[1]).unwrap_or(text.len());
            let parses = !expansion
                .syntax
                .errors
                .iter()
                .any(|error| error.is_within(made.start..made.end + FENCES[1].len() + after.len() + 1));
            let unknown = expansion
                .output
                .diagnostics()
                .iter()
                .filter(|error| error.entry() == &crate::diagnostic::codes::UNKNOWN_MACRO)
                .cloned();
            let error =
                expansion_errors_of(&expansion).into_iter().chain(unknown).find(|error| trial.holds(error));
            outcomes.push((words(&text[made]).join(" "), error));
            if parses {
                outcomes.reverse();
                break;
            }
        }
        let (actual, error) = outcomes.into_iter().next()?;
        let expected = words(expected);
        match error {
            Some(error) => Some(failure(
                "the call does not expand",
                &expected.join(" "),
                &format!("{}: {}", error.code(), error.message()),
                "there is no expansion".to_owned(),
            )),
            None if words(&actual) == expected => None,
            None => Some(failure(
                "the expansion is not the expected one",
                &expected.join(" "),
                &actual,
                difference(&expected, &words(&actual)),
            )),
        }
    }

    fn rejects(&mut self, test: &Place<'_>, code: &str, items: &str) -> Option<Draft> {
        let (trial, code) = (Trial::pared(test, items), code.trim().trim_matches('"'));
        let is_wanted = |found: &Diagnostic| match code {
            "" => found.severity() == Severity::Error,
            code => found.code() == code || found.entry().name() == code,
        };
        if expansion_errors_of(&self.expand(test, &trial))
            .iter()
            .any(|found| trial.holds(found) && is_wanted(found))
        {
            return None;
        }
        let trial = Trial::new(test.source, &test.bytes, items);
        let scratch = self.scratch.get_or_insert_with(|| self.workspace.fork());
        scratch.open(trial.source.clone());
        let found = scratch.check(&[test.file.root(self.db), test.file].map(|top| &top.about(self.db).path));
        scratch.open(test.source.clone());
        let has_gap = found.iter().any(|found| trial.holds(found) && found.entry() == &codes::NOT_CHECKED);
        let found: Vec<&Diagnostic> =
            found.iter().filter(|found| trial.holds(found) && found.severity() != Severity::Note).collect();
        if found.iter().copied().any(is_wanted) {
            return None;
        } else if has_gap {
            return Some(codes::not_checked("assert rejects"));
        }
        let code = if code.is_empty() { "an error" } else { code };
        let actual: Vec<String> =
            found.iter().map(|found| format!("{} ({})", found.code(), found.message())).collect();
        let actual = if actual.is_empty() { "no diagnostic".to_owned() } else { actual.join(", ") };
        Some(failure(
            &format!("the text is not rejected with `{code}`"),
            code,
            &actual,
            format!("`{code}` is not reported"),
        ))
    }

    /// The failures of a file's `assert derivable`s, in order, as they stand in its expansion.
    fn goals(&self, top: Module, file: Module) -> Vec<Diagnostic> {
        let (goals, text) = (&checked(self.db, file).goals, located(self.db, file));
        if goals.is_empty() {
            return Vec::new();
        }
        let answers = model::derivable(self.db, top, &Vec::from_iter(goals.iter().map(|(_, goal)| goal)));
        let failed = goals.iter().zip(answers).filter_map(|((bytes, _), answer)| {
            let is_wanted = words(&text.text()[bytes.clone()]).get(1) != Some(&"not");
            let [wanted, other] = [is_wanted, !is_wanted]
                .map(|is_derivable| if is_derivable { "derivable" } else { "not derivable" });
            let draft = match answer {
                Ok(Some(is_derivable)) if is_derivable == is_wanted => return None,
                Ok(Some(_)) => failure(
                    &format!("the goal is {other}"),
                    wanted,
                    other,
                    "the package's facts and rules say otherwise".to_owned(),
                ),
                Ok(None) => Draft::new(&codes::NOT_CHECKED, "the goal can't be evaluated")
                    .why("it depends on something that has an error or is not evaluated")
                    .detail("construct", "assert derivable"),
                Err(stop) => stop.draft(&self.db.project().limits, "evaluating a goal"),
            };
            Some(draft.at(text.resolve(text.range(bytes.clone()))).finish())
        });
        failed.collect()
    }

    fn run_file(&mut self, top: Module, file: Module, source: &Source, run: &mut TestRun) {
        run.diagnostics.extend(self.goals(top, file));
        let pared = std::cell::LazyCell::new({
            let db = self.db;
            move || Pared::new(db, file, source)
        });
        for test in written_syntax(self.db, file).root().descendants().filter_map(ast::Test::cast) {
            let place = Place { file, source, pared: &pared, bytes: test.bytes() };
            for assertion in test.assertions() {
                let failed = match &assertion {
                    Assertion::AssertExpands(it) => inside(it.call())
                        .zip(inside(it.expected()))
                        .and_then(|(call, expected)| self.expands(&place, &call, &expected)),
                    Assertion::AssertRejects(it) => {
                        // With no code, the first group is the items.
                        let parts = match it.items() {
                            None if it.is_broken() => None,
                            None => Some(String::new()).zip(inside(it.code())),
                            items => inside(it.code()).zip(inside(items)),
                        };
                        parts.and_then(|(code, items)| self.rejects(&place, &code, &items))
                    }
                    _ => None,
                };
                run.diagnostics.extend(failed.map(|draft| draft.at(source.span(assertion.bytes())).finish()));
            }
            let is_here = |found: &Diagnostic| {
                found
                    .span()
                    .is_some_and(|span| span.source() == source && place.bytes.contains(&span.range().start))
            };
            let has_failed =
                run.diagnostics.iter().any(|found| found.severity() == Severity::Error && is_here(found));
            let is_skipped = test
                .assertions()
                .any(|it| matches!(it, Assertion::Statement(_) | Assertion::Unchecked(_)))
                || run.diagnostics.iter().any(|found| found.entry() == &codes::NOT_CHECKED && is_here(found));
            *if has_failed {
                &mut run.failed
            } else if is_skipped {
                &mut run.skipped
            } else {
                &mut run.passed
            } += 1;
        }
    }
}

impl Workspace {
    /// Checks files as [`check`](Self::check) does, and runs the tests that are written in them.
    pub fn test(&self, paths: &[impl AsRef<Path>]) -> TestRun {
        let db = &self.db();
        let (files, _) = Self::modules(db, paths);
        let mut run = TestRun {
            diagnostics: self.check(paths),
            uncovered: Vec::new(),
            passed: 0,
            failed: 0,
            skipped: 0,
        };
        let mut runner = Runner { workspace: self, db, scratch: None, reached: FxHashSet::default() };
        let sources = || files.iter().filter_map(|&file| Some((file, file.source(db).ok()?)));
        for (top, own) in Self::by_model(db, &files) {
            sources()
                .filter(|(file, _)| own.contains(file))
                .for_each(|(file, source)| runner.run_file(top, file, source, &mut run));
        }
        sources().for_each(|(file, source)| runner.uncovered(file, source, &mut run.uncovered));
        TestRun {
            diagnostics: Self::report(db, &files, run.diagnostics),
            uncovered: Self::report(db, &files, run.uncovered),
            ..run
        }
    }
}
