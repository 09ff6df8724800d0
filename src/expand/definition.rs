use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::hygiene::Marks;
use super::pattern::{Flaw, Pattern, Syntax};
use super::template::{Compiler, Node};
use super::{Host, Limit, Limits, Mark, Token, TokenKind, Tokens};
use crate::source::Span;

/// A compiled macro. Clones share it, and it can be used in the expansion of any file.
#[derive(Clone)]
pub struct Macro(pub(super) Arc<Compiled>);

pub(super) struct Compiled {
    name: String,
    pub(super) scope: u32,
    /// The definition, from its name to its last rule.
    pub(super) text: String,
    pub(super) runs: Vec<Run>,
    pub(super) rules: Vec<Rule>,
    /// Whether a rule was left out as malformed. Then a call that matches no rule is no new error.
    pub(super) is_flawed: bool,
}

/// A stretch of a definition with one spelling and one mark. A written definition is one run; one
/// that a macro made has several.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Run {
    pub(super) start: u32,
    pub(super) spelling: Option<Span>,
    pub(super) mark: Option<Mark>,
}

pub(super) struct Rule {
    /// The rule's place among those that were written, counting malformed ones.
    pub(super) index: usize,
    /// Where the pattern stands in the definition's text, with its brackets.
    pub(super) bytes: Range<usize>,
    pub(super) pattern: Pattern,
    pub(super) template: Vec<Node>,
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
        let runs = vec![Run { start: 0, spelling, mark: None }];
        Some(Self::compile(host, tokens.slice(0..end - 1), 2, runs, scope, limits).0)
    }

    /// `tokens` start with the name and end with the last rule; the rules start at `first_rule`.
    pub(super) fn compile(
        host: &(impl Host + ?Sized),
        tokens: Tokens<'_>,
        first_rule: usize,
        runs: Vec<Run>,
        scope: u32,
        limits: &Limits,
    ) -> (Self, Vec<Flaw>) {
        let (text, base) = (tokens.as_str(), tokens.tokens[0].start);
        let rebased = |token: &Token| Token { start: token.start - base, end: token.end - base, ..*token };
        let own: Vec<Token> = tokens.tokens.iter().map(rebased).collect();
        let tokens = Tokens { text, tokens: &own, marks: Marks::default() };
        let syntax = Syntax { tokens, fragments: host.fragments(), max_nesting: limits.get(Limit::Nesting) };
        let run_starts: Vec<u32> = runs.iter().map(|run| run.start).collect();
        let compile = |index: usize, pattern_group: Range<usize>, template_group: Range<usize>| {
            let pattern = Pattern::compile(syntax, pattern_group.start + 1..pattern_group.end - 1)?;
            let is_local = |word: &str| host.is_local(word);
            let mut compiler = Compiler {
                syntax,
                pattern: &pattern,
                run_starts: &run_starts,
                is_local: &is_local,
                inner: FxHashSet::default(),
            };
            let template = compiler.template(template_group)?;
            Ok(Rule { index, bytes: tokens.bytes(pattern_group), pattern, template })
        };

        let (mut rules, mut flaws, mut next) = (Vec::new(), Vec::new(), first_rule);
        if next == tokens.len() {
            flaws.push(Flaw::at(0, "this macro has no rules"));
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
            if tokens.text(next) == ";" {
                next += 1;
            } else if tokens.kind(next) == Some(TokenKind::Open)
                // To some hosts a `;` starts a comment, and so is no token.
                && !text[tokens.bytes(next..next).end..].trim_start().starts_with(';')
            {
                let meant = Some(format!("{};", tokens.text(next - 1)));
                flaws.push(Flaw {
                    meant,
                    ..Flaw::at(next - 1, "expected `;` between this rule and the next")
                });
            }
        }
        let (name, text) = (tokens.text(0).to_owned(), text.to_owned());
        (Self(Arc::new(Compiled { name, scope, text, runs, rules, is_flawed: !flaws.is_empty() })), flaws)
    }

    /// The macro's name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The [context](super::Site::in_context) that it was defined in.
    pub fn scope(&self) -> u32 {
        self.0.scope
    }

    /// Each well-formed rule's index, and the bytes of its bracketed pattern, counted from the name.
    pub fn patterns(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        self.0.rules.iter().map(|rule| (rule.index, rule.bytes.clone()))
    }

    /// Where the name was typed.
    pub(super) fn name_span(&self) -> Option<Span> {
        self.spelling(0..self.name().len())
    }

    /// Where a range of the definition's text was typed, as far as its first run goes.
    pub(super) fn spelling(&self, bytes: Range<usize>) -> Option<Span> {
        let runs = &self.0.runs;
        let run = &runs[runs.partition_point(|run| run.start as usize <= bytes.start) - 1];
        let typed = run.spelling.as_ref()?;
        let start = typed.range().start + bytes.start - run.start as usize;
        typed.source().span(start..(start + bytes.len()).min(typed.range().end)).ok()
    }
}

/// The pattern and the template, with their brackets, of the rule that starts at `start`.
fn rule_groups(tokens: Tokens<'_>, start: usize) -> Result<(Range<usize>, Range<usize>), Flaw> {
    let flaw = |at: usize, message: &str| Flaw::at(at.min(tokens.len() - 1), message);
    let group = |at: usize, message: &str| {
        let end = tokens.tree_end(at).filter(|_| tokens.kind(at) == Some(TokenKind::Open));
        end.map(|end| at..end).ok_or_else(|| flaw(at, message))
    };
    let pattern = group(start, "expected a rule, which starts with a pattern in `( )`")?;
    let arrow_len = match (tokens.text(pattern.end), tokens.text(pattern.end + 1)) {
        ("=>", _) => 1,
        ("=", ">") => 2,
        _ => return Err(flaw(pattern.end, "expected `=>` after the pattern")),
    };
    let template = group(pattern.end + arrow_len, "expected a template in `{ }` after `=>`")?;
    Ok((pattern, template))
}

impl PartialEq for Macro {
    fn eq(&self, other: &Self) -> bool {
        let (this, that) = (&self.0, &other.0);
        Arc::ptr_eq(this, that)
            || (this.scope == that.scope && this.text == that.text && this.runs == that.runs)
    }
}

impl Eq for Macro {}

impl fmt::Debug for Macro {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Macro({})", self.name())
    }
}

/// The macros that one text defines, itself or through its expansions.
#[derive(Clone, Debug, Default)]
pub struct Macros {
    in_order: Vec<Macro>,
    scopes: FxHashMap<u32, FxHashMap<String, usize>>,
}

impl Macros {
    /// The first macro that was defined with this name in a [context](super::Site::in_context).
    pub fn get(&self, scope: u32, name: &str) -> Option<&Macro> {
        self.scopes.get(&scope)?.get(name).map(|&index| &self.in_order[index])
    }

    /// All of them, in the order that they were found.
    pub fn iter(&self) -> impl Iterator<Item = &Macro> {
        self.in_order.iter()
    }

    /// Returns the macro that already has the name, if one does.
    pub(super) fn insert(&mut self, new: Macro) -> Option<&Macro> {
        let next = self.in_order.len();
        let index = *self.scopes.entry(new.scope()).or_default().entry(new.name().to_owned()).or_insert(next);
        if index == next {
            self.in_order.push(new);
            return None;
        }
        Some(&self.in_order[index])
    }
}
