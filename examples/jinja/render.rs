//! A template engine whose output knows where it was typed. Its text is that of Jinja2 with the
//! default settings, or else it gives an error. `minijinja` parses. Its values can't carry origins,
//! so the tree is walked here.
//!
//! | | The subset |
//! |---|---|
//! | Tags | `{{ }}`, `set`, `for` with `if` and `else`, `if`, `macro`, `include`, `raw`, comments, `-` |
//! | Values | strings, 64-bit integers, booleans, `none`, lists, tuples, and dicts with string keys |
//! | Operators | `~ + - * // %`, one comparison, `in`, `and`, `or`, `not`, `if`, `a.b`, `a[b]` |
//! | Filters | `default`, `first`, `join`, `last`, `length`, `lower`, `trim`, `upper` |
//! | Tests | `defined`, `even`, `none`, `odd`, `undefined` |
//! | Calls | a macro by its name, `range`, and `items()` at the head of a loop |
//! | `loop.` | `index`, `index0`, `revindex`, `revindex0`, `first`, `last`, `length` |
//!
//! Variables come from `set` alone. Lists and dicts can't be printed or compared. The escapes are
//! `\n`, `\t`, `\\` and the quotes. An include is named from the main file's folder. It can't see `loop`,
//! nor, from a loop or a macro, an includer's variable that it goes on to set.

#[path = "expression.rs"]
mod expression;
#[path = "json.rs"]
mod json;
#[path = "names.rs"]
mod names;
#[path = "syntax.rs"]
mod syntax;
#[path = "value.rs"]
mod value;

use std::path::{Component, Path};

use minijinja::machinery::{self, ast, ast::Expr, ast::Stmt};
use spantrail::diagnostic::{Category, Code, Diagnostic, Draft, Phase};
use spantrail::expand::{Budget, Limit, Limits, Stop};
use spantrail::provenance::{Expanded, FrameKind, Scope, Text};
use spantrail::source::{LoadError, Loader, Source, Span};

pub use json::{INVALID_JSON, check_json, tokens};
use names::{Binding, Names};
use value::Value;

pub static MALFORMED: Code = Code::new("JE0001", "MalformedTemplate", Phase::Parse, Category::Syntax)
    .with_explanation("The template does not parse.");
pub static UNSUPPORTED: Code = Code::new("JE0002", "OutsideTheSubset", Phase::Expand, Category::Syntax)
    .with_explanation("Jinja2 may take this, but it is outside the subset that is rendered here.");
pub static FAILED: Code = Code::new("JE0003", "RenderingFailed", Phase::Expand, Category::Reference)
    .with_explanation("A name, a value or a call can't be used as the template uses it.");

/// The steps that a node costs, where a copied byte costs one. Its frame is kept to the end.
const NODE: usize = 64;

type Outcome<T = ()> = Result<T, Box<Diagnostic>>;

/// Renders a template. The first error ends the text.
pub fn render(loader: &dyn Loader, source: &Source, limits: &Limits) -> (Expanded, Vec<Diagnostic>) {
    let mut work = Budget::new(limits, Limit::Work);
    work.allow_for(source.text().len());
    let folder = Path::new(source.name()).parent().unwrap_or(Path::new(""));
    let mut engine = Engine { loader, folder, limits, work, nesting: 0 };

    let (file, mut output) = (Here { scope: Scope::new(source), source }, Text::new());
    let mut diagnostics = Vec::from_iter(engine.file(&file, None, &mut output).err().map(|error| *error));
    let text = file.scope.finish(&output).unwrap_or_else(|error| {
        diagnostics.push(Draft::new(&FAILED, error.to_string()).at(source.whole().before()).finish());
        Expanded::default()
    });
    (text, diagnostics)
}

/// Where the walk is: the frames around it, and the file that its nodes are from.
struct Here<'a> {
    scope: Scope,
    source: &'a Source,
}

impl Here<'_> {
    fn span(&self, node: machinery::Span) -> Span {
        syntax::span(self.source, node.start_offset as usize..node.end_offset as usize)
    }

    fn enter(&self, kind: FrameKind, name: &str, call: &Span) -> Self {
        Self { scope: self.scope.enter(kind, name, call, None), source: self.source }
    }

    /// A slice of the file's own text. Jinja2 reads CR LF as LF.
    fn quote(&self, typed: &str) -> Text {
        let lines = typed.split('\r').map(|line| self.scope.quote(&syntax::span_of(self.source, line)));
        Text::join(&lines.collect::<Vec<Text>>(), &Text::new())
    }

    fn error(&self, draft: Draft, at: &Span) -> Box<Diagnostic> {
        Box::new(draft.at(self.scope.locate(at)).finish())
    }

    fn fail(&self, message: impl Into<String>, at: &Span) -> Box<Diagnostic> {
        self.error(Draft::new(&FAILED, message), at)
    }

    fn refuse(&self, what: &str, at: &Span) -> Box<Diagnostic> {
        self.error(Draft::new(&UNSUPPORTED, format!("{what} is outside this example's subset of Jinja")), at)
    }
}

struct Engine<'a> {
    loader: &'a dyn Loader,
    folder: &'a Path,
    limits: &'a Limits,
    work: Budget,
    /// Statements and expressions inside one another, through calls and includes. Each takes stack.
    nesting: usize,
}

impl Engine<'_> {
    fn within(&self, checked: Result<(), Stop>, here: &Here, at: &Span) -> Outcome {
        checked.map_err(|stop| here.error(stop.draft(self.limits, "rendering"), at))
    }

    fn spend(&mut self, steps: usize, here: &Here, at: &Span) -> Outcome {
        let spent = self.work.spend(steps);
        self.within(spent, here, at)
    }

    fn nested<T>(&mut self, here: &Here, at: &Span, run: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.spend(NODE, here, at)?;
        self.within(self.limits.check(Limit::Nesting, self.nesting + 1), here, at)?;
        self.nesting += 1;
        let outcome = run(self);
        self.nesting -= 1;
        outcome
    }

    fn append(&mut self, output: &mut Text, text: &Text, here: &Here, at: &Span) -> Outcome {
        self.within(self.limits.check(Limit::Output, output.len() + text.len()), here, at)?;
        self.spend(text.len(), here, at)?;
        output.push(text);
        Ok(())
    }

    fn file(&mut self, here: &Here, includer: Option<&Names>, output: &mut Text) -> Outcome {
        self.spend(here.source.text().len(), here, &here.source.whole().before())?;
        let template = syntax::parse(here, self.limits)?;
        let body = match &template {
            Stmt::Template(template) => &template.children,
            other => std::slice::from_ref(other),
        };
        self.block(body, here, &mut Names::of_file(body, includer), output)
    }

    fn block<'a>(
        &mut self,
        body: &'a [Stmt<'a>],
        here: &Here<'a>,
        names: &mut Names<'a>,
        output: &mut Text,
    ) -> Outcome {
        body.iter().try_for_each(|statement| {
            let at = syntax::extent(here, statement);
            self.nested(here, &at, |engine| engine.statement(statement, &at, here, names, output))
        })
    }

    fn statement<'a>(
        &mut self,
        statement: &'a Stmt<'a>,
        at: &Span,
        here: &Here<'a>,
        names: &mut Names<'a>,
        output: &mut Text,
    ) -> Outcome {
        match statement {
            Stmt::EmitRaw(text) => self.append(output, &here.quote(text.raw), here, at),
            Stmt::EmitExpr(print) => {
                let text = match (self.evaluate(&print.expr, here, names)?, &print.expr) {
                    // A macro's text has its frame already.
                    (Value::String(text), Expr::Call(_)) => Text::clone(&text),
                    (value, _) => {
                        let name = here.span(print.span());
                        value.print(&here.enter(FrameKind::Variable, name.text(), at), at)?
                    }
                };
                self.append(output, &text, here, at)
            }
            Stmt::Set(set) => {
                let value = self.evaluate(&set.expr, here, names)?;
                names.assign(&set.target, value, here)
            }
            Stmt::SetBlock(set) if set.filter.is_none() => {
                let mut text = Text::new();
                self.block(&set.body, here, &mut names.inner(&set.body), &mut text)?;
                names.assign(&set.target, text.into(), here)
            }
            Stmt::IfCond(branch) => {
                let holds = self.evaluate(&branch.expr, here, names)?.is_true();
                self.block(if holds { &branch.true_body } else { &branch.false_body }, here, names, output)
            }
            Stmt::Macro(definition) => {
                here.scope.define(&syntax::span_of(here.source, definition.name));
                names.bind(definition.name, Binding::Macro(definition, here.source));
                Ok(())
            }
            Stmt::ForLoop(each) if !each.recursive => self.repeat(each, at, here, names, output),
            Stmt::Include(include) => self.include(include, at, here, names, output),
            _ => Err(here.refuse("this form of the tag", at)),
        }
    }

    fn repeat(
        &mut self,
        each: &ast::ForLoop,
        at: &Span,
        here: &Here,
        names: &Names,
        output: &mut Text,
    ) -> Outcome {
        let mut items = Vec::new();
        for item in self.loop_items(&each.iter, here, names)? {
            if let Some(condition) = &each.filter_expr {
                let mut names = names.inner(&[]);
                names.assign(&each.target, item.clone(), here)?;
                if !self.evaluate(condition, here, &names)?.is_true() {
                    continue;
                }
            }
            items.push(item);
        }
        let (inside, length) = (here.enter(FrameKind::Loop, "for", at), items.len() as i64);
        if items.is_empty() {
            return self.block(&each.else_body, &inside, &mut names.inner(&each.else_body), output);
        }
        for (index, item) in (0..).zip(items) {
            let mut names = names.inner(&each.body);
            names.assign(&each.target, item, here)?;
            names.bind("loop", Binding::Loop { index, length });
            self.block(&each.body, &inside, &mut names, output)?;
        }
        Ok(())
    }

    fn include(
        &mut self,
        include: &ast::Include,
        at: &Span,
        here: &Here,
        names: &Names,
        output: &mut Text,
    ) -> Outcome {
        let Value::String(name) = self.evaluate(&include.name, here, names)? else {
            return Err(here.refuse("a template's name that is no string", at));
        };
        let path = Path::new(&**name);
        if !path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
            || name.ends_with(['/', '.'])
        {
            return Err(here.refuse("a name that is not of a file under the main file's folder", at));
        }
        let path = self.folder.join(path);
        let source = match self.loader.load(&path, self.limits.get(Limit::FileSize)) {
            Ok(source) => source,
            Err(LoadError::NotFound) if include.ignore_missing => return Ok(()),
            Err(error) => return Err(here.error(Diagnostic::unreadable(&path, &error).amend(), at)),
        };
        let inside = Here { scope: here.scope.enter(FrameKind::Include, &name, at, None), source: &source };
        self.file(&inside, Some(names), output)
    }

    /// Calls the macro that `name` stands for.
    fn call(
        &mut self,
        name: &str,
        args: &[ast::CallArg],
        at: &Span,
        here: &Here,
        names: &Names,
    ) -> Outcome<Text> {
        let Some((&Binding::Macro(definition, source), home)) = names.find(name, here, at)? else {
            names::check_global(name, here, at)?;
            return Err(here.fail(format!("there is no macro `{name}` here"), at));
        };
        let parameters: Vec<&str> = definition.args.iter().filter_map(syntax::variable).collect();
        let mut given = vec![None; parameters.len()];
        for (position, argument) in args.iter().enumerate() {
            let (index, value) = match argument {
                ast::CallArg::Pos(value) => (Some(position), value),
                ast::CallArg::Kwarg(key, value) => (parameters.iter().position(|known| known == key), value),
                _ => return Err(here.refuse("spreading arguments", at)),
            };
            let Some(slot @ None) = index.and_then(|index| given.get_mut(index)) else {
                let message = format!("`{name}` has no parameter left for this argument");
                return Err(here.fail(message, &here.span(value.span())));
            };
            *slot = Some(self.evaluate(value, here, names)?);
        }

        let defined = syntax::span_of(source, definition.name);
        let inside = Here { scope: here.scope.enter(FrameKind::Macro, name, at, Some(&defined)), source };
        let mut names = home.inner(&definition.body);
        for (parameter, value) in parameters.iter().zip(&given) {
            names.bind(parameter, Binding::Value(value.clone().unwrap_or(Value::Undefined)));
        }
        // A default is worked out at the call, and sees the other parameters.
        for (index, default) in (parameters.len() - definition.defaults.len()..).zip(&definition.defaults) {
            if given[index].is_none() {
                let value = self.evaluate(default, &inside, &names)?;
                names.bind(parameters[index], Binding::Value(value));
            }
        }
        let mut text = Text::new();
        self.block(&definition.body, &inside, &mut names, &mut text)?;
        Ok(text)
    }
}
