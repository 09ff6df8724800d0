//! Jinja2's scoping. A file, a macro's call, a `set` block and each turn of a loop have their own
//! names, and an `if` has none.

use std::collections::HashMap;

use minijinja::machinery::ast::{self, Expr, Stmt};
use spantrail::source::{Source, Span};

use super::{Here, Outcome, Value, syntax};

const GLOBALS: [&str; 5] = ["cycler", "dict", "joiner", "lipsum", "namespace"];

/// What a name stands for. Only values can be passed on, so a macro never outlives the names it sees.
pub enum Binding<'a> {
    Value(Value),
    Macro(&'a ast::Spanned<ast::Macro<'a>>, &'a Source),
    Loop { index: i64, length: i64 },
}

pub struct Names<'a> {
    bound: HashMap<&'a str, Binding<'a>>,
    body: &'a [Stmt<'a>],
    outer: Option<&'a Names<'a>>,
    is_file: bool,
}

impl<'a> Names<'a> {
    pub fn of_file(body: &'a [Stmt<'a>], includer: Option<&'a Self>) -> Self {
        Self { bound: HashMap::new(), body, outer: includer, is_file: true }
    }

    pub fn inner(&'a self, body: &'a [Stmt<'a>]) -> Self {
        Self { is_file: false, ..Self::of_file(body, Some(self)) }
    }

    pub fn bind(&mut self, name: &'a str, binding: Binding<'a>) {
        self.bound.insert(name, binding);
    }

    pub fn assign(&mut self, target: &Expr<'a>, value: Value, here: &Here) -> Outcome {
        let at = here.span(target.span());
        match (target, value) {
            (Expr::Var(name), value) => self.bind(name.id, Binding::Value(value)),
            (Expr::List(targets), Value::List(values)) if targets.items.len() == values.len() => {
                for (target, value) in targets.items.iter().zip(values.iter()) {
                    self.assign(target, value.clone(), here)?;
                }
            }
            (Expr::List(_), Value::List(values)) => {
                return Err(here.fail(format!("can't unpack {} values here", values.len()), &at));
            }
            (_, value) => return Err(here.refuse(&format!("assigning {} to this", value.kind()), &at)),
        }
        Ok(())
    }

    /// What a name stands for, and the names among which it was bound.
    pub fn find(&self, name: &str, here: &Here, at: &Span) -> Outcome<Option<(&Binding<'a>, &Self)>> {
        let chain = || std::iter::successors(Some(self), |names| names.outer);
        let Some((depth, home)) = chain().enumerate().find(|(_, names)| names.bound.contains_key(name))
        else {
            return Ok(None);
        };
        // Whether these reach into an included file depends on how Jinja2 compiles the two files.
        if let Some(file) = chain().take(depth).position(|names| names.is_file) {
            let is_branch = |statement: &&Stmt| matches!(statement, Stmt::IfCond(_));
            let around = chain().take(file + 1).skip(1).flat_map(|names| names.body);
            if name == "loop" {
                return Err(here.refuse("the `loop` of an including file", at));
            } else if self.body.iter().filter(is_branch).chain(around).any(|statement| hides(statement, name))
            {
                return Err(
                    here.refuse(&format!("reading the includer's `{name}` before this file sets it"), at)
                );
            }
        }
        Ok(Some((&home.bound[name], home)))
    }
}

/// Refuses an unbound name if Jinja2 would have a function for it.
pub fn check_global(name: &str, here: &Here, at: &Span) -> Outcome {
    if GLOBALS.contains(&name) { Err(here.refuse(&format!("this use of `{name}`"), at)) } else { Ok(()) }
}

/// Whether a statement may make a name undefined before it runs. An `if` does so only if all its
/// branches set the name.
fn hides(statement: &Stmt, name: &str) -> bool {
    let Stmt::IfCond(branch) = statement else { return sets(statement, name) };
    [&branch.true_body, &branch.false_body].iter().all(|body| body.iter().any(|it| sets(it, name)))
}

fn sets(statement: &Stmt, name: &str) -> bool {
    fn has(target: &Expr, name: &str) -> bool {
        syntax::variable(target) == Some(name)
            || matches!(target, Expr::List(list) if list.items.iter().any(|item| has(item, name)))
    }
    match statement {
        Stmt::Set(set) => has(&set.target, name),
        Stmt::SetBlock(set) => has(&set.target, name),
        Stmt::Macro(definition) => definition.name == name,
        Stmt::IfCond(branch) => branch.true_body.iter().chain(&branch.false_body).any(|it| sets(it, name)),
        _ => false,
    }
}
