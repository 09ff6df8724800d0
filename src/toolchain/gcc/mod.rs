//! gcc, and the compilers that take its command line, such as clang.

#[cfg(feature = "c")]
mod cache;
#[cfg(feature = "c")]
pub(crate) mod flags;
#[cfg(any(feature = "c", feature = "server"))]
mod invocation;
#[cfg(feature = "interop")]
mod json;
#[cfg(feature = "interop")]
pub(crate) mod log;
#[cfg(feature = "c")]
pub(crate) mod probe;
#[cfg(feature = "cli")]
mod report;
#[cfg(feature = "cli")]
pub(crate) mod tracing;

#[cfg(any(feature = "c", feature = "server"))]
pub(crate) use invocation::Invocation;

/// Whether a program's name is that of gcc, clang or `cc`, with any target before it and version after it.
#[cfg(any(feature = "c", feature = "server"))]
pub(crate) fn is_c_compiler(program: &str) -> bool {
    let name = std::path::Path::new(program).file_name().unwrap_or_default().to_string_lossy();
    let name =
        name.trim_end_matches(".exe").trim_end_matches(|c: char| c.is_ascii_digit() || c == '.' || c == '-');
    matches!(name.rsplit('-').next(), Some("gcc" | "clang" | "cc" | "g++" | "clang++" | "c++"))
}
