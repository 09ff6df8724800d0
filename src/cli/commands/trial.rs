//! Tries fixes before they are kept. One stays only if its diagnostic goes, and no syntax error comes.

use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;

use crate::cli::disk::changes::patched;
use crate::cli::inputs::Inputs;
use crate::cli::status::Failure;
use crate::diagnostic::{Category, Diagnostic, Patches, Severity};
use crate::source::Span;

/// Each trial is a whole check, so one pass makes only this many. What is left waits for the next.
const MAX_TRIALS: usize = 64;

/// For each file, the end of each edit with the growth of the text up to there.
struct Shifts<'a>(HashMap<&'a str, Vec<(usize, isize)>>);

impl<'a> Shifts<'a> {
    fn of(patches: &'a Patches) -> Self {
        let shifts = patches.iter().map(|patch| {
            let grown = patch.edits().scan(0, |grown, (bytes, text)| {
                *grown += text.len() as isize - bytes.len() as isize;
                Some((bytes.end, *grown))
            });
            (patch.source().name(), grown.collect())
        });
        Self(shifts.collect())
    }

    /// Where a span starts after the edits: on either side of what is inserted there.
    fn start(&self, span: &Span) -> RangeInclusive<usize> {
        let (shifts, start) =
            (self.0.get(span.source().name()).map_or(&[][..], Vec::as_slice), span.range().start);
        let moved =
            |edits: usize| start.saturating_add_signed(edits.checked_sub(1).map_or(0, |last| shifts[last].1));
        let (before, after) = (
            moved(shifts.partition_point(|&(end, _)| end < start)),
            moved(shifts.partition_point(|&(end, _)| end <= start)),
        );
        before.min(after)..=before.max(after)
    }
}

fn is_syntax_error(diagnostic: &Diagnostic) -> bool {
    diagnostic.severity() == Severity::Error
        && matches!(diagnostic.category(), Category::Syntax | Category::Pattern | Category::Internal)
}

/// Whether the fixes of `mended` did what they promised, given the diagnostics before and after them.
fn is_sound(before: &[Diagnostic], mended: &[&Diagnostic], patches: &Patches, after: &[Diagnostic]) -> bool {
    fn place(diagnostic: &Diagnostic) -> (&str, &str) {
        (diagnostic.code(), diagnostic.span().map_or("", |span| span.source().name()))
    }
    let mut now: BTreeMap<((&str, &str), usize), Vec<&Diagnostic>> = BTreeMap::new();
    for diagnostic in after {
        now.entry((place(diagnostic), diagnostic.span().map_or(0, |span| span.range().start)))
            .or_default()
            .push(diagnostic);
    }
    let shifts = Shifts::of(patches);
    let successors = |old: &Diagnostic| -> Vec<&Diagnostic> {
        let starts = old.span().map_or(0..=0, |span| shifts.start(span));
        let found = now.range((place(old), *starts.start())..=(place(old), *starts.end()));
        found.flat_map(|(_, here)| here.iter().copied()).collect()
    };
    let stays = |old: &&Diagnostic| successors(old).iter().any(|new| new.message() == old.message());
    let known: std::collections::HashSet<_> =
        before.iter().flat_map(successors).map(Diagnostic::id).collect();
    !mended.iter().any(stays) && after.iter().all(|new| !is_syntax_error(new) || known.contains(&new.id()))
}

fn patches_of(diagnostics: &[&Diagnostic]) -> Patches {
    let mut patches = Patches::new();
    for fix in diagnostics.iter().filter_map(|diagnostic| diagnostic.safe_fix()) {
        patches.add(fix);
    }
    patches
}

/// What one pass kept.
pub(super) struct Pass {
    pub(super) patches: Patches,
    pub(super) mended: usize,
    pub(super) diagnostics: Vec<Diagnostic>,
}

/// Tries the safe fixes of `candidates` together, and then by halves. The files are left as they were.
pub(super) fn pass(
    inputs: &mut Inputs<'_>,
    before: &[Diagnostic],
    candidates: &[&Diagnostic],
) -> Result<Pass, Failure> {
    let mut compatible = Patches::new();
    let candidates: Vec<&Diagnostic> = candidates
        .iter()
        .copied()
        .filter(|found| found.safe_fix().is_some_and(|fix| compatible.add(fix)))
        .collect();
    let (mut kept, mut diagnostics, mut groups) = (Vec::new(), before.to_vec(), vec![&candidates[..]]);
    for _ in 0..MAX_TRIALS {
        let Some(group) = groups.pop().filter(|group| !group.is_empty()) else { break };
        let tried = [&kept, group].concat();
        let patches = patches_of(&tried);
        patches.iter().try_for_each(|patch| patched(patch).map(|source| inputs.open(source)))?;
        let after = inputs.check().diagnostics().to_vec();
        patches.iter().for_each(|patch| inputs.open(patch.source().clone()));
        if is_sound(before, &tried, &patches, &after) {
            (kept, diagnostics) = (tried, after);
        } else if group.len() > 1 {
            let (first, second) = group.split_at(group.len() / 2);
            groups.extend([second, first]);
        }
    }
    Ok(Pass { patches: patches_of(&kept), mended: kept.len(), diagnostics })
}
