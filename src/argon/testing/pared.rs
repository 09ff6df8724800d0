//! A file without its tests and its calls, so that expanding one assertion costs only what its macros do.

use std::ops::Range;

use crate::argon::db::{Db, Module};
use crate::argon::expansion::{expansion, written_syntax};
use crate::argon::names::DefKind;
use crate::argon::syntax::SyntaxKind as K;
use crate::provenance::PieceKind;
use crate::source::Source;

pub(super) struct Pared {
    pub(super) source: Source,
    /// Where each part that is kept starts: here, and in the file.
    parts: Vec<(usize, usize)>,
}

impl Pared {
    /// The calls stay if one of them makes a macro, an import or a module, which another call may need.
    pub(super) fn new(db: &dyn Db, file: Module, source: &Source) -> Self {
        let expansion = expansion(db, file);
        let declared = expansion.outline.declared.iter();
        let scoping = declared
            .filter(|it| matches!(it.def.kind, DefKind::Macro | DefKind::Module(_) | DefKind::FileModule));
        let mut places =
            scoping.map(|it| &it.name).chain(expansion.outline.imports.iter().map(|it| &it.item));
        let is_typed = |bytes: &Range<usize>| {
            expansion.output.expanded().pieces_in(bytes.clone()).all(|it| it.kind() == PieceKind::Source)
        };
        let cut: &[K] = if places.all(is_typed) { &[K::Test, K::ItemCall] } else { &[K::Test] };
        let (mut text, mut parts, mut from) = (String::new(), vec![(0, 0)], 0);
        for node in written_syntax(db, file).root().descendants().filter(|node| cut.contains(&node.kind())) {
            let Range { start, end }: Range<usize> = node.text_range().into();
            if let Some(kept) = source.text().get(from..start) {
                // White space alone would still grow with the file.
                text += if kept.trim().is_empty() { "" } else { kept };
                parts.push((text.len(), end));
                from = end;
            }
        }
        Self { source: Source::new(source.name(), text + &source.text()[from..]), parts }
    }

    /// Where a test stood.
    pub(super) fn place_of(&self, test: &Range<usize>) -> usize {
        self.parts[self.parts.partition_point(|&(_, start)| start <= test.end) - 1].0
    }

    /// The offset in the file of a word here.
    pub(super) fn in_file(&self, offset: usize) -> usize {
        let (here, there) = self.parts[self.parts.partition_point(|&(start, _)| start <= offset) - 1];
        there + offset - here
    }
}
