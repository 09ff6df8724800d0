use std::ops::Range;

use super::{Macro, Macros, Token, Tokens};
use crate::diagnostic::Diagnostic;
use crate::provenance::Location;

/// What the expander must be told about a language. Only `lex` and `find` are required.
///
/// `docs/tutorial.md` builds one step by step, and `docs/macros.md` has the language of macros.
pub trait Host {
    /// Appends the tokens of `text`, in order, with its comments and without its white space.
    fn lex(&self, text: &str, tokens: &mut Vec<Token>);

    /// Appends the definitions, calls and attributes in `tokens`, in order. It is asked about the
    /// file, with a context of 0, and then about each expansion, with the context of its call.
    ///
    /// What stands inside a call or a definition is ignored, so there is no need to skip it.
    fn find(&mut self, tokens: Tokens<'_>, context: u32, sites: &mut Vec<Site>);

    /// The kinds of fragment that [`measure`](Self::measure) knows. `tt`, `ident` and `literal` are
    /// built in, and may be listed to replace them.
    fn fragments(&self) -> &[&'static str] {
        &[]
    }

    /// Says how many of `tokens`, from the first, make one `fragment`.
    fn measure(&self, fragment: &str, tokens: Tokens<'_>) -> Measure {
        let _ = (fragment, tokens);
        Measure::Stopped(0)
    }

    /// Whether a word of a template is private to each expansion. Such a word gets a suffix made
    /// from the expansion's id, so that it can't capture a word of the caller's. A host that
    /// resolves names itself can leave the text alone, and read each word's [`Mark`](super::Mark).
    fn is_local(&self, word: &str) -> bool {
        let _ = word;
        false
    }

    /// Finds the macro that a call names. If there is none, the expander asks again after other
    /// expansions, which may define it. By default a macro is visible by its name, everywhere.
    fn lookup(&mut self, name: Tokens<'_>, context: u32, defined: &Macros) -> Option<Macro> {
        let _ = context;
        defined.get(0, name.as_str()).cloned()
    }
}

/// The length of a fragment, in tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// The fragment has this many tokens, and means the same wherever it is put.
    Closed(usize),
    /// The fragment has this many tokens, and an operator beside it could take it apart, as with
    /// `a + b`. It is copied in parentheses.
    Loose(usize),
    /// The fragment has this many tokens, and a fault that the host's parser will report once it is
    /// expanded, such as a missing `;`. It matches only if no rule does without it.
    Flawed(usize),
    /// There is no such fragment. The token at this index is the first that does not fit.
    Stopped(usize),
}

/// A definition, a call or an attribute. All its ranges are indices of tokens.
#[derive(Clone, Debug)]
pub struct Site {
    pub(super) kind: SiteKind,
    /// What an expansion replaces, or the whole definition.
    pub(super) extent: Range<usize>,
    /// The call or the attribute, as it is shown.
    pub(super) call: Range<usize>,
    pub(super) name: Range<usize>,
    /// The arguments or the rules.
    pub(super) inside: Range<usize>,
    pub(super) context: u32,
    pub(super) is_operand: bool,
    pub(super) is_removed: bool,
    pub(super) complaint: Option<Complaint>,
}

/// Makes a diagnostic from a macro's name and the location of its call's last token.
pub(super) type Complaint = fn(&str, Location) -> Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SiteKind {
    Definition,
    Call,
    Attribute,
}

impl Site {
    fn new(kind: SiteKind, call: Range<usize>, name: Range<usize>, inside: Range<usize>) -> Self {
        Self {
            kind,
            extent: call.clone(),
            call,
            name,
            inside,
            context: 0,
            is_operand: false,
            is_removed: false,
            complaint: None,
        }
    }

    /// A macro's definition: the index of its name, and its `(pattern) => { template }` rules, which
    /// `;` separates. It stays in the text, unless [`removing`](Self::removing) is called.
    pub fn definition(name: usize, rules: Range<usize>) -> Self {
        Self::new(SiteKind::Definition, name..rules.end, name..name + 1, rules)
    }

    /// A call, with the macro's name and the arguments inside it.
    pub fn call(call: Range<usize>, name: Range<usize>, arguments: Range<usize>) -> Self {
        Self::new(SiteKind::Call, call, name, arguments)
    }

    /// An attribute on the item that runs from its end to `item_end`. The two are rewritten to
    /// `name! { (arguments) item }`, which is then expanded. A `name` that is no macro is an error, so
    /// leave out the attributes that your language has built in.
    pub fn attribute(
        attribute: Range<usize>,
        name: Range<usize>,
        arguments: Range<usize>,
        item_end: usize,
    ) -> Self {
        Self::new(SiteKind::Attribute, attribute, name, arguments).through(item_end)
    }

    /// Lets the expansion replace the tokens after the call too, up to `end`: a `;`, for example.
    #[must_use]
    pub fn through(mut self, end: usize) -> Self {
        self.extent.end = end;
        self
    }

    /// Takes a definition out of the text, for a later stage that knows nothing of macros. `whole` is
    /// all of its tokens.
    #[must_use]
    pub fn removing(self, whole: Range<usize>) -> Self {
        Self { extent: whole, is_removed: true, ..self }
    }

    /// Says that the call stands beside an operator, so that its expansion needs parentheses.
    #[must_use]
    pub fn parenthesized(self) -> Self {
        Self { is_operand: true, ..self }
    }

    /// Attaches a number of the host's own, such as a module or a grammar position. A call's comes
    /// back in [`Host::lookup`] and [`Host::find`]. A definition's is its scope in [`Macros`].
    #[must_use]
    pub fn in_context(self, context: u32) -> Self {
        Self { context, ..self }
    }

    /// Reports a fault of the call that its expansion will hide, such as a missing `;`. The function
    /// gets the macro's name and the location of the call's last token.
    #[must_use]
    pub fn with_error(self, complaint: fn(&str, Location) -> Diagnostic) -> Self {
        Self { complaint: Some(complaint), ..self }
    }

    pub(super) fn fits(&self, tokens: usize) -> bool {
        let within = |inner: &Range<usize>, outer: &Range<usize>| {
            outer.start <= inner.start && inner.start <= inner.end && inner.end <= outer.end
        };
        !self.name.is_empty()
            && within(&self.extent, &(0..tokens))
            && within(&self.call, &self.extent)
            && within(&self.name, &self.call)
            && within(&self.inside, &self.call)
    }
}
