//! Forgets, in the middle of a long call, the histories of tokens that are gone.

use super::{Parts, Replacer};
use crate::provenance::Handle;

/// The least number of new entries between two sweeps.
const SWEEP_BATCH: usize = 1 << 15;

/// The budget's price for making an entry and sweeping it. Each token that is held costs one step.
const ENTRY_COST: usize = 8;

/// From this many bytes on, thorough sweeps are rare, so that a runaway macro soon reaches its limit.
const LARGE_MAP: usize = 16 << 20;

impl Replacer<'_> {
    /// No token may be held outside the replacer, the writer and the printer. A directive's caller holds some.
    #[inline]
    pub(super) fn sweep_if_due(&mut self, parts: &mut Parts<'_>) {
        if parts.env.recorder.uncollected() >= SWEEP_BATCH + self.held_tokens && !self.is_in_directive {
            self.sweep(parts);
        }
    }

    #[cold]
    fn sweep(&mut self, parts: &mut Parts<'_>) {
        let Parts { env, writer, printer, .. } = parts;
        // An empty budget is noticed at the next step.
        let _ = env.reporter.spend(env.recorder.uncollected() * ENTRY_COST + self.held_tokens);
        let before = env.recorder.size();
        let is_thorough = before >= self.thorough_sweep_size;
        env.recorder.collect_garbage(is_thorough, |visit| {
            for context in &mut self.contexts {
                let unread = &mut context.tokens[context.next..];
                unread.iter_mut().for_each(|token| visit(Handle::Origin(&mut token.origin)));
            }
            for call in &mut self.invocations {
                visit(Handle::Expansion(&mut call.expansion));
                let tokens = call.arguments.raw.iter_mut().chain(&mut call.arguments.expanded);
                tokens.chain([&mut call.name]).for_each(|token| visit(Handle::Origin(&mut token.origin)));
            }
            writer.handles().chain(printer.handles()).for_each(visit);
        });
        if is_thorough {
            // It costs as much as is kept, so the next waits in proportion, and longer if little went.
            let kept = env.recorder.size();
            let wait = match kept {
                LARGE_MAP.. => kept.saturating_mul(4),
                _ if (before - kept) * 16 > kept => kept / 4,
                _ => kept / 2,
            };
            self.thorough_sweep_size = kept.saturating_add(wait.max(1 << 20));
        }
    }
}
