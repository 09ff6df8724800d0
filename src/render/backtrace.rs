//! The lines that say what a text passed through.

use super::Terminal;
use crate::provenance::{Frame, FrameKind, Location};

/// So many calls in a row that lie in other files than the error are folded into one line.
const FOLDED: usize = 3;

impl Terminal {
    pub(super) fn backtrace(&self, location: &Location) -> Vec<String> {
        let mut frames: Vec<(&Frame, usize)> = Vec::new();
        for frame in location.frames().iter().filter(|_| self.has_backtrace) {
            match frames.last_mut() {
                // An attribute and the call that it becomes are one step to a reader.
                Some((last, _)) if frame.kind() == FrameKind::Attribute && last.call() == frame.call() => {
                    *last = frame
                }
                Some((last, count)) if last.call() == frame.call() && last.name() == frame.name() => {
                    *count += 1
                }
                _ => frames.push((frame, 1)),
            }
        }
        let is_foreign = |(frame, _): &(&Frame, usize)| {
            self.backtrace_limit > 0
                && frame.kind() == FrameKind::Macro
                && frame.call().source() != location.span().source()
        };
        let mut lines = Vec::new();
        for run in frames.chunk_by(|a, b| is_foreign(a) && is_foreign(b)) {
            match run {
                [(first, _), .., (last, _)] if run.len() >= FOLDED => lines.push(format!(
                    "through {} macros in {}, from `{}` to `{}`; `--backtrace-limit 0` shows all",
                    run.len(),
                    files(run.iter().map(|(frame, _)| frame.call().source().name())),
                    last.name(),
                    first.name(),
                )),
                _ => lines.extend(run.iter().map(|&(frame, count)| self.frame(frame, count))),
            }
        }
        if self.backtrace_limit > 0 && lines.len() > self.backtrace_limit {
            let hidden = self.backtrace_limit.div_ceil(2)..lines.len() - self.backtrace_limit / 2;
            let line = format!("… {} more; `--backtrace-limit 0` shows all", hidden.len());
            lines.splice(hidden, [line]);
        }
        lines
    }

    fn frame(&self, frame: &Frame, count: usize) -> String {
        let (name, place) = (frame.name(), self.place(frame.call()));
        let times = if count > 1 { format!(" ({count} times)") } else { String::new() };
        match frame.kind() {
            FrameKind::Include => format!("in `{name}`, included at {place}{times}"),
            FrameKind::Macro => format!("through the macro `{name}`, called at {place}{times}"),
            kind => format!("through the {} `{name}` at {place}{times}", kind.as_str()),
        }
    }
}

/// The first of some files by name, and the others by their number.
pub(super) fn files<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let mut names: Vec<&str> = names.collect();
    let first = names.first().copied().unwrap_or_default();
    names.sort_unstable();
    names.dedup();
    match names.len() {
        0 | 1 => first.to_owned(),
        2 => format!("{first} and another file"),
        count => format!("{first} and {} other files", count - 1),
    }
}
