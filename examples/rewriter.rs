//! Adds provenance to a rewriter of one's own. It needs no features:
//! `cargo run --no-default-features --example rewriter`.

use std::error::Error;

use spantrail::diagnostic::{Category, Code, Draft, Phase};
use spantrail::provenance::{Expanded, Round};
use spantrail::source::Source;

static UNKNOWN: Code = Code::new("XE0001", "UnknownName", Phase::Analyze, Category::Reference);

/// One pass: replaces every `@name(argument)` by its line in `library`, where `%` stands for the argument.
fn pass<'a>(text: &'a Expanded, library: &Source) -> Option<Round<'a>> {
    let (mut round, mut from) = (Round::new(text), 0);
    let find = |text: &str, from: usize, wanted: &str| Some(from + text[from..].find(wanted)?);
    while let Some(at) = find(text.text(), from, "@") {
        let (open, close) = (find(text.text(), at, "(")?, find(text.text(), at, ")")?);
        let name = &text.text()[at + 1..open];
        let line = find(library.text(), 0, &format!("{name} = "))?;
        let (hole, end) = (find(library.text(), line, "%")?, find(library.text(), line, "\n")?);
        round
            .replace(at..close + 1, name)
            .defined_at(library.span(line..line + name.len()).ok()?)
            .body(library.span(line + name.len() + 3..hole).ok()?)
            .substitute(open + 1..close)
            .body(library.span(hole + 1..end).ok()?);
        from = close + 1;
    }
    Some(round)
}

fn main() -> Result<(), Box<dyn Error>> {
    let library = Source::new("library.txt", "gross = @taxed(%) + FEE\ntaxed = % * RATE\n");
    let mut text = Expanded::new(&Source::new("main.txt", "total = @gross(PRICE) - @taxed(REFUND)\n"))?;
    // A pass takes all the calls that it sees, so there are as many rounds as calls nest.
    while text.text().contains('@') {
        text = text.then(&pass(&text, &library).ok_or("a call is malformed")?.finish()?)?;
    }
    print!("{}", text.text());
    for name in ["PRICE", "RATE", "FEE"] {
        let start = text.text().find(name).ok_or("the name was lost")?;
        let location = text.resolve(text.range(start..start + name.len()))?;
        let typed = location.spelling().ok_or("the name has no spelling")?.to_string();
        let error = Draft::new(&UNKNOWN, format!("unknown `{name}`")).at(location).finish();
        println!("{error}, typed at {typed}");
    }
    Ok(())
}
