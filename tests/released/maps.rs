use std::ops::Range;

use spantrail::provenance::{
    Bias, Definition, Excerpt, Expanded, ExpandedRange, Expansion, ExpansionId, Extent, Frame, FrameKind,
    Location, MapError, Origin, Piece, PieceKind, Recorder, Replacement, Round, Step,
};
use spantrail::source::{Source, Span};

use crate::{Outcome, last};

#[test]
fn a_round_is_traced_both_ways() -> Outcome {
    let (main, library) = (Source::new("main", "x = twice(y);"), Source::new("library", "twice: 2 * "));
    let start = Expanded::new(&main)?;
    let id = ExpansionId::of_file(&main).with_text("twice").with_ordinal(1);
    let mut round = Round::new(&start);
    assert!(round.is_empty());
    let replacement: &mut Replacement = round.replace(4..12, "twice");
    replacement.kind(FrameKind::Attribute).rule(2).id(id).called_at(4..12, 9).defined_at(library.span(0..5)?);
    replacement.body(library.span(7..11)?).substitute(10..11).synthesize("+");
    replacement.paste("xy", [(0..1).into(), main.span(10..11)?.into()]);
    let step: Step = round.finish()?;
    let text = start.then(&step)?;
    assert_eq!([step.text(), text.text()], ["x = 2 * y+xy;"; 2]);
    text.verify()?;

    let two = text.resolve(last(&text, "2"))?;
    assert_eq!((two.kind(), two.span().text()), (PieceKind::Body, "twice(y)"));
    assert_eq!(two.spelling().map(Span::to_string).as_deref(), Some("library:1:8"));
    let [frame] = two.frames() else { panic!("{two:?}") };
    assert_eq!(
        (frame.kind(), frame.name(), frame.id(), frame.rule()),
        (FrameKind::Attribute, "twice", id, 2)
    );
    assert_eq!((frame.call().range(), frame.definition().map(Span::text)), (4..12, Some("twice")));
    assert_eq!((two.author(), text.expansions().len()), (Some(frame), 1));
    assert!(!two.is_approximate() && two.approximate().is_approximate());
    let pasted = text.resolve(last(&text, "xy"))?;
    assert_eq!((pasted.kind(), pasted.spelling()), (PieceKind::Synthesized, None));
    assert_eq!(pasted.operands().iter().map(Span::text).collect::<String>(), "xy");

    let y = main.span(10..11)?;
    assert_eq!(text.copies(&y), [text.range(8..9)]);
    assert_eq!(text.copies(&y).into_iter().map(ExpandedRange::range).next(), Some(8..9));
    assert_eq!(text.written(text.range(8..9))?, Some(y.clone()));
    assert_eq!(text.resolve(text.point(9, Bias::Left))?.span(), &y.after());
    assert_eq!(text.shown_at(8), Some((&main, 10..10)));
    assert_eq!(text.pieces().map(Piece::text).collect::<String>(), text.text());
    assert_eq!(text.pieces().rev().len(), text.pieces_in(0..99).count());
    let piece = text.pieces_in(8..9).next_back().unwrap();
    assert_eq!(
        (piece.range(), piece.kind(), piece.spelling()),
        (8..9, PieceKind::Substitution, Some(y.clone()))
    );
    assert_eq!((text.to_bytes(), text.lines().count()), (text.text().into(), 1));
    assert!(text.map_size() > 0 && text.sources().contains(&library));
    assert_eq!(Location::from(y).kind(), PieceKind::Source);
    Ok(())
}

fn step(text: &Expanded, range: Range<usize>, with: &Source) -> Result<Step, MapError> {
    let mut round = Round::new(text);
    round.replace(range, with.name()).kind(FrameKind::Include).include(with.whole());
    round.finish()
}

#[test]
fn steps_compose() -> Outcome {
    let start = Expanded::of_span(&Source::new("main", "--a").span(2..3)?)?;
    let first = step(&start, 0..1, &Source::new("one", "b c"))?;
    let second = step(&start.then(&first)?, 2..3, &Source::new("two", "d"))?;
    for text in [start.then(&first.then(&second)?)?, start.then_all([&first, &second])?] {
        let location = text.resolve(last(&text, "d"))?;
        assert_eq!(location.frames().iter().map(Frame::name).collect::<Vec<_>>(), ["two", "one"]);
        let later = Expanded::new(&Source::new("generated", text.text()))?;
        let rebased = later.rebase(|source| (source.name() == "generated").then(|| text.clone()))?;
        assert_eq!(rebased.resolve(last(&rebased, "d"))?.span(), location.span());
    }
    Ok(())
}

#[test]
fn misuse_is_an_error() -> Outcome {
    let text = Expanded::new(&Source::new("a", "abc"))?;
    assert!(matches!(text.resolve(text.range(0..9)), Err(MapError::Range(_))));
    assert_eq!(text.resolve(Expanded::default().range(Default::default())), Err(MapError::ForeignText));
    let mut round = Round::new(&text);
    round.replace(0..2, "a").body(0..1).defined_at(Excerpt::from(0..1));
    round.replace(1..3, String::from("b")).kind(FrameKind::Rewrite).paste("", []);
    assert!(matches!(round.finish(), Err(MapError::Overlap(_))));
    let others =
        [MapError::TooLarge, MapError::NotACopy(0), MapError::StaleHandle, MapError::Inconsistent("")];
    assert!(others.iter().all(|error| !error.to_string().is_empty()));
    Ok(())
}

#[test]
fn a_recorder_composes_as_it_goes() -> Outcome {
    let (main, library) = (Source::new("main", "m(a)"), Source::new("library", "m b"));
    let mut recorder = Recorder::new(&main);
    let (typed, defined): (Origin, Origin) = (recorder.source(&main), recorder.source(&library));
    let callee: Definition = recorder.define(FrameKind::Macro, "m", Some(defined.extent(1)));
    let call: Extent = typed.extent(1).to(typed.advance(3).extent(1));
    let expansion: Expansion = recorder.begin(callee, 0, ExpansionId::of_file(&main), call, typed.extent(1));
    let argument = recorder.substitute(expansion, typed.advance(2));
    let body = recorder.body(expansion, defined.advance(2));
    let made = recorder.synthesize(expansion, &[argument.extent(1)]);
    let header = recorder.define(FrameKind::Include, "header", None);
    let inclusion = recorder.begin(header, 0, ExpansionId::of_file(&library), call, call);
    let included = recorder.include(inclusion, &Source::new("header", "h"));
    let near = recorder.near(typed);
    for (text, origin) in [("a", argument), ("b", body), ("_", made), ("h", included), ("?", near)] {
        recorder.push(text, origin);
    }
    assert!(recorder.output() == "ab_h?" && recorder.size() > 0);
    assert_eq!(recorder.spelling(body, 1), library.span(2..3).ok());
    let early = recorder.resolve(body.extent(1))?;
    recorder.release();
    let text = recorder.finish()?;
    assert_eq!(text.resolve(last(&text, "b"))?, early);
    assert_eq!(text.resolve(last(&text, "h"))?.span().to_string(), "header:1:1");
    assert!(text.resolve(last(&text, "?"))?.is_approximate());
    let kinds = [early.kind().as_str(), early.frames()[0].kind().as_str()];
    assert_eq!(kinds, ["body", "macro"]);
    Ok(())
}
