use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Diagnostic, DiagnosticId, Edit};
use crate::provenance::{Expanded, ExpandedRange};
use crate::source::Span;

/// Parts the keys that a diagnostic may follow. The first that has a root counts.
pub(crate) const OR_ELSE: &str = "\0";

/// Turns the diagnostics of a run into its report.
///
/// - Equal diagnostics merge, such as those of an argument that a macro used three times.
/// - An edit to copied text keeps its confidence only if every copy asks for it, and the text is not
///   pasted or stringized too. `texts` gives every expansion that may hold such a use; it is called only
///   when there is such an edit.
/// - Follow-on errors are linked to their root causes.
/// - The list is sorted by file, line, column and code.
///
/// ```
/// # use spantrail::diagnostic::{Draft, codes::EXTERNAL_ERROR, settle};
/// # use spantrail::source::Source;
/// let source = Source::new("q.sql", "usrs.name");
/// let root = Draft::new(&EXTERNAL_ERROR, "no table").at(source.span(0..4)).root_of("usrs").finish();
/// let later = Draft::new(&EXTERNAL_ERROR, "no column").at(source.span(5..9)).follow("usrs").finish();
///
/// let report = settle(vec![later, root.clone(), root], Vec::new);
/// assert_eq!((report.len(), report[0].message()), (2, "no table"));
/// assert_eq!(report[1].caused_by(), Some(report[0].id()));
/// ```
pub fn settle(mut diagnostics: Vec<Diagnostic>, texts: impl FnOnce() -> Vec<Expanded>) -> Vec<Diagnostic> {
    weigh_edits(&mut diagnostics, texts);
    diagnostics.sort_by(|a, b| order(a).cmp(&order(b)));
    link_causes(&mut diagnostics);
    merge(diagnostics)
}

/// Joins reports that are settled already: it sorts them, and drops repeats.
///
/// ```
/// # use spantrail::diagnostic::{Draft, codes::EXTERNAL_ERROR, merge};
/// # use spantrail::source::Source;
/// let error_in = |file| Draft::new(&EXTERNAL_ERROR, "bad").at(Source::new(file, "x").whole()).finish();
/// let (first, second) = (vec![error_in("b.c"), error_in("shared.h")], vec![error_in("shared.h")]);
/// assert_eq!(merge([second, first].concat()), [error_in("b.c"), error_in("shared.h")]);
/// ```
pub fn merge(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    diagnostics.sort_by(|a, b| order(a).cmp(&order(b)));
    let mut seen = FxHashSet::default();
    diagnostics.retain(|diagnostic| seen.insert(diagnostic.id()));
    diagnostics
}

fn order(diagnostic: &Diagnostic) -> impl Ord {
    fn place(span: &Span) -> (&str, usize) {
        (span.source().name(), span.range().start)
    }
    (diagnostic.span().map(place), diagnostic.code(), diagnostic.spelling().map(place), diagnostic.message())
}

fn weigh_edits(diagnostics: &mut [Diagnostic], texts: impl FnOnce() -> Vec<Expanded>) {
    type Askers<'a> = FxHashSet<&'a (String, ExpandedRange)>;
    let mut askers: FxHashMap<(&Span, &str), (&Edit, Askers<'_>)> = FxHashMap::default();
    for edit in diagnostics.iter().flat_map(Diagnostic::suggestions).flat_map(|suggestion| suggestion.edits())
    {
        if let Some(request) = &edit.request {
            askers
                .entry((edit.span(), edit.replacement()))
                .or_insert((edit, Askers::default()))
                .1
                .insert(&request.asker);
        }
    }
    if askers.is_empty() {
        return;
    }
    let texts = texts();
    let is_disputed = |(edit, askers): &(&Edit, Askers<'_>)| {
        let copies =
            edit.request.iter().flat_map(|request| texts.iter().map(|text| request.copies_in(text, edit)));
        texts.is_empty() || askers.len() < copies.sum() || texts.iter().any(|text| edit.is_pasted_in(text))
    };
    let verdicts: FxHashMap<(Span, String), bool> = askers
        .iter()
        .map(|(&(span, text), asked)| ((span.clone(), text.to_owned()), is_disputed(asked)))
        .collect();
    let verdict = |edit: &Edit| {
        edit.request.is_some() && verdicts[&(edit.span().clone(), edit.replacement().to_owned())]
    };
    for diagnostic in diagnostics {
        for index in 0..diagnostic.suggestions().len() {
            let suggestion = &diagnostic.suggestions()[index];
            let is_disputed = suggestion.edits().iter().any(verdict);
            if is_disputed != suggestion.is_disputed {
                Arc::make_mut(&mut diagnostic.0).suggestions[index].is_disputed = is_disputed;
            }
        }
    }
}

fn link_causes(diagnostics: &mut [Diagnostic]) {
    let mut first_root: FxHashMap<&str, usize> = FxHashMap::default();
    for (index, diagnostic) in diagnostics.iter().enumerate() {
        for key in &diagnostic.0.root_of {
            first_root.entry(key).or_insert(index);
        }
    }
    let mut causes: Vec<Option<usize>> = diagnostics
        .iter()
        .map(|diagnostic| {
            diagnostic.0.follows.as_deref()?.split(OR_ELSE).find_map(|key| first_root.get(key)).copied()
        })
        .collect();
    // Each chain is cut short as it is walked. One that meets itself is cut there, and that is its root.
    let mut visited_by = vec![usize::MAX; causes.len()];
    for start in 0..causes.len() {
        let (mut chain, mut root) = (Vec::new(), start);
        while let Some(next) = causes[root].filter(|_| visited_by[root] != start) {
            visited_by[root] = start;
            chain.push(root);
            root = next;
        }
        chain.into_iter().for_each(|link| causes[link] = Some(root));
        causes[root] = None;
    }
    for (index, cause) in causes.into_iter().enumerate() {
        let own_id = diagnostics[index].id();
        let caused_by: Option<DiagnosticId> =
            cause.map(|root| diagnostics[root].id()).filter(|&id| id != own_id);
        if caused_by != diagnostics[index].caused_by() {
            Arc::make_mut(&mut diagnostics[index].0).caused_by = caused_by;
        }
    }
}
