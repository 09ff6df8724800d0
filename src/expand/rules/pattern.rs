//! Compiles a rule's pattern to a program for the matcher.

use std::ops::Range;

use crate::diagnostic::closest;
use crate::expand::{Token, TokenKind, Tokens};

/// What is wrong with a definition, at a range of its tokens.
pub(crate) struct Flaw {
    pub(crate) tokens: Range<usize>,
    pub(crate) message: String,
    /// The rule of the macro language that it breaks.
    pub(crate) reason: String,
    /// Advice, and the text that would take the place of those tokens. With no text it is only a hint.
    pub(crate) fix: Option<(String, String)>,
}

impl Flaw {
    pub(crate) fn over(tokens: Range<usize>, message: impl Into<String>, reason: impl Into<String>) -> Self {
        Self { tokens, message: message.into(), reason: reason.into(), fix: None }
    }

    pub(crate) fn at(index: usize, message: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::over(index..index + 1, message, reason)
    }

    pub(crate) fn with_fix(self, advice: impl Into<String>, text: impl Into<String>) -> Self {
        Self { fix: Some((advice.into(), text.into())), ..self }
    }

    pub(crate) fn misspelling(self, meant: Option<String>) -> Self {
        Self { fix: meant.map(|meant| (format!("did you mean `{meant}`?"), meant)), ..self }
    }
}

/// What a definition is compiled against.
#[derive(Clone, Copy)]
pub(crate) struct Syntax<'a> {
    pub(crate) tokens: Tokens<'a>,
    pub(crate) fragments: &'a [&'static str],
    pub(crate) max_nesting: usize,
}

const BUILT_IN: [(&str, Fragment); 3] =
    [("tt", Fragment::Tree), ("ident", Fragment::Word), ("literal", Fragment::Literal)];

/// The tail of `$( … ) sep? op`.
pub(crate) struct Repeater {
    pub(crate) body: Range<usize>,
    pub(crate) separator: Option<usize>,
    pub(crate) operator: char,
    pub(crate) end: usize,
}

impl Syntax<'_> {
    pub(crate) fn fragment(self, name: &str) -> Option<Fragment> {
        let host = self.fragments.iter().find(|known| **known == name).map(|&known| Fragment::Host(known));
        host.or_else(|| BUILT_IN.iter().find(|(known, _)| *known == name).map(|&(_, fragment)| fragment))
    }

    /// Reads the repetition whose `$` is at `dollar`, within tokens that stop at `end`.
    pub(crate) fn repeater(self, dollar: usize, end: usize, depth: usize) -> Result<Repeater, Flaw> {
        let tokens = self.tokens.slice(0..end);
        if depth >= self.max_nesting {
            return Err(Flaw::at(
                dollar,
                "repetitions nest deeper than the nesting limit (--max-nesting)",
                "each level of `$( )` takes some stack",
            ));
        }
        let close = tokens.tree_end(dollar + 1).ok_or_else(|| {
            Flaw::at(
                dollar + 1,
                "this repetition is never closed",
                "a `$(` needs its `)` within the same pattern or template",
            )
        })?;
        let operator =
            |index: usize| ['*', '+', '?'].into_iter().find(|&c| tokens.text(index).chars().eq([c]));
        let can_separate = tokens.tree_end(close) == Some(close + 1) && tokens.text(close) != "$";
        let (separator, operator) = match (operator(close), operator(close + 1)) {
            // `$(…)+*` is a list that `+` separates, but `$(…)*?` is a list and then a `?`.
            (None, Some(second)) | (Some('*' | '+'), Some(second @ ('*' | '+'))) if can_separate => {
                (Some(close), second)
            }
            (Some(first), _) => (None, first),
            _ => {
                let reason = "`*` means any number of times, `+` at least once, and `?` at most once";
                let last = if matches!(tokens.text(close), "," | ";") { close } else { close - 1 };
                let flaw = Flaw::at(last, "expected `*`, `+` or `?` after this repetition", reason);
                return Err(flaw.with_fix("add `*`", format!("{}*", tokens.text(last))));
            }
        };
        if let (Some(separator), '?') = (separator, operator) {
            return Err(Flaw::at(
                separator,
                "a `?` repetition takes no separator",
                "it stands at most once, so there is nothing to separate",
            ));
        }
        Ok(Repeater {
            body: dollar + 2..close - 1,
            separator,
            operator,
            end: separator.unwrap_or(close - 1) + 2,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fragment {
    Tree,
    Word,
    Literal,
    Host(&'static str),
}

impl Fragment {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Host(name) => name,
            _ => BUILT_IN.iter().find(|(_, known)| *known == self).map_or("", |(name, _)| name),
        }
    }
}

/// One step of the matcher. `$( body ) sep *` compiles to this; `+` has no first split, and `?` no second.
///
/// ```text
///         Split(exit)
/// again:  Iterate, body…, Split(exit), sep, Jump(again)
/// exit:
/// ```
#[derive(Clone, Copy, Debug)]
pub(crate) enum Op {
    Token(Token),
    Capture(u32),
    /// Starts one more iteration of a list.
    Iterate(u32),
    /// Goes on, and tries the target if that fails.
    Split(u32),
    Jump(u32),
    End,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) fragment: Fragment,
    /// Where `$name:fragment` stands in the definition's text.
    pub(crate) bytes: Range<usize>,
    /// The lists around it, outermost first, without the root.
    pub(crate) lists: Vec<u32>,
    pub(crate) slot: u32,
}

impl Variable {
    pub(crate) fn list(&self) -> u32 {
        self.lists.last().copied().unwrap_or(0)
    }
}

/// A repetition of the pattern. List 0 is the whole pattern, which has one iteration.
#[derive(Clone, Copy, Debug)]
pub(crate) struct List {
    pub(crate) parent: u32,
    /// The index of its slot in an iteration of its parent.
    pub(crate) slot: u32,
    /// How many slots each of its iterations has. The first links to the next iteration.
    pub(crate) slots: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub(crate) ops: Vec<Op>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) lists: Vec<List>,
    names: rustc_hash::FxHashMap<String, u32>,
}

impl Pattern {
    /// Whether all its variables take one word or literal.
    pub(crate) fn has_fixed_arity(&self) -> bool {
        self.variables.iter().all(|variable| matches!(variable.fragment, Fragment::Word | Fragment::Literal))
    }

    pub(crate) fn compile(syntax: Syntax<'_>, range: Range<usize>) -> Result<Self, Flaw> {
        let root = List { parent: 0, slot: 0, slots: 1 };
        let mut pattern =
            Self { ops: Vec::new(), variables: Vec::new(), lists: vec![root], names: Default::default() };
        pattern.sequence(syntax, range, &mut Vec::new())?;
        pattern.ops.push(Op::End);
        Ok(pattern)
    }

    pub(crate) fn variable(&self, name: &str) -> Option<(u32, &Variable)> {
        self.names.get(name).map(|&index| (index, &self.variables[index as usize]))
    }

    fn next_slot(&mut self, lists: &[u32]) -> u32 {
        let list = &mut self.lists[lists.last().copied().unwrap_or(0) as usize];
        list.slots += 1;
        list.slots - 1
    }

    /// Returns whether the sequence always takes a token.
    fn sequence(
        &mut self,
        syntax: Syntax<'_>,
        range: Range<usize>,
        lists: &mut Vec<u32>,
    ) -> Result<bool, Flaw> {
        let tokens = syntax.tokens.slice(0..range.end);
        let (mut index, mut takes_token) = (range.start, false);
        while index < range.end {
            if tokens.text(index) != "$" {
                self.ops.push(Op::Token(tokens.tokens[index]));
                (index, takes_token) = (index + 1, true);
            } else if tokens.text(index + 1) == "(" {
                let repeater = syntax.repeater(index, range.end, lists.len())?;
                takes_token |= self.repetition(syntax, index, &repeater, lists)?;
                index = repeater.end;
            } else {
                takes_token |= self.capture(syntax, tokens, index, lists)? != Fragment::Host("vis");
                index += 4;
            }
        }
        Ok(takes_token)
    }

    fn capture(
        &mut self,
        syntax: Syntax<'_>,
        tokens: Tokens<'_>,
        dollar: usize,
        lists: &[u32],
    ) -> Result<Fragment, Flaw> {
        let (name, kind) = (tokens.text(dollar + 1), tokens.text(dollar + 3));
        if tokens.kind(dollar + 1) != Some(TokenKind::Word) {
            return Err(Flaw::at(
                dollar,
                "expected a name or `(` after `$`",
                "in a pattern, `$` starts a variable such as `$x:ident`, or a repetition",
            ));
        }
        let known = || syntax.fragments.iter().copied().chain(BUILT_IN.map(|(name, _)| name));
        let kinds = || {
            let sorted: std::collections::BTreeSet<&str> = known().collect();
            format!("the kinds of fragment are `{}`", Vec::from_iter(sorted).join("`, `"))
        };
        if tokens.text(dollar + 2) != ":" || tokens.kind(dollar + 3) != Some(TokenKind::Word) {
            let message = format!("`${name}` has no fragment kind, as in `${name}:ident`");
            let flaw = Flaw::over(
                dollar..dollar + 2,
                message,
                format!("a variable must say what it matches, and {}", kinds()),
            );
            return Err(match syntax.fragment(tokens.text(dollar + 2)) {
                Some(_) => flaw.with_fix("add `:`", format!("${name}:")),
                None if tokens.text(dollar + 2) == ":" => flaw,
                None => flaw.with_fix("add a kind, such as `ident`", format!("${name}:ident")),
            });
        }
        let Some(fragment) = syntax.fragment(kind) else {
            // `type` and `expression` are the long forms of `ty` and `expr`, and `lit` is a short one.
            let is_cut = |known: &&str| kind.starts_with(known) || known.starts_with(kind);
            let meant = closest(kind, known()).or_else(|| known().find(is_cut)).map(str::to_owned);
            return Err(
                Flaw::at(dollar + 3, format!("unknown fragment kind `{kind}`"), kinds()).misspelling(meant)
            );
        };
        if self.names.insert(name.to_owned(), self.variables.len() as u32).is_some() {
            let reason = "the template could not tell the two apart, so give one another name";
            return Err(Flaw::over(dollar..dollar + 2, format!("the pattern binds `${name}` twice"), reason));
        }
        let slot = self.next_slot(lists);
        self.ops.push(Op::Capture(self.variables.len() as u32));
        let bytes = tokens.bytes(dollar..dollar + 4);
        self.variables.push(Variable { name: name.to_owned(), fragment, bytes, lists: lists.to_vec(), slot });
        Ok(fragment)
    }

    fn repetition(
        &mut self,
        syntax: Syntax<'_>,
        dollar: usize,
        repeater: &Repeater,
        lists: &mut Vec<u32>,
    ) -> Result<bool, Flaw> {
        let list = self.lists.len() as u32;
        let slot = self.next_slot(lists);
        self.lists.push(List { parent: lists.last().copied().unwrap_or(0), slot, slots: 1 });
        let mut splits = Vec::new();
        let mut split = |ops: &mut Vec<Op>| {
            splits.push(ops.len());
            ops.push(Op::End);
        };
        if repeater.operator != '+' {
            split(&mut self.ops);
        }
        let again = self.ops.len() as u32;
        self.ops.push(Op::Iterate(list));
        lists.push(list);
        let takes_token = self.sequence(syntax, repeater.body.clone(), lists)?;
        lists.pop();
        if repeater.operator != '?' {
            if !takes_token && repeater.separator.is_none() {
                let reason = "matching would never end, unless each time takes a token or has a separator";
                return Err(Flaw::over(
                    dollar..repeater.end,
                    "this repetition can match nothing, over and over",
                    reason,
                ));
            }
            split(&mut self.ops);
            self.ops.extend(repeater.separator.map(|index| Op::Token(syntax.tokens.tokens[index])));
            self.ops.push(Op::Jump(again));
        }
        for split in splits {
            self.ops[split] = Op::Split(self.ops.len() as u32);
        }
        Ok(takes_token && repeater.operator == '+')
    }
}
