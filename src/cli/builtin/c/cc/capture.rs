//! Runs the compiler, and holds what it prints on standard error until that is shown.

use std::io::{self, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Default)]
struct State {
    report: Vec<u8>,
    /// Whether the compiler's text is passed on as it comes.
    is_released: bool,
    /// The process of the compiler, while it runs.
    compiler: Option<u32>,
}

impl State {
    fn release(&mut self) {
        // With standard error gone, the build still goes on.
        let _ = io::stderr().write_all(&std::mem::take(&mut self.report));
        self.is_released = true;
    }
}

#[derive(Clone, Default)]
pub(super) struct Capture(Arc<Mutex<State>>);

impl Capture {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A report of more than `max_bytes`, or one that there is no memory for, is passed on as it is.
    pub(super) fn run(&self, command: &mut Command, max_bytes: usize) -> io::Result<ExitStatus> {
        let mut child: Child = command.stderr(Stdio::piped()).spawn()?;
        self.state().compiler = Some(child.id());
        let (mut buffer, mut is_watching) = ([0; 1 << 14], false);
        while let Some(pipe) = &mut child.stderr {
            let bytes = match pipe.read(&mut buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Ok(0) | Err(_) => break,
                Ok(len) => &buffer[..len],
            };
            // A compiler that says nothing costs no thread.
            if !std::mem::replace(&mut is_watching, true) {
                self.release_on_signals();
            }
            let mut state = self.state();
            if state.is_released
                || state.report.len() > max_bytes
                || state.report.try_reserve(bytes.len()).is_err()
            {
                state.release();
                let _ = io::stderr().write_all(bytes);
            } else {
                state.report.extend(bytes);
            }
        }
        let status = child.wait();
        self.state().compiler = None;
        status
    }

    /// Shows the report when the build is interrupted. The compiler gets the signal, and decides how both end.
    #[cfg(unix)]
    fn release_on_signals(&self) {
        use rustix::process::{Pid, kill_process};

        use crate::toolchain::leftovers::signals;
        let capture = self.clone();
        let _ = signals::FIRST_TO_HEAR.set(Box::new(move |signal| {
            let mut state = capture.state();
            state.release();
            let compiler = state.compiler.and_then(|id| Pid::from_raw(id as i32));
            compiler.map(|compiler| kill_process(compiler, signal)).is_some()
        }));
        crate::toolchain::leftovers::clean_up_on_signals();
        signals::listen();
    }

    #[cfg(not(unix))]
    fn release_on_signals(&self) {}

    /// A copy of the report, if one is held and passes a test.
    pub(super) fn report_if(&self, is_wanted: impl FnOnce(&[u8]) -> bool) -> Option<Vec<u8>> {
        let (state, mut copy) = (self.state(), Vec::new());
        (!state.report.is_empty() && is_wanted(&state.report)).then_some(())?;
        copy.try_reserve_exact(state.report.len()).ok()?;
        copy.extend(&state.report);
        Some(copy)
    }

    /// Shows the report, or another text in its place, unless a signal has shown it already.
    pub(super) fn show(&self, instead: Option<Vec<u8>>) {
        let mut state = self.state();
        if let Some(text) = instead.filter(|_| !state.is_released) {
            state.report = text;
        }
        state.release();
    }
}
