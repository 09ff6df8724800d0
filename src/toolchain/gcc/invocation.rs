//! Finds the compiler in a command, behind any launchers.

use std::ffi::OsString;
use std::path::Path;

use crate::toolchain::bare_name;

const COMPILERS: &[&str] = &["gcc", "clang", "cc", "g++", "clang++", "c++"];
const LAUNCHERS: &[&str] = &["ccache", "sccache", "distcc", "env"];

/// A command that runs gcc or clang.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Invocation<'a> {
    /// What stands before the compiler, such as `env LANG=C ccache`.
    pub(crate) launchers: &'a [OsString],
    pub(crate) compiler: &'a str,
    pub(crate) arguments: &'a [OsString],
}

impl<'a> Invocation<'a> {
    /// Returns `None` for another tool, and for a launcher with options of its own.
    pub(crate) fn of(words: &'a [OsString]) -> Option<Self> {
        let is_launcher = |word: &&OsString| {
            let name = Path::new(word).file_stem().unwrap_or_default();
            LAUNCHERS.iter().any(|launcher| name == *launcher) || assignment(word).is_some()
        };
        let (launchers, rest) = words.split_at(words.iter().take_while(is_launcher).count());
        let (compiler, arguments) = rest.split_first()?;
        let compiler = compiler.to_str().filter(|name| COMPILERS.contains(&bare_name(name)))?;
        Some(Self { launchers, compiler, arguments })
    }

    /// The command of a build, whatever its programs are called. The compiler is the first that is named like one,
    /// or else the last before the first flag or file.
    #[cfg(feature = "cli")]
    pub(crate) fn in_build(words: &'a [OsString]) -> Option<Self> {
        let is_program = |word: &&OsString| {
            let is_source = || {
                Self { launchers: &[], compiler: "", arguments: &[] }.expanded_suffix(word.as_ref()).is_some()
            };
            let is_file =
                || is_source() || Path::new(word).extension().is_some_and(|it| it == "o" || it == "a");
            assignment(word).is_some()
                || (!is_file() && crate::toolchain::find_programs(word.as_ref()).next().is_some())
        };
        let programs = &words[..words.iter().take_while(is_program).count()];
        let named = programs.iter().position(|word| word.to_str().is_some_and(has_compiler_name));
        let (launchers, rest) = words.split_at(named.or(programs.len().checked_sub(1))?);
        let compiler = rest[0].to_str().filter(|_| assignment(&rest[0]).is_none())?;
        // What follows a launcher by itself is that launcher's options.
        (!LAUNCHERS.contains(&bare_name(compiler))).then_some(Self {
            launchers,
            compiler,
            arguments: &rest[1..],
        })
    }

    /// Whether the compiler surely takes gcc's flags.
    #[cfg(feature = "cli")]
    pub(crate) fn is_known(self) -> bool {
        has_compiler_name(self.compiler)
    }

    /// The variables that the launchers set.
    #[cfg(feature = "c")]
    pub(crate) fn variables(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.launchers.iter().filter_map(assignment)
    }

    /// The compiler and its arguments, with flags for the folders that the launchers' variables add.
    #[cfg(feature = "c")]
    pub(crate) fn direct(self) -> Vec<String> {
        let mut words = vec![self.compiler.to_owned()];
        words.extend(self.arguments.iter().map(|word| word.to_string_lossy().into_owned()));
        for (name, list) in self.variables() {
            let flag = match name {
                "CPATH" => "-I",
                "C_INCLUDE_PATH" | "CPLUS_INCLUDE_PATH" => "-isystem",
                _ => continue,
            };
            let folders = std::env::split_paths(list).filter(|folder| !folder.as_os_str().is_empty());
            words.extend(folders.map(|folder| format!("{flag}{}", folder.display())));
        }
        words
    }

    /// Whether the compiler is clang. It is asked, since macOS has one by the name of gcc.
    #[cfg(feature = "server")]
    pub(crate) fn is_clang(self) -> bool {
        crate::toolchain::clang::is_clang(self.compiler)
    }

    #[cfg(feature = "server")]
    pub(crate) fn asks_for_bytes(self) -> bool {
        self.last_value("-fdiagnostics-column-unit=") == Some("byte")
    }

    /// How wide gcc takes a tab to be, and the number of its first column.
    #[cfg(feature = "server")]
    pub(crate) fn tab_stop_and_origin(self) -> (usize, usize) {
        let number = |flag: &str| self.last_value(flag)?.parse::<u16>().ok().map(usize::from);
        // gcc ignores a width outside these bounds.
        let tab_stop = number("-ftabstop=").filter(|width| (1..=100).contains(width));
        (tab_stop.unwrap_or(8), number("-fdiagnostics-column-origin=").unwrap_or(1))
    }

    #[cfg(feature = "server")]
    fn last_value(self, flag: &str) -> Option<&'a str> {
        self.arguments.iter().rev().find_map(|word| word.to_str()?.strip_prefix(flag))
    }

    /// Makes it print fix-its in a form that programs can read, and changes nothing else.
    #[cfg(feature = "cli")]
    pub(crate) fn ask_for_only_fix_its(command: &mut std::process::Command) {
        let variables = [
            ("GCC_EXTRA_DIAGNOSTIC_OUTPUT", "fixits-v1"),
            ("CCC_OVERRIDE_OPTIONS", "# ^-fdiagnostics-parseable-fixits"),
        ];
        command.envs(variables.into_iter().filter(|(name, _)| std::env::var_os(name).is_none()));
    }

    /// Makes it print fix-its and ranges in a form that programs can read.
    #[cfg(feature = "server")]
    pub(crate) fn ask_for_fix_its(command: &mut std::process::Command) {
        let variables =
            [("GCC_EXTRA_DIAGNOSTIC_OUTPUT", "fixits-v1"), crate::toolchain::clang::READABLE_REPORTS];
        command.envs(variables.into_iter().filter(|(name, _)| std::env::var_os(name).is_none()));
    }
}

/// Whether a part of a program's name is a compiler's, as in `x86_64-w64-mingw32-gcc-posix`.
#[cfg(feature = "cli")]
fn has_compiler_name(program: &str) -> bool {
    let name = Path::new(program).file_name().and_then(|name| name.to_str()).unwrap_or_default();
    name.trim_end_matches(".exe").split('-').any(|part| COMPILERS.contains(&part))
}

fn assignment(word: &OsString) -> Option<(&str, &str)> {
    let is_name =
        |name: &str| !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    word.to_str()?.split_once('=').filter(|(name, _)| is_name(name))
}
