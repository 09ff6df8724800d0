//! Values, which behave as Python's do. A string is a `Text`, so it keeps its origins wherever it goes.

use std::cmp::Ordering;
use std::rc::Rc;

use spantrail::provenance::Text;
use spantrail::source::Span;

use super::{Here, Outcome};

#[derive(Clone)]
pub enum Value {
    Undefined,
    None,
    Boolean(bool),
    Integer(i64),
    String(Rc<Text>),
    /// Also a tuple or a range. Nothing in the subset tells them apart.
    List(Rc<[Value]>),
    Dict(Rc<[(Rc<Text>, Value)]>),
}

impl From<Text> for Value {
    fn from(text: Text) -> Self {
        Self::String(Rc::new(text))
    }
}

impl Value {
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Undefined => "an undefined value",
            Self::None => "`none`",
            Self::Boolean(_) => "a boolean",
            Self::Integer(_) => "an integer",
            Self::String(_) => "a string",
            Self::List(_) => "a list",
            Self::Dict(_) => "a dict",
        }
    }

    /// Its bytes or items.
    pub fn size(&self) -> usize {
        match self {
            Self::String(text) => text.len(),
            Self::List(items) => items.len(),
            Self::Dict(entries) => entries.len(),
            _ => 0,
        }
    }

    fn number(&self) -> Option<i64> {
        match *self {
            Self::Boolean(truth) => Some(truth.into()),
            Self::Integer(number) => Some(number),
            _ => None,
        }
    }

    pub fn is_true(&self) -> bool {
        self.number().map_or(self.size() > 0, |number| number != 0)
    }

    pub fn order(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::String(left), Self::String(right)) => Some(str::cmp(left, right)),
            _ => Some(self.number()?.cmp(&other.number()?)),
        }
    }

    /// Gives no answer for two lists or two dicts.
    pub fn equals(&self, other: &Self) -> Option<bool> {
        match (self, other) {
            (Self::List(_), Self::List(_)) | (Self::Dict(_), Self::Dict(_)) => None,
            (Self::Undefined, Self::Undefined) | (Self::None, Self::None) => Some(true),
            _ => Some(self.order(other).is_some_and(Ordering::is_eq)),
        }
    }

    /// What a loop over it visits.
    pub fn items(&self) -> Option<Vec<Self>> {
        match self {
            Self::Undefined => Some(Vec::new()),
            Self::String(text) => {
                let letters = text.char_indices().map(|(at, letter)| text.slice(at..at + letter.len_utf8()));
                letters.map(|letter| letter.ok().map(Self::from)).collect()
            }
            Self::List(items) => Some(items.to_vec()),
            Self::Dict(entries) => Some(entries.iter().map(|(key, _)| Self::String(key.clone())).collect()),
            _ => None,
        }
    }

    /// Its text, as `by` puts it out. A string is shown where it was typed, and the rest at `by`.
    pub fn print(&self, by: &Here, at: &Span) -> Outcome<Text> {
        let made = match self {
            Self::String(text) => return Ok(by.scope.substitute(text)),
            Self::List(_) | Self::Dict(_) => return Err(by.refuse(&format!("printing {}", self.kind()), at)),
            Self::Undefined => "",
            Self::None => "None",
            Self::Boolean(true) => "True",
            Self::Boolean(false) => "False",
            Self::Integer(number) => &number.to_string(),
        };
        Ok(by.scope.synthesize(made, &[]))
    }
}
