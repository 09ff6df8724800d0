//! Matches a pattern against a call's arguments. Repetitions are greedy, and give tokens back on failure.
//!
//! A `Split` saves a *choice* to backtrack to, unless the next token rules it out. The *log* holds the captures so
//! far. Here `$($x:tt)* end` meets `a end`, with a dot before the next token:
//!
//! ```text
//! 0 Split(5)      ops      input    log
//! 1 Iterate       0 1 2    a.end    x=a          no choice, since `a` is not `end`
//! 2 Capture(x)    3        a.end    x=a          saves the choice of op 5 here
//! 3 Split(5)      4 1 2    a end.   x=a x=end
//! 4 Jump(1)       3 4 1 2  a end.   x=a x=end    fails, with no token to capture
//! 5 Token(end)             a.end    x=a          backtracks to the choice
//! 6 End           5 6      a end.   x=a          matches
//! ```

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::pattern::{Fragment, Op, Pattern};
use crate::expand::{Budget, Host, Measure, Stop, Token, TokenKind, Tokens};

/// After this many backtracks the matcher remembers each split and token that it has tried, which bounds its work
/// by pattern times input. Most calls never get here, and so never hash.
const BACKTRACKS_BEFORE_MEMO: usize = 32;

/// The budget's price for one step.
const STEP_COST: usize = 3;

/// The budget is charged for this many steps at once, since one charge takes as long as a step.
const STEPS_ON_CREDIT: usize = 256;

/// One entry of an iteration. It holds the tokens of a capture, or the first iteration and the length of an inner
/// list, or in `start` the link to the next iteration.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slot {
    pub(crate) start: u32,
    pub(crate) len: u32,
    pub(crate) is_loose: bool,
}

impl Slot {
    #[inline]
    pub(crate) fn tokens(self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }
}

/// Where a rule stopped, and the operations that wanted something else there.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mismatch {
    pub(crate) at: usize,
    pub(crate) wanted: Vec<usize>,
}

/// How thorough a match is.
pub(crate) enum Mode<'a> {
    /// Only decide, and skip choices that the next token rules out.
    Decide,
    /// As `Decide`, but also accept a fragment that is `Measure::Flawed`.
    Forgive,
    /// Count the first path that fails at this token as a match, for a half-typed call.
    Improvise(usize),
    /// Try every choice, to learn what the rule wanted.
    Explain(&'a mut Mismatch),
}

/// A pattern, with the definition's text that its tokens point into.
#[derive(Clone, Copy)]
pub(crate) struct Program<'a> {
    pub(crate) pattern: &'a Pattern,
    pub(crate) text: &'a str,
}

impl Program<'_> {
    #[inline(always)]
    fn accepts(self, wanted: Token, arguments: Tokens<'_>, at: usize) -> bool {
        let Some(found) = arguments.tokens.get(at) else { return false };
        if wanted.kind != TokenKind::Word && wanted.kind != TokenKind::Literal && wanted.tag != 0 {
            return wanted.tag == found.tag;
        }
        match (&self.text.as_bytes()[wanted.bytes()], &arguments.text.as_bytes()[found.bytes()]) {
            ([], spelled) => spelled.is_empty() && (wanted.kind, wanted.tag) == (found.kind, found.tag),
            // Most tokens are one byte of punctuation, which is not worth a call of `memcmp`.
            ([only], spelled) => matches!(spelled, [byte] if byte == only),
            (text, spelled) => text == spelled,
        }
    }

    /// Whether the program could go on from `op`, judging by one token.
    #[inline]
    fn may_start(self, op: u32, arguments: Tokens<'_>, at: usize) -> bool {
        match self.pattern.ops[op as usize] {
            Op::Token(wanted) => self.accepts(wanted, arguments, at),
            Op::End => at == arguments.len(),
            _ => true,
        }
    }
}

/// Matches calls, and holds the last match. Its buffers are reused from call to call.
#[derive(Default)]
pub(crate) struct Matcher {
    /// The `Capture` and `Iterate` operations on the current path, with what they took.
    log: Vec<(u32, Slot)>,
    /// Choices not yet tried: an operation, a token, and the log's length.
    choices: Vec<[u32; 3]>,
    visited: FxHashSet<(u32, u32)>,
    /// After a match, the slots of every iteration of every list. Those of the whole pattern start at 0.
    pub(crate) slots: Vec<Slot>,
    /// For each list, the start of its current iteration in `slots`.
    pub(crate) cursors: Vec<u32>,
}

impl Matcher {
    pub(crate) fn try_match(
        &mut self,
        host: &(impl Host + ?Sized),
        program: Program<'_>,
        arguments: Tokens<'_>,
        budget: &mut Budget,
        mut mode: Mode<'_>,
    ) -> Result<bool, Stop> {
        self.log.clear();
        self.choices.clear();
        if !self.visited.is_empty() {
            self.visited = FxHashSet::default();
        }
        let (mut op, mut at, mut backtracks) = (0_u32, 0_usize, 0_usize);
        let mut unpaid = 0;
        let is_match = loop {
            unpaid += STEP_COST;
            if unpaid >= STEPS_ON_CREDIT * STEP_COST {
                budget.spend(std::mem::take(&mut unpaid))?;
            }
            let here = op;
            op += 1;
            let stopped_at = match program.pattern.ops[here as usize] {
                Op::Token(wanted) if program.accepts(wanted, arguments, at) => {
                    at += 1;
                    continue;
                }
                Op::Capture(variable) => {
                    let fragment = program.pattern.variables[variable as usize].fragment;
                    let measure = measure(host, fragment, arguments.slice(at..arguments.len()), budget)?;
                    match measure {
                        Measure::Stopped(len) => at + len,
                        Measure::Flawed(len) if matches!(mode, Mode::Decide) => at + len,
                        Measure::Closed(len) | Measure::Loose(len) | Measure::Flawed(len) => {
                            let is_loose = matches!(measure, Measure::Loose(_));
                            self.log.push((here, Slot { start: at as u32, len: len as u32, is_loose }));
                            at += len;
                            continue;
                        }
                    }
                }
                Op::Iterate(_) => {
                    self.log.push((here, Slot::default()));
                    continue;
                }
                Op::Jump(target) => {
                    op = target;
                    continue;
                }
                Op::Split(_)
                    if backtracks > BACKTRACKS_BEFORE_MEMO && !self.visited.insert((here, at as u32)) =>
                {
                    usize::MAX
                }
                Op::Split(other) => {
                    if matches!(mode, Mode::Explain(_) | Mode::Improvise(_))
                        || program.may_start(other, arguments, at)
                    {
                        self.choices.push([other, at as u32, self.log.len() as u32]);
                    }
                    continue;
                }
                Op::End if at == arguments.len() => break true,
                Op::Token(_) | Op::End => at,
            };
            if matches!(mode, Mode::Improvise(furthest) if furthest == stopped_at) {
                self.log
                    .push((here, Slot { start: at as u32, len: (stopped_at - at) as u32, is_loose: false }));
                break true;
            }
            if let Mode::Explain(mismatch) = &mut mode
                && (mismatch.at..usize::MAX).contains(&stopped_at)
            {
                if stopped_at > mismatch.at {
                    **mismatch = Mismatch { at: stopped_at, wanted: Vec::new() };
                }
                if !mismatch.wanted.contains(&(here as usize)) {
                    mismatch.wanted.push(here as usize);
                }
            }
            let Some([other, from, logged]) = self.choices.pop() else { break false };
            (op, at, backtracks) = (other, from as usize, backtracks + 1);
            self.log.truncate(logged as usize);
        };
        budget.spend(unpaid)?;
        if is_match {
            self.bind(program.pattern);
        }
        Ok(is_match)
    }

    /// After a match, each variable that captured something, and its tokens.
    pub(crate) fn captures<'a>(
        &'a self,
        pattern: &'a Pattern,
    ) -> impl Iterator<Item = (&'a str, Range<usize>)> {
        self.log.iter().filter_map(|&(op, taken)| match pattern.ops[op as usize] {
            Op::Capture(variable) => {
                Some((pattern.variables[variable as usize].name.as_str(), taken.tokens()))
            }
            _ => None,
        })
    }

    /// Builds `slots` from the log of a match, for the template to read.
    fn bind(&mut self, pattern: &Pattern) {
        let Self { log, slots, cursors, .. } = self;
        slots.clear();
        slots.resize(pattern.lists[0].slots as usize, Slot::default());
        cursors.clear();
        cursors.resize(pattern.lists.len(), 0);
        for &(op, taken) in log.iter() {
            match pattern.ops[op as usize] {
                Op::Capture(variable) => {
                    let variable = &pattern.variables[variable as usize];
                    slots[(cursors[variable.list() as usize] + variable.slot) as usize] = taken;
                }
                Op::Iterate(index) => {
                    let (list, iteration) = (pattern.lists[index as usize], slots.len() as u32);
                    let head = (cursors[list.parent as usize] + list.slot) as usize;
                    let link = if slots[head].len == 0 { head } else { cursors[index as usize] as usize };
                    slots[link].start = iteration;
                    slots[head].len += 1;
                    slots.extend((0..list.slots).map(|_| Slot::default()));
                    cursors[index as usize] = iteration;
                }
                _ => {}
            }
        }
    }
}

#[inline]
fn measure(
    host: &(impl Host + ?Sized),
    fragment: Fragment,
    rest: Tokens<'_>,
    budget: &mut Budget,
) -> Result<Measure, Stop> {
    let one =
        |kind: TokenKind| if rest.kind(0) == Some(kind) { Measure::Closed(1) } else { Measure::Stopped(0) };
    Ok(match fragment {
        Fragment::Tree => rest.tree_end(0).map_or(Measure::Stopped(0), Measure::Closed),
        Fragment::Word => one(TokenKind::Word),
        Fragment::Literal => one(TokenKind::Literal),
        Fragment::Host(name) => {
            let measure = host.measure(name, rest);
            let (Measure::Closed(len) | Measure::Loose(len) | Measure::Flawed(len) | Measure::Stopped(len)) =
                measure;
            let len = len.min(rest.len());
            budget.spend(len * STEP_COST)?;
            match measure {
                Measure::Closed(all) | Measure::Loose(all) | Measure::Flawed(all)
                    if rest.is_balanced(0..all) =>
                {
                    measure
                }
                _ => Measure::Stopped(len),
            }
        }
    })
}

#[cfg(test)]
mod tests;
