//! Exact provenance for compilers that rewrite text before they parse it.
//!
//! Every diagnostic points at text that a person wrote. One that can't be traced there becomes an
//! internal-error report, never a place in generated text.
//!
//! # Which features
//!
//! The default, `cli`, is the whole `spantrail` command, and builds over 100 crates. A library sets
//! `default-features = false`, and names only the features that it needs:
//!
//! | You have, or want | Start at | Feature | Crates |
//! |---|---|---|---|
//! | a rewriter of your own | [`provenance::Round`], and [the model](manual::provenance) | none | 12 |
//! | a language that has macros, or wants them | [`expand::Host`] | none | 12 |
//! | diagnostics for a terminal, or as JSON | [`render::Terminal`], [`render::Records`] | `render` | 23 |
//! | **your language in an editor**, and a command line | [the tutorial](manual::tutorial), [`language::Language`], [`cli::Tool`] | `tool` | 82 |
//! | other tools' source maps or diagnostics | [`interop::Remapper`] | `interop` | 33 |
//! | C, C++, GLSL or other text with `#define` | [`c::Preprocessor`] | `c` | 13 |
//! | Argon files | [`argon::Workspace`] | `argon` | 56 |
//!
//! The [manual] is here too, with [the other features](manual::compatibility#features).
//!
//! # Example
//!
//! ```
//! use spantrail::diagnostic::{Category, Code, Draft, Phase};
//! use spantrail::provenance::{Expanded, MapError, Round};
//! use spantrail::source::Source;
//!
//! static UNKNOWN: Code = Code::new("XE0001", "UnknownName", Phase::Analyze, Category::Reference);
//!
//! fn main() -> Result<(), MapError> {
//!     // Your rewriter says what each replacement is made of.
//!     let text = Expanded::new(&Source::new("main.txt", "x = twice(y)"))?;
//!     let mut round = Round::new(&text);
//!     round.replace(4..12, "twice").synthesize("2 * ").substitute(10..11);
//!     let text = text.then(&round.finish()?)?;
//!     assert_eq!(text.text(), "x = 2 * y");
//!
//!     // Your parser sees only the new text. Its byte 8 was typed at column 11.
//!     let error = Draft::new(&UNKNOWN, "unknown name").at(text.resolve(text.range(8..9))).finish();
//!     assert_eq!(error.to_string(), "main.txt:1:11: error[XE0001]: unknown name");
//!     Ok(())
//! }
//! ```
//!
//! # Kinds of place
//!
//! | Type | Is | Comes from | Goes to |
//! |---|---|---|---|
//! | [`Span`](source::Span) | a range of a file that a person wrote | `Source::span`, a `Location` | diagnostics, edits |
//! | [`ExpandedRange`](provenance::ExpandedRange) | a range of rewritten text, not yet traced | `Expanded::range` | `Expanded::resolve` |
//! | [`Location`](provenance::Location) | a traced range: the span to show, the one that was typed, and the calls between | `Expanded::resolve` | diagnostics |
//! | [`Place`](diagnostic::Place) | whatever a diagnostic can point at | a `Span`, a `Location` or the result of `resolve` | `Draft::at` |
//! | [`Excerpt`](provenance::Excerpt) | text that a replacement quotes | a `Span`, or a range of a round's input | `Replacement::body` |
//! | [`Extent`](provenance::Extent) | a range of text that is still being rewritten | `Origin::extent` | a `Recorder` |
//! | [`Passage`](expand::Passage) | some text of a call, with its `Location` | an expander of your own | a `Tracer` |
//!
//! Most programs name only the first three: a `Place` and an `Excerpt` are made for you, by `Into`.

#![cfg_attr(docsrs, feature(doc_cfg))]
// The docs link to items of every feature.
#![cfg_attr(not(feature = "cli"), allow(rustdoc::broken_intra_doc_links))]
// The engine knows of no feature, so some of its private functions have no caller unless all are on.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

pub mod source;

pub mod provenance;

pub mod diagnostic;

pub mod expand;

pub mod language;

#[cfg(feature = "render")]
pub mod render;

#[cfg(feature = "interop")]
pub mod interop;

mod toolchain;

#[cfg(feature = "argon")]
pub mod argon;

#[cfg(feature = "c")]
pub mod c;

#[cfg(feature = "server")]
pub mod lsp;

#[cfg(feature = "tool")]
pub mod cli;

// Its code blocks are parts of programs, so they are no doc tests.
#[cfg(all(doc, not(doctest)))]
pub mod manual;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
