//! Evaluates expressions. Each case that isn't listed is refused, so none differs from Python's.

use std::rc::Rc;

use minijinja::machinery::ast::{self, BinOpKind as Operator, CallArg, Expr, UnaryOpKind};
use minijinja::value::ValueKind;
use spantrail::provenance::{FrameKind, Text};
use spantrail::source::Span;

use super::Value::{self, Boolean, Dict, Integer, List, Undefined};
use super::names::check_global;
use super::{Binding, Engine, Here, NODE, Names, Outcome, syntax};

/// In Jinja2, `a.items` is Python's method, whatever keys `a` has.
const METHODS: [&str; 11] =
    ["clear", "copy", "fromkeys", "get", "items", "keys", "pop", "popitem", "setdefault", "update", "values"];

impl Engine<'_> {
    pub(super) fn evaluate(&mut self, expression: &Expr, here: &Here, names: &Names) -> Outcome<Value> {
        let at = &here.span(expression.span());
        self.nested(here, at, |engine| match expression {
            Expr::Const(constant) => literal(&constant.value, here, at),
            Expr::Var(name) => match names.find(name.id, here, at)? {
                Some((Binding::Value(value), _)) => Ok(value.clone()),
                Some(_) => Err(here.refuse(&format!("using `{}` as a value", name.id), at)),
                None => check_global(name.id, here, at).map(|()| Undefined),
            },
            Expr::List(list) => Ok(List(engine.all(&list.items, here, names)?.into())),
            Expr::Tuple(tuple) => Ok(List(engine.all(&tuple.items, here, names)?.into())),
            Expr::Map(dict) => engine.dict(dict, here, names),
            Expr::IfExpr(choice) => {
                let holds = engine.evaluate(&choice.test_expr, here, names)?.is_true();
                let chosen = if holds { Some(&choice.true_expr) } else { choice.false_expr.as_ref() };
                chosen.map_or(Ok(Undefined), |chosen| engine.evaluate(chosen, here, names))
            }
            Expr::UnaryOp(unary) => match (&unary.op, engine.evaluate(&unary.expr, here, names)?) {
                (UnaryOpKind::Not, value) => Ok(Boolean(!value.is_true())),
                (UnaryOpKind::Neg, Integer(number)) if number != i64::MIN => Ok(Integer(-number)),
                (_, value) => Err(here.refuse(&format!("negating {}", value.kind()), at)),
            },
            Expr::BinOp(binary) => engine.binary(binary, at, here, names),
            Expr::GetAttr(get) => engine.attribute(get, at, here, names),
            Expr::GetItem(get) => engine.item(get, at, here, names),
            Expr::Filter(filter) => engine.filter(filter, at, here, names),
            Expr::Test(test) if test.args.is_empty() => engine.test(test, at, here, names),
            Expr::Call(call) => match syntax::variable(&call.expr) {
                Some("range") => engine.range(call, at, here, names),
                Some(name) => engine.call(name, &call.args, at, here, names).map(Value::from),
                None => Err(here.refuse("calling a method", at)),
            },
            Expr::Slice(_) => Err(here.refuse("a slice", at)),
            Expr::Compare(_) => Err(here.refuse("a chain of comparisons", at)),
            Expr::Test(_) => Err(here.refuse("a test with an argument", at)),
        })
    }

    /// Evaluates something whose every byte or item may then be looked at.
    fn operand(&mut self, expression: &Expr, here: &Here, names: &Names) -> Outcome<Value> {
        let value = self.evaluate(expression, here, names)?;
        self.spend(value.size(), here, &here.span(expression.span()))?;
        Ok(value)
    }

    fn all(&mut self, expressions: &[Expr], here: &Here, names: &Names) -> Outcome<Vec<Value>> {
        expressions.iter().map(|expression| self.evaluate(expression, here, names)).collect()
    }

    fn positional(&mut self, args: &[CallArg], at: &Span, here: &Here, names: &Names) -> Outcome<Vec<Value>> {
        let evaluate = |argument: &CallArg| match argument {
            CallArg::Pos(value) => self.evaluate(value, here, names),
            _ => Err(here.refuse("a built-in's argument that isn't positional", at)),
        };
        args.iter().map(evaluate).collect()
    }

    fn items(&mut self, value: &Value, here: &Here, at: &Span) -> Outcome<Vec<Value>> {
        self.spend(value.size().saturating_mul(NODE), here, at)?;
        value.items().ok_or_else(|| here.fail(format!("{} has no items", value.kind()), at))
    }

    pub(super) fn loop_items(&mut self, head: &Expr, here: &Here, names: &Names) -> Outcome<Vec<Value>> {
        let value = if let Expr::Call(call) = head
            && let (Expr::GetAttr(method), []) = (&call.expr, &call.args[..])
            && method.name == "items"
            && let Dict(entries) = self.evaluate(&method.expr, here, names)?
        {
            List(
                entries
                    .iter()
                    .cloned()
                    .map(|(key, value)| List([Value::String(key), value].into()))
                    .collect(),
            )
        } else {
            self.evaluate(head, here, names)?
        };
        self.items(&value, here, &here.span(head.span()))
    }

    fn dict(&mut self, dict: &ast::Map, here: &Here, names: &Names) -> Outcome<Value> {
        let mut entries: Vec<(Rc<Text>, Value)> = Vec::new();
        for (key, value) in dict.keys.iter().zip(&dict.values) {
            let at = here.span(key.span());
            self.spend(entries.len(), here, &at)?;
            let Value::String(key) = self.operand(key, here, names)? else {
                return Err(here.refuse("a key that is no string", &at));
            };
            let value = self.evaluate(value, here, names)?;
            match entries.iter_mut().find(|(known, _)| known[..] == key[..]) {
                Some(entry) => entry.1 = value,
                None => entries.push((key, value)),
            }
        }
        Ok(Dict(entries.into()))
    }

    fn range(&mut self, call: &ast::Call, at: &Span, here: &Here, names: &Names) -> Outcome<Value> {
        let (start, end, step) = match self.positional(&call.args, at, here, names)?[..] {
            [Integer(end)] => (0, end, 1),
            [Integer(start), Integer(end)] => (start, end, 1),
            [Integer(start), Integer(end), Integer(step)] if step != 0 => (start, end, step),
            _ => return Err(here.refuse("`range` with these arguments", at)),
        };
        let numbers = std::iter::successors(Some(start), |number| number.checked_add(step));
        let inside = numbers.take_while(|number| end.cmp(number) == step.cmp(&0));
        inside
            .map(|number| self.spend(NODE, here, at).map(|()| Integer(number)))
            .collect::<Outcome<_>>()
            .map(List)
    }

    fn attribute(&mut self, get: &ast::GetAttr, at: &Span, here: &Here, names: &Names) -> Outcome<Value> {
        if syntax::variable(&get.expr) == Some("loop")
            && let Some((&Binding::Loop { index, length }, _)) = names.find("loop", here, at)?
        {
            return Ok(match get.name {
                "index" => Integer(index + 1),
                "index0" => Integer(index),
                "revindex" => Integer(length - index),
                "revindex0" => Integer(length - index - 1),
                "first" => Boolean(index == 0),
                "last" => Boolean(index + 1 == length),
                "length" => Integer(length),
                other => return Err(here.refuse(&format!("`loop.{other}`"), at)),
            });
        }
        member(&self.operand(&get.expr, here, names)?, get.name, here, at)
    }

    fn item(&mut self, get: &ast::GetItem, at: &Span, here: &Here, names: &Names) -> Outcome<Value> {
        match (self.operand(&get.expr, here, names)?, self.operand(&get.subscript_expr, here, names)?) {
            (List(items), Integer(index)) => {
                let index = usize::try_from(if index < 0 { index + items.len() as i64 } else { index });
                Ok(index.ok().and_then(|index| items.get(index)).cloned().unwrap_or(Undefined))
            }
            (value, Value::String(key)) => {
                entry(&value, &key).map_or_else(|| member(&value, &key, here, at), Ok)
            }
            (value, key) => Err(here.refuse(&format!("indexing {} by {}", value.kind(), key.kind()), at)),
        }
    }

    fn test(&mut self, test: &ast::Test, at: &Span, here: &Here, names: &Names) -> Outcome<Value> {
        Ok(Boolean(match (test.name, self.evaluate(&test.expr, here, names)?) {
            ("defined", value) => !matches!(value, Undefined),
            ("undefined", value) => matches!(value, Undefined),
            ("none", value) => matches!(value, Value::None),
            ("even", Integer(number)) => number % 2 == 0,
            ("odd", Integer(number)) => number % 2 != 0,
            (name, value) => return Err(here.refuse(&format!("the test `{name}` of {}", value.kind()), at)),
        }))
    }

    fn filter(&mut self, filter: &ast::Filter, at: &Span, here: &Here, names: &Names) -> Outcome<Value> {
        let value = filter.expr.as_ref().map_or(Ok(Undefined), |value| self.operand(value, here, names))?;
        Ok(match (filter.name, &self.positional(&filter.args, at, here, names)?[..]) {
            ("default", [other]) if matches!(value, Undefined) => other.clone(),
            ("default", [_]) => value,
            ("first", []) => self.items(&value, here, at)?.first().cloned().unwrap_or(Undefined),
            ("last", []) => self.items(&value, here, at)?.pop().unwrap_or(Undefined),
            ("length", []) => Integer(self.items(&value, here, at)?.len() as i64),
            ("join", separator @ ([] | [_])) => {
                let items = self.items(&value, here, at)?;
                self.join(&items, separator.first().unwrap_or(&Undefined), here, at)?
            }
            ("trim", []) => {
                let text = string(&value, here, at)?;
                let start = text.len() - text.trim_start().len();
                let trimmed = text.slice(start..start + text.trim().len());
                trimmed.map_err(|error| here.fail(error.to_string(), at))?.into()
            }
            (name @ ("lower" | "upper"), []) => {
                let text = string(&value, here, at)?;
                let made = if name == "lower" { text.to_lowercase() } else { text.to_uppercase() };
                here.enter(FrameKind::Rewrite, name, at).scope.synthesize(&made, &[&text]).into()
            }
            (name, _) => return Err(here.refuse(&format!("`{name}` with these arguments"), at)),
        })
    }

    fn join(&mut self, values: &[Value], separator: &Value, here: &Here, at: &Span) -> Outcome<Value> {
        let (separator, mut joined) = (string(separator, here, at)?, Text::new());
        for (index, value) in values.iter().enumerate() {
            if index > 0 {
                self.append(&mut joined, &separator, here, at)?;
            }
            self.append(&mut joined, &*string(value, here, at)?, here, at)?;
        }
        Ok(joined.into())
    }

    fn binary(&mut self, binary: &ast::BinOp, at: &Span, here: &Here, names: &Names) -> Outcome<Value> {
        let left = self.operand(&binary.left, here, names)?;
        if matches!((binary.op, left.is_true()), (Operator::ScAnd, false) | (Operator::ScOr, true)) {
            return Ok(left);
        }
        let right = self.operand(&binary.right, here, names)?;
        let value = match (binary.op, &left, &right) {
            (Operator::ScAnd | Operator::ScOr, ..) => return Ok(right),
            (Operator::Concat, ..) | (Operator::Add, Value::String(_), Value::String(_)) => {
                return self.join(&[left, right], &Undefined, here, at);
            }
            (Operator::Eq, ..) => left.equals(&right).map(Boolean),
            (Operator::Ne, ..) => left.equals(&right).map(|equal| Boolean(!equal)),
            (Operator::Lt, ..) => left.order(&right).map(|order| Boolean(order.is_lt())),
            (Operator::Lte, ..) => left.order(&right).map(|order| Boolean(order.is_le())),
            (Operator::Gt, ..) => left.order(&right).map(|order| Boolean(order.is_gt())),
            (Operator::Gte, ..) => left.order(&right).map(|order| Boolean(order.is_ge())),
            (Operator::In, Value::String(part), Value::String(all)) => Some(Boolean(all.contains(&part[..]))),
            (Operator::In, Value::String(key), Dict(_)) => Some(Boolean(entry(&right, key).is_some())),
            (Operator::In, _, List(items)) => {
                items.iter().try_fold(false, |found, item| Some(found || item.equals(&left)?)).map(Boolean)
            }
            (Operator::FloorDiv | Operator::Rem, Integer(_), Integer(0)) => {
                return Err(here.fail("division by zero", at));
            }
            (operator, &Integer(left), &Integer(right)) => {
                let number = arithmetic(operator, left, right).map(Integer);
                return number.ok_or_else(|| here.refuse("a result that is no 64-bit integer", at));
            }
            _ => None,
        };
        value
            .ok_or_else(|| here.refuse(&format!("this operator on {} and {}", left.kind(), right.kind()), at))
    }
}

/// Python rounds a quotient down, and Rust towards zero.
fn arithmetic(operator: Operator, left: i64, right: i64) -> Option<i64> {
    let is_rounded_up = left.checked_rem(right).is_some_and(|rest| rest != 0 && (rest < 0) != (right < 0));
    match operator {
        Operator::Add => left.checked_add(right),
        Operator::Sub => left.checked_sub(right),
        Operator::Mul => left.checked_mul(right),
        Operator::FloorDiv => Some(left.checked_div(right)? - i64::from(is_rounded_up)),
        Operator::Rem => Some(left.checked_rem(right)? + if is_rounded_up { right } else { 0 }),
        _ => None,
    }
}

fn string(value: &Value, here: &Here, at: &Span) -> Outcome<Rc<Text>> {
    match value {
        Value::String(text) => Ok(text.clone()),
        Undefined => Ok(Rc::default()),
        _ => value.print(&here.enter(FrameKind::Rewrite, "string", at), at).map(Rc::new),
    }
}

fn entry(dict: &Value, key: &str) -> Option<Value> {
    let Dict(entries) = dict else { return None };
    entries.iter().find(|(known, _)| known[..] == *key).map(|(_, value)| value.clone())
}

fn member(value: &Value, name: &str, here: &Here, at: &Span) -> Outcome<Value> {
    match value {
        Undefined => Err(here.fail(format!("an undefined value has no `{name}`"), at)),
        Dict(_) if !METHODS.contains(&name) && !name.starts_with("__") => {
            Ok(entry(value, name).unwrap_or(Undefined))
        }
        _ => Err(here.refuse(&format!("the attribute `{name}` of {}", value.kind()), at)),
    }
}

fn literal(constant: &minijinja::Value, here: &Here, at: &Span) -> Outcome<Value> {
    match constant.kind() {
        ValueKind::None => return Ok(Value::None),
        ValueKind::Bool => return Ok(Boolean(constant.is_true())),
        ValueKind::String => {}
        _ => return constant.as_i64().map(Integer).ok_or_else(|| here.refuse("so large a number", at)),
    }
    // The string is read again from the file, so that each stretch between escapes has its origin.
    let (mut rest, mut text) = (&at.text()[1..at.text().len() - 1], Text::new());
    while let Some((plain, escaped)) = rest.split_once('\\') {
        let escape = syntax::span_of(here.source, &rest[plain.len()..][..2]);
        let made = match &escaped[..1] {
            "n" => "\n",
            "t" => "\t",
            same => same,
        };
        text.push(&here.quote(plain));
        text.push(&here.enter(FrameKind::Rewrite, "escape", &escape).scope.synthesize(made, &[]));
        rest = &escaped[1..];
    }
    text.push(&here.quote(rest));
    Ok(text.into())
}
