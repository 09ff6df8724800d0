//! The values of the built-in macros.

use std::time::{SystemTime, UNIX_EPOCH};

use super::State;
use super::call::Invocation;
use crate::c::codes;
use crate::c::env::{Env, malformed};
use crate::c::input::Header;
use crate::c::lex::{Kind, Shading, Token, quoted};
use crate::c::macros::Builtin;
use crate::diagnostic::Draft;
use crate::source::LoadError;

/// The year, the month from 0, and the day of the month, some days after 1970 began.
fn civil_date(mut days: u64) -> (u64, usize, u64) {
    const DAYS_IN_400_YEARS: u64 = 146_097;
    let (mut year, mut month) = (1970 + days / DAYS_IN_400_YEARS * 400, 0);
    days %= DAYS_IN_400_YEARS;
    loop {
        let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let len = [31, 28 + u64::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month];
        if days < len {
            return (year, month, days + 1);
        }
        (days, year, month) = (days - len, year + u64::from(month == 11), (month + 1) % 12);
    }
}

/// What the built-in macros remember from call to call.
#[derive(Default)]
pub(super) struct Builtins {
    counter: u64,
    time: Option<u64>,
}

impl Builtins {
    /// The token that a built-in macro expands to. `outermost` is the macro name of the outermost call.
    pub(crate) fn value(
        &mut self,
        state: &mut State<'_>,
        builtin: Builtin,
        call: &Invocation,
        outermost: Option<Token>,
    ) -> Option<Token> {
        let reader = &state.files.reader;
        let file = || match reader.presumed_name() {
            Some(name) => state.env.symbols.text(name).to_owned(),
            // In GLSL it is the number of a source string, which only `#line` changes.
            None if state.env.syntax.shading == Some(Shading::Glsl) => "0".to_owned(),
            None if state.env.syntax.is_clang || state.env.options.compiler.is_none() => {
                quoted(&state.env.options.mapped_path(reader.source().name()))
            }
            None => {
                let path = state.headers.listed_path(&state.env, reader.file(), reader.folder());
                quoted(&state.env.options.mapped_path(&path))
            }
        };
        let text = match builtin {
            Builtin::File => file(),
            Builtin::FileName => file().rsplit_once('/').map_or_else(file, |(_, name)| format!("\"{name}")),
            Builtin::BaseFile => quoted(&state.env.options.mapped_path(state.env.main().name())),
            Builtin::Line => {
                // If the outermost macro is object-like, gcc gives its line, even where a call in it goes on over
                // later lines.
                let outermost = outermost.filter(|name| {
                    !state.env.syntax.is_clang
                        && state.macros.callee(name.symbol).is_some_and(|callee| callee.parameters.is_none())
                });
                reader.line(outermost.unwrap_or(call.name).line_offset as usize).to_string()
            }
            Builtin::Counter => {
                self.counter += 1;
                (self.counter - 1).to_string()
            }
            Builtin::IncludeLevel => reader.depth().to_string(),
            Builtin::Date | Builtin::Time | Builtin::Timestamp => {
                quoted(&self.clock(builtin, state.env.options.time))
            }
            Builtin::HasInclude { is_next } => u8::from(has_include(state, call, is_next)).to_string(),
            Builtin::HasEmbed => (state.has_embed)(state, call).to_string(),
            Builtin::Constant => ask_compiler(&mut state.env, call.name, None).to_string(),
            Builtin::Question => {
                let is_expanded =
                    call.callee.parameters.iter().flatten().all(|parameter| parameter.is_expanded);
                let subject = state.env.joined(if is_expanded {
                    call.arguments.expanded(0)
                } else {
                    call.arguments.raw(0)
                });
                ask_compiler(&mut state.env, call.name, Some(&subject)).to_string()
            }
            Builtin::Pragma | Builtin::Poisoned => {
                (state.run_pragma)(state, call);
                return None;
            }
        };
        let (kind, symbol) = (
            if text.starts_with('"') { Kind::String } else { Kind::Number },
            state.env.symbols.intern(&text),
        );
        Some(call.make_token(&mut state.env, kind, symbol, &[]))
    }

    fn clock(&mut self, builtin: Builtin, fixed: Option<u64>) -> String {
        let now = || SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs());
        let seconds = fixed.unwrap_or_else(|| *self.time.get_or_insert_with(now));
        let (days, time) = (
            seconds / 86_400,
            format!("{:02}:{:02}:{:02}", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60),
        );
        let (year, month, day) = civil_date(days);
        let month = &"JanFebMarAprMayJunJulAugSepOctNovDec"[month * 3..][..3];
        match builtin {
            Builtin::Date => format!("{month} {day:2} {year}"),
            Builtin::Time => time,
            _ => format!(
                "{} {month} {day:2} {time} {year}",
                &"ThuFriSatSunMonTueWed"[days as usize % 7 * 3..][..3]
            ),
        }
    }
}

fn ask_compiler(env: &mut Env<'_>, name: Token, subject: Option<&str>) -> i64 {
    let question = env.text(name);
    match env.options.compiler.as_ref().map_or(Ok(0), |compiler| compiler.answer(question, subject)) {
        Ok(answer) => answer,
        Err(reason) => {
            let message = format!("the compiler did not answer this `{question}`, so it counts as 0");
            let draft =
                Draft::new(&codes::UNANSWERED_QUESTION, message).why(reason).detail("question", question);
            env.report(draft, name);
            0
        }
    }
}

fn has_include(state: &mut State<'_>, call: &Invocation, is_next: bool) -> bool {
    let (State { env, headers, files, .. }, raw) = (state, call.arguments.raw(0));
    let parse = |tokens| Header::parse(env, tokens, is_next);
    let Some((header, _)) = parse(raw).or_else(|| parse(call.arguments.expanded(0))) else {
        malformed(env, call.name, raw.first().copied(), "`\"FILE\"` or `<FILE>`");
        return false;
    };
    !matches!(headers.find(env, &files.reader, &header), Err(LoadError::NotFound))
}
