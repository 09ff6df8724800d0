//! Moves a finished diagnostic out of generated files.
//!
//! A text is traced back by composing its map. A diagnostic has only spans left, so each is resolved in the prior map.

use super::{Diagnostic, Suggestion};
use crate::provenance::{Expanded, Location};
use crate::source::{Source, Span};

/// The map of a source, if that was generated.
pub(crate) type Priors<'a> = dyn FnMut(&Source) -> Option<Expanded> + 'a;

fn resolved(span: &Span, priors: &mut Priors<'_>) -> Option<Location> {
    let prior = priors(span.source())?;
    prior.resolve(prior.range(span.range())).ok()
}

fn suggestion(old: &Suggestion, priors: &mut Priors<'_>) -> Suggestion {
    if old.edits().iter().all(|edit| priors(edit.span().source()).is_none()) {
        return old.clone();
    }
    old.edits().iter().fold(old.without_edits(), |new, edit| match priors(edit.span().source()) {
        Some(prior) => new.replace(&prior, prior.range(edit.span().range()), edit.replacement()),
        None => new.replace_span(edit.span().clone(), edit.replacement()),
    })
}

impl Diagnostic {
    /// The same diagnostic, with the same id, at what its generated files were made from.
    pub(crate) fn traced_back(&self, priors: &mut Priors<'_>) -> Self {
        let mut fields = (*self.0).clone();
        fields.location = fields.location.map(|it| it.traced_back(&mut |span| resolved(span, priors)));
        for span in fields.related.iter_mut().chain(&mut fields.why).filter_map(|note| note.span.as_mut()) {
            resolved(span, priors).into_iter().for_each(|location| *span = location.span().clone());
        }
        fields.suggestions = fields.suggestions.iter().map(|it| suggestion(it, priors)).collect();
        fields.causes = fields.causes.iter().map(|cause| cause.traced_back(priors)).collect();
        Self(fields.into())
    }
}
