//! The origins of text that a call has copied. Tokens that shared a context before go on sharing one, so that
//! neighbours stay one piece and a call adds few contexts.

use super::{Expansion, Recorder};
use crate::provenance::tables::{Context, NONE, Origin, Tables};

/// The contexts of one call's arguments were mostly made in a row, so this many slots keep them apart.
const SLOTS: usize = 2048;

/// A call has turned one context into another. All three are handles, with their tags.
#[derive(Clone, Copy, Debug)]
struct Derived {
    call: Expansion,
    from: u32,
    to: u32,
}

impl Derived {
    /// No origin has this context.
    const NOTHING: Self = Self { call: Expansion(0), from: NONE, to: NONE };
}

#[derive(Clone, Debug)]
pub(super) struct DerivedCache {
    last_argument: Derived,
    last_body: Derived,
    /// By the low bits of `from`. It is allocated by the first [`Recorder::substitute_all`].
    arguments: Vec<Derived>,
}

impl DerivedCache {
    pub(super) fn new() -> Self {
        Self { last_argument: Derived::NOTHING, last_body: Derived::NOTHING, arguments: Vec::new() }
    }

    pub(super) fn clear(&mut self) {
        (self.last_argument, self.last_body) = (Derived::NOTHING, Derived::NOTHING);
        self.arguments.clear();
    }
}

#[inline]
fn as_argument(tables: &mut Tables, context: Context, call: u32) -> Context {
    tables.carry(context.as_argument(), call)
}

#[inline]
fn as_body(tables: &mut Tables, context: Context, call: u32) -> Context {
    let body = tables.as_body(context, call);
    tables.carry(body, call)
}

impl Recorder {
    /// The origin of an argument's text once `expansion` has copied it.
    #[inline]
    pub fn substitute(&mut self, expansion: Expansion, argument: Origin) -> Origin {
        self.derive(expansion, argument, |cache| &mut cache.last_argument, as_argument)
    }

    /// The origin of a template's text once `expansion` has copied it. A template that was computed keeps the frames
    /// that it came through, other than includes.
    #[inline]
    pub fn body(&mut self, expansion: Expansion, template: Origin) -> Origin {
        self.derive(expansion, template, |cache| &mut cache.last_body, as_body)
    }

    /// [`substitute`](Self::substitute) for the tokens of an argument, which may have many contexts by turns.
    #[inline]
    pub(crate) fn substitute_all<'o>(
        &mut self,
        expansion: Expansion,
        origins: impl Iterator<Item = &'o mut Origin>,
    ) {
        if self.derived.arguments.is_empty() {
            self.derived.arguments.resize(SLOTS, Derived::NOTHING);
        }
        let mut last = Derived::NOTHING;
        for origin in origins {
            let from = origin.context();
            if from == last.from {
                *origin = origin.in_context(last.to);
            } else {
                *origin = self.derive(
                    expansion,
                    *origin,
                    |it| &mut it.arguments[from as usize % SLOTS],
                    as_argument,
                );
                last = Derived { call: expansion, from, to: origin.context() };
            }
        }
    }

    #[inline]
    fn derive(
        &mut self,
        call: Expansion,
        origin: Origin,
        slot: impl Fn(&mut DerivedCache) -> &mut Derived,
        rule: impl FnOnce(&mut Tables, Context, u32) -> Context,
    ) -> Origin {
        let known = *slot(&mut self.derived);
        if known.call == call && known.from == origin.context() {
            return origin.in_context(known.to);
        }
        let (Some(record), Some(plain)) = (self.checked_record(call), self.checked_origin(origin)) else {
            return self.stand_in();
        };
        let context = *self.tables.context(plain);
        let context = rule(&mut self.tables, context, record);
        let derived = self.tags.tag(self.tables.origin(context, origin.offset));
        *slot(&mut self.derived) = Derived { call, from: origin.context(), to: derived.context() };
        derived
    }
}
