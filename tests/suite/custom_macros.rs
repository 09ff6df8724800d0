//! Macros that a host defines, and what else a host with its own syntax needs.

use std::collections::HashMap;

use spantrail::diagnostic::{Diagnostic, Draft, codes};
use spantrail::expand::{
    Event, Expander, Host, Invocation, Limit, Limits, Macro, Macros, Output, Schedule, Site, Snippet, Token,
    TokenKind, Tokens, Tracer,
};
use spantrail::provenance::{Expanded, FrameKind, Round, Scope, Text};
use spantrail::source::Source;

use crate::sql::Sql;

/// SQL's pattern macros, with indentation, and some calls that are written here.
#[derive(Default)]
struct Mixed {
    kept: HashMap<String, Snippet>,
    imported: Macros,
}

impl Host for Mixed {
    fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
        Sql.lex(text, tokens);
    }

    fn find(&mut self, tokens: Tokens<'_>, context: u32, sites: &mut Vec<Site>) {
        Sql.find(tokens, context, sites);
        for at in (0..tokens.len()).filter(|&at| tokens.text(at) == "@") {
            sites.extend(
                tokens.tree_end(at + 2).map(|end| Site::custom(FrameKind::Macro, at..end, at + 1..at + 2)),
            );
        }
        *sites = sites.drain(..).map(Site::indented).collect();
    }

    fn is_local(&self, word: &str) -> bool {
        Sql.is_local(word)
    }

    fn lookup(&mut self, name: Tokens<'_>, _context: u32, defined: &Macros) -> Option<Macro> {
        defined.get(0, name.as_str()).or(self.imported.get(0, name.as_str())).cloned()
    }

    fn imported_names(&self, _context: u32) -> Vec<String> {
        self.imported.iter().map(|found| found.name().to_owned()).collect()
    }

    fn expand_call(&mut self, call: &mut Invocation<'_>) -> Result<(), Diagnostic> {
        let argument = call.quote(3..call.tokens().len() - 1);
        call.bind("x", &argument);
        match call.tokens().text(1) {
            "keep" => {
                self.kept.insert("it".to_owned(), argument);
                Ok(())
            }
            "body" => call.body(&self.kept["it"]),
            "value" => call.substitute(&self.kept["it"]),
            "run" => {
                let kept = self.kept["it"].clone();
                let value = call.expand(self, &kept, 0)?;
                call.substitute(&value)
            }
            "first" => {
                let value = call.expand(self, &argument, 0)?;
                call.substitute(&value)
            }
            "upper" => {
                let value = call.expand(self, &argument, 0)?;
                call.paste(&value.to_uppercase(), &[&value])
            }
            "lines" => call.synthesize("one\n  two\n\nthree"),
            _ => Err(Draft::new(&codes::EXTERNAL_ERROR, "no such thing")
                .at(call.locate(&call.quote(1..2)))
                .finish()),
        }
    }
}

/// Expands under both schedules, which must agree.
fn expand_text(text: &Expanded, limits: &Limits, host: impl Fn() -> Mixed) -> Output {
    let [batched, stepwise] = [Schedule::Batched, Schedule::Stepwise].map(|schedule| {
        Expander::new().limits(limits.clone()).schedule(schedule).expand_further(
            &mut host(),
            text,
            Tracer::default(),
        )
    });
    batched.expanded().verify().unwrap();
    assert_eq!(batched, stepwise);
    batched
}

fn expand(text: &str) -> Output {
    expand_text(&Expanded::new(&Source::new("a.sql", text)).unwrap(), &Limits::new(), Mixed::default)
}

/// Where a word of the output is shown and spelled, and its frames.
fn origin(text: &Expanded, word: &str) -> String {
    let start = text.text().rfind(word).unwrap();
    let at = text.resolve(text.range(start..start + word.len())).unwrap();
    let frames: Vec<&str> = at.frames().iter().map(|frame| frame.name()).collect();
    format!("{} {} {frames:?}", at.span(), at.spelling().map_or("-".to_owned(), ToString::to_string))
}

#[test]
fn an_argument_is_expanded_first_with_pattern_macros_too() {
    let output = expand("macro m { () => { word } }\n@upper(m!()) @first(m!() b)");
    assert_eq!(output.expanded().text().trim(), "WORD word b");
    assert_eq!(origin(output.expanded(), "word"), r#"a.sql:2:21 a.sql:1:19 ["m", "first"]"#);
    let word = output.expanded().text().find('W').unwrap();
    assert_eq!(
        output.expanded().resolve(output.expanded().range(word..word + 4)).unwrap().operands()[0].text(),
        "word"
    );
    let calls: Vec<String> = output.expanded().calls().map(|call| call.frame().name().to_owned()).collect();
    assert_eq!(calls, ["m", "upper", "m", "first"]);
}

#[test]
fn a_failed_call_stays_and_is_reported_once() {
    let output = expand("@first(@nope()) @lines()");
    assert_eq!(
        output.diagnostics().iter().map(|error| error.span().unwrap().text()).collect::<Vec<_>>(),
        ["nope"]
    );
    assert!(output.expanded().text().starts_with("@nope() one"));
}

#[test]
fn a_snippet_serves_later_calls_and_other_files() {
    let mut library = Mixed::default();
    Expander::new().expand(&mut library, &Source::new("lib.sql", "@keep(word)"));
    let text = Expanded::new(&Source::new("a.sql", "@body()")).unwrap();
    let with_library = |source: &str| {
        let text = Expanded::new(&Source::new("a.sql", source)).unwrap();
        expand_text(&text, &Limits::new(), || Mixed { kept: library.kept.clone(), ..Mixed::default() })
    };
    assert_eq!(origin(with_library(text.text()).expanded(), "word"), r#"a.sql:1:1 lib.sql:1:7 ["body"]"#);
    assert_eq!(origin(with_library("@value()").expanded(), "word"), r#"lib.sql:1:7 lib.sql:1:7 ["value"]"#);
    assert_eq!(origin(with_library("@run()").expanded(), "word"), r#"lib.sql:1:7 lib.sql:1:7 ["run"]"#);
    let output = expand("@keep(42)\nx=@value()+y");
    assert_eq!(origin(output.expanded(), "42+y"), "a.sql:2:3 a.sql:2:3 []");
}

#[test]
fn a_message_quotes_a_renamed_local_as_it_was_typed() {
    for (source, message) in [
        ("macro m { () => { _t!() } } m!()", "cannot find macro `_t`"),
        ("macro n { (a) => {} } macro m { () => { n!(_t) } } m!()", "no rule of macro `n` expects `_t` here"),
    ] {
        let output = expand(source);
        assert_eq!(output.diagnostics().iter().map(|found| found.message()).collect::<Vec<_>>(), [message]);
    }
}

#[test]
fn a_body_has_its_expansion_s_mark_and_its_own_locals() {
    let output = expand("@keep(_t t) @body() @body() @value()");
    let (text, words) =
        (output.expanded().text(), output.expanded().text().split_whitespace().collect::<Vec<_>>());
    assert!(words[0].starts_with("_t_") && words[2].starts_with("_t_") && words[0] != words[2], "{text}");
    assert_eq!(words[4..], ["_t", "t"]);
    let marks: Vec<_> = text.match_indices(" t").map(|(at, _)| output.mark_at(at + 1)).collect();
    assert!(
        marks[0].is_some() && marks[1].is_some() && marks[0] != marks[1] && marks[2].is_none(),
        "{marks:?}"
    );
}

#[test]
fn a_custom_call_has_the_events_of_a_pattern_macro() {
    let source = Source::new("a.sql", "macro m { () => { w } } @upper(m!()) @first(a) @lines(b)");
    let mut events = Vec::new();
    let mut listen =
        |event: &Event| events.push(format!("{} {} {}", event.step(), event.kind().as_str(), event.text()));
    Expander::new().trace(&mut Mixed::default(), &source, Tracer::new(&mut listen));
    let expected = "1 focus @upper(m!())|2 focus m!()|2 enter w|1 select m!()|1 enter W|1 read w|\
        3 focus @first(a)|3 select a|3 enter a|3 substitute a|4 focus @lines(b)|4 select b|4 enter one\n  two\n\nthree|4 drop b";
    assert_eq!(events.join("|"), expected);
    let after = |steps| {
        let output =
            Expander::new().trace(&mut Mixed::default(), &source, Tracer::default().stop_after(steps));
        output.expanded().text().trim().to_owned()
    };
    assert_eq!([after(1), after(2)], ["@upper(m!()) @first(a) @lines(b)", "W @first(a) @lines(b)"]);
}

#[test]
fn each_limit_stops_a_custom_call_once_and_spares_its_neighbours() {
    let deep = format!("{}x{} @upper(a)", "@first(".repeat(300), ")".repeat(300));
    for (source, limit, name) in [
        (&*deep, Limit::Nesting, "nesting"),
        ("@keep(@body()) @body() @upper(a)", Limit::Depth, "expansion depth"),
        ("@keep(@run()) @run() @upper(a)", Limit::Depth, "expansion depth"),
    ] {
        let text = Expanded::new(&Source::new("a.sql", source)).unwrap();
        let output = expand_text(&text, &Limits::new().with(limit, 20), Mixed::default);
        let [error] = output.diagnostics() else { panic!("{:?}", output.diagnostics()) };
        assert_eq!(error.detail("limit"), Some(&name.into()));
        assert!(output.expanded().text().ends_with(") A"), "{}", output.expanded().text());
    }
    let output = Expander::new().expand(&mut Mixed::default(), &Source::new("a.sql", deep));
    assert_eq!(
        output.diagnostics()[0].detail("value"),
        Some(&256.into()),
        "the default fits a thread's stack"
    );
}

#[test]
fn an_expansion_takes_its_call_s_indentation() {
    let rules = "macro when {\n    ($($t:tt)*) => {\n        if x:\n            $($t)*\n        end 'a\n b'\n    }\n}\n";
    let output = expand(&format!("{rules}  when!(one\n    two)\n\t@lines()\n  when!(@lines())"));
    let expected = "\n  if x:\n      one\n        two\n  end 'a\n b'\n\tone\n\t  two\n\n\tthree\n  \
        if x:\n      one\n        two\n\n      three\n  end 'a\n b'";
    assert_eq!(output.expanded().text(), expected);
    assert_eq!(origin(output.expanded(), "end"), r#"a.sql:12:3 a.sql:5:9 ["when"]"#);
}

#[test]
fn a_template_keeps_its_last_comment_which_hides_nothing() {
    let output = expand("macro m { () => { a -- why\n} }\nm!() b\nm!()\nc");
    assert_eq!(output.expanded().text(), "\na -- why\n b\na -- why\nc");
}

#[test]
fn an_imported_macro_is_offered_for_a_misspelling() {
    let imported = expand("macro totals { () => { 1 } }").macros().clone();
    let output = Expander::new()
        .expand(&mut Mixed { imported, ..Mixed::default() }, &Source::new("a.sql", "totasl!()"));
    assert_eq!(output.diagnostics()[0].suggestions()[0].edits()[0].replacement(), "totals");
}

#[test]
fn nothing_shows_the_text_of_an_earlier_pass() {
    let (source, library) = (
        Source::new("a.sql", "GONE HEAD m!(x) nope!()"),
        Source::new("h.sql", "macro m { ($a:tt) => { $a + k } }"),
    );
    let text = Expanded::new(&source).unwrap();
    let mut round = Round::new(&text);
    round.replace(0..4, "gone");
    round.replace(5..9, "head").include(library.whole());
    let output = expand_text(&text.then(&round.finish().unwrap()).unwrap(), &Limits::new(), Mixed::default);
    assert_eq!(origin(output.expanded(), "k"), r#"a.sql:1:11 h.sql:1:29 ["m"]"#);
    assert_eq!(output.diagnostics()[0].span().unwrap().to_string(), "a.sql:1:17");
    let calls: Vec<String> = output.expanded().calls().map(|call| call.frame().name().to_owned()).collect();
    assert_eq!(calls, ["gone", "head", "m"]);
}

#[test]
fn empty_calls_are_found_with_their_place_and_children() {
    let source = "macro no { () => {} } macro both { () => { no!() no!() } }\na both!() b";
    let output = expand(source);
    let text = output.expanded();
    let at = source.rfind("both").unwrap();
    let [both] = text.calls_at(&text.sources()[0].span(at..at).unwrap())[..] else { panic!() };
    let a = text.text().find('a').unwrap();
    assert_eq!(
        both.children().map(|call| call.output()[0].range()).collect::<Vec<_>>(),
        [a + 2..a + 2, a + 3..a + 3]
    );

    let source = Source::new("t", "ab");
    let (file, mut walked) = (Scope::new(&source), Text::new());
    walked.push(&file.quote(&source.span(0..1).unwrap()));
    let _ = file.enter(FrameKind::Loop, "never", &source.span(1..1).unwrap(), None);
    walked.push(&file.quote(&source.span(1..2).unwrap()));
    let text = file.finish(&walked).unwrap();
    assert_eq!(text.calls().next().unwrap().output()[0].range(), 1..1);
    assert!(Scope::new(&source).finish(&walked).is_err(), "a text of another walk");
}

/// An indented line is a block, between an `INDENT` and a `DEDENT` of no width.
struct Blocks;

impl Host for Blocks {
    fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
        let mut start = 0;
        for line in text.split_inclusive('\n') {
            let (is_block, end) = (line.starts_with("  "), start + line.trim_end().len());
            tokens.extend(is_block.then(|| Token::new(TokenKind::Open, start + 2..start + 2)));
            let mut buffer = Vec::new();
            let words = Tokens::lex(&Sql, line, &mut buffer);
            let bytes =
                |at: usize| start + words.bytes(at..at + 1).start..start + words.bytes(at..at + 1).end;
            tokens.extend((0..words.len()).map(|at| Token::new(words.kind(at).unwrap(), bytes(at))));
            tokens.extend(is_block.then(|| Token::new(TokenKind::Close, end..end)));
            start += line.len();
        }
    }

    fn find(&mut self, tokens: Tokens<'_>, context: u32, sites: &mut Vec<Site>) {
        Sql.find(tokens, context, sites);
    }
}

#[test]
fn tokens_of_no_width_are_kept_and_make_groups() {
    let source =
        Source::new("a", "macro last { ($a:tt $b:tt) => { $b } }\nlast!(\n  a b\n  c d\n)\n  last!(x y)\n");
    let output = Expander::new().expand(&mut Blocks, &source);
    assert_eq!((output.expanded().text(), output.diagnostics()), ("\nc d\n  y\n", &[][..]));
}
