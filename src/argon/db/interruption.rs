//! Lets an editor end the queries that are running. They unwind, so salsa keeps nothing of them.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use super::lock;
use crate::expand::Limits;

#[derive(Default)]
pub(crate) struct Interruption {
    /// Spares every other caller the lock.
    is_armed: AtomicBool,
    limits: Mutex<Limits>,
}

impl Interruption {
    /// Runs some work, unless `limits` are cancelled first.
    pub(crate) fn during<T>(&self, limits: &Limits, work: impl FnOnce() -> T) -> Option<T> {
        *lock(&self.limits) = limits.clone();
        self.is_armed.store(true, Ordering::Relaxed);
        let result = catch_unwind(AssertUnwindSafe(work));
        self.is_armed.store(false, Ordering::Relaxed);
        match result {
            Err(payload) if !(limits.is_cancelled() && payload.is::<salsa::Cancelled>()) => {
                resume_unwind(payload)
            }
            result => result.ok(),
        }
    }

    pub(super) fn hear(&self, event: &salsa::Event) {
        if matches!(event.kind, salsa::EventKind::WillCheckCancellation)
            && self.is_armed.load(Ordering::Relaxed)
            && lock(&self.limits).is_cancelled()
        {
            resume_unwind(Box::new(salsa::Cancelled::Local));
        }
    }
}
