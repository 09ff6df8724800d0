//! What an error in one file means for the diagnostics of the others.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::checked;
use super::slips::lost_key;
use crate::argon::codes;
use crate::argon::db::{Db, Module};
use crate::argon::expansion::files_under;
use crate::diagnostic::{Category, Diagnostic, Draft, OperationKind, Severity, Suggestion};

/// Whether a suggestion is a certain change to the imports, and which.
fn import_change(suggestion: &Suggestion) -> Option<OperationKind> {
    let operation = suggestion.operation().filter(|it| it.address().ends_with(".imports"))?;
    (suggestion.confidence() == 1.0).then(|| operation.kind())
}

/// Whether an error may have cost its package a declaration or an import. One with a certain cure has not.
fn may_hide_a_name(error: &Diagnostic) -> bool {
    let is_unread = matches!(error.category(), Category::Syntax | Category::Pattern | Category::Import);
    (is_unread || error.root_keys().iter().any(|key| !key.starts_with("missing ")))
        && error.safe_fix().is_none()
}

/// Links what is missing to a broken macro of another file, and doubts each change to the imports that another error of
/// the package may have caused.
pub(crate) fn across_files(db: &dyn Db, files: &[Module], diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut callers: FxHashMap<&str, FxHashSet<String>> = FxHashMap::default();
    for (&file, call) in
        files.iter().flat_map(|file| checked(db, *file).failed_calls.iter().map(move |call| (file, call)))
    {
        callers.entry(&call.definition_key).or_default().extend([call.key.clone(), lost_key(db, file)]);
    }
    let changes_imports =
        |found: &Diagnostic| found.suggestions().iter().any(|it| import_change(it).is_some());
    let mut errors: Vec<&Diagnostic> = Vec::new();
    if diagnostics.iter().any(changes_imports) {
        let roots: FxHashSet<Module> = files.iter().map(|file| file.root(db)).collect();
        let all: FxHashSet<Module> =
            roots.into_iter().flat_map(|root| files_under(db, root)).chain(files).copied().collect();
        errors.extend(all.into_iter().flat_map(|file| &checked(db, file).diagnostics));
        errors.retain(|found| found.severity() == Severity::Error);
    }
    let spelled_in: FxHashSet<&str> =
        errors.iter().filter_map(|error| Some(error.spelling()?.source().name())).collect();
    let hides_names = errors.iter().any(|error| may_hide_a_name(error));
    let is_doubted = |fix: &Suggestion| match import_change(fix) {
        Some(OperationKind::Remove) => !errors.is_empty(),
        change => change.is_some() && hides_names,
    };
    // An error in a template may be a use of an import that went wrong.
    let is_moot = |found: &Diagnostic| {
        found.entry() == &codes::UNUSED_IMPORT
            && found.span().is_some_and(|span| spelled_in.contains(span.source().name()))
    };
    let weigh = |mut found: Diagnostic| {
        let keys: BTreeSet<&String> =
            found.root_keys().iter().flat_map(|key| callers.get(&**key)).flatten().collect();
        if !keys.is_empty() {
            found = keys.into_iter().fold(found.amend(), Draft::root_of).finish();
        }
        match found.suggestions().iter().any(is_doubted) {
            true => found.map_suggestions(|fix| if is_doubted(&fix) { fix.doubted() } else { fix }),
            false => found,
        }
    };
    diagnostics.into_iter().filter(|found| !is_moot(found)).map(weigh).collect()
}
