//! Where each expansion stands in the expanded text, for a parser.

use std::ops::Range;

use crate::provenance::ExpansionId;

/// Where one expansion stands in the expanded text, and what its call stood for. A parser that reads
/// each expansion within its bounds lets none complete or swallow its neighbours.
///
/// ```
/// # use spantrail::expand::Output;
/// const STATEMENT: u32 = 1;
///
/// /// The offsets that no statement may run over.
/// fn walls(output: &Output) -> Vec<usize> {
///     let statements = output.bounds().iter().filter(|bounds| bounds.context() == STATEMENT);
///     statements.flat_map(|bounds| [bounds.range().start, bounds.range().end]).collect()
/// }
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub(super) range: Range<u32>,
    pub(super) context: u32,
    pub(super) id: ExpansionId,
}

impl Bounds {
    /// The bytes of the expanded text, with those of the calls inside. It may be empty.
    pub fn range(&self) -> Range<usize> {
        self.range.start as usize..self.range.end as usize
    }

    /// The [context](super::Site::in_context) of the call.
    pub fn context(&self) -> u32 {
        self.context
    }

    /// The id that the expansion's [frame](crate::provenance::Frame) has.
    pub fn id(&self) -> ExpansionId {
        self.id
    }
}
