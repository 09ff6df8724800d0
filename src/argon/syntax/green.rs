//! Builds rowan's trees from packed ones.

use std::hash::BuildHasher;
use std::ops::Range;

use rowan::{GreenNode, GreenToken, NodeOrToken};
use rustc_hash::FxBuildHasher;

use super::SyntaxKind;
use super::packed::{Content, Cut, Packed, Step};

fn raw(kind: SyntaxKind) -> rowan::SyntaxKind {
    rowan::SyntaxKind(kind as u16)
}

/// Equal tokens and nodes are shared through tables of this size. Rowan's own builder keeps all that it
/// has seen, and so gets slower for each token as a file outgrows the processor's cache.
const RECENT: usize = 512;

pub(super) struct Builder<'a> {
    text: &'a str,
    packed: &'a Packed,
    /// The finished children of all open nodes.
    children: Vec<NodeOrToken<GreenNode, GreenToken>>,
    recent_tokens: [Option<GreenToken>; RECENT],
    recent_nodes: Vec<Option<(Content<'a>, GreenNode)>>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(text: &'a str, packed: &'a Packed) -> Self {
        let (recent_tokens, recent_nodes) = ([const { None }; RECENT], vec![None; RECENT]);
        Self { text, packed, children: Vec::new(), recent_tokens, recent_nodes }
    }

    /// A file with just the items of one part, at their own offsets.
    pub(super) fn file(&mut self, part: Range<Cut>) -> GreenNode {
        self.pad(part.start.offset);
        let (mut steps, mut open) = (self.packed.steps(self.text, part), Vec::new());
        while let Some(step) = steps.next() {
            match step {
                Step::Token(kind, text) => self.token(kind, text),
                Step::Enter(kind, content) => {
                    let slot = content.map_or(0, |content| slot_of(kind, content.text));
                    match &self.recent_nodes[slot] {
                        Some((known, node)) if Some(*known) == content => {
                            self.children.push(node.clone().into());
                            steps.skip_node(*known);
                        }
                        _ => open.push((kind, self.children.len(), content, slot)),
                    }
                }
                Step::Leave => {
                    let Some((kind, first, content, slot)) = open.pop() else { continue };
                    let node = GreenNode::new(raw(kind), self.children.drain(first..));
                    if let Some(content) = content {
                        self.recent_nodes[slot] = Some((content, node.clone()));
                    }
                    self.children.push(node.into());
                }
            }
        }
        GreenNode::new(raw(SyntaxKind::SourceFile), self.children.drain(..))
    }

    /// Adds blank text. Each node is two of the one before, so any length takes only a few.
    fn pad(&mut self, mut len: usize) {
        let mut blank: NodeOrToken<GreenNode, GreenToken> =
            GreenToken::new(raw(SyntaxKind::Whitespace), " ").into();
        while len > 0 {
            self.children.extend((len % 2 == 1).then(|| blank.clone()));
            len /= 2;
            if len > 0 {
                blank = GreenNode::new(raw(SyntaxKind::Error), [blank.clone(), blank]).into();
            }
        }
    }

    #[inline]
    fn token(&mut self, kind: SyntaxKind, text: &str) {
        let slot = &mut self.recent_tokens[slot_of(kind, text)];
        // Tokens are too short to be worth a call of `memcmp`.
        slot.take_if(|token| token.kind() != raw(kind) || !token.text().bytes().eq(text.bytes()));
        self.children.push(slot.get_or_insert_with(|| GreenToken::new(raw(kind), text)).clone().into());
    }
}

#[inline]
fn slot_of(kind: SyntaxKind, text: &str) -> usize {
    let hash = match *text.as_bytes() {
        [byte] => usize::from(byte),
        ref bytes => FxBuildHasher.hash_one(bytes) as usize,
    };
    hash.wrapping_add(kind as usize * 131) % RECENT
}
