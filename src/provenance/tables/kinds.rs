//! The kinds of piece and of frame.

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
    /// Text that nobody typed: a wrapper, an insertion, a pasted or stringized token.
    Synthesized,
}

impl PieceKind {
    pub(crate) const ALL: [Self; 4] = [Self::Source, Self::Substitution, Self::Body, Self::Synthesized];

    /// The name in JSON records and stored maps.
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
// A new variant needs its name in `as_str` and a place in `ALL`, by which stored maps are read. Name it in
// `docs/records.md` and `docs/records.schema.json` too. Then it works as `Loop` does: a `Round` and a `Recorder` treat it
// like a macro, and a `Scope` shows the text in it as if outside (see `Walk::start`). `Include`, `Attribute` and `Macro`
// have special cases, which a search for `FrameKind::` finds.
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
    /// A named part of a template, which is put out elsewhere than it was typed.
    Block,
}

impl FrameKind {
    pub(crate) const ALL: [Self; 8] = [
        Self::Macro,
        Self::Attribute,
        Self::Include,
        Self::Rewrite,
        Self::Loop,
        Self::Branch,
        Self::Variable,
        Self::Block,
    ];

    /// The name in JSON records and stored maps.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Macro => "macro",
            Self::Attribute => "attribute",
            Self::Include => "include",
            Self::Rewrite => "rewrite",
            Self::Loop => "loop",
            Self::Branch => "branch",
            Self::Variable => "variable",
            Self::Block => "block",
        }
    }
}
