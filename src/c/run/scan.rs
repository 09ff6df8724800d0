//! The main loop of the default layout: copies text to the output, and hands on macro calls and directives.

use std::rc::Rc;

use super::plain::skip_plain;
use super::token_scan::scan_tokens;
use crate::c::directive::{Among, end_file, run_directive};
use crate::c::env::{Env, Halt};
use crate::c::input::{Reader, check_text, starts_directive};
use crate::c::lex::Kind;
use crate::c::macros::Macros;
use crate::c::output::{copy, is_output_at_line_start};
use crate::c::replacement::{Replacer, State};
use crate::expand::{Limit, Stop};

/// Reads the current file to its end, with all that it includes.
pub(super) fn scan(state: &mut State<'_>, replacer: &mut Replacer<'_>) -> Result<(), Halt> {
    if state.env.options.has_gcc_layout() {
        return scan_tokens(state, replacer);
    }
    let mut brackets = 0;
    loop {
        if scan_text(state, replacer, &mut brackets)? {
            continue;
        }
        let State { env, files, writer, .. } = state;
        end_file(env, &mut files.reader);
        let end = files.reader.here();
        if !files.leave(env) {
            return Ok(());
        }
        writer.end_line(env, end);
    }
}

/// Copies text up to the next directive, and runs that. Returns false at the end of the file.
///
/// Text with no macro in it is never made into tokens: it is copied as it stands, from `uncopied` on.
fn scan_text(state: &mut State<'_>, replacer: &mut Replacer<'_>, brackets: &mut usize) -> Result<bool, Halt> {
    let (file, syntax, max_brackets) =
        (Rc::clone(state.files.reader.file()), state.env.syntax, state.env.reporter.limit(Limit::Nesting));
    let text = file.source.text();
    let mut at = state.files.reader.position();
    let (mut uncopied, mut line_start) = (at, at);
    loop {
        let (env, reader) = (&mut state.env, &mut state.files.reader);
        let lexeme = env.lex(text, at);
        match lexeme.kind {
            Kind::Space => {}
            Kind::Newline => {
                // A line that was all comment leaves no empty line behind.
                if reader.is_at_line_start() && uncopied > line_start && is_output_at_line_start(env) {
                    uncopied = lexeme.end;
                }
                reader.meet_line_end();
                line_start = lexeme.end;
            }
            Kind::End => {
                copy(env, reader, text, uncopied..at)?;
                reader.move_to(at);
                return Ok(false);
            }
            Kind::Splice | Kind::Comment | Kind::OpenComment => {
                let is_alone = reader.is_at_line_start()
                    && lexeme.kind != Kind::Splice
                    && matches!(syntax.lex(text, lexeme.end).kind, Kind::Newline | Kind::End);
                copy(env, reader, text, uncopied..if is_alone { line_start.max(uncopied) } else { at })?;
                reader.check_comment(env, lexeme, at);
                if lexeme.kind != Kind::Splice && !text[lexeme.end..].starts_with(char::is_whitespace) {
                    state.writer.replace_comment(env, reader.origin(at));
                }
                uncopied = lexeme.end;
            }
            Kind::Punctuator if reader.is_at_line_start() && starts_directive(env, text, at, lexeme) => {
                copy(env, reader, text, uncopied..line_start.max(uncopied))?;
                reader.move_to(at);
                run_directive(state, replacer, Among::Text)?;
                state.env.recorder.release();
                return Ok(true);
            }
            kind => {
                check_text(env, reader, text, at, lexeme);
                reader.meet_text();
                if kind == Kind::Punctuator {
                    count_bracket(brackets, text.as_bytes()[at]);
                    if *brackets > max_brackets {
                        copy(env, reader, text, uncopied..at)?;
                        return Err(env.halt(
                            Stop::Reached(Limit::Nesting),
                            "reading brackets",
                            reader.extent(at..lexeme.end),
                        ));
                    }
                }
                let is_plain = match kind {
                    Kind::Identifier => {
                        !lexeme.is_split
                            && !is_call(env, &state.macros, reader, &text[at..lexeme.end], lexeme.end)
                    }
                    Kind::Other | Kind::OpenLiteral => false,
                    _ => !lexeme.is_split,
                };
                if !is_plain {
                    copy(env, reader, text, uncopied..at)?;
                    reader.move_to(lexeme.end);
                    let token = reader.make_token(env, text, at, lexeme, false);
                    replacer.expand_in_text(state, token)?;
                    at = state.files.reader.position();
                    (uncopied, line_start) = (at, at);
                } else {
                    at = skip_plain(
                        &syntax,
                        &state.macros,
                        text.as_bytes(),
                        lexeme.end,
                        brackets,
                        max_brackets,
                    );
                }
                continue;
            }
        }
        at = lexeme.end;
    }
}

#[inline]
pub(super) fn count_bracket(open: &mut usize, punctuator: u8) {
    match punctuator {
        b'(' | b'[' | b'{' => *open += 1,
        b')' | b']' | b'}' => *open = open.saturating_sub(1),
        _ => {}
    }
}

#[inline]
fn is_call(env: &Env<'_>, macros: &Macros, reader: &Reader, name: &str, end: usize) -> bool {
    let callee = env.symbols.find(name).and_then(|name| macros.callee(name));
    callee.is_some_and(|callee| callee.parameters.is_none() || reader.has_open_paren_after(env, end))
}
