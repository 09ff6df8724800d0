//! The one diagnostic value that every surface shows, with its codes, suggestions and edits.
//!
//! A [`Draft`] takes only resolved places, and renderers take only a finished [`Diagnostic`], so a
//! range of generated text can't reach a user.

mod catalog;
mod characters;
pub mod codes;
mod draft;
mod pasted_name;
mod patch;
mod settle;
mod spelling;
mod suggestion;
mod traced_back;
mod value;

pub(crate) use catalog::named_enum;
pub use catalog::{Catalog, CatalogError, Category, Code, Phase, Severity};
pub use characters::stray_character;
pub use draft::{Draft, Place};
pub use patch::{Patch, Patches};
#[allow(unused_imports, reason = "only some features use it")]
pub(crate) use settle::OR_ELSE;
pub use settle::{merge, settle};
pub use spelling::closest;
pub use suggestion::{Edit, Level, Operation, OperationKind, Suggestion, SuggestionKind};
pub use value::{Diagnostic, DiagnosticId, Note, Value};
