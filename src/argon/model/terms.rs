//! The value of a term. One that has none, such as a division by zero, makes its atom false.

use std::cmp::Ordering;

use super::evaluate::{Evaluator, UNBOUND, Value};
use crate::argon::check::knowledge::{Constant, Operator, Term};
use crate::expand::{Limit, Stop};

/// A function's body takes a few levels for each call, so terms may go this much deeper than text.
const LEVELS_PER_NESTING: usize = 4;

fn order(a: &Constant, b: &Constant) -> Option<Ordering> {
    match (a, b) {
        (Constant::Integer(a), Constant::Integer(b)) => Some(a.cmp(b)),
        (Constant::Text(a), Constant::Text(b)) => Some(a.cmp(b)),
        _ => a.as_real()?.partial_cmp(&b.as_real()?),
    }
}

fn apply(operator: Operator, a: &Constant, b: &Constant) -> Option<Constant> {
    let arithmetic = |whole: fn(i128, i128) -> Option<i128>, real: fn(f64, f64) -> f64| match (a, b) {
        (Constant::Integer(a), Constant::Integer(b)) => whole(*a, *b).map(Constant::Integer),
        _ => Some(real(a.as_real()?, b.as_real()?)).filter(|value| value.is_finite()).map(Constant::real),
    };
    Some(Constant::Bool(match operator {
        Operator::Or | Operator::And => *b == Constant::Bool(true),
        Operator::Equal => a == b,
        Operator::NotEqual => a != b,
        Operator::Less => order(a, b)?.is_lt(),
        Operator::LessOrEqual => order(a, b)?.is_le(),
        Operator::Greater => order(a, b)?.is_gt(),
        Operator::GreaterOrEqual => order(a, b)?.is_ge(),
        Operator::Add if let (Constant::Text(a), Constant::Text(b)) = (a, b) => {
            return Some(Constant::Text(format!("{a}{b}").into()));
        }
        Operator::Add => return arithmetic(i128::checked_add, |a, b| a + b),
        Operator::Subtract => return arithmetic(i128::checked_sub, |a, b| a - b),
        Operator::Multiply => return arithmetic(i128::checked_mul, |a, b| a * b),
        Operator::Divide => return arithmetic(i128::checked_div, |a, b| a / b),
        Operator::Remainder => return arithmetic(i128::checked_rem, |a, b| a % b),
    }))
}

impl Evaluator<'_> {
    pub(super) fn term(&mut self, term: &Term, bindings: &[Value]) -> Result<Option<Constant>, Stop> {
        self.limits.check(Limit::Nesting, self.depth / LEVELS_PER_NESTING)?;
        self.depth += 1;
        let value = self.value_of(term, bindings);
        self.depth -= 1;
        self.budget
            .spend(1 + if let Ok(Some(Constant::Text(text))) = &value { text.len() / 4 } else { 0 })?;
        value
    }

    fn value_of(&mut self, term: &Term, bindings: &[Value]) -> Result<Option<Constant>, Stop> {
        macro_rules! value {
            ($term:expr) => {
                match self.term($term, bindings)? {
                    Some(value) => value,
                    None => return Ok(None),
                }
            };
        }
        let metatype = |this: &Self, subject: &Constant| match subject {
            Constant::Def(def) => this.hierarchy.types[this.hierarchy.index(def)?].1.metatype.clone(),
            _ => None,
        };
        Ok(match term {
            Term::Unknown | Term::Anything => None,
            Term::Constant(constant) => Some(constant.clone()),
            Term::Variable(variable) => bindings
                .get(*variable as usize)
                .filter(|&&value| value != UNBOUND)
                .map(|&value| self.constant(value)),
            Term::Not(inner) => Some(Constant::Bool(value!(inner) != Constant::Bool(true))),
            Term::If(parts) => {
                let branch = if value!(&parts[0]) == Constant::Bool(true) { &parts[1] } else { &parts[2] };
                Some(value!(branch))
            }
            Term::Chain(first, rest) => {
                let mut total = value!(first);
                for (operator, operand) in rest {
                    if matches!(
                        (operator, &total),
                        (Operator::Or, Constant::Bool(true)) | (Operator::And, Constant::Bool(false))
                    ) {
                        break;
                    }
                    let Some(next) = apply(*operator, &total, &value!(operand)) else { return Ok(None) };
                    total = next;
                }
                Some(total)
            }
            Term::Format(parts) => {
                let mut text = String::new();
                for part in parts {
                    text +=
                        &self.term(part, bindings)?.map_or_else(|| "?".to_owned(), |value| value.to_string());
                }
                Some(Constant::Text(text.into()))
            }
            Term::Metatype(subject) => {
                let subject = value!(subject);
                metatype(self, &subject).map(Constant::Def)
            }
            Term::Axis(subject, axis) => {
                // A type's own binding comes before its metatype's.
                let subject = value!(subject);
                let own = if let Constant::Def(def) = &subject { Some(def.clone()) } else { None };
                own.into_iter()
                    .chain(metatype(self, &subject))
                    .find_map(|def| self.program.axes.get(&(&def, &**axis)).map(|&value| value.clone()))
            }
            Term::Call(def, arguments) => {
                let mut values = Vec::new();
                for argument in arguments {
                    let constant = value!(argument);
                    values.push(self.value(&constant));
                }
                self.program.functions.get(def).copied().map_or(Ok(None), |body| self.term(body, &values))?
            }
            Term::Holds(def, arguments) => {
                for (tuple, _) in self.candidates(def, arguments, bindings)? {
                    if self.unify(arguments, &tuple, &mut bindings.to_vec())? {
                        return Ok(Some(Constant::Bool(true)));
                    }
                }
                Some(Constant::Bool(false))
            }
        })
    }

    /// A term as text, with its variables' values in it.
    pub(super) fn show(&self, term: &Term, bindings: &[Value]) -> String {
        let list = |terms: &[Term]| {
            terms.iter().map(|term| self.show(term, bindings)).collect::<Vec<String>>().join(", ")
        };
        match term {
            Term::Unknown | Term::Anything => "_".to_owned(),
            Term::Constant(Constant::Text(text)) => format!("{text:?}"),
            Term::Constant(constant) => constant.to_string(),
            Term::Variable(variable) => {
                self.show(&Term::Constant(self.constant(bindings[*variable as usize])), &[])
            }
            Term::Not(inner) => format!("not {}", self.show(inner, bindings)),
            Term::If(parts) => format!(
                "if {} {{ {} }} else {{ {} }}",
                list(&parts[..1]),
                list(&parts[1..2]),
                list(&parts[2..])
            ),
            Term::Format(parts) => format!("format!({})", list(parts)),
            Term::Metatype(subject) => format!("meta({})", self.show(subject, bindings)),
            Term::Axis(subject, axis) => format!("meta({}).{axis}", self.show(subject, bindings)),
            Term::Call(def, arguments) | Term::Holds(def, arguments) => {
                format!("{}({})", def.name, list(arguments))
            }
            Term::Chain(first, rest) => {
                let operand = |term: &Term| match term {
                    Term::Chain(_, inner) if inner[0].0.power() <= rest[0].0.power() => {
                        format!("({})", self.show(term, bindings))
                    }
                    _ => self.show(term, bindings),
                };
                rest.iter().fold(operand(first), |text, (operator, term)| {
                    format!("{text} {} {}", operator.as_str(), operand(term))
                })
            }
        }
    }
}
