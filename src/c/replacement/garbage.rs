//! Garbage collection during a long call: the recorder drops the origins of tokens that no longer exist.

use super::{Replacer, State};
use crate::provenance::Handle;

/// The least number of new recorder entries between two collections.
const COLLECTION_BATCH: usize = 1 << 15;

/// The budget's price for making an entry and collecting it. Each live token costs one step.
const ENTRY_COST: usize = 8;

/// From this many bytes on, full collections are rare, so that a runaway macro soon reaches its limit.
const LARGE_MAP: usize = 16 << 20;

impl Replacer<'_> {
    /// The roots are the tokens of the replacer, the writer and the printer. A directive holds others, so nothing
    /// is collected in one.
    #[inline]
    pub(super) fn collect_if_due(&mut self, state: &mut State<'_>) {
        if state.env.recorder.uncollected() >= COLLECTION_BATCH + self.held_tokens && !self.is_in_directive {
            self.collect_garbage(state);
        }
    }

    #[cold]
    fn collect_garbage(&mut self, state: &mut State<'_>) {
        let State { env, writer, printer, .. } = state;
        // If this empties the budget, the next charge ends the run.
        let _ = env.reporter.spend(env.recorder.uncollected() * ENTRY_COST + self.held_tokens);
        let before = env.recorder.size();
        let is_full = before >= self.full_collection_size;
        env.recorder.collect_garbage(is_full, |visit| {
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
        if is_full {
            // A full collection costs as much as survives it, so the next waits in proportion, and longer if this
            // freed little.
            let kept = env.recorder.size();
            let wait = match kept {
                LARGE_MAP.. => kept.saturating_mul(4),
                _ if (before - kept) * 16 > kept => kept / 4,
                _ => kept / 2,
            };
            self.full_collection_size = kept.saturating_add(wait.max(1 << 20));
        }
    }
}
