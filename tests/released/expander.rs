use spantrail::diagnostic::{Diagnostic, Draft, codes};
use spantrail::expand::{
    Breakpoint, Budget, Event, EventKind, Expander, Host, Limit, Limits, Macro, Macros, Mark, Measure, Node,
    Nodes, Observer, Output, Passage, Pause, Resume, Schedule, Site, Stop, Token, TokenKind, Tokens,
    TracedCall, Tracer,
};
use spantrail::provenance::{ExpansionId, Frame, FrameKind, Location};
use spantrail::render::{Records, TracePage};
use spantrail::source::Source;

use crate::{Outcome, last, squeezed};

/// It has the two methods that are required.
struct Bare;

impl Host for Bare {
    fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
        let mut start = 0;
        while let Some(first) = text[start..].chars().next() {
            let word = text[start..].bytes().take_while(|&b| b.is_ascii_alphanumeric() || b == b'_').count();
            let kind = match first {
                '0'..='9' => TokenKind::Literal,
                '(' | '{' | '[' => TokenKind::Open,
                ')' | '}' | ']' => TokenKind::Close,
                '~' => TokenKind::Comment,
                _ if word > 0 => TokenKind::Word,
                _ => TokenKind::Punct,
            };
            let end = start + word.max(first.len_utf8());
            if !first.is_whitespace() {
                tokens.push(Token::new(kind, start..end).with_tag(7));
            }
            start = end;
        }
    }

    fn find(&mut self, tokens: Tokens<'_>, context: u32, sites: &mut Vec<Site>) {
        for at in 0..tokens.len() {
            let Some(end) = tokens.tree_end(at + 2).filter(|_| tokens.kind(at + 2) == Some(TokenKind::Open))
            else {
                continue;
            };
            let inside = at + 3..end - 1;
            let call = || Site::call(at..end, at..at + 1, inside.clone()).in_context(context);
            sites.push(match (tokens.text(at), tokens.text(at + 1)) {
                ("macro", _) => Site::definition(at + 1, inside).removing(at..end),
                ("@", _) => Site::attribute(at..end, at + 1..at + 2, inside, end + 1),
                (_, "!") => call(),
                (_, "?") => call().through(end).parenthesized().with_error(complain),
                _ => continue,
            });
        }
    }
}

fn complain(name: &str, location: Location) -> Diagnostic {
    Draft::new(&codes::EXTERNAL_ERROR, name).own_code("X1").at(location).finish()
}

/// It has every method.
struct Full(Macro);

impl Host for Full {
    fn lex(&self, text: &str, tokens: &mut Vec<Token>) {
        Bare.lex(text, tokens);
    }

    fn find(&mut self, tokens: Tokens<'_>, context: u32, sites: &mut Vec<Site>) {
        Bare.find(tokens, context, sites);
    }

    fn fragments(&self) -> &[&'static str] {
        &["expr"]
    }

    fn measure(&self, _fragment: &str, tokens: Tokens<'_>) -> Measure {
        match (0..tokens.len()).take_while(|&at| tokens.text(at) != ",").count() {
            0 => Measure::Stopped(0),
            1 if tokens.text(0) == "+" => Measure::Flawed(1),
            1 => Measure::Closed(1),
            len => Measure::Loose(len),
        }
    }

    fn is_local(&self, word: &str) -> bool {
        word.starts_with('_')
    }

    fn lookup(&mut self, name: Tokens<'_>, _context: u32, defined: &Macros) -> Option<Macro> {
        defined.get(0, name.as_str()).or((name.as_str() == self.0.name()).then_some(&self.0)).cloned()
    }
}

fn source() -> Source {
    Source::new("main", "macro add { () => { 0 }; ($a:ident) => { $a + base } }\nadd!(x)")
}

#[test]
fn a_host_gets_macros() -> Outcome {
    for schedule in [Schedule::Batched, Schedule::Stepwise] {
        let host: &mut dyn Host = &mut Bare;
        let output: Output = Expander::new().schedule(schedule).limits(Limits::new()).expand(host, &source());
        let text = output.expanded();
        assert_eq!((squeezed(text.text()), output.diagnostics()), ("x+base".into(), &[][..]));
        let base = text.resolve(last(text, "base"))?;
        assert_eq!((base.span().text(), base.frames()[0].rule()), ("add!(x)", 1));
        let add = output.macros().iter().next().unwrap();
        assert_eq!((add.name(), add.scope(), add.patterns().count()), ("add", 0, 2));
    }
    Ok(())
}

#[test]
fn a_host_imports_and_measures() -> Outcome {
    let library = Source::new("library", "macro base { () => { 1 } }");
    let base = Macro::parse(&Bare, &library.span(6..26)?, 3, &Limits::default()).unwrap();
    assert_eq!((base.name(), base.scope()), ("base", 3));
    let main = Source::new("main", "macro m { ($e:expr) => { _t = $e * base!() } } m!(a + b)");
    let output = Expander::default().expand(&mut Full(base), &main);
    let text = squeezed(output.expanded().text());
    assert!(text.starts_with("_t") && text.ends_with("=(a+b)*1"), "{text}");
    let mark: Mark = output.mark_at(last(output.expanded(), "_t").range().start).unwrap();
    assert!(mark.scope() == 0 && output.expanded().expansions().any(|frame| frame.id() == mark.id()));
    Ok(())
}

#[test]
fn failures_have_codes() {
    let has = |expander: Expander, text: &str, code: &str| {
        let output = expander.expand(&mut Bare, &Source::new("main", text));
        assert!(output.diagnostics().iter().any(|found| found.code() == code), "{text}: {output:?}");
    };
    has(Expander::new(), "macro m { () => { 1 } } m!(x)", "SE0002");
    has(Expander::new().forgiving(), "absent!()", "SE0004");
    has(Expander::new(), "macro m { () => { 1 } } m?()", "X1");
    has(
        Expander::new().limits(Limits::new().with(Limit::Depth, 4)),
        "macro m { () => { m!() } } m!()",
        "SE0006",
    );
}

#[test]
fn tokens_and_limits() -> Outcome {
    let mut buffer = Vec::new();
    let tokens = Tokens::lex(&Bare, "f (a 1)", &mut buffer);
    assert_eq!((tokens.len(), tokens.is_empty(), tokens.whole_text()), (5, false, "f (a 1)"));
    assert_eq!((tokens.tag(0), tokens.mark(0), tokens.tree_end(1)), (Some(7), None, Some(5)));
    assert_eq!((tokens.slice(2..4).as_str(), tokens.bytes(2..4)), ("a 1", 3..6));

    let limits = Limits::new().with(Limit::Work, 5).with_default(Limit::Work, 9).with_flag(Limit::Work, "-w");
    assert_eq!((limits.get(Limit::Work), limits.check(Limit::Work, 6)), (5, Err(Stop::Reached(Limit::Work))));
    for limit in [Limit::FileSize, Limit::Nesting, Limit::IncludeDepth, Limit::Output, Limit::Evaluation] {
        assert!(limits.get(limit) > 0 && !limit.name().is_empty());
    }
    let mut budget = Budget::new(&limits, Limit::Work);
    budget.allow_for(0);
    budget.spend(1)?;
    assert_eq!(budget.spend(1000).unwrap_err().draft(&limits, "working").finish().code(), "SE0006");
    limits.clone().cancel();
    assert!(limits.is_cancelled());
    assert_eq!(Stop::Cancelled.draft(&limits, "working").finish().code(), "SE0009");
    Ok(())
}

#[derive(Default)]
struct Pauses(Vec<Pause>);

impl Observer for Pauses {
    fn event(&mut self, _: &Event) -> Resume {
        Resume::Continue
    }

    fn pause(&mut self, pause: &Pause) -> Resume {
        self.0.push(pause.clone());
        if self.0.len() == 1 { Resume::Step } else { Resume::Detach }
    }
}

struct Deaf;

impl Observer for Deaf {}

#[test]
fn observers_follow_a_trace() {
    let (source, mut events) = (source(), Vec::new());
    Expander::new().trace(&mut Bare, &source, Tracer::new(&mut |event: &Event| events.push(event.clone())));
    let select = events.iter().find(|event| event.kind() == EventKind::Select).unwrap();
    assert_eq!((select.step(), select.rule(), select.text(), select.span().text()), (1, Some(1), "x", "x"));
    assert_eq!((select.call().name(), select.frames().first().map(Frame::name)), ("add", Some("add")));
    assert!(select.parameter().is_some() && select.node().is_none());
    assert_eq!(Records::new().event(select)["event"], "select");

    let nodes = Nodes::new(&source, spantrail::argon::tokens(source.text()));
    let node: Node = nodes.covering(select.span().range()).unwrap();
    assert_eq!(
        (node.span(), node.is_group(), nodes.get(node.path())),
        (select.span(), false, Some(node.clone()))
    );
    for breakpoint in [Breakpoint::node(node), Breakpoint::macro_named("add")] {
        let mut pauses = Pauses::default();
        let tracer = Tracer::new(&mut pauses).breakpoint(breakpoint.on([EventKind::Select]));
        Expander::new().trace(&mut Bare, &source, tracer);
        assert_eq!(pauses.0.iter().map(Pause::breakpoint).collect::<Vec<_>>(), [Some(0), None]);
        assert_eq!(pauses.0[0].event().kind(), EventKind::Select);
    }

    let stopped = Expander::new().trace(&mut Bare, &source, Tracer::new(&mut Deaf).stop_after(0));
    assert!(stopped.expanded().text().contains("add!(x)"));
    let mut page = TracePage::new();
    let output = Expander::new().trace(&mut Bare, &source, Tracer::new(&mut page));
    assert!(page.render(output.expanded(), output.diagnostics()).contains("base"));
}

#[test]
fn an_own_expander_drives_a_tracer() {
    let (source, mut kinds) = (Source::new("main", "x"), Vec::new());
    let passage = || Passage::new("x".into(), source.whole().into(), vec![source.whole()]);
    let mut observer = |event: &Event| kinds.push(event.kind());
    let mut tracer = Tracer::new(&mut observer);
    assert!(tracer.admit() && tracer.is_listening());
    let mut call: TracedCall =
        tracer.focus(FrameKind::Macro, "m", ExpansionId::of_file(&source), None, passage());
    tracer.reject(&call, 0, source.whole(), "y".into());
    tracer.select(&mut call, 1, "a".into(), passage());
    tracer.select(&mut call, 1, "b".into(), passage());
    tracer.enter(&mut call, 1, "x".into());
    tracer.use_capture(&mut call, EventKind::Substitute, 0, Some(&passage()));
    tracer.use_capture(&mut call, EventKind::Read, 0, None);
    tracer.leave(call);
    drop(tracer);
    let names: Vec<_> = kinds.into_iter().map(EventKind::as_str).collect();
    assert_eq!(names, ["focus", "reject", "select", "select", "enter", "substitute", "read", "drop"]);
}
