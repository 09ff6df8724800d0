//! Jinja templates, with exact places: `cargo run --example jinja -- check examples/jinja/services.json.j2`.

mod render;

use std::ops::Range;
use std::process::ExitCode;

use spantrail::cli::Tool;
use spantrail::diagnostic::{Code, Diagnostic};
use spantrail::expand::Tracer;
use spantrail::language::{Context, Language, Outcome};
use spantrail::provenance::Expanded;
use spantrail::source::Source;

struct Jinja;

impl Language for Jinja {
    fn extensions(&self) -> &[&str] {
        &["j2", "jinja"]
    }

    fn name(&self) -> &str {
        "jinja"
    }

    fn expand(
        &self,
        context: &Context<'_>,
        source: &Source,
        tracer: Tracer<'_>,
    ) -> Result<Outcome, Diagnostic> {
        let (text, diagnostics) = render::render(context, source, context.limits());
        Ok(Outcome::new(text, diagnostics).replayed(tracer))
    }

    fn tokens(&self, text: &str) -> Vec<Range<usize>> {
        render::tokens(text)
    }

    fn codes(&self) -> Vec<&'static Code> {
        vec![&render::MALFORMED, &render::UNSUPPORTED, &render::FAILED, &render::INVALID_JSON]
    }

    fn analyze(&self, _: &Context<'_>, text: &Expanded) -> Vec<Diagnostic> {
        Vec::from_iter(text.sources().first().and_then(|template| render::check_json(template, text)))
    }
}

fn main() -> ExitCode {
    Tool::new("jinja-pp", env!("CARGO_PKG_VERSION")).language(Jinja).main()
}
