//! What a reader of one tool's log is, and which readers there are.

use serde_json::Value as Json;

use super::Columns;
use super::finding::Finding;
use super::placing::Mapper;
use crate::toolchain::{
    binutils, clang, dtc, eslint, gcc, glslang, mesa, msvc, mypy, nasm, node, nvidia, psql, python,
    python_data, ruff, rustc, shellcheck, sqlfluff, tsc, yamllint,
};

/// The tool that wrote a log, for one whose lines don't show it.
///
/// ```
/// use spantrail::interop::{LogFormat, Remapper};
/// use spantrail::source::MemoryLoader;
///
/// let (log, loader) = ("a:1: error: wrong\na:7: note: a type\n", MemoryLoader::default());
/// // A compiler's note belongs to the error before it. One of mypy's, on another line, does not.
/// assert_eq!(Remapper::new(&[], &loader).remap(log).diagnostics().len(), 1);
/// assert_eq!(Remapper::new(&[], &loader).format(LogFormat::Mypy).remap(log).diagnostics().len(), 2);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LogFormat {
    /// Judged from the look of each line.
    #[default]
    Detect,
    /// gcc, in any language.
    Gcc,
    /// clang.
    Clang,
    /// Microsoft's compiler, alone or under MSBuild.
    Msvc,
    /// glslang and glslc.
    Glslang,
    /// The shader log of NVIDIA's driver.
    Nvidia,
    /// The shader log of Mesa.
    Mesa,
    /// The device tree compiler.
    Dtc,
    /// The GNU assembler.
    As,
    /// The GNU linker.
    Ld,
    /// NASM.
    Nasm,
    /// rustc.
    Rustc,
    /// The TypeScript compiler.
    Tsc,
    /// ESLint.
    Eslint,
    /// Ruff.
    Ruff,
    /// mypy.
    Mypy,
    /// ShellCheck.
    Shellcheck,
    /// Node's stack traces.
    Node,
    /// Python's tracebacks and warnings.
    Python,
    /// yamllint.
    Yamllint,
    /// sqlfluff.
    Sqlfluff,
    /// PostgreSQL's psql.
    Psql,
    /// The errors of PyYAML.
    Pyyaml,
    /// The errors of Python's `json`.
    PythonJson,
}

/// Those whose lines are the hardest to mistake come first. gcc's shape is the one that most tools share.
pub(crate) const READERS: &[Reader] = &[
    node::READER,
    python::READER,
    python_data::YAML,
    python_data::JSON,
    psql::READER,
    sqlfluff::READER,
    shellcheck::READER,
    yamllint::READER,
    eslint::READER,
    tsc::READER,
    ruff::READER,
    rustc::READER,
    mypy::READER,
    nvidia::READER,
    mesa::READER,
    msvc::READER,
    glslang::READER,
    dtc::READER,
    nasm::READER,
    binutils::LINKER,
    binutils::ASSEMBLER,
    clang::READER,
    gcc::log::READER,
];

/// Reads what starts at the cursor, if that is the tool's.
type ReadText = fn(&Cursor<'_, '_>) -> Option<Entry>;
/// Reads a document, if that is the tool's.
type ReadJson = fn(&Json) -> Option<Vec<Finding>>;

pub(crate) struct Reader {
    pub(crate) format: LogFormat,
    /// The format's name, and then any other names of its programs.
    pub(crate) names: &'static [&'static str],
    /// What the columns of its text count.
    pub(crate) unit: Columns,
    pub(crate) text: ReadText,
    pub(crate) json: ReadJson,
}

impl Reader {
    pub(crate) const fn new(
        format: LogFormat,
        names: &'static [&'static str],
        unit: Columns,
        text: ReadText,
    ) -> Self {
        Self { format, names, unit, text, json: |_| None }
    }

    pub(crate) const fn with_json(self, json: ReadJson) -> Self {
        Self { json, ..self }
    }
}

impl LogFormat {
    pub(super) fn reader(self) -> Option<&'static Reader> {
        READERS.iter().find(|reader| reader.format == self)
    }

    /// Whether the tool may fail for a finding that is no error.
    #[cfg(feature = "server")]
    pub(crate) fn is_linter(self) -> bool {
        matches!(self, Self::Eslint | Self::Ruff | Self::Shellcheck | Self::Sqlfluff | Self::Yamllint)
    }

    /// The format of this name, or of this program.
    #[cfg(feature = "server")]
    pub(crate) fn of(program: &str) -> Self {
        let name = crate::toolchain::bare_name(program);
        READERS
            .iter()
            .find(|reader| reader.names.contains(&name))
            .map_or(Self::Detect, |reader| reader.format)
    }
}

pub(crate) struct Line<'a> {
    /// As it was printed, with its end.
    pub(crate) raw: &'a str,
    /// Without its end, colours and links.
    pub(crate) text: String,
}

/// A place in a log.
pub(crate) struct Cursor<'a, 'texts> {
    /// The lines from here on. There is at least one.
    pub(crate) lines: &'a [Line<'a>],
    /// Whether the log is known to be from the reader's tool.
    pub(crate) is_named: bool,
    pub(crate) mapper: &'a Mapper<'texts>,
}

impl<'a> Cursor<'a, '_> {
    /// The line so far below the cursor. Past the end it is empty.
    pub(crate) fn line(&self, index: usize) -> &'a str {
        self.lines.get(index).map_or("", |line| &line.text)
    }

    pub(crate) fn lines_from(&self, index: usize) -> impl Iterator<Item = &'a str> + use<'a> {
        self.lines.iter().skip(index).map(|line| &*line.text)
    }
}

/// How an entry bears on those around it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Bond {
    #[default]
    None,
    /// A note belongs to the finding before it.
    Follows,
    /// A note does so only if the two have one place.
    FollowsInPlace,
    /// It says where the next line is, and is passed on if that line is.
    Introduces,
}

/// What a reader made of some lines.
#[derive(Default)]
pub(crate) struct Entry {
    pub(crate) lines: usize,
    pub(crate) findings: Vec<Finding>,
    pub(crate) bond: Bond,
    /// What is passed on in place of the lines.
    pub(crate) kept: String,
}

impl Entry {
    pub(crate) fn of(finding: Finding, lines: usize) -> Self {
        Self { lines, findings: vec![finding], ..Self::default() }
    }

    /// A line that only sums up the diagnostics before it.
    pub(crate) fn summary() -> Self {
        Self { lines: 1, ..Self::default() }
    }

    /// A line that only says where the next diagnostic is.
    pub(crate) fn introduction() -> Self {
        Self { bond: Bond::Introduces, ..Self::summary() }
    }
}
