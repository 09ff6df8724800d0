use std::ops::Range;

use super::catalog::named_enum;
use crate::provenance::{Bias, Expanded, ExpandedRange, MapError, PieceKind};
use crate::source::{Access, Span};

named_enum! {
    /// What a suggestion offers.
    SuggestionKind {
        /// Edits that mend the diagnostic.
        Fix = "fix",
        /// Advice, with no edit.
        Hint = "hint",
        /// Edits that are one of several choices.
        Alternative = "alternative",
    }
}

named_enum! {
    /// How far a suggestion can be trusted.
    Level {
        /// A confidence of 1. Only this is applied unasked.
        High = "high",
        /// A confidence from 0.5.
        Medium = "medium",
        /// Anything less.
        Low = "low",
    }
}

named_enum! {
    /// What an [`Operation`] does at its address.
    OperationKind {
        /// Replaces what is there.
        Set = "set",
        /// Adds something inside it.
        Add = "add",
        /// Removes it.
        Remove = "remove",
    }
}

/// A change to a named thing, which holds however the text around it moves.
///
/// ```
/// # use spantrail::diagnostic::{Operation, OperationKind, Suggestion};
/// # use spantrail::source::Source;
/// let braces = Source::new("leases.ar", "struct Lease {}").span(13..15)?;
/// let add = Operation::new(OperationKind::Add, "@leases.Lease", Some("rent: Money".to_owned()));
/// let fix = Suggestion::fix("add a rent", 0.5).replace_span(braces, "{ rent: Money }").with_operation(add);
/// assert_eq!(fix.operation().map(Operation::address), Some("@leases.Lease"));
/// # Ok::<(), spantrail::source::RangeError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operation {
    kind: OperationKind,
    address: String,
    value: Option<String>,
}

impl Operation {
    /// Makes an operation.
    pub fn new(kind: OperationKind, address: impl Into<String>, value: Option<String>) -> Self {
        Self { kind, address: address.into(), value }
    }

    /// What it does.
    pub fn kind(&self) -> OperationKind {
        self.kind
    }

    /// What it does that to, such as `@leases.Lease.tenant`.
    pub fn address(&self) -> &str {
        &self.address
    }

    /// The source text that it sets, adds or removes.
    pub fn value(&self) -> Option<&str> {
        self.value.as_deref()
    }
}

/// A replacement of written text.
///
/// [`Suggestion`] has an example.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    span: Span,
    replacement: String,
    pub(super) request: Option<Request>,
}

/// One copy's wish to change text that a macro may have copied more than once.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Request {
    /// The written text whose copies all have to agree.
    anchor: Span,
    /// The file that asks, and the copy in its expansion.
    pub(super) asker: (String, ExpandedRange),
}

impl Request {
    /// How many copies of the anchor `text` holds. A macro's own definition is not a use of it.
    pub(super) fn copies_in(&self, text: &Expanded, edit: &Edit) -> usize {
        let count = |span: &Span| {
            let is_used = |copy: &ExpandedRange| {
                let start = copy.range().start;
                text.pieces_in(start..start + 1).all(|piece| piece.kind() != PieceKind::Source)
            };
            text.copies(span).into_iter().filter(is_used).count()
        };
        if edit.span == self.anchor {
            return count(&self.anchor);
        }
        // An insertion beside a construct reaches only the copies that have both of its ends.
        let end = self.anchor.range().end;
        let last = Span::covering(self.anchor.source(), end.saturating_sub(1)..end);
        [count(&self.anchor.before()), count(&last)]
            .into_iter()
            .filter(|&copies| copies > 0)
            .min()
            .unwrap_or(0)
    }
}

impl Edit {
    /// The text to replace. It is empty for an insertion.
    pub fn span(&self) -> &Span {
        &self.span
    }

    /// The new text, with the file's own line ends.
    pub fn replacement(&self) -> &str {
        &self.replacement
    }

    /// Whether it would also change something that `text` pasted or stringized.
    pub(super) fn is_pasted_in(&self, text: &Expanded) -> bool {
        self.request
            .iter()
            .any(|request| text.mapped().is_pasted(&self.span, &self.replacement, &request.anchor))
    }
}

/// The most that an edit is trusted when another use of its text did not ask for it.
const DISPUTED_CONFIDENCE: f64 = 0.5;

/// A way to mend a diagnostic. Its edits are applied together or not at all.
///
/// An edit goes through the map to the text that was typed. If that is not one contiguous range of
/// a writable file, or overlaps another of its edits, the suggestion becomes a hint with no edits. If a
/// macro copied that text more than once, the suggestion is [`Level::High`] only when
/// [`settle`](super::settle) finds that every copy asks for the same edit. If a macro also pasted
/// or stringized it, it never is.
///
/// ```
/// # use spantrail::diagnostic::Suggestion;
/// # use spantrail::provenance::Expanded;
/// # use spantrail::source::Source;
/// let text = Expanded::new(&Source::new("q.sql", "select nmae"))?;
/// let fix = Suggestion::fix("write `name`", 0.7).replace(&text, text.range(7..11), "name");
///
/// let edit = &fix.edits()[0];
/// assert_eq!((edit.span().text(), edit.replacement()), ("nmae", "name"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Suggestion {
    kind: SuggestionKind,
    message: String,
    confidence: f64,
    edits: Vec<Edit>,
    operation: Option<Operation>,
    pub(super) is_disputed: bool,
    pub(super) fault: Option<MapError>,
}

// The confidence is never NaN.
impl Eq for Suggestion {}

impl Suggestion {
    fn new(kind: SuggestionKind, message: String, confidence: f64) -> Self {
        let confidence = if confidence.is_nan() { 0.0 } else { confidence.clamp(0.0, 1.0) };
        Self {
            kind,
            message,
            confidence,
            edits: Vec::new(),
            operation: None,
            is_disputed: false,
            fault: None,
        }
    }

    /// Starts a fix. A confidence of 1 says that it may be applied unasked.
    pub fn fix(message: impl Into<String>, confidence: f64) -> Self {
        Self::new(SuggestionKind::Fix, message.into(), confidence)
    }

    /// Starts one of several choices.
    pub fn alternative(message: impl Into<String>, confidence: f64) -> Self {
        Self::new(SuggestionKind::Alternative, message.into(), confidence)
    }

    /// Makes advice that has no edit.
    pub fn hint(message: impl Into<String>) -> Self {
        Self::new(SuggestionKind::Hint, message.into(), 0.0)
    }

    /// The same advice, for edits in other files.
    pub(super) fn without_edits(&self) -> Self {
        Self { edits: Vec::new(), operation: None, ..self.clone() }
    }

    /// Replaces written text.
    pub fn replace_span(self, span: Span, replacement: &str) -> Self {
        self.edit(Some(span), replacement, None)
    }

    /// Replaces a range of expanded text.
    pub fn replace(self, text: &Expanded, range: ExpandedRange, replacement: &str) -> Self {
        self.through_map(text, range, text.written(range), Span::clone, replacement)
    }

    /// Inserts text before a whole construct, such as a declaration.
    pub fn insert_before(self, text: &Expanded, construct: ExpandedRange, insertion: &str) -> Self {
        let edge = text.mapped().written_edge(construct, Bias::Left);
        self.through_map(text, construct, edge, Span::before, insertion)
    }

    /// Inserts text after a whole construct. Give the construct and not its last token: if that
    /// token alone was a macro's argument, the insertion does not belong in the call. Nor does it if the
    /// rule takes only `ident`s and `literal`s; with any other rule, the call is trusted to still match.
    pub fn insert_after(self, text: &Expanded, construct: ExpandedRange, insertion: &str) -> Self {
        let edge = text.mapped().written_edge(construct, Bias::Right);
        self.through_map(text, construct, edge, Span::after, insertion)
    }

    fn through_map(
        mut self,
        text: &Expanded,
        range: ExpandedRange,
        anchor: Result<Option<Span>, MapError>,
        target: fn(&Span) -> Span,
        replacement: &str,
    ) -> Self {
        let anchor = anchor.map_err(|error| self.fault = Some(error)).ok().flatten();
        let bytes = range.range();
        let was_copied = text
            .pieces_in(bytes.start..bytes.end.max(bytes.start.saturating_add(1)))
            .all(|piece| piece.kind() != PieceKind::Source);
        let asker = (text.sources()[0].name().to_owned(), range);
        let request = anchor.clone().filter(|_| was_copied).map(|anchor| Request { anchor, asker });
        self = self.edit(anchor.as_ref().map(target), replacement, request);
        if let Some(edit @ Edit { request: Some(request), .. }) = self.edits.last() {
            self.is_disputed |= request.copies_in(text, edit) > 1 || edit.is_pasted_in(text);
        }
        self
    }

    fn edit(mut self, span: Option<Span>, replacement: &str, request: Option<Request>) -> Self {
        let is_free = |span: &Span| {
            let Range { start, end } = span.range();
            let mut others =
                self.edits.iter().map(Edit::span).filter(|other| other.source() == span.source());
            others.all(|other| other.range().end <= start || end <= other.range().start)
        };
        let is_open = |span: &Span| span.source().access() == Access::Writable && is_free(span);
        match span.filter(|span| self.kind != SuggestionKind::Hint && is_open(span)) {
            Some(span) => {
                // What such bytes mean is a guess, and the byte after one may be part of its character.
                let (guessed, Range { start, end }) = (span.source().legacy_bytes(), span.range());
                let from = span.source().text().floor_char_boundary(start.saturating_sub(1));
                if start < end
                    && guessed.get(guessed.partition_point(|&at| at < from)).is_some_and(|&at| at < end)
                {
                    self = self.doubted();
                }
                let replacement = span.source().lines().with_own_line_ends(replacement);
                self.edits.push(Edit { span, replacement, request });
                self
            }
            None => Self { fault: self.fault, ..Self::hint(self.message) },
        }
    }

    /// The same, never to be applied unasked.
    pub(crate) fn doubted(self) -> Self {
        Self { confidence: self.confidence.min(DISPUTED_CONFIDENCE), ..self }
    }

    /// Gives the same change as an operation on an address. A hint does not keep it.
    pub fn with_operation(mut self, operation: Operation) -> Self {
        self.operation = Some(operation).filter(|_| self.kind != SuggestionKind::Hint);
        self
    }

    /// What it offers.
    pub fn kind(&self) -> SuggestionKind {
        self.kind
    }

    /// What to do, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// How sure it is, from 0 to 1.
    pub fn confidence(&self) -> f64 {
        if self.is_disputed { self.confidence.min(DISPUTED_CONFIDENCE) } else { self.confidence }
    }

    /// How far it can be trusted.
    pub fn level(&self) -> Level {
        match self.confidence() {
            1.0.. => Level::High,
            0.5.. => Level::Medium,
            _ => Level::Low,
        }
    }

    /// The edits.
    pub fn edits(&self) -> &[Edit] {
        &self.edits
    }

    /// The same change as an operation on an address, where there is one.
    pub fn operation(&self) -> Option<&Operation> {
        self.operation.as_ref()
    }
}
