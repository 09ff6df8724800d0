//! Adds provenance to a rewriter of one's own. It needs no features:
//! `cargo run --no-default-features --example rewriter`.

use spantrail::diagnostic::{Category, Code, Draft, Phase};
use spantrail::provenance::{Expanded, Round};
use spantrail::source::Source;

static UNKNOWN: Code = Code::new("XE0001", "UnknownName", Phase::Analyze, Category::Reference);

/// Rewrites the first `@name(argument)` by its line in `library`, where `%` stands for the argument.
fn rewrite(text: &Expanded, library: &Source) -> Option<Expanded> {
    let at = text.text().find('@')?;
    let (open, close) = (at + text.text()[at..].find('(')?, at + text.text()[at..].find(')')?);
    let name = &text.text()[at + 1..open];
    let line = library.text().find(&format!("{name} = "))?;
    let (hole, end) = (line + library.text()[line..].find('%')?, line + library.text()[line..].find('\n')?);

    let mut round = Round::new(text);
    round
        .replace(at..close + 1, name)
        .defined_at(library.span(line..line + name.len()).ok()?)
        .body(library.span(line + name.len() + 3..hole).ok()?)
        .substitute(open + 1..close)
        .body(library.span(hole + 1..end).ok()?);
    text.then(&round.finish().ok()?).ok()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let library = Source::new("library.txt", "gross = @taxed(%) + FEE\ntaxed = % * RATE\n");
    let mut text = Expanded::new(&Source::new("main.txt", "total = @gross(PRICE)\n"))?;
    while let Some(next) = rewrite(&text, &library) {
        text = next;
    }
    print!("{}", text.text());
    for name in ["PRICE", "RATE", "FEE"] {
        let start = text.text().find(name).ok_or("the name was lost")?;
        let location = text.resolve(text.range(start..start + name.len()))?;
        let typed = location.spelling().ok_or("the name has no spelling")?.to_string();
        println!(
            "{}, typed at {typed}",
            Draft::new(&UNKNOWN, format!("unknown `{name}`")).at(location).finish()
        );
    }
    Ok(())
}
