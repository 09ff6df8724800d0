use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, LazyLock, OnceLock};

use super::ExpansionId;
use super::indexed::Checked;
use super::ledger::Ledger;
use super::lift::Traced;
use super::view::View;
use crate::source::Span;

/// What a piece of expanded text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PieceKind {
    /// Text that no expansion touched, an included file's too.
    Source,
    /// Text typed outside any macro body, and copied in as an argument.
    Substitution,
    /// Text typed in a macro's body. It stays this when it passes through another as an argument.
    Body,
    /// Text that nobody typed: a wrapper, a separating space, a pasted or stringized token.
    Synthesized,
}

impl PieceKind {
    /// The name in records.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Source => "source",
            Self::Substitution => "substitution",
            Self::Body => "body",
            Self::Synthesized => "synthesized",
        }
    }
}

/// What made an expansion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FrameKind {
    /// A macro call.
    Macro,
    /// An attribute, rewritten to a call.
    Attribute,
    /// An included file.
    Include,
    /// A change that nobody called for by name, such as a desugaring.
    Rewrite,
    /// A loop, which repeats the text inside it.
    Loop,
    /// A conditional, which keeps one of its branches.
    Branch,
    /// A use of a variable, whose value was typed elsewhere.
    Variable,
}

impl FrameKind {
    /// The name in records.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Macro => "macro",
            Self::Attribute => "attribute",
            Self::Include => "include",
            Self::Rewrite => "rewrite",
            Self::Loop => "loop",
            Self::Branch => "branch",
            Self::Variable => "variable",
        }
    }
}

/// One expansion or include that a range passed through.
///
/// [`Location`] has an example.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Frame {
    pub(super) kind: FrameKind,
    pub(super) name: Arc<str>,
    pub(super) id: ExpansionId,
    pub(super) rule: u32,
    pub(super) call: Span,
    pub(super) definition: Option<Span>,
}

impl Frame {
    /// The frame of a call that is not recorded yet.
    pub(crate) fn new(
        kind: FrameKind,
        name: &str,
        id: ExpansionId,
        call: Span,
        definition: Option<Span>,
    ) -> Self {
        Self { kind, name: name.into(), id, rule: 0, call, definition }
    }

    /// What made the expansion.
    pub fn kind(&self) -> FrameKind {
        self.kind
    }

    /// The macro's or the included file's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The expansion's id.
    pub fn id(&self) -> ExpansionId {
        self.id
    }

    /// The index of the rule that matched, from 0.
    pub fn rule(&self) -> usize {
        self.rule as usize
    }

    /// Where the call was typed, in another macro's body if need be.
    pub fn call(&self) -> &Span {
        &self.call
    }

    /// Where the macro is defined. A built-in macro has no such place.
    pub fn definition(&self) -> Option<&Span> {
        self.definition.as_ref()
    }
}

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

// Beyond this size a move is a call, and costs as much as the lookup.
const _: () = assert!(size_of::<Location>() <= 128);

/// Where all but a location's span comes from.
#[derive(Clone)]
enum Rest {
    /// The range, and whether it is known to have no history.
    Map(Arc<View>, Checked, bool),
    /// The kind, and whether the location is approximate. Its cells are filled.
    Known(PieceKind, bool),
}

/// The parts of a location that take an allocation.
#[derive(Clone, Default)]
pub(super) struct History {
    pub(super) frames: Box<[Frame]>,
    /// The index of the expansion that made the text.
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
    pub(super) fn lazy(span: Span, view: &Arc<View>, range: Checked, is_bare: bool) -> Self {
        Self {
            span,
            rest: Rest::Map(Arc::clone(view), range, is_bare),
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
            rest: Rest::Known(kind, is_approximate),
            spelling: spelling.into(),
            history: history.into(),
        }
    }

    /// The same with everything worked out, so that keeping it keeps no map.
    pub(crate) fn detached(self) -> Self {
        let (kind, is_approximate) = self.nature();
        self.spelling();
        self.detail(&self.history, Ledger::history);
        Self { rest: Rest::Known(kind, is_approximate), ..self }
    }

    #[inline]
    fn detail<'a, T>(&self, cell: &'a OnceLock<T>, find: impl FnOnce(&Ledger, &Traced) -> T) -> &'a T {
        cell.get_or_init(|| match &self.rest {
            Rest::Map(view, range, _) => find(&view.tables.ledger, &view.tables.trace(*range)),
            Rest::Known(..) => unreachable!("a location without a map is complete"),
        })
    }

    fn nature(&self) -> (PieceKind, bool) {
        match self.rest {
            Rest::Map(ref view, range, _) => view.tables.ledger.nature(&view.tables.trace(range)),
            Rest::Known(kind, is_approximate) => (kind, is_approximate),
        }
    }

    #[inline]
    fn history(&self) -> &History {
        static NONE: LazyLock<History> = LazyLock::new(History::default);
        if matches!(self.rest, Rest::Map(_, _, true)) {
            &NONE
        } else {
            self.detail(&self.history, Ledger::history)
        }
    }

    pub(super) fn author_index(&self) -> Option<usize> {
        self.history().author.map(|index| index as usize)
    }

    fn parts(&self) -> impl Eq + Hash {
        let details = (self.spelling(), self.frames(), self.operands(), self.author_index());
        (self.nature(), &self.span, details)
    }

    /// The kind of the range's first piece.
    pub fn kind(&self) -> PieceKind {
        self.nature().0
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
        self.detail(&self.spelling, |ledger, traced| ledger.spelling(traced.reach)).as_ref()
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

    /// Whether a coarse map or a position without a column made this only nearly right.
    pub fn is_approximate(&self) -> bool {
        self.nature().1
    }

    /// Returns this location, marked as only nearly right.
    #[must_use]
    pub fn approximate(self) -> Self {
        Self { rest: Rest::Known(self.kind(), true), ..self.detached() }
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
