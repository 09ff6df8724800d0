//! Runs a tool on an expanded text, and brings its diagnostics back to the source.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::time::Duration;

use super::gcc::Invocation;
use super::glslang::ShaderTool;
use super::staging::Staged;
use super::{dtc, process};
use crate::diagnostic::{Diagnostic, Draft, Severity, codes, merge};
use crate::expand::Limits;
use crate::interop::{Columns, Generated, LogFormat, Remapped, Remapper};
use crate::provenance::Expanded;
use crate::source::{Loader, is_in_word, is_virtual};

/// A template of one of these is named after what it makes, as `app.yaml.j2` is.
pub(super) const TEMPLATE_EXTENSIONS: [&str; 3] = ["j2", "jinja", "jinja2"];

/// A tool, as the user's own command line names it.
#[derive(Clone, Debug, Default)]
pub(crate) struct ToolCommand {
    /// The program and its arguments, where `{}` stands for the expanded file.
    words: Vec<OsString>,
    pub(crate) columns: Columns,
    pub(crate) format: LogFormat,
    /// The expanded file's extension.
    pub(crate) suffix: Option<String>,
    pub(crate) time_limit: Option<Duration>,
}

/// What a tool said.
#[derive(Debug, Default)]
pub(crate) struct Verdict {
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// What was no diagnostic, on standard output and on standard error.
    pub(crate) other_output: [Vec<u8>; 2],
}

/// Parts one of a tool's streams into its diagnostics and what is to be passed on.
pub(crate) fn digest(remapper: &Remapper<'_>, bytes: &[u8]) -> (Vec<Diagnostic>, Vec<u8>) {
    digest_with(bytes, |text| remapper.remap(text))
}

pub(crate) fn digest_with(bytes: &[u8], remap: impl FnOnce(&str) -> Remapped) -> (Vec<Diagnostic>, Vec<u8>) {
    // PowerShell saves a log as UTF-16.
    let encoding = encoding_rs::Encoding::for_bom(bytes).map_or(encoding_rs::UTF_8, |(encoding, _)| encoding);
    let (text, _) = encoding.decode_with_bom_removal(bytes);
    let remapped = remap(&text);
    let rest = if remapped.other_output() == text { bytes } else { remapped.other_output().as_bytes() };
    let is_worth_showing = remapped.diagnostics().is_empty() || !rest.trim_ascii().is_empty();
    (remapped.diagnostics().to_vec(), if is_worth_showing { rest.to_vec() } else { Vec::new() })
}

/// A word of a command, with a file in place of `{}`.
pub(crate) fn filled(word: &OsStr, file: &Path) -> OsString {
    match word.to_str() {
        Some(text) => text.split("{}").map(OsStr::new).collect::<Vec<_>>().join(file.as_os_str()),
        None => word.to_owned(),
    }
}

/// The report for a tool that failed, if none of its diagnostics is an error.
pub(crate) fn unexplained(tool: &str, status: ExitStatus, diagnostics: &[Diagnostic]) -> Option<Diagnostic> {
    let has_error = diagnostics.iter().any(|diagnostic| diagnostic.severity() == Severity::Error);
    let message = format!("`{tool}` failed, and reported no error that could be read");
    let draft = Draft::new(&codes::TOOL_FAILED, message).why(format!("it ended with {status}"));
    (!status.success() && !has_error).then(|| draft.detail("reason", status.to_string()).finish())
}

impl ToolCommand {
    /// Fails with a line for the user if there is no `{}`.
    pub(crate) fn new(words: Vec<OsString>) -> Result<Self, String> {
        if !words.iter().skip(1).any(|word| word.to_string_lossy().contains("{}")) {
            let tool = words.first().cloned().unwrap_or_default();
            return Err(format!(
                "put `{{}}` among the arguments of `{}`, where the expanded file goes",
                tool.display()
            ));
        }
        let words = ShaderTool::of(&words).map_or(words, |tool| tool.rest);
        Ok(Self { words, ..Self::default() })
    }

    /// Runs the tool on `text`, which is the expansion of `file`. A C compiler gets `build_flags` before
    /// its own. It is ended if `limits` are cancelled.
    ///
    /// Fails if the tool can't be started, is cancelled, runs out of time, or writes too much.
    pub(crate) fn run(
        &self,
        file: &Path,
        text: &Expanded,
        build_flags: &[String],
        loader: &dyn Loader,
        limits: &Limits,
    ) -> Result<Verdict, Diagnostic> {
        let tool = &*self.words[0].to_string_lossy();
        let compiler = Invocation::of(&self.words);
        let name = self.name_for(file, compiler.is_some());
        // These tools need the file's own name, for what they make or for its class, and nothing from its folder.
        let is_apart = compiler.is_some()
            || matches!(LogFormat::of(tool), LogFormat::Dtc | LogFormat::Nasm)
            || name.extension().is_some_and(|extension| extension == "java");
        let staged = if is_apart { Staged::apart } else { Staged::beside }(&name, &text.to_bytes())?;
        let mut command = super::command(&self.words[0]);
        command.args(dtc::arguments_for_source(tool, file));
        let (start, rest) = self.words[1..].split_at(compiler.map_or(0, |it| it.launchers.len()));
        command.args(start).args(compiler.iter().flat_map(|_| build_flags));
        command.args(rest.iter().map(|word| filled(word, &staged.path)));
        // rustc names what it makes after the file.
        if LogFormat::of(tool) == LogFormat::Rustc
            && !rest.iter().any(|word| word.to_string_lossy().starts_with("--crate-name"))
        {
            let stem = name.file_stem().unwrap_or_default().to_string_lossy();
            command.args(stem.chars().all(is_in_word).then(|| format!("--crate-name={stem}")));
        }
        if compiler.is_some() {
            Invocation::ask_for_fix_its(&mut command);
        }
        let process::Ended { status, streams } = process::run(&mut command, None, self.time_limit, limits)?;

        let generated = [Generated::new(Some(staged.path.clone()), text.clone())];
        let remapper =
            Remapper::new(&generated, loader).columns(self.columns).format(self.format).command(&self.words);
        let [(mut diagnostics, output), (more, errors)] = streams.map(|bytes| digest(&remapper, &bytes));
        diagnostics.extend(more);
        // A linter fails for warnings too. It may run under another program, as in `npx eslint`.
        let formats = self.words.iter().map(|word| LogFormat::of(&word.to_string_lossy()));
        let is_linter = formats.chain([self.format]).any(LogFormat::is_linter);
        if !(is_linter && matches!(status.code(), Some(1 | 2)) && !diagnostics.is_empty()) {
            diagnostics.extend(unexplained(tool, status, &diagnostics));
        }
        Ok(Verdict { diagnostics: merge(diagnostics), other_output: [output, errors] })
    }

    /// What the expansion of a file is called.
    fn name_for(&self, file: &Path, is_for_compiler: bool) -> PathBuf {
        let is_named = file.file_name().is_some_and(|name| name != "-" && !is_virtual(name));
        let mut path = PathBuf::from(if is_named { file } else { "stdin.c".as_ref() });
        let extension = path.extension().and_then(OsStr::to_str).unwrap_or_default();
        // A C compiler does not preprocess a `.i` file again.
        let own = (is_for_compiler && matches!(extension, "c" | "h")).then_some("i");
        if TEMPLATE_EXTENSIONS.iter().any(|own| own.eq_ignore_ascii_case(extension)) {
            path.set_extension("");
        }
        if let Some(suffix) = self.suffix.as_deref().or(own) {
            path.set_extension(suffix.trim_start_matches('.'));
        }
        path
    }
}
