//! Which written words stand for which symbols. One word stands for several if a macro copied it.

use crate::argon::check::signature::each_item;
use crate::argon::check::{self, References};
use crate::argon::db::{Db, Module, Shared};
use crate::argon::expansion::{Expansion, expansion, located, written_syntax};
use crate::argon::names::{Def, Namespace, Resolver, View};
use crate::argon::syntax::ast::{self, AstNode};
use crate::argon::syntax::{SyntaxKind as K, SyntaxNode, SyntaxToken};
use crate::provenance::Expanded;
use crate::source::{Source, Span};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Meaning {
    Def(Def),
    /// A local, by its file and where its first mention starts in that file's expansion.
    Local(Module, usize),
    /// A macro's `$variable`, by its file and where its pattern names it.
    Metavariable(Module, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Declares,
    Refers,
    /// The word is one operand of a pasted name that has this meaning.
    Pasted,
    /// The word is in a template or a test, and would mean this if it were expanded.
    Guessed,
}

#[derive(Clone, Debug)]
pub(super) struct Occurrence {
    pub(super) span: Span,
    pub(super) meaning: Meaning,
    pub(super) role: Role,
}

/// The occurrences that a file's text and its expansions give. Those in other files' macros are there too.
#[salsa::tracked(returns(deref))]
pub(super) fn occurrences(db: &dyn Db, file: Module) -> Shared<Vec<Occurrence>> {
    let (mut found, usual) = (Vec::new(), expansion(db, file));
    let Ok(source) = file.source(db) else { return Shared::new(found) };
    if usual.syntax.root().descendants().any(|node| matches!(node.kind(), K::MacroCall)) {
        // A call that is half typed is expanded by its closest rule.
        let forgiving = Expansion::forgiving(db, file, source);
        let text = forgiving.output.expanded();
        expanded(db, file, &forgiving, text, &mut found);
    } else {
        expanded(db, file, usual, located(db, file), &mut found);
    }
    let mut resolver = Resolver::new(db, View::Expanded);
    each_item(db, &written_syntax(db, file).root(), file, &mut |module, item| {
        written(&mut resolver, source, module, item, &mut found);
        for (word, binder) in metavariables(item).into_iter().flat_map(|(_, mentions)| mentions) {
            let role = if word.start == binder { Role::Declares } else { Role::Refers };
            found.extend(source.span(word).map(|span| Occurrence {
                span,
                meaning: Meaning::Metavariable(file, binder),
                role,
            }));
        }
    });
    Shared::new(found)
}

fn expanded(db: &dyn Db, file: Module, expansion: &Expansion, text: &Expanded, found: &mut Vec<Occurrence>) {
    let declared: rustc_hash::FxHashSet<usize> =
        expansion.with_members(db).iter().map(|declared| declared.name.start).collect();
    let checked = check::check(db, file, expansion, &|| text.clone(), References::Kept);
    for reference in &checked.references {
        let (meaning, declares) = match &reference.symbol {
            check::Symbol::Def(def) => (Meaning::Def(def.clone()), declared.contains(&reference.bytes.start)),
            check::Symbol::Local(first) => (Meaning::Local(file, *first), *first == reference.bytes.start),
        };
        let range = text.range(reference.bytes.clone());
        if let Ok(Some(span)) = text.written(range) {
            let role = if declares { Role::Declares } else { Role::Refers };
            found.push(Occurrence { span, meaning, role });
        } else if let Ok(location) = text.resolve(range) {
            found.extend(location.operands().iter().map(|operand| Occurrence {
                span: operand.clone(),
                meaning: meaning.clone(),
                role: Role::Pasted,
            }));
        }
    }
}

/// Where the patterns of a macro's definition stand.
fn pattern_ranges(definition: &SyntaxNode) -> Vec<std::ops::Range<usize>> {
    let (mut ranges, mut depth, mut start) = (Vec::new(), 0_usize, 0);
    for token in ast::all_tokens(definition) {
        let at = usize::from(token.text_range().start());
        match token.kind() {
            kind if kind.is_opener() => {
                start = if depth == 1 { at } else { start };
                depth += 1;
            }
            kind if kind.is_closer() => depth = depth.saturating_sub(1),
            K::FatArrow if depth == 1 => ranges.push(start..at),
            _ => {}
        }
    }
    ranges
}

/// The bytes of a `$variable`'s name, and where the name that binds it starts.
type Mention = (std::ops::Range<usize>, usize);

/// Where each rule of a macro's definition starts, and its variables.
pub(super) fn metavariables(item: &ast::Item) -> Vec<(usize, Vec<Mention>)> {
    let ast::Item::MacroDef(definition) = item else { return Vec::new() };
    let mut rules: Vec<(usize, Vec<Mention>)> =
        pattern_ranges(definition.syntax()).into_iter().map(|it| (it.start, Vec::new())).collect();
    let tokens: Vec<SyntaxToken> =
        ast::all_tokens(definition.syntax()).filter(|token| !token.kind().is_trivia()).collect();
    let mut binders = rustc_hash::FxHashMap::default();
    for window in tokens
        .windows(3)
        .filter(|it| it[0].kind() == K::Dollar && matches!(it[1].kind(), K::Ident | K::Keyword))
    {
        let bytes: std::ops::Range<usize> = window[1].text_range().into();
        let Some(rule) = rules.partition_point(|(start, _)| *start < bytes.start).checked_sub(1) else {
            continue;
        };
        if window[2].kind() == K::Colon {
            binders.entry((rule, window[1].text())).or_insert(bytes.start);
        }
        rules[rule].1.extend(binders.get(&(rule, window[1].text())).map(|&binder| (bytes, binder)));
    }
    rules
}

/// Finds what expansion leaves no trace of: the names of macros in calls, and the words of templates.
fn written(
    resolver: &mut Resolver<'_>,
    source: &Source,
    module: Module,
    item: &ast::Item,
    found: &mut Vec<Occurrence>,
) {
    let own = item.syntax().children().filter(|child| child.kind() != K::ItemList);
    let tokens = own.flat_map(|child| ast::all_tokens(&child));
    let tokens: Vec<SyntaxToken> = tokens.filter(|token| !token.kind().is_trivia()).collect();
    let kind = |index: usize| tokens.get(index).map_or(K::End, SyntaxToken::kind);
    let is_unexpanded = matches!(item, ast::Item::MacroDef(_) | ast::Item::Test(_) | ast::Item::Unchecked(_));
    let patterns = if let ast::Item::MacroDef(definition) = item {
        pattern_ranges(definition.syntax())
    } else {
        Vec::new()
    };
    for start in (0..tokens.len()).filter(|&index| {
        kind(index) == K::Ident && !matches!(kind(index.wrapping_sub(1)), K::PathSep | K::Dollar | K::Dot)
    }) {
        let mut last = start;
        while kind(last + 1) == K::PathSep && kind(last + 2) == K::Ident {
            last += 2;
        }
        let is_call = kind(last + 1) == K::Bang
            || (kind(start.wrapping_sub(2)), kind(start.wrapping_sub(1))) == (K::Hash, K::LBracket);
        let is_free = is_unexpanded
            && tokens[start].parent_ancestors().all(|outer| outer.kind() != K::Statement)
            && kind(last + 1) != K::Colon
            && tokens[start].parent().is_some_and(|parent| parent.kind() != K::Name);
        if !(is_call || is_free)
            || patterns.iter().any(|pattern| pattern.contains(&tokens[start].text_range().start().into()))
        {
            continue;
        }
        let words: Vec<&SyntaxToken> = tokens[start..=last].iter().step_by(2).collect();
        let path: Vec<&str> = words.iter().map(|word| word.text()).collect();
        let namespaces: &[Namespace] =
            if is_call { &[Namespace::Macro] } else { &[Namespace::Item, Namespace::Meta] };
        let resolution = namespaces
            .iter()
            .map(|&namespace| resolver.resolve(module, &path, None, namespace))
            .max_by_key(|resolution| resolution.defs.len());
        for (word, def) in words.iter().zip(resolution.into_iter().flat_map(|resolution| resolution.defs)) {
            let role = if is_call { Role::Refers } else { Role::Guessed };
            found.extend(source.span(word.text_range().into()).map(|span| Occurrence {
                span,
                meaning: Meaning::Def(def),
                role,
            }));
        }
    }
}
