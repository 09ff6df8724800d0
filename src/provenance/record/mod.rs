//! The ways to make a map. A [`Recorder`] writes the tables, and the others drive one.

mod edits;
mod prior;
mod rearrange;
mod recorder;
mod replacement;
mod round;
mod scope;
mod text;
mod writer;

pub(crate) use prior::PriorPass;
pub(crate) use rearrange::Rearranged;
pub(crate) use recorder::Handle;
pub use recorder::{Definition, Expansion, Recorder};
pub use replacement::{Excerpt, Replacement};
pub use round::Round;
pub use scope::Scope;
pub use text::Text;
