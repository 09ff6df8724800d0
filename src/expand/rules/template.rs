//! Compiles a rule's template.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::pattern::{Flaw, Fragment, Pattern, Syntax};
use crate::diagnostic::closest;
use crate::expand::TokenKind;

/// Text of a definition that lies in one of its pieces.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Text {
    pub(crate) start: u32,
    pub(crate) end: u32,
    pub(crate) piece: u32,
    pub(crate) is_space: bool,
}

impl Text {
    #[inline]
    pub(crate) fn bytes(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Node {
    Text(Text),
    /// A word that is renamed in each expansion.
    Local(Text),
    Variable(u32),
    /// `lists` are the pattern's lists that it steps through, each with a variable in it.
    Repeat {
        lists: Vec<(u32, u32)>,
        body: Vec<Node>,
        separator: Vec<Node>,
    },
    /// Holds only `Text` and `Variable` nodes.
    Concat(Vec<Node>),
}

pub(crate) struct Compiler<'a> {
    pub(crate) syntax: Syntax<'a>,
    pub(crate) pattern: &'a Pattern,
    pub(crate) piece_starts: &'a [u32],
    pub(crate) is_local: &'a dyn Fn(&str) -> bool,
    /// The variables of macros that this template defines. They are copied as they stand.
    pub(crate) inner: FxHashSet<&'a str>,
}

impl Compiler<'_> {
    /// `group` is the template with its brackets.
    pub(crate) fn template(&mut self, group: Range<usize>) -> Result<Vec<Node>, Flaw> {
        let (tokens, range) = (self.syntax.tokens, group.start + 1..group.end - 1);
        self.inner = range
            .clone()
            .filter(|&at| {
                tokens.text(at) == "$"
                    && tokens.text(at + 2) == ":"
                    && self.syntax.fragment(tokens.text(at + 3)).is_some()
            })
            .map(|at| tokens.text(at + 1))
            .filter(|name| self.pattern.variable(name).is_none())
            .collect();
        let open = tokens.bytes(group.start..group.start + 1).end;
        let inside = &tokens.text[open..tokens.bytes(group.end - 1..group.end).start];
        let start = open + inside.len() - inside.trim_start().len();
        // The last token may be white space, as a line end is to some hosts.
        let end = (open + inside.trim_end().len()).max(tokens.bytes(range.clone()).end);
        self.sequence(range, start.min(end)..end, 0)
    }

    fn text(&self, bytes: Range<usize>, nodes: &mut Vec<Node>, node: fn(Text) -> Node) {
        let mut start = bytes.start as u32;
        while (start as usize) < bytes.end {
            let next_piece = self.piece_starts.partition_point(|&piece| piece <= start);
            let end = self
                .piece_starts
                .get(next_piece)
                .map_or(bytes.end as u32, |&next| next.min(bytes.end as u32));
            let is_space = self.syntax.tokens.text[start as usize..end as usize].trim().is_empty();
            nodes.push(node(Text { start, end, piece: next_piece as u32 - 1, is_space }));
            start = end;
        }
    }

    fn sequence(&self, range: Range<usize>, bytes: Range<usize>, depth: usize) -> Result<Vec<Node>, Flaw> {
        let tokens = self.syntax.tokens.slice(0..range.end);
        let (mut nodes, mut copied, mut index) = (Vec::new(), bytes.start, range.start);
        while index < range.end {
            let mut made = Vec::new();
            let end = match (tokens.text(index), tokens.text(index + 1)) {
                ("$", "$") => {
                    self.text(tokens.bytes(index..index + 1), &mut made, Node::Text);
                    index + 2
                }
                ("$", "(") if !self.is_inner_repetition(index + 1, depth) => {
                    self.repetition(index, range.end, depth, &mut made)?
                }
                ("$", "{") if !self.variables_in(index + 1, true).any(|name| self.inner.contains(name)) => {
                    self.concat(index, depth, &mut made)?
                }
                ("$", name)
                    if tokens.kind(index + 1) == Some(TokenKind::Word) && !self.inner.contains(name) =>
                {
                    made.push(self.variable(index, depth)?);
                    index + 2
                }
                ("$", _) => {
                    index += 2;
                    continue;
                }
                (word, _) if tokens.kind(index) == Some(TokenKind::Word) && (self.is_local)(word) => {
                    self.text(tokens.bytes(index..index + 1), &mut made, Node::Local);
                    index + 1
                }
                _ => {
                    index += 1;
                    continue;
                }
            };
            let replaced = tokens.bytes(index..end);
            self.text(copied..replaced.start, &mut nodes, Node::Text);
            nodes.append(&mut made);
            (copied, index) = (replaced.end, end);
        }
        self.text(copied..bytes.end, &mut nodes, Node::Text);
        Ok(nodes)
    }

    fn variable(&self, dollar: usize, depth: usize) -> Result<Node, Flaw> {
        let name = self.syntax.tokens.text(dollar + 1);
        let (tokens, variables) =
            (dollar..dollar + 2, || self.pattern.variables.iter().map(|known| known.name.as_str()));
        match self.pattern.variable(name) {
            Some((_, variable)) if variable.lists.len() > depth => {
                let message = format!("`${name}` is a list here, and needs a repetition around it");
                let flaw = Flaw::over(
                    tokens,
                    message,
                    "the pattern binds it inside `$( )`, so it may stand for many",
                );
                // Only loose tokens are surely meant to stand in a row by themselves.
                if matches!(variable.fragment, Fragment::Tree) {
                    return Err(flaw.with_fix("repeat it", format!("$(${name})*")));
                }
                Err(flaw.with_fix(
                    format!("put `$(` and `)*` around all that is to stand once for each `${name}`"),
                    "",
                ))
            }
            Some((index, _)) => Ok(Node::Variable(index)),
            None => {
                let reason = match variables().collect::<Vec<&str>>().join("`, `$") {
                    none if none.is_empty() => "this rule's pattern has no variables".to_owned(),
                    names => format!("this rule's pattern binds only `${names}`"),
                };
                let meant = closest(name, variables()).map(|meant| format!("${meant}"));
                Err(Flaw::over(tokens, format!("the pattern does not bind `${name}`"), reason)
                    .misspelling(meant))
            }
        }
    }

    /// The names after `$` in the group at `open`, with or without those in repetitions inside it.
    fn variables_in(&self, open: usize, is_deep: bool) -> impl Iterator<Item = &str> {
        let tokens = self.syntax.tokens;
        let end = tokens.tree_end(open).unwrap_or(open);
        let next = move |&at: &usize| match (tokens.text(at), tokens.text(at + 1)) {
            ("$", "(") if !is_deep => tokens.tree_end(at + 1),
            _ => Some(at + 1),
        };
        let indices = std::iter::successors(Some(open), next).take_while(move |&at| at < end);
        indices.filter(move |&at| tokens.text(at) == "$").map(move |at| tokens.text(at + 1))
    }

    /// The pattern's lists that a repetition at `depth` would step through, each with a variable.
    fn lists_in(&self, open: usize, depth: usize, is_deep: bool) -> Vec<(u32, u32)> {
        let variables = self.variables_in(open, is_deep).filter_map(|name| self.pattern.variable(name));
        let mut lists: Vec<(u32, u32)> =
            variables.filter_map(|(index, variable)| Some((*variable.lists.get(depth)?, index))).collect();
        lists.sort_unstable();
        lists.dedup_by_key(|(list, _)| *list);
        lists
    }

    /// Whether a repetition belongs to a macro that this template defines.
    fn is_inner_repetition(&self, open: usize, depth: usize) -> bool {
        !self.inner.is_empty()
            && [false, true].into_iter().any(|is_deep| {
                self.lists_in(open, depth, is_deep).is_empty()
                    && self.variables_in(open, is_deep).any(|name| self.inner.contains(name))
            })
    }

    fn repetition(
        &self,
        dollar: usize,
        end: usize,
        depth: usize,
        nodes: &mut Vec<Node>,
    ) -> Result<usize, Flaw> {
        let tokens = self.syntax.tokens;
        let repeater = self.syntax.repeater(dollar, end, depth)?;
        let inside = tokens.bytes(dollar + 1..dollar + 2).end
            ..tokens.bytes(repeater.body.end..repeater.body.end + 1).start;
        let body = self.sequence(repeater.body, inside, depth + 1)?;
        let lists = self.lists_in(dollar + 1, depth, true);
        if lists.is_empty() {
            let reason =
                "it runs once for each match of a variable that the pattern binds inside as many `$( )`";
            return Err(Flaw::over(
                dollar..repeater.end,
                "this repetition has no variable that repeats at its depth",
                reason,
            ));
        }
        let mut separator = Vec::new();
        if let Some(index) = repeater.separator {
            self.text(tokens.bytes(index..index + 1), &mut separator, Node::Text);
        }
        nodes.push(Node::Repeat { lists, body, separator });
        Ok(repeater.end)
    }

    fn concat(&self, dollar: usize, depth: usize, nodes: &mut Vec<Node>) -> Result<usize, Flaw> {
        let tokens = self.syntax.tokens;
        let close = tokens.tree_end(dollar + 3).filter(|&close| tokens.text(close) == "}");
        let Some(close) =
            close.filter(|_| tokens.text(dollar + 2) == "concat" && tokens.text(dollar + 3) == "(")
        else {
            return Err(Flaw::at(
                dollar + 1,
                "expected `${concat(a, b)}`",
                "pasting is the only thing that `${ }` does",
            ));
        };
        let (mut operands, mut index) = (Vec::new(), dollar + 4);
        while index < close - 1 {
            if tokens.text(index) == "$" {
                operands.push(self.variable(index, depth)?);
                index += 1;
            } else if matches!(tokens.kind(index), Some(TokenKind::Word | TokenKind::Literal)) {
                self.text(tokens.bytes(index..index + 1), &mut operands, Node::Text);
            } else {
                return Err(Flaw::at(
                    index,
                    "expected a word, a literal or a variable to paste",
                    "the operands of `concat` must join into one word",
                ));
            }
            if index + 2 < close && tokens.text(index + 1) != "," {
                return Err(Flaw::at(
                    index + 1,
                    "expected `,` between the operands of `concat`",
                    "each operand is one word, literal or variable",
                ));
            }
            index += 2;
        }
        if operands.is_empty() {
            return Err(Flaw::at(
                dollar + 2,
                "`concat` has nothing to paste",
                "it needs at least one operand to make a word",
            ));
        }
        nodes.push(Node::Concat(operands));
        Ok(close + 1)
    }
}
