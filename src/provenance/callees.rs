//! What an editor asks about a call.

use super::ledger::NONE;
use super::{Call, Location, PieceKind};
use crate::source::{Source, Span};

impl<'a> Call<'a> {
    /// The call up to the end of its name, traced.
    pub(crate) fn head_location(self) -> Location {
        self.locate(self.text.map().ledger.records[self.index as usize].head())
    }

    /// Where all that it replaced was typed: an attribute's item too.
    pub(crate) fn replaced(self) -> Span {
        let ledger = &self.text.map().ledger;
        ledger.typed_at(ledger.cover(self.index).unwrap_or(ledger.records[self.index as usize].call()))
    }

    /// The file of an include, if the map has anything of it.
    pub(crate) fn included(self) -> Option<Source> {
        let ledger = &self.text.map().ledger;
        let own = ledger.contexts.iter().find(|context| {
            context.carrier == self.index && context.kind == PieceKind::Source && context.source != NONE
        });
        let callee = &ledger.callees[ledger.records[self.index as usize].callee as usize];
        let named = || Some(ledger.typed_at(callee.definition?).source().clone());
        let calling = || Some(self.children().next()?.frame().call().source().clone());
        named().or_else(|| Some(ledger.sources[own?.source as usize].clone())).or_else(calling)
    }
}
