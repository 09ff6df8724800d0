//! What a compiler does with the engine: it records all of its text, and then resolves a few ranges.

use spantrail::provenance::{Expanded, ExpansionId, FrameKind, Recorder, Round};
use spantrail::source::Source;

const CALLS: usize = 25_000;
/// The call is at 8..19, and its argument at 14..18.
const LINE: &str = "let v = twice(item); // some more text.\n";
const TEMPLATE: &str = "(2 * )";

/// 1 MB of calls, each with another argument, and their macro's body.
pub fn sources() -> [Source; 2] {
    let main: String = (0..CALLS).map(|index| LINE.replace("item", &format!("{index:04x}"))).collect();
    [Source::new("main", main), Source::new("library", TEMPLATE)]
}

fn lines() -> impl Iterator<Item = usize> {
    (0..CALLS).map(|index| index * LINE.len())
}

/// The same text, with the table that a compiler's author would write: an offset, a source, a start and a call.
pub fn by_hand([main, library]: &[Source; 2]) -> (String, Vec<[u32; 4]>) {
    let (mut text, mut table, mut kept) = (String::new(), Vec::new(), 0);
    let mut push = |source: usize, start: usize, end: usize, call: usize| {
        table.push([text.len(), source, start, call].map(|number| number as u32));
        text.push_str(&[main, library][source].text()[start..end]);
    };
    for at in lines() {
        push(0, kept, at + 8, 0);
        push(1, 0, 5, at + 8);
        push(0, at + 14, at + 18, at + 8);
        push(1, 5, 6, at + 8);
        kept = at + 19;
    }
    push(0, kept, main.text().len(), 0);
    (text, table)
}

pub fn record([main, library]: &[Source; 2]) -> Expanded {
    let text = Expanded::new(main).unwrap();
    let mut round = Round::new(&text);
    for at in lines() {
        let call = round.replace(at + 8..at + 19, "twice").body(library.span(0..5).unwrap());
        call.substitute(at + 14..at + 18).body(library.span(5..6).unwrap());
    }
    text.then(&round.finish().unwrap()).unwrap()
}

/// Resolves ten arguments, and counts their frames.
pub fn ten_lookups(text: &Expanded) -> usize {
    let starts = (0..10).map(|tenth| tenth * text.text().len() / 10 + 13);
    starts.map(|at| text.resolve(text.range(at..at + 4)).unwrap().frames().len()).sum()
}

pub fn cut_and_join(text: &Expanded) -> Expanded {
    let step = text.text().len() / 1000;
    let slices: Vec<Expanded> =
        (0..1000).map(|index| text.slice(index * step..(index + 1) * step).unwrap()).collect();
    Expanded::concat(&slices).unwrap()
}

/// `x=1;`, from an argument `x=i;` that a loop has handed down so many calls.
pub fn handed_down(depth: u64) -> Expanded {
    let source = Source::new("main", "f=f i=1 f(x=i;)");
    let mut recorder = Recorder::new(&source);
    let (file, id) = (recorder.source(&source), ExpansionId::of_file(&source));
    let [looping, counter] = ["f", "i"].map(|name| recorder.define(FrameKind::Macro, name, None));
    let (mut name, mut argument) = (file.advance(8), file.advance(10));
    for turn in 0..depth {
        let call = recorder.begin(looping, 0, id.with_ordinal(turn), name.extent(1), name.extent(1));
        (name, argument) = (recorder.body(call, file.advance(2)), recorder.substitute(call, argument));
    }
    let word = argument.advance(2).extent(1);
    let call = recorder.begin(counter, 0, id.with_text("i"), word, word);
    let value = recorder.body(call, file.advance(6));
    for (text, origin) in [("x=", argument), ("1", value), (";", argument.advance(3))] {
        recorder.push(text, origin);
    }
    recorder.finish().unwrap()
}
