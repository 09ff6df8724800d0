//! Slips that take names to explain, and the errors that follow from a slip.

use std::ops::Range;

use super::paths::Wanted;
use super::{Checked, Checker, bytes_of};
use crate::argon::codes;
use crate::argon::db::{Db, Module};
use crate::argon::expansion::{declaration, expansion};
use crate::argon::names::{Def, Namespace, call_key};
use crate::argon::syntax::ast::{self, AstNode};
use crate::argon::syntax::{
    SyntaxKind as K, SyntaxNode, SyntaxToken, declaring, is_identifier, meant_keyword,
};
use crate::diagnostic::{Draft, Suggestion, Value};
use crate::source::Span;

/// Rust's names, and Argon's for the same.
const RUST_NAMES: &[(&[&str], &str)] = &[
    (&["i8", "i16", "i32", "i64", "i128", "isize"], "Int"),
    (&["u8", "u16", "u32", "u64", "u128", "usize"], "Nat"),
    (&["f32", "f64"], "Real"),
    (&["str", "char"], "String"),
    (&["crate"], "pkg"),
];

/// Rust's names that Argon has another form for.
const RUST_FORMS: &[(&str, &str)] = &[
    ("Vec", "a list of `T` is written `[T]`"),
    ("Option", "an optional `T` is written `T?`"),
    ("macro_export", "remove the attribute, and write `pub macro` to export a macro"),
    ("macro_use", "remove the attribute, and import each macro with `use`, like any other name"),
];

/// A declaration with a slip in it. Its other errors may come from that.
pub(crate) struct Slipped {
    span: Span,
    /// The name that it declares, if it is read as the wrong kind of thing.
    name: Option<String>,
    key: String,
}

/// A call among the items that did not expand, of a macro that is there.
pub(crate) struct FailedCall {
    pub(super) callee: Def,
    pub(super) key: String,
    pub(super) definition_key: String,
}

/// The key of an error in a macro's definition.
pub(super) fn definition_key(db: &dyn Db, module: Module, name: &str) -> String {
    format!("definition {} {name}", module.file(db).key(db))
}

/// The key of the errors that may have cost a file any name: those in an import, a call or a macro, and between items.
pub(super) fn lost_key(db: &dyn Db, module: Module) -> String {
    format!("lost {}", module.file(db).key(db))
}

/// The key of a misspelt import, for the uses of the name that was meant.
pub(super) fn meant_key(db: &dyn Db, module: Module, name: &str) -> String {
    format!("meant {} {name}", module.key(db))
}

/// Makes follow-ons of the errors that stand in a declaration with a slip, and of those about a name that the template of
/// a failed call has.
pub(super) fn link(db: &dyn Db, checked: &mut Checked) {
    let mut in_templates: rustc_hash::FxHashMap<&str, &str> = Default::default();
    let mut seen = rustc_hash::FxHashSet::default();
    for FailedCall { callee, key, .. } in checked.failed_calls.iter().filter(|call| seen.insert(&call.callee))
    {
        let Some(declared) = declaration(db, callee) else { continue };
        let text = &expansion(db, callee.module.file(db)).text()[declared.item.clone()];
        let words = crate::argon::tokens(text);
        // A declaration's name follows another word.
        let names = words
            .windows(2)
            .filter(|pair| is_identifier(&text[pair[0].clone()]))
            .map(|pair| &text[pair[1].clone()]);
        in_templates.extend(names.map(|name| (name, &**key)));
    }
    checked.slipped.sort_by_key(|slipped| slipped.span.range().start);
    let slipped = &checked.slipped;
    let by_name: rustc_hash::FxHashMap<&str, &Slipped> =
        slipped.iter().filter_map(|slip| Some((slip.name.as_deref()?, slip))).collect();
    // A character that only looks like ASCII is wrong whatever stands before it.
    let stray = &crate::diagnostic::codes::STRAY_CHARACTER;
    for diagnostic in checked.diagnostics.iter_mut().filter(|found| found.entry() != stray) {
        let around = diagnostic.span().and_then(|span| {
            let before = slipped.partition_point(|slip| slip.span.range().start <= span.range().start);
            let last = slipped[..before].last();
            last.filter(|slip| {
                slip.span.source() == span.source() && span.range().end <= slip.span.range().end
            })
        });
        let named = || match diagnostic.detail("name") {
            Some(Value::Text(name)) => by_name.get(name.as_str()).copied(),
            _ => None,
        };
        let would_be_declared = || match diagnostic.detail("name") {
            Some(Value::Text(name)) if diagnostic.entry() == &codes::UNRESOLVED_NAME => {
                in_templates.get(name.as_str()).copied()
            }
            _ => None,
        };
        if let Some(key) = around.or_else(named).map(|slip| &*slip.key).or_else(would_be_declared) {
            *diagnostic = diagnostic.clone().amend().follow(key).finish();
        }
    }
}

/// The key of a slip that made a declaration of this name into another kind of thing.
pub(super) fn misread_key(db: &dyn Db, module: Module, name: &str) -> String {
    format!("misread {} {name}", module.key(db))
}

fn last_word(path: &SyntaxNode) -> Option<String> {
    Some(path.last_token()?.text().to_owned())
}

impl Checker<'_> {
    /// The item that holds the byte at `offset`.
    fn item_at(&self, offset: usize) -> Option<SyntaxNode> {
        let root = self.expansion.syntax.root();
        let byte = rowan::TextRange::at(u32::try_from(offset).ok()?.into(), 1.into());
        let element = root.text_range().contains_range(byte).then(|| root.covering_element(byte))?;
        element.ancestors().find(ast::is_item)
    }

    /// Makes a syntax error the root of what is missing for want of the call or definition that it breaks.
    pub(super) fn rooted(&mut self, draft: Draft, bytes: Range<usize>, is_slip: bool) -> Draft {
        let lost = lost_key(self.db, self.module);
        // A bracket that closes nothing is what is left of an item that ended too soon.
        let is_stray = self.expansion.text()[bytes.clone()].starts_with([')', ']', '}'])
            && self.item_at(bytes.start).is_none_or(|item| item.kind() == K::Error);
        if is_stray {
            return draft.follow(&lost).root_of(lost);
        }
        let Some(item) = self.item_at(bytes.start.saturating_sub(usize::from(bytes.is_empty()))) else {
            return draft.root_of(lost);
        };
        let callee = match item.kind() {
            K::MacroDef => item.children().find(|child| child.kind() == K::Name),
            K::ItemCall => {
                item.children().find(|child| child.kind() == K::MacroCall).and_then(|call| call.first_child())
            }
            _ => None,
        };
        let name = callee.as_ref().and_then(last_word);
        let of_definition = name
            .iter()
            .filter(|_| item.kind() == K::MacroDef)
            .map(|name| definition_key(self.db, self.module, name));
        let keys = name.iter().map(|name| call_key(self.db, self.module, name)).chain(of_definition);
        let draft = keys.fold(draft, Draft::root_of);
        let is_list = item.children().any(|child| matches!(child.kind(), K::ItemList | K::RoutineList))
            || item.kind() == K::Test;
        let name = item.children().find(|child| child.kind() == K::Name).as_ref().and_then(last_word);
        let may_lose = matches!(item.kind(), K::Use | K::ItemCall | K::MacroDef)
            || (name.is_none() && !is_list && item.kind() != K::Fact);
        let is_at_end = bytes.is_empty()
            && bytes.start == usize::from(item.text_range().end())
            && item.last_child().is_some_and(|it| it.kind() == K::Missing);
        let draft = if may_lose && !is_at_end { draft.root_of(lost) } else { draft };
        match is_slip && item.kind() != K::Module || !(is_list || is_at_end) {
            true => self.slip_in(draft, &item, name.filter(|_| item.kind() == K::Concept && !is_slip)),
            false => draft,
        }
    }

    fn slip_in(&mut self, draft: Draft, item: &SyntaxNode, name: Option<String>) -> Draft {
        let Ok(location) = self.locate(item.text_range().into()) else { return draft };
        let span = location.span().clone();
        let key = format!("slip {} {}", span.source().name(), span.range().start);
        self.out.slipped.push(Slipped { span, name, key: key.clone() });
        draft.root_of(key)
    }

    /// A misspelt keyword that leaves a well-formed concept or relation shows as an unknown introducer.
    pub(super) fn misspelt_keyword(&mut self, bytes: &Range<usize>, wanted: Wanted) -> Option<Draft> {
        let is_introducer = [Wanted::METATYPE.noun, Wanted::METAREL.noun].contains(&wanted.noun);
        let word = &self.expansion.text()[bytes.clone()];
        let meant = meant_keyword(word, &declaring()).filter(|_| is_introducer)?;
        let item =
            self.item_at(bytes.start).filter(|item| matches!(item.kind(), K::Concept | K::Relation))?;
        let draft = Draft::new(
            wanted.code,
            format!("`{word}` is neither a keyword nor a {} in this scope", wanted.noun),
        )
        .label("not found")
        .why(format!(
            "a declaration starts with a keyword, or with a {} that is declared or imported",
            wanted.noun
        ))
        .detail("name", word)
        .expected(wanted.noun)
        .suggest(self.did_you_mean(bytes.clone(), meant));
        let name = item.children().find(|child| child.kind() == K::Name).as_ref().and_then(last_word);
        let draft =
            name.iter().map(|name| misread_key(self.db, self.module, name)).fold(draft, Draft::root_of);
        Some(self.slip_in(draft, &item, name))
    }

    /// Reports a statement of a test that is one word away from an assertion, and says whether it did.
    pub(super) fn misspelt_assertion(&mut self, statement: &SyntaxNode) -> bool {
        const KINDS: &[&str] = &["expands", "rejects", "derivable"];
        let mut words =
            ast::all_tokens(statement).filter(|token| !token.kind().is_trivia() && token.text() != "not");
        let Some((first, second)) = words.next().zip(words.next()) else { return false };
        let slip = match first.text() {
            "assert"
                if self.local(&second).is_none() && self.peek_word(&second, Namespace::Item).is_none() =>
            {
                meant_keyword(second.text(), KINDS).map(|meant| (&second, meant))
            }
            word => meant_keyword(word, &["assert"])
                .filter(|_| KINDS.contains(&second.text()))
                .map(|meant| (&first, meant)),
        };
        let Some((word, meant)) = slip else { return false };
        let draft =
            Draft::new(&codes::UNEXPECTED_TOKEN, format!("expected `{meant}`, found `{}`", word.text()))
                .label("not a keyword")
                .why("as it stands, the assertion would never be checked")
                .expected(vec![meant])
                .found(word.text());
        let draft = self.slip_in(draft, statement, None);
        self.report(draft.suggest(self.did_you_mean(bytes_of(word), meant)), bytes_of(word));
        true
    }

    /// Reports a call that has no `!`, by what its name means.
    pub(super) fn call_without_bang(&mut self, call: &ast::MacroCall) {
        let Some(path) = call.path() else { return };
        let words: Vec<SyntaxToken> = path.segments().collect();
        let (Some(last), Some(opener)) =
            (words.last(), call.syntax().last_child().and_then(|group| group.first_token()))
        else {
            return;
        };
        let (text, name, found) = ((self.text)(), last.text(), opener.text());
        let is_item = call.syntax().parent().is_some_and(|parent| parent.kind() == K::ItemCall);
        let (draft, bytes) = if self.peek(&words, Namespace::Macro).is_some() {
            self.macro_path(call.path());
            let draft =
                Draft::new(&codes::UNEXPECTED_TOKEN, format!("expected `!` to call the macro `{name}`"))
                    .label("a macro")
                    .why("a macro is called with a `!` after its name")
                    .expected(vec!["!"]);
            // A relation of the same name may be what was meant.
            let confidence = if self.peek(&words, Namespace::Item).is_none() { 1.0 } else { 0.6 };
            (draft.suggest(self.add_bang(path.bytes(), confidence)), path.bytes())
        } else if is_item && self.peek(&words, Namespace::Item).is_some_and(|def| def.kind.is_predicate()) {
            let fix =
                Suggestion::fix("add `fact`", 0.8).insert_before(&text, text.range(path.bytes()), "fact ");
            let draft =
                Draft::new(&codes::UNEXPECTED_TOKEN, format!("expected a declaration, found `{name}`"));
            (draft.why("a fact starts with `fact`").expected(vec!["fact"]).suggest(fix), path.bytes())
        } else {
            let what = if is_item { "a name or `!`" } else { "`!` or what follows a name" };
            let draft = Draft::new(&codes::UNEXPECTED_TOKEN, format!("expected {what}, found `{found}`"))
                .why(format!("only a macro's call has `{found}` here, and `{name}` is no macro"));
            (draft.label(format!("expected {what}")), bytes_of(&opener))
        };
        self.report(
            draft
                .found(&text.text()[bytes.clone()])
                .root_of(call_key(self.db, self.module, name))
                .root_of(lost_key(self.db, self.module)),
            bytes,
        );
    }

    fn add_bang(&self, name: Range<usize>, confidence: f64) -> Suggestion {
        let text = (self.text)();
        Suggestion::fix("add `!` to call the macro", confidence).insert_after(&text, text.range(name), "!")
    }

    /// The cure for a name that is not found because of a `!`, a `$` or a habit from Rust.
    pub(super) fn cure_for_name(
        &mut self,
        bytes: &Range<usize>,
        owner: Option<&Def>,
        module: Module,
        wanted: Wanted,
    ) -> Option<Suggestion> {
        let (text, source) = ((self.text)(), self.expansion.text());
        let (name, after) = (&source[bytes.clone()], &source[bytes.end..]);
        let mut exists = |namespace| self.guesser.meaning(owner, module, name, namespace).is_some();
        if wanted.noun == Wanted::MACRO.noun && after.starts_with("!(") && exists(Namespace::Item) {
            let fix = Suggestion::fix(format!("`{name}` is no macro: remove the `!`"), 0.8);
            return Some(fix.replace(&text, text.range(bytes.end..bytes.end + 1), ""));
        } else if wanted.noun != Wanted::MACRO.noun && (name == "format" || exists(Namespace::Macro)) {
            return Some(match after.trim_start().starts_with(['(', '[']) {
                true => self.add_bang(bytes.clone(), 0.9),
                false => Suggestion::hint(format!("`{name}` is a macro: call it as `{name}!(…)`")),
            });
        }
        let renamed = RUST_NAMES.iter().find(|(names, _)| names.contains(&name)).map(|(_, meant)| {
            Suggestion::fix(format!("Argon's name for this is `{meant}`"), 0.8).replace(
                &text,
                text.range(bytes.clone()),
                meant,
            )
        });
        let form =
            || RUST_FORMS.iter().find(|(known, _)| *known == name).map(|(_, hint)| Suggestion::hint(*hint));
        self.forgotten_dollar(bytes).or(renamed).or_else(form)
    }
}
