//! Expands `report.sql` and checks its columns: `cargo run --example sql`.

mod host;

use spantrail::diagnostic::{Category, Code, Draft, Phase, Suggestion, closest, settle};
use spantrail::expand::{Expander, TokenKind, Tokens};
use spantrail::render::Terminal;
use spantrail::source::Source;

static UNKNOWN_COLUMN: Code = Code::new("QE0001", "UnknownColumn", Phase::Analyze, Category::Reference);

const KNOWN: &[&str] =
    &["select", "sum", "as", "from", "orders", "price", "shipping", "discount", "quantity"];

fn main() {
    let source = Source::new("report.sql", include_str!("report.sql"));
    let output = Expander::new().expand(&mut host::Sql, &source);
    let (text, mut diagnostics) = (output.expanded(), output.diagnostics().to_vec());
    println!("{}\n", text.text().trim());

    // This stands for a real compiler: it sees only the expanded text.
    let mut buffer = Vec::new();
    let tokens = Tokens::lex(&host::Sql, text.text(), &mut buffer);
    for at in (1..tokens.len()).filter(|&at| tokens.kind(at) == Some(TokenKind::Word)) {
        let (word, range) = (tokens.text(at), text.range(tokens.bytes(at..at + 1)));
        if KNOWN.contains(&word) || tokens.text(at - 1) == "as" {
            continue;
        }
        let mut draft = Draft::new(&UNKNOWN_COLUMN, format!("no column `{word}`")).at(text.resolve(range));
        if let Some(meant) = closest(word, KNOWN.iter().copied()) {
            draft =
                draft.suggest(Suggestion::fix(format!("write `{meant}`"), 0.7).replace(text, range, meant));
        }
        diagnostics.push(draft.finish());
    }
    print!("{}", Terminal::new().render(&settle(diagnostics, || vec![text.clone()])));
}
