//! A host that writes its own expansions, and an engine that walks a tree.

use spantrail::diagnostic::{Diagnostic, Draft, codes};
use spantrail::expand::{
    Event, Expander, Host, Invocation, Measure, Schedule, Site, Snippet, Token, Tokens, Tracer,
};
use spantrail::provenance::{Expanded, FrameKind, Scope, Text};
use spantrail::source::{Source, Span};

use super::{Choices, assert_located, assert_mapped, assert_no_generated_quote, assert_real, assert_sound};
use super::{limits, text};
use crate::sql::Sql;

const INCLUDED: (&str, &str) = ("b.sql", "é @b() m!(x)\r\n  @u(y)\n");

/// SQL's pattern macros, and calls such as `@es(…)`, where each letter is a step of the callback.
#[derive(Default)]
struct Scripted {
    kept: Option<Snippet>,
}

impl Host for Scripted {
    fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
        Sql.lex(text, tokens);
    }

    fn find(&mut self, tokens: Tokens<'_>, context: u32, sites: &mut Vec<Site>) {
        Sql.find(tokens, context, sites);
        let calls = (0..tokens.len()).filter(|&at| tokens.text(at) == "@" && tokens.text(at + 2) == "(");
        sites.extend(calls.filter_map(|at| {
            let site = Site::custom(FrameKind::Macro, at..tokens.tree_end(at + 2)?, at + 1..at + 2);
            Some(if tokens.text(at + 1).contains('n') { site.indented() } else { site })
        }));
    }

    fn fragments(&self) -> &[&'static str] {
        Sql.fragments()
    }

    fn measure(&self, fragment: &str, tokens: Tokens<'_>) -> Measure {
        Sql.measure(fragment, tokens)
    }

    fn is_local(&self, word: &str) -> bool {
        Sql.is_local(word)
    }

    fn expand_call(&mut self, call: &mut Invocation<'_>) -> Result<(), Diagnostic> {
        let argument = call.quote(3..call.tokens().len() - 1);
        call.bind("x", &argument);
        let mut value = argument.clone();
        for step in call.tokens().text(1).chars().take(8) {
            match step {
                'k' => self.kept = Some(value.clone()),
                'g' => value = self.kept.clone().unwrap_or(value),
                'e' => value = call.expand(self, &value, 0)?,
                'h' => value = value.slice(0..value.floor_char_boundary(value.len() / 2)).unwrap(),
                'b' => call.body(&value)?,
                's' => call.substitute(&value)?,
                'u' => call.paste(&value.to_uppercase(), &[&value, &argument])?,
                'n' => call.synthesize(" made\n  up ")?,
                'i' => call.include(&Source::new(INCLUDED.0, INCLUDED.1).whole())?,
                'd' => call.defined_at(&value),
                'r' | 'x' => {
                    let error = Draft::new(&codes::EXTERNAL_ERROR, "no").at(call.locate(&value)).finish();
                    if step == 'x' {
                        return Err(error);
                    }
                    call.report(error);
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn calls(choices: &mut Choices, depth: usize) -> String {
    let call = |choices: &mut Choices| match choices.below(8) {
        0..4 if depth < 4 => {
            let steps: String =
                (0..=choices.below(4)).map(|_| char::from(choices.pick(b"sseebbkghunidrx"))).collect();
            format!("@{steps}({})", calls(choices, depth + 1))
        }
        4 if depth < 4 => format!("{}!({})", choices.pick(&["m", "p", "o"]), calls(choices, depth + 1)),
        _ => choices.pick(&["a ", "_t ", "é", "'😀'", ", ", "\n  ", "$x ", "-- c\n"]).to_owned(),
    };
    (0..choices.below(5)).map(|_| call(choices)).collect()
}

pub fn hosts(bytes: &[u8]) {
    let text = text(bytes, |choices| {
        let [first, second, rest] = [2, 2, 0].map(|depth| calls(choices, depth));
        format!("macro m {{ ($x:expr) => {{ {first} }} }}\nmacro p {{ ($x:tt) => {{ {second} }} }}\n{rest}")
    });
    let (files, source) = ([("a.sql", &*text), INCLUDED], Source::new("a.sql", &*text));
    let expander = |schedule| Expander::new().limits(limits()).schedule(schedule);
    let [batched, stepwise] = [Schedule::Batched, Schedule::Stepwise]
        .map(|schedule| expander(schedule).expand(&mut Scripted::default(), &source));
    assert_mapped(batched.expanded(), &files);
    assert_sound(batched.diagnostics(), &files);
    assert_no_generated_quote(batched.diagnostics(), batched.expanded());
    assert_eq!(batched, stepwise, "{text}");

    let mut listen = |event: &Event| assert_real(event.span(), &files);
    let whole = Expanded::new(&source).unwrap();
    let traced = expander(Schedule::Batched).expand_further(
        &mut Scripted::default(),
        &whole,
        Tracer::new(&mut listen),
    );
    assert_mapped(traced.expanded(), &files);
}

/// A text, and where each of its bytes was typed.
type Modelled = (Text, Vec<Option<(Source, usize)>>);

pub fn scopes(bytes: &[u8]) {
    use FrameKind::{Attribute, Include, Loop, Macro, Variable};

    let files = [("a.txt", "for x in é😀:\r\n\t{{ x }} and {{ y }}\nend"), INCLUDED];
    let sources = files.map(|(name, text)| Source::new(name, text));
    let (choices, mut scopes) = (&mut Choices(bytes), vec![Scope::new(&sources[0])]);
    let mut values: Vec<Modelled> = vec![Modelled::default()];
    let span = |choices: &mut Choices| -> Span {
        let source = choices.pick(&sources);
        source.span(choices.range(source.text(), 0, 12)).unwrap()
    };
    while !choices.0.is_empty() && values.len() < 60 {
        let (scope, typed) = (choices.pick(&scopes), span(choices));
        let [(left, mut model), (right, more)] = [(); 2].map(|()| choices.pick(&values));
        match choices.below(8) {
            0 | 1 => {
                let kind = choices.pick(&[Macro, Attribute, Include, Loop, Variable]);
                let definition = choices.one_in(2).then(|| span(choices));
                scopes.push(scope.enter(kind, choices.pick(&["m", "n"]), &typed, definition.as_ref()));
            }
            2 => {
                assert_located(&scope.locate(&typed).unwrap(), &files);
                let model = typed.range().map(|offset| Some((typed.source().clone(), offset)));
                values.push((scope.quote(&typed), model.collect()));
            }
            3 => values.push((scope.substitute(&left), model)),
            4 => values.push((scope.synthesize("né", &[&left, &right]), vec![None; 3])),
            5 => {
                let range = choices.range(&left, 0, 20);
                values.push((left.slice(range.clone()).unwrap(), model[range].to_vec()));
            }
            6 if left.len() + right.len() < 200 => {
                model.extend(more);
                values.push((Text::join([&left, &right], &Text::new()), model));
            }
            _ => scope.define(&typed),
        }
    }
    let last = &values[values.len().saturating_sub(4)..];
    let output = Text::join(last.iter().map(|(text, _)| text), &Text::new());
    let model: Vec<_> = last.iter().flat_map(|(_, model)| model).collect();
    let text = scopes[0].finish(&output).unwrap();
    assert_eq!(text.text(), &*output);
    assert_mapped(&text, &files);
    assert_located(&text.resolve(text.range(choices.range(&output, 0, 200))).unwrap(), &files);
    for (start, character) in output.char_indices().filter(|&(start, _)| model[start].is_some()) {
        let location = text.resolve(text.range(start..start + character.len_utf8())).unwrap();
        let spelled = location.spelling().map(|span| (span.source().clone(), span.range().start));
        assert_eq!(&spelled, model[start], "byte {start} of {output:?}");
    }
}
