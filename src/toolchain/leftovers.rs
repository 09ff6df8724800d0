//! Child processes and temporary files, none of which outlasts a signal that ends the tool.

use std::io;
use std::path::PathBuf;
use std::process::{Child, Command};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[cfg_attr(not(all(unix, feature = "tool")), allow(dead_code))]
pub(crate) enum Leftover {
    Process(u32),
    /// What removes some files.
    Files(Box<dyn Fn() + Send + Sync>),
}

static LEFTOVERS: Mutex<Vec<Arc<Leftover>>> = Mutex::new(Vec::new());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps a leftover listed. Files are removed when it is dropped.
pub(crate) struct Listed(Arc<Leftover>);

impl Listed {
    /// Makes something and lists it, with no moment between in which a signal could miss it.
    pub(crate) fn new<T, E>(make: impl FnOnce() -> Result<(T, Leftover), E>) -> Result<(T, Self), E> {
        #[cfg(all(unix, feature = "tool"))]
        signals::listen();
        let mut all = lock(&LEFTOVERS);
        let (made, leftover) = make()?;
        let leftover = Arc::new(leftover);
        all.push(Arc::clone(&leftover));
        Ok((made, Self(leftover)))
    }

    pub(crate) fn spawn(command: &mut Command) -> io::Result<(Child, Self)> {
        Self::new(|| {
            let child = command.spawn()?;
            let leftover = Leftover::Process(child.id());
            Ok((child, leftover))
        })
    }

    /// [`Command::output`], with the child listed while it runs.
    #[cfg(feature = "server")]
    pub(crate) fn output(command: &mut Command) -> io::Result<std::process::Output> {
        use std::process::Stdio;
        let (child, _listed) =
            Self::spawn(command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()))?;
        child.wait_with_output()
    }
}

impl Leftover {
    /// A file, or a folder with all that it holds.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub(crate) fn path(path: PathBuf) -> Self {
        Self::Files(Box::new(move || {
            _ = std::fs::remove_file(&path).or_else(|_| std::fs::remove_dir_all(&path))
        }))
    }
}

impl Drop for Listed {
    fn drop(&mut self) {
        // While a signal is handled this waits, so the end of a child is not reported as its failure.
        let mut all = lock(&LEFTOVERS);
        if let Leftover::Files(remove) = &*self.0 {
            remove();
        }
        all.iter().position(|listed| Arc::ptr_eq(listed, &self.0)).map(|index| all.swap_remove(index));
    }
}

/// A library must leave a program's signals alone, so they are heard only after this.
#[cfg(feature = "tool")]
pub(crate) fn clean_up_on_signals() {
    #[cfg(unix)]
    signals::IS_WANTED.store(true, std::sync::atomic::Ordering::Relaxed);
}

#[cfg(feature = "tool")]
static WRITING: Mutex<()> = Mutex::new(());

/// Runs a step that a signal must not cut in two.
#[cfg(feature = "tool")]
pub(crate) fn uninterrupted<T>(step: impl FnOnce() -> T) -> T {
    let _writing = lock(&WRITING);
    step()
}

#[cfg(all(unix, feature = "tool"))]
pub(crate) mod signals {
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::sync::{Once, OnceLock};
    use std::time::{Duration, Instant};

    use rustix::process::{Pid, Signal, kill_process, kill_process_group, test_kill_process};
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    use super::{LEFTOVERS, Leftover, WRITING, lock};

    /// How long a child has to remove its own files.
    const GRACE: Duration = Duration::from_millis(300);

    pub(super) static IS_WANTED: AtomicBool = AtomicBool::new(false);

    /// It hears each signal first, and says whether it has dealt with it.
    pub(crate) static FIRST_TO_HEAR: OnceLock<Box<dyn Fn(Signal) -> bool + Send + Sync>> = OnceLock::new();

    /// Whether the parent has had a signal ignored, as `nohup` does. Only Linux tells.
    fn is_ignored(number: i32) -> bool {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status
            .lines()
            .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
        mask.is_some_and(|mask| (mask >> (number - 1)) & 1 == 1)
    }

    pub(crate) fn listen() {
        static ONCE: Once = Once::new();
        let start = || {
            let numbers = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&number| !is_ignored(number));
            let (ready, wait) = std::sync::mpsc::channel::<()>();
            // The handlers are set on the thread, so that the signals keep their effect if there can be none.
            let _ = std::thread::Builder::new().spawn(move || {
                let signals = signal_hook::iterator::Signals::new(numbers);
                drop(ready);
                signals.into_iter().for_each(|mut signals| signals.forever().for_each(hear));
            });
            let _ = wait.recv();
        };
        if IS_WANTED.load(Ordering::Relaxed) {
            ONCE.call_once(start);
        }
    }

    /// A process, and on Linux all that it has started.
    fn family(id: u32) -> Vec<Pid> {
        let (mut ids, mut next) = (vec![id], 0);
        while let Some(id) = ids.get(next) {
            for thread in std::fs::read_dir(format!("/proc/{id}/task")).into_iter().flatten().flatten() {
                let children = std::fs::read_to_string(thread.path().join("children")).unwrap_or_default();
                ids.extend(children.split_whitespace().filter_map(|child| child.parse::<u32>().ok()));
            }
            next += 1;
        }
        ids.into_iter().filter_map(|id| Pid::from_raw(id.try_into().ok()?)).collect()
    }

    fn hear(number: i32) {
        let Some(signal) = Signal::from_named_raw(number) else { return };
        if FIRST_TO_HEAR.get().is_some_and(|first| first(signal)) {
            return;
        }
        let (_writing, all, started) = (lock(&WRITING), lock(&LEFTOVERS), Instant::now());
        let children =
            all.iter().filter_map(|it| if let Leftover::Process(id) = **it { Some(id) } else { None });
        let processes: Vec<Pid> = children.flat_map(family).collect();
        // One that leads no group has none of its number.
        let send = |signal| {
            processes
                .iter()
                .for_each(|&id| _ = kill_process_group(id, signal).or_else(|_| kill_process(id, signal)))
        };
        send(signal);
        while started.elapsed() < GRACE && processes.iter().any(|&id| test_kill_process(id).is_ok()) {
            std::thread::sleep(GRACE / 30);
        }
        send(Signal::KILL);
        for leftover in all.iter() {
            if let Leftover::Files(remove) = &**leftover {
                remove();
            }
        }
        let _ = signal_hook::low_level::emulate_default_handler(number);
    }
}
