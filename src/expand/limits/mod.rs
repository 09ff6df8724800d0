//! The bounds on a run. A front end with an expander of its own uses these alone.

mod budget;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub use budget::Budget;

use crate::diagnostic::{Draft, Suggestion, codes};

/// A cost that is bounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes in one file.
    FileSize,
    /// Brackets, expressions or macro arguments inside one another. Each level takes some stack.
    Nesting,
    /// Expansions inside one another.
    Depth,
    /// Includes inside one another.
    IncludeDepth,
    /// Bytes of one file's expanded text.
    Output,
    /// Steps of matching and copying for one file, and as many again for each MiB of input.
    Work,
    /// Steps of evaluating rules.
    Evaluation,
}

impl Limit {
    const COUNT: usize = 7;

    #[inline]
    fn facts(self) -> (&'static str, &'static str, usize) {
        match self {
            Self::FileSize => ("file size", "--max-file-size", 64 << 20),
            Self::Nesting => ("nesting", "--max-nesting", 256),
            Self::Depth => ("expansion depth", "--max-depth", 2048),
            Self::IncludeDepth => ("include depth", "--max-include-depth", 200),
            Self::Output => ("output", "--max-output", 64 << 20),
            Self::Work => ("work", "--max-work", 100_000_000),
            Self::Evaluation => ("rule evaluation", "--max-evaluation", 30_000_000),
        }
    }

    /// The name in messages.
    pub fn name(self) -> &'static str {
        self.facts().0
    }
}

/// The limits of a run, and a switch that cancels it. Clones share the switch.
///
/// ```
/// use spantrail::expand::{Limit, Limits};
///
/// let limits = Limits::new().with(Limit::Depth, 64);
/// assert_eq!(limits.get(Limit::Depth), 64);
///
/// let switch = limits.clone();
/// std::thread::spawn(move || switch.cancel()).join().unwrap();
/// assert!(limits.is_cancelled());
/// ```
#[derive(Clone, Debug, Default)]
pub struct Limits {
    values: [Option<usize>; Limit::COUNT],
    flags: [Option<&'static str>; Limit::COUNT],
    cancelled: Arc<AtomicBool>,
}

impl Limits {
    /// The default limits, which [the manual](crate::manual::limits) lists.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets one limit.
    #[must_use]
    pub fn with(mut self, limit: Limit, value: usize) -> Self {
        self.values[limit as usize] = Some(value);
        self
    }

    /// Sets one limit unless it was set before. A front end gives its own defaults this way.
    #[must_use]
    pub fn with_default(mut self, limit: Limit, value: usize) -> Self {
        self.values[limit as usize].get_or_insert(value);
        self
    }

    /// Says how the users of your tool raise a limit. By default its error names `spantrail`'s flag.
    #[must_use]
    pub fn with_flag(mut self, limit: Limit, flag: &'static str) -> Self {
        self.flags[limit as usize] = Some(flag);
        self
    }

    /// The value of one limit.
    #[inline]
    pub fn get(&self, limit: Limit) -> usize {
        self.values[limit as usize].unwrap_or(limit.facts().2)
    }

    /// Stops every run that has these limits or a clone of them, from any thread.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// The same limits, with a switch of their own.
    pub(crate) fn renewed(&self) -> Self {
        Self { cancelled: Arc::default(), ..self.clone() }
    }

    /// Whether [`cancel`](Self::cancel) was called.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// Checks a size or a depth.
    ///
    /// # Errors
    /// `amount` is over the limit.
    #[inline]
    pub fn check(&self, limit: Limit, amount: usize) -> Result<(), Stop> {
        if amount > self.get(limit) { Err(Stop::Reached(limit)) } else { Ok(()) }
    }
}

/// Why work ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// A limit was reached.
    Reached(Limit),
    /// The host cancelled.
    Cancelled,
}

impl Stop {
    /// Starts the diagnostic, which names the limit and its flag. `doing` is a phrase such as
    /// "expanding `m`".
    pub fn draft(self, limits: &Limits, doing: &str) -> Draft {
        let Self::Reached(limit) = self else {
            return Draft::new(&codes::CANCELLED, format!("cancelled while {doing}"));
        };
        let (name, value) = (limit.name(), limits.get(limit));
        let flag = limits.flags[limit as usize].unwrap_or(limit.facts().1);
        Draft::new(&codes::LIMIT_REACHED, format!("reached the {name} limit of {value} while {doing}"))
            .detail("limit", name)
            .detail("flag", flag)
            .detail("value", value)
            .suggest(Suggestion::hint(format!("if this is meant, raise the limit with `{flag}`")))
    }
}

impl std::fmt::Display for Stop {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Reached(limit) => write!(f, "reached the {} limit", limit.name()),
            Self::Cancelled => f.write_str("cancelled"),
        }
    }
}

impl std::error::Error for Stop {}
