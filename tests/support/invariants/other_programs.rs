//! What other programs hand in: a recording of their own work, or a text that they have reformatted.

use serde_json::{Value, json};
use spantrail::interop::import_source_maps;
use spantrail::source::MemoryLoader;

use super::{C_FILE, Choices, GENERATED, assert_mapped, limits, text};

const SOURCE: &str = "wrap(x) = <x>\nwrap(hé) there\r\n";

/// Its ranges and copies are true, and its frames are related at random.
fn recording(choices: &mut Choices) -> String {
    let range = |choices: &mut Choices| {
        let from = SOURCE.floor_char_boundary(choices.below(SOURCE.len()));
        choices.range(SOURCE, from, 10)
    };
    let count = 1 + choices.below(5);
    let frame = |index: usize| {
        let (call, name) = (range(choices), range(choices));
        let kind = choices.pick(&[
            "macro",
            "attribute",
            "include",
            "loop",
            "branch",
            "block",
            "variable",
            "rewrite",
        ]);
        let parent = (index > 0 && choices.one_in(2)).then(|| choices.below(index));
        json!({ "kind": kind, "name": "f", "call": [0, call.start, call.end], "definition": [0, name.start, name.end], "parent": parent })
    };
    let frames: Vec<Value> = (0..count).map(frame).collect();
    let length = choices.below(8);
    let piece = |_| {
        let (copied, frame) = (range(choices), choices.below(count));
        let via: Vec<usize> = (0..choices.below(3)).map(|_| choices.below(count)).collect();
        match choices.below(3) {
            0 => json!({ "text": "made", "frame": frame, "via": via }),
            kind => {
                json!({ "text": SOURCE[copied.clone()], "from": [0, copied.start], "frame": (kind == 1).then_some(frame), "via": via })
            }
        }
    };
    let pieces: Vec<Value> = (0..length).map(piece).collect();
    json!({ "spantrail_recording": 1, "sources": [{ "path": "a.txt" }], "frames": frames, "pieces": pieces })
        .to_string()
}

pub fn recordings(bytes: &[u8]) {
    let mut undamaged = String::new();
    let json = text(bytes, |choices| {
        undamaged = recording(choices);
        undamaged.clone()
    });
    let loader = MemoryLoader::new([("a.txt", SOURCE), ("out.map", &json)]);
    let is_recording =
        serde_json::from_str::<Value>(&json).is_ok_and(|json| json["spantrail_recording"] == 1);
    let imported = import_source_maps(&["out.map"], &loader, &limits());
    assert!(imported.is_ok() || !is_recording || json != undamaged, "{json}\n{imported:?}");
    for generated in imported.into_iter().flatten().filter(|_| is_recording) {
        // A recording may carry its sources, and so any of them counts as real.
        let sources = generated.text().sources().iter();
        assert_mapped(
            generated.text(),
            &Vec::from_iter(sources.map(|source| (source.name(), source.text()))),
        );
    }
}

pub fn alignment(bytes: &[u8]) {
    let output = text(bytes, |choices| {
        let mut words: Vec<&str> = GENERATED.text().split_inclusive([' ', '(', ';']).collect();
        for _ in 0..choices.below(6) {
            let word = words.remove(choices.below(words.len()));
            words.insert(choices.below(words.len()), choices.pick(&[word, word.trim(), "\n    ", ""]));
        }
        words.concat()
    });
    let aligned = GENERATED.align("format", &output).unwrap();
    assert_eq!(aligned.text(), output);
    assert_mapped(&aligned, &[C_FILE]);
    for piece in aligned.pieces() {
        if let Some(span) = aligned.written(aligned.range(piece.range())).unwrap() {
            assert_eq!(span.text(), piece.text());
        }
    }
}
