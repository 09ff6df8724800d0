//! gcc, and the compilers that take its command line, such as clang.

#[cfg(feature = "c")]
mod cache;
#[cfg(feature = "cli")]
pub(crate) mod finder;
#[cfg(feature = "c")]
pub(crate) mod flags;
#[cfg(any(feature = "c", feature = "server"))]
mod invocation;
#[cfg(feature = "interop")]
mod json;
#[cfg(feature = "interop")]
pub(crate) mod log;
#[cfg(feature = "cli")]
pub(crate) mod messages;
#[cfg(feature = "c")]
pub(crate) mod probe;
#[cfg(feature = "cli")]
pub(crate) mod report;
#[cfg(feature = "cli")]
pub(crate) mod tracing;
#[cfg(all(feature = "c", feature = "interop"))]
mod trust;
#[cfg(feature = "c")]
pub(crate) mod words;

#[cfg(any(feature = "c", feature = "server"))]
pub(crate) use invocation::Invocation;
