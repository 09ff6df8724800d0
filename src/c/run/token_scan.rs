//! The main loop for gcc's layout. Every token goes to the printer, and so does each change of file.

use std::rc::Rc;

use super::scan::count_bracket;
use crate::c::directive::{Among, end_file, run_directive};
use crate::c::env::Halt;
use crate::c::input::{check_text, starts_directive};
use crate::c::lex::{FileKind, Kind, quoted};
use crate::c::output::Place;
use crate::c::replacement::{Replacer, State};
use crate::expand::Limit;
use crate::source::Access;

/// Reads the current file to its end, with all that it includes.
pub(super) fn scan_tokens(state: &mut State<'_>, replacer: &mut Replacer<'_>) -> Result<(), Halt> {
    start_outermost(state);
    let mut brackets = 0;
    loop {
        let has_directive = scan_text(state, replacer, &mut brackets)?;
        replacer.stop_looking_ahead();
        if has_directive {
            run_and_mark(state, replacer)?;
        } else {
            let State { env, files, printer, .. } = state;
            end_file(env, &mut files.reader);
            printer.end_line(env, files.reader.here());
            if !files.leave(env) {
                return Ok(());
            }
            let place = Place::after_directive(env, &files.reader);
            printer.mark(env, place, " 2");
        }
        state.env.recorder.release();
    }
}

/// Starts the predefined macros, the command line or the main file.
fn start_outermost(state: &mut State<'_>) {
    let State { env, files, printer, .. } = state;
    let (reader, main) = (&mut files.reader, env.main());
    let place = Place::at(env, reader, 0);
    if env.recorder.output().is_empty() {
        for name in [main.name(), "<built-in>", "<command-line>"] {
            let file = env.symbols.intern(&quoted(name));
            printer.mark(env, Place { file, line: 0, ..place }, "");
        }
    }
    if reader.source() == main {
        printer.mark(env, place, "");
    } else if reader.source().name() == "<built-in>" {
        reader.file_kind = FileKind::USER.built_in();
    }
}

/// Runs a directive, and writes a line marker if it entered a file or changed the line number.
fn run_and_mark(state: &mut State<'_>, replacer: &mut Replacer<'_>) -> Result<(), Halt> {
    let depth = state.files.reader.depth();
    run_directive(state, replacer, Among::Text)?;
    let State { env, files, printer, .. } = state;
    if let Some(includer) = files.includer().filter(|_| files.reader.depth() > depth) {
        let from = Place::at(env, includer, includer.position() - 1);
        if env.options.layout.has_line_markers {
            printer.move_to(env, from);
        }
        let source = files.reader.source();
        let own = match source.access() {
            // gcc marks system headers as `extern "C"`, except those of the C++ library.
            Access::System if source.name().contains("/c++/") => FileKind::SYSTEM,
            Access::System => FileKind::C_SYSTEM,
            _ => FileKind::USER,
        };
        files.reader.file_kind = if depth == 0 { own } else { own.max(from.file_kind) };
        let place = Place::at(env, &files.reader, 0);
        printer.mark(env, place, " 1");
    } else if files.reader.take_renumbering() {
        let place = Place::at(env, &files.reader, files.reader.position());
        printer.mark(env, place, "");
    }
    Ok(())
}

/// Writes the text up to the next directive, and says whether there is one.
fn scan_text(state: &mut State<'_>, replacer: &mut Replacer<'_>, brackets: &mut usize) -> Result<bool, Halt> {
    let (file, mut is_spaced) = (Rc::clone(state.files.reader.file()), false);
    let (text, max_brackets) = (file.source.text(), state.env.reporter.limit(Limit::Nesting));
    loop {
        let (env, reader) = (&mut state.env, &mut state.files.reader);
        let at = reader.position();
        let lexeme = env.lex(text, at);
        if lexeme.kind == Kind::Punctuator
            && reader.is_at_line_start()
            && starts_directive(env, text, at, lexeme)
        {
            return Ok(true);
        }
        reader.move_to(lexeme.end);
        match lexeme.kind {
            Kind::End => return Ok(false),
            Kind::Splice => {}
            Kind::Newline => {
                is_spaced = false;
                reader.meet_line_end();
            }
            Kind::Space | Kind::OpenComment => {
                reader.check_comment(env, lexeme, at);
                is_spaced = true;
            }
            Kind::Comment if !env.options.layout.keeps_comments => is_spaced = true,
            kind => {
                if kind == Kind::Punctuator {
                    count_bracket(brackets, text.as_bytes()[at]);
                }
                let checked =
                    env.reporter.check(Limit::Nesting, *brackets).and_then(|()| env.reporter.spend(1));
                if let Err(stop) = checked {
                    let doing = if *brackets > max_brackets { "reading brackets" } else { "copying text" };
                    return Err(env.halt(stop, doing, reader.extent(at..lexeme.end)));
                }
                state.printer.go_on_at(env, reader, at);
                check_text(env, reader, text, at, lexeme);
                reader.meet_text();
                let token = match kind {
                    Kind::Comment => reader.make_comment(env, at, lexeme, is_spaced),
                    _ => reader.make_token(env, text, at, lexeme, is_spaced),
                };
                is_spaced = false;
                replacer.expand_for_printer(state, token)?;
            }
        }
    }
}
