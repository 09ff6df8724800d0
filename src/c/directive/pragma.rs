//! `#pragma` and `_Pragma`. Those that are the preprocessor's own are run, and the rest pass through.

use super::user_message;
use crate::c::env::{Dialect, Halt, malformed};
use crate::c::lex::{Gap, Kind, Token, tokens};
use crate::c::macros::{Builtin, Macro};
use crate::c::output::Place;
use crate::c::replacement::{Invocation, Padded, Parts, Replacer};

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
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let (is_expanded, has_gcc_layout) = (is_expanded(parts, &words), parts.env.options.has_gcc_layout());
    let start = line.first().unwrap_or(&name).line_anchor as usize;
    let place = Place::at(&mut parts.env, &parts.files.reader, start);
    let is_own = run(parts, &words, hash, name);
    if has_gcc_layout && (is_own || is_expanded) {
        let column = parts.files.reader.column(start) + usize::from(is_expanded);
        leave_blank(parts, place, column);
    }
    if is_own {
        return Ok(());
    }
    let (kept, rest) = line.split_at(if is_expanded { 1 } else { line.len() });
    let rest = replacer.expanded_line(parts, rest.to_vec(), Padded::Everywhere)?;
    let tokens = [name].into_iter().chain(kept.iter().copied()).chain(rest);
    if has_gcc_layout && is_expanded {
        parts.printer.emit_line(&mut parts.env, place, [hash].into_iter().chain(tokens));
    } else {
        pass_on(parts, hash, tokens);
    }
    Ok(())
}

/// The compiler expands macros in these, and will not know them once the text is preprocessed.
fn is_expanded(parts: &Parts<'_>, words: &[&str]) -> bool {
    match words {
        ["message" | "redefine_extname", ..] => true,
        ["omp", ..] => parts.macros.is_defined(&parts.env, "_OPENMP"),
        _ => false,
    }
}

/// Writes a directive that is the compiler's. An assembler gets none.
pub(super) fn pass_on(parts: &mut Parts<'_>, hash: Token, rest: impl IntoIterator<Item = Token>) {
    let (env, reader, tokens) = (&mut parts.env, &parts.files.reader, [hash].into_iter().chain(rest));
    if !env.options.has_gcc_layout() {
        parts.writer.emit_line(env, reader, tokens);
    } else if env.options.dialect != Dialect::Plain {
        let place = Place::at(env, reader, hash.line_anchor as usize);
        parts.printer.emit_line(env, place, tokens);
    }
}

/// Of a pragma that it knows, gcc writes the indentation, and a marker if the file became a system header.
fn leave_blank(parts: &mut Parts<'_>, place: Place, column: usize) {
    let Parts { env, files, printer, .. } = parts;
    printer.open_line(env, place, column);
    if files.reader.take_renumbering() {
        let next = Place::after_directive(env, &files.reader);
        printer.mark(env, next, "");
    }
}

pub(crate) fn pragma_operator(parts: &mut Parts<'_>, call: &Invocation) {
    let (operand, text) = match *call.arguments.expanded(0) {
        [operand]
            if let Some(text) =
                destringize(parts.env.text(operand)).filter(|_| operand.kind == Kind::String) =>
        {
            (operand, text)
        }
        ref other => return malformed(&mut parts.env, call.name, other.first().copied(), "one string"),
    };
    let words: Vec<&str> = tokens(&text).into_iter().map(|bytes| &text[bytes]).collect();
    let is_own = run(parts, &words, call.name, call.name);
    if parts.env.options.has_gcc_layout() {
        let is_expanded = is_expanded(parts, &words);
        print_operator(parts, call, operand, (!is_own).then_some(&text), is_expanded);
    } else if !is_own {
        let symbol = parts.env.symbols.intern(&format!("#pragma {text}"));
        let operands = [parts.env.extent(operand)];
        let line = call.make_token(&mut parts.env, Kind::Punctuator, symbol, &operands);
        parts.writer.emit_alone(&mut parts.env, line);
    }
}

/// `text` is that of a pragma that passes through.
fn print_operator(
    parts: &mut Parts<'_>,
    call: &Invocation,
    operand: Token,
    text: Option<&str>,
    is_expanded: bool,
) {
    let Parts { env, files, printer, .. } = parts;
    let place = Place::at(env, &files.reader, files.reader.position());
    if is_expanded && call.name.marks.gap().then(Gap::opening(call.name.is_spaced)).wants_space(false) {
        printer.push_space(env, call.name);
    }
    match text {
        Some(_) if env.options.dialect == Dialect::Plain && !is_expanded => {}
        Some(text) => {
            let (mut line, mut end) = (String::from("#pragma "), None);
            for word in tokens(text) {
                line.extend(end.replace(word.end).is_some_and(|end| end < word.start).then_some(' '));
                line += &text[word];
            }
            let (symbol, operands) = (env.symbols.intern(&line), [env.extent(operand)]);
            let line = call.make_token(env, Kind::Punctuator, symbol, &operands);
            printer.emit_line(env, place, [line]);
        }
        None => _ = printer.open_line(env, place, 1),
    }
    if !is_expanded {
        printer.reopen_line(env, &files.reader);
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
            parts.env.note_macro(name, parts.macros.callee(name).is_some());
        }
        ["push_macro" | "pop_macro", ..] => {
            malformed(&mut parts.env, last, Some(last), "a macro's name in quotes and parentheses")
        }
        ["GCC" | "clang", "system_header", ..] => {
            parts.files.declare_system(&mut parts.env);
            if parts.files.reader.depth() > 0 && parts.env.options.has_gcc_layout() {
                parts.files.reader.become_system_header();
            }
        }
        ["GCC", "dependency", ..] => {}
        ["GCC", "poison", ref names @ ..] => {
            for name in names {
                let name = parts.env.symbols.intern(name);
                parts.macros.set(&parts.env, name, Some(Macro::builtin(Builtin::Poisoned, None).into()));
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
