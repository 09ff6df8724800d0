//! Lays out an expansion for reading, in any language with brackets and semicolons. Only white space changes.
//!
//! Statements and the braces around them get lines of their own. A line that is still too long is filled: it breaks
//! before an operand that would not fit, after a comma or before `&&` by choice, and at any other gap if it must.

use std::ops::Range;

use crate::language::Language;
use crate::source::is_in_word;

const WIDTH: usize = 100;
const INDENT: usize = 4;

/// Deeper lines are not indented further, so that room is left on them.
const MAX_INDENT: usize = 48;

/// Takes off the indentation that a template gave all lines but the first.
pub(crate) fn dedented(text: &str) -> Vec<&str> {
    let indent = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let least =
        text.trim().lines().skip(1).filter(|line| !line.trim().is_empty()).map(indent).min().unwrap_or(0);
    text.trim().lines().map(|line| line[indent(line).min(least)..].trim_end()).collect()
}

/// A language's layout of a text. One that changes more than white space is not taken.
pub(crate) fn laid_out(language: &dyn Language, text: &str) -> String {
    let (laid, is_ink) = (language.layout(text), |byte: &u8| !byte.is_ascii_whitespace());
    if laid.bytes().filter(is_ink).eq(text.bytes().filter(is_ink)) { laid } else { text.to_owned() }
}

/// How willingly a line is broken before a token.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Gap {
    Joined,
    Weak,
    Strong,
    Forced,
}

struct Token<'a> {
    text: &'a str,
    /// What stands before it: white space, and perhaps comments.
    before: &'a str,
    gap: Gap,
    /// How many brackets are open around it.
    depth: usize,
    /// For a bracket, its partner.
    partner: Option<usize>,
    /// For a brace, whether what it holds gets lines of its own.
    is_block: bool,
}

impl Token<'_> {
    fn width(&self) -> usize {
        usize::from(!self.before.is_empty()) + self.text.chars().count()
    }

    fn is_opener(&self) -> bool {
        self.partner.is_some() && matches!(self.text, "(" | "[" | "{")
    }

    fn is_closer(&self) -> bool {
        self.partner.is_some() && !self.is_opener()
    }
}

/// The tokens with their brackets paired. A brace is a block if it holds a statement, or is too long for a line.
fn paired<'a>(text: &'a str, ranges: &[Range<usize>]) -> Option<Vec<Token<'a>>> {
    let mut tokens: Vec<Token<'a>> = Vec::with_capacity(ranges.len());
    // Each open bracket, with the width and the count of semicolons before it.
    let (mut open, mut at, mut width, mut ends) = (Vec::<(usize, usize, usize)>::new(), 0, 0, 0);
    for (index, range) in ranges.iter().enumerate() {
        let (before, word) = (text.get(at..range.start)?, text.get(range.clone())?);
        let mut token =
            Token { text: word, before, gap: Gap::Joined, depth: open.len(), partner: None, is_block: false };
        (at, width, ends) = (range.end, width + token.width(), ends + usize::from(word == ";"));
        let closes = |(opener, ..): &mut (usize, usize, usize)| {
            matches!((tokens[*opener].text, word), ("(", ")") | ("[", "]") | ("{", "}"))
        };
        if let Some((opener, start, ends_before)) = open.pop_if(closes) {
            let is_block = word == "}" && (ends > ends_before || width - start > WIDTH * 2 / 3);
            (token.partner, token.is_block, token.depth) = (Some(opener), is_block, open.len());
            (tokens[opener].partner, tokens[opener].is_block) = (Some(index), is_block);
        } else if matches!(word, "(" | "[" | "{") {
            open.push((index, width, ends));
        }
        tokens.push(token);
    }
    Some(tokens)
}

/// Whether what follows a closing brace belongs to the same statement.
fn goes_on(tokens: &[Token<'_>], brace: usize) -> bool {
    let word =
        |index: Option<usize>| index.and_then(|index| tokens.get(index)).map_or("", |token| token.text);
    let head = word(tokens[brace].partner.and_then(|opener| opener.checked_sub(1)));
    // As in `struct s { … } name;`.
    let is_declarator = !matches!(head, "" | ")" | "else" | ";" | "{" | "}")
        && matches!(word(Some(brace + 2)), ";" | "," | "[" | "=");
    let next = word(Some(brace + 1));
    is_declarator
        || next == "else"
        || (head, next) == ("do", "while")
        || !next.starts_with(|c| is_in_word(c) || "{#".contains(c))
}

fn choose_gaps(tokens: &mut [Token<'_>]) {
    let has_statements = tokens.iter().any(|token| token.text == ";");
    // Each open bracket, and whether a statement has ended directly in it.
    let (mut open, mut line_start) = (Vec::<usize>::new(), 0);
    let mut is_list = vec![true; tokens.len()];
    for (index, token) in tokens.iter().enumerate() {
        open.pop_if(|_| token.is_closer());
        if let Some(&opener) = open.last().filter(|_| token.text == ";") {
            is_list[opener] = false;
        }
        open.extend(token.is_opener().then_some(index));
    }
    for index in 1..tokens.len() {
        open.pop_if(|_| tokens[index - 1].is_closer());
        open.extend(tokens[index - 1].is_opener().then_some(index - 1));
        let (last, token, around) = (&tokens[index - 1], &tokens[index], open.last().copied());
        let (is_among_statements, first) =
            (around.is_none_or(|it| tokens[it].is_block), tokens[line_start].text);
        let keeps_break = token.before.contains('\n')
            && (!has_statements || first == "#" || token.text == "#" || !token.before.trim().is_empty());
        let ends_statement = match last.text {
            ";" => token.text != ";",
            "}" => !goes_on(tokens, index - 1),
            ":" => matches!(first, "case" | "default") && token.text != "{",
            "," => around.is_some_and(|opener| is_list[opener]),
            _ => false,
        };
        let is_at_brace = (last.is_block && last.is_opener()) || (token.is_block && token.is_closer());
        tokens[index].gap = if keeps_break || is_at_brace || (is_among_statements && ends_statement) {
            line_start = index;
            Gap::Forced
        } else if matches!(last.text, "," | ";" | "=")
            || matches!(token.text, "&&" | "||" | "?")
            || (token.text == ":" && !token.before.is_empty())
        {
            Gap::Strong
        } else if token.is_closer() || matches!(token.text, "," | ";" | "{") {
            Gap::Joined
        } else if !token.before.is_empty() || (last.is_opener() && !token.is_opener()) {
            Gap::Weak
        } else {
            Gap::Joined
        };
    }
}

/// For each token, the width from it up to the next gap that would be broken as willingly.
fn reaches(tokens: &[Token<'_>]) -> Vec<usize> {
    let mut reaches = vec![0; tokens.len()];
    // The widths after: the latest gap of any kind, and each strong one that no shallower one has come before since.
    let (mut after, mut any, mut strong) = (0, 0, Vec::<(usize, usize)>::new());
    for (index, token) in tokens.iter().enumerate().rev() {
        after += token.width();
        if token.gap == Gap::Forced {
            strong.clear();
        }
        if token.gap >= Gap::Strong {
            let depth = if token.gap == Gap::Forced { 0 } else { token.depth };
            while strong.pop_if(|(deeper, _)| *deeper > depth).is_some() {}
            reaches[index] = after - strong.last().map_or(0, |&(_, width)| width);
            strong.push((depth, after));
        } else if token.gap == Gap::Weak {
            reaches[index] = after - any;
        } else {
            reaches[index] = token.width();
        }
        if token.gap > Gap::Joined {
            any = after;
        }
    }
    reaches
}

/// The default of [`Language::layout`].
pub(crate) fn layout(text: &str, ranges: &[Range<usize>]) -> String {
    let plain = dedented(text).join("\n");
    let Some(mut tokens) = paired(text, ranges) else { return plain };
    choose_gaps(&mut tokens);
    let is_crowded = |pair: &[Token<'_>]| {
        pair[1].gap == Gap::Forced && !pair[1].before.contains('\n') && pair[0].text != ","
    };
    // What its author has laid out stays as it is.
    if !tokens.windows(2).any(is_crowded) && plain.lines().all(|line| line.chars().count() <= WIDTH) {
        return plain;
    }
    // For each open bracket, the indentation of the line that it opens on, and of the statement around it.
    let (mut out, mut open) = (String::new(), Vec::<(usize, usize, bool)>::new());
    let (mut column, mut line_indent, mut statement_indent) = (0, 0, 0);
    for (token, reach) in tokens.iter().zip(reaches(&tokens)) {
        let closed = open.pop_if(|_| token.is_closer());
        let comment = token.before.trim();
        out.extend([if comment.is_empty() || out.is_empty() { "" } else { " " }, comment]);
        column += comment.chars().count();
        let indent = match (closed, open.last()) {
            (Some((opened_on, ..)), _) if token.is_block => opened_on,
            (_, Some(&(opened_on, _, false))) => opened_on + INDENT,
            _ if token.gap == Gap::Forced => open.last().map_or(0, |&(opened_on, ..)| opened_on + INDENT),
            _ => statement_indent + INDENT,
        };
        let indent = indent.min(MAX_INDENT);
        // A break that gains little room only adds a line.
        let overflows =
            column + reach > WIDTH && (column > indent + 2 * INDENT || column + token.width() > WIDTH);
        if token.gap == Gap::Forced || (overflows && column > indent) {
            out.extend(["\n", &" ".repeat(indent)]);
            (column, line_indent) = (indent, indent);
            statement_indent = if token.gap == Gap::Forced { indent } else { statement_indent };
        } else if !token.before.is_empty() && !out.is_empty() {
            out.push(' ');
            column += 1;
        }
        out += token.text;
        column += token.text.chars().count();
        if let Some((_, outer, true)) = closed {
            statement_indent = outer;
        } else if token.is_opener() {
            let is_in_statement = open.last().is_none_or(|&(.., is_block)| is_block);
            let opened_on = if token.is_block && is_in_statement { statement_indent } else { line_indent };
            open.push((opened_on, statement_indent, token.is_block));
        }
    }
    let rest = text[ranges.last().map_or(0, |last| last.end)..].trim();
    out.extend([if rest.is_empty() { "" } else { " " }, rest]);
    out
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::words;

    fn laid(text: &str) -> String {
        layout(text, &words(text))
    }

    #[test]
    fn statements_and_blocks_get_lines_of_their_own() {
        let text = "void f(void) { for (;;) { a(); } do { int v[] = {1, 2}; } while (0); if (x) { b(); } else c(({ d; })); }";
        let expected = "\
void f(void) {
    for (;;) {
        a();
    }
    do {
        int v[] = {1, 2};
    } while (0);
    if (x) {
        b();
    } else c(({
        d;
    }));
}";
        assert_eq!(laid(text), expected);
    }

    #[test]
    fn a_text_that_reads_well_stays() {
        for text in ["struct A { x: B }", "mov a, b\n  ret", "f {\n  a;\n\n  b;\n}"] {
            assert_eq!(laid(text), dedented(text).join("\n"));
        }
    }

    #[test]
    fn no_line_is_too_long_and_only_white_space_changes() {
        let atoms = [
            "(",
            ")",
            "{",
            "}",
            "[",
            "]",
            ";",
            ",",
            " ",
            " ",
            "name",
            "a_much_longer_name_than_that",
            "?",
            "=",
        ];
        let mut state = 1_u64;
        for _ in 0..300 {
            let mut next = || {
                state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                [atoms[(state >> 33) as usize % atoms.len()], if state >> 62 == 0 { " " } else { "" }]
                    .concat()
            };
            let text: String = (0..300).map(|_| next()).collect();
            let (laid, bare) = (laid(&text), |text: &str| text.split_whitespace().collect::<String>());
            assert_eq!(bare(&laid), bare(&text));
            let fits = |line: &str| {
                line.len() <= WIDTH || words(line).iter().any(|word| word.len() > WIDTH - MAX_INDENT)
            };
            assert!(laid.lines().all(fits), "{laid}");
        }
    }
}
