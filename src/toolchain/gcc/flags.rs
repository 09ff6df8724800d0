//! Reads a compiler's command line, and says what each flag means for preprocessing.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Input,
    Output,
    Define,
    Undefine,
    Folder,
    QuoteFolder,
    SystemFolder,
    /// `-idirafter`.
    LastFolder,
    Include,
    /// `-imacros`.
    Macros,
    /// It changes the paths that `__FILE__` gives.
    PrefixMap,
    Standard,
    /// `-x`.
    Language,
    /// It changes how preprocessed text or its dependencies are written.
    Writing,
    /// It has no bearing on preprocessing.
    Other,
    /// It may change the predefined macros or the system's folders, which only the compiler can say.
    Target,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Flag {
    pub(crate) role: Role,
    /// As the table has it, or all of a flag that has no value there.
    pub(crate) name: String,
    pub(crate) value: String,
    /// As it was given.
    pub(crate) words: Vec<String>,
}

/// The flags whose value is the next word, unless it is joined to them. A longer name comes first.
const WITH_VALUE: &[(Role, &[&str])] = &[
    (Role::Target, &["-include-pch", "-iprefix", "-iwithprefixbefore", "-iwithprefix"]),
    (
        Role::Target,
        &["-isysroot", "-imultilib", "-iframework", "-isystem-after", "--sysroot", "--target", "-target"],
    ),
    (
        Role::Target,
        &["-arch", "-Xclang", "--param", "-specs", "--specs", "--gcc-toolchain", "-B", "-F", "-A"],
    ),
    (
        Role::Other,
        &["-Xlinker", "-Xassembler", "-mllvm", "-aux-info", "-dumpbase-ext", "-dumpbase", "-dumpdir"],
    ),
    (Role::Other, &["-wrapper", "-framework", "-serialize-diagnostics", "-MJ", "-L", "-l", "-T", "-z"]),
    (Role::Target, &["-resource-dir", "-cxx-isystem", "--embed-dir"]),
    (Role::Other, &["-fdebug-compilation-dir"]),
    (Role::Writing, &["-MF", "-MT", "-MQ"]),
    (Role::Define, &["--define-macro", "-D"]),
    (Role::Undefine, &["--undefine-macro", "-U"]),
    (Role::Folder, &["--include-directory", "-I"]),
    (Role::QuoteFolder, &["-iquote"]),
    (Role::SystemFolder, &["-isystem"]),
    (Role::LastFolder, &["--include-directory-after", "-idirafter"]),
    (Role::Include, &["--include", "-include"]),
    (Role::Macros, &["--imacros", "-imacros"]),
    (Role::PrefixMap, &["-fmacro-prefix-map=", "-ffile-prefix-map="]),
    (Role::Standard, &["--std", "-std"]),
    (Role::Language, &["--language", "-x"]),
    (Role::Output, &["--output", "-o"]),
];

/// The long names of flags that have no value.
const ALIASES: &[(&str, &str)] = &[
    ("--ansi", "-ansi"),
    ("--comments", "-C"),
    ("--comments-in-macros", "-CC"),
    ("--dependencies", "-M"),
    ("--include-barrier", "-I-"),
    ("--no-line-commands", "-P"),
    ("--no-standard-includes", "-nostdinc"),
    ("--no-warnings", "-w"),
    ("--pedantic", "-pedantic"),
    ("--pedantic-errors", "-pedantic-errors"),
    ("--preprocess", "-E"),
    ("--print-missing-file-dependencies", "-MG"),
    ("--trace-includes", "-H"),
    ("--traditional", "-traditional"),
    ("--traditional-cpp", "-traditional-cpp"),
    ("--trigraphs", "-trigraphs"),
    ("--user-dependencies", "-MM"),
    ("--write-dependencies", "-MD"),
    ("--write-user-dependencies", "-MMD"),
];

fn plain_role(word: &str) -> Role {
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| word.starts_with(prefix));
    match word {
        _ if word == "-" || !word.starts_with('-') => Role::Input,
        "-E" | "-P" | "-C" | "-CC" | "-H" | "-dM" | "-dD" | "-dN" | "-dI" | "-dU" => Role::Writing,
        "-M" | "-MM" | "-MD" | "-MMD" | "-MG" | "-MP" => Role::Writing,
        "-c" | "-S" | "-s" | "-v" | "-w" | "-pipe" | "-shared" | "-static" | "-rdynamic"
        | "-fsyntax-only" => Role::Other,
        _ if starts(&[
            "-W",
            "-pedantic",
            "-save-temps",
            "-fdiagnostics-",
            "-fdump-",
            "-fdebug-prefix-map=",
            "-frandom-seed=",
            "-fcolor-",
            "-ftime-",
        ]) =>
        {
            Role::Other
        }
        _ => Role::Target,
    }
}

/// The flags of a command, without its program. Those that the driver passes on, with `-Wp,` or
/// `-Xpreprocessor`, come last, as they do in gcc.
pub(crate) fn parse(words: &[String]) -> Vec<Flag> {
    let (mut own, mut passed_on, mut words) = (Vec::new(), Vec::new(), words.iter());
    while let Some(word) = words.next() {
        match word.strip_prefix("-Wp,") {
            Some(list) => passed_on.extend(list.split(',').map(str::to_owned)),
            None if word == "-Xpreprocessor" => passed_on.extend(words.next().cloned()),
            None => own.push(flag(word, &mut words)),
        }
    }
    let mut words = passed_on.iter();
    while let Some(word) = words.next() {
        own.push(flag(word, &mut words));
        // To the preprocessor itself, these two take the file's name.
        if let Some(file) = matches!(&**word, "-MD" | "-MMD").then(|| words.next()).flatten() {
            own.push(flag(&format!("-MF{file}"), &mut words));
        }
    }
    with_whole_folders(own)
}

/// The flags that `-Xclang` hands past the driver, as CMake does for a precompiled header. They count last.
#[cfg(feature = "interop")]
pub(crate) fn behind_xclang(flags: &[Flag]) -> Vec<Flag> {
    parse(&Vec::from_iter(flags.iter().filter(|flag| flag.name == "-Xclang").map(|flag| flag.value.clone())))
}

/// Puts the `-iprefix` before the folders that take it, and the system root for a leading `=` or `$SYSROOT`.
fn with_whole_folders(mut flags: Vec<Flag>) -> Vec<Flag> {
    let last = |name: &str| flags.iter().rfind(|flag| flag.name == name).map(|flag| flag.value.clone());
    let (root, mut prefix) = (last("-isysroot").or_else(|| last("--sysroot")), None::<String>);
    for flag in &mut flags {
        match (&*flag.name, &prefix) {
            ("-iprefix", _) => prefix = Some(flag.value.clone()),
            ("-iwithprefix" | "-iwithprefixbefore", Some(prefix)) => {
                flag.role = if flag.name == "-iwithprefix" { Role::LastFolder } else { Role::Folder };
                flag.value.insert_str(0, prefix);
            }
            _ => {}
        }
        let inside = flag.value.strip_prefix('=').or_else(|| flag.value.strip_prefix("$SYSROOT"));
        if let Some((root, inside)) = root.as_ref().zip(inside).filter(|_| flag.is_folder()) {
            flag.value = format!("{root}{inside}");
        }
    }
    // These are searched after every `-I`.
    flags.sort_by_key(|flag| flag.name == "-iwithprefixbefore");
    flags
}

/// The flag that some words start with.
#[cfg(feature = "cli")]
pub(crate) fn first(words: &[String]) -> Flag {
    flag(&words[0], &mut words[1..].iter())
}

/// Whether a word is one of gcc's flags with two dashes, and so no misspelling of ours.
#[cfg(feature = "cli")]
pub(crate) fn is_known_long(word: &str) -> bool {
    let name = word.split('=').next().unwrap_or_default();
    ALIASES.iter().any(|(long, _)| *long == name)
        || WITH_VALUE.iter().any(|(_, names)| names.contains(&name))
        || name == "--coverage"
}

fn flag<'a>(word: &str, rest: &mut impl Iterator<Item = &'a String>) -> Flag {
    let word = ALIASES.iter().find(|(long, _)| *long == word).map_or(word, |(_, short)| short);
    // The linker's two can't be joined to their value, or `-undef` would be one.
    if matches!(word, "-u" | "-e") {
        let value = rest.next().cloned().unwrap_or_default();
        return Flag {
            role: Role::Other,
            name: word.to_owned(),
            words: vec![word.to_owned(), value.clone()],
            value,
        };
    }
    let names = WITH_VALUE.iter().flat_map(|&(role, names)| names.iter().map(move |&name| (role, name)));
    let split = |(role, name): (Role, &'static str)| {
        let joined = word.strip_prefix(name)?;
        let needs_equals = name.starts_with("--") || matches!(name, "-std" | "-specs");
        let value = if needs_equals && !joined.is_empty() { joined.strip_prefix('=')? } else { joined };
        Some((role, name, value))
    };
    let Some((role, name, joined)) = names.into_iter().find_map(split) else {
        let (role, words) = (plain_role(word), vec![word.to_owned()]);
        let (name, value) = if role == Role::Input { ("", word) } else { (word, "") };
        return Flag { role, name: name.to_owned(), value: value.to_owned(), words };
    };
    let next = (word == name).then(|| rest.next()).flatten();
    let words = [word.to_owned()].into_iter().chain(next.cloned()).collect();
    Flag { role, name: name.to_owned(), value: next.map_or(joined, |next| next).to_owned(), words }
}

impl Flag {
    pub(super) fn is_folder(&self) -> bool {
        matches!(self.role, Role::Folder | Role::QuoteFolder | Role::SystemFolder | Role::LastFolder)
    }

    /// Whether it takes a value, and the command line ended before that.
    #[cfg(feature = "cli")]
    pub(crate) fn lacks_value(&self) -> bool {
        self.words == [&*self.name] && WITH_VALUE.iter().any(|(_, names)| names.contains(&&*self.name))
    }
}
