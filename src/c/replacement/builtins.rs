//! The macros whose value the preprocessor works out.

use std::time::{SystemTime, UNIX_EPOCH};

use super::codes;
use super::definition::Macro;
use super::dialect::Shading;
use super::env::Env;
use super::include::has_include;
use super::lexer::Kind;
use super::macros::Macros;
use super::pragma;
use super::replacement::Invocation;
use super::run::Parts;
use super::token::Token;
use crate::diagnostic::Draft;
use crate::toolchain::gcc::probe::QUESTIONS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Builtin {
    File,
    FileName,
    BaseFile,
    Line,
    Counter,
    IncludeLevel,
    Date,
    Time,
    Timestamp,
    Pragma,
    HasInclude {
        is_next: bool,
    },
    /// `__has_attribute` and its like, which the compiler answers.
    Question,
    /// A name that `#pragma GCC poison` forbids.
    Poisoned,
}

pub(super) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}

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

pub(super) fn define_builtins(env: &mut Env<'_>, macros: &mut Macros) {
    let fixed = [
        ("__FILE__", Builtin::File, None),
        ("__FILE_NAME__", Builtin::FileName, None),
        ("__BASE_FILE__", Builtin::BaseFile, None),
        ("__LINE__", Builtin::Line, None),
        ("__COUNTER__", Builtin::Counter, None),
        ("__INCLUDE_LEVEL__", Builtin::IncludeLevel, None),
        ("__DATE__", Builtin::Date, None),
        ("__TIME__", Builtin::Time, None),
        ("__TIMESTAMP__", Builtin::Timestamp, None),
        ("_Pragma", Builtin::Pragma, Some(true)),
        ("__has_include", Builtin::HasInclude { is_next: false }, Some(true)),
        ("__has_include_next", Builtin::HasInclude { is_next: true }, Some(true)),
    ];
    let compiler = env.options.compiler.as_deref();
    let is_gcc = compiler.is_some_and(|compiler| !compiler.predefined().contains("#define __clang__ "));
    let known = QUESTIONS
        .iter()
        .filter(|(name, _)| compiler.map_or(name.starts_with("__has_"), |compiler| compiler.knows(name)));
    // GLSL has two of these, unless it is read as a C compiler would.
    let is_glsl = env.syntax.shading == Some(Shading::Glsl) && compiler.is_none();
    for (name, builtin, is_expanded) in fixed
        .into_iter()
        .chain(known.map(|&(name, in_clang)| (name, Builtin::Question, Some(is_gcc || in_clang))))
        .filter(|(_, builtin, _)| !is_glsl || matches!(builtin, Builtin::File | Builtin::Line))
    {
        let name = env.symbols.intern(name);
        macros.set(env, name, Some(Macro::builtin(builtin, is_expanded).into()));
        env.note_meaning(macros, name);
    }
}

/// What the built-in macros remember from call to call.
pub(super) struct Builtins {
    counter: u64,
    time: Option<u64>,
}

impl Builtins {
    pub(super) fn new(time: Option<u64>) -> Self {
        Self { counter: 0, time }
    }

    /// `outermost` is the name of the call in the text that this one is part of.
    pub(super) fn value(
        &mut self,
        parts: &mut Parts<'_>,
        builtin: Builtin,
        call: &Invocation,
        outermost: Option<Token>,
    ) -> Option<Token> {
        let reader = &parts.files.reader;
        let file = || {
            // In GLSL it is the number of a source string, which only `#line` changes.
            let is_glsl = parts.env.syntax.shading == Some(Shading::Glsl);
            reader.presumed_name().map_or_else(
                || {
                    if is_glsl {
                        "0".to_owned()
                    } else {
                        quoted(&parts.env.options.mapped_path(reader.source().name()))
                    }
                },
                |name| parts.env.symbols.text(name).to_owned(),
            )
        };
        let text = match builtin {
            Builtin::File => file(),
            Builtin::FileName => file().rsplit_once('/').map_or_else(file, |(_, name)| format!("\"{name}")),
            Builtin::BaseFile => quoted(&parts.env.options.mapped_path(parts.env.main().name())),
            Builtin::Line => {
                // gcc counts from an object-like macro's own line, whatever its expansion takes in.
                let outermost = outermost.filter(|name| {
                    !parts.env.syntax.is_clang
                        && parts.macros.callee(name.symbol).is_some_and(|callee| callee.parameters.is_none())
                });
                reader.line(outermost.unwrap_or(call.name).line_anchor as usize).to_string()
            }
            Builtin::Counter => {
                self.counter += 1;
                (self.counter - 1).to_string()
            }
            Builtin::IncludeLevel => reader.depth().to_string(),
            Builtin::Date | Builtin::Time | Builtin::Timestamp => quoted(&self.clock(builtin)),
            Builtin::HasInclude { is_next } => u8::from(has_include(parts, call, is_next)).to_string(),
            Builtin::Question => {
                let is_expanded =
                    call.callee.parameters.iter().flatten().all(|parameter| parameter.is_expanded);
                let subject = parts.env.joined(if is_expanded {
                    call.arguments.expanded(0)
                } else {
                    call.arguments.raw(0)
                });
                ask_compiler(&mut parts.env, call.name, &subject).to_string()
            }
            Builtin::Pragma | Builtin::Poisoned => {
                pragma::operator(parts, call);
                return None;
            }
        };
        let (kind, symbol) = (
            if text.starts_with('"') { Kind::String } else { Kind::Number },
            parts.env.symbols.intern(&text),
        );
        Some(call.make_token(&mut parts.env, kind, symbol, &[]))
    }

    fn clock(&mut self, builtin: Builtin) -> String {
        let now = || SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs());
        let seconds = *self.time.get_or_insert_with(now);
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

fn ask_compiler(env: &mut Env<'_>, name: Token, subject: &str) -> i64 {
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
