//! A file's names. Nothing here holds an offset, so most edits leave it equal, and other files alone.

use std::sync::Arc;

use indexmap::{IndexMap, map};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::argon::db::{Module, Name};
use crate::argon::syntax::SyntaxKind as K;
use crate::expand::Mark;

/// The types that need no import.
pub(crate) const BASIC_TYPES: &[&str] = &[
    "Nat",
    "Int",
    "Real",
    "Decimal",
    "String",
    "Bool",
    "Date",
    "DateTime",
    "Duration",
    "Money",
    "TypeRef",
    "Severity",
    "Diagnostic",
    "Option",
    "List",
    "Set",
    "Map",
    "Range",
    "Result",
    "Top",
    "Entity",
    "Metatype",
    "TraitRef",
    "Truth4",
    "Truth4Of",
    "Path",
];

/// The values of `Option` and `Result`, which need no import either.
pub(super) const BASIC_VARIANTS: &[&str] = &["Some", "None", "Ok", "Err"];

pub(crate) const BUILT_IN_PREDICATES: &[&str] =
    &["meta", "specializes", "directly_specializes", "implements", "iof", "rel", "arm"];

/// One name may mean a different thing in each of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Namespace {
    Module,
    /// Types, relations, functions and rules.
    Item,
    /// Metatypes, metarels and metaxes.
    Meta,
    Macro,
}

impl Namespace {
    pub(crate) const ALL: [Self; 4] = [Self::Module, Self::Item, Self::Meta, Self::Macro];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum DefKind {
    /// `mod name;`, before its file is looked for.
    FileModule,
    Module(Module),
    Metaxis,
    AxisValue,
    Metatype,
    Metarel,
    Concept,
    Relation,
    Struct,
    Enum,
    Variant,
    /// A field, or a relation's endpoint.
    Member,
    Function,
    Derive,
    Check,
    Macro,
    /// A construct that is not evaluated. It may stand wherever an item may.
    Unchecked,
    BasicType,
    /// One of the built-in predicates.
    BuiltIn,
}

impl DefKind {
    /// What an item declares. A module is left out, since its kind holds which one it is.
    pub(crate) fn of_item(item: K) -> Option<Self> {
        Some(match item {
            K::Metaxis => Self::Metaxis,
            K::Metatype => Self::Metatype,
            K::Metarel => Self::Metarel,
            K::Concept => Self::Concept,
            K::Relation => Self::Relation,
            K::Struct => Self::Struct,
            K::Enum => Self::Enum,
            K::Function => Self::Function,
            K::Derive => Self::Derive,
            K::Check => Self::Check,
            K::Unchecked | K::Trait | K::Routine => Self::Unchecked,
            K::MacroDef => Self::Macro,
            _ => return None,
        })
    }

    pub(crate) fn namespace(self) -> Namespace {
        match self {
            Self::FileModule | Self::Module(_) => Namespace::Module,
            Self::Metaxis | Self::Metatype | Self::Metarel => Namespace::Meta,
            Self::Macro => Namespace::Macro,
            _ => Namespace::Item,
        }
    }

    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::FileModule | Self::Module(_) => "module",
            Self::Metaxis => "metaxis",
            Self::AxisValue => "axis value",
            Self::Metatype => "metatype",
            Self::Metarel => "metarel",
            Self::Concept => "concept",
            Self::Relation => "relation",
            Self::Struct => "struct",
            Self::Enum => "enum",
            Self::Variant => "variant",
            Self::Member => "member",
            Self::Function => "function",
            Self::Derive => "rule",
            Self::Check => "check",
            Self::Macro => "macro",
            Self::Unchecked => "declaration",
            Self::BasicType => "type",
            Self::BuiltIn => "predicate",
        }
    }

    pub(crate) fn is_type(self) -> bool {
        matches!(
            self,
            Self::Concept | Self::Relation | Self::Struct | Self::Enum | Self::BasicType | Self::Unchecked
        )
    }

    pub(crate) fn is_predicate(self) -> bool {
        matches!(
            self,
            Self::Concept | Self::Relation | Self::Derive | Self::Check | Self::BuiltIn | Self::Unchecked
        )
    }
}

/// A declared thing. A variant or an axis value is named `Owner::name`, and a member `Owner.name`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Def {
    pub(crate) module: Module,
    pub(crate) name: Name,
    pub(crate) kind: DefKind,
}

impl Def {
    /// The name without its owner's.
    pub(crate) fn word(&self) -> &str {
        self.name.rsplit([':', '.']).next().unwrap_or_default()
    }

    /// Whether it is a built-in predicate that is not evaluated.
    pub(crate) fn is_reflective(&self) -> bool {
        self.kind == DefKind::BuiltIn && matches!(&*self.name, "implements" | "iof" | "rel" | "arm")
    }

    pub(crate) fn member(&self, name: &str) -> Self {
        Self { module: self.module, name: [&self.name, ".", name].concat().into(), kind: DefKind::Member }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Visibility {
    /// The module, and those inside it.
    Private,
    Package,
    Public,
}

/// One leaf of a `use`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Import {
    pub(crate) path: Vec<Name>,
    /// The name that it binds. A glob has none.
    pub(crate) name: Option<Name>,
    pub(crate) visibility: Visibility,
    /// The mark of its path's first word.
    pub(crate) mark: Option<Mark>,
}

impl std::fmt::Display for Import {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.path.join("::"))?;
        match &self.name {
            None => f.write_str("::*"),
            Some(name) if Some(name) != self.path.last() => write!(f, " as {name}"),
            Some(_) => Ok(()),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Entry {
    Declared { kind: DefKind, visibility: Visibility, mark: Option<Mark> },
    Imported(Arc<Import>),
}

/// The entries of one name. Nearly every name has just one, which takes no allocation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Entries {
    One(Entry),
    Several(Vec<Entry>),
}

impl std::ops::Deref for Entries {
    type Target = [Entry];

    fn deref(&self) -> &[Entry] {
        match self {
            Self::One(entry) => std::slice::from_ref(entry),
            Self::Several(entries) => entries,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Scope {
    pub(crate) names: IndexMap<Name, Entries, FxBuildHasher>,
    pub(crate) globs: Vec<Arc<Import>>,
    /// The words in item calls that failed, each with the macro's name: such a call would
    /// probably have declared some of them.
    pub(crate) suspects: FxHashMap<Name, Name>,
    /// Whether a macro's template opened this module.
    pub(crate) is_generated: bool,
}

impl Scope {
    /// The macro of a failed call that has a name, or a word that it may be pasted from.
    pub(crate) fn suspect_of(&self, name: &str) -> Option<&Name> {
        let seams =
            name.match_indices(|c: char| c == '_' || c.is_uppercase()).filter(|_| !self.suspects.is_empty());
        let parts = seams.flat_map(|(at, _)| [&name[..at], name[at..].trim_start_matches('_')]);
        [name].into_iter().chain(parts).find_map(|word| self.suspects.get(word))
    }

    pub(super) fn bind(&mut self, name: Name, entry: Entry) {
        match self.names.entry(name) {
            map::Entry::Vacant(place) => drop(place.insert(Entries::One(entry))),
            map::Entry::Occupied(mut place) => match place.get_mut() {
                Entries::One(first) => *place.get_mut() = Entries::Several(vec![first.clone(), entry]),
                Entries::Several(entries) => entries.push(entry),
            },
        }
    }
}

/// The scopes of a file and of the blocks in it.
pub(crate) type Scopes = IndexMap<Module, Scope, FxBuildHasher>;
