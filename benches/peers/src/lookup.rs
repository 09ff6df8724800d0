//! Lookups in both directions, the size of a map, and composition.

use std::sync::Arc;

use ra_ap_span::{
    Edition, EditionedFileId, FileId, ROOT_ERASED_FILE_AST_ID, SpanAnchor, SpanMap, SyntaxContext, TextRange,
};
use spantrail::c::{Compiler, Preprocessor, tokens};
use spantrail::provenance::{Expanded, Round, Step};
use spantrail::source::{DiskLoader, Loader, PositionEncoding, Source};

use crate::measure::{ABSENT, TURNS, Unit, in_project, node, race, row, scratch, table, timed};

const LOOKUPS: usize = 1 << 18;
const CALL: &str = "m(name) ";
const CALLS_IN_A_LINE: usize = 10;

pub fn anchor() -> SpanAnchor {
    let file_id = EditionedFileId::new(FileId::from_raw(0), Edition::CURRENT);
    SpanAnchor { file_id, ast_id: ROOT_ERASED_FILE_AST_ID }
}

pub fn peer_span(range: std::ops::Range<usize>) -> ra_ap_span::Span {
    let range = TextRange::new((range.start as u32).into(), (range.end as u32).into());
    ra_ap_span::Span { range, anchor: anchor(), ctx: SyntaxContext::root(Edition::CURRENT) }
}

/// A file, and rounds that each rewrite all its calls to calls of the same shape. A call has four
/// pieces after any number of rounds: body, argument, body, and the space after it.
fn history(pieces: usize, rounds: usize) -> (Source, Vec<Step>) {
    let line = format!("{}\n", CALL.repeat(CALLS_IN_A_LINE).trim_end());
    let source = Source::new("main", line.repeat(pieces / 4 / CALLS_IN_A_LINE));
    let (library, mut text) = (Source::new("library", "m()"), Expanded::new(&source).unwrap());
    let steps = (0..rounds).map(|_| {
        let mut round = Round::new(&text);
        for at in (0..source.text().len()).step_by(CALL.len()) {
            let call = round.replace(at..at + 7, "m").body(library.span(0..2).unwrap());
            call.substitute(at + 2..at + 6).body(library.span(2..3).unwrap());
        }
        let step = round.finish().unwrap();
        text = text.then(&step).unwrap();
        step
    });
    let steps = steps.collect();
    (source, steps)
}

fn compose(source: &Source, steps: &[Step]) -> Expanded {
    Expanded::new(source).unwrap().then_all(steps).unwrap()
}

fn mapped(pieces: usize, rounds: usize) -> Expanded {
    let (source, steps) = history(pieces, rounds);
    let text = compose(&source, &steps);
    assert_eq!(text.pieces().len(), pieces);
    text
}

/// The starts of random characters.
fn scattered(text: &str) -> Vec<u32> {
    let mut state = 1_u64;
    let offsets = std::iter::repeat_with(|| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        text.floor_char_boundary((((state >> 32) * text.len() as u64) >> 32) as usize) as u32
    });
    offsets.take(LOOKUPS).collect()
}

fn look_up(text: &Expanded, offsets: &[u32]) -> usize {
    let spans = offsets.iter().map(|&at| text.shown_at(at as usize).unwrap());
    spans
        .map(|(source, range)| std::ptr::from_ref(source).addr() ^ range.start ^ range.end)
        .fold(0, usize::wrapping_add)
}

fn span_map(text: &Expanded) -> SpanMap {
    let mut map = SpanMap::empty();
    for piece in text.pieces() {
        let span = peer_span(piece.spelling().map_or(0..0, |span| span.range()));
        map.push((piece.range().end as u32).into(), span);
    }
    map.finish();
    map
}

/// Gives each peer one entry for each piece. Returns our time, and each peer's.
fn points(text: &Expanded) -> (f64, [f64; 4]) {
    let position = |at: usize| {
        let position = text.lines().position(at, PositionEncoding::Utf8);
        (position.line() as u32, position.column() as u32)
    };
    let (spans, mut ranges, mut tokens) = (span_map(text), rangemap::RangeMap::new(), Vec::new());
    let mut builder = sourcemap::SourceMapBuilder::new(None);
    for (index, piece) in (0_u32..).zip(text.pieces()) {
        let (line, column) = position(piece.range().start);
        ranges.insert(piece.range().start as u32..piece.range().end as u32, index);
        builder.add_raw(line, column, index, 0, Some(0), None, false);
        if piece.text().contains('\n') {
            // These two maps need an entry on every line.
            for line in line + 1..=position(piece.range().end - 1).0 {
                builder.add_raw(line, 0, index, 0, Some(0), None, false);
            }
        }
    }
    let plain = builder.into_sourcemap();
    tokens.extend(plain.tokens().map(|token| {
        oxc_sourcemap::Token::new(
            token.get_dst_line(),
            token.get_dst_col(),
            token.get_src_line(),
            0,
            Some(0),
            None,
        )
    }));
    let oxc = oxc_sourcemap::SourceMap::new(None, vec![], None, vec![], vec![], tokens.into(), None);
    let (table, offsets) = (oxc.generate_lookup_table(), scattered(text.text()));
    let positions: Vec<(u32, u32)> = offsets.iter().map(|&at| position(at as usize)).collect();
    let [ours, peers @ ..] = race([
        &mut || look_up(text, &offsets),
        &mut || offsets.iter().map(|&at| usize::from(spans.span_at(at.into()).range.start())).sum(),
        &mut || {
            let found = positions.iter().map(|&(line, column)| oxc.lookup_token(&table, line, column));
            found.map(|token| token.unwrap().get_src_line() as usize).sum()
        },
        &mut || offsets.iter().map(|at| *ranges.get(at).unwrap() as usize).sum(),
        &mut || {
            let found = positions.iter().map(|&(line, column)| plain.lookup_token(line, column));
            found.map(|token| token.unwrap().get_src_line() as usize).sum()
        },
    ])
    .map(|time| time / LOOKUPS as f64);
    (ours, peers)
}

/// Random ranges of six bytes.
fn ranges(text: &Expanded, count: usize) -> Vec<std::ops::Range<usize>> {
    let starts = scattered(text.text()).into_iter().take(count).map(|at| at as usize);
    starts.map(|at| at..text.text().ceil_char_boundary(at + 6)).collect()
}

fn spans_of(text: &Expanded, ranges: &[std::ops::Range<usize>]) -> usize {
    ranges.iter().map(|range| text.resolve(text.range(range.clone())).unwrap().span().range().end).sum()
}

fn whole_ranges(name: &str, text: &Expanded, volar: f64) {
    let (spans, ranges) = (span_map(text), ranges(text, LOOKUPS / 16));
    let [ours, with_frames, theirs] = race([
        &mut || spans_of(text, &ranges),
        &mut || {
            ranges.iter().map(|range| text.resolve(text.range(range.clone())).unwrap().frames().len()).sum()
        },
        &mut || {
            ranges.iter().map(|range| spans.spans_for_range(peer_span(range.clone()).range).count()).sum()
        },
    ])
    .map(|time| time / ranges.len() as f64);
    let peers = [theirs, volar, ABSENT, ABSENT, ABSENT];
    row(&format!("`resolve` a range, {name}"), Unit::Seconds, ours, &peers);
    row("The same, with its frames", Unit::Seconds, with_frames, &peers);
}

/// What waits until someone looks, beside making the text.
fn first_lookups(name: &str, make: impl Fn() -> Expanded) {
    let turns = (0..TURNS).map(|_| {
        let (text, making) = timed(&make);
        let range = timed(|| text.resolve(text.range(0..1)).unwrap()).1;
        [making, range, timed(|| text.shown_at(0).unwrap()).1]
    });
    let best = turns.reduce(|a, b| std::array::from_fn(|index| a[index].min(b[index])));
    let [making, range, table] = best.unwrap();
    row(&format!("The first `resolve`, beside making the text: {name}"), Unit::Seconds, range, &[making]);
    row("Building the table of shown places, beside the same", Unit::Seconds, table, &[making]);
}

fn two_threads(text: &Expanded) {
    let ranges = ranges(text, LOOKUPS);
    let on = |threads: usize| {
        std::thread::scope(|scope| {
            let shares = ranges.chunks(LOOKUPS / threads);
            let workers: Vec<_> = shares.map(|share| scope.spawn(|| spans_of(text, share))).collect();
            workers.into_iter().map(|worker| worker.join().unwrap()).sum()
        })
    };
    let [two, one] = race([&mut || on(2), &mut || on(1)]).map(|time| time / LOOKUPS as f64);
    row("`resolve` on two threads, beside one", Unit::Seconds, two, &[one]);
}

/// Volar's times for a range, a point, and the copies of a source range. It gets one mapping for each piece.
fn volar(text: &Expanded) -> Vec<f64> {
    let source = &text.sources()[0];
    let pieces = text.pieces().map(|piece| {
        let shown = text.resolve(text.range(piece.range())).unwrap().span().range();
        [piece.range().start, piece.range().len(), shown.start, shown.len()]
    });
    let data = (pieces.collect::<Vec<_>>(), &scattered(text.text())[..LOOKUPS / 16], arguments(source));
    let starts: Vec<usize> = data.2.iter().map(|range| range.start).collect();
    std::fs::write(scratch().join("pieces.json"), format!("[{:?}, {:?}, {starts:?}]", data.0, data.1))
        .unwrap();
    node("volar.js", &["pieces.json".to_owned()])
}

fn arguments(source: &Source) -> Vec<std::ops::Range<usize>> {
    let starts = scattered(source.text()).into_iter().take(2000).map(|at| at as usize / 8 * 8 + 2);
    starts.map(|at| at..at + 4).collect()
}

fn copies(text: &Expanded, volar: f64) {
    let (spans, source) = (span_map(text), &text.sources()[0]);
    let arguments = arguments(source);
    let (found, build) = timed(|| text.copies(&source.span(2..6).unwrap()));
    assert_eq!(found.len(), 1);
    let [ours, theirs] = race([
        &mut || arguments.iter().map(|range| text.copies(&source.span(range.clone()).unwrap()).len()).sum(),
        &mut || arguments.iter().map(|range| spans.ranges_with_span(peer_span(range.clone())).count()).sum(),
    ])
    .map(|time| time / arguments.len() as f64);
    row("Source range to its copies", Unit::Seconds, ours, &[theirs, volar, ABSENT, ABSENT, ABSENT]);
    row(
        "Building that index, beside one search",
        Unit::Seconds,
        build,
        &[theirs, ABSENT, ABSENT, ABSENT, ABSENT],
    );
}

fn composition() {
    let (pieces, rounds) = (100_000, 10);
    let (source, steps) = history(pieces, rounds);
    let apply = |text: Expanded, step: &Step| text.then(step).unwrap();
    let [ours, singly] = race([&mut || compose(&source, &steps).pieces().len(), &mut || {
        steps.iter().fold(Expanded::new(&source).unwrap(), apply).pieces().len()
    }]);
    let counts = [pieces / 4 / CALLS_IN_A_LINE, CALLS_IN_A_LINE, rounds].map(|count| count.to_string());
    let peer = &node("remapping.js", &counts);
    table(&["`@jridgewell/remapping`"]);
    row("Composing 10 rounds of 100,000 pieces", Unit::Seconds, ours, peer);
    row("The same, with a whole map after each round", Unit::Seconds, singly, peer);
}

fn sqlite() -> Expanded {
    let source = DiskLoader.load(&in_project("target/corpora/sqlite/sqlite3.c"), usize::MAX).unwrap();
    let compiler = Arc::new(Compiler::ask("gcc", &[], None).unwrap());
    let (text, diagnostics) = Preprocessor::new().compiler(compiler).expand(&DiskLoader, &source);
    assert!(diagnostics.is_empty());
    text
}

pub fn rows() {
    let (text, sqlite) = (mapped(100_000, 1), sqlite());
    let (on_text, on_sqlite) = (volar(&text), volar(&sqlite));
    table(&["`ra_ap_span`", "`@volar/source-map`", "`oxc_sourcemap`", "`rangemap`", "`sourcemap`"]);
    whole_ranges("100,000 pieces", &text, on_text[0]);
    whole_ranges("SQLite", &sqlite, on_sqlite[0]);
    for (name, text, volar) in [
        ("1,000 pieces", &mapped(1000, 1), ABSENT),
        ("100,000 pieces", &text, on_text[1]),
        ("1,000,000 pieces", &mapped(1_000_000, 1), ABSENT),
        ("SQLite", &sqlite, on_sqlite[1]),
    ] {
        let (ours, [a, b, c, d]) = points(text);
        row(&format!("Point to span, {name}"), Unit::Seconds, ours, &[a, volar, b, c, d]);
    }
    copies(&text, on_text[2]);
    // Both indexes are built on first use, and both must count.
    assert!(sqlite.shown_at(0).is_some());
    sqlite.copies(&sqlite.sources()[0].whole().before());
    let per_token = sqlite.map_size() as f64 / tokens(sqlite.text()).len() as f64;
    let peers = [size_of::<(u32, ra_ap_span::Span)>() as f64, ABSENT, ABSENT, ABSENT, ABSENT];
    row("Map size for each output token, SQLite", Unit::Bytes, per_token, &peers);

    table(&["Beside"]);
    first_lookups("100,000 pieces", || mapped(100_000, 1));
    first_lookups("SQLite", self::sqlite);
    two_threads(&text);
    let (deep, offsets) = (mapped(100_000, 64), scattered(text.text()));
    let [after, before] = race([&mut || look_up(&deep, &offsets), &mut || look_up(&text, &offsets)])
        .map(|time| time / LOOKUPS as f64);
    row("Point to span after 64 rounds, beside one", Unit::Seconds, after, &[before]);
    composition();
}
