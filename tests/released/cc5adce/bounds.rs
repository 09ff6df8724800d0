//! What the compiler alone checks: the traits of each type, and signatures that inference relies on.

use std::ffi::OsString;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{Deref, Range};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use spantrail::{
    argon, c, cli, diagnostic as d, expand as e, interop as i, language as l, provenance as p, source as s,
};

macro_rules! have {
    ([$($bound:tt)*] $($subject:ty),*) => {
        const _: () = {
            const fn has<T: $($bound)*>() {}
            $(has::<$subject>();)*
        };
    };
}

have!([Copy + Debug + Eq + Hash + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    l::SymbolKind, s::TextRange, s::TextSize);
have!([Copy + Debug + Eq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe] i::LogFormat);
have!([Copy + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe] p::Call<'static>);
have!([Clone + Debug + Eq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    p::Expanded, d::Diagnostic, d::Suggestion, e::Bounds, e::Macros, e::Output, l::Outcome, l::Checked,
    l::Symbol);
have!([Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe]
    p::Recorder, p::Scope, p::Text, e::Snippet);
have!([Debug + Default + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe] c::Project, cli::Setup);
have!([Copy + Debug + Send + Sync + Unpin + s::Loader] l::Context<'static>);
have!([Debug + Send + Unpin] cli::Tool);
have!([Debug] e::Invocation<'static>);
have!([Ord] s::Span);
have!([Display] p::Text);
have!([Default] p::Text, l::Checked, i::LogFormat);
have!([Deref<Target = str>] p::Text, e::Snippet);
have!([l::Language] c::Project, argon::Workspace);
have!([l::Semantics] argon::Workspace);
have!([?Sized + Send + Sync] dyn l::Language);
have!([From<s::TextRange>] p::Excerpt, Range<usize>);
have!([From<s::Span>] e::Snippet);
have!([From<e::Output>] l::Outcome);
have!([From<s::RangeError>] d::Diagnostic);

type Mapped<T> = Result<T, p::MapError>;
type Sliced<T> = Result<T, s::RangeError>;
type Reported<T> = Result<T, d::Diagnostic>;
type Preprocessed = (p::Expanded, Vec<d::Diagnostic>);
type Invocation = e::Invocation<'static>;

const _: fn(&s::Span) -> Option<s::TextRange> = s::Span::text_range;
const _: fn(p::ExpandedRange) -> Option<s::TextRange> = p::ExpandedRange::text_range;
const _: fn(&p::Scope, p::FrameKind, &str, &s::Span, Option<&s::Span>) -> p::Scope = p::Scope::enter;
const _: fn(&p::Scope, &str, &[&p::Text]) -> p::Text = p::Scope::synthesize;
const _: fn(&p::Scope, &s::Span) -> Mapped<p::Location> = p::Scope::locate;
const _: fn(&p::Scope, &p::Text) -> Mapped<p::Expanded> = p::Scope::finish;
const _: fn(&p::Text, Range<usize>) -> Sliced<p::Text> = p::Text::slice;
const _: for<'a> fn(&'a p::Expanded, &s::Span) -> Vec<p::Call<'a>> = p::Expanded::calls_at;
const _: fn(p::Call<'static>) -> Vec<p::ExpandedRange> = p::Call::output;
const _: fn(p::Call<'static>) -> Option<p::Call<'static>> = p::Call::parent;
const _: fn(&e::Snippet, Range<usize>) -> Sliced<e::Snippet> = e::Snippet::slice;
const _: fn(&Invocation) -> e::Tokens<'static> = Invocation::tokens;
const _: fn(&mut Invocation, &e::Snippet) -> Mapped<p::Location> = Invocation::locate;
const _: fn(&mut Invocation, &mut dyn e::Host, &e::Snippet, u32) -> Reported<e::Snippet> = Invocation::expand;
const _: fn(&e::Output) -> &[e::Bounds] = e::Output::bounds;
const _: fn(e::Expander, &mut (dyn e::Host + 'static), &p::Expanded, e::Tracer<'_>) -> e::Output =
    e::Expander::expand_further;
const _: fn(&c::Preprocessor, &dyn s::Loader, &p::Expanded, e::Tracer<'_>) -> Preprocessed =
    c::Preprocessor::expand_further;
const _: fn(c::Project, PathBuf) -> c::Project = c::Project::cache;
const _: fn(&l::Context<'static>, &Path) -> Reported<s::Source> = l::Context::load;
const _: fn(&l::Context<'static>) -> &'static e::Limits = l::Context::limits;
const _: fn(&l::Context<'static>) -> &'static [s::Source] = l::Context::unsaved;
const _: fn(&l::Checked) -> &[String] = l::Checked::files;
const _: fn(&cli::Setup) -> &[OsString] = cli::Setup::tool;
const _: fn(cli::Tool) -> ExitCode = cli::Tool::main;

const _: &[l::SymbolKind] = &[
    l::SymbolKind::Module,
    l::SymbolKind::Interface,
    l::SymbolKind::Class,
    l::SymbolKind::Struct,
    l::SymbolKind::Enum,
    l::SymbolKind::Variant,
    l::SymbolKind::Field,
    l::SymbolKind::Function,
    l::SymbolKind::Macro,
    l::SymbolKind::Type,
    l::SymbolKind::Variable,
    l::SymbolKind::Keyword,
    l::SymbolKind::Comment,
    l::SymbolKind::String,
    l::SymbolKind::Number,
];
