//! Checks the Rust in the chapters of an mdBook with `rustc`, and shows each error where its text was typed:
//! `cargo run --example markdown [CHAPTER]...`.

mod fence;
mod include;

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;

use spantrail::diagnostic::Severity;
use spantrail::render::Terminal;

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let mut chapters: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    if chapters.is_empty() {
        chapters.push("examples/markdown/book/counting.md".into());
    }
    let mut diagnostics = Vec::new();
    for path in chapters {
        let chapter = include::chapter(&path, &mut diagnostics)?;
        for (info, code) in fence::fences(&chapter)? {
            if fence::should_compile(&info) {
                diagnostics.extend(fence::check(&info, fence::program(&code)?)?);
            }
        }
    }
    print!("{}", Terminal::new().render(&diagnostics));
    Ok(u8::from(diagnostics.iter().any(|diagnostic| diagnostic.severity() == Severity::Error)).into())
}
