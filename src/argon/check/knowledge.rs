//! What a file states: its types, facts and rules, with names resolved. Places are anchors and not
//! offsets, so an edit that states nothing new leaves this equal, and the model is not rebuilt.

use crate::argon::db::{Module, Name};
use crate::argon::names::Def;
use crate::diagnostic::Severity;

/// Stands for a range that the check of a file keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Anchor {
    /// An index into the file's anchors.
    Stated(u32),
    /// The name of a type, by its place among those of the file that are in the model. Types are
    /// counted apart, so that one which is not in the model moves nothing.
    Type(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Constant {
    Def(Def),
    Integer(i128),
    /// The bits of an `f64` that is not a whole number.
    Real(u64),
    Text(Name),
    Bool(bool),
    /// An individual, or a value of an axis.
    Symbol(Name),
}

impl Constant {
    pub(crate) fn real(value: f64) -> Self {
        if value.fract() == 0.0 && value.abs() < 1e30 {
            Self::Integer(value as i128)
        } else {
            Self::Real(value.to_bits())
        }
    }

    pub(crate) fn as_real(&self) -> Option<f64> {
        match *self {
            Self::Integer(value) => Some(value as f64),
            Self::Real(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }
}

impl std::fmt::Display for Constant {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Def(def) => f.write_str(&def.name),
            Self::Integer(value) => value.fmt(f),
            Self::Real(bits) => f64::from_bits(*bits).fmt(f),
            Self::Text(text) | Self::Symbol(text) => f.write_str(text),
            Self::Bool(value) => value.fmt(f),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Operator {
    pub(crate) const ALL: [(Self, &'static str, u8); 13] = [
        (Self::Or, "||", 1),
        (Self::And, "&&", 2),
        (Self::Equal, "==", 3),
        (Self::NotEqual, "!=", 3),
        (Self::Less, "<", 3),
        (Self::LessOrEqual, "<=", 3),
        (Self::Greater, ">", 3),
        (Self::GreaterOrEqual, ">=", 3),
        (Self::Add, "+", 4),
        (Self::Subtract, "-", 4),
        (Self::Multiply, "*", 5),
        (Self::Divide, "/", 5),
        (Self::Remainder, "%", 5),
    ];

    pub(crate) fn as_str(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    /// How tightly it binds.
    pub(crate) fn power(self) -> u8 {
        Self::ALL[self as usize].2
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Term {
    /// Something that static evaluation can't know.
    Unknown,
    /// `_`.
    Anything,
    Variable(u32),
    Constant(Constant),
    /// Operations of one precedence, from left to right.
    Chain(Box<Term>, Vec<(Operator, Term)>),
    Not(Box<Term>),
    If(Box<[Term; 3]>),
    /// Its parts, joined as text.
    Format(Vec<Term>),
    /// `meta(t)` as a value: a type's metatype.
    Metatype(Box<Term>),
    /// `meta(t).axis`.
    Axis(Box<Term>, Name),
    Call(Def, Vec<Term>),
    Holds(Def, Vec<Term>),
}

impl Term {
    /// Visits the term and all those inside it.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        match self {
            Self::Unknown | Self::Anything | Self::Variable(_) | Self::Constant(_) => {}
            Self::Not(inner) | Self::Metatype(inner) | Self::Axis(inner, _) => inner.walk(visit),
            Self::If(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Self::Format(parts) | Self::Call(_, parts) | Self::Holds(_, parts) => {
                parts.iter().for_each(|part| part.walk(visit))
            }
            Self::Chain(first, rest) => {
                first.walk(visit);
                rest.iter().for_each(|(_, part)| part.walk(visit));
            }
        }
    }

    pub(crate) fn variables(&self) -> Vec<u32> {
        let mut variables = Vec::new();
        self.walk(&mut |term| {
            variables.extend(if let Self::Variable(variable) = term { Some(*variable) } else { None })
        });
        variables
    }

    /// The ways that `a == b` can give a variable its value.
    pub(crate) fn assignments(&self) -> impl Iterator<Item = (u32, &Self)> {
        let sides = match self {
            Self::Chain(left, rest) if rest.len() == 1 && rest[0].0 == Operator::Equal => {
                Some([(&**left, &rest[0].1), (&rest[0].1, &**left)])
            }
            _ => None,
        };
        sides.into_iter().flatten().filter_map(|(side, value)| {
            if let Self::Variable(variable) = side { Some((*variable, value)) } else { None }
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Type {
    pub(crate) def: Def,
    pub(crate) metatype: Option<Def>,
    pub(crate) supertypes: Vec<(Def, Anchor)>,
    /// Whether a supertype did not resolve, so that it may be under more than is known.
    pub(crate) has_lost_supertype: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Group {
    pub(crate) anchor: Anchor,
    /// The type that its members must be subtypes of.
    pub(crate) whole: Option<Def>,
    pub(crate) is_disjoint: bool,
    pub(crate) members: Vec<(Def, Anchor)>,
}

/// The head of a `derive` or a `check`, or a fact, holds when all its atoms do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub(crate) anchor: Anchor,
    pub(crate) head: Def,
    pub(crate) arguments: Vec<Term>,
    pub(crate) atoms: Vec<(Term, Anchor)>,
    pub(crate) variables: Vec<Name>,
    /// What a static check reports.
    pub(crate) finding: Option<Box<Finding>>,
    /// Whether it has an error or an unchecked part. Nothing that depends on it is evaluated.
    pub(crate) is_opaque: bool,
    /// Whether it is opaque with no error to say so. A check that depends on it gets a note.
    pub(crate) is_unevaluated: bool,
}

impl Rule {
    /// A rule with no body, and nothing wrong with it.
    pub(crate) fn fact(anchor: Anchor, head: Def, arguments: Vec<Term>) -> Self {
        Self {
            anchor,
            head,
            arguments,
            atoms: Vec::new(),
            variables: Vec::new(),
            finding: None,
            is_opaque: false,
            is_unevaluated: false,
        }
    }

    /// Its atoms, its head's arguments and its message.
    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        let atoms = self.atoms.iter().map(|(atom, _)| atom);
        atoms.chain(&self.arguments).chain(self.finding.iter().map(|finding| &finding.message))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Finding {
    pub(crate) severity: Severity,
    pub(crate) code: Option<Name>,
    pub(crate) message: Term,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Knowledge {
    pub(crate) types: Vec<Type>,
    pub(crate) groups: Vec<Group>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) functions: Vec<(Def, Term)>,
    /// The value that a metatype or a type has on an axis.
    pub(crate) axes: Vec<(Def, Name, Constant)>,
    /// The roots of the packages that it names.
    pub(crate) packages: Vec<Module>,
    /// Whether a test asks what is derivable.
    pub(crate) has_goals: bool,
}
