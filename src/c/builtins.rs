//! The macros whose value the preprocessor works out.

use std::cell::Cell;
use std::rc::Rc;
use std::time::{SystemTime, UNIX_EPOCH};

use super::codes;
use super::definition::{Macro, Parameter};
use super::expansion::Invocation;
use super::lexer::Kind;
use super::state::State;
use super::token::{Symbol, Token};
use crate::diagnostic::Draft;
use crate::source::PositionEncoding;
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

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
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

impl State<'_> {
    pub(super) fn define_builtin(&mut self, name: Symbol, builtin: Builtin, is_expanded: Option<bool>) {
        let parameters =
            is_expanded.map(|is_expanded| vec![Parameter { name: Symbol::VA_ARGS, is_expanded }]);
        let callee = Macro {
            typed_name: None,
            is_variadic: parameters.is_some(),
            parameters,
            body: Vec::new(),
            builtin: Some(builtin),
            handle: Cell::new(None),
        };
        self.meaning_mut(name).callee = Some(Rc::new(callee));
    }

    pub(super) fn define_builtins(&mut self) {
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
        let compiler = self.options.compiler.as_deref();
        let is_gcc = compiler.is_some_and(|compiler| !compiler.predefined().contains("#define __clang__ "));
        let known = QUESTIONS
            .iter()
            .filter(|(name, _)| compiler.map_or(name.starts_with("__has_"), |compiler| compiler.knows(name)));
        for (name, builtin, is_expanded) in fixed
            .into_iter()
            .chain(known.map(|&(name, in_clang)| (name, Builtin::Question, Some(is_gcc || in_clang))))
        {
            let name = self.symbols.intern(name);
            self.define_builtin(name, builtin, is_expanded);
        }
    }

    /// `_Pragma` acts only where it would reach the output, and so waits while it is an argument.
    pub(super) fn applies_here(&mut self, builtin: Builtin, name: Token) -> bool {
        if builtin == Builtin::Poisoned {
            let draft = Draft::new(&codes::POISONED_NAME, format!("`{}` is poisoned", self.text(name)))
                .why("`#pragma GCC poison` forbids this name");
            self.report(draft.detail("name", self.text(name)), name);
        }
        builtin != Builtin::Poisoned
            && (builtin != Builtin::Pragma || (self.invocations.is_empty() && !self.is_in_directive))
    }

    /// The line of an offset of the current file, as it is before any `#line`.
    pub(super) fn real_line(&self, offset: usize) -> i64 {
        self.reader.file.source.lines().position(offset, PositionEncoding::Utf8).line() as i64
    }

    pub(super) fn builtin(&mut self, builtin: Builtin, call: &Invocation) -> Option<Token> {
        let file = || {
            self.reader.presumed_name.map_or_else(
                || quoted(self.reader.file.source.name()),
                |name| self.symbols.text(name).to_owned(),
            )
        };
        let text = match builtin {
            Builtin::File => file(),
            Builtin::FileName => file().rsplit_once('/').map_or_else(file, |(_, name)| format!("\"{name}")),
            Builtin::BaseFile => quoted(self.main.name()),
            Builtin::Line => {
                // gcc counts from an object-like macro's own line, whatever its expansion takes in.
                let outermost = self.outermost.map(|(name, ..)| name).filter(|name| {
                    !self.is_in_directive
                        && self.callee(name.symbol).is_some_and(|callee| callee.parameters.is_none())
                });
                (self.real_line(outermost.unwrap_or(call.name).line_anchor as usize) + self.reader.line_shift)
                    .to_string()
            }
            Builtin::Counter => {
                self.counter += 1;
                (self.counter - 1).to_string()
            }
            Builtin::IncludeLevel => self.outer_readers.len().to_string(),
            Builtin::Date | Builtin::Time | Builtin::Timestamp => quoted(&self.clock(builtin)),
            Builtin::HasInclude { is_next } => u8::from(self.has_include(call, is_next)).to_string(),
            Builtin::Question => {
                let is_expanded =
                    call.callee.parameters.iter().flatten().all(|parameter| parameter.is_expanded);
                let subject =
                    self.joined(if is_expanded { call.arguments.expanded(0) } else { call.arguments.raw(0) });
                self.options
                    .compiler
                    .as_ref()
                    .map_or(0, |compiler| compiler.answer(self.text(call.name), &subject))
                    .to_string()
            }
            Builtin::Pragma | Builtin::Poisoned => {
                self.pragma_operator(call);
                return None;
            }
        };
        let (kind, symbol) =
            (if text.starts_with('"') { Kind::String } else { Kind::Number }, self.symbols.intern(&text));
        Some(self.made_token(call, kind, symbol, &[]))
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
