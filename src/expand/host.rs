//! The trait that a language implements to get macros.

use super::{Invocation, Macro, Macros, Site, Token, Tokens};
use crate::diagnostic::Diagnostic;

/// What the expander must be told about a language. Only `lex` and `find` are required.
///
/// [The tutorial](crate::manual::tutorial) builds one step by step, and the manual has
/// [the language of macros](crate::manual::macros).
///
/// ```
/// use spantrail::expand::{Expander, Host, Site, Token, TokenKind, Tokens};
/// use spantrail::source::Source;
///
/// /// Each character is a token. `@m{…}` defines a macro, and `m(…)` calls it.
/// struct Letters;
///
/// impl Host for Letters {
///     fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
///         for (at, character) in text.char_indices().filter(|(_, c)| !c.is_whitespace()) {
///             let kind = match character {
///                 '(' | '{' => TokenKind::Open,
///                 ')' | '}' => TokenKind::Close,
///                 _ if character.is_alphabetic() => TokenKind::Word,
///                 _ => TokenKind::Punct,
///             };
///             tokens.push(Token::new(kind, at..at + character.len_utf8()));
///         }
///     }
///
///     fn find(&mut self, tokens: Tokens<'_>, _context: u32, sites: &mut Vec<Site>) {
///         for at in (0..tokens.len()).filter(|&at| tokens.kind(at) == Some(TokenKind::Word)) {
///             match (tokens.text(at + 1), tokens.tree_end(at + 1)) {
///                 ("{", Some(end)) if at > 0 && tokens.text(at - 1) == "@" => {
///                     sites.push(Site::definition(at, at + 2..end - 1).removing(at - 1..end));
///                 }
///                 ("(", Some(end)) => sites.push(Site::call(at..end, at..at + 1, at + 2..end - 1)),
///                 _ => {}
///             }
///         }
///     }
/// }
///
/// let source = Source::new("main.txt", "@m{ () => {a + b} } m()");
/// let output = Expander::new().expand(&mut Letters, &source);
/// assert_eq!(output.expanded().text().trim(), "a + b");
/// ```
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

    /// The names that [`lookup`](Self::lookup) knows beside the text's own macros, such as those
    /// of imported ones. They are offered for a name that is misspelt.
    ///
    /// ```
    /// # use spantrail::expand::Macros;
    /// # struct Language { imported: Macros }
    /// # impl Language {
    /// fn imported_names(&self, _context: u32) -> Vec<String> {
    ///     self.imported.iter().map(|found| found.name().to_owned()).collect()
    /// }
    /// # }
    /// ```
    fn imported_names(&self, context: u32) -> Vec<String> {
        let _ = context;
        Vec::new()
    }

    /// Writes the replacement of a [custom](Site::custom) call. [`Invocation`] has an example.
    ///
    /// # Errors
    /// The call is wrong. It stays in the text as it was typed, and the diagnostic is reported.
    fn expand_call(&mut self, call: &mut Invocation<'_>) -> Result<(), Diagnostic> {
        let reason =
            format!("`Host::expand_call` is not implemented, and `{}` needs it", call.tokens().as_str());
        Err(Diagnostic::internal("the host found a call that it can't expand", &reason).finish())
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
