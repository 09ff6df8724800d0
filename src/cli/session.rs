//! The languages, as one command line sets them up.

use std::ffi::OsString;
use std::path::Path;

use clap::parser::ValueSource;
use clap::{ArgMatches, FromArgMatches};

use super::args::{EXPANDER, LimitArgs};
use super::disk::WatchedDisk;
use super::status::Failure;
use crate::expand::Limits;
use crate::language::Language;
use crate::source::Loader;
use crate::toolchain::expander::Expander;

/// The command that an editor starts.
pub(super) const SERVER: &str = "lsp";

/// What the rest of the command line says, for [`Tool::language_with`](super::Tool::language_with).
///
/// ```
/// use spantrail::cli::Setup;
/// use spantrail::expand::Limit;
/// use spantrail::source::{LoadError, Loader, Source};
///
/// /// Only an editor wants the manual, and only if no compiler checks the code.
/// fn manual(setup: &Setup) -> Option<Result<Source, LoadError>> {
///     let max_bytes = setup.limits().get(Limit::FileSize);
///     let is_wanted = setup.is_for_editor() && setup.tool().is_empty();
///     is_wanted.then(|| setup.loader().load("manual.txt".as_ref(), max_bytes))
/// }
/// ```
#[derive(Debug, Default)]
pub struct Setup {
    limits: Limits,
    tool: Vec<OsString>,
    is_for_editor: bool,
    /// Whether a file takes its flags from its build without being told to.
    pub(super) follows_build: bool,
    pub(super) disk: WatchedDisk,
}

impl Setup {
    /// The limits, with what `--max-depth` and the like have set.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// The program and arguments after the `--` of `run` or `lsp`. It is empty if there are none.
    pub fn tool(&self) -> &[OsString] {
        &self.tool
    }

    /// Whether the command is `lsp`.
    pub fn is_for_editor(&self) -> bool {
        self.is_for_editor
    }

    /// The disk, for a language that keeps a loader. `check --watch` watches what is read through it.
    pub fn loader(&self) -> impl Loader + use<> {
        self.disk.clone()
    }
}

type Configure = dyn FnOnce(&ArgMatches, &Setup) -> Result<Box<dyn Language>, String> + Send;

/// A language's own options.
pub(super) struct Options {
    pub(super) declare: fn(clap::Command) -> clap::Command,
    pub(super) configure: Box<Configure>,
}

impl Options {
    fn are_given(&self, matches: &ArgMatches) -> bool {
        (self.declare)(clap::Command::new(""))
            .get_arguments()
            .any(|option| matches.value_source(option.get_id().as_str()) == Some(ValueSource::CommandLine))
    }
}

pub(super) struct Registered {
    pub(super) language: Box<dyn Language>,
    pub(super) options: Option<Options>,
    /// Whether a folder is searched for its files without `--lang`.
    pub(super) is_searched: bool,
}

/// What a command works with. A language is known by its place in `languages`.
pub(super) struct Session<'a> {
    pub(super) languages: Vec<Box<dyn Language>>,
    /// The one that `--lang` names.
    pub(super) wanted: Option<usize>,
    /// That of standard input, if `--lang` names none.
    pub(super) implied: usize,
    /// Those whose files are found in a folder only under `--lang`.
    pub(super) unsearched: Vec<usize>,
    pub(super) setup: Setup,
    pub(super) grammar: clap::Command,
    matches: &'a ArgMatches,
}

impl<'a> Session<'a> {
    pub(super) fn new(
        registered: Vec<Registered>,
        command: &str,
        reads_sources: bool,
        grammar: clap::Command,
        matches: &'a ArgMatches,
    ) -> Result<Self, Failure> {
        let mut session = Self {
            languages: Vec::new(),
            wanted: None,
            implied: 0,
            unsearched: Vec::new(),
            setup: Setup::default(),
            grammar,
            matches,
        };
        if !reads_sources {
            session.languages.extend(registered.into_iter().map(|plain| plain.language));
            return Ok(session);
        } else if registered.is_empty() {
            return Err(Failure::Usage("this tool has no language".to_owned()));
        }
        session.setup = Setup {
            limits: session.arguments::<LimitArgs>()?.limits(),
            tool: matches.try_get_many("tool").ok().flatten().into_iter().flatten().cloned().collect(),
            is_for_editor: command == SERVER,
            follows_build: command == SERVER
                || command == "trace"
                || matches!(matches.try_contains_id("one_call"), Ok(true)),
            disk: WatchedDisk::default(),
        };
        for (index, Registered { mut language, options, is_searched }) in registered.into_iter().enumerate() {
            session.unsearched.extend((!is_searched).then_some(index));
            if let Some(options) = options {
                if options.are_given(matches) {
                    session.implied = index;
                }
                language = (options.configure)(matches, &session.setup).map_err(Failure::Usage)?;
            }
            session.languages.push(language);
        }
        session.wanted = matches.get_one::<String>("lang").and_then(|name| {
            let all = || session.languages.iter();
            all()
                .position(|language| language.name() == name)
                .or_else(|| all().position(|language| language.extensions().first() == Some(&name.as_str())))
        });
        if let Ok(Some(command)) = matches.try_get_one::<String>(EXPANDER) {
            session.wanted = Some(session.languages.len());
            session.languages.push(Box::new(Expander::new(command).map_err(Failure::Usage)?));
        }
        Ok(session)
    }

    /// Some of the command's arguments.
    pub(super) fn arguments<A: FromArgMatches>(&self) -> Result<A, Failure> {
        A::from_arg_matches(self.matches).map_err(|error| Failure::Usage(error.to_string()))
    }

    /// The language that takes a file for its own.
    pub(super) fn reader_of(&self, path: &Path) -> Option<usize> {
        let reads = |&index: &usize| self.languages[index].reads(path);
        self.wanted.into_iter().chain(0..self.languages.len()).find(reads)
    }
}
