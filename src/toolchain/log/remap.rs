use super::counting::Counting;
use super::markers::Markers;
use super::names::Names;
use super::placing::Mapper;
use super::reader::LogFormat;
use super::shapes::plain;
use super::snippets::is_underline;
use super::text;
use crate::diagnostic::{Diagnostic, settle};
use crate::interop::Generated;
use crate::source::Loader;
use crate::toolchain::{clang, failure, gcc};

/// What the columns of a tool's plain text messages count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Columns {
    /// Judged from the look of the output.
    #[default]
    Detect,
    /// Bytes, as clang counts, and gcc before version 11.
    Bytes,
    /// Cells on a screen, with a tab stop every 8, as gcc counts.
    Display,
    /// Unicode characters, as rustc, Ruff and ShellCheck count.
    Characters,
    /// UTF-16 units, as tools for JavaScript count.
    Utf16,
}

/// A tool's output, parted into its diagnostics and the rest.
///
/// [`Remapper`] has an example.
#[derive(Clone, Debug)]
pub struct Remapped {
    diagnostics: Vec<Diagnostic>,
    other_output: String,
}

impl Remapped {
    /// The diagnostics, at the source, without warnings that lie wholly in system headers.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// What was neither a diagnostic nor a snippet of generated text.
    pub fn other_output(&self) -> &str {
        &self.other_output
    }
}

/// Brings another tool's diagnostics about generated text back to the source.
///
/// It reads `file:line:col: severity: message`, SARIF, and the logs of the tools that [`LogFormat`] lists.
///
/// ```
/// use spantrail::interop::{Generated, Remapper};
/// use spantrail::provenance::{Expanded, Round};
/// use spantrail::source::{MemoryLoader, Source};
///
/// let text = Expanded::new(&Source::new("in.c", "ID(nope);"))?;
/// let mut round = Round::new(&text);
/// round.replace(0..8, "ID").substitute(3..7);
/// let generated = [Generated::new(Some("out.c".into()), text.then(&round.finish()?)?)];
///
/// let remapped = Remapper::new(&generated, &MemoryLoader::default()).remap("out.c:1:1: error: undeclared\n");
/// assert_eq!(remapped.diagnostics()[0].to_string(), "in.c:1:4: error[SE0100]: undeclared");
/// # Ok::<(), spantrail::provenance::MapError>(())
/// ```
#[must_use]
pub struct Remapper<'a> {
    generated: &'a [Generated],
    loader: &'a dyn Loader,
    format: LogFormat,
    counting: Counting,
}

impl std::fmt::Debug for Remapper<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Remapper").field("columns", &self.counting.stated).finish_non_exhaustive()
    }
}

impl<'a> Remapper<'a> {
    /// Messages about standard input are taken to be about the last text. `loader` reads the other
    /// files that messages name.
    pub fn new(generated: &'a [Generated], loader: &'a dyn Loader) -> Self {
        Self { generated, loader, format: LogFormat::Detect, counting: Counting::default() }
    }

    /// Says what columns count.
    pub fn columns(self, columns: Columns) -> Self {
        Self { counting: Counting { stated: columns, ..self.counting }, ..self }
    }

    /// Says which tool wrote the output. [`LogFormat`] has an example.
    pub fn format(self, format: LogFormat) -> Self {
        Self { format, ..self }
    }

    /// Learns what has not been said from the tool's command line.
    #[cfg(feature = "server")]
    pub(crate) fn command(self, words: &[std::ffi::OsString]) -> Self {
        let program = words.first().map(|word| word.to_string_lossy()).unwrap_or_default();
        match gcc::Invocation::of(words) {
            Some(compiler) => self.compiler(compiler),
            None if self.format == LogFormat::Detect => self.format(LogFormat::of(&program)),
            None => self,
        }
    }

    /// The same, for a command that runs gcc or clang.
    #[cfg(feature = "server")]
    pub(crate) fn compiler(mut self, compiler: gcc::Invocation<'_>) -> Self {
        let is_clang = compiler.is_clang();
        if !is_clang {
            (self.counting.tab_stop, self.counting.origin) = compiler.tab_stop_and_origin();
        }
        if self.counting.stated == Columns::Detect {
            self.counting.stated =
                if is_clang || compiler.asks_for_bytes() { Columns::Bytes } else { Columns::Display };
        }
        let format = if is_clang { LogFormat::Clang } else { LogFormat::Gcc };
        if self.format == LogFormat::Detect { self.format(format) } else { self }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn counts_bytes(&self) -> bool {
        self.counting.stated == Columns::Bytes
    }

    /// What the columns count in lines of the shape that many tools share.
    fn shared_unit(&self, output: &str) -> Columns {
        let has = |sign: fn(&str) -> bool| output.lines().any(|line| sign(&plain(line)));
        match self.format.reader().map(|reader| reader.unit) {
            _ if self.counting.stated != Columns::Detect => self.counting.stated,
            Some(unit) if unit != Columns::Detect => unit,
            _ if has(clang::is_count) => Columns::Bytes,
            _ if has(gcc::log::is_sign) => Columns::Display,
            _ if self.format == LogFormat::Gcc => Columns::Display,
            _ if has(is_underline) => Columns::Bytes,
            _ => Columns::Detect,
        }
    }

    /// Reads a tool's output.
    pub fn remap(&self, output: &str) -> Remapped {
        self.remap_with(&self.mapper(output), output)
    }

    /// What finds the places of an output. It keeps the files that it reads.
    pub(crate) fn mapper(&self, output: &str) -> Mapper<'a> {
        Mapper {
            unstated: self.shared_unit(output),
            counting: self.counting,
            markers: Markers::new(self.generated, self.loader),
            names: Names::new(self.generated, self.loader),
        }
    }

    /// Reads a part of the output that `mapper` is for.
    pub(crate) fn remap_with(&self, mapper: &Mapper<'_>, output: &str) -> Remapped {
        let reading = text::read(output, self.format, mapper);
        let mut diagnostics: Vec<Diagnostic> =
            reading.findings.iter().filter_map(|finding| mapper.diagnostic(finding)).collect();
        diagnostics.extend(
            reading.broken_report.map(|reason| failure("the tool's report is not valid JSON", reason)),
        );
        diagnostics.extend(reading.is_cut.then(|| {
            let (lines, findings) = (text::MAX_LINES, text::MAX_FINDINGS);
            let reason = format!("it passes the limit of {lines} lines or of {findings} diagnostics");
            failure("the rest of the tool's log was not read", reason)
        }));
        let diagnostics =
            settle(diagnostics, || self.generated.iter().map(|generated| generated.text().clone()).collect());
        Remapped { diagnostics, other_output: reading.other }
    }
}
