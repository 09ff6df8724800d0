use super::finding::Unit;
use super::markers::Markers;
use super::names::Names;
use super::placing::Mapper;
use super::text::{self, after_gutter, is_underline};
use crate::diagnostic::{Diagnostic, Draft, codes, settle};
use crate::interop::Generated;
use crate::source::Loader;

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
}

/// A tool's output, parted into its diagnostics and the rest.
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
/// It reads `file:line:col: severity: message`, messages with only a line, gcc's JSON, and SARIF.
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
    columns: Columns,
}

impl std::fmt::Debug for Remapper<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Remapper").field("columns", &self.columns).finish_non_exhaustive()
    }
}

impl<'a> Remapper<'a> {
    /// Messages about standard input are taken to be about the last text. `loader` reads the other
    /// files that messages name.
    pub fn new(generated: &'a [Generated], loader: &'a dyn Loader) -> Self {
        Self { generated, loader, columns: Columns::Detect }
    }

    /// Says what columns count.
    pub fn columns(self, columns: Columns) -> Self {
        Self { columns, ..self }
    }

    /// Reads a tool's output.
    pub fn remap(&self, output: &str) -> Remapped {
        let looks_like_clang =
            || output.lines().any(|line| line.ends_with(" generated.") || is_underline(line));
        let looks_like_gcc = || {
            output.contains(['\u{2018}'])
                || output.contains(": In function")
                || output.lines().any(|line| after_gutter(line).is_some())
        };
        let unstated = match self.columns {
            Columns::Detect if !looks_like_clang() && looks_like_gcc() => Unit::Display,
            Columns::Detect if !looks_like_clang() => Unit::Unstated,
            Columns::Display => Unit::Display,
            _ => Unit::Bytes,
        };
        let markers = Markers::new(self.generated, self.loader);
        let mapper = Mapper { unstated, markers, names: Names::new(self.generated, self.loader) };
        let reading =
            text::read(output, &|name| mapper.names.file(name).is_some_and(|file| file.is_generated));
        let mut diagnostics: Vec<Diagnostic> =
            reading.findings.iter().filter_map(|finding| mapper.diagnostic(finding)).collect();
        diagnostics.extend(reading.broken_report.map(|reason| {
            Draft::new(&codes::TOOL_FAILED, "the tool's report is not valid JSON")
                .why(&reason)
                .detail("reason", reason)
                .finish()
        }));
        let diagnostics =
            settle(diagnostics, || self.generated.iter().map(|generated| generated.text().clone()).collect());
        Remapped { diagnostics, other_output: reading.other }
    }
}
