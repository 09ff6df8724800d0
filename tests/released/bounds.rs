//! What the compiler alone checks: the traits of each type, and signatures that inference relies on.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;

use serde_json::Value as Json;
use spantrail::{
    argon, c, diagnostic as d, expand as e, interop as i, lsp, provenance as p, render as r, source as s,
};

macro_rules! have {
    ([$($bound:tt)*] $($subject:ty),*) => {
        const _: () = {
            const fn has<T: $($bound)*>() {}
            $(has::<$subject>();)*
        };
    };
}

have!([Copy + Debug + Eq + Ord + Hash + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    s::Position, p::ExpansionId, d::Severity, d::Phase, d::Category, d::Level, d::SuggestionKind,
    d::OperationKind, d::DiagnosticId, e::EventKind);
have!([Copy + Debug + Eq + Hash + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    s::Encoding, s::Access, p::Bias, p::ExpandedRange, p::PieceKind, p::FrameKind, e::Mark, e::Limit);
have!([Copy + Debug + Eq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    s::DecodeError, s::PositionEncoding, p::Origin, p::Extent, p::Definition, p::Expansion, e::Resume,
    e::Measure, e::Stop, e::Schedule, e::Token, e::TokenKind, i::Columns, c::Dialect);
have!([Copy + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    s::Lines<'static>, s::DiskLoader, p::Piece<'static>, e::Tokens<'static>, r::Terminal, r::Records);
have!([Clone + Debug + Eq + Hash + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    s::Source, s::Span, p::Frame, p::Location, p::Excerpt, d::Value, e::Node, &'static d::Code);
have!([Clone + Debug + Eq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    d::Operation, d::Edit, d::Note, e::Macro, e::Event, e::Breakpoint, e::Pause);
have!([Clone + Debug + PartialEq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe] d::Diagnostic, d::Suggestion);
have!([Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    s::MemoryLoader, p::Expanded, p::Step, d::Catalog, d::Place, d::Draft, d::Patch, d::Patches, e::Macros,
    e::Output, e::Site, e::Limits, e::Budget, e::Nodes, e::Passage, i::Generated, i::Remapped,
    argon::Options, argon::TestRun, c::Preprocessor);
have!([Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    p::Recorder, p::Round<'static>, p::Replacement, e::Expander, e::TracedCall, r::TracePage, c::Compiler,
    argon::Workspace);
have!([Clone + Debug + Display + Send + Sync] argon::Syntax);
have!([Debug + Send + Sync] i::Remapper<'static>);
have!([Copy + Debug] lsp::Converter<'static>);
have!([Error + Clone + Eq + Send + Sync + UnwindSafe + 'static]
    s::DecodeError, s::LoadError, s::RangeError, p::MapError, d::CatalogError, e::Stop, i::SourceMapError,
    c::CompilerError);
have!([Error] d::Diagnostic);
have!([Display] s::Span, s::Position, p::ExpansionId, d::DiagnosticId);
have!([Debug + Default]
    s::PositionEncoding, s::DiskLoader, s::MemoryLoader, p::Expanded, d::Catalog, d::Patches, e::Macros,
    e::Expander, e::Limits, e::Schedule, e::Tracer<'static>, r::Terminal, r::Records, r::TracePage,
    i::Columns, argon::Options, c::Dialect, c::Preprocessor);

type Mapped<T> = Result<T, p::MapError>;
type Preprocessed = (p::Expanded, Vec<d::Diagnostic>);

const _: fn(&s::Source, Range<usize>) -> Result<s::Span, s::RangeError> = s::Source::span;
const _: fn(&s::Span) -> Range<usize> = s::Span::range;
const _: fn(&s::Source) -> Mapped<p::Expanded> = p::Expanded::new;
const _: fn(&p::Expanded, Range<usize>) -> p::ExpandedRange = p::Expanded::range;
const _: fn(&p::Expanded, p::ExpandedRange) -> Mapped<p::Location> = p::Expanded::resolve;
const _: fn(&p::Expanded, &s::Span) -> Vec<p::ExpandedRange> = p::Expanded::copies;
const _: fn(&p::Expanded, &p::Step) -> Mapped<p::Expanded> = p::Expanded::then;
const _: fn(&p::Location) -> &[p::Frame] = p::Location::frames;
const _: fn(&p::Location) -> &[s::Span] = p::Location::operands;
const _: fn(&p::Location) -> Option<&s::Span> = p::Location::spelling;
const _: fn(&mut p::Replacement, Range<usize>) -> &mut p::Replacement = p::Replacement::substitute;
const _: fn(&d::Diagnostic) -> Vec<(String, &s::Span)> = d::Diagnostic::context;
const _: fn(Vec<d::Diagnostic>) -> Vec<d::Diagnostic> = d::merge;
const _: fn(e::TokenKind, Range<usize>) -> e::Token = e::Token::new;
const _: fn(e::Expander, &mut (dyn e::Host + 'static), &s::Source) -> e::Output = e::Expander::expand;
const _: fn(&c::Preprocessor, &dyn s::Loader, &s::Source) -> Preprocessed = c::Preprocessor::expand;
const _: fn(&p::Expanded, &dyn s::Loader, &Path, Option<&Path>) -> String = i::source_map;
const _: fn(r::Records, &d::Diagnostic) -> Json = r::Records::diagnostic;
const _: fn(&str) -> Vec<Range<usize>> = argon::tokens;
const _: fn(&str) -> Vec<Range<usize>> = c::tokens;
const _: fn(p::Bias) -> bool = |bias| match bias {
    p::Bias::Left => true,
    p::Bias::Right => false,
};
