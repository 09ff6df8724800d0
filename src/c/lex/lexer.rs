//! The lexer for preprocessing tokens (C17 6.4). It is written by hand because a line splice (`\` and a line end)
//! may stand inside any token, which a generated lexer could only allow by a copy of the file or a slower pattern.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Identifier,
    Number,
    Character,
    String,
    Punctuator,
    /// A character that is no other token.
    Other,
    /// A quote with no partner, and the rest of its line.
    OpenLiteral,
    Space,
    Newline,
    Splice,
    Comment,
    OpenComment,
    End,
}

/// The few ways in which standards and dialects lex differently.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Syntax {
    pub(crate) has_trigraphs: bool,
    pub(crate) has_digit_separators: bool,
    /// Whether `p+` continues a number, as `e+` does.
    pub(crate) has_binary_exponents: bool,
    /// Whether `u`, `U` and `u8` are prefixes of literals.
    pub(crate) has_unicode_literals: bool,
    pub(crate) has_utf8_characters: bool,
    pub(crate) has_raw_strings: bool,
    pub(crate) has_literal_suffixes: bool,
    /// Whether a lone quote is a token by itself, and does not take in the rest of its line.
    pub(crate) has_lone_quotes: bool,
    /// Assembly has no digraphs and no `::`, and its names have only ASCII's letters, digits and `_`.
    pub(crate) is_assembly: bool,
    /// gcc has no `#elifdef` under a strict standard that lacks it.
    pub(crate) lacks_elifdef: bool,
    /// Unlike gcc, clang spaces a directive's tokens as it does text, and in the body of a call over several
    /// lines its `__LINE__` is that of the `)`, not of the name.
    pub(crate) is_clang: bool,
    pub(crate) is_cxx: bool,
    pub(crate) is_cxx20: bool,
    pub(crate) shading: Option<Shading>,
    /// Whether `\uXXXX` is part of a name. Only `lex_split` sets this, which keeps the test off the common path.
    pub(crate) reads_universal_names: bool,
}

/// A token, or the white space or comment between tokens.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lexeme {
    pub(crate) kind: Kind,
    pub(crate) end: usize,
    /// Whether it holds a splice, a trigraph or a universal character name, so that its source differs from its
    /// text.
    pub(crate) is_split: bool,
}

#[inline]
pub(crate) fn is_word_byte(byte: u8) -> bool {
    const WORD: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0);
        while byte < 128 {
            table[byte] = (byte as u8).is_ascii_alphanumeric() || byte as u8 == b'_' || byte as u8 == b'$';
            byte += 1;
        }
        table
    };
    WORD[usize::from(byte)]
}

#[inline]
pub(crate) fn byte(bytes: &[u8], at: usize) -> u8 {
    bytes.get(at).copied().unwrap_or(0)
}

/// Characters outside ASCII belong to identifiers, apart from spaces and punctuation.
fn is_word_char(c: char) -> bool {
    let is_excluded = matches!(c, '\u{80}'..='\u{a9}' | '\u{ab}'..='\u{ae}' | '\u{37e}' | '\u{2000}'..='\u{206f}' | '\u{2212}' | '\u{3000}' | '\u{feff}');
    !c.is_ascii() && !is_excluded && (c.is_alphanumeric() || !('\u{ff00}'..='\u{ff20}').contains(&c))
}

/// The character that a `\uXXXX` or `\UXXXXXXXX` at the start of a text names, and that spelling's length.
fn universal_character(text: &str) -> Option<(char, usize)> {
    let len = [("\\u", 6), ("\\U", 10)].iter().find(|(start, _)| text.starts_with(start))?.1;
    let code = text.get(2..len)?.chars().try_fold(0, |code, digit| Some(code << 4 | digit.to_digit(16)?))?;
    Some((char::from_u32(code).filter(|&c| !c.is_ascii() || c == '$')?, len))
}

/// A name with its universal character names spelled out, so that all its spellings are one symbol.
pub(crate) fn plain_name(mut name: &str) -> String {
    let characters = std::iter::from_fn(|| {
        let (c, len) =
            universal_character(name).or_else(|| name.chars().next().map(|c| (c, c.len_utf8())))?;
        name = &name[len..];
        Some(c)
    });
    characters.collect()
}

impl Syntax {
    #[inline]
    pub(crate) fn word_end(self, text: &str, mut at: usize) -> usize {
        let bytes = text.as_bytes();
        if self.is_assembly {
            return at + bytes[at..].iter().take_while(|&&byte| is_word_byte(byte) && byte != b'$').count();
        }
        loop {
            at += bytes[at..].iter().position(|&byte| !is_word_byte(byte)).unwrap_or(bytes.len() - at);
            at += match byte(bytes, at) {
                b'\\'
                    if self.reads_universal_names
                        && let Some((_, len)) = universal_character(&text[at..]) =>
                {
                    len
                }
                0x80.. => match text[at..].chars().next().filter(|&c| is_word_char(c)) {
                    Some(c) => c.len_utf8(),
                    None => return at,
                },
                _ => return at,
            };
        }
    }

    /// The character that a trigraph at `at` stands for.
    pub(super) fn trigraph(self, bytes: &[u8], at: usize) -> Option<char> {
        let is_there = self.has_trigraphs && bytes[at..].starts_with(b"??");
        let index = is_there.then(|| b"=(/)'<!>-".iter().position(|&last| last == byte(bytes, at + 2)))??;
        Some(char::from(b"#[\\]^{|}~"[index]))
    }

    /// The end of the line splice at `at`. As in gcc and clang, spaces may follow its backslash.
    #[inline]
    pub(crate) fn splice_end(self, bytes: &[u8], at: usize) -> Option<usize> {
        let mut next = match byte(bytes, at) {
            b'\\' => at + 1,
            b'?' if self.trigraph(bytes, at) == Some('\\') => at + 3,
            _ => return None,
        };
        while matches!(byte(bytes, next), b' ' | b'\t') {
            next += 1;
        }
        match (byte(bytes, next), byte(bytes, next + 1)) {
            (b'\r', b'\n') => Some(next + 2),
            (b'\n' | b'\r', _) => Some(next + 1),
            _ => None,
        }
    }

    /// The characters from `at` on, with splices removed and trigraphs replaced, each with its bytes in `text`.
    pub(crate) fn characters(self, text: &str, mut at: usize) -> impl Iterator<Item = (char, Range<usize>)> {
        std::iter::from_fn(move || {
            while let Some(end) = self.splice_end(text.as_bytes(), at) {
                at = end;
            }
            let first = text[at..].chars().next()?;
            let (c, len) = self.trigraph(text.as_bytes(), at).map_or((first, first.len_utf8()), |c| (c, 3));
            at += len;
            Some((c, at - len..at))
        })
    }

    /// The lexeme that starts at `at`.
    #[inline(always)]
    pub(crate) fn lex(&self, text: &str, at: usize) -> Lexeme {
        match self.lex_common(text.as_bytes(), at) {
            Some((kind, end)) => Lexeme { kind, end, is_split: false },
            None => self.lex_any(text, at),
        }
    }

    /// The fast path: line ends, brackets, separators, and names that the next byte clearly ends.
    #[inline(always)]
    fn lex_common(&self, bytes: &[u8], at: usize) -> Option<(Kind, usize)> {
        match byte(bytes, at) {
            b'(' | b')' | b',' | b';' | b'[' | b']' | b'{' | b'}' => Some((Kind::Punctuator, at + 1)),
            b'\n' => Some((Kind::Newline, at + 1)),
            b'a'..=b'z' | b'A'..=b'Z' | b'_' if !self.is_assembly => {
                let end = end_of(bytes, at + 1, is_word_byte);
                let may_go_on = matches!(byte(bytes, end), b'"' | b'\'' | b'\\' | b'?' | 0x80..);
                (!may_go_on).then_some((Kind::Identifier, end))
            }
            _ => None,
        }
    }

    /// [`lex`](Self::lex), without its fast path.
    #[inline(never)]
    pub(crate) fn lex_any(&self, text: &str, at: usize) -> Lexeme {
        let (kind, end) = self.lex_plain(text, at);
        let bytes = text.as_bytes();
        let may_be_split = match kind {
            Kind::Space | Kind::Newline | Kind::Splice | Kind::Comment | Kind::OpenComment | Kind::End => {
                false
            }
            _ if self.has_trigraphs && bytes[at..(end + 2).min(bytes.len())].contains(&b'?') => true,
            Kind::OpenLiteral => true,
            Kind::Other if bytes[at] == b'\\' => true,
            // What `<:` and `<` are depends on up to three more characters.
            Kind::Punctuator if self.is_cxx && bytes[at] == b'<' => {
                bytes[at..].iter().take(4).any(|&byte| byte == b'\\')
            }
            _ => {
                byte(bytes, end) == b'\\'
                    || (byte(bytes, end + 1) == b'\\' && matches!(bytes[end], b'.' | b'%' | b'\''))
            }
        };
        if may_be_split { self.lex_split(text, at) } else { Lexeme { kind, end, is_split: false } }
    }

    /// The first lexeme from `at` on that is no space, splice or comment, and its start.
    pub(crate) fn next_on_line(self, text: &str, mut at: usize) -> (usize, Lexeme) {
        loop {
            let lexeme = self.lex(text, at);
            if !matches!(lexeme.kind, Kind::Space | Kind::Splice | Kind::Comment) {
                return (at, lexeme);
            }
            at = lexeme.end;
        }
    }

    /// Lexes a token that may hold splices or trigraphs, from a copy without them that grows until the token fits.
    #[cold]
    fn lex_split(self, text: &str, at: usize) -> Lexeme {
        let plain = Self { has_trigraphs: false, reads_universal_names: true, ..self };
        let mut window = 16;
        loop {
            let cleaned: String = self.characters(text, at).take(window).map(|(c, _)| c).collect();
            let (kind, len) = plain.lex_plain(&cleaned, 0);
            if matches!(kind, Kind::Comment | Kind::OpenComment) {
                let inside = self.characters(text, at).nth(1).map_or(at, |(_, bytes)| bytes.end);
                let (kind, end) = self.comment(text.as_bytes(), inside, cleaned.starts_with("//"));
                return Lexeme { kind, end, is_split: false };
            } else if let Some(quote) = self.raw_quote(&cleaned) {
                // Between a raw string's quotes, splices and trigraphs stand for themselves.
                let open = self.characters(text, at).nth(quote).map_or(at, |(_, bytes)| bytes.start);
                let (kind, end) = plain.raw_string(text, open);
                return Lexeme { kind, end, is_split: false };
            } else if len + 10 <= cleaned.len() || cleaned.chars().count() < window {
                let spelled = self.characters(text, at).take(cleaned[..len].chars().count()).last();
                let end = spelled.map_or(text.len(), |(_, bytes)| bytes.end);
                if kind == Kind::OpenLiteral && self.has_lone_quotes {
                    return Lexeme { kind: Kind::Other, end: at + 1, is_split: false };
                }
                let has_universal_name = kind == Kind::Identifier && cleaned[..len].contains('\\');
                return Lexeme { kind, end, is_split: end - at != len || has_universal_name };
            }
            window *= 4;
        }
    }

    #[inline(always)]
    fn lex_plain(&self, text: &str, at: usize) -> (Kind, usize) {
        let bytes = text.as_bytes();
        let Some(&first) = bytes.get(at) else { return (Kind::End, at) };
        let next = byte(bytes, at + 1);
        let punctuator = |len: usize| (Kind::Punctuator, at + len);
        match first {
            b' ' | b'\t' | 0x0b | 0x0c => {
                let len = bytes[at..].iter().position(|byte| !matches!(byte, b' ' | b'\t' | 0x0b | 0x0c));
                (Kind::Space, len.map_or(bytes.len(), |len| at + len))
            }
            b'\n' | b'\r' => (Kind::Newline, at + 1 + usize::from(first == b'\r' && next == b'\n')),
            b'a'..=b'z' | b'A'..=b'Z' | b'_' => {
                let end = self.word_end(text, at + 1);
                let is_before_quote = matches!(byte(bytes, end), b'"' | b'\'');
                if is_before_quote { self.prefixed(text, at, end) } else { (Kind::Identifier, end) }
            }
            b'(' | b')' | b',' | b';' | b'[' | b']' | b'{' | b'}' | b'~' => punctuator(1),
            b'0'..=b'9' => (Kind::Number, self.number_end(text, at + 1)),
            b'.' if next.is_ascii_digit() => (Kind::Number, self.number_end(text, at + 1)),
            b'.' if next == b'*' && self.is_cxx => punctuator(2),
            b'.' => punctuator(if bytes[at..].starts_with(b"...") { 3 } else { 1 }),
            b'"' | b'\'' => self.literal(text, at),
            b'/' if matches!(next, b'/' | b'*') => self.comment(bytes, at + 2, next == b'/'),
            b'<' | b'>' if next == first => punctuator(if byte(bytes, at + 2) == b'=' { 3 } else { 2 }),
            b'<' | b'-'
                if self.is_cxx
                    && let Some(len) = self.cxx_punctuator(&bytes[at..]) =>
            {
                punctuator(len)
            }
            b'<' | b'%' | b':' if self.is_assembly && matches!(next, b':' | b'%' | b'>') => punctuator(1),
            b'#' if next == b'{' && self.shading == Some(Shading::Wgsl) => (Kind::Other, at + 1),
            b'%' if bytes[at..].starts_with(b"%:%:") => punctuator(4),
            b'-' | b'+' | b'&' | b'|' | b'*' | b'/' | b'%' | b'^' | b'!' | b'=' | b'<' | b'>' | b'#'
            | b':' => punctuator(1 + usize::from(is_pair(first, next))),
            b'\\' | b'?' if let Some(end) = self.splice_end(bytes, at) => (Kind::Splice, end),
            b'?' => punctuator(1),
            _ => match self.word_end(text, at) {
                end if end > at => (Kind::Identifier, end),
                _ => (Kind::Other, text.ceil_char_boundary(at + 1)),
            },
        }
    }

    /// The length of a punctuator that C would read otherwise.
    fn cxx_punctuator(self, rest: &[u8]) -> Option<usize> {
        match rest {
            [b'-', b'>', b'*', ..] => Some(3),
            [b'<', b'=', b'>', ..] if self.is_cxx20 => Some(3),
            // Since C++11, `vector<::name>` holds no digraph.
            [b'<', b':', b':', ..] if self.has_literal_suffixes && !matches!(byte(rest, 3), b':' | b'>') => {
                Some(1)
            }
            _ => None,
        }
    }

    fn number_end(self, text: &str, mut at: usize) -> usize {
        let bytes = text.as_bytes();
        loop {
            at = self.word_end(text, at);
            at += match byte(bytes, at) {
                b'.' => 1,
                b'+' | b'-' if matches!(bytes[at - 1], b'e' | b'E') => 1,
                b'+' | b'-' if matches!(bytes[at - 1], b'p' | b'P') && self.has_binary_exponents => 1,
                b'\''
                    if self.has_digit_separators
                        && matches!(byte(bytes, at + 1), b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'_') =>
                {
                    1
                }
                _ => return at,
            };
        }
    }

    /// Lexes the rest of a comment. `inside` is just past its `/*` or `//`.
    fn comment(self, bytes: &[u8], inside: usize, is_line: bool) -> (Kind, usize) {
        if is_line {
            let end =
                memchr::memchr2_iter(b'\n', b'\r', &bytes[inside..]).map(|at| inside + at).find(|&at| {
                    let is_second_half = bytes[at] == b'\n' && bytes[at - 1] == b'\r';
                    !is_second_half && self.splice_before(bytes, inside, at).is_none()
                });
            return (Kind::Comment, end.unwrap_or(bytes.len()));
        } else if self.shading == Some(Shading::Wgsl) {
            return nested_comment(bytes, inside);
        }
        let closes = |&slash: &usize| {
            let mut at = slash;
            while at > inside && matches!(bytes[at - 1], b'\n' | b'\r') {
                let line_end = at - 1 - usize::from(bytes[inside..at].ends_with(b"\r\n"));
                let Some(splice) = self.splice_before(bytes, inside, line_end) else { return false };
                at = splice;
            }
            at > inside && bytes[at - 1] == b'*'
        };
        let end = memchr::memchr_iter(b'/', &bytes[inside..]).map(|at| inside + at).find(closes);
        end.map_or((Kind::OpenComment, bytes.len()), |slash| (Kind::Comment, slash + 1))
    }

    /// The start of the splice, at or after `from`, that takes in the line end at `line_end`.
    fn splice_before(self, bytes: &[u8], from: usize, line_end: usize) -> Option<usize> {
        let last = from + bytes[from..line_end].iter().rposition(|byte| !matches!(byte, b' ' | b'\t'))?;
        let is_trigraph = self.has_trigraphs && bytes[from..=last].ends_with(b"??/");
        if is_trigraph { Some(last - 2) } else { (bytes[last] == b'\\').then_some(last) }
    }
}

/// A block comment of WGSL, in which each `/*` needs its own `*/`.
fn nested_comment(bytes: &[u8], mut at: usize) -> (Kind, usize) {
    let mut depth = 1_usize;
    while depth > 0 {
        (depth, at) = match bytes[at..] {
            [] => return (Kind::OpenComment, at),
            [b'/', b'*', ..] => (depth + 1, at + 2),
            [b'*', b'/', ..] => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    (Kind::Comment, at)
}

/// Whether two characters are a punctuator, or open a comment.
#[inline]
pub(crate) fn is_pair(first: u8, second: u8) -> bool {
    matches!(
        (first, second),
        (b'-' | b'+' | b'&' | b'|' | b'*' | b'/' | b'%' | b'^' | b'!' | b'=' | b'<' | b'>', b'=')
            | (b'-', b'-' | b'>')
            | (b'+', b'+')
            | (b'&', b'&')
            | (b'|', b'|')
            | (b'#', b'#')
            | (b'<', b'<' | b':' | b'%')
            | (b'>', b'>')
            | (b'%', b'>' | b':')
            | (b':', b'>' | b':')
            | (b'/', b'/' | b'*')
    )
}

/// The byte range of each preprocessing token of a text, without comments.
///
/// It serves C and C++ alike. A raw string is one token, and so is a number with digit separators. What
/// is several tokens in C stays so: `<=>`, `.*`, `->*`, and a string with its suffix.
///
/// ```
/// assert_eq!(spantrail::c::tokens("n += 1'000 /* more */"), [0..1, 2..4, 5..10]);
/// ```
pub fn tokens(text: &str) -> Vec<Range<usize>> {
    let syntax = Syntax {
        has_digit_separators: true,
        has_binary_exponents: true,
        has_unicode_literals: true,
        has_utf8_characters: true,
        has_raw_strings: true,
        ..Syntax::default()
    };
    let mut at = if text.starts_with('\u{feff}') { 3 } else { 0 };
    let lexemes = std::iter::from_fn(|| {
        let lexeme = syntax.lex(text, at);
        (lexeme.kind != Kind::End).then(|| (lexeme.kind, std::mem::replace(&mut at, lexeme.end)..lexeme.end))
    });
    let is_token = |kind: Kind| {
        !matches!(kind, Kind::Space | Kind::Newline | Kind::Splice | Kind::Comment | Kind::OpenComment)
    };
    lexemes.filter_map(|(kind, range)| is_token(kind).then_some(range)).collect()
}

/// The first offset from `at` on whose byte fails a test.
#[inline]
pub(crate) fn end_of(bytes: &[u8], mut at: usize, test: impl Fn(u8) -> bool) -> usize {
    while at < bytes.len() && test(bytes[at]) {
        at += 1;
    }
    at
}

/// The languages of shaders that depart from C's preprocessor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shading {
    Glsl,
    Wgsl,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_short_cut_lexes_as_the_long_way_does() {
        let bits = ["a", "L", "$", "(", ";", ".", " ", "\n", "\\\n", "??/\n", "?", "'", "\"", "é", "\\u00e9"];
        let plain = Syntax::default();
        assert_eq!(plain.lex_common(b"name(", 0), Some((Kind::Identifier, 4)));
        for syntax in [plain, Syntax { has_trigraphs: true, ..plain }, Syntax { is_assembly: true, ..plain }]
        {
            for index in 0..bits.len().pow(4) {
                let text =
                    [0, 1, 2, 3].map(|place| bits[index / bits.len().pow(place) % bits.len()]).concat();
                let [short, long] = [syntax.lex(&text, 0), syntax.lex_any(&text, 0)]
                    .map(|lexeme| (lexeme.kind, lexeme.end, lexeme.is_split));
                assert_eq!(short, long, "{text:?}");
            }
        }
    }
}
