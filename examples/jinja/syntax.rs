//! Parses with `minijinja`, and refuses what it reads otherwise than Jinja2 does.

use std::ops::Range;

use minijinja::machinery::{self, Token, ast::Expr, ast::Stmt};
use spantrail::diagnostic::Draft;
use spantrail::expand::{Limit, Limits};
use spantrail::source::{Source, Span};

use super::{Here, MALFORMED, Outcome};

const TAGS: [&str; 11] =
    ["elif", "else", "endfor", "endif", "endmacro", "endset", "for", "if", "include", "macro", "set"];
const FILTERS: [&str; 8] = ["default", "first", "join", "last", "length", "lower", "trim", "upper"];
const TESTS: [&str; 5] = ["defined", "even", "none", "odd", "undefined"];

pub fn parse<'a>(here: &Here<'a>, limits: &Limits) -> Outcome<Stmt<'a>> {
    let (source, text) = (here.source, here.source.text());
    if source.to_bytes() != text.as_bytes() {
        return Err(
            here.refuse("a byte order mark, or an encoding other than UTF-8,", &source.whole().before())
        );
    }
    // Python takes these for line ends or white space, and Rust doesn't.
    let mut controls = text.match_indices(['\r', '\x1c', '\x1d', '\x1e', '\x1f']);
    if let Some((_, control)) = controls.find(|&(at, _)| !text[at..].starts_with("\r\n")) {
        return Err(here.refuse("this control character", &span_of(source, control)));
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
    use Token::{BlockEnd, BlockStart, Comma, Ident, Pipe, VariableEnd};

    let (mut before, mut last, mut tag) = (BlockEnd, BlockEnd, "");
    // The parser doesn't bound how deep operators and `elif`s make its tree.
    let (mut operators, mut branches) = (0, Vec::new());
    for (token, at) in
        machinery::tokenize(here.source.text(), false, Default::default()).map_while(Result::ok)
    {
        let at = here.span(at);
        let refused = match (&before, &last, &token) {
            (_, BlockStart, Ident(name)) => {
                tag = name;
                (!TAGS.contains(name)).then_some("the tag")
            }
            (_, Pipe, Ident(name)) if !FILTERS.contains(name) => Some("the filter"),
            (_, Ident("is"), Ident("not")) => None,
            (_, Ident("is"), Ident(name)) | (Ident("is"), Ident("not"), Ident(name)) => {
                (!TESTS.contains(name)).then_some("the test")
            }
            (_, Ident("without"), Ident("context")) => Some("leaving out the"),
            (_, Comma, Token::ParenClose) if tag == "macro" => Some("a comma before"),
            (_, Token::Str(_) | Token::String(_), Token::Str(_) | Token::String(_)) => {
                Some("the adjacent string")
            }
            (_, _, Token::Float(_)) => Some("the float"),
            (_, _, Token::Div | Token::Pow) => Some("the operator"),
            (_, _, Token::Int(1..)) if at.text().starts_with('0') => Some("the leading zero of"),
            (_, _, VariableEnd) if at.text().starts_with('+') => Some("the ending"),
            _ => None,
        };
        if let Some(what) = refused {
            return Err(here.refuse(&format!("{what} `{}`", at.text()), &at));
        }
        match (&last, &token) {
            (BlockStart, Ident("if" | "elif")) => branches.push(tag),
            (BlockStart, Ident("endif")) => while branches.pop() == Some("elif") {},
            (_, BlockEnd | VariableEnd | Comma) => operators = 0,
            _ => operators += 1,
        }
        if matches!(token, BlockEnd) {
            tag = "";
        }
        let depth = limits.check(Limit::Nesting, branches.len().max(operators / 2));
        depth.map_err(|stop| here.error(stop.draft(limits, "parsing"), &at))?;
        before = std::mem::replace(&mut last, token);
    }
    Ok(())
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
