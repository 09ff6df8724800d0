//! Forgets, in the middle of a long call, the histories of tokens that are gone.

use super::Replacer;
use crate::c::run::Parts;
use crate::provenance::Handle;

/// The least number of new entries between two sweeps.
pub(super) const SWEEP_BATCH: usize = 1 << 16;

impl Replacer<'_> {
    /// No token may be held outside the replacer, the writer and the printer. A directive's caller holds some.
    #[inline]
    pub(super) fn sweep_if_due(&mut self, parts: &mut Parts<'_>) {
        if parts.env.recorder.unswept() >= self.next_sweep && !self.is_in_directive {
            self.sweep(parts);
        }
    }

    #[cold]
    fn sweep(&mut self, parts: &mut Parts<'_>) {
        let Parts { env, writer, printer, .. } = parts;
        let before = env.recorder.unswept();
        env.recorder.sweep(|visit| {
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
        // A sweep costs as much as is kept, so the next waits in proportion, and longer if little went.
        let kept = env.recorder.unswept();
        let cost = kept + self.held_tokens;
        let is_fruitful = (before - kept) * 4 > cost;
        self.next_sweep = kept + SWEEP_BATCH.max(if is_fruitful { cost / 2 } else { cost * 3 });
    }
}
