//! Renders a Jinja template: `cargo run --example jinja -- examples/jinja/services.json.j2`.

pub mod render;

use std::path::PathBuf;
use std::process::ExitCode;

use spantrail::diagnostic::Diagnostic;
use spantrail::expand::{Limit, Limits};
use spantrail::render::Terminal;
use spantrail::source::{DiskLoader, Loader};

fn main() -> ExitCode {
    let Some(path) = std::env::args_os().nth(1).map(PathBuf::from) else {
        eprintln!("usage: jinja FILE");
        return ExitCode::from(2);
    };
    let limits = Limits::new();
    let diagnostics = match DiskLoader.load(&path, limits.get(Limit::FileSize)) {
        Ok(source) => {
            let (text, mut diagnostics) = render::render(&DiskLoader, &source, &limits);
            print!("{}", text.text());
            if diagnostics.is_empty() {
                diagnostics.extend(render::check_json(&source, &text));
            }
            diagnostics
        }
        Err(error) => vec![Diagnostic::unreadable(&path, &error)],
    };
    eprint!("{}", Terminal::new().render(&diagnostics));
    if diagnostics.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
