//! Macros that the host defines, and one pass after another.

use spantrail::c::Preprocessor;
use spantrail::diagnostic::Diagnostic;
use spantrail::expand::{Event, EventKind, Expander, Limit, Limits, Schedule, Snippet, Tracer};
use spantrail::provenance::{Expanded, Frame, FrameKind, PieceKind, Round};
use spantrail::source::{MemoryLoader, Source};

use crate::words::Words;
use crate::{Verdict, names, squeezed, traced, typed};

pub fn source() -> Source {
    Source::new("a.notes", "let pet cat\ntwice pet\njoin up down\nuse\nlet gone away\nquote gone\n")
}

pub fn a_host_writes_replacements() -> Verdict {
    for schedule in [Schedule::Batched, Schedule::Stepwise] {
        let (source, mut host, mut events) = (source(), Words::default(), Vec::new());
        let mut observer = |event: &Event| events.push(event.clone());
        let output = Expander::new().schedule(schedule).trace(&mut host, &source, Tracer::new(&mut observer));
        let (text, at) = (output.expanded(), |word| typed(&source, word));
        text.verify()?;
        assert_eq!((text.text(), output.diagnostics()), ("\ncat & cat\nupdown\nshelf\n\ngone\n", &[][..]));

        let body = traced(text, "cat");
        assert_eq!((body.span(), body.spelling()), (&at("pet"), Some(&at("cat"))));
        let around = body.frames().iter().find(|frame| frame.name() == "twice").unwrap();
        assert_eq!(body.author().and_then(Frame::definition), Some(&source.span(4..7)?));
        assert_eq!((around.kind(), around.id()), (FrameKind::Loop, host.ids["twice"]));
        let made = traced(text, "&");
        assert_eq!((made.kind(), made.span()), (PieceKind::Synthesized, &at("twice pet")));
        assert_eq!(traced(text, "updown").operands(), [at("up"), at("down")]);
        let included = traced(text, "shelf");
        assert_eq!(included.span().to_string(), "library.notes:1:1");
        assert_eq!(
            (included.frames()[0].kind(), included.frames()[0].call()),
            (FrameKind::Include, &at("use"))
        );
        assert_eq!(traced(text, "gone").span(), &at("gone"));

        let selects = |event: &Event| event.kind() == EventKind::Select && event.parameter() == Some("item");
        assert!(events.iter().any(selects) && events.iter().all(|event| event.call().name() != "let"));
    }
    let snippet = Snippet::from(typed(&source(), "join up"));
    assert!(&*snippet.clone().slice(5..7)? == "up" && snippet.slice(5..8).is_err());
    Ok(())
}

pub fn a_host_reports_errors() -> Verdict {
    let source = Source::new("a.notes", "warn once fail twice_over");
    let output = Expander::new().expand(&mut Words::default(), &source);
    assert_eq!(output.expanded().text(), " fail twice_over");
    let found = output.diagnostics().iter().map(|found| (found.code(), found.span().unwrap().text()));
    assert_eq!(Vec::from_iter(found), [("SW0100", "once"), ("SE0100", "twice_over")]);

    let runaway = Source::new("a.notes", "let a a a");
    let expander = Expander::new().limits(Limits::new().with(Limit::Depth, 8));
    let output = expander.expand(&mut Words::default(), &runaway);
    assert!(output.diagnostics().iter().map(Diagnostic::code).any(|code| code == "SE0006"));
    Ok(())
}

pub fn passes_follow_each_other() -> Verdict {
    let source = Source::new("a.c", "#define ID(x) x\nID(quote @name)\n");
    let text = Expanded::new(&source)?;
    let mut round = Round::new(&text);
    round.replace(typed(&source, "@name").range(), "strip").substitute(typed(&source, "name").range());
    let text = text.then(&round.finish()?)?;
    let (text, found) =
        Preprocessor::new().expand_further(&MemoryLoader::default(), &text, Tracer::default());
    assert_eq!((squeezed(text.text()), found), ("quotename".into(), vec![]));

    let output = Expander::new().expand_further(&mut Words::default(), &text, Tracer::default());
    output.expanded().verify()?;
    let name = traced(output.expanded(), "name");
    assert_eq!((output.expanded().text().trim(), name.span()), ("name", &typed(&source, "name")));
    assert!(["strip", "ID", "quote"].iter().all(|pass| names(name.frames()).contains(pass)), "{name:?}");
    Ok(())
}
