//! Asks a real compiler what it predefines, where its headers are, and what it has.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Mutex, PoisonError};
use std::{env, fmt, fs, iter};

use super::cache;
use super::flags::{self, Role};
use super::words::Quoting;
use crate::toolchain::leftovers::Listed;
use crate::toolchain::{find_programs, lasting_hash};

/// The questions that a compiler may know, and whether clang expands their argument. gcc always does.
pub(crate) const QUESTIONS: &[(&str, bool)] = &[
    ("__has_attribute", true),
    ("__has_c_attribute", true),
    ("__has_cpp_attribute", true),
    ("__has_declspec_attribute", true),
    ("__has_builtin", false),
    ("__has_constexpr_builtin", false),
    ("__has_feature", false),
    ("__has_extension", false),
    ("__has_warning", false),
    ("__is_identifier", false),
    ("__is_target_arch", false),
    ("__is_target_vendor", false),
    ("__is_target_os", false),
    ("__is_target_environment", false),
    ("__building_module", false),
];

/// Built-in numbers that a compiler may leave out of its list of macros.
pub(crate) const CONSTANTS: &[&str] = &["__FLT_EVAL_METHOD__"];

/// Each new question starts a process, so a hostile file may ask only this many. The rest get 0.
const MAX_NEW_QUESTIONS: usize = 500;
const MAX_QUESTION_BYTES: usize = 1000;

/// A value, or why there is none.
type Answer = Result<i64, String>;

/// A compiler could not be asked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CompilerError {
    message: String,
    /// Whether there is no such program, as against one that fails.
    pub(crate) is_missing: bool,
}

impl fmt::Display for CompilerError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for CompilerError {}

/// The view of gcc, clang or a compiler with their flags. This is the one part of the library that
/// starts other programs and writes files, and only if a host makes one.
///
/// ```no_run
/// # use std::sync::Arc;
/// # use spantrail::c::{Compiler, Preprocessor};
/// # use spantrail::source::{DiskLoader, Source};
/// let compiler = Compiler::ask("cc", &["-O2".to_owned()], None)?;
/// let preprocessor = Preprocessor::new().compiler(Arc::new(compiler));
/// let (text, _) = preprocessor.expand(&DiskLoader, &Source::new("a.c", "__OPTIMIZE__"));
/// assert_eq!(text.text().trim(), "1");
/// # Ok::<(), spantrail::c::CompilerError>(())
/// ```
#[derive(Debug)]
pub struct Compiler {
    program: PathBuf,
    flags: Vec<String>,
    /// A file of lines `#define …`, `folder PATH`, `framework PATH`, `absent PATH` and `knows NAME`, and then
    /// `answer N QUESTION`. Those first lines together, and each answer, are [sealed](cache::sealed).
    cache: Option<PathBuf>,
    predefined: String,
    folders: Vec<PathBuf>,
    user_folders: Vec<PathBuf>,
    frameworks: Vec<PathBuf>,
    known: Vec<String>,
    /// The answers, and how many of them were asked for in this run.
    answers: Mutex<(BTreeMap<String, Answer>, usize)>,
}

/// How many of the folders that a compiler lists first are no system folders: those of `-I` and `CPATH`.
fn count_user_folders(listed: &[PathBuf], words: &[String]) -> usize {
    let flagged = flags::parse(words)
        .into_iter()
        .filter(|flag| flag.role == Role::Folder)
        .map(|flag| flag.value.into());
    let list = env::var_os("CPATH").filter(|list| !list.is_empty());
    let named = flagged.chain(list.iter().flat_map(env::split_paths));
    // An empty entry stands for the working folder.
    let real = |folder: &PathBuf| Path::new(".").join(folder).canonicalize().ok();
    let named: Vec<_> = named.map(|folder| real(&folder)).collect();
    listed.iter().take_while(|folder| named.contains(&real(folder))).count()
}

impl Compiler {
    /// Asks `program`, run with `flags`. With a `cache` folder, its answers are kept there for each
    /// compiler binary, set of flags and environment. A cache that can't be read or written only costs time.
    ///
    /// # Errors
    /// The program is not there, or does not preprocess as gcc does.
    pub fn ask(
        program: impl AsRef<Path>,
        flags: &[String],
        cache: Option<&Path>,
    ) -> Result<Self, CompilerError> {
        let name = program.as_ref().display();
        let program = find_programs(program.as_ref()).next().ok_or_else(|| CompilerError {
            message: format!("cannot find the compiler `{name}`"),
            is_missing: true,
        })?;
        let cache = cache
            .zip(cache::key(&program, flags))
            .map(|(folder, key)| folder.join(format!("compiler-{}", lasting_hash(&key))));
        let mut compiler = Self {
            program,
            flags: flags.to_vec(),
            cache,
            predefined: String::new(),
            folders: Vec::new(),
            user_folders: Vec::new(),
            frameworks: Vec::new(),
            known: Vec::new(),
            answers: Mutex::default(),
        };
        let cached = compiler
            .cache
            .as_ref()
            .and_then(|file| fs::read_to_string(file).ok())
            .filter(|text| cache::is_current(text));
        let facts = cached.map_or_else(|| compiler.probe(), Ok).map_err(|reason| CompilerError {
            message: format!("cannot ask the compiler `{name}`: {reason}"),
            is_missing: false,
        })?;
        for line in facts.split_inclusive('\n').filter_map(|line| line.strip_suffix('\n')) {
            match line.split_once(' ') {
                Some(("#define", _)) => compiler.predefined.extend([line, "\n"]),
                Some(("folder", folder)) => compiler.folders.push(folder.into()),
                Some(("framework", folder)) => {
                    compiler.folders.push(folder.into());
                    compiler.frameworks.push(folder.into());
                }
                Some(("knows", name)) => compiler.known.push(name.to_owned()),
                Some(("answer", rest)) => {
                    let answer = rest
                        .split_once(' ')
                        .and_then(|(value, question)| Some((question.to_owned(), Ok(value.parse().ok()?))));
                    compiler.answers.get_mut().unwrap_or_else(PoisonError::into_inner).0.extend(answer);
                }
                _ => {}
            }
        }
        let count = count_user_folders(&compiler.folders, flags);
        compiler.user_folders = compiler.folders.drain(..count).collect();
        Ok(compiler)
    }

    /// Preprocesses a short text, and returns the compiler's output and its messages.
    fn run(&self, extra_flags: &[&str], input: &str) -> Result<(String, String), String> {
        let mut command = Command::new(&self.program);
        // The last `-x` counts, so one among the flags chooses the language.
        command
            .args(["-x", "c"])
            .args(&self.flags)
            .args(extra_flags)
            .args(["-E", "-P", "-"])
            .env("LC_ALL", "C");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let (mut child, _listed) = Listed::spawn(&mut command).map_err(|error| error.to_string())?;
        // A compiler that rejects its flags closes the pipe, and its message says more than that error.
        let _ = child.stdin.take().map(|mut stdin| stdin.write_all(input.as_bytes()));
        let output = child.wait_with_output().map_err(|error| error.to_string())?;
        let [text, messages] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        if output.status.success() {
            return Ok((text, messages));
        }
        Err(messages
            .lines()
            .find(|line| line.contains("error:") || line.contains("error "))
            .or_else(|| messages.lines().rfind(|line| !line.trim().is_empty()))
            .map_or_else(|| output.status.to_string(), str::to_owned))
    }

    fn probe(&self) -> Result<String, String> {
        let tests: String = QUESTIONS
            .iter()
            .map(|(name, _)| name)
            .chain(CONSTANTS)
            .chain(&["__has_embed"])
            .map(|name| format!("#ifdef {name}\n#define knows_{name}\n#endif\n"))
            .collect();
        let (macros, messages) = self.run(&["-dM", "-v"], &tests)?;
        if !macros.contains("#define ") {
            return Err("it lists no predefined macros".to_owned());
        } else if !messages.contains("search starts here") && !messages.contains("End of search list") {
            return Err(
                "it does not list its header folders as gcc and clang do, so it is not supported".to_owned()
            );
        }
        let absent = messages.lines().filter_map(|line| line.strip_prefix("ignoring nonexistent directory "));
        let absent = absent.map(|folder| format!("absent {}\n", folder.trim_matches('"')));
        let folders = messages
            .lines()
            .skip_while(|line| !line.starts_with("#include <...>"))
            .skip(1)
            .map_while(|line| line.strip_prefix(' '));
        let folders = folders.map(|folder| match folder.strip_suffix(" (framework directory)") {
            Some(folder) => format!("framework {folder}\n"),
            None => format!("folder {folder}\n"),
        });
        let mut lines: Vec<String> = macros
            .lines()
            .map(|line| {
                line.strip_prefix("#define knows_")
                    .map_or_else(|| format!("{line}\n"), |name| format!("knows {}\n", name.trim()))
            })
            .collect();
        lines.sort();
        let facts = cache::sealed(lines.into_iter().chain(folders).chain(absent).collect());
        if let Some((file, folder)) = self.cache.as_ref().and_then(|file| Some((file, file.parent()?))) {
            let staged = file.with_extension(std::process::id().to_string());
            let _ = fs::create_dir_all(folder)
                .and_then(|()| fs::write(&staged, &facts))
                .and_then(|()| fs::rename(&staged, file));
        }
        Ok(facts)
    }

    pub(crate) fn predefined(&self) -> &str {
        &self.predefined
    }

    pub(crate) fn include_folders(&self) -> &[PathBuf] {
        &self.folders
    }

    /// The folders that it searches as if `-I` named them.
    pub(crate) fn user_folders(&self) -> &[PathBuf] {
        &self.user_folders
    }

    pub(crate) fn knows(&self, question: &str) -> bool {
        self.known.iter().any(|known| known == question)
    }

    /// Those of its folders that hold Apple's frameworks.
    pub(crate) fn frameworks(&self) -> &[PathBuf] {
        &self.frameworks
    }

    /// The value of `question(subject)`, or of a built-in number.
    pub(crate) fn answer(&self, question: &str, subject: Option<&str>) -> Answer {
        let question = subject.map_or(question.to_owned(), |subject| format!("{question}({subject})"));
        self.number(question.clone(), || question)
    }

    /// Whether a name is defined from the start.
    pub(crate) fn defines(&self, name: &str) -> bool {
        self.number(format!("defined {name}"), || format!("#ifdef {name}\n1\n#else\n0\n#endif\n")) == Ok(1)
    }

    /// The value of a character literal in a condition, which can only be read from there bit by bit.
    pub(crate) fn character(&self, literal: &str) -> Answer {
        let bit = |index: u32| format!("#if ({literal} >> {index}) & 1\n1\n#else\n0\n#endif\n");
        let input = || iter::once("0b\n".to_owned()).chain((0..32).rev().map(bit)).collect();
        self.number(literal.to_owned(), input).map(|bits| (bits as i32).into())
    }

    /// How it reads the quotes in a response file.
    pub(crate) fn quoting(program: &str) -> Quoting {
        let is_new_gcc = Self::ask(program, &[], None).is_ok_and(|compiler| {
            let major = compiler.predefined.lines().find_map(|line| line.strip_prefix("#define __GNUC__ "));
            major.and_then(|major| major.parse::<u32>().ok()) >= Some(15)
        });
        if is_new_gcc { Quoting::Shell } else { Quoting::Gnu }
    }

    /// The number that an input comes to, which is remembered under `question`.
    fn number(&self, question: String, input: impl FnOnce() -> String) -> Answer {
        let (answers, asked) = &mut *self.answers.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = answers.get(&question) {
            return known.clone();
        } else if *asked >= MAX_NEW_QUESTIONS {
            return Err(format!("one run asks the compiler at most {MAX_NEW_QUESTIONS} new questions"));
        } else if question.len() > MAX_QUESTION_BYTES {
            return Err(format!("a question has at most {MAX_QUESTION_BYTES} bytes"));
        }
        *asked += 1;
        let answer = self.run(&[], &input()).and_then(|(text, _)| {
            let text: String = text.split_whitespace().collect();
            let (digits, radix) = text.strip_prefix("0b").map_or((&*text, 10), |digits| (digits, 2));
            i64::from_str_radix(digits.trim_end_matches('L'), radix)
                .map_err(|_| "the compiler's answer is no number".to_owned())
        });
        // A compiler that failed gave no answer, and may give one next time.
        if let Ok(answer) = answer
            && let Some(Ok(mut file)) =
                self.cache.as_ref().map(|file| fs::OpenOptions::new().append(true).open(file))
        {
            let _ = file.write_all(cache::sealed(format!("answer {answer} {question}\n")).as_bytes());
        }
        answers.entry(question).or_insert(answer).clone()
    }
}
