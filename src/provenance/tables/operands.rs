//! The operands of a pasted or stringized token. They form a tree, since an operand may be pasted too.

use super::{Extent, NONE, Origin, Tables};

/// One operand in that tree.
#[derive(Clone, Copy)]
pub(crate) struct OperandNode {
    pub(crate) extent: Extent,
    /// The token that it went into.
    pub(crate) result: Origin,
    /// 0 for an operand of the token itself.
    pub(crate) depth: usize,
    /// Whether it is a pasted token, whose own operands come next.
    pub(crate) is_pasted: bool,
}

impl Tables {
    /// The list of operands of synthesized text. Other text has none.
    #[inline]
    pub(crate) fn operand_list(&self, origin: Origin) -> u32 {
        if self.context(origin).source == NONE { origin.offset } else { NONE }
    }

    /// Walks a token's operands from right to left, each before its own. Pasting a token to itself doubles
    /// the tree, so a caller must stop at some count.
    pub(crate) fn walk_operands(&self, token: Origin) -> impl Iterator<Item = OperandNode> {
        // What is left of the lists that have been entered, each with its token.
        let mut lists: Vec<(u32, Origin)> = Vec::new();
        lists.extend(Some((self.operand_list(token), token)).filter(|&(list, _)| list != NONE));
        std::iter::from_fn(move || {
            while lists.pop_if(|(list, _)| *list == NONE).is_some() {}
            let (list, result) = lists.last_mut()?;
            let (operand, result) = (self.operands[*list as usize], *result);
            *list = operand.previous;
            let (extent, depth) = (operand.extent, lists.len() - 1);
            let inner = self.operand_list(extent.first);
            let is_pasted = inner != NONE && self.is_same(extent.first, extent.last);
            lists.extend(is_pasted.then_some((inner, extent.first)));
            Some(OperandNode { extent, result, depth, is_pasted })
        })
    }
}
