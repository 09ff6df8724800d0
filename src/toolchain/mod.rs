//! What is known of outside tools, with one file or folder for each.

#[cfg(feature = "interop")]
mod binutils;
#[cfg(feature = "interop")]
mod clang;
#[cfg(all(feature = "c", feature = "interop"))]
pub(crate) mod compile_commands;
#[cfg(feature = "interop")]
mod dtc;
#[cfg(feature = "interop")]
mod eslint;
#[cfg(feature = "tool")]
pub(crate) mod expander;
#[cfg(any(feature = "c", feature = "interop"))]
pub(crate) mod gcc;
#[cfg(feature = "interop")]
pub(crate) mod glslang;
#[cfg(feature = "jinja")]
pub(crate) mod jinja;
#[cfg(feature = "interop")]
pub(crate) mod log;
#[cfg(feature = "interop")]
mod mesa;
#[cfg(feature = "interop")]
mod msvc;
#[cfg(feature = "interop")]
mod mypy;
#[cfg(feature = "interop")]
mod nasm;
#[cfg(feature = "interop")]
mod node;
#[cfg(feature = "interop")]
mod nvidia;
#[cfg(feature = "server")]
pub(crate) mod process;
#[cfg(feature = "interop")]
mod psql;
#[cfg(feature = "interop")]
mod python;
#[cfg(feature = "interop")]
mod python_data;
#[cfg(feature = "interop")]
mod ruff;
#[cfg(feature = "server")]
pub(crate) mod run;
#[cfg(feature = "interop")]
mod rustc;
#[cfg(feature = "interop")]
mod shellcheck;
#[cfg(feature = "interop")]
mod sqlfluff;
#[cfg(feature = "server")]
mod staging;
#[cfg(feature = "interop")]
mod tsc;
#[cfg(feature = "interop")]
mod yamllint;

/// A program's name without its folder, any target before it and any version after it.
#[cfg(any(feature = "c", feature = "server"))]
fn bare_name(program: &str) -> &str {
    let name = std::path::Path::new(program).file_name().and_then(|name| name.to_str()).unwrap_or_default();
    let name = name.trim_end_matches(".exe").trim_end_matches(|c| matches!(c, '0'..='9' | '.' | '-'));
    name.rsplit('-').next().unwrap_or(name)
}

/// The files that a program's name may stand for. The first is the one that is run.
#[cfg(any(feature = "c", feature = "server"))]
fn find_programs(program: &std::path::Path) -> impl Iterator<Item = std::path::PathBuf> + use<> {
    let mut file = program.as_os_str().to_owned();
    file.push(std::env::consts::EXE_SUFFIX);
    let folders = match program.components().count() {
        1 => std::env::var_os("PATH").map_or(Vec::new(), |path| std::env::split_paths(&path).collect()),
        _ => vec![std::path::PathBuf::new()],
    };
    let mut paths: Vec<_> =
        folders.iter().flat_map(|folder| [folder.join(&file), folder.join(program)]).collect();
    paths.dedup();
    paths.into_iter().filter(|path| path.is_file())
}
