//! The result of resolving a range.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, LazyLock, OnceLock};

use super::{CheckedRange, Frame, IndexedMap, Resolver, Trace};
use crate::provenance::tables::PieceKind;
use crate::source::Span;

/// A range of expanded text, traced to what a person wrote.
///
/// ```text
/// macro m { ($x:ty) => { type A <: $x, Base; } }     m!(Arg);
///                                      ----          ~~~~~~~
///                        spelling of `Base`          span of `Base`
/// ```
///
/// For `Arg`, both the span and the spelling are `Arg` in the call.
///
/// Only the span is worked out at once. For the rest, a location holds on to its map's tables.
///
/// ```
/// # use spantrail::provenance::{Expanded, Round};
/// # use spantrail::source::Source;
/// let source = Source::new("main.txt", "let TAU = 6.28; r * TAU");
/// let text = Expanded::new(&source)?;
/// let mut round = Round::new(&text);
/// round.replace(20..23, "TAU").body(source.span(10..14)?);
/// let text = text.then(&round.finish()?)?;
///
/// let number = text.resolve(text.range(20..24))?;
/// assert_eq!(number.span().text(), "TAU");
/// assert_eq!(number.spelling().map(|typed| typed.text()), Some("6.28"));
/// assert_eq!(number.frames()[0].name(), "TAU");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Location {
    span: Span,
    rest: Rest,
    spelling: OnceLock<Option<Span>>,
    history: OnceLock<History>,
}

// A larger value is moved by a call of `memcpy`, which costs as much as the lookup.
const _: () = assert!(size_of::<Location>() <= 128);

/// Where all but a location's span comes from.
#[derive(Clone)]
enum Rest {
    /// It is worked out when it is read.
    Lazy { map: Arc<IndexedMap>, range: CheckedRange, has_no_history: bool },
    /// The location's `spelling` and `history` are filled in too.
    Known { kind: PieceKind, is_approximate: bool },
}

/// The parts of a location that take an allocation.
#[derive(Clone, Default)]
pub(super) struct History {
    pub(super) frames: Box<[Frame]>,
    /// The index among `frames` of the call that made the text.
    pub(super) author: Option<u32>,
    pub(super) operands: Box<[Span]>,
}

impl History {
    pub(super) fn is_empty(&self) -> bool {
        self.frames.is_empty() && self.operands.is_empty()
    }
}

impl Location {
    #[inline(always)]
    pub(super) fn lazy(span: Span, map: &Arc<IndexedMap>, range: CheckedRange, has_no_history: bool) -> Self {
        Self {
            span,
            rest: Rest::Lazy { map: Arc::clone(map), range, has_no_history },
            spelling: OnceLock::new(),
            history: OnceLock::new(),
        }
    }

    pub(super) fn complete(
        (kind, is_approximate): (PieceKind, bool),
        span: Span,
        spelling: Option<Span>,
        history: History,
    ) -> Self {
        Self {
            span,
            rest: Rest::Known { kind, is_approximate },
            spelling: spelling.into(),
            history: history.into(),
        }
    }

    /// The same with everything worked out, so that keeping it keeps no map.
    pub(crate) fn detached(self) -> Self {
        let (kind, is_approximate) = self.kind_and_doubt();
        self.spelling();
        self.detail(&self.history, |resolver, trace| resolver.history(trace));
        Self { rest: Rest::Known { kind, is_approximate }, ..self }
    }

    #[inline]
    fn detail<'a, T>(&self, cell: &'a OnceLock<T>, find: impl FnOnce(Resolver<'_>, &Trace) -> T) -> &'a T {
        cell.get_or_init(|| match &self.rest {
            Rest::Lazy { map, range, .. } => find(map.resolver(), &map.trace(*range)),
            Rest::Known { .. } => unreachable!("a location without a map is complete"),
        })
    }

    fn kind_and_doubt(&self) -> (PieceKind, bool) {
        match self.rest {
            Rest::Lazy { ref map, range, .. } => map.resolver().kind_and_doubt(&map.trace(range)),
            Rest::Known { kind, is_approximate } => (kind, is_approximate),
        }
    }

    #[inline]
    fn history(&self) -> &History {
        static NONE: LazyLock<History> = LazyLock::new(History::default);
        if matches!(self.rest, Rest::Lazy { has_no_history: true, .. }) {
            &NONE
        } else {
            self.detail(&self.history, |resolver, trace| resolver.history(trace))
        }
    }

    fn author_index(&self) -> Option<usize> {
        self.history().author.map(|index| index as usize)
    }

    fn parts(&self) -> impl Eq + Hash {
        let details = (self.spelling(), self.frames(), self.operands(), self.author_index());
        (self.kind_and_doubt(), &self.span, details)
    }

    /// The kind of the range's first piece.
    pub fn kind(&self) -> PieceKind {
        self.kind_and_doubt().0
    }

    /// Where to show the range: itself if it was typed outside any macro body, or else the nearest
    /// call that was. A call of several lines is shown by its name.
    #[inline]
    pub fn span(&self) -> &Span {
        &self.span
    }

    /// Where the bytes were typed, in a macro body if need be. Synthesized text has no spelling,
    /// and neither has a range whose ends were typed in unrelated places.
    pub fn spelling(&self) -> Option<&Span> {
        self.detail(&self.spelling, |resolver, trace| resolver.spelling(trace.join, trace.first)).as_ref()
    }

    /// The expansions and includes that the range passed through, innermost first.
    #[inline]
    pub fn frames(&self) -> &[Frame] {
        &self.history().frames
    }

    /// The expansion whose body the text is, or which synthesized it.
    pub fn author(&self) -> Option<&Frame> {
        self.frames().get(self.author_index()?)
    }

    /// Where the parts of a pasted or stringized token were typed.
    pub fn operands(&self) -> &[Span] {
        &self.history().operands
    }

    /// Whether this is only nearly right: for a guess, a coarse map, a position without a column, or a range whose
    /// parts were typed apart.
    pub fn is_approximate(&self) -> bool {
        self.kind_and_doubt().1
    }

    /// This location with each of its spans in a generated file resolved in that file's own map.
    pub(crate) fn traced_back(&self, resolve: &mut dyn FnMut(&Span) -> Option<Self>) -> Self {
        let prior = resolve(&self.span);
        let mut typed =
            |span: &Span| resolve(span).map_or(span.clone(), |it| it.spelling().unwrap_or(&it.span).clone());
        let mut frames = self.frames().to_vec();
        for frame in &mut frames {
            (frame.call, frame.definition) = (typed(&frame.call), frame.definition.as_ref().map(&mut typed));
        }
        let (spelling, operands) =
            (self.spelling().map(&mut typed), self.operands().iter().map(typed).collect());
        let (mut author, (mut kind, mut is_approximate)) = (self.history().author, self.kind_and_doubt());
        if let Some(prior) = &prior {
            if author.is_none() && prior.kind() != PieceKind::Source {
                (author, kind) =
                    (prior.history().author.map(|index| index + frames.len() as u32), prior.kind());
            }
            is_approximate |= prior.is_approximate();
            frames.extend_from_slice(prior.frames());
        }
        let spelling = spelling.filter(|_| kind != PieceKind::Synthesized);
        let span = prior.map_or(self.span.clone(), |prior| prior.span);
        Self::complete(
            (kind, is_approximate),
            span,
            spelling,
            History { frames: frames.into(), author, operands },
        )
    }

    /// Returns this location, marked as only nearly right.
    #[must_use]
    pub fn approximate(self) -> Self {
        Self { rest: Rest::Known { kind: self.kind(), is_approximate: true }, ..self.detached() }
    }
}

impl From<Span> for Location {
    fn from(span: Span) -> Self {
        Self::complete((PieceKind::Source, false), span.clone(), Some(span), History::default())
    }
}

impl PartialEq for Location {
    fn eq(&self, other: &Self) -> bool {
        self.parts() == other.parts()
    }
}

impl Eq for Location {}

impl Hash for Location {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.parts().hash(state);
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Location")
            .field("kind", &self.kind())
            .field("span", &self.span)
            .field("spelling", &self.spelling())
            .field("frames", &self.frames())
            .field("operands", &self.operands())
            .field("author", &self.author_index())
            .field("is_approximate", &self.is_approximate())
            .finish()
    }
}
