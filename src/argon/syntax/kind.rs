//! The kinds of token and node, with the pattern of each token.

use logos::Logos;

use super::lexer::{block_comment, string};

macro_rules! kinds {
    ($($(#[$meta:meta])* $kind:ident,)*) => {
        /// Every kind of token and node. A character that only looks like punctuation lexes as that
        /// punctuation, so that it causes one error and not several.
        #[derive(Logos, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(u16)]
        pub(crate) enum SyntaxKind { $($(#[$meta])* $kind,)* }

        const ALL: &[SyntaxKind] = &[$(SyntaxKind::$kind,)*];
    };
}

kinds! {
    End,
    #[regex(r"[ \t\r\n\x0b\x0c\u{a0}\u{ad}\u{2000}-\u{200b}\u{202f}\u{205f}\u{2060}\u{3000}\u{feff}]+")]
    Whitespace,
    #[regex(r"//[^\r\n]*", allow_greedy = true)]
    #[token("/*", block_comment)]
    Comment,
    #[regex(r"[\p{XID_Start}_]\p{XID_Continue}*")]
    #[token("∀")]
    #[token("∃")]
    Ident,
    Keyword,
    #[regex(r"[0-9][0-9_]*(\.[0-9][0-9_]*)?([eE][+-]?[0-9]+)?")]
    Number,
    #[regex(r#"["\u{201c}\u{201d}\u{201e}]"#, string)]
    String,
    #[regex(r"#[0-9]{4}-[0-9]{2}-[0-9]{2}[T0-9:.+Z-]*#")]
    Date,
    #[token("(")]
    LParen,
    #[token(")")]
    RParen,
    #[token("[")]
    LBracket,
    #[token("]")]
    RBracket,
    #[token("{")]
    LBrace,
    #[token("}")]
    RBrace,
    #[token(";")]
    #[token("\u{37e}")]
    #[token("\u{ff1b}")]
    Semicolon,
    #[token(",")]
    #[token("\u{ff0c}")]
    Comma,
    #[token(":")]
    #[token("\u{ff1a}")]
    Colon,
    #[token("::")]
    PathSep,
    #[token(".")]
    Dot,
    #[token("..")]
    DotDot,
    #[token("..=")]
    DotDotEq,
    #[token("=")]
    Eq,
    #[token("==")]
    EqEq,
    #[token("!=")]
    #[token("≠")]
    NotEq,
    #[token("<")]
    Lt,
    #[token("<=")]
    #[token("≤")]
    LtEq,
    #[token(">")]
    Gt,
    #[token(">=")]
    #[token("≥")]
    GtEq,
    #[token("<:")]
    #[token("⊑")]
    Subtype,
    #[token(":-")]
    Turnstile,
    #[token("->")]
    #[token("→")]
    Arrow,
    #[token("=>")]
    #[token("⇒")]
    FatArrow,
    #[token("+")]
    Plus,
    #[token("-")]
    #[token("\u{2013}")]
    #[token("\u{2014}")]
    #[token("\u{2212}")]
    Minus,
    #[token("*")]
    Star,
    #[token("/")]
    Slash,
    #[token("%")]
    Percent,
    #[token("!")]
    #[token("¬")]
    Bang,
    #[token("?")]
    Question,
    #[token("|")]
    Pipe,
    #[token("||")]
    #[token("∨")]
    OrOr,
    #[token("&&")]
    #[token("∧")]
    AndAnd,
    #[token("#")]
    Hash,
    #[token("$")]
    Dollar,
    /// A character that the grammar has no use for. A macro's pattern may still ask for it.
    Other,

    Error,
    Missing,
    SourceFile,
    Use,
    Module,
    Metaxis,
    Metatype,
    Metarel,
    Concept,
    Relation,
    Group,
    Struct,
    Enum,
    Function,
    Fact,
    Derive,
    Check,
    MacroDef,
    ItemCall,
    Test,
    Unchecked,
    Name,
    Path,
    Attr,
    TokenTree,
    Visibility,
    UseTree,
    ItemList,
    NameList,
    BindList,
    Generics,
    ParamList,
    Bind,
    Supertypes,
    InstanceOf,
    Refinement,
    Body,
    Union,
    Cardinality,
    PathList,
    Param,
    Field,
    Assignment,
    CoverMember,
    MacroCall,
    Navigation,
    ArgList,
    RuleBody,
    RecordExpr,
    Literal,
    AssertExpands,
    AssertRejects,
    AssertDerivable,
    PathType,
    OptionType,
    ListType,
    PathExpr,
    CallExpr,
    FieldExpr,
    BinaryExpr,
    PrefixExpr,
    ParenExpr,
    ListExpr,
    IfExpr,
    FormatExpr,
    RecordField,
    Trait,
    Impl,
    RoutineList,
    Routine,
    Block,
    Statement,
    Payload,
    FnType,
    TypeTest,
    IsExpr,
    QuantifierExpr,
}

impl SyntaxKind {
    #[inline]
    pub(crate) fn from_tag(tag: u16) -> Self {
        ALL.get(usize::from(tag)).copied().filter(|&kind| kind != Self::End).unwrap_or(Self::Other)
    }

    #[inline]
    pub(crate) fn is_trivia(self) -> bool {
        matches!(self, Self::Whitespace | Self::Comment)
    }

    #[inline]
    pub(crate) fn is_opener(self) -> bool {
        matches!(self, Self::LParen | Self::LBracket | Self::LBrace)
    }

    #[inline]
    pub(crate) fn is_closer(self) -> bool {
        matches!(self, Self::RParen | Self::RBracket | Self::RBrace)
    }

    /// The bracket that closes this one.
    #[inline]
    pub(crate) fn closer(self) -> Option<Self> {
        match self {
            Self::LParen => Some(Self::RParen),
            Self::LBracket => Some(Self::RBracket),
            Self::LBrace => Some(Self::RBrace),
            Self::Lt => Some(Self::Gt),
            _ => None,
        }
    }

    /// How a message names the punctuation that the grammar can ask for.
    pub(crate) fn quoted(self) -> &'static str {
        match self {
            Self::LParen => "`(`",
            Self::RParen => "`)`",
            Self::LBracket => "`[`",
            Self::RBracket => "`]`",
            Self::LBrace => "`{`",
            Self::RBrace => "`}`",
            Self::Semicolon => "`;`",
            Self::Comma => "`,`",
            Self::Colon => "`:`",
            Self::Dot => "`.`",
            Self::Eq => "`=`",
            Self::EqEq => "`==`",
            Self::Lt => "`<`",
            Self::Gt => "`>`",
            Self::Turnstile => "`:-`",
            Self::Arrow => "`->`",
            Self::FatArrow => "`=>`",
            Self::Bang => "`!`",
            _ => "another token",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Argon {}

impl rowan::Language for Argon {
    type Kind = SyntaxKind;

    #[inline]
    fn kind_from_raw(raw: rowan::SyntaxKind) -> SyntaxKind {
        SyntaxKind::from_tag(raw.0)
    }

    fn kind_to_raw(kind: SyntaxKind) -> rowan::SyntaxKind {
        rowan::SyntaxKind(kind as u16)
    }
}

pub(crate) type SyntaxNode = rowan::SyntaxNode<Argon>;
pub(crate) type SyntaxToken = rowan::SyntaxToken<Argon>;
