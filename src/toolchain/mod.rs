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
#[cfg(any(feature = "c", feature = "interop"))]
pub(crate) mod gcc;
#[cfg(feature = "interop")]
pub(crate) mod glslang;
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
#[cfg(feature = "interop")]
mod python;
#[cfg(feature = "interop")]
mod ruff;
#[cfg(feature = "server")]
pub(crate) mod run;
#[cfg(feature = "interop")]
mod rustc;
#[cfg(feature = "interop")]
mod shellcheck;
#[cfg(feature = "interop")]
mod tsc;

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

/// Where answers of compilers, and copies of built-in files, are kept: in the folder that the
/// variable `own` names, or else in one of the program's name.
#[cfg(feature = "tool")]
pub(crate) fn cache_folder(program: &str, own: &str) -> Option<std::path::PathBuf> {
    let variable =
        |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(std::path::PathBuf::from);
    let base = variable("XDG_CACHE_HOME")
        .or_else(|| variable("LOCALAPPDATA"))
        .or_else(|| Some(variable("HOME")?.join(".cache")));
    variable(own).or_else(|| Some(base?.join(program)))
}
