//! The diagnostics that more than one directive or module reports.

use super::Env;
use crate::c::codes;
use crate::c::lex::{Kind, Spelling, Token};
use crate::diagnostic::{Draft, Suggestion, stray_character};

/// The macro name that a directive's line starts with.
pub(crate) fn macro_name(env: &mut Env<'_>, directive: Token, line: &[Token]) -> Option<Token> {
    let name = line
        .first()
        .copied()
        .filter(|name| name.kind == Kind::Identifier && named_operator(env, *name).is_none());
    if name.is_none() {
        malformed(env, directive, line.first().copied(), "a macro name");
    }
    name
}

pub(crate) fn malformed(env: &mut Env<'_>, directive: Token, found: Option<Token>, expected: &str) {
    let name = env.text(directive).to_owned();
    let found_text =
        found.map_or_else(|| "the end of the line".to_owned(), |token| format!("`{}`", env.text(token)));
    if let Some(odd) = found.filter(|token| token.kind == Kind::Other && !env.text(*token).is_ascii()) {
        check_odd_token(env, odd);
    }
    let draft = Draft::new(&codes::MALFORMED_DIRECTIVE, format!("expected {expected}, found {found_text}"))
        .why(format!("at this point `{name}` takes {expected}"))
        .expected(vec![expected])
        .found(found_text.trim_matches('`'));
    env.report(draft.detail("directive", name), found.unwrap_or(directive));
}

pub(crate) fn extra_tokens(env: &mut Env<'_>, directive: Token, extra: &[Token]) {
    let Some((&first, &last)) = extra.first().zip(extra.last()) else { return };
    let (name, extent) = (env.text(directive).to_owned(), env.extent(first).to(env.extent(last)));
    let draft = Draft::new(&codes::EXTRA_TOKENS, format!("extra tokens after `#{name}`"))
        .label("ignored")
        .why("the directive is complete before them");
    env.report_at(
        draft.suggest(Suggestion::hint("remove them, or make them a comment")).detail("directive", name),
        extent,
    );
}

/// Reports a quote with no partner, and a character that only looks like ASCII.
#[cold]
pub(crate) fn check_odd_token(env: &mut Env<'_>, token: Token) {
    let text = env.text(token);
    if token.kind == Kind::OpenLiteral && env.syntax.is_assembly {
        // In assembly a lone quote is normal: in a comment, or in a character such as `'a`.
        return;
    } else if token.kind == Kind::OpenLiteral
        && let Some(quote) = env.syntax.raw_quote(text)
    {
        let draft = Draft::new(
            &codes::MALFORMED_RAW_STRING,
            "this raw string has a bad delimiter, or is never closed",
        )
        .why("a raw string is `R\"delimiter(text)delimiter\"`, with a delimiter of at most 16 characters");
        return env.report_at(draft, token.origin.extent(quote + 1));
    } else if text == "#" {
        // The lexer gives `#` the kind `Other` only in WGSL's `#{`.
        return env.report(naga_oil("#{…}"), token);
    }
    // Only the assembler knows what starts a comment on its target, so any sign that may is taken for that.
    let is_in_comment = |start: crate::source::Span| {
        let line = start.source().text()[..start.range().start].rsplit('\n').next();
        line.is_some_and(|line| line.contains(['#', ';', '@', '!', '|']))
    };
    let is_device_tree =
        env.main().name().rsplit('.').next().is_some_and(|it| it.starts_with("dts") || it == "overlay");
    if env.syntax.is_assembly
        && !is_device_tree
        && env.recorder.spelling(token.origin, 0).is_some_and(is_in_comment)
    {
        return;
    }
    let closing_quote = text
        .rfind(['\u{201d}', '\u{2019}'])
        .filter(|_| token.kind == Kind::OpenLiteral && token.spelling != Spelling::Split);
    let offset = closing_quote.unwrap_or(0);
    let Some(character) = text[offset..].chars().next() else { return };
    let origin = token.origin.advance(offset);
    let typed = env.recorder.spelling(origin, character.len_utf8());
    let stray = stray_character(character, |fix, meant| match typed {
        Some(span) => env.with_edit(fix, span, meant),
        None => Suggestion::hint(fix.message()),
    });
    if let Some(draft) = stray {
        env.report_at(draft, origin.extent(character.len_utf8()));
    } else if token.kind == Kind::OpenLiteral {
        let draft = Draft::new(&codes::UNTERMINATED_LITERAL, "this literal has no closing quote");
        env.report(draft.why("a string or a character ends on its own line"), token);
    }
}

/// The operator that a word such as `and` is in C++.
pub(crate) fn named_operator(env: &Env<'_>, token: Token) -> Option<&'static str> {
    Some(match env.text(token) {
        _ if !env.syntax.is_cxx => return None,
        "and" => "&&",
        "or" => "||",
        "not" => "!",
        "not_eq" => "!=",
        "bitand" => "&",
        "bitor" => "|",
        "xor" => "^",
        "compl" => "~",
        "and_eq" => "&=",
        "or_eq" => "|=",
        "xor_eq" => "^=",
        _ => return None,
    })
}

pub(crate) fn unsupported(construct: &str, owner: &str) -> Draft {
    Draft::new(&codes::UNSUPPORTED_CONSTRUCT, format!("`{construct}` of {owner} is not supported"))
        .detail("construct", construct)
}

pub(crate) fn naga_oil(construct: &str) -> Draft {
    unsupported(construct, "naga_oil")
        .why("WGSL is read with C's directives, which would give this another meaning")
}
