//! Any program that prints a recording, as a language.

use std::ops::Range;
use std::path::Path;
use std::time::Duration;

use super::process::{self, Ended};
use super::run::filled;
use super::staging::Staged;
use crate::diagnostic::{Diagnostic, Draft, codes};
use crate::expand::Tracer;
use crate::interop::{Finder, Recording};
use crate::language::{Context, Language, Outcome};
use crate::source::{DiskLoader, Loader, Source, is_virtual, words};

/// How long an expander may take for an editor.
pub(super) const EDITOR_TIME_LIMIT: Duration = Duration::from_secs(10);

/// So many of the last lines of an expander's standard error are shown when it fails.
const SHOWN_LINES: usize = 8;

pub(crate) struct Expander {
    /// The program and its arguments, where `{}` stands for the file.
    words: Vec<String>,
}

/// What a program has printed for `main`, which it knows by the name `given`.
pub(super) fn outcome(
    program: &str,
    Ended { status, streams: [output, errors] }: &Ended,
    (main, given): (&Source, &Path),
    context: &Context<'_>,
) -> Result<Outcome, Diagnostic> {
    let limits = context.limits();
    let mut finder = Finder::new("".as_ref(), context, limits);
    let find = |path: &str, text: Option<&str>| match context.is_same_file(path.as_ref(), given) {
        true if text.is_none_or(|text| text == main.text()) => Ok(main.clone()),
        true => Err(format!("its text of `{}` is not that file's", main.name())),
        false => finder.recorded(path, text),
    };
    let outcome = std::str::from_utf8(output)
        .map_err(|error| format!("it is not UTF-8: {error}"))
        .and_then(|json| Recording::parse(json, limits)?.replay(Some(main), find, limits));
    let reason = match outcome {
        Ok(outcome) if status.success() || outcome.has_errors() => return Ok(outcome),
        Ok(_) => "it has no error, though the program failed".to_owned(),
        Err(reason) => reason,
    };
    let message =
        format!("cannot use the recording that `{program}` printed for `{}`: {reason}", main.name());
    let draft = Draft::new(&codes::BAD_RECORDING, message).detail("reason", reason);
    let draft = if status.success() { draft } else { draft.why(format!("the program ended with {status}")) };
    let errors = String::from_utf8_lossy(errors);
    let lines: Vec<&str> = errors.lines().filter(|line| !line.trim().is_empty()).collect();
    Err(lines[lines.len().saturating_sub(SHOWN_LINES)..].iter().copied().fold(draft, Draft::note).finish())
}

impl Expander {
    /// Splits a command as a shell would, though none runs it. Fails with a line for the user.
    pub(crate) fn new(command: &str) -> Result<Self, String> {
        let words =
            shlex::split(command).ok_or("the command of --expander has a quote that is not closed")?;
        match words.iter().skip(1).any(|word| word.contains("{}")) {
            true => Ok(Self { words }),
            false => Err("put `{}` among the arguments of --expander, where the file goes".to_owned()),
        }
    }
}

impl Language for Expander {
    fn extensions(&self) -> &[&str] {
        &["txt"]
    }

    fn reads(&self, path: &Path) -> bool {
        path.extension().is_none_or(|extension| extension != "map")
    }

    fn expand(
        &self,
        context: &Context<'_>,
        source: &Source,
        tracer: Tracer<'_>,
    ) -> Result<Outcome, Diagnostic> {
        let file = Path::new(source.name());
        let is_saved = DiskLoader.load(file, usize::MAX).is_ok_and(|saved| saved.text() == source.text());
        let name = if is_virtual(file) { "stdin".as_ref() } else { file };
        let staged = (!is_saved).then(|| Staged::beside(name, &source.to_bytes())).transpose()?;
        let given = staged.as_ref().map_or(file, |staged| &staged.path);
        let mut command = super::command(self.words[0].as_ref());
        command.args(self.words[1..].iter().map(|word| filled(word.as_ref(), given)));
        let time_limit = context.is_for_editor().then_some(EDITOR_TIME_LIMIT);
        let ended = process::run(&mut command, None, time_limit, context.limits())?;
        Ok(outcome(&self.words[0], &ended, (source, given), context)?.replayed(tracer))
    }

    fn tokens(&self, text: &str) -> Vec<Range<usize>> {
        words(text)
    }

    /// White space may matter in what it makes.
    fn layout(&self, text: &str) -> String {
        text.to_owned()
    }
}
