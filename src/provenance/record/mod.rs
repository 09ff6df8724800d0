//! The ways to make a map. A [`Recorder`] writes the tables, and the others drive one.

mod prior;
mod rearrange;
mod recorder;
mod round;
mod scope;
mod text;

pub(crate) use prior::PriorPass;
pub(crate) use rearrange::Rearranged;
pub(crate) use recorder::Handle;
pub use recorder::{Definition, Expansion, Recorder};
pub use round::{Excerpt, Replacement, Round};
pub use scope::Scope;
pub use text::Text;
