//! The manual. Start with the [tutorial], or with [the model](provenance).
//!
//! These modules hold only text, and can't be imported.
//!
//! # Other files
//!
//! The pages also name these files of the crate's source package.
//!
//! | File | Is |
//! |---|---|
//! | `examples/sql` | The program of the [tutorial], which quotes all of it |
//! | `examples/rewriter.rs` | A rewriter that runs a [`Round`](crate::provenance::Round) for each pass |
//! | `python` | The recorder for [templates] |
//! | `examples/nasm` | NASM's preprocessor on [`Invocation`](crate::expand::Invocation) |
//! | `examples/argon`, `grammar`, `src/argon/packages` | Argon's samples, grammar and bundled packages |
//! | `errors.md` | What `spantrail explain --all --markdown` prints |
//! | `records.schema.json`, `recordings.schema.json` | The JSON Schemas of the [records] and of [recordings] |
//! | `performance.md` | Measurements, and their machine |
//! | `tests/support/neovim.lua` | The test of the [editors]' set-up |

// The tutorial cuts its files into steps, so a block's braces may not balance.
#![allow(rustdoc::invalid_rust_codeblocks)]

/// The first definition of a link wins, so those of `links.md` replace a page's own, which name files.
macro_rules! pages {
    ($($name:ident: $file:literal,)*) => {$(
        #[doc = concat!(include_str!("links.md"), include_str!(concat!("../../docs/", $file)))]
        pub mod $name {}
    )*};
}

pages! {
    tutorial: "tutorial.md",
    provenance: "provenance.md",
    macros: "macros.md",
    editors: "editors.md",
    command_line: "command-line.md",
    builds: "builds.md",
    c: "c.md",
    templates: "templates.md",
    recordings: "recordings.md",
    argon: "argon.md",
    logs: "logs.md",
    records: "records.md",
    limits: "limits.md",
    compatibility: "compatibility.md",
}
