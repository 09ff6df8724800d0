//! `#pragma` and `_Pragma`. Those that are the preprocessor's own are run, and the rest pass through.

use super::builtins::Builtin;
use super::complaints::malformed;
use super::definition::Macro;
use super::directive::user_message;
use super::lexer::Kind;
use super::replacement::{Invocation, Replacer};
use super::reporter::Halt;
use super::run::Parts;
use super::token::Token;

/// Takes the quotes off a string, and the escapes off its quotes and backslashes (C17 6.10.9).
fn destringize(literal: &str) -> Option<String> {
    let mut rest = literal.split_once('"')?.1.strip_suffix('"')?.chars().peekable();
    Some(
        std::iter::from_fn(|| {
            rest.next().map(|c| rest.next_if(|&next| c == '\\' && matches!(next, '"' | '\\')).unwrap_or(c))
        })
        .collect(),
    )
}

pub(super) fn directive(
    parts: &mut Parts<'_>,
    replacer: &mut Replacer<'_>,
    hash: Token,
    name: Token,
    line: &[Token],
) -> Result<(), Halt> {
    let words: Vec<String> = line.iter().map(|&token| parts.env.text(token).to_owned()).collect();
    if run(parts, &words.iter().map(String::as_str).collect::<Vec<&str>>(), hash, name) {
        return Ok(());
    }
    // The compiler expands macros in these, and will not know them once the text is preprocessed.
    let is_expanded = words.first().is_some_and(|first| matches!(&**first, "message" | "redefine_extname"))
        || (words.first().is_some_and(|first| first == "omp")
            && parts.macros.is_defined(&parts.env, "_OPENMP"));
    let (kept, rest) = line.split_at(if is_expanded { 1 } else { line.len() });
    let rest = replacer.expanded_line(parts, rest.to_vec())?;
    parts.writer.emit_line(
        &mut parts.env,
        &parts.files.reader,
        [hash, name].into_iter().chain(kept.iter().copied()).chain(rest),
    );
    Ok(())
}

pub(super) fn operator(parts: &mut Parts<'_>, call: &Invocation) {
    let (operand, text) = match *call.arguments.expanded(0) {
        [operand]
            if let Some(text) =
                destringize(parts.env.text(operand)).filter(|_| operand.kind == Kind::String) =>
        {
            (operand, text)
        }
        ref other => return malformed(&mut parts.env, call.name, other.first().copied(), "one string"),
    };
    let words: Vec<&str> = super::tokens(&text).into_iter().map(|bytes| &text[bytes]).collect();
    if !run(parts, &words, call.name, call.name) {
        let symbol = parts.env.symbols.intern(&format!("#pragma {text}"));
        let operands = [parts.env.extent(operand)];
        let line = call.make_token(&mut parts.env, Kind::Punctuator, symbol, &operands);
        parts.writer.emit_alone(&mut parts.env, line);
    }
}

/// Says whether the pragma was the preprocessor's own.
fn run(parts: &mut Parts<'_>, words: &[&str], first: Token, last: Token) -> bool {
    match *words {
        ["once", ..] => parts.headers.mark_once(parts.files.reader.file()),
        [action @ ("push_macro" | "pop_macro"), "(", name, ")", ..] if let Some(name) = destringize(name) => {
            let name = parts.env.symbols.intern(&name);
            if action == "push_macro" {
                parts.macros.push(name)
            } else {
                parts.macros.pop(name)
            }
            parts.env.note_meaning(&parts.macros, name);
        }
        ["push_macro" | "pop_macro", ..] => {
            malformed(&mut parts.env, last, Some(last), "a macro's name in quotes and parentheses")
        }
        ["GCC" | "clang", "system_header", ..] => parts.files.declare_system(&mut parts.env),
        ["GCC", "dependency", ..] => {}
        ["GCC", "poison", ref names @ ..] => {
            for name in names {
                let name = parts.env.symbols.intern(name);
                parts.macros.set(name, Some(Macro::builtin(Builtin::Poisoned, None)));
            }
        }
        ["GCC", level @ ("warning" | "error"), ref rest @ ..] => {
            user_message(
                parts,
                level == "error",
                &rest.iter().filter_map(|word| destringize(word)).collect::<String>(),
                first,
                last,
            );
        }
        _ => return false,
    }
    true
}
