use spantrail::diagnostic::{
    Catalog, Category, Code, Diagnostic, Draft, Edit, Level, Note, Operation, OperationKind, Patch, Patches,
    Phase, Place, Severity, Suggestion, SuggestionKind, Value, closest, merge, settle, stray_character,
};
use spantrail::lsp::Converter;
use spantrail::provenance::{Expanded, MapError};
use spantrail::render::{Records, Terminal, printable, sexpr};
use spantrail::source::{LoadError, PositionEncoding, Source, Span};

use crate::Outcome;

static TYPO: Code = Code::new("QE0001", "Typo", Phase::Parse, Category::Syntax)
    .with_details(&["word"])
    .with_explanation("A word is misspelt.")
    .with_examples("selct", "select")
    .with_docs("errors.md");
static ODD: Code = Code::new("QW0002", "Odd", Phase::Analyze, Category::Other);
static ASIDE: Code = Code::new("QI0003", "Aside", Phase::Test, Category::Coverage);
static CLASH: Code = Code::new("QE0001", "Clash", Phase::Load, Category::Usage);

fn typo() -> Result<Diagnostic, MapError> {
    let source = Source::new("q.sql", "é selct 1");
    let text = Expanded::new(&source)?;
    let word = text.range(3..8);
    let operation = Operation::new(OperationKind::Set, "@q", Some("select".into()));
    let draft = Draft::new(&TYPO, "a typo")
        .at(text.resolve(word))
        .label("here")
        .address("@q")
        .related("before", source.span(0..2))
        .note(String::from("a note"))
        .why("a reason")
        .why_at("a step", Place::from(source.span(9..10)?))
        .expected(vec!["select"])
        .found(String::from("selct"))
        .detail("word", "selct")
        .detail("length", 5)
        .detail("is_short", true)
        .root_of("query")
        .suggest(Suggestion::fix("mend", 1.0).replace(&text, word, "select").with_operation(operation));
    Ok(draft.finish())
}

#[test]
fn a_diagnostic_keeps_what_it_is_given() -> Outcome {
    let found = typo()?;
    assert_eq!((found.code(), found.entry(), found.severity()), ("QE0001", &TYPO, Severity::Error));
    assert_eq!((found.phase(), found.category()), (Phase::Parse, Category::Syntax));
    assert_eq!((found.message(), found.label(), found.address()), ("a typo", Some("here"), Some("@q")));
    assert_eq!([found.span(), found.spelling()].map(|span| span.map(Span::text)), [Some("selct"); 2]);
    assert!(found.location().is_some() && found.frames().is_empty());
    assert_eq!(found.related().iter().map(Note::message).collect::<Vec<_>>(), ["before", "a note"]);
    assert_eq!(found.why()[1].span().map(Span::text), Some("1"));
    assert!(found.context().iter().any(|(_, span)| span.text() == "é"));
    assert_eq!(found.expected(), Some(&Value::List(vec!["select".into()])));
    assert_eq!(found.found(), Some(&Value::Text("selct".into())));
    assert_eq!(found.detail("length"), Some(&Value::Integer(5)));
    assert!(found.details().any(|detail| detail == ("is_short", &Value::Bool(true))));
    assert_eq!(found.to_string(), "q.sql:1:4: error[QE0001]: a typo");

    let follower = Draft::new(&ODD, "odd").follow("query").own_code("X1").finish();
    let report = settle(vec![found.clone(), follower, found.clone()], Vec::new);
    assert_eq!(merge([report.clone(), report.clone()].concat()), report);
    let follower = report.iter().find(|other| other.code() == "X1").unwrap();
    assert_eq!((report.len(), follower.caused_by()), (2, Some(found.id())));
    assert_eq!(follower.clone().amend().cause(found.clone()).finish().causes(), [found]);
    Ok(())
}

#[test]
fn faults_have_codes() {
    let lost = Draft::new(&ODD, "odd").at(Source::new("a", "").span(0..1)).finish();
    let internal = Diagnostic::internal("lost", &"a reason").finish();
    for fault in [lost, internal, MapError::TooLarge.into()] {
        assert_eq!((fault.code(), fault.span()), ("SE0001", None));
    }
    assert_eq!(Diagnostic::unreadable("a".as_ref(), &LoadError::NotFound).code(), "SE0010");
    let stray = stray_character('\u{201c}', |suggestion, _| suggestion).map(Draft::finish);
    assert_eq!(stray.as_ref().map(Diagnostic::code), Some("SE0011"));
    assert_eq!(closest("selct", ["from", "select"]), Some("select"));
}

#[test]
fn a_catalog_takes_a_hosts_codes() -> Outcome {
    let mut catalog = Catalog::new();
    assert!(catalog.validate(&typo()?).is_err());
    catalog.register(&TYPO)?;
    catalog.validate(&typo()?)?;
    assert!(catalog.register(&CLASH).is_err() && catalog.codes().any(|code| code == &TYPO));
    assert_eq!(catalog.get("typo").map(Code::as_str), Some("QE0001"));
    assert_eq!(
        [&TYPO, &ODD, &ASIDE].map(Code::severity),
        [Severity::Error, Severity::Warning, Severity::Note]
    );
    assert_eq!((TYPO.phase().as_str(), TYPO.category().as_str()), ("parse", "syntax"));
    assert_eq!((TYPO.failing_example(), TYPO.mended_example()), ("selct", "select"));
    assert_eq!((TYPO.explanation(), TYPO.docs()), ("A word is misspelt.", Some("errors.md#qe0001".into())));
    Ok(())
}

#[test]
fn suggestions_become_patches() -> Outcome {
    let found = typo()?;
    let fix = found.safe_fix().unwrap();
    assert_eq!((fix, fix.kind(), fix.message()), (&found.suggestions()[0], SuggestionKind::Fix, "mend"));
    assert_eq!((fix.confidence(), fix.level()), (1.0, Level::High));
    let (edit, operation): (&Edit, &Operation) = (&fix.edits()[0], fix.operation().unwrap());
    assert_eq!((edit.span().text(), edit.replacement()), ("selct", "select"));
    assert_eq!(
        (operation.kind().as_str(), operation.address(), operation.value()),
        ("set", "@q", Some("select"))
    );

    let source = edit.span().source();
    let text = Expanded::new(source)?;
    let other = Suggestion::alternative("wrap", 0.5)
        .insert_before(&text, text.range(9..10), "(")
        .insert_after(&text, text.range(9..10), ")")
        .replace_span(source.span(0..2)?, "e");
    assert_eq!((other.kind(), other.level()), (SuggestionKind::Alternative, Level::Medium));
    let hint = Suggestion::hint("think");
    assert_eq!((hint.kind(), hint.level()), (SuggestionKind::Hint, Level::Low));
    let mut patches = Patches::new();
    assert!(patches.add(fix) && patches.add(&other));
    let patch: &Patch = patches.iter().next().unwrap();
    assert_eq!((patch.source(), patch.text()), (source, "e select (1)".into()));
    assert_eq!(patch.to_bytes(), b"e select (1)");
    Ok(())
}

#[test]
fn every_surface_shows_it() -> Outcome {
    let found = [typo()?];
    let terminal = Terminal::new().colour(false).backtrace_limit(2).encoding(PositionEncoding::Utf16);
    assert!(terminal.render(&found).contains("QE0001"));
    assert!(terminal.render_location("title", found[0].location().unwrap()).contains("selct"));
    assert!(terminal.place(found[0].span().unwrap()).contains("q.sql"));
    assert!(!printable("a\u{1b}b").contains('\u{1b}'));

    let records = Records::new().encoding(PositionEncoding::Utf16);
    let record = records.diagnostic(&found[0]);
    assert_eq!(
        (record["version"].as_u64(), record["span"]["column"].as_u64()),
        (Some(Records::VERSION.into()), Some(3))
    );
    assert_eq!(records.report(&found)["diagnostics"][0], record);
    assert!(sexpr("diagnostic", &record).contains(r#"(code "QE0001")"#));
    assert_eq!(records.sarif("q", "1", &found)["runs"][0]["results"][0]["ruleId"], "QE0001");

    let uri_of = |source: &Source| format!("file:///{}", source.name());
    let converter = Converter::new(PositionEncoding::Utf16, &uri_of);
    assert_eq!(converter.diagnostic(&found[0])["range"]["start"]["character"], 2);
    for action in [converter.code_actions(&found[0]).remove(0), converter.fix_all(&found).unwrap()] {
        assert_eq!(action["edit"]["changes"]["file:///q.sql"][0]["newText"], "select");
    }
    Ok(())
}
