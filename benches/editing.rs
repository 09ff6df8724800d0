//! The cost of an edit beside a cold check, and memory over a long run of edits.

use std::time::Instant;

use spantrail::argon::{Options, Workspace};
use spantrail::source::{MemoryLoader, Source};

const FILES: usize = 100;
const LINES: usize = 500;
const EDITS: usize = 10_000;

/// Half calls and half plain declarations, which name things in the file before.
fn records(index: usize) -> String {
    let earlier = index.saturating_sub(1);
    let lines = (0..LINES / 2).map(|line| {
        format!(
            "record!(T{line} {{ name: String, other: pkg::f{earlier}::T{line} }});\n\
             pub struct S{line} {{ item: T{line}, count: Int }}\n"
        )
    });
    format!("use pkg::record;\n{}", lines.collect::<String>())
}

/// Attributes and supertypes, on which `mlt`'s static checks run.
fn categories(_: usize) -> String {
    let lines = (0..LINES / 2).map(|line| {
        let supertype = if line == 0 { String::new() } else { format!(" <: C{}", line / 2) };
        format!("#[order(2)]\npub category C{line}{supertype} {{ name: String }}\n")
    });
    format!("use mlt::*;\n{}", lines.collect::<String>())
}

/// Resident memory in megabytes, where the system tells it.
fn resident() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<usize>().ok()? / 1024)
}

fn measure(name: &str, module: fn(usize) -> String, edits: usize, typed: fn(usize) -> String) {
    let root = "use std::core::type;
        pub macro record { ($n:ident { $($f:ident: $t:ty),* }) => { pub type $n { $($f: $t),* } } }\n";
    let modules: String = (0..FILES).map(|index| format!("pub mod f{index};\n")).collect();
    let files = (0..FILES).map(|index| (format!("f{index}.ar"), module(index)));
    let loader = MemoryLoader::new(files.chain([("root.ar".to_owned(), format!("{root}{modules}"))]));

    let start = Instant::now();
    let mut workspace = Workspace::new(loader, Options::new());
    assert_eq!(workspace.check(&["root.ar"]), []);
    let (cold, mut times) = (start.elapsed(), Vec::new());
    for edit in 0..edits {
        let text = typed(edit) + &module(FILES / 2);
        let start = Instant::now();
        workspace.open(Source::new(format!("f{}.ar", FILES / 2), text));
        assert_eq!(workspace.check(&["root.ar"]).len(), 1);
        times.push(start.elapsed());
        if let Some(megabytes) =
            (edits == EDITS && [100, EDITS / 2, EDITS].contains(&(edit + 1))).then(resident).flatten()
        {
            println!("after {} edits: {megabytes} MB", edit + 1);
        }
    }
    times.sort();
    let edit = times[edits / 2];
    println!("{name}: cold {cold:.1?}, median edit {edit:.1?}: 1/{:.0}", cold.div_duration_f64(edit));
}

/// Each edit moves all the file's text, and has an error.
fn main() {
    let declaration = |edit: usize| format!("pub struct New{edit} {{ field: Missing{edit} }}\n");
    let field = |edit: usize| format!("pub struct New {{ field: Missing{edit} }}\n");
    measure("records, a new declaration", records, EDITS, declaration);
    measure("static checks, a changed field", categories, EDITS / 100, field);
    measure("static checks, a new declaration", categories, EDITS / 100, declaration);
    let category =
        |edit: usize| format!("#[order(2)] pub category New{edit} <: C0 {{ field: Missing{edit} }}\n");
    measure("static checks, a new category that they cover", categories, EDITS / 1000, category);
}
