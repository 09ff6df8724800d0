//! How a run ends.

use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;
use std::sync::Mutex;

use crate::diagnostic::{Category, Diagnostic, Severity};

/// In order of precedence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Clean,
    Warnings,
    Errors,
    Usage,
    Internal,
}

impl Status {
    pub(super) fn of(diagnostics: &[Diagnostic]) -> Self {
        let status = |diagnostic: &Diagnostic| match (diagnostic.category(), diagnostic.severity()) {
            (Category::Internal, _) => Self::Internal,
            (Category::Usage, _) if diagnostic.phase() == crate::diagnostic::Phase::Load => Self::Usage,
            (_, Severity::Error) => Self::Errors,
            (_, Severity::Warning) => Self::Warnings,
            _ => Self::Clean,
        };
        diagnostics.iter().map(status).max().unwrap_or(Self::Clean)
    }

    /// Commands that are steps of a build let it go on after a warning.
    pub(super) fn ignoring_warnings(self) -> Self {
        if self == Self::Warnings { Self::Clean } else { self }
    }

    pub(super) fn code(self) -> u8 {
        match self {
            Self::Clean => 0,
            Self::Errors => 1,
            Self::Warnings => 2,
            Self::Internal => 3,
            Self::Usage => 4,
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        status.code().into()
    }
}

/// Why a command could not do its job.
#[derive(Debug)]
pub(super) enum Failure {
    /// One line for standard error, or the message of a record.
    Usage(String),
    Reported(Diagnostic),
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Reported(diagnostic)
    }
}

impl From<crate::provenance::MapError> for Failure {
    fn from(error: crate::provenance::MapError) -> Self {
        Self::Reported(error.into())
    }
}

/// Turns a panic, on any thread, into an internal-error report.
pub(super) fn guard(name: &str, work: impl FnOnce() -> Result<Status, Failure>) -> Result<Status, Failure> {
    static LAST_PANIC: Mutex<Option<String>> = Mutex::new(None);
    panic::set_hook(Box::new(|info| {
        if let Ok(mut last) = LAST_PANIC.lock() {
            *last = Some(info.to_string());
        }
    }));
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let reason = LAST_PANIC.lock().ok().and_then(|mut last| last.take()).unwrap_or_default();
        Err(Diagnostic::internal(&format!("{name} panicked"), &reason).finish().into())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_internal_error_and_exit_3() {
        let outcome = guard("tool", || panic!("planted"));
        drop(panic::take_hook());
        let Err(Failure::Reported(report)) = outcome else { panic!("{outcome:?}") };
        assert_eq!((report.code(), report.span()), ("SE0001", None));
        assert!(report.why()[0].message().contains("planted"));
        assert_eq!(Status::of(&[report]).code(), 3);
    }
}
