//! What must hold for any input. The fuzzers and the seeded tests both run these.

mod build_flags;
mod compiler_reports;
mod hosts;
mod other_programs;
mod server;

use std::cell::Cell;
use std::sync::LazyLock;

use spantrail::argon::{Options, Syntax, Workspace};
use spantrail::c::Preprocessor;
use spantrail::diagnostic::{Category, Diagnostic, Note, Patches, Value};
use spantrail::expand::{Event, Limit, Limits, Schedule, Tracer};
use spantrail::interop::{Generated, LogFormat, Remapper, import_source_maps, source_map};
use spantrail::provenance::{Expanded, Frame, Location, MapError};
use spantrail::render::{Records, Terminal};
use spantrail::source::{Access, Loader, MemoryLoader, Source, Span};

use super::choices::Choices;
use super::model::History;
use super::plans::Plan;
use super::{argon_programs, c_programs, tool_outputs};

pub use build_flags::build_flags;
pub use compiler_reports::{compiler_reports, traced_report};
pub use hosts::{hosts, scopes};
pub use other_programs::{alignment, recordings};
pub use server::server;

/// Each fuzz target's name and property.
pub const ALL: [(&str, Property); 14] = [
    ("argon_parser", argon_parser),
    ("argon_pipeline", argon_pipeline),
    ("c_preprocessor", c_preprocessor),
    ("rounds", rounds),
    ("source_maps", source_maps),
    ("tool_output", tool_output),
    ("fixes", fixes),
    ("hosts", hosts),
    ("scopes", scopes),
    ("build_flags", build_flags),
    ("server", server),
    ("recordings", recordings),
    ("alignment", alignment),
    ("compiler_reports", compiler_reports),
];

type Property = fn(&[u8]);

/// Small, so that a runaway input is over quickly.
fn limits() -> Limits {
    let limits = Limits::new().with(Limit::Depth, 6).with(Limit::IncludeDepth, 3);
    limits.with(Limit::Work, 20_000).with(Limit::Evaluation, 20_000).with(Limit::Output, 1 << 16)
}

/// An input that starts with a space is the text itself. Any other drives a generator, and what is
/// left of it damages the result.
fn text(bytes: &[u8], generate: impl FnOnce(&mut Choices) -> String) -> String {
    if bytes.first() == Some(&b' ') {
        return String::from_utf8_lossy(&bytes[1..]).into_owned();
    }
    let choices = &mut Choices(bytes);
    let mut text = generate(choices);
    for _ in 0..choices.below(4) {
        let from = text.floor_char_boundary(text.len() * choices.below(16) / 16);
        let (range, copied) = (choices.range(&text, from, 8), choices.range(&text, 0, 12));
        let typed =
            choices.pick(&["", &text[copied], "\n", "\r", "é", "\u{1b}", "\\", "\"", "(", "9"]).to_owned();
        text.replace_range(range, &typed);
    }
    text
}

/// A file with a NUL is refused as binary, so these have none.
fn argon(bytes: &[u8]) -> String {
    let program = |choices: &mut Choices| match choices.below(4) {
        0 => argon_programs::valid(choices).0,
        1 => argon_programs::soup(choices),
        _ => argon_programs::wild(choices),
    };
    text(bytes, program).replace('\0', " ")
}

fn assert_real(span: &Span, files: &[(&str, &str)]) {
    let source = span.source();
    // A file may go by another path, such as `./a.h`. The loader is under test, so its word is not enough.
    let loaded = || MemoryLoader::new(files.iter().copied()).load(source.name().as_ref(), usize::MAX);
    let is_alias = |&(path, text): &(&str, &str)| {
        source.name().ends_with(path.rsplit('/').next().unwrap()) && source.text() == text
    };
    let is_given = files.contains(&(source.name(), source.text()))
        || (files.iter().any(is_alias) && loaded().is_ok_and(|file| file.text() == source.text()));
    let is_built_in =
        ["<std/", "<mlt/", "<built-in", "<command"].iter().any(|name| source.name().starts_with(name));
    assert!(is_given || is_built_in, "{span:?} lies in no real file");
    assert!(source.text().get(span.range()).is_some(), "{span:?} splits a character");
}

fn assert_located(location: &Location, files: &[(&str, &str)]) {
    let frames = location.frames().iter();
    let spans = [location.span()].into_iter().chain(location.spelling()).chain(location.operands());
    let spans = spans.chain(frames.clone().map(Frame::call)).chain(frames.filter_map(Frame::definition));
    spans.for_each(|span| assert_real(span, files));
}

fn assert_mapped(text: &Expanded, files: &[(&str, &str)]) {
    text.verify().unwrap();
    assert_resolves(text, files);
}

fn assert_resolves(text: &Expanded, files: &[(&str, &str)]) {
    let pieces: Vec<_> = text.pieces().take(200).map(|piece| piece.range()).collect();
    for (index, piece) in pieces.iter().enumerate() {
        assert_located(&text.resolve(text.range(piece.clone())).unwrap(), files);
        // With debug assertions, `resolve` compares its table with the long way.
        for last in pieces[index + 1..].iter().take(4) {
            text.resolve(text.range(piece.start..last.end)).unwrap();
        }
    }
}

/// Each numbered line of a snippet must be that line of one of the diagnostic's files. Lines that
/// are drawn otherwise than they are typed, or that show a fix, are left out.
fn assert_snippets(shown: &str, spans: &[&Span]) {
    for line in shown
        .lines()
        .take_while(|line| !["Fix", "help"].iter().any(|word| line.trim_start().starts_with(word)))
    {
        let Some((number, code)) = line.split_once(" | ") else { continue };
        let Ok(number) = number.trim().parse::<usize>() else { continue };
        let code = code.trim_start_matches(['/', '|', ' ']).trim_end();
        let is_that_line = |span: &&Span| {
            let line = span.source().lines().line(number).map(|range| &span.source().text()[range]);
            line.is_some_and(|line| {
                line.contains(code) || !line.bytes().all(|byte| (32..127).contains(&byte))
            })
        };
        assert!(
            code.contains("...") || code.contains('…') || spans.iter().any(is_that_line),
            "{line}\n{shown}"
        );
    }
}

fn spans_of(found: &Diagnostic) -> Vec<&Span> {
    let notes = found.related().iter().chain(found.why()).filter_map(Note::span);
    let edits = found.suggestions().iter().flat_map(|fix| fix.edits()).map(|edit| edit.span());
    let context = found.context().into_iter().map(|(_, span)| span);
    let definitions = found.frames().iter().filter_map(Frame::definition);
    let made_of = definitions.chain(found.location().into_iter().flat_map(Location::operands));
    found.span().into_iter().chain(notes).chain(edits).chain(context).chain(made_of).collect()
}

fn assert_placed(diagnostics: &[Diagnostic], files: &[(&str, &str)]) {
    for found in diagnostics.iter().take(12) {
        assert!(found.context().iter().all(|&(_, span)| Some(span) != found.span()), "{found:?}");
        spans_of(found).into_iter().for_each(|span| assert_real(span, files));
        found.location().into_iter().for_each(|location| assert_located(location, files));
    }
    assert!(diagnostics.iter().all(|found| found.code() != "SE0001"), "{diagnostics:#?}");
}

fn assert_sound(diagnostics: &[Diagnostic], files: &[(&str, &str)]) {
    assert_placed(diagnostics, files);
    for found in diagnostics.iter().take(12) {
        let shown = Terminal::new().render(std::slice::from_ref(found));
        assert!(!shown.contains(|c: char| c.is_control() && !matches!(c, '\n' | '\t')), "{shown:?}");
        assert_snippets(&shown, &spans_of(found));
        assert_eq!(Records::new().diagnostic(found)["code"], found.code());
    }
}

/// A word that an expansion made up, such as a renamed local, is in no message. A pasted name may be,
/// and so may one that a host joined from typed parts.
fn assert_no_generated_quote(diagnostics: &[Diagnostic], text: &Expanded) {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    for found in diagnostics.iter().take(12) {
        let notes = found.related().iter().chain(found.why()).map(Note::message);
        let messages = [found.message()].into_iter().chain(found.label()).chain(notes);
        let quotes = messages.flat_map(|message| message.split('`').skip(1).step_by(2));
        for word in quotes.flat_map(|quote| quote.split(|c| !is_in_word(c))).filter(|word| word.len() > 3) {
            let is_made_up = |(start, _): (usize, &str)| {
                let location = text.resolve(text.range(start..start + word.len())).unwrap();
                let is_joined =
                    text.pieces_in(start..start + word.len()).all(|piece| piece.spelling().is_some());
                location.spelling().is_none() && location.operands().is_empty() && !is_joined
            };
            let is_typed = text.sources().iter().any(|source| source.text().contains(word));
            assert!(
                is_typed || !text.text().match_indices(word).take(1).any(is_made_up),
                "`{word}` in {found:#?}"
            );
        }
    }
}

fn is_syntax(found: &&Diagnostic) -> bool {
    ["OE0001", "OE0011", "OE9001", "SE0002"].contains(&found.code())
}

/// What a syntax error says that it found, or that it would terminate, must stand at the place shown or
/// its spelling. For an empty place, that is the token after it and the text before it.
pub fn assert_quotes_are_typed(diagnostics: &[Diagnostic]) {
    for found in diagnostics.iter().filter(is_syntax) {
        let places = || found.span().into_iter().chain(found.spelling());
        let stands = |word: &str| {
            places().any(|place| {
                let rest = &place.source().text()[place.range().start..];
                let next = spantrail::argon::tokens(rest).first().map_or("", |next| &rest[next.start..]);
                place.text().contains(word) || next.starts_with(word)
            })
        };
        let quoted = |lead: &str| {
            let (_, rest) = found.message().split_once(lead)?;
            rest.split(['`', '…', ' ']).next()
        };
        let value = match found.found() {
            Some(Value::Text(value)) => value.as_str(),
            _ => "",
        };
        // A description has several words, and starts with none of a string's quotes.
        let is_description = value.contains(' ') && value.starts_with(char::is_alphabetic);
        let words = [quoted("found `"), quoted(" expects `"), (!is_description).then_some(value)];
        for word in words.into_iter().flatten() {
            assert!(stands(word), "nobody typed `{word}` there: {found}");
        }
        let ends_file =
            |place: &Span| spantrail::argon::tokens(&place.source().text()[place.range().end..]).is_empty();
        let is_token_open = found.code() == "OE9001";
        assert!(
            value != "the end of the file" || is_token_open || places().any(ends_file),
            "the file goes on: {found}"
        );
        if let Some(head) = quoted("to terminate `") {
            let follows = |place: &Span| {
                place.source().text()[..place.range().end].contains(head.trim_end_matches('!'))
            };
            assert!(places().any(follows), "nobody typed `{head}` there: {found}");
        }
    }
}

pub fn argon_parser(bytes: &[u8]) {
    let text = argon(bytes);
    assert_eq!(Syntax::parse(&text).to_string(), text);
}

/// Asks a workspace in which `a.ar` has some text. One serves many inputs, so that the bundled packages
/// are not analysed for each. It remembers every module's name, and so is replaced now and then.
fn with_workspace<T>(text: &str, schedule: Schedule, ask: impl FnOnce(&Workspace) -> T) -> T {
    const USES: usize = 200;
    thread_local!(static KEPT: [Cell<Option<(Workspace, usize)>>; 2] = Default::default());
    let fresh =
        || Workspace::new(MemoryLoader::default(), Options::new().limits(limits()).schedule(schedule));
    KEPT.with(|kept| {
        let slot = &kept[usize::from(schedule == Schedule::Stepwise)];
        let (mut workspace, uses) = slot.take().unwrap_or_else(|| (fresh(), 0));
        workspace.open(Source::new("a.ar", text).with_access(Access::Writable));
        let answer = ask(&workspace);
        slot.set((uses < USES).then_some((workspace, uses + 1)));
        answer
    })
}

pub fn argon_pipeline(bytes: &[u8]) {
    let text = argon(bytes);
    let files = [("a.ar", &*text)];
    let [batched, stepwise] = [Schedule::Batched, Schedule::Stepwise].map(|schedule| {
        let (expanded, diagnostics) = with_workspace(&text, schedule, |workspace| {
            (workspace.expand("a.ar").unwrap().0, workspace.check(&["a.ar"]))
        });
        assert_mapped(&expanded, &files);
        assert_no_generated_quote(&diagnostics, &expanded);
        (expanded.text().to_owned(), diagnostics)
    });
    assert_sound(&batched.1, &files);
    assert_quotes_are_typed(&batched.1);
    assert!(batched.1.iter().all(|found| found.span().is_some()), "{text}");
    assert!(batched == stepwise, "the schedules disagree on {text}");
}

pub fn c_preprocessor(bytes: &[u8]) {
    let text = text(bytes, c_programs::program);
    let files = [("a.c", &*text), ("a.h", "#pragma once\n#define H(x) [x]\nint h = H(1);\n")];
    let (preprocessor, loader) = (Preprocessor::new().limits(limits()), MemoryLoader::new(files));
    let source = Source::new("a.c", &*text);
    let (expanded, diagnostics) = preprocessor.expand(&loader, &source);
    assert_mapped(&expanded, &files);
    assert_sound(&diagnostics, &files);
    // As in gcc, a paste that fails quotes its two sides, and one may be a string that `#` made.
    let others: Vec<_> = diagnostics.into_iter().filter(|found| found.code() != "CE0009").collect();
    assert_no_generated_quote(&others, &expanded);
    let mut listen = |event: &Event| assert_real(event.span(), &files);
    let (traced, diagnostics) = preprocessor.trace(&loader, &source, Tracer::new(&mut listen));
    // Tracing counts as work, and so may reach that limit sooner.
    let has_run_out = diagnostics.iter().any(|found| found.code() == "SE0006");
    assert!(traced.text() == expanded.text() || has_run_out, "{text}");

    // `expand` and `cpp -P` must give the same tokens. `c::tokens` lexes as C23 does.
    let preprocessor = preprocessor.standard("gnu2x").unwrap();
    let [(own, own_codes), (gcc, gcc_codes)] =
        [preprocessor.clone(), preprocessor.__gcc_layout()].map(|each| {
            let (expanded, diagnostics) = each.expand(&loader, &source);
            let words = spantrail::c::tokens(expanded.text()).into_iter();
            let words: Vec<String> = words.map(|word| expanded.text()[word].to_owned()).collect();
            (words, diagnostics.iter().map(|found| found.code().to_owned()).collect::<Vec<_>>())
        });
    // The two layouts reach a limit at different places.
    if own_codes.iter().chain(&gcc_codes).any(|code| code.starts_with("SE")) {
        return;
    }
    assert_eq!(own_codes, gcc_codes, "{text}");
    // After an error gcc lets tokens fuse. It respells `%:pragma`, `#sccs` and names outside ASCII, and may end a
    // line after a stray backslash.
    let is_odd = |word: &String| !word.is_ascii() || ["\\", "%:", "sccs"].contains(&&**word);
    if !own_codes.is_empty() || own.iter().chain(&gcc).any(is_odd) {
        return;
    }
    // gcc lets a name run into `1.5` or `L"s"`.
    let is_word = |c: char| c.is_ascii_alphanumeric() || "_$".contains(c);
    let may_fuse = own.iter().any(|word| word.starts_with(is_word) && !word.chars().all(is_word));
    assert!(own == gcc || (may_fuse && own.concat() == gcc.concat()), "{text}\n{own:?}\n{gcc:?}");
}

pub fn rounds(bytes: &[u8]) {
    let history = History::new(&Plan::read(&mut Choices(bytes)));
    history.assert_pieces_tile();
    history.assert_copies_are_faithful();
    history.assert_agrees_with_model();
    history.assert_ranges_agree_with_model();
    history.assert_every_call_is_kept();
    history.assert_associative(bytes);
    history.assert_reverse_inverts_forward();
}

const C_FILE: (&str, &str) =
    ("a.c", "#define CAT(a, b) a ## b\n#define SUM(x) x + CAT(n, é)\nint\tv = SUM(/* 😀 */ w);\r\nint u;");

static GENERATED: LazyLock<Expanded> = LazyLock::new(|| {
    Preprocessor::new().expand(&MemoryLoader::default(), &Source::new(C_FILE.0, C_FILE.1)).0
});

pub fn source_maps(bytes: &[u8]) {
    let map = text(bytes, |choices| match choices.below(3) {
        0 => tool_outputs::plain_map(choices),
        1 => tool_outputs::index_map(choices, 0),
        _ => source_map(&GENERATED, &MemoryLoader::default(), "a.i.map".as_ref(), Some("a.i".as_ref())),
    });
    let escaped: String = map.bytes().map(|byte| format!("%{byte:02x}")).collect();
    let url = if map.starts_with("data:") { map.clone() } else { format!("data:application/json,{escaped}") };
    let inline = format!("{}\n//# sourceMappingURL={url}\n", GENERATED.text());
    let loader = MemoryLoader::new([C_FILE, ("a.i", GENERATED.text()), ("a.i.map", &map), ("b.i", &inline)]);
    let import = |file: &str| import_source_maps(&[file], &loader, &limits()).unwrap_or_default();
    for generated in ["a.i.map", "b.i"].into_iter().flat_map(import) {
        // Loading does not check that the calls form a tree, since earlier releases wrote maps where they don't.
        let tree_faults = ["two calls have one id", "an include has lost its parent"];
        match generated.text().verify() {
            Err(MapError::Inconsistent(fault)) if tree_faults.contains(&fault) => {}
            verdict => verdict.unwrap(),
        }
        // A map may carry its sources, and so any of them counts as real.
        let sources = generated.text().sources().iter();
        let files: Vec<(&str, &str)> = sources.map(|source| (source.name(), source.text())).collect();
        assert_resolves(generated.text(), &files);
    }
}

pub fn tool_output(bytes: &[u8]) {
    let generated = [Generated::new(Some("a.i".into()), GENERATED.clone())];
    let output = text(bytes, tool_outputs::findings);
    let (loader, named) = (MemoryLoader::new([C_FILE]), tool_outputs::FORMATS);
    for format in [LogFormat::Detect, named[bytes.len() % named.len()]] {
        let remapped = Remapper::new(&generated, &loader).format(format).remap(&output);
        assert_sound(remapped.diagnostics(), &[C_FILE]);
    }
}

pub fn fixes(bytes: &[u8]) {
    let (mut text, mut before) = (argon(bytes), None);
    // One fix can lay bare another error, but not for ever.
    for _ in 0..text.len() + 2 {
        let diagnostics = with_workspace(&text, Schedule::Batched, |workspace| workspace.check(&["a.ar"]));
        let mut safe = Patches::new();
        // `argon_pipeline` draws the diagnostics of such texts.
        assert_placed(&diagnostics, &[("a.ar", &text)]);
        assert_quotes_are_typed(&diagnostics);
        // In a text that is broken already, only the trials of the `fix` command rule a new error out.
        let parses =
            diagnostics.iter().all(|found| found.category() != Category::Syntax && !is_syntax(&found));
        // Nor is it known whether the output of a macro parses before that macro is imported.
        let lacks_macro = diagnostics.iter().any(|found| found.expected() == Some(&"macro".into()));
        if let Some(old) = std::mem::replace(&mut before, (parses && !lacks_macro).then(|| text.clone())) {
            assert!(parses, "the safe fixes add a syntax error:\n{old}\n----\n{text}");
        }
        for suggestion in diagnostics.iter().flat_map(Diagnostic::suggestions) {
            let mut alone = Patches::new();
            assert!(
                alone.add(suggestion) || suggestion.edits().is_empty(),
                "{suggestion:?} clashes with itself"
            );
            assert!(
                alone.iter().all(|patch| patch.source().name() == "a.ar" && patch.text() != text),
                "{suggestion:?}"
            );
        }
        diagnostics.iter().filter_map(Diagnostic::safe_fix).for_each(|fix| _ = safe.add(fix));
        let Some(patch) = safe.iter().next() else { return };
        text = patch.text();
    }
    panic!("the safe fixes never end: {text}");
}
