//! NASM's preprocessor, with exact places: `cargo run --example nasm -- examples/nasm/hello.asm`.

mod arithmetic;
mod directives;
mod host;
mod lexer;
mod macros;

use std::process::ExitCode;

use spantrail::diagnostic::Severity;
use spantrail::expand::{Expander, Limit, Limits};
use spantrail::render::Terminal;
use spantrail::source::{DiskLoader, Loader};

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let (path, max_file_size) =
        (std::env::args().nth(1).ok_or("give a file")?, Limits::new().get(Limit::FileSize));
    let source = DiskLoader.load(path.as_ref(), max_file_size)?;
    let output = Expander::new().expand(&mut host::Nasm::new(&DiskLoader, max_file_size), &source);
    print!("{}", output.expanded().text());
    eprint!("{}", Terminal::new().render(output.diagnostics()));
    Ok(u8::from(output.diagnostics().iter().any(|found| found.severity() == Severity::Error)).into())
}
