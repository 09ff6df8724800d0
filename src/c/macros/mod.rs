//! The macro table: what each name means now.

mod builtins;
mod definition;
mod dump;
mod unread;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use self::builtins::{Builtin, define_builtins, learn_builtin};
pub(super) use self::definition::{Item, Macro, Role};
pub(super) use self::dump::dump;
pub(super) use self::unread::UnreadBody;
use crate::c::codes;
use crate::c::env::{Env, extra_tokens, macro_name};
use crate::c::lex::{Symbol, Token};
use crate::diagnostic::{Draft, Suggestion};
use crate::language::Mention;

/// What a name means as a macro.
#[derive(Clone, Default)]
struct Meaning {
    callee: Option<Rc<Macro>>,
    /// Whether its replacement is being rescanned.
    is_disabled: bool,
}

/// A Bloom filter, with one hash, of all names that have ever been macros.
struct NameFilter([u64; 1 << 10]);

impl Default for NameFilter {
    fn default() -> Self {
        Self([0; _])
    }
}

/// The word and the bit of a name in [`NameFilter`]. The name must not be empty.
#[inline]
fn filter_bit(name: &[u8]) -> (usize, u64) {
    let key = u32::from_le_bytes([name[0], name[name.len() / 2], name[name.len() - 1], name.len() as u8]);
    let hash = key.wrapping_mul(0x9e37_79b1) >> 16;
    (hash as usize / 64, 1 << (hash % 64))
}

#[derive(Default)]
pub(super) struct Macros {
    filter: NameFilter,
    /// Indexed by symbol.
    meanings: Vec<Meaning>,
    /// What `#pragma push_macro` has saved.
    pushed: FxHashMap<Symbol, Vec<Option<Rc<Macro>>>>,
    /// The names that the compiler has been asked about.
    asked: FxHashSet<Symbol>,
}

impl Macros {
    #[inline]
    fn meaning(&self, name: Symbol) -> Option<&Meaning> {
        self.meanings.get(name.0 as usize)
    }

    #[inline]
    fn meaning_mut(&mut self, name: Symbol) -> &mut Meaning {
        if self.meanings.len() <= name.0 as usize {
            self.meanings.resize(name.0 as usize + 1, Meaning::default());
        }
        &mut self.meanings[name.0 as usize]
    }

    #[inline]
    pub(super) fn callee(&self, name: Symbol) -> Option<&Rc<Macro>> {
        self.meaning(name)?.callee.as_ref()
    }

    /// A name's macro with its body parsed, ready to be called.
    #[inline]
    pub(super) fn callee_with_body(&mut self, env: &mut Env<'_>, name: Symbol) -> Option<Rc<Macro>> {
        let callee = self.meanings.get_mut(name.0 as usize)?.callee.as_mut()?;
        if callee.is_unread() {
            *callee = Rc::clone(callee.with_body(env));
        }
        Some(Rc::clone(callee))
    }

    /// A quick test that never misses a macro, but may take another name for one. It spares interning the name.
    #[inline]
    pub(super) fn may_have(&self, name: &[u8]) -> bool {
        let (word, bit) = filter_bit(name);
        self.filter.0[word] & bit != 0
    }

    /// Whether rescanning leaves a token as it is: it is neither expanded nor painted.
    #[inline]
    pub(super) fn is_inert(&self, name: Symbol) -> bool {
        self.meaning(name).is_none_or(|meaning| meaning.callee.is_none() && !meaning.is_disabled)
    }

    pub(super) fn is_defined(&self, env: &Env<'_>, name: &str) -> bool {
        env.symbols.find(name).is_some_and(|name| self.callee(name).is_some())
    }

    #[inline]
    pub(super) fn is_disabled(&self, name: Symbol) -> bool {
        self.meaning(name).is_some_and(|meaning| meaning.is_disabled)
    }

    #[inline]
    pub(super) fn set_disabled(&mut self, name: Symbol, is_disabled: bool) {
        self.meaning_mut(name).is_disabled = is_disabled;
    }

    /// Defines or removes a macro without any check, and returns the old one.
    pub(super) fn set(
        &mut self,
        env: &Env<'_>,
        name: Symbol,
        callee: Option<Rc<Macro>>,
    ) -> Option<Rc<Macro>> {
        let (word, bit) = filter_bit(env.symbols.text(name).as_bytes());
        self.filter.0[word] |= bit;
        std::mem::replace(&mut self.meaning_mut(name).callee, callee)
    }

    pub(super) fn push(&mut self, name: Symbol) {
        let current = self.callee(name).cloned();
        self.pushed.entry(name).or_default().push(current);
    }

    pub(super) fn pop(&mut self, name: Symbol) {
        if let Some(saved) = self.pushed.get_mut(&name).and_then(Vec::pop) {
            self.meaning_mut(name).callee = saved;
        }
    }

    /// Runs a `#define`. If the body was left `unread`, `line` has only the name and the parameters.
    pub(super) fn define(
        &mut self,
        env: &mut Env<'_>,
        directive: Token,
        line: &[Token],
        unread: Option<UnreadBody>,
    ) {
        let Some(name) = macro_name(env, directive, line) else { return };
        let callee = match Macro::parse(env, name, &line[1..], unread) {
            Ok(callee) => callee,
            Err((token, message)) => {
                let draft = Draft::new(&codes::INVALID_DEFINITION, message).detail("macro", env.text(name));
                return env.report(
                    draft.why("a definition is `NAME body` or `NAME(parameters) body` (C17 6.10.3)"),
                    token,
                );
            }
        };
        let callee = Rc::new(callee);
        if env.options.keeps_calls {
            callee.handle(env, name.symbol);
        }
        if let Some(old) = self
            .set(env, name.symbol, Some(Rc::clone(&callee)))
            .filter(|old| !old.with_body(env).is_same_as(callee.with_body(env)))
        {
            let text = env.text(name).to_owned();
            let mut draft =
                Draft::new(&codes::MACRO_REDEFINED, format!("macro `{text}` is redefined differently"))
                    .why("a macro may be defined again only with the same parameters and tokens (C17 6.10.3)")
                    .suggest(Suggestion::hint(format!("if this is meant, put `#undef {text}` before it")));
            if let Some(first) = old.typed_name {
                draft = draft.related("defined before here", env.locate(first));
            }
            env.report(draft.detail("macro", text), name);
        }
    }

    /// Notes the macros that a directive names, for an editor.
    pub(super) fn note_mentions(&self, env: &mut Env<'_>, line: &[Token]) {
        for &token in line.iter().filter(|_| env.options.keeps_calls) {
            let Some(defined) = self.callee(token.symbol).and_then(|callee| callee.typed_name) else {
                continue;
            };
            let places = env.spellings(&[token]).pop().zip(env.spellings(&[defined]).pop());
            env.mentions.extend(places.map(|(name, definition)| Mention { name, definition }));
        }
    }

    pub(super) fn undefine(&mut self, env: &mut Env<'_>, directive: Token, line: &[Token]) {
        if let Some(name) = macro_name(env, directive, line) {
            self.note_mentions(env, &line[..1]);
            self.meaning_mut(name.symbol).callee = None;
            extra_tokens(env, directive, &line[1..]);
        }
    }
}
