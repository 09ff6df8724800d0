//! The tests that need all features. They are one program, so that they are linked once.

#[path = "../support/mod.rs"]
mod support;

#[path = "../../examples/sql/host.rs"]
mod sql;

#[path = "../../examples/nasm"]
mod nasm_example {
    mod arithmetic;
    mod directives;
    pub mod host;
    mod lexer;
    mod macros;
}

#[path = "../../examples/markdown"]
mod markdown_example {
    pub mod fence;
    pub mod include;
}

mod align;
mod argon_edits;
mod argon_macros;
mod argon_messages;
mod argon_model;
mod argon_names;
mod argon_reference;
mod argon_slips;
mod argon_syntax;
mod builds;
mod c_corpora;
mod c_dialects;
mod c_layout;
mod c_preprocessor;
mod calls;
mod catalog;
mod cpp;
mod custom_macros;
mod debugger;
mod deferred;
mod examples;
mod fixes;
mod formats;
mod fuzzed;
mod hosts;
mod incremental;
mod launcher;
mod leftovers;
mod limits;
mod linux;
mod logs;
mod lsp;
mod lsp_client;
mod lsp_editors;
mod lsp_macros;
mod lsp_protocol;
mod m4;
mod manual;
mod markdown;
mod nasm;
mod pasted_fixes;
mod projects;
mod provenance;
mod recordings;
mod remap;
mod sarif;
mod saved_files;
mod shaders;
mod source_maps;
mod spans;
mod splices;
mod stored;
#[cfg(feature = "jinja")]
mod templates;
mod tool;
mod trace;
mod values;
mod writes;
