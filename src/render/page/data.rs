//! The page's calls and diagnostics. Only the calls that its files lead to are written.

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde_json::{Value as Json, json};

use crate::diagnostic::{Diagnostic, Severity};
use crate::expand::{Part, Role, after_ink, ink};
use crate::language::Language;
use crate::language::debug::{CallTree, Fates, Item, Unfolder, dedented, laid_out, whole_definition};
use crate::provenance::Expanded;
use crate::source::Span;

const MAX_DIAGNOSTICS: usize = 500;
const MAX_NOTES: usize = 50;

/// The page has so much of all that one call comes to, and so much for all of them together.
const MAX_RESULT_BYTES: usize = 20_000;
const MAX_RESULTS_BYTES: usize = 2 << 20;

/// A closed call stands in a layout as a word of its own width, up to this.
const MAX_CALL_WIDTH: usize = 60;

/// Some bytes of a step's replacement that a diagnostic is about.
struct Mark {
    diagnostic: usize,
    part: Range<usize>,
    within: Range<usize>,
}

pub(super) struct Builder<'a> {
    pub(super) tree: &'a CallTree,
    pub(super) unfolder: Unfolder<'a>,
    pub(super) language: &'a dyn Language,
    pub(super) text: &'a Expanded,
    pub(super) fates: Fates<'a>,
    /// The steps that the page has, in its order, and the index of each there.
    shown: Vec<usize>,
    indexes: FxHashMap<usize, usize>,
    definitions: FxHashMap<Span, usize>,
    marks: FxHashMap<usize, Vec<Mark>>,
    results_bytes: usize,
}

/// Appends text to a list of items. Text of one kind in a row is one item.
pub(super) fn add_text(items: &mut Vec<Json>, text: &str, kind: &str, diagnostic: Option<usize>) {
    let text = text.replace("\r\n", "\n");
    match items.last_mut().and_then(Json::as_array_mut).map(Vec::as_mut_slice) {
        _ if text.is_empty() && diagnostic.is_none() => {}
        Some([Json::String(last), same])
            if diagnostic.is_none() && (same == kind || text.trim().is_empty()) =>
        {
            *last += &text
        }
        _ => items.push(diagnostic.map_or_else(|| json!([text, kind]), |index| json!([text, kind, index]))),
    }
}

fn kind_of(role: Role) -> &'static str {
    match role {
        Role::Body => "b",
        Role::Argument => "a",
        Role::Made => "m",
    }
}

impl<'a> Builder<'a> {
    pub(super) fn new(tree: &'a CallTree, language: &'a dyn Language, text: &'a Expanded) -> Self {
        let (unfolder, fates) = (Unfolder::new(tree), Fates::new(text));
        let (shown, indexes, definitions, marks) = Default::default();
        Self { tree, unfolder, language, text, fates, shown, indexes, definitions, marks, results_bytes: 0 }
    }

    /// A step's index in the page, which from now on has it.
    pub(super) fn index(&mut self, step: usize) -> usize {
        *self.indexes.entry(step).or_insert_with(|| {
            self.shown.push(step);
            self.shown.len() - 1
        })
    }

    /// The part of a step's replacement that a diagnostic is about, and the bytes of that.
    fn marked_part(&self, step: usize, diagnostic: &Diagnostic) -> Option<(Range<usize>, Range<usize>)> {
        let (location, frame) = (diagnostic.location()?, &self.tree.steps[step].frame);
        let pasted: String = location.operands().iter().map(Span::text).collect();
        let is_author = location.author().is_some_and(|author| author.id() == frame.id());
        let fits = |text: &str, part: &Part| match (location.spelling(), &part.typed) {
            (Some(wanted), Some(typed))
                if typed.contains(&wanted.before()) && wanted.range().start < typed.range().end =>
            {
                let start = wanted.range().start - typed.range().start;
                let within = start..text.len().min(start + wanted.range().len());
                (text.len() == typed.range().len()).then_some(within).or(Some(0..text.len()))
            }
            (None, _) if is_author && part.role == Role::Made && text.contains(&pasted) => {
                Some(0..text.len())
            }
            _ => None,
        };
        self.unfolder.opened(step)?.into_iter().find_map(|item| match item {
            Item::Text(text, Some(part)) if text.len() == part.bytes.len() => {
                Some((part.bytes.clone(), fits(text, part)?))
            }
            _ => None,
        })
    }

    fn diagnostic(&mut self, index: usize, diagnostic: &Diagnostic) -> Json {
        let steps: Vec<usize> =
            diagnostic.frames().iter().filter_map(|it| self.tree.step_of(it.id())).collect();
        let marked = steps.iter().find_map(|&step| Some((step, self.marked_part(step, diagnostic)?)));
        let step = marked.as_ref().map(|(step, _)| *step);
        if let Some((step, (part, within))) = marked {
            self.marks.entry(step).or_default().push(Mark { diagnostic: index, part, within });
        }
        // A call that failed is no frame of its own error.
        let step = step.or(steps.last().copied());
        let place = |span: Option<&Span>| span.map(ToString::to_string);
        let why = diagnostic.why().iter().map(|it| ("why", it.message(), place(it.span())));
        let related = diagnostic.related().iter().map(|it| ("note", it.message(), place(it.span())));
        let edited =
            |it: &'_ crate::diagnostic::Suggestion| place(it.edits().first().map(|edit| edit.span()));
        let help = diagnostic.suggestions().iter().map(|it| ("help", it.message(), edited(it)));
        let typed = diagnostic.spelling().filter(|&it| Some(it) != diagnostic.span());
        let typed = typed.map(|it| ("note", "typed here", place(Some(it))));
        json!({
            "severity": diagnostic.severity().as_str(),
            "code": diagnostic.code(),
            "message": diagnostic.message(),
            "place": place(diagnostic.span()),
            "notes": Vec::from_iter(typed.into_iter().chain(why).chain(related).take(MAX_NOTES).chain(help)),
            "step": step.map(|step| self.index(step)),
        })
    }

    /// The items of a replacement, with its layout, or of a closed call.
    fn items(&mut self, step: usize, is_opened: bool) -> Option<Vec<Json>> {
        let items = if is_opened { self.unfolder.opened(step)? } else { self.unfolder.closed(step) };
        let stand_in = |call: usize| "x".repeat(self.unfolder.closed_ink(call).clamp(1, MAX_CALL_WIDTH));
        let plain: Vec<String> = Vec::from_iter(items.iter().map(|item| match *item {
            Item::Text(text, _) => text.to_owned(),
            Item::Call(call) => stand_in(call),
        }));
        let laid = if is_opened { laid_out(self.language, &plain.concat()) } else { plain.concat() };
        let marks = self.marks.get(&step).filter(|_| is_opened).map_or(&[][..], Vec::as_slice);
        let (mut rest, mut out, mut calls) = (&*laid, Vec::new(), Vec::new());
        for (item, plain) in items.iter().zip(&plain) {
            let (whole, after) = rest.split_at(after_ink(rest, ink(plain)));
            let (space, text) = whole.split_at(whole.len() - whole.trim_ascii_start().len());
            let kind = kind_of(item.role());
            add_text(&mut out, space, "b", None);
            match *item {
                Item::Call(call) => {
                    calls.push((out.len(), call));
                    out.push(Json::Null);
                }
                Item::Text(_, Some(part))
                    if let Some(mark) = marks.iter().find(|it| it.part == part.bytes) =>
                {
                    let [start, end] =
                        [mark.within.start, mark.within.end].map(|at| after_ink(text, ink(&plain[..at])));
                    let start = end - text[start..end].trim_ascii_start().len();
                    add_text(&mut out, &text[..start], kind, None);
                    add_text(&mut out, &text[start..end], kind, Some(mark.diagnostic));
                    add_text(&mut out, &text[end..], kind, None);
                }
                Item::Text(..) => add_text(&mut out, text, kind, None),
            }
            rest = after;
        }
        add_text(&mut out, rest, "b", None);
        calls.into_iter().for_each(|(at, call)| out[at] = self.index(call).into());
        Some(out)
    }

    /// All that a call comes to, if that needs a layout. The page can work out the rest.
    fn result(&mut self, step: usize) -> Option<String> {
        (self.results_bytes < MAX_RESULTS_BYTES).then_some(())?;
        let text = self.unfolder.text(step, usize::MAX, MAX_RESULT_BYTES);
        let (shown, rest) = text.split_at(text.floor_char_boundary(MAX_RESULT_BYTES));
        self.results_bytes += shown.len();
        let laid = laid_out(self.language, shown) + if rest.is_empty() { "" } else { "\n… (cut here)" };
        (laid.contains('\n') || self.tree.steps[step].parent.is_none()).then_some(laid)
    }

    fn step(&mut self, step: usize) -> Json {
        let own = &self.tree.steps[step];
        let (frame, count) = (&own.frame, self.definitions.len());
        let definition =
            frame.definition().map(|name| *self.definitions.entry(name.clone()).or_insert(count));
        json!([
            frame.name(),
            frame.kind().as_str(),
            own.parent.map(|parent| self.index(parent)),
            frame.call().to_string(),
            definition,
            self.items(step, false),
            self.items(step, true),
            own.details,
            self.result(step),
        ])
    }

    pub(super) fn finish(mut self, all: &[Diagnostic]) -> Json {
        let diagnostics = &all[..all.len().min(MAX_DIAGNOSTICS)];
        let files = self.files(diagnostics);
        let records: Json =
            diagnostics.iter().enumerate().map(|(index, it)| self.diagnostic(index, it)).collect();
        let mut steps = Vec::new();
        while let Some(&step) = self.shown.get(steps.len()) {
            steps.push(self.step(step));
        }
        let mut definitions: Vec<(&Span, &usize)> = self.definitions.iter().collect();
        definitions.sort_by_key(|(_, index)| **index);
        let definition = |(name, _): (&Span, &usize)| {
            let whole = whole_definition(self.language, name);
            let (shown, rest) = whole.text().split_at(whole.text().floor_char_boundary(MAX_RESULT_BYTES));
            json!([name.to_string(), dedented(shown).join("\n") + if rest.is_empty() { "" } else { " …" }])
        };
        let is_error = |it: &Diagnostic| it.severity() == Severity::Error;
        let first = diagnostics.iter().position(|it| is_error(it) && it.caused_by().is_none());
        json!({
            "files": files,
            "steps": steps,
            "definitions": Json::from_iter(definitions.into_iter().map(definition)),
            "diagnostics": records,
            "first": first.or(diagnostics.iter().position(is_error)).or((!diagnostics.is_empty()).then_some(0)),
            "unshown": all.len() - diagnostics.len(),
            "isCut": self.tree.is_cut,
        })
    }
}
