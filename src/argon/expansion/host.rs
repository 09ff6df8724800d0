//! Argon as a host of the expander.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::argon::db::{self, Db, Module, Name};
use crate::argon::expansion::{self, Spelling};
use crate::argon::names::{Collector, Depth, ImportUse, Namespace, Outline, Resolver, View};
use crate::argon::syntax::{self, Lexer, Parse, Position, SyntaxKind as K, unterminated_call};
use crate::expand::{Host, Limit, Macro, Macros, Mark, Measure, Site, Token, TokenKind, Tokens};

const POSITIONS: [Position; 4] = [Position::Item, Position::Member, Position::Type, Position::Expr];

/// A call's context is its module's number and its position. Context 0 is the file itself.
fn context(module_number: u32, position: Position) -> u32 {
    module_number * 4 + position as u32
}

/// What the calls of a context stand for.
pub(super) fn position(context: u32) -> Position {
    POSITIONS[context as usize % 4]
}

/// A call's module, and the scope of its mark.
type Caller = (u32, Option<u32>);

pub(super) struct ArgonHost<'a> {
    pub(super) db: &'a dyn Db,
    pub(super) file: Module,
    pub(super) level: u8,
    pub(super) spelling: Spelling,
    /// Whether a call that lacks its closing bracket is expanded all the same.
    pub(super) takes_open_calls: bool,
    /// The modules, imports and macros that the expansion has shown so far.
    outline: Outline,
    /// The lookups since the outline last grew, by path.
    found: FxHashMap<String, Vec<(Caller, Option<Macro>)>>,
    pub(super) used: FxHashSet<ImportUse>,
    pub(super) misses: FxHashSet<(Module, Name, Namespace)>,
    pub(super) has_foreign_macros: bool,
}

impl<'a> ArgonHost<'a> {
    pub(super) fn new(db: &'a dyn Db, file: Module, level: u8, spelling: Spelling) -> Self {
        let mut outline = Outline::default();
        outline.scopes.entry(file).or_default();
        let (found, used, misses) = Default::default();
        Self {
            db,
            file,
            level,
            spelling,
            takes_open_calls: false,
            outline,
            found,
            used,
            misses,
            has_foreign_macros: false,
        }
    }

    fn module(&self, context: u32) -> Module {
        db::numbered(self.db, context / 4).unwrap_or(self.file)
    }
}

/// Argon's lexer and fragments, for compiling a macro apart from any expansion.
pub(super) struct Grammar(pub(super) usize);

impl Grammar {
    pub(super) fn of(db: &dyn Db) -> Self {
        Self(db.project().limits.get(Limit::Nesting))
    }
}

impl Host for Grammar {
    fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
        Lexer.lex(text, tokens);
    }

    fn find(&mut self, _: Tokens<'_>, _: u32, _: &mut Vec<Site>) {}

    fn fragments(&self) -> &[&'static str] {
        syntax::FRAGMENTS
    }
}

impl Host for ArgonHost<'_> {
    fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
        Lexer.lex(text, tokens);
    }

    fn find(&mut self, tokens: Tokens<'_>, context: u32, sites: &mut Vec<Site>) {
        // Most expansions hold no call and declare nothing that could lead to one.
        let (mut has_calls, mut has_names) = (false, false);
        for index in 0..tokens.len() {
            match tokens.tag(index).map(K::from_tag) {
                Some(K::Bang | K::Hash) => has_calls = true,
                Some(K::Ident) => {
                    has_names |= matches!(tokens.text(index), "macro" | "use" | "mod" | "standpoint")
                }
                _ => {}
            }
            if has_calls && has_names {
                break;
            }
        }
        if !has_calls && !has_names {
            return;
        }
        let (module, position) = (self.module(context), position(context));
        let parse = syntax::parse(tokens, position, Grammar::of(self.db).0);
        // In a file, the keyword may be misspelt.
        if (has_names || context == 0) && position == Position::Item {
            let mark_of = |index: usize| tokens.mark(index);
            Collector {
                db: self.db,
                tokens,
                parse: &parse,
                depth: Depth::Macros,
                mark_of: &mark_of,
                outline: &mut self.outline,
            }
            .items(module, None);
            self.found.clear();
        }
        Finder {
            db: self.db,
            tokens,
            parse: &parse,
            is_file: context == 0,
            takes_open_calls: self.takes_open_calls,
            sites,
        }
        .children(None, module, position);
    }

    fn fragments(&self) -> &[&'static str] {
        syntax::FRAGMENTS
    }

    fn measure(&self, fragment: &str, tokens: Tokens<'_>) -> Measure {
        syntax::measure(fragment, tokens, Grammar::of(self.db).0)
    }

    fn lookup(&mut self, name: Tokens<'_>, context: u32, defined: &Macros) -> Option<Macro> {
        let mark = name.mark(0);
        let key = (context / 4, mark.map(Mark::scope));
        if let Some((_, known)) =
            self.found.get(name.as_str()).and_then(|known| known.iter().find(|(caller, _)| *caller == key))
        {
            return known.clone();
        }
        let path: Vec<&str> = (0..name.len()).step_by(2).map(|index| name.text(index)).collect();
        let mut resolver = Resolver::new(self.db, View::Expanding(&self.outline.scopes, self.level));
        let resolution = resolver.resolve(self.module(context), &path, mark, Namespace::Macro);
        self.used.extend(resolver.used);
        self.misses.extend(resolver.misses);
        // A private macro stays unexpanded, so that the checker finds the call and reports it.
        let Some(def) = resolution.def().filter(|_| resolution.private.is_none()) else {
            if mark.is_none() {
                self.found.entry(name.as_str().to_owned()).or_default().push((key, None));
            }
            return None;
        };
        let found = if def.module.file(self.db) == self.file {
            defined.get(def.module.about(self.db).number, &def.name)?.clone()
        } else {
            self.has_foreign_macros |= def.module.about(self.db).role != db::Role::Bundled;
            expansion::foreign_macro(self.db, def.module, def.name.clone(), self.level, self.spelling)
                .clone()?
        };
        // What a marked name means here can depend on the very expansion that typed it.
        if mark.is_none_or(|mark| mark.scope() == key.0) || def.module.file(self.db) != self.file {
            self.found.entry(name.as_str().to_owned()).or_default().push((key, Some(found.clone())));
        }
        Some(found)
    }
}

/// Turns the nodes of a flat tree into sites.
struct Finder<'a> {
    db: &'a dyn Db,
    tokens: Tokens<'a>,
    parse: &'a Parse,
    is_file: bool,
    takes_open_calls: bool,
    sites: &'a mut Vec<Site>,
}

impl Finder<'_> {
    fn children(&mut self, parent: Option<usize>, module: Module, position: Position) {
        let parse = self.parse;
        for index in parse.children(parent) {
            let (node, number) = (parse.nodes[index], || module.about(self.db).number);
            let site = match (node.kind, parent) {
                (K::MacroCall, _) => {
                    // A field, a function and a metaxis each hold a type and then an expression.
                    let is_typed = parent.is_some_and(|parent| {
                        matches!(parse.nodes[parent].kind, K::Field | K::Function | K::Metaxis)
                    });
                    let follows = |text: &str| is_typed && self.tokens.text(node.tokens().start - 1) == text;
                    let is_type = follows(":")
                        || follows("->")
                        || (follows("=")
                            && parent.is_some_and(|parent| parse.nodes[parent].kind == K::Metaxis));
                    self.call(index, parent).map(|site| {
                        site.in_context(context(number(), if is_type { Position::Type } else { position }))
                    })
                }
                (K::Attr, Some(item)) => self.attribute(index, item).map(|site| {
                    let is_member =
                        matches!(parse.nodes[item].kind, K::Field | K::Assignment | K::CoverMember);
                    site.in_context(context(
                        number(),
                        if is_member { Position::Member } else { Position::Item },
                    ))
                }),
                (K::TokenTree, Some(item)) if parse.nodes[item].kind == K::MacroDef => {
                    let name = parse.child(item, K::Name).map(|name| parse.nodes[name].tokens().start);
                    name.zip(self.inside(index))
                        .map(|(name, rules)| Site::definition(name, rules).in_context(number()))
                }
                _ => None,
            };
            self.sites.extend(site);
            if parse.after(index) == index + 1 || matches!(node.kind, K::MacroCall | K::Attr) {
                continue;
            }
            let name =
                parent.filter(|_| node.kind == K::ItemList).and_then(|item| parse.child(item, K::Name));
            let inner = name.map_or(module, |name| {
                db::block_module(self.db, module, self.tokens.text(parse.nodes[name].tokens().start))
            });
            let position = match node.kind {
                K::ItemList | K::ItemCall => Position::Item,
                K::Body => Position::Member,
                K::Supertypes
                | K::InstanceOf
                | K::Union
                | K::Param
                | K::PathType
                | K::OptionType
                | K::FnType
                | K::Payload
                | K::Impl
                | K::ListType => Position::Type,
                _ => Position::Expr,
            };
            self.children(Some(index), inner, position);
        }
    }

    /// The tokens inside a token tree that is whole.
    fn inside(&self, tree: usize) -> Option<std::ops::Range<usize>> {
        let tokens = self.parse.nodes[tree].tokens();
        (self.parse.after(tree) == tree + 1 && tokens.len() >= 2).then(|| tokens.start + 1..tokens.end - 1)
    }

    fn call(&self, index: usize, parent: Option<usize>) -> Option<Site> {
        let (parse, call) = (self.parse, self.parse.nodes[index].tokens());
        let tree = parse.child(index, K::TokenTree)?;
        let arguments = self
            .inside(tree)
            .or(self.takes_open_calls.then(|| parse.nodes[tree].tokens().start + 1..call.end))?;
        let site = Site::call(call.clone(), parse.nodes[index + 1].tokens(), arguments);
        Some(match parent.map(|parent| parse.nodes[parent].kind) {
            // With a bracket too many, the arguments may have ended early.
            Some(K::ItemCall)
                if parent.and_then(|item| parse.child(item, K::Error)).is_some()
                    && self.tokens.kind(call.end) == Some(TokenKind::Close) =>
            {
                return None;
            }
            Some(K::ItemCall) if self.tokens.text(call.end) == ";" => site.through(call.end + 1),
            // A template may end with a call, and leave the `;` to its own caller.
            Some(K::ItemCall)
                if self.tokens.text(call.end - 1) == "}"
                    || (!self.is_file && call.end == self.tokens.len()) =>
            {
                site
            }
            // Whatever else follows the call is still there to be reported after the expansion.
            Some(K::ItemCall) => match parse.lacks_terminator(call.end) {
                Some(true) => site.with_error(unterminated_call::<true>),
                Some(false) => site.with_error(unterminated_call::<false>),
                None => site,
            },
            Some(K::BinaryExpr | K::PrefixExpr | K::FieldExpr) => site.parenthesized(),
            _ => site,
        })
    }

    fn attribute(&self, index: usize, item: usize) -> Option<Site> {
        let (parse, attribute) = (self.parse, self.parse.nodes[index].tokens());
        let name = parse.nodes[parse.child(index, K::Path)?].tokens();
        let arguments =
            parse.child(index, K::TokenTree).map_or(Some(name.end..name.end), |tree| self.inside(tree))?;
        let end = parse.nodes[item].tokens().end;
        let is_whole = parse
            .children(Some(index))
            .all(|child| matches!(parse.nodes[child].kind, K::Path | K::TokenTree))
            && self.tokens.text(attribute.end - 1) == "]"
            && parse.nodes[item].kind != K::Error
            && std::iter::successors(Some(attribute.end), |&at| self.tokens.tree_end(at))
                .find(|&at| at >= end)
                == Some(end);
        (is_whole && self.tokens.slice(name.clone()).as_str() != "static")
            .then(|| Site::attribute(attribute.clone(), name, arguments, end))
            .map(|site| if parse.has_errors_in(attribute.end..end) { site.flawed() } else { site })
    }
}
