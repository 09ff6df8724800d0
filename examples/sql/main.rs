//! SQL with macros, and a check of its columns: `cargo run --example sql -- check examples/sql/report.sql`.

mod host;

use std::ops::Range;

use host::Sql;
use spantrail::cli::Tool;
use spantrail::diagnostic::{Category, Code, Diagnostic, Draft, Phase, Suggestion, closest};
use spantrail::expand::{Expander, Tokens, Tracer};
use spantrail::language::{Context, Language, Outcome};
use spantrail::provenance::Expanded;
use spantrail::source::Source;

static UNKNOWN_COLUMN: Code = Code::new("QE0001", "UnknownColumn", Phase::Analyze, Category::Reference)
    .with_explanation("The table has no column of this name.");

const KNOWN: &[&str] =
    &["select", "sum", "as", "from", "orders", "price", "shipping", "discount", "quantity"];

impl Language for Sql {
    fn extensions(&self) -> &[&str] {
        &["sql"]
    }

    fn expand(
        &self,
        context: &Context<'_>,
        source: &Source,
        tracer: Tracer<'_>,
    ) -> Result<Outcome, Diagnostic> {
        Ok(Expander::new().limits(context.limits().clone()).trace(&mut Sql, source, tracer).into())
    }

    fn tokens(&self, text: &str) -> Vec<Range<usize>> {
        let mut buffer = Vec::new();
        let tokens = Tokens::lex(self, text, &mut buffer);
        (0..tokens.len()).map(|at| tokens.bytes(at..at + 1)).collect()
    }

    fn codes(&self) -> Vec<&'static Code> {
        vec![&UNKNOWN_COLUMN]
    }

    // This stands for a real compiler: it sees only the expanded text.
    fn analyze(&self, _: &Context<'_>, text: &Expanded) -> Vec<Diagnostic> {
        let (mut found, mut last) = (Vec::new(), "");
        for bytes in self.tokens(text.text()) {
            let (word, range) = (&text.text()[bytes.clone()], text.range(bytes));
            if word.starts_with(char::is_alphabetic) && !KNOWN.contains(&word) && last != "as" {
                let draft =
                    Draft::new(&UNKNOWN_COLUMN, format!("no column `{word}`")).at(text.resolve(range));
                let fix = closest(word, KNOWN.iter().copied()).map(|meant| {
                    Suggestion::fix(format!("write `{meant}`"), 0.7).replace(text, range, meant)
                });
                found.push(fix.into_iter().fold(draft, Draft::suggest).finish());
            }
            last = word;
        }
        found
    }
}

fn main() -> std::process::ExitCode {
    Tool::new("report", env!("CARGO_PKG_VERSION")).language(Sql).main()
}
