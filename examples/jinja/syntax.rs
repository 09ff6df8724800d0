//! Parses with `minijinja`, and refuses what it reads otherwise than Jinja2 does.

use std::collections::HashSet;
use std::ops::Range;

use minijinja::machinery::Token::{
    self, Assign, BlockEnd, BlockStart, Comma, Div, Dot, Float, Ident, Int, ParenClose, ParenOpen, Pipe, Pow,
    Str, VariableEnd,
};
use minijinja::machinery::{self, ast::Expr, ast::Stmt};
use spantrail::diagnostic::Draft;
use spantrail::expand::{Limit, Limits};
use spantrail::source::{Source, Span};

use super::{Here, MALFORMED, Outcome};

const TAGS: [&str; 11] =
    ["elif", "else", "endfor", "endif", "endmacro", "endset", "for", "if", "include", "macro", "set"];
const FILTERS: [&str; 8] = ["default", "first", "join", "last", "length", "lower", "trim", "upper"];
const TESTS: [&str; 5] = ["defined", "even", "none", "odd", "undefined"];
/// Jinja2 gives these a meaning of its own, even where a variable has the name.
const SPECIAL: [&str; 6] = ["_block_vars", "_loop_vars", "caller", "kwargs", "self", "varargs"];
const RESERVED: [&str; 7] = ["False", "None", "True", "false", "none", "range", "true"];

pub fn parse<'a>(here: &Here<'a>, limits: &Limits) -> Outcome<Stmt<'a>> {
    let (source, text) = (here.source, here.source.text());
    if source.to_bytes() != text.as_bytes() {
        return Err(here.refuse("an encoding other than UTF-8", &source.whole().before()));
    }
    // Python takes these for line ends or white space, and Rust doesn't.
    let mut controls = text.match_indices(['\r', '\x1c', '\x1d', '\x1e', '\x1f']);
    if let Some((_, control)) = controls.find(|&(at, _)| !text[at..].starts_with("\r\n")) {
        return Err(here.refuse("this control character", &span_of(source, control)));
    }
    let mut raws = text.match_indices("raw").filter(|&(at, _)| !text[..at].ends_with("end"));
    if let Some((_, raw)) = raws.find(|&(at, raw)| text[at + raw.len()..].trim_start().starts_with("+%}")) {
        return Err(here.refuse("`+` after `raw`", &span_of(source, raw)));
    }
    check_tokens(here, limits)?;
    machinery::parse(text, source.name(), Default::default()).map_err(|error| {
        let draft =
            Draft::new(&MALFORMED, error.detail().map_or_else(|| error.kind().to_string(), str::to_owned));
        here.error(draft, &span(source, error.range().unwrap_or_default()))
    })
}

/// Looks at code that never runs too, since Jinja2 compiles all of it.
fn check_tokens(here: &Here, limits: &Limits) -> Outcome {
    let (mut before, mut last, mut tag) = (BlockEnd, BlockEnd, "");
    // The parameters or keywords so far, in each open bracket.
    let mut keywords: Vec<HashSet<&str>> = Vec::new();
    // The parser doesn't bound how deep operators and `elif`s make its tree.
    let (mut operators, mut branches) = (0, Vec::new());
    let tokens = machinery::tokenize(here.source.text(), false, Default::default());
    for (token, at) in tokens.map_while(Result::ok) {
        let at = here.span(at);
        if let Some(what) = refusal(tag, [&before, &last, &token], at.text()) {
            return Err(here.refuse(&format!("{what} `{}`", at.text()), &at));
        }
        operators += 1;
        match (&before, &last, &token) {
            (_, BlockStart, Ident(name)) => {
                tag = name;
                match tag {
                    "if" | "elif" => branches.push(tag),
                    "endif" => while branches.pop() == Some("elif") {},
                    _ => {}
                }
            }
            (ParenOpen | Comma, Ident(name), _)
                if (matches!(token, Assign) || tag == "macro" && keywords.len() == 1)
                    && keywords.last_mut().is_some_and(|known| !known.insert(name)) =>
            {
                return Err(here.refuse(&format!("a second `{name}`"), &span_of(here.source, name)));
            }
            _ => {}
        }
        match token {
            ParenOpen | Token::BracketOpen | Token::BraceOpen => keywords.push(HashSet::new()),
            ParenClose | Token::BracketClose | Token::BraceClose => drop(keywords.pop()),
            BlockEnd | VariableEnd => (tag, operators) = ("", 0),
            Comma => operators = 0,
            _ => {}
        }
        let depth = limits.check(Limit::Nesting, branches.len().max(operators / 2));
        depth.map_err(|stop| here.error(stop.draft(limits, "parsing"), &at))?;
        before = std::mem::replace(&mut last, token);
    }
    Ok(())
}

/// What the last of three tokens is, if it is refused. `typed` is its text.
fn refusal(tag: &str, tokens: [&Token; 3], typed: &str) -> Option<&'static str> {
    Some(match tokens {
        [_, BlockStart, Ident(name)] if !TAGS.contains(name) => "the tag",
        [_, Pipe, Ident(name)] if !FILTERS.contains(name) => "the filter",
        [_, Ident("is"), Ident("not")] | [_, Dot, Ident(_)] => return None,
        [_, Ident("is"), Ident(name)] | [Ident("is"), Ident("not"), Ident(name)] if !TESTS.contains(name) => {
            "the test"
        }
        [Ident("is" | "not"), Ident(name), Ident("is")] if TESTS.contains(name) => "a second",
        [_, _, Ident(name)] if SPECIAL.contains(name) => "the name",
        [BlockStart, Ident("macro"), Ident(name)] if RESERVED.contains(name) => "a macro named",
        [before, Ident("range"), next] if !matches!(before, Dot) && !matches!(next, ParenOpen) => {
            "`range` before"
        }
        [_, Ident("with" | "without"), Ident("context")] => "choosing the",
        [_, Comma, ParenClose] if tag == "macro" => "a comma before",
        [_, Comma, Ident("in")] => "a comma before",
        [_, ParenClose, Assign] => "a parenthesis before",
        [_, Str(_) | Token::String(_), Str(_) | Token::String(_)] => "the adjacent string",
        [.., Token::String(_)] if has_other_escape(typed) => "an escape in",
        [.., Float(_)] => "the float",
        [.., Div | Pow] => "the operator",
        [.., Int(_)] if typed.contains("__") || typed.starts_with('0') && typed != "0" => "the number",
        [.., VariableEnd] if typed.starts_with('+') => "the ending",
        _ => return None,
    })
}

fn has_other_escape(string: &str) -> bool {
    let mut escapes = string.split(r"\\").flat_map(|part| part.split('\\').skip(1));
    escapes.any(|escape| !escape.starts_with(['n', 't', '\'', '"']))
}

pub fn variable<'a>(expression: &Expr<'a>) -> Option<&'a str> {
    if let Expr::Var(name) = expression { Some(name.id) } else { None }
}

/// The range of a parser's error may split a character, or pass the end.
pub fn span(source: &Source, range: Range<usize>) -> Span {
    let text = source.text();
    let range = text.floor_char_boundary(range.start)..text.ceil_char_boundary(range.end);
    source.span(range).unwrap_or_else(|_| source.whole())
}

/// The span of a slice of the source's own text.
pub fn span_of(source: &Source, slice: &str) -> Span {
    let start = slice.as_ptr().addr() - source.text().as_ptr().addr();
    span(source, start..start + slice.len())
}

/// A node with the delimiters around it, which the parser leaves out.
pub fn tag(source: &Source, node: machinery::Span, [open, close]: [&str; 2]) -> Span {
    let (text, start, end) = (source.text(), node.start_offset as usize, node.end_offset as usize);
    let end = text[end..].find(close).map_or(end, |gap| end + gap + close.len());
    span(source, text[..start].rfind(open).unwrap_or(start)..end)
}

pub fn extent(here: &Here, statement: &Stmt) -> Span {
    let node = match statement {
        Stmt::EmitRaw(text) => return span_of(here.source, text.raw),
        Stmt::EmitExpr(print) => return tag(here.source, print.span(), ["{{", "}}"]),
        Stmt::ForLoop(node) => node.span(),
        Stmt::IfCond(node) => node.span(),
        Stmt::Include(node) => node.span(),
        Stmt::Macro(node) => node.span(),
        Stmt::Set(node) => node.span(),
        Stmt::SetBlock(node) => node.span(),
        _ => return here.source.whole(),
    };
    tag(here.source, node, ["{%", "%}"])
}
