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
#[cfg(any(feature = "c", feature = "server"))]
pub(crate) mod leftovers;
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
pub(crate) mod staging;
#[cfg(feature = "interop")]
mod tsc;
#[cfg(feature = "interop")]
mod yamllint;

#[cfg(any(feature = "c", feature = "server"))]
use std::path::{Path, PathBuf};

/// A hash that is the same on each run, for a file's name or a seal.
#[cfg(any(feature = "c", feature = "server"))]
fn lasting_hash(text: &str) -> crate::provenance::ExpansionId {
    crate::provenance::ExpansionId::of_file(&crate::source::Source::new("", "")).with_text(text)
}

#[cfg(feature = "interop")]
fn failure(message: impl Into<String>, reason: String) -> crate::diagnostic::Diagnostic {
    use crate::diagnostic::{Draft, codes};
    Draft::new(&codes::TOOL_FAILED, message).why(&reason).detail("reason", reason).finish()
}

/// A program's name without its folder, any target before it and any version after it.
#[cfg(any(feature = "c", feature = "server"))]
fn bare_name(program: &str) -> &str {
    let name = Path::new(program).file_name().and_then(|name| name.to_str()).unwrap_or_default();
    let name = name
        .trim_end_matches(".exe")
        .trim_end_matches(".cmd")
        .trim_end_matches(|c| matches!(c, '0'..='9' | '.' | '-'));
    name.rsplit('-').next().unwrap_or(name)
}

/// The names under which a program is looked for. On Windows, `extensions` is the list in `PATHEXT`.
#[cfg(any(feature = "c", feature = "server"))]
fn program_names(program: &Path, extensions: &str) -> Vec<PathBuf> {
    let extended = extensions.split(';').filter(|extension| !extension.is_empty()).map(|extension| {
        let mut name = program.as_os_str().to_owned();
        name.push(extension.to_lowercase());
        PathBuf::from(name)
    });
    // npm puts a script for Unix, with no extension, beside each `.cmd`.
    let is_whole = extensions.is_empty() || program.extension().is_some();
    is_whole.then(|| program.to_owned()).into_iter().chain(extended).collect()
}

/// The files that a program's name may stand for. The first is the one that is run.
#[cfg(any(feature = "c", feature = "server"))]
fn find_programs(program: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let extensions =
        cfg!(windows).then(|| std::env::var("PATHEXT").unwrap_or(".COM;.EXE;.BAT;.CMD".to_owned()));
    let (names, is_bare) =
        (program_names(program, &extensions.unwrap_or_default()), program.components().count() == 1);
    let folders = match is_bare {
        true => std::env::var_os("PATH").map_or(Vec::new(), |path| std::env::split_paths(&path).collect()),
        false => vec![PathBuf::new()],
    };
    let paths: Vec<_> =
        folders.iter().flat_map(|folder| names.iter().map(|name| folder.join(name))).collect();
    let can_run = move |file: std::fs::Metadata| {
        #[cfg(unix)]
        if is_bare && std::os::unix::fs::PermissionsExt::mode(&file.permissions()) & 0o111 == 0 {
            return false;
        }
        file.is_file()
    };
    paths.into_iter().filter(move |path| path.metadata().is_ok_and(can_run))
}

/// A command for a user's tool. By itself, the standard library finds no `.cmd` file on Windows.
#[cfg(feature = "server")]
fn command(program: &std::ffi::OsStr) -> std::process::Command {
    let found = cfg!(windows).then(|| find_programs(program.as_ref()).next()).flatten();
    std::process::Command::new(found.as_deref().map_or(program, Path::as_os_str))
}

#[cfg(all(test, feature = "server"))]
mod tests {
    #[test]
    fn a_tool_of_windows_is_found_by_its_extensions() {
        let names = |program: &str, extensions| super::program_names(program.as_ref(), extensions);
        assert_eq!(names("eslint", ".EXE;.CMD"), ["eslint.exe", "eslint.cmd"].map(std::path::Path::new));
        assert_eq!(names("tsc.cmd", ".EXE")[0], std::path::Path::new("tsc.cmd"));
        assert_eq!(names("eslint", ""), [std::path::Path::new("eslint")]);
        assert_eq!(super::bare_name("eslint.cmd"), "eslint");
    }
}
