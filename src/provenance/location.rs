use std::sync::Arc;

use super::ExpansionId;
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
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Location {
    pub(super) kind: PieceKind,
    pub(super) span: Span,
    pub(super) spelling: Option<Span>,
    pub(super) frames: Vec<Frame>,
    pub(super) operands: Vec<Span>,
    /// The index in `frames` of the expansion that made the text.
    pub(super) author: Option<usize>,
    pub(super) is_approximate: bool,
}

impl Location {
    /// The kind of the range's first piece.
    pub fn kind(&self) -> PieceKind {
        self.kind
    }

    /// Where to show the range: itself if it was typed outside any macro body, or else the nearest
    /// call that was. A call of several lines is shown by its name.
    pub fn span(&self) -> &Span {
        &self.span
    }

    /// Where the bytes were typed, in a macro body if need be. Synthesized text has no spelling,
    /// and neither has a range whose ends were typed in unrelated places.
    pub fn spelling(&self) -> Option<&Span> {
        self.spelling.as_ref()
    }

    /// The expansions and includes that the range passed through, innermost first.
    pub fn frames(&self) -> &[Frame] {
        &self.frames
    }

    /// The expansion whose body the text is, or which synthesized it.
    pub fn author(&self) -> Option<&Frame> {
        self.frames.get(self.author?)
    }

    /// Where the parts of a pasted or stringized token were typed.
    pub fn operands(&self) -> &[Span] {
        &self.operands
    }

    /// Whether a coarse map or a position without a column made this only nearly right.
    pub fn is_approximate(&self) -> bool {
        self.is_approximate
    }

    /// Returns this location, marked as only nearly right.
    #[must_use]
    pub fn approximate(self) -> Self {
        Self { is_approximate: true, ..self }
    }
}

impl From<Span> for Location {
    fn from(span: Span) -> Self {
        Self {
            kind: PieceKind::Source,
            spelling: Some(span.clone()),
            span,
            frames: Vec::new(),
            operands: Vec::new(),
            author: None,
            is_approximate: false,
        }
    }
}
