//! What each module declares and imports, and what a path means there.

mod collect;
mod resolve;
mod scope;

pub(super) use collect::{Collector, Declared, Depth, ImportSite, Outline};
pub(super) use resolve::{
    Binding, Failure, ImportUse, Lookup, Miss, Resolution, Resolver, View, call_key, import_key, module_key,
};
pub(crate) use scope::{
    BASIC_TYPES, BUILT_IN_PREDICATES, Def, DefKind, Entry, Import, Namespace, Scopes, Visibility,
};
