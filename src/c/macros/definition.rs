//! A macro, and the parsing of its `#define`.

use std::cell::Cell;
use std::rc::Rc;

use super::builtins::Builtin;
use super::unread::UnreadBody;
use crate::c::env::{Dialect, Env};
use crate::c::lex::{Kind, Symbol, Token};
use crate::provenance::{Definition, FrameKind};

#[derive(Default)]
pub(crate) struct Macro {
    /// The name in its definition. A built-in macro has none.
    pub(crate) typed_name: Option<Token>,
    /// `None` for an object-like macro.
    pub(crate) parameters: Option<Vec<Parameter>>,
    pub(crate) is_variadic: bool,
    pub(crate) body: Vec<Item>,
    /// Until [`with_body`](Self::with_body) parses this, `body` is empty and no parameter is marked as used.
    unread: Option<UnreadBody>,
    pub(crate) builtin: Option<Builtin>,
    /// Its definition in the map. It is made at the first call, since most macros of a header are never called.
    handle: Cell<Option<Definition>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Parameter {
    pub(crate) name: Symbol,
    /// Whether the body has it anywhere but beside `#` or `##` (C17 6.10.3.1).
    pub(crate) is_expanded: bool,
    /// Whether the body has it at all.
    pub(crate) is_used: bool,
}

/// An item of a macro's body: a token, a parameter or a `__VA_OPT__`. `#` and `##` are folded into it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Item {
    pub(crate) token: Token,
    pub(crate) role: Role,
    /// Whether `##` follows it.
    pub(crate) is_pasted: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Text,
    Expanded(u32),
    Raw(u32),
    Stringized(u32),
    /// `__VA_OPT__`, whose contents are the next `len` items.
    Optional {
        len: u32,
        is_stringized: bool,
    },
}

/// A token, and what is wrong there.
type Flaw = (Token, String);

impl Macro {
    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        let key = |(index, item): (usize, &Item)| {
            (item.token.symbol, item.role, item.is_pasted, index > 0 && item.token.is_spaced)
        };
        (&self.parameters, self.is_variadic, self.builtin)
            == (&other.parameters, other.is_variadic, other.builtin)
            && self.body.iter().enumerate().map(key).eq(other.body.iter().enumerate().map(key))
    }

    /// A built-in macro. `is_expanded` says whether its argument is expanded, and is `None` if it takes none.
    pub(crate) fn builtin(builtin: Builtin, is_expanded: Option<bool>) -> Self {
        let parameters = is_expanded
            .map(|is_expanded| vec![Parameter { name: Symbol::VA_ARGS, is_expanded, is_used: true }]);
        Self { is_variadic: parameters.is_some(), parameters, builtin: Some(builtin), ..Self::default() }
    }

    #[inline]
    pub(crate) fn handle(&self, env: &mut Env<'_>, name: Symbol) -> Definition {
        self.handle.get().unwrap_or_else(|| {
            let definition = self.typed_name.map(|typed| env.extent(typed));
            let handle = env.recorder.define(FrameKind::Macro, env.symbols.text(name), definition);
            self.handle.set(Some(handle));
            handle
        })
    }

    pub(crate) fn parse(
        env: &Env<'_>,
        name: Token,
        mut rest: &[Token],
        unread: Option<UnreadBody>,
    ) -> Result<Self, Flaw> {
        if name.symbol == Symbol::DEFINED {
            return Err((name, "`defined` cannot be a macro's name".to_owned()));
        }
        let mut callee = Self { typed_name: Some(name), unread, ..Self::default() };
        if rest.first().is_some_and(|open| open.symbol == Symbol::OPEN && !open.is_spaced) {
            rest = parse_parameters(env, &mut callee, rest)?;
        }
        callee.set_body(env, rest)?;
        Ok(callee)
    }

    fn set_body(&mut self, env: &Env<'_>, tokens: &[Token]) -> Result<(), Flaw> {
        self.body.reserve_exact(tokens.len());
        parse_body(env, self, tokens, false)?;
        if let Some(first) = self.body.first_mut() {
            first.token.is_spaced = false;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn is_unread(&self) -> bool {
        self.unread.is_some()
    }

    /// This macro with its body parsed, which is done at most once.
    pub(crate) fn with_body<'m>(self: &'m Rc<Self>, env: &mut Env<'_>) -> &'m Rc<Self> {
        let Some(unread) = &self.unread else { return self };
        unread.whole.get_or_init(|| {
            let (parameters, tokens) = (self.parameters.clone(), unread.tokens(env));
            let mut whole =
                Self { parameters, body: Vec::new(), unread: None, handle: Cell::new(None), ..**self };
            let parsed = whole.set_body(env, &tokens);
            debug_assert!(parsed.is_ok(), "only a body with no error is left unread");
            Rc::new(whole)
        })
    }
}

/// Parses a parameter list, and returns the tokens after it.
fn parse_parameters<'t>(env: &Env<'_>, callee: &mut Macro, tokens: &'t [Token]) -> Result<&'t [Token], Flaw> {
    let expected = |at: usize, what: &str| match tokens.get(at) {
        Some(&token) => {
            (token, format!("expected {what} in the parameter list, found `{}`", env.text(token)))
        }
        None => (tokens[0], "this parameter list is never closed".to_owned()),
    };
    let symbol = |at: usize| tokens.get(at).map_or(Symbol::EMPTY, |token| token.symbol);
    let (parameters, mut at) = (callee.parameters.insert(Vec::new()), 1);
    while at > 1 || symbol(at) != Symbol::CLOSE {
        let is_named = tokens.get(at).is_some_and(|name| name.kind == Kind::Identifier);
        let name = if is_named { symbol(at) } else { Symbol::VA_ARGS };
        if parameters.iter().any(|known| known.name == name) && is_named {
            return Err((tokens[at], format!("the parameter `{}` is named twice", env.symbols.text(name))));
        }
        callee.is_variadic = symbol(at + usize::from(is_named)) == Symbol::ELLIPSIS;
        if !is_named && !callee.is_variadic {
            return Err(expected(at, "a name or `...`"));
        }
        parameters.push(Parameter { name, is_expanded: false, is_used: false });
        at += usize::from(is_named) + usize::from(callee.is_variadic);
        match symbol(at) {
            Symbol::CLOSE => break,
            Symbol::COMMA if !callee.is_variadic => at += 1,
            _ => return Err(expected(at, if callee.is_variadic { "`)`" } else { "`,` or `)`" })),
        }
    }
    Ok(&tokens[at + 1..])
}

fn parse_body(env: &Env<'_>, callee: &mut Macro, tokens: &[Token], is_optional: bool) -> Result<(), Flaw> {
    if let Some(&paste) = [tokens.first(), tokens.last()].into_iter().flatten().find(|token| token.is_paste())
    {
        return Err((paste, "`##` needs a token on each side".to_owned()));
    }
    let mut at = 0;
    while let Some(&token) = tokens.get(at) {
        let parameter = |token: Token| {
            callee
                .parameters
                .iter()
                .flatten()
                .position(|known| known.name == token.symbol)
                .map(|index| index as u32)
        };
        let opens_optional = |token: Token| token.symbol == Symbol::VA_OPT && callee.is_variadic;
        let operand = tokens.get(at + 1).copied().filter(|_| token.is_hash() && callee.parameters.is_some());
        let (index, follows_paste) = (callee.body.len(), at > 0 && tokens[at - 1].is_paste());
        callee.body.push(Item { token, role: Role::Text, is_pasted: false });
        at += 1;
        let mut role = match (parameter(token), operand.and_then(parameter)) {
            (Some(own), _) => Role::Raw(own),
            (_, Some(operand)) => {
                at += 1;
                Role::Stringized(operand)
            }
            _ if opens_optional(token) || operand.is_some_and(opens_optional) => {
                let is_stringized = token.is_hash();
                let inside = optional_contents(tokens, at - usize::from(!is_stringized), is_optional)?;
                parse_body(env, callee, &tokens[inside.clone()], true)?;
                if let Some(rest) = callee.parameters.iter_mut().flatten().last() {
                    (rest.is_expanded, rest.is_used) = (true, true);
                }
                at = inside.end + 1;
                Role::Optional { len: (callee.body.len() - index - 1) as u32, is_stringized }
            }
            _ if token.is_hash() && callee.parameters.is_some() && env.options.dialect != Dialect::Plain => {
                return Err((token, "`#` must be followed by a parameter".to_owned()));
            }
            _ => Role::Text,
        };
        if let (Role::Raw(used) | Role::Stringized(used), Some(parameters)) = (role, &mut callee.parameters) {
            parameters[used as usize].is_used = true;
        }
        let pastes = tokens[at..].iter().take_while(|token| token.is_paste()).count();
        if let (Role::Raw(own), Some(parameters), false) =
            (role, &mut callee.parameters, follows_paste || pastes > 0)
        {
            parameters[own as usize].is_expanded = true;
            role = Role::Expanded(own);
        }
        (callee.body[index].role, callee.body[index].is_pasted) = (role, pastes > 0);
        at += pastes;
    }
    Ok(())
}

/// The tokens inside the parentheses of the `__VA_OPT__` at `at`.
fn optional_contents(tokens: &[Token], at: usize, is_nested: bool) -> Result<std::ops::Range<usize>, Flaw> {
    if is_nested {
        return Err((tokens[at], "`__VA_OPT__` cannot stand inside another".to_owned()));
    }
    let mut depth = 0;
    let len = tokens[at + 1..].iter().position(|token| {
        depth += i32::from(token.symbol == Symbol::OPEN) - i32::from(token.symbol == Symbol::CLOSE);
        depth <= 0
    });
    len.filter(|&len| len > 0)
        .map(|len| at + 2..at + 1 + len)
        .ok_or_else(|| (tokens[at], "`__VA_OPT__` needs its contents in `( )`".to_owned()))
}
