//! Argon as a host of the expander.

use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::{Finder, position};
use super::{Spelling, foreign_macro, max_nesting};
use crate::argon::db::{self, Db, Module, Name};
use crate::argon::names::{ImportUse, Namespace, Outline, Resolver, View};
use crate::argon::syntax::{self, Lexer, Position, SyntaxKind as K};
use crate::expand::{Host, Macro, Macros, Mark, Measure, Site, Token, Tokens};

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
        let parse = syntax::parse(tokens, position, max_nesting(self.db));
        // In a file, the keyword may be misspelt.
        if (has_names || context == 0) && position == Position::Item {
            self.outline.add_macros(self.db, tokens, &parse, module);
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
        syntax::measure(fragment, tokens, max_nesting(self.db))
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
            foreign_macro(self.db, def.module, def.name.clone(), self.level, self.spelling).clone()?
        };
        // What a marked name means here can depend on the very expansion that typed it.
        if mark.is_none_or(|mark| mark.scope() == key.0) || def.module.file(self.db) != self.file {
            self.found.entry(name.as_str().to_owned()).or_default().push((key, Some(found.clone())));
        }
        Some(found)
    }
}
