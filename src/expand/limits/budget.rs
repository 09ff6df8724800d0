//! Counts work against a limit.

use super::{Limit, Limits, Stop};

/// What is left of a limit that is used up step by step.
///
/// ```
/// # use spantrail::expand::{Budget, Limit, Limits, Stop};
/// let mut budget = Budget::new(&Limits::new().with(Limit::Work, 10), Limit::Work);
/// assert_eq!(budget.spend(8), Ok(()));
/// assert_eq!(budget.spend(8), Err(Stop::Reached(Limit::Work)));
/// ```
#[derive(Clone, Debug)]
pub struct Budget {
    limits: Limits,
    limit: Limit,
    left: usize,
}

impl Budget {
    /// Starts with all of one limit.
    pub fn new(limits: &Limits, limit: Limit) -> Self {
        Self { limits: limits.clone(), limit, left: limits.get(limit) }
    }

    /// Adds the limit once more for each MiB of input, so that size alone never uses it up.
    pub fn allow_for(&mut self, input_bytes: usize) {
        let extra = (self.limits.get(self.limit) as u128 * input_bytes as u128) >> 20;
        self.left = self.left.saturating_add(usize::try_from(extra).unwrap_or(usize::MAX));
    }

    /// Uses some steps.
    ///
    /// # Errors
    /// Too few are left, or the run was cancelled.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        if self.limits.is_cancelled() {
            return Err(Stop::Cancelled);
        }
        let is_enough = self.left >= steps;
        self.left = self.left.saturating_sub(steps);
        if is_enough { Ok(()) } else { Err(Stop::Reached(self.limit)) }
    }
}
