//! Compiles a definition to a [`Macro`], and keeps the macros of a text by scope and name.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::pattern::{Flaw, Pattern, Syntax};
use super::template::{Compiler, Node};
use crate::expand::hygiene::Marks;
use crate::expand::{Host, Limit, Limits, Mark, TokenKind, Tokens};
use crate::source::Span;

/// A compiled macro. Clones share it, and it can be used in the expansion of any file.
///
/// ```
/// # use spantrail::{expand::*, source::Source};
/// # struct Words;
/// # impl Host for Words {
/// #     fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
/// #         tokens.extend(text.split_whitespace().map(|word| {
/// #             let start = word.as_ptr().addr() - text.as_ptr().addr();
/// #             let kind = match word {
/// #                 "(" | "{" => TokenKind::Open,
/// #                 ")" | "}" => TokenKind::Close,
/// #                 _ if word.starts_with(char::is_alphabetic) => TokenKind::Word,
/// #                 _ => TokenKind::Punct,
/// #             };
/// #             Token::new(kind, start..start + word.len())
/// #         }));
/// #     }
/// #     fn find(&mut self, _: Tokens<'_>, _: u32, _: &mut Vec<Site>) {}
/// # }
/// // `Words` is a host whose tokens have spaces between them.
/// let library = Source::new("library.txt", "one { ( ) => { 1 } }");
/// let one = Macro::parse(&Words, &library.whole(), 0, &Limits::new()).unwrap();
/// assert_eq!((one.name(), one.patterns().count()), ("one", 1));
/// ```
#[derive(Clone)]
pub struct Macro(pub(crate) Arc<Compiled>);

pub(crate) struct Compiled {
    name: String,
    pub(crate) scope: u32,
    /// The definition, from its name to its last rule.
    pub(crate) text: String,
    pub(crate) pieces: Vec<SpelledPiece>,
    pub(crate) rules: Vec<Rule>,
    /// Whether a rule was left out as malformed. Then a call that matches no rule is no new error.
    pub(crate) is_flawed: bool,
}

/// A piece of a definition or a snippet, with one spelling and one mark. A written definition is one piece;
/// one that a macro made has several.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SpelledPiece {
    pub(crate) start: u32,
    pub(crate) spelling: Option<Span>,
    pub(crate) mark: Option<Mark>,
}

impl SpelledPiece {
    /// Takes in the piece after it, if that goes on with its spelling and its mark.
    pub(crate) fn absorb(&mut self, next: &Self) -> bool {
        match (&mut self.spelling, &next.spelling) {
            _ if self.mark != next.mark => false,
            (Some(this), Some(next))
                if this.source() == next.source() && this.range().end == next.range().start =>
            {
                *this = Span::covering(next.source(), this.range().start..next.range().end);
                true
            }
            (this, next) => this.is_none() && next.is_none(),
        }
    }
}

pub(crate) struct Rule {
    /// The rule's place among those that were written, counting malformed ones.
    pub(crate) index: usize,
    /// Where the pattern stands in the definition's text, with its brackets.
    pub(crate) bytes: Range<usize>,
    pub(crate) pattern: Pattern,
    pub(crate) template: Vec<Node>,
    /// Whether the template ends in a comment that would hide what follows it on its line.
    pub(crate) ends_in_line_comment: bool,
}

impl Macro {
    /// Compiles a definition of the form `name { rules }`, for a host that keeps macros outside the
    /// text that it expands. Malformed rules are left out: they are reported when the text that
    /// holds them is expanded. Returns `None` if the span does not have that form.
    pub fn parse(
        host: &(impl Host + ?Sized),
        definition: &Span,
        scope: u32,
        limits: &Limits,
    ) -> Option<Self> {
        let mut buffer = Vec::new();
        let tokens = Tokens::lex(host, definition.text(), &mut buffer);
        let end = tokens.tree_end(1).filter(|_| tokens.kind(1) == Some(TokenKind::Open))?;
        let start = definition.range().start + tokens.bytes(0..1).start;
        let spelling = definition.source().span(start..definition.range().end).ok();
        let pieces = vec![SpelledPiece { start: 0, spelling, mark: None }];
        Some(Self::compile(host, tokens.slice(0..end - 1), 2, pieces, scope, limits).0)
    }

    /// `tokens` start with the name and end with the last rule; the rules start at `first_rule`.
    pub(crate) fn compile(
        host: &(impl Host + ?Sized),
        tokens: Tokens<'_>,
        first_rule: usize,
        pieces: Vec<SpelledPiece>,
        scope: u32,
        limits: &Limits,
    ) -> (Self, Vec<Flaw>) {
        let (text, own) = (tokens.as_str(), tokens.rebased());
        let tokens = Tokens { text, tokens: &own, marks: Marks::default() };
        let syntax = Syntax { tokens, fragments: host.fragments(), max_nesting: limits.get(Limit::Nesting) };
        let piece_starts: Vec<u32> = pieces.iter().map(|piece| piece.start).collect();
        let compile = |index: usize, pattern_group: Range<usize>, template_group: Range<usize>| {
            let pattern = Pattern::compile(syntax, pattern_group.start + 1..pattern_group.end - 1)?;
            let is_local = |word: &str| host.is_local(word);
            let mut compiler = Compiler {
                syntax,
                pattern: &pattern,
                piece_starts: &piece_starts,
                is_local: &is_local,
                inner: FxHashSet::default(),
            };
            let close = template_group.end - 1;
            let trailer = text[tokens.bytes(close..close).end..tokens.bytes(close..close + 1).start].trim();
            let ends_in_line_comment =
                !trailer.is_empty() && Tokens::lex(host, &format!("{trailer} x"), &mut Vec::new()).is_empty();
            let template = compiler.template(template_group)?;
            Ok(Rule { index, bytes: tokens.bytes(pattern_group), pattern, template, ends_in_line_comment })
        };

        let (mut rules, mut flaws, mut next) = (Vec::new(), Vec::new(), first_rule);
        if next == tokens.len() {
            flaws.push(Flaw::at(0, "this macro has no rules", "a call must match one, such as `() => { }`"));
        }
        for index in 0.. {
            if next >= tokens.len() {
                break;
            }
            let (pattern, template) = match rule_groups(tokens, next) {
                Ok(groups) => groups,
                Err(flaw) => {
                    flaws.push(flaw);
                    break;
                }
            };
            next = template.end;
            match compile(index, pattern, template) {
                Ok(rule) => rules.push(rule),
                Err(flaw) => flaws.push(flaw),
            }
            let separator = "`;` parts a macro's rules";
            if tokens.text(next) == ";" {
                next += 1;
            } else if tokens.text(next) == "," {
                flaws.push(
                    Flaw::at(next, "expected `;` after this rule, found `,`", separator)
                        .with_fix("write `;`", ";"),
                );
                next += 1;
            } else if tokens.kind(next) == Some(TokenKind::Open)
                // To some hosts a `;` starts a comment, and so is no token.
                && !text[tokens.bytes(next..next).end..].trim_start().starts_with(';')
            {
                let flaw = Flaw::at(next - 1, "expected `;` between this rule and the next", separator);
                flaws.push(flaw.with_fix("add `;`", format!("{};", tokens.text(next - 1))));
            }
        }
        let (name, text) = (tokens.text(0).to_owned(), text.to_owned());
        (Self(Arc::new(Compiled { name, scope, text, pieces, rules, is_flawed: !flaws.is_empty() })), flaws)
    }

    /// The macro's name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The [context](crate::expand::Site::in_context) that it was defined in.
    pub fn scope(&self) -> u32 {
        self.0.scope
    }

    /// Each well-formed rule's index, and the bytes of its bracketed pattern, counted from the name.
    pub fn patterns(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        self.0.rules.iter().map(|rule| (rule.index, rule.bytes.clone()))
    }

    /// Where the name was typed.
    pub(crate) fn name_span(&self) -> Option<Span> {
        self.spelling(0..self.name().len())
    }

    /// Where a range of the definition's text was typed, as far as its first piece goes.
    pub(crate) fn spelling(&self, bytes: Range<usize>) -> Option<Span> {
        let pieces = &self.0.pieces;
        let piece = &pieces[pieces.partition_point(|piece| piece.start as usize <= bytes.start) - 1];
        let typed = piece.spelling.as_ref()?;
        let start = typed.range().start + bytes.start - piece.start as usize;
        typed.source().span(start..(start + bytes.len()).min(typed.range().end)).ok()
    }
}

/// The pattern and the template, with their brackets, of the rule that starts at `start`.
fn rule_groups(tokens: Tokens<'_>, start: usize) -> Result<(Range<usize>, Range<usize>), Flaw> {
    let flaw = |at: usize, message: &str, reason: &str| Flaw::at(at.min(tokens.len() - 1), message, reason);
    let group = |at: usize, message: &str, reason: &str| match tokens.tree_end(at) {
        Some(end) if tokens.kind(at) == Some(TokenKind::Open) => Ok(at..end),
        None if tokens.kind(at) == Some(TokenKind::Open) => Err(flaw(
            at,
            "this bracket is never closed",
            "the brackets of a pattern or a template must pair up",
        )),
        _ => Err(flaw(at, message, reason)),
    };
    let form = "a macro is a list of `(pattern) => { template }` rules";
    let pattern = group(start, "expected a rule, which starts with a pattern in `( )`", form)?;
    let arrow_len = match (tokens.text(pattern.end), tokens.text(pattern.end + 1)) {
        ("=>", _) => 1,
        ("=", ">") => 2,
        (found, _) => {
            let flaw = flaw(
                pattern.end,
                "expected `=>` after the pattern",
                "it stands between a rule's pattern and its template",
            );
            return Err(match tokens.kind(pattern.end) {
                Some(TokenKind::Open) => flaw.with_fix("add `=>`", format!("=> {found}")),
                Some(TokenKind::Punct) if tokens.kind(pattern.end + 1) == Some(TokenKind::Open) => {
                    flaw.with_fix("write `=>`", "=>")
                }
                _ => flaw,
            });
        }
    };
    let ends = "the brackets say where the template ends, and are not part of the output";
    let template = group(pattern.end + arrow_len, "expected a template in `{ }` after `=>`", ends)?;
    Ok((pattern, template))
}

impl PartialEq for Macro {
    fn eq(&self, other: &Self) -> bool {
        let (this, that) = (&self.0, &other.0);
        Arc::ptr_eq(this, that)
            || (this.scope == that.scope && this.text == that.text && this.pieces == that.pieces)
    }
}

impl Eq for Macro {}

impl fmt::Debug for Macro {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Macro({})", self.name())
    }
}

/// The macros that one text defines, itself or through its expansions.
///
/// [`Mark`] has an example.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Macros {
    in_order: Vec<Macro>,
    scopes: FxHashMap<u32, FxHashMap<String, usize>>,
}

impl Macros {
    /// The first macro that was defined with this name in a [context](crate::expand::Site::in_context).
    pub fn get(&self, scope: u32, name: &str) -> Option<&Macro> {
        self.scopes.get(&scope)?.get(name).map(|&index| &self.in_order[index])
    }

    /// All of them, in the order that they were found.
    pub fn iter(&self) -> impl Iterator<Item = &Macro> {
        self.in_order.iter()
    }

    /// Returns the macro that already has the name, if one does.
    pub(crate) fn insert(&mut self, new: Macro) -> Option<&Macro> {
        let next = self.in_order.len();
        let index = *self.scopes.entry(new.scope()).or_default().entry(new.name().to_owned()).or_insert(next);
        if index == next {
            self.in_order.push(new);
            return None;
        }
        Some(&self.in_order[index])
    }
}
