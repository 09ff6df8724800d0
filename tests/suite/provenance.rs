//! The engine, with no language.

use crate::support::model::History;
use crate::support::strategies::{check, plan};
use proptest::collection::vec;
use proptest::prelude::any;
use spantrail::diagnostic::{Draft, codes};
use spantrail::provenance::{Bias, Expanded, ExpansionId, FrameKind, MapError, Recorder, Round};
use spantrail::source::Source;

fn for_all_histories(property: impl Fn(&History)) {
    check(800, plan(), |plan| property(&History::new(plan)));
}

#[test]
fn pieces_tile_the_output() {
    for_all_histories(|history| history.assert_pieces_tile());
}

#[test]
fn every_copied_byte_equals_its_spelling() {
    for_all_histories(|history| history.assert_copies_are_faithful());
}

#[test]
fn the_composed_map_agrees_with_a_walk_round_by_round() {
    for_all_histories(|history| history.assert_agrees_with_model());
}

#[test]
fn a_range_over_several_pieces_is_shown_where_the_model_says() {
    for_all_histories(|history| history.assert_ranges_agree_with_model());
}

#[test]
fn every_call_keeps_its_output_and_its_family() {
    for_all_histories(|history| history.assert_every_call_is_kept());
}

#[test]
fn equal_histories_give_equal_texts() {
    check(400, plan(), |plan| {
        let history = History::new(plan);
        assert_eq!(history.end, History::new(plan).end);
        assert!(history.end != history.start || history.end.calls().len() == history.start.calls().len());
        assert!(history.end == history.start || !history.steps.is_empty());
    });
}

#[test]
fn composition_is_associative() {
    // The bytes choose the grouping and the ranges.
    check(400, (plan(), vec(any::<u8>(), 0..90)), |(plan, bytes)| {
        History::new(plan).assert_associative(bytes)
    });
}

#[test]
fn reverse_lookup_inverts_forward_lookup() {
    for_all_histories(|history| history.assert_reverse_inverts_forward());
}

/// `x + m(a, b) + y` becomes `x + b * a - 2 + y`.
fn swapped() -> Expanded {
    let library = Source::new("library", " * | - 2");
    let text = Expanded::new(&Source::new("main", "x + m(a, b) + y")).unwrap();
    let mut round = Round::new(&text);
    round
        .replace(4..11, "m")
        .substitute(9..10)
        .body(library.span(0..3).unwrap())
        .substitute(6..7)
        .body(library.span(4..8).unwrap());
    text.then(&round.finish().unwrap()).unwrap()
}

#[test]
fn a_range_is_exact_or_lifts_to_the_call() {
    let text = swapped();
    for (expanded, shown, spelled) in [
        ("b", "b", Some("b")),
        ("b * a", "m(a, b)", None),
        ("a - 2", "m(a, b)", None),
        ("* a - 2", "m(a, b)", Some("* | - 2")),
        ("x + b", "x + m(a, b)", Some("x + m(a, b)")),
        ("2 + y", "m(a, b) + y", Some("m(a, b) + y")),
    ] {
        let start = text.text().find(expanded).unwrap();
        let location = text.resolve(text.range(start..start + expanded.len())).unwrap();
        assert_eq!(
            (location.span().text(), location.spelling().map(|span| span.text())),
            (shown, spelled),
            "{expanded}"
        );
    }
}

#[test]
fn an_empty_range_follows_its_bias_and_survives_at_the_end() {
    let text = swapped();
    let shown = |offset, bias| text.resolve(text.point(offset, bias)).unwrap().span().range();
    assert_eq!(
        [shown(4, Bias::Left), shown(4, Bias::Right), shown(5, Bias::Left), shown(5, Bias::Right)],
        [4..4, 9..9, 10..10, 4..11]
    );
    assert_eq!([shown(0, Bias::Left), shown(17, Bias::Right)], [0..0, 15..15]);
}

#[test]
fn the_character_after_a_deletion_is_not_the_deleted_text() {
    let text = Expanded::new(&Source::new("main", "ab[gone]cd")).unwrap();
    let mut round = Round::new(&text);
    round.replace(2..8, "nothing");
    let text = text.then(&round.finish().unwrap()).unwrap();
    assert_eq!(text.resolve(text.range(2..3)).unwrap().span().range(), 8..9);
    assert_eq!(text.expansions().len(), 0, "an expansion with no output is not kept");
}

#[test]
fn a_call_of_several_lines_is_shown_by_its_name() {
    let text = Expanded::new(&Source::new("main", "long(a,\n b)")).unwrap();
    let mut round = Round::new(&text);
    round.replace(0..11, "long").synthesize("made");
    let text = text.then(&round.finish().unwrap()).unwrap();
    assert_eq!(text.resolve(text.range(0..4)).unwrap().span().text(), "long");
}

#[test]
#[expect(clippy::reversed_empty_ranges)]
fn a_bad_range_from_a_host_gives_an_internal_error() {
    let text = Expanded::new(&Source::new("main", "aé")).unwrap();
    for range in [
        text.range(0..9),
        text.range(2..3),
        text.range(1..0),
        text.range(0..usize::MAX),
        swapped().range(0..1),
    ] {
        let report = Draft::new(&codes::EXTERNAL_ERROR, "original").at(text.resolve(range)).finish();
        assert_eq!(
            (report.code(), report.span(), report.causes()[0].message()),
            ("SE0001", None, "original")
        );
    }
    assert_eq!((text.shown_at(2), text.shown_at(3)), (None, None));
}

#[test]
fn a_misused_round_or_recorder_is_an_error() {
    let source = Source::new("main", "abcdef");
    let text = Expanded::new(&source).unwrap();
    let mut round = Round::new(&text);
    round.replace(2..5, "b");
    round.replace(0..3, "a");
    assert_eq!(round.finish().unwrap_err(), MapError::Overlap(2));
    assert_eq!(swapped().then(&Round::new(&text).finish().unwrap()).unwrap_err(), MapError::ForeignText);

    let mut recorder = Recorder::new(&source);
    let file = recorder.source(&source);
    recorder.push("bc", file);
    assert_eq!(recorder.finish().unwrap_err(), MapError::NotACopy(0));

    let mut other = Recorder::new(&source);
    let callee = other.define(FrameKind::Macro, "m", None);
    let expansion = other.begin(callee, 0, ExpansionId::of_file(&source), file.extent(1), file.extent(1));
    let mut recorder = Recorder::new(&source);
    recorder.push("x", other.synthesize(expansion, &[]));
    assert_eq!(recorder.finish().unwrap_err(), MapError::StaleHandle);
}

#[test]
fn each_handle_of_a_twin_recorder_is_stale() {
    let source = Source::new("main", "abcdef");
    let id = ExpansionId::of_file(&source);
    let start = || {
        let mut recorder = Recorder::new(&source);
        let (call, callee) =
            (recorder.source(&source).extent(1), recorder.define(FrameKind::Macro, "m", None));
        let expansion = recorder.begin(callee, 0, id, call, call);
        (recorder.source(&source), callee, expansion, recorder)
    };
    let (file, callee, expansion, twin) = start();
    for misuse in 0..5 {
        let (own, _, own_expansion, mut recorder) = start();
        match misuse {
            0 => recorder.push("a", file),
            1 => _ = recorder.begin(callee, 0, id, own.extent(1), own.extent(1)),
            2 => _ = recorder.body(expansion, own),
            3 => _ = recorder.substitute(own_expansion, file),
            _ => _ = recorder.define(FrameKind::Macro, "n", Some(file.extent(1))),
        }
        assert_eq!(recorder.finish().unwrap_err(), MapError::StaleHandle, "{misuse}");
    }
    let mut copy = twin.clone();
    copy.push("a", file);
    assert_eq!(copy.finish().unwrap().text(), "a");
}

#[test]
fn releasing_keeps_what_reached_the_output() {
    let source = Source::new("main", "m".repeat(20_000));
    let mut recorder = Recorder::new(&source);
    let file = recorder.source(&source);
    let callee = recorder.define(FrameKind::Macro, "m", Some(file.extent(1)));
    for at in 0..20_000 {
        let call = file.advance(at).extent(1);
        let expansion =
            recorder.begin(callee, 0, ExpansionId::of_file(&source).with_ordinal(at as u64), call, call);
        let made = recorder.synthesize(expansion, &[call]);
        recorder.push(if at % 100 == 0 { "x" } else { "" }, made);
        recorder.release();
    }
    let text = recorder.finish().unwrap();
    assert_eq!(text.expansions().len(), 200);
    for at in 0..200 {
        let location = text.resolve(text.range(at..at + 1)).unwrap();
        assert_eq!(
            (location.span().range().start, location.operands()[0].range().start),
            (at * 100, at * 100)
        );
    }
}

#[test]
fn a_handle_that_a_release_has_made_stale_names_no_other_entry() {
    let source = Source::new("main", "m");
    for misuse in 0..3 {
        let mut recorder = Recorder::new(&source);
        let (file, callee) = (recorder.source(&source), recorder.define(FrameKind::Macro, "m", None));
        let mut call = |ordinal: u64| {
            let id = ExpansionId::of_file(&source).with_ordinal(ordinal);
            let expansion = recorder.begin(callee, 0, id, file.extent(1), file.extent(1));
            let body = recorder.body(expansion, file);
            // Only the first call is garbage, so the others move down over it.
            recorder.push(if ordinal == 0 { "" } else { "m" }, body);
            (expansion, body)
        };
        let (expansion, body) = call(0);
        (1..5000).for_each(|ordinal| _ = call(ordinal));
        recorder.release();
        match misuse {
            0 => recorder.push("m", file),
            1 => recorder.push("m", body),
            _ => _ = recorder.body(expansion, file),
        }
        assert_eq!(recorder.finish().err(), (misuse > 0).then_some(MapError::StaleHandle));
    }
}

#[test]
fn a_point_is_shown_alike_far_from_its_neighbours_and_in_a_long_call() {
    let source = Source::new("a", format!("a{0}b m({0})c", " ".repeat(40_000)));
    let (text, end) = (Expanded::new(&source).unwrap(), source.text().len());
    let mut round = Round::new(&text);
    round.replace(1..40_001, "gap");
    round.replace(40_003..end - 1, "m").synthesize("x");
    let text = text.then(&round.finish().unwrap()).unwrap();
    assert_eq!(text.text(), "ab xc");
    let shown: Vec<_> = (0..5).map(|at| text.shown_at(at).unwrap().1).collect();
    let offsets = [4, 9, 0, 3, 5, 1, 2];
    assert!(text.shown_at_each(offsets).eq(offsets.map(|at| text.shown_at(at))));
    assert_eq!(shown, [0..0, 40_001..40_001, 40_002..40_002, 40_003..end - 1, end - 1..end - 1]);
}

#[test]
fn copies_are_found_among_thousands_of_overlapping_pieces() {
    let (source, file) = (Source::new("a", "x"), Source::new("b", "0123456789".repeat(100)));
    let text = Expanded::new(&source).unwrap();
    let mut round = Round::new(&text);
    let quotes = (0..3000).map(|index| {
        let start = index * 37 % 900;
        start..start + if index % 500 == 0 { 100 } else { 1 + index % 5 }
    });
    let call = round.replace(0..1, "m");
    for quote in quotes {
        call.body(file.span(quote).unwrap()).synthesize(" ");
    }
    let text = text.then(&round.finish().unwrap()).unwrap();
    for start in (0..997).step_by(7) {
        let shared = text.pieces().filter_map(|piece| {
            let (spelled, output) = (piece.spelling()?.range(), piece.range().start);
            let (from, to) = (spelled.start.max(start), spelled.end.min(start + 3));
            (from < to).then(|| output + from - spelled.start..output + to - spelled.start)
        });
        let copies = text.copies(&file.span(start..start + 3).unwrap());
        assert!(copies.iter().map(|copy| copy.range()).eq(shared), "{start}");
    }
}

#[test]
fn a_recorders_dead_calls_are_never_seen_whatever_is_asked_first() {
    let source = Source::new("a.txt", "m m");
    let record = |dead_len: usize, live_len: usize| {
        let mut recorder = Recorder::new(&source);
        let (file, id) = (recorder.source(&source), ExpansionId::of_file(&source));
        let callee = recorder.define(FrameKind::Macro, "m", None);
        let [_, live] = [(0, dead_len), (2, live_len)].map(|(at, len)| {
            let call = file.advance(at).extent(len);
            recorder.begin(callee, 0, id.with_ordinal(at as u64), call, call)
        });
        let origin = recorder.synthesize(live, &[]);
        recorder.push("x", origin);
        recorder.finish()
    };
    assert!(record(1, 99).is_err());
    for dead_len in [1, 99] {
        assert_eq!(record(dead_len, 1).unwrap().calls().len(), 1);

        let text = record(dead_len, 1).unwrap();
        assert_eq!((text.sources(), &*text.to_bytes()), (std::slice::from_ref(&source), &b"x"[..]));
        let mut round = Round::new(&text);
        round.insert(0, "y");
        let later = text.then(&round.finish().unwrap()).unwrap();
        assert_eq!(
            (later.calls().len(), later.resolve(later.range(1..2)).unwrap().span().range()),
            (1, 2..3)
        );
    }
}
