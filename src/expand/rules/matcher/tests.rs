//! Matches patterns against arguments, with no driver and no template.

use super::*;
use crate::expand::rules::pattern::Syntax;
use crate::expand::{Limit, Limits, Site};

/// A token is a word or one character. A `sum` is `a` or `a+b`. A `stmt` is `a;`, and is flawed without the `;`.
struct Letters;

impl Host for Letters {
    fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
        for (at, byte) in text.bytes().enumerate().filter(|&(_, byte)| byte != b' ') {
            let kind = match byte {
                b'(' | b'[' => TokenKind::Open,
                b')' | b']' => TokenKind::Close,
                b'a'..=b'z' => TokenKind::Word,
                b'0'..=b'9' => TokenKind::Literal,
                _ => TokenKind::Punct,
            };
            // Letters in a row are one word.
            let follows_word = |last: &mut Token| last.kind == TokenKind::Word && last.end as usize == at;
            let start = tokens.pop_if(|last| kind == TokenKind::Word && follows_word(last));
            tokens.push(Token::new(kind, start.map_or(at, |word| word.start as usize)..at + 1));
        }
    }

    fn find(&mut self, _: Tokens<'_>, _: u32, _: &mut Vec<Site>) {}

    fn measure(&self, fragment: &str, tokens: Tokens<'_>) -> Measure {
        match (fragment, tokens.text(1)) {
            _ if tokens.kind(0) != Some(TokenKind::Word) => Measure::Stopped(0),
            ("sum", "+") if tokens.kind(2) == Some(TokenKind::Word) => Measure::Loose(3),
            ("sum", "+") => Measure::Stopped(2),
            ("sum", _) => Measure::Closed(1),
            (_, ";") => Measure::Closed(2),
            _ => Measure::Flawed(1),
        }
    }
}

/// What a template would read from one iteration: each capture, and then each list in `[ ]`, with `|` between
/// its iterations. A loose capture is in `< >`.
fn show(slots: &[Slot], pattern: &Pattern, arguments: Tokens<'_>, list: u32, start: u32) -> String {
    let captures = pattern.variables.iter().filter(|variable| variable.list() == list).map(|variable| {
        let slot = slots[(start + variable.slot) as usize];
        let (name, text) = (&variable.name, arguments.slice(slot.tokens()).as_str());
        if slot.is_loose { format!("{name}=<{text}>") } else { format!("{name}={text}") }
    });
    let inner = (0..).zip(&pattern.lists).skip(1).filter(|(_, inner)| inner.parent == list);
    let lists = inner.map(|(index, inner)| {
        let head = slots[(start + inner.slot) as usize];
        let starts = std::iter::successors(Some(head.start), |&start| Some(slots[start as usize].start));
        let shown = starts.take(head.len as usize).map(|start| show(slots, pattern, arguments, index, start));
        format!("[{}]", shown.collect::<Vec<_>>().join(" | "))
    });
    captures.chain(lists).collect::<Vec<_>>().join(" ")
}

/// The captures of a match, or the index of the token where it failed and what was wanted there.
fn outcome_with(text: &str, arguments: &str, mode: Mode<'_>, work: usize) -> Result<String, Stop> {
    let (mut pattern_buffer, mut argument_buffer) = (Vec::new(), Vec::new());
    let tokens = Tokens::lex(&Letters, text, &mut pattern_buffer);
    let arguments = Tokens::lex(&Letters, arguments, &mut argument_buffer);
    let syntax = Syntax { tokens, fragments: &["sum", "stmt"], max_nesting: 8 };
    let pattern = &Pattern::compile(syntax, 0..tokens.len()).map_err(|flaw| flaw.message).unwrap();
    let budget = &mut Budget::new(&Limits::new().with(Limit::Work, work), Limit::Work);
    let (program, mut matcher, mut mismatch) =
        (Program { pattern, text }, Matcher::default(), Mismatch::default());
    if matcher.try_match(&Letters, program, arguments, budget, mode)? {
        return Ok(show(&matcher.slots, pattern, arguments, 0, 0));
    }
    if matcher.try_match(&Letters, program, arguments, budget, Mode::Explain(&mut mismatch))? {
        return Ok("flawed".to_owned());
    }
    let wanted = mismatch.wanted.iter().map(|&op| match pattern.ops[op] {
        Op::Token(token) => &text[token.bytes()],
        Op::Capture(variable) => pattern.variables[variable as usize].fragment.name(),
        Op::End => "the end",
        other => panic!("{other:?} wants no token"),
    });
    Ok(format!("at {}: wanted {}", mismatch.at, wanted.collect::<Vec<_>>().join(" or ")))
}

fn outcome(pattern: &str, arguments: &str) -> String {
    outcome_with(pattern, arguments, Mode::Decide, usize::MAX).unwrap()
}

#[test]
fn a_built_in_fragment_takes_one_token_or_tree() {
    assert_eq!(outcome("$a:ident $b:literal $c:tt $d:tt", "x 1 (y [z]) +"), "a=x b=1 c=(y [z]) d=+");
    assert_eq!(outcome("$a:ident", "1"), "at 0: wanted ident");
    assert_eq!(outcome("$a:literal", "x"), "at 0: wanted literal");
    assert_eq!(outcome("$a:tt", "(x"), "at 0: wanted tt");
}

#[test]
fn the_host_measures_its_own_fragments() {
    assert_eq!(outcome("$a:sum, $b:sum", "x + y, z"), "a=<x + y> b=z");
    assert_eq!(outcome("$a:stmt", "x;"), "a=x;");
}

#[test]
fn a_flawed_fragment_matches_only_when_forgiven() {
    assert_eq!(outcome("$a:stmt", "x"), "flawed");
    assert_eq!(outcome_with("$a:stmt", "x", Mode::Forgive, 100).unwrap(), "a=x");
}

#[test]
fn the_operator_bounds_a_repetition() {
    assert_eq!(outcome("$($x:ident)*", ""), "[]");
    assert_eq!(outcome("$($x:ident)+", ""), "at 0: wanted ident");
    assert_eq!(outcome("$($x:ident)+", "a b"), "[x=a | x=b]");
    assert_eq!(outcome("$($x:ident)?", "a b"), "at 1: wanted the end");
}

#[test]
fn a_separator_stands_only_between_iterations() {
    assert_eq!(outcome("$($x:ident),*", "a, b, c"), "[x=a | x=b | x=c]");
    assert_eq!(outcome("$($x:ident),*", "a, b,"), "at 4: wanted ident");
    assert_eq!(outcome("$($x:ident),* $(,)?", "a, b,"), "[x=a | x=b] []");
}

#[test]
fn each_iteration_has_its_own_inner_list() {
    let shown = outcome("$($f:ident($($x:literal),*));*", "f(1, 2); g(); h(3)");
    assert_eq!(shown, "[f=f [x=1 | x=2] | f=g [] | f=h [x=3]]");
}

#[test]
fn a_repetition_is_greedy_and_gives_back_only_what_it_must() {
    assert_eq!(outcome("$($x:tt)* end", "a end"), "[x=a]");
    assert_eq!(outcome("$($x:tt)* $($y:tt)*", "a b"), "[x=a | x=b] []");
    assert_eq!(outcome("$($x:tt)* ; $($y:tt)+", "a ; b ; c ;"), "[x=a | x=; | x=b] [y=c | y=;]");
}

#[test]
fn a_mismatch_is_at_the_furthest_token_with_all_that_would_fit() {
    assert_eq!(outcome("$($x:ident),* ;", "a, b c"), "at 3: wanted , or ;");
    assert_eq!(outcome("$(a b c)? a d", "a b d"), "at 2: wanted c");
    assert_eq!(outcome("let $x:sum", "let a + ;"), "at 3: wanted sum");
}

#[test]
fn an_improvised_match_keeps_what_came_before_the_mismatch() {
    let shown = outcome_with("$a:ident = $b:sum ; $c:ident", "x = y +", Mode::Improvise(4), 100);
    assert_eq!(shown.unwrap(), "a=x b=y + c=");
}

#[test]
fn every_step_is_charged_to_the_budget() {
    let within = |work| outcome_with("a $x:tt", "a b", Mode::Decide, work);
    assert_eq!(within(3 * STEP_COST).unwrap(), "x=b");
    assert_eq!(within(3 * STEP_COST - 1), Err(Stop::Reached(Limit::Work)));
}

#[test]
fn an_ambiguous_pattern_does_not_take_exponential_work() {
    let within = |work| outcome_with("$($($x:tt)+)+ ;", &"a ".repeat(60), Mode::Decide, work);
    assert_eq!(within(20_000).unwrap(), "at 60: wanted tt or ;");
    assert_eq!(within(500), Err(Stop::Reached(Limit::Work)));
}
