//! From paths to sources, and to the language that reads each.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget};

use crate::diagnostic::Diagnostic;
use crate::expand::{Limit, Tracer};
use crate::interop::Follower;
use crate::language::{Checked, Context, Language, Outcome};
use crate::source::{Access, Source};

use super::disk::STDIN;
use super::output::Output;
use super::session::Session;
use super::status::Failure;

/// A check that is done sooner than this shows no progress bar.
const QUIET_TIME: Duration = Duration::from_millis(500);

/// The files of one command.
pub(super) struct Inputs<'a> {
    session: &'a Session<'a>,
    /// Those of each language, in the session's order.
    paths: Vec<Vec<PathBuf>>,
    /// Standard input, and the files that `fix` has changed and not yet written.
    pub(super) unsaved: Vec<Source>,
}

impl<'a> Inputs<'a> {
    pub(super) fn new(session: &'a Session<'a>, paths: &[PathBuf]) -> Result<Self, Failure> {
        let mut inputs =
            Self { session, paths: vec![Vec::new(); session.languages.len()], unsaved: Vec::new() };
        for path in paths {
            if path.as_os_str() == "-" {
                inputs.add_standard_input()?;
            } else if path.is_dir() {
                inputs.add_folder(path)?;
            } else {
                let language = inputs.language_of(path)?;
                inputs.paths[language].push(path.clone());
            }
        }
        Ok(inputs)
    }

    pub(super) fn context(&self) -> Context<'_> {
        Context::new(&self.session.setup.disk, self.session.setup.limits()).with_unsaved(&self.unsaved)
    }

    /// Each language that has files, with them.
    pub(super) fn by_language(&self) -> impl Iterator<Item = (&'a dyn Language, &[PathBuf])> {
        let all = self.session.languages.iter().zip(&self.paths);
        all.filter(|(_, paths)| !paths.is_empty()).map(|(language, paths)| (&**language, &**paths))
    }

    /// Lets a source stand in for the file that it names.
    pub(super) fn open(&mut self, source: Source) {
        self.unsaved.retain(|old| old.name() != source.name());
        self.unsaved.push(source);
    }

    pub(super) fn standard_input(&self) -> Option<&Source> {
        self.unsaved.iter().find(|source| source.name() == STDIN)
    }

    pub(super) fn check(&self) -> Checked {
        let (started, bar) = (Instant::now(), ProgressBar::hidden());
        let progress = |done: usize, total: usize| {
            if started.elapsed() > QUIET_TIME {
                // The bar draws only where standard error is a terminal.
                if bar.length().is_none() {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                }
                bar.set_length(total as u64);
                bar.set_position(done as u64);
            }
        };
        let context = self.context().with_progress(&progress);
        let checked =
            Checked::join(self.by_language().map(|(language, paths)| language.check(&context, paths)));
        bar.finish_and_clear();
        checked
    }

    fn language_of(&self, path: &Path) -> Result<usize, Failure> {
        self.session.wanted.or_else(|| self.session.reader_of(path)).ok_or_else(|| {
            match self.context().load(path) {
                Ok(_) => Failure::Usage(format!(
                    "cannot tell the language of `{}`; give it with --lang",
                    path.display()
                )),
                Err(unreadable) => unreadable.into(),
            }
        })
    }

    fn add_standard_input(&mut self) -> Result<(), Failure> {
        if self.standard_input().is_some() {
            return Ok(());
        }
        let max_bytes = self.session.setup.limits().get(Limit::FileSize);
        let source = Source::read(STDIN, std::io::stdin().lock(), max_bytes)
            .map_err(|error| Diagnostic::unreadable(STDIN.as_ref(), &error))?;
        self.open(source.with_access(Access::Writable));
        self.paths[self.session.wanted.unwrap_or(self.session.implied)].push(STDIN.into());
        Ok(())
    }

    /// Takes the files that a language reads, apart from hidden and ignored ones. Headers are read where
    /// they are included, so they count only if there is nothing else.
    fn add_folder(&mut self, folder: &Path) -> Result<(), Failure> {
        let (session, mut found) = (self.session, Vec::new());
        for entry in ignore::WalkBuilder::new(folder).sort_by_file_name(Ord::cmp).build() {
            let path = entry
                .map_err(|error| Failure::Usage(format!("cannot read `{}`: {error}", folder.display())))?
                .into_path();
            let is_sought = |language: &usize| {
                session.wanted.map_or(!session.unsearched.contains(language), |wanted| wanted == *language)
            };
            let language = session.reader_of(&path).filter(|language| is_sought(language) && path.is_file());
            found.extend(language.map(|language| (language, path)));
        }
        let is_header = |(language, path): &(usize, PathBuf)| session.languages[*language].is_header(path);
        if found.is_empty() {
            return Err(Failure::Usage(format!("`{}` holds no source files", folder.display())));
        } else if !found.iter().all(is_header) {
            found.retain(|file| !is_header(file));
        }
        found.into_iter().for_each(|(language, path)| self.paths[language].push(path));
        Ok(())
    }
}

/// The file of a command that takes one.
pub(super) struct Input<'a> {
    pub(super) inputs: Inputs<'a>,
    pub(super) language: &'a dyn Language,
    pub(super) source: Source,
    /// Whether the map is to have the calls that make no output too.
    pub(super) keeps_calls: bool,
}

impl<'a> Input<'a> {
    pub(super) fn new(session: &'a Session<'a>, file: &Path) -> Result<Self, Failure> {
        let is_folder =
            || Failure::Usage(format!("`{}` is a folder, and this command takes one file", file.display()));
        if file.is_dir() {
            return Err(is_folder());
        }
        let inputs = Inputs::new(session, &[file.to_owned()])?;
        let (language, paths) = inputs.by_language().next().ok_or_else(is_folder)?;
        let source = inputs.context().load(&paths[0])?;
        Ok(Self { inputs, language, source, keeps_calls: false })
    }

    pub(super) fn expand(&self, tracer: Tracer<'_>, output: &Output<'_>) -> Result<Outcome, Failure> {
        let context = self.inputs.context();
        let context = if self.keeps_calls { context.keeping_calls() } else { context };
        if !output.follows_maps.get() {
            let outcome = self.language.expand(&context, &self.source, tracer)?;
            output.note_files(outcome.files());
            return Ok(outcome);
        }
        let own = self.language.expand(&context, &self.source, Tracer::default())?;
        let mut follower = Follower::new(&context, context.limits());
        let text = follower.text(own.expanded())?;
        let outcome = Outcome::new(text, follower.report(own.diagnostics())).having_read(own.files());
        output.note_files(outcome.files());
        Ok(outcome.replayed(tracer))
    }
}
