//! An engine that walks a tree.

use spantrail::provenance::{Expanded, Frame, FrameKind, MapError, PieceKind, Scope, Text};
use spantrail::source::Source;

use crate::{Verdict, names, traced, typed};

const PAGE: &str = "\
set v 42
macro greet [Hello {who}]
macro unused []
twice [item {v} ;]
when [yes]
unless [no]
greet(Ann)
upper(low)
include part
";

/// The name needs escapes in a URL.
pub fn page() -> Source {
    Source::new("my page%41.tpl", PAGE)
}

/// The page, as an engine would render it.
pub fn rendered() -> Result<Expanded, MapError> {
    let (page, part) = (page(), Source::new("part.tpl", "footer\n"));
    let (file, at) = (Scope::new(&page), |word| typed(&page, word));
    let (value, greet, space) = (file.quote(&at("42")), page.span(15..20)?, page.span(3..4)?);
    file.define(&at("unused"));

    let mut lines = Vec::new();
    let each = file.enter(FrameKind::Loop, "twice", &at("twice [item {v} ;]"), None);
    for _ in 0..2 {
        let variable = each.enter(FrameKind::Variable, "v", &at("{v}"), Some(&page.span(4..5)?));
        let mut line = each.quote(&at("item "));
        line.push(&variable.substitute(&value));
        line.push(&each.quote(&at(" ;")));
        lines.push(line);
    }
    lines.push(file.enter(FrameKind::Branch, "when", &at("when [yes]"), None).quote(&at("yes")));
    let _makes_nothing = file.enter(FrameKind::Branch, "unless", &at("unless [no]"), None);

    let call = file.enter(FrameKind::Macro, "greet", &at("greet(Ann)"), Some(&greet));
    lines.extend([call.quote(&at("Hello")), call.substitute(&file.quote(&at("Ann")))]);
    let filter = file.enter(FrameKind::Rewrite, "upper", &at("upper(low)"), None);
    lines.push(filter.synthesize("LOW", &[&file.quote(&at("low"))]));
    lines.push(file.enter(FrameKind::Include, "part.tpl", &at("include part"), None).quote(&part.whole()));
    file.finish(&Text::join(&lines, &file.quote(&space)))
}

pub fn a_walk_is_traced() -> Verdict {
    let (text, page) = (rendered()?, page());
    text.verify()?;
    assert_eq!(text.text(), "item 42 ; item 42 ; yes Hello Ann LOW footer\n");
    for (word, shown, spelled, kind) in [
        ("item", "item", Some("item"), FrameKind::Loop),
        ("42", "42", Some("42"), FrameKind::Variable),
        ("yes", "yes", Some("yes"), FrameKind::Branch),
        ("Hello", "greet(Ann)", Some("Hello"), FrameKind::Macro),
        ("Ann", "Ann", Some("Ann"), FrameKind::Macro),
        ("LOW", "upper(low)", None, FrameKind::Rewrite),
    ] {
        let found = traced(&text, word);
        assert_eq!((found.span(), found.frames()[0].kind()), (&typed(&page, shown), kind));
        assert_eq!(found.spelling(), spelled.map(|word| typed(&page, word)).as_ref());
    }
    assert_eq!(names(traced(&text, "42").frames()), ["v", "twice"]);
    assert_eq!(traced(&text, "Hello").author().and_then(Frame::definition), Some(&page.span(15..20)?));
    let (made, included) = (traced(&text, "LOW"), traced(&text, "footer"));
    assert_eq!((made.kind(), made.operands()), (PieceKind::Synthesized, &[typed(&page, "low")][..]));
    assert_eq!(
        (included.span().source().name(), included.frames()[0].kind()),
        ("part.tpl", FrameKind::Include)
    );
    let kinds = [FrameKind::Loop, FrameKind::Branch, FrameKind::Variable];
    assert_eq!(kinds.map(FrameKind::as_str), ["loop", "branch", "variable"]);
    Ok(())
}

pub fn texts_carry_origins() -> Verdict {
    let source = Source::new("a.txt", "red, grün");
    let file = Scope::new(&source);
    let all = file.clone().quote(&source.whole());
    let mut swapped = Text::new();
    swapped.push(&Text::join([&all.slice(5..10)?, &Text::default(), &all.slice(0..3)?], &all.slice(4..5)?));
    assert_eq!((&*swapped, swapped.to_string()), ("grün  red", "grün  red".into()));
    assert!(all.slice(0..8).is_err() && all.slice(0..11).is_err());
    let text = file.finish(&swapped)?;
    for word in ["red", "grün"] {
        assert_eq!(traced(&text, word).span(), &typed(&source, word));
    }
    Ok(())
}

pub fn an_error_is_placed_during_a_walk() -> Verdict {
    let page = page();
    let call = Scope::new(&page).enter(FrameKind::Macro, "greet", &typed(&page, "greet(Ann)"), None);
    let found = call.locate(&typed(&page, "who"))?;
    assert_eq!((found.span().text(), found.spelling()), ("greet(Ann)", Some(&typed(&page, "who"))));
    assert_eq!(names(found.frames()), ["greet"]);
    Ok(())
}
