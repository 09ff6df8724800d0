//! `#pragma` and `_Pragma`. Those that are the preprocessor's own are run, and the rest pass through.

use super::{Line, user_message};
use crate::c::env::{Dialect, Halt, malformed};
use crate::c::lex::{Kind, Padding, Token, tokens};
use crate::c::macros::{Builtin, Macro};
use crate::c::output::Place;
use crate::c::replacement::{Invocation, Padded, Replacer, State};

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

pub(super) fn directive(state: &mut State<'_>, replacer: &mut Replacer<'_>, line: &Line) -> Result<(), Halt> {
    let Line { hash, name, ref tokens, .. } = *line;
    let words: Vec<String> = tokens.iter().map(|&token| state.env.text(token).to_owned()).collect();
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let (is_expanded, has_gcc_layout) = (is_expanded(state, &words), state.env.options.has_gcc_layout());
    let start = tokens.first().unwrap_or(&name).line_offset as usize;
    let place = Place::at(&mut state.env, &state.files.reader, start);
    let is_own = run(state, &words, hash, name);
    if has_gcc_layout && (is_own || is_expanded) {
        let column = state.files.reader.column(start) + usize::from(is_expanded);
        leave_blank(state, place, column);
    }
    if is_own {
        return Ok(());
    }
    let (kept, rest) = tokens.split_at(if is_expanded { 1 } else { tokens.len() });
    let tokens = [kept, &replacer.expanded_line(state, rest.to_vec(), Padded::Everywhere)?].concat();
    if has_gcc_layout && is_expanded {
        state.printer.emit_line(&mut state.env, place, [hash, name].into_iter().chain(tokens));
    } else {
        pass_on(state, line, &tokens);
    }
    Ok(())
}

/// Whether macros in a pragma are expanded. The compiler would do it, but knows none in preprocessed text.
fn is_expanded(state: &State<'_>, words: &[&str]) -> bool {
    match words {
        ["message" | "redefine_extname", ..] => true,
        ["omp", ..] => state.macros.is_defined(&state.env, "_OPENMP"),
        _ => false,
    }
}

/// Copies to the output a directive that is meant for the compiler. In assembly it is dropped.
pub(super) fn pass_on(state: &mut State<'_>, line: &Line, rest: &[Token]) {
    let (env, reader) = (&mut state.env, &state.files.reader);
    let tokens = [line.hash, line.name].into_iter().chain(rest.iter().copied());
    if !env.options.has_gcc_layout() {
        state.writer.emit_line(env, reader, tokens);
    } else if env.options.dialect != Dialect::Plain {
        let place = Place::at(env, reader, line.hash.line_offset as usize);
        state.printer.emit_line(env, place, tokens);
    }
}

/// For a pragma that gcc runs itself, it still writes the indentation, and a marker if the file became a system
/// header.
fn leave_blank(state: &mut State<'_>, place: Place, column: usize) {
    let State { env, files, printer, .. } = state;
    printer.open_line(env, place, column);
    if files.reader.take_renumbering() {
        let next = Place::after_directive(env, &files.reader);
        printer.mark(env, next, "");
    }
}

pub(crate) fn pragma_operator(state: &mut State<'_>, call: &Invocation) {
    let (operand, text) = match *call.arguments.expanded(0) {
        [operand]
            if let Some(text) =
                destringize(state.env.text(operand)).filter(|_| operand.kind == Kind::String) =>
        {
            (operand, text)
        }
        ref other => return malformed(&mut state.env, call.name, other.first().copied(), "one string"),
    };
    let words: Vec<&str> = tokens(&text).into_iter().map(|bytes| &text[bytes]).collect();
    let is_own = run(state, &words, call.name, call.name);
    if state.env.options.has_gcc_layout() {
        let is_expanded = is_expanded(state, &words);
        print_operator(state, call, operand, (!is_own).then_some(&text), is_expanded);
    } else if !is_own {
        let symbol = state.env.symbols.intern(&format!("#pragma {text}"));
        let operands = [state.env.extent(operand)];
        let line = call.make_token(&mut state.env, Kind::Punctuator, symbol, &operands);
        state.writer.emit_alone(&mut state.env, line);
    }
}

/// Writes a `_Pragma` in gcc's layout. `text` is `None` if the preprocessor has run it.
fn print_operator(
    state: &mut State<'_>,
    call: &Invocation,
    operand: Token,
    text: Option<&str>,
    is_expanded: bool,
) {
    let State { env, files, printer, .. } = state;
    let place = Place::at(env, &files.reader, files.reader.position());
    if is_expanded && call.name.marks.padding().then(Padding::opening(call.name.is_spaced)).wants_space(false)
    {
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

/// Runs a pragma if it is the preprocessor's own, and says whether it was.
fn run(state: &mut State<'_>, words: &[&str], first: Token, last: Token) -> bool {
    match *words {
        ["once", ..] => state.headers.mark_once(state.files.reader.file()),
        [action @ ("push_macro" | "pop_macro"), "(", name, ")", ..] if let Some(name) = destringize(name) => {
            let name = state.env.symbols.intern(&name);
            if action == "push_macro" {
                state.macros.push(name)
            } else {
                state.macros.pop(name)
            }
            state.env.note_macro(name, state.macros.callee(name).is_some());
        }
        ["push_macro" | "pop_macro", ..] => {
            malformed(&mut state.env, last, Some(last), "a macro's name in quotes and parentheses")
        }
        ["GCC" | "clang", "system_header", ..] => {
            state.files.declare_system(&mut state.env);
            if state.files.reader.depth() > 0 && state.env.options.has_gcc_layout() {
                state.files.reader.become_system_header();
            }
        }
        ["GCC", "dependency", ..] => {}
        // These name a macro or a header, of which the output has no trace.
        ["clang", "deprecated" | "final" | "restrict_expansion" | "include_instead", "(", ..]
            if state.env.syntax.is_clang => {}
        [vendor, "poison", ref names @ ..]
            if vendor == "GCC" || (vendor == "clang" && state.env.syntax.is_clang) =>
        {
            for name in names {
                let name = state.env.symbols.intern(name);
                state.macros.set(&state.env, name, Some(Macro::builtin(Builtin::Poisoned, None).into()));
            }
        }
        ["GCC", level @ ("warning" | "error"), ref rest @ ..] => {
            user_message(
                state,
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
