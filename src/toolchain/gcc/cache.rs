//! What a compiler's stored answers depend on.

use std::fmt::Write;
use std::io::Read;
use std::path::Path;
use std::{env, fs};

use super::flags::{self, Role};
use crate::toolchain::{find_programs, lasting_hash};

/// How the names of the variables start that bear on a compiler, or on a launcher's choice of one.
const VARIABLES: &[&str] = &[
    "CPATH",
    "C_INCLUDE_PATH",
    "CPLUS_INCLUDE_PATH",
    "OBJC",
    "SDKROOT",
    "DEVELOPER_DIR",
    "GCC_",
    "COMPILER_PATH",
    "CCC_",
    "CLANG_",
    "CCACHE_",
    "SCCACHE_",
    "DISTCC_",
    "MACOSX_",
    "IPHONEOS_",
    "NIX_",
    "OMPI_",
    "MPICH_",
];

/// Flags that make the compiler read a file, which may name any other.
const READING: &[&str] = &[
    "@",
    "-include",
    "--include",
    "-imacros",
    "--imacros",
    "-specs",
    "--specs",
    "--config",
    "-fplugin",
    "-Wp,",
];

fn is_script(program: &Path) -> bool {
    let mut start = [0; 2];
    fs::File::open(program).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == *b"#!"
}

fn stamp(path: &Path) -> String {
    let state = fs::metadata(path).ok().map(|file| (file.len(), file.modified().ok()));
    format!("{:?} {state:?}", fs::canonicalize(path).ok())
}

/// A text that changes whenever the answers may. There is none if they hang on what can't be listed
/// here: on what a script does, or on what a file of flags or macros draws in.
pub(super) fn key(program: &Path, words: &[String]) -> Option<String> {
    let flags = flags::parse(words);
    // A launcher takes the compiler as an argument, or stands in for the next one of its own name.
    let named = flags.iter().filter(|flag| flag.role == Role::Input).map(|flag| Path::new(&flag.value));
    let names = [program, program.file_name()?.as_ref()].into_iter().chain(named);
    let mut programs: Vec<_> = names.flat_map(find_programs).collect();
    programs.dedup();
    let reads_files = words.iter().any(|word| READING.iter().any(|flag| word.starts_with(flag)));
    if reads_files || programs.iter().any(|program| is_script(program)) {
        return None;
    }
    let mut variables: Vec<_> = env::vars_os()
        .filter(|(name, _)| VARIABLES.iter().any(|start| name.to_string_lossy().starts_with(start)))
        .collect();
    variables.sort();
    let mut key = format!("3 {program:?} {words:?} {variables:?}");
    let may_be_path = |flag: &&flags::Flag| {
        !flag.value.is_empty()
            && !matches!(flag.role, Role::Standard | Role::Language | Role::Define | Role::Undefine)
    };
    let paths: Vec<&Path> = flags.iter().filter(may_be_path).map(|flag| flag.value.as_ref()).collect();
    if !variables.is_empty() || paths.iter().any(|path| path.is_relative()) {
        write!(key, " {:?}", env::current_dir().ok()?).ok()?;
    }
    key.extend(programs.iter().map(|program| &**program).chain(paths).map(stamp));
    Some(key)
}

const SEAL: &str = "\nend ";

/// Some lines, and then one with their hash, which shows damage.
pub(super) fn sealed(lines: String) -> String {
    let hash = lasting_hash(&lines);
    format!("{lines}end {hash}\n")
}

/// Whether stored facts are whole, and each folder that the compiler looked for is as it was.
pub(super) fn is_current(facts: &str) -> bool {
    let holds = |line: &str| match line.split_once(' ') {
        Some(("folder" | "framework", folder)) => Path::new(folder).is_dir(),
        Some(("absent", folder)) => !Path::new(folder).is_dir(),
        _ => true,
    };
    let mut rest = facts;
    while let Some(len) = rest.find(SEAL) {
        let Some(after) = rest.strip_prefix(&sealed(rest[..=len].to_owned())) else { return false };
        rest = after;
    }
    !facts.is_empty() && rest.is_empty() && facts.lines().all(holds)
}
