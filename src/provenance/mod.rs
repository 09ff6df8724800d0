//! Where each piece of rewritten text came from.
//!
//! An [`Expanded`] text carries a map straight to its sources. A [`Round`] rewrites one and gives
//! a [`Step`]; steps compose with each other and with the text. A rewriter that works on tokens
//! can drive a [`Recorder`] instead, which composes as it goes, and one that walks a tree a [`Scope`].
//!
//! The manual has [the model](crate::manual::provenance): pieces, rounds, and where a range is shown.

mod anchors;
mod brand;
#[cfg(feature = "server")]
mod callees;
mod calls;
mod compact;
mod compose;
mod deferred;
#[cfg(feature = "c")]
mod earlier;
mod edits;
mod equality;
mod error;
mod expanded;
mod gap;
mod gather;
mod holders;
mod id;
mod index;
mod indexed;
mod ledger;
mod lift;
mod location;
mod lookup;
mod naming;
mod origin;
mod outermost;
mod pasted;
#[cfg(feature = "interop")]
mod pastes;
mod piece;
mod piece_table;
mod recorder;
mod reverse;
mod round;
mod scope;
mod shown;
mod step;
mod text;
mod text_range;
mod tiling;
mod values;
mod verify;
mod view;

pub use calls::Call;
pub use error::MapError;
pub use expanded::{Bias, Expanded, ExpandedRange};
pub use id::ExpansionId;
pub use location::{Frame, FrameKind, Location, PieceKind};
pub use origin::{Extent, Origin};
pub use piece::Piece;
pub use recorder::{Definition, Expansion, Recorder};
pub use round::{Excerpt, Replacement, Round};
pub use scope::Scope;
pub use step::Step;
pub use text::Text;

#[cfg(feature = "c")]
pub(crate) use earlier::Earlier;
pub(crate) use gather::Gathered;
pub(crate) use id::hash_bytes;
#[cfg(feature = "c")]
pub(crate) use recorder::Handle;

/// The tables themselves, for storing a map.
#[cfg(feature = "interop")]
pub(crate) mod tables {
    pub(crate) use super::expanded::Run;
    pub(crate) use super::ledger::{Anchor, Callee, Context, Cover, Detour, Ledger, NONE, Operand, Record};
}
