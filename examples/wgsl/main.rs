//! Puts the C preprocessor in front of `naga`, and shows its errors in the shader as it was written:
//! `cargo run --example wgsl [SHADER]`.

use std::error::Error;
use std::path::PathBuf;

use naga::valid::{Capabilities, ValidationFlags, Validator};
use spantrail::c::{Dialect, Preprocessor};
use spantrail::diagnostic::{Category, Code, Diagnostic, Draft, Phase};
use spantrail::provenance::Expanded;
use spantrail::render::Terminal;
use spantrail::source::{DiskLoader, Loader};

static INVALID_SHADER: Code = Code::new("WE0001", "InvalidShader", Phase::Analyze, Category::Type);

/// naga's ranges index the expanded text. The narrowest says best what is wrong.
fn report(text: &Expanded, message: String, spans: impl Iterator<Item = naga::Span>) -> Diagnostic {
    let narrowest = spans.filter_map(naga::Span::to_range).min_by_key(ExactSizeIterator::len);
    let at = |draft: Draft, range| draft.at(text.resolve(text.range(range)));
    narrowest.into_iter().fold(Draft::new(&INVALID_SHADER, message), at).finish()
}

fn validate(text: &Expanded) -> Result<(), Diagnostic> {
    let module = naga::front::wgsl::parse_str(text.text())
        .map_err(|error| report(text, error.message().to_owned(), error.labels().map(|(span, _)| span)))?;
    Validator::new(ValidationFlags::all(), Capabilities::default()).validate(&module).map(drop).map_err(
        |error| {
            let cause =
                std::iter::successors(Some::<&dyn Error>(error.as_inner()), |&error| error.source()).last();
            report(
                text,
                cause.map(ToString::to_string).unwrap_or_default(),
                error.spans().map(|(span, _)| *span),
            )
        },
    )
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).map_or_else(|| "examples/wgsl/main.wgsl".into(), PathBuf::from);
    let source = DiskLoader.load(&path, 1 << 20)?;
    let (text, mut diagnostics) = Preprocessor::new().dialect(Dialect::Shader).expand(&DiskLoader, &source);
    if diagnostics.is_empty() {
        diagnostics.extend(validate(&text).err());
    }
    print!("{}", Terminal::new().render(&diagnostics));
    Ok(())
}
