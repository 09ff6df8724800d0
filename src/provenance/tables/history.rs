//! What a call does to the context of the text that it copies, and the calls that a context tells of.
//!
//! Recording and composition both use these rules, so they can't disagree.

use rustc_hash::FxHashSet;

use super::{Context, Detour, NONE, Origin, PieceKind, Tables, append};

impl Context {
    /// Text that `call` made up.
    pub(crate) fn synthesized_by(call: u32) -> Self {
        Self { kind: PieceKind::Synthesized, author: call, ..Self::typed(NONE, call) }
    }

    /// Text that is inserted at a point of this text.
    pub(crate) fn as_inserted(self) -> Self {
        Self { kind: PieceKind::Synthesized, ..self }
    }

    /// Text that is taken as an argument. What a macro has made stays that macro's.
    #[inline]
    pub(crate) fn as_argument(self) -> Self {
        let kind = if self.kind == PieceKind::Source { PieceKind::Substitution } else { self.kind };
        Self { kind, ..self }
    }
}

impl Tables {
    /// Text that `call` takes as its body. If it was computed, it keeps the calls that it came through. It forgets
    /// the includes, since a macro's header is no part of the backtrace of each call.
    #[inline]
    pub(crate) fn as_body(&mut self, template: Context, call: u32) -> Context {
        let kind = if template.kind == PieceKind::Synthesized { template.kind } else { PieceKind::Body };
        match template.kind {
            PieceKind::Source => Context { kind, author: call, carrier: NONE, detour: NONE, ..template },
            // A body has forgotten them already.
            _ if template.author != NONE => Context { kind, author: call, ..template },
            _ => Context { kind, author: call, ..self.without_includes(template) },
        }
    }

    #[cold]
    fn without_includes(&mut self, context: Context) -> Context {
        let carriers: Vec<u32> =
            [context.carrier].into_iter().chain(self.detour_carriers(context.detour)).collect();
        let kept: Vec<u32> = carriers.iter().copied().filter(|&call| self.is_expansion(call)).collect();
        if kept.len() == carriers.len() {
            return context;
        }
        let bare = Context { carrier: NONE, detour: NONE, ..context };
        kept.into_iter().rfold(bare, |context, call| self.carry(context, call))
    }

    /// The context of text after it has passed through one more call.
    #[inline]
    pub(crate) fn carry(&mut self, context: Context, call: u32) -> Context {
        // Built field by field: changing a copy in place makes the processor wait for its own stores.
        let Context { kind, is_approximate, source, author, carrier, mut detour } = context;
        if carrier != NONE && carrier != call && carrier != self.parent(call) {
            detour = append(&mut self.detours, Detour { carrier, previous: detour });
        }
        Context { kind, is_approximate, source, author, carrier: call, detour }
    }

    /// The call whose output holds the start of this one.
    #[inline]
    pub(crate) fn parent(&self, call: u32) -> u32 {
        self.context(self.record(call).first).carrier
    }

    /// A call, its parent, and so on.
    pub(crate) fn ancestry(&self, call: u32) -> impl Iterator<Item = u32> {
        let known = |index: u32| (index != NONE).then_some(index);
        std::iter::successors(known(call), move |&index| known(self.parent(index)))
    }

    /// The carriers in a list of detours, latest first.
    pub(crate) fn detour_carriers(&self, detour: u32) -> impl Iterator<Item = u32> {
        let link = |index: u32| self.detours.get(index as usize);
        std::iter::successors(link(detour), move |known| link(known.previous)).map(|link| link.carrier)
    }

    /// Every call that text passed through, each once, innermost first.
    pub(crate) fn trail(&self, carrier: u32, detour: u32) -> Vec<u32> {
        let mut outermost_first: Vec<u32> = self.ancestry(carrier).collect();
        outermost_first.reverse();
        let mut seen: FxHashSet<u32> = outermost_first.iter().copied().collect();
        for previous in self.detour_carriers(detour) {
            let known = outermost_first.len();
            outermost_first.extend(self.ancestry(previous).take_while(|&index| seen.insert(index)));
            outermost_first[known..].reverse();
        }
        outermost_first.reverse();
        outermost_first
    }

    /// Whether two origins have one place and one history. Their contexts' indices and their detours may
    /// differ even so, since both depend on the order of composition.
    #[inline]
    pub(crate) fn is_same(&self, a: Origin, b: Origin) -> bool {
        let without_detours = |origin: Origin| Context { detour: NONE, ..*self.context(origin) };
        a.offset == b.offset && without_detours(a) == without_detours(b)
    }
}
