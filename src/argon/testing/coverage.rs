//! Reports the rules of public macros that no test reaches, and suggests a test for each.

use super::{Runner, words};
use crate::argon::codes;
use crate::argon::db::Module;
use crate::argon::edit::address;
use crate::argon::expansion::{expansion, located};
use crate::argon::names::{DefKind, Visibility};
use crate::diagnostic::{Diagnostic, Draft, Suggestion};
use crate::source::Source;

/// A call that a pattern would match, with each repetition taken once.
fn sample_arguments(pattern: &str) -> String {
    let (words, mut sample, mut at, mut repetitions) = (words(pattern), Vec::new(), 1, Vec::new());
    while at + 1 < words.len() {
        match words[at..] {
            ["$", "(", ..] => (at, _) = (at + 1, repetitions.push(true)),
            ["$", name, ":", fragment, ..] => {
                sample.push(match fragment {
                    "ty" => "Nat",
                    "expr" | "literal" => "1",
                    "item" => "struct S;",
                    "vis" => "pub",
                    "meta" => "static",
                    _ => name,
                });
                at += 3;
            }
            [")", operator, ..] if repetitions.pop() == Some(true) => {
                at += if matches!(operator, "*" | "+" | "?") { 1 } else { 2 }
            }
            [word, ..] => {
                repetitions.extend((word == "(").then_some(false));
                sample.push(word);
            }
            [] => {}
        }
        at += 1;
    }
    sample.join(" ")
}

impl Runner<'_> {
    pub(super) fn uncovered(&self, file: Module, source: &Source, found: &mut Vec<Diagnostic>) {
        let (expansion, text) = (expansion(self.db, file), located(self.db, file));
        for declared in expansion.outline.declared.iter().filter(|declared| {
            declared.def.kind == DefKind::Macro && declared.visibility != Visibility::Private
        }) {
            let (name, module) = (&declared.def.name, declared.def.module);
            let Some(callee) = expansion.output.macros().get(module.about(self.db).number, name) else {
                continue;
            };
            let Ok(Some(typed)) = text.written(text.range(declared.name.clone())) else { continue };
            for (rule, pattern) in callee.patterns().filter(|(rule, _)| {
                !self.reached.contains(&(typed.source().name().to_owned(), typed.range().start, *rule))
            }) {
                let (start, rule_number) = (declared.name.start + pattern.start, rule + 1);
                let call =
                    format!("{name}!({})", sample_arguments(&text.text()[start..start + pattern.len()]));
                let skeleton = format!(
                    "\ntest \"{name}, rule {rule_number}\" {{\n    assert expands({call}) == {{ }};\n}}\n"
                );
                let end = address::item_list(self.db, module)
                    .map(|list| usize::from(list.text_range().end()) - usize::from(module != file));
                // The skeleton fails until someone writes in what the call should give.
                let suggestion = end.and_then(|end| source.span(end..end).ok()).map(|end| {
                    Suggestion::fix("add a test, and fill in its result", 0.3).replace_span(end, &skeleton)
                });
                let draft = Draft::new(
                    &codes::UNCOVERED_RULE,
                    format!("no test reaches rule {rule_number} of macro `{name}`"),
                )
                .detail("macro", &**name)
                .detail("rule", rule);
                let draft = draft.at(text.resolve(text.range(start..start + pattern.len())));
                found.push(suggestion.into_iter().fold(draft, Draft::suggest).finish());
            }
        }
    }
}
