//! NASM's preprocessor, with exact places: `cargo run --example nasm -- expand examples/nasm/hello.asm`.

mod arithmetic;
mod directives;
mod host;
mod lexer;
mod macros;

use std::ops::Range;
use std::process::ExitCode;

use spantrail::cli::Tool;
use spantrail::diagnostic::{Code, Diagnostic};
use spantrail::expand::{Expander, Limit, Tokens, Tracer};
use spantrail::language::{Context, Language, Outcome};
use spantrail::source::{MemoryLoader, Source};

struct Assembly;

impl Language for Assembly {
    fn extensions(&self) -> &[&str] {
        &["asm", "nasm", "inc"]
    }

    fn name(&self) -> &str {
        "nasm"
    }

    fn is_header(&self, path: &std::path::Path) -> bool {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("inc"))
    }

    fn expand(
        &self,
        context: &Context<'_>,
        source: &Source,
        tracer: Tracer<'_>,
    ) -> Result<Outcome, Diagnostic> {
        let mut host = host::Nasm::new(context, context.limits().get(Limit::FileSize));
        Ok(Expander::new().limits(context.limits().clone()).trace(&mut host, source, tracer).into())
    }

    fn tokens(&self, text: &str) -> Vec<Range<usize>> {
        let mut buffer = Vec::new();
        let tokens = Tokens::lex(&host::Nasm::new(&MemoryLoader::default(), 0), text, &mut buffer);
        (0..tokens.len()).filter(|&at| tokens.text(at) != "\n").map(|at| tokens.bytes(at..at + 1)).collect()
    }

    fn codes(&self) -> Vec<&'static Code> {
        vec![&host::MALFORMED, &host::UNSUPPORTED, &host::DOUBTFUL]
    }
}

fn main() -> ExitCode {
    Tool::new("nasm-pp", env!("CARGO_PKG_VERSION")).language(Assembly).main()
}
