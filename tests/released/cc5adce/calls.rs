//! The calls of a text, with those that made no output.

use spantrail::c::Preprocessor;
use spantrail::provenance::{Call, Expanded, ExpansionId, FrameKind, MapError, Recorder, Round};
use spantrail::source::{MemoryLoader, Source};

use crate::{Verdict, typed};

fn source() -> Source {
    Source::new("rounds.txt", "a both(x) b @loud item c left+right\n")
}

/// Two rounds. A call in the second stands in the output of one in the first.
pub fn rounds() -> Result<Expanded, MapError> {
    let text = Expanded::new(&source())?;
    let mut round = Round::new(&text);
    round.replace(2..9, "both").synthesize("1 none ").substitute(7..8);
    round.replace(12..22, "loud").called_at(12..17, 17).substitute(18..22).synthesize(" !");
    round
        .replace(25..35, "glue")
        .kind(FrameKind::Rewrite)
        .paste("leftright", [25..29, 30..35].map(Into::into));
    let text = text.then(&round.finish()?)?;
    let mut round = Round::new(&text);
    round.replace(4..8, "none");
    text.then(&round.finish()?)
}

fn name(call: Call<'_>) -> String {
    call.frame().name().to_owned()
}

pub fn calls_form_a_tree() -> Verdict {
    let text = rounds()?;
    assert_eq!((text.text(), text.calls().len()), ("a 1  x b item ! c leftright\n", 4));
    assert_eq!(Vec::from_iter(text.calls().map(name)), ["both", "loud", "glue", "none"]);
    let source = &text.sources()[0];
    let both = text.calls_at(&typed(source, "x"))[0];
    assert_eq!((both.head(), both.output()), (typed(source, "both"), vec![text.range(2..6)]));
    assert!(both.parent().is_none() && both.children().len() == 1);
    let none = both.children().next().unwrap();
    assert_eq!((name(none), none.output()), ("none".into(), vec![text.range(4..4)]));
    assert_eq!(none.parent().map(Call::frame), Some(both.frame()));
    assert!(text.calls_at(&source.span(0..1)?).is_empty());
    Ok(())
}

pub fn a_recorder_keeps_calls() -> Verdict {
    let source = Source::new("a.txt", "a NOTHING");
    let mut recorder = Recorder::new(&source);
    recorder.keep_calls();
    let (file, id) = (recorder.source(&source), ExpansionId::of_file(&source));
    recorder.push("a ", file);
    let (nothing, call) = (recorder.define(FrameKind::Macro, "NOTHING", None), file.advance(2).extent(7));
    recorder.begin(nothing, 0, id, call, call);
    for text in [recorder.clone().finish()?, recorder.finish()?] {
        let [call] = text.calls().collect::<Vec<_>>()[..] else { panic!("{text:?}") };
        assert_eq!((call.frame().id(), call.output()), (id, vec![text.range(2..2)]));
    }
    Ok(())
}

pub fn the_preprocessor_keeps_calls() -> Verdict {
    let source = Source::new("a.c", "#define API\n#define ID(x) x\nint ID(API n);\n");
    let (text, _) = Preprocessor::new().keep_calls().expand(&MemoryLoader::default(), &source);
    let calls = text.calls_at(&typed(&source, "API").before());
    assert_eq!(Vec::from_iter(calls.iter().copied().map(name)), ["API", "ID"]);
    assert!(calls[0].output()[0].range().is_empty());
    assert_eq!(text.text()[calls[1].output()[0].range()].trim(), "n");
    Ok(())
}
