//! `spantrail run` and `spantrail remap`.

use std::ffi::OsString;
use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::diagnostic::{Diagnostic, Draft, Severity, codes};
use crate::interop::{Columns, Generated, Remapper, import_source_maps};
use crate::source::DiskLoader;

use super::args::{ColumnUnit, RemapArgs, RunArgs};
use super::disk;
use super::output::{Output, Stream};
use super::status::{Failure, Status};

/// Flags that change a compiler's predefined macros or its headers.
const TARGET_FLAGS: &[&str] = &[
    "-std=",
    "-m",
    "-O",
    "--target=",
    "--sysroot=",
    "-pthread",
    "-ffreestanding",
    "-funsigned-char",
    "-fopenmp",
    "-nostdinc",
];

impl ColumnUnit {
    fn columns(self) -> Columns {
        match self {
            Self::Auto => Columns::Detect,
            Self::Bytes => Columns::Bytes,
            Self::Display => Columns::Display,
        }
    }
}

/// Reads one of a tool's streams, and passes on what is not a diagnostic. Records keep standard
/// output to themselves.
fn digest(
    remapper: &Remapper<'_>,
    bytes: &[u8],
    stream: Stream,
    output: &Output<'_>,
) -> Result<Vec<Diagnostic>, Failure> {
    let text = String::from_utf8_lossy(bytes);
    let remapped = remapper.remap(&text);
    let rest = if remapped.other_output() == text { bytes } else { remapped.other_output().as_bytes() };
    if remapped.diagnostics().is_empty() || !rest.trim_ascii().is_empty() {
        if output.is_human() { stream } else { Stream::Stderr }.print_source(rest)?;
    }
    Ok(remapped.diagnostics().to_vec())
}

pub(super) fn remap(args: &RemapArgs, output: &Output<'_>) -> Result<Status, Failure> {
    let generated = import_source_maps(&args.maps, &DiskLoader, &args.limits.limits()).map_err(|error| {
        Draft::new(&codes::BAD_SOURCE_MAP, error.to_string())
            .detail("path", &*error.map().to_string_lossy())
            .finish()
    })?;
    let mut bytes = Vec::new();
    std::io::stdin()
        .read_to_end(&mut bytes)
        .map_err(|error| Diagnostic::unreadable(super::inputs::STDIN.as_ref(), &error.into()))?;
    let diagnostics = digest(
        &Remapper::new(&generated, &DiskLoader).columns(args.columns.columns()),
        &bytes,
        Stream::Stdout,
        output,
    )?;
    Ok(output.report(&diagnostics)?.ignoring_warnings())
}

/// Whether a program's name is that of gcc, clang or `cc`, with any target before it and version after it.
pub(super) fn is_c_compiler(program: &str) -> bool {
    let name = Path::new(program).file_name().unwrap_or_default().to_string_lossy();
    let name =
        name.trim_end_matches(".exe").trim_end_matches(|c: char| c.is_ascii_digit() || c == '.' || c == '-');
    matches!(name.rsplit('-').next(), Some("gcc" | "clang" | "cc"))
}

pub(super) fn run(args: &RunArgs, output: &Output<'_>) -> Result<Status, Failure> {
    let words: Vec<String> = args.tool.iter().map(|word| word.to_string_lossy().into_owned()).collect();
    let tool = &words[0];
    if !words[1..].iter().any(|word| word.contains("{}")) {
        return Err(Failure::Usage(format!(
            "put `{{}}` among the arguments of `{tool}`, where the expanded file goes"
        )));
    }
    // One compiler can't read what another's headers expand to.
    let flags = words[1..].iter().filter(|word| TARGET_FLAGS.iter().any(|flag| word.starts_with(flag)));
    let compiler = if is_c_compiler(tool) {
        [tool].into_iter().chain(flags).cloned().collect::<Vec<String>>().join(" ")
    } else {
        "cc".to_owned()
    };
    let expansion = args.target.inputs(&compiler)?.expand(output)?;
    let mut diagnostics = expansion.diagnostics;
    if Status::of(&diagnostics) >= Status::Errors {
        return output.report(&diagnostics);
    }

    let folder = tempfile::Builder::new()
        .prefix("spantrail-")
        .tempdir()
        .map_err(|error| disk::cannot_write(&std::env::temp_dir(), error))?;
    let file = &args.target.file;
    let mut path =
        folder.path().join(file.file_name().filter(|name| *name != "-").unwrap_or("stdin.c".as_ref()));
    // A C compiler does not preprocess a `.i` file again.
    let is_c = path.extension().is_some_and(|extension| extension == "c" || extension == "h");
    if let Some(suffix) = args.suffix.as_deref().or((is_c && is_c_compiler(tool)).then_some("i")) {
        path.set_extension(suffix.trim_start_matches('.'));
    }
    disk::write(&path, &expansion.text.to_bytes())?;

    let fill = |word: &OsString| {
        word.to_str().map_or_else(|| word.clone(), |word| word.replace("{}", &path.to_string_lossy()).into())
    };
    let mut command = Command::new(&args.tool[0]);
    command.args(args.tool[1..].iter().map(fill)).stdin(Stdio::null());
    // These make gcc and clang print their fix-its and ranges in a form that programs can read.
    let clang_flags =
        "# +-fdiagnostics-parseable-fixits +-fdiagnostics-print-source-range-info +-Qunused-arguments";
    for (name, value) in [("GCC_EXTRA_DIAGNOSTIC_OUTPUT", "fixits-v1"), ("CCC_OVERRIDE_OPTIONS", clang_flags)]
    {
        if is_c_compiler(tool) && std::env::var_os(name).is_none() {
            command.env(name, value);
        }
    }
    let result = command.output().map_err(|error| {
        let reason = if error.kind() == std::io::ErrorKind::NotFound {
            "there is no such program".to_owned()
        } else {
            error.to_string()
        };
        Draft::new(&codes::TOOL_NOT_FOUND, format!("cannot run `{tool}`: {reason}"))
            .detail("tool", &**tool)
            .finish()
    })?;

    let columns = match args.columns.columns() {
        Columns::Detect
            if tool.contains("clang")
                || words.iter().any(|word| word == "-fdiagnostics-column-unit=byte") =>
        {
            Columns::Bytes
        }
        Columns::Detect if is_c_compiler(tool) && tool.contains("gcc") => Columns::Display,
        columns => columns,
    };
    let generated = [Generated::new(Some(path), expansion.text)];
    let remapper = Remapper::new(&generated, &DiskLoader).columns(columns);
    diagnostics.extend(digest(&remapper, &result.stdout, Stream::Stdout, output)?);
    diagnostics.extend(digest(&remapper, &result.stderr, Stream::Stderr, output)?);
    if !result.status.success()
        && diagnostics.iter().all(|diagnostic| diagnostic.severity() != Severity::Error)
    {
        let draft = Draft::new(
            &codes::TOOL_FAILED,
            format!("`{tool}` failed, and reported no error that could be read"),
        );
        diagnostics.push(
            draft
                .why(format!("it ended with {}", result.status))
                .detail("reason", result.status.to_string())
                .finish(),
        );
    }
    Ok(output.report(&crate::diagnostic::merge(diagnostics))?.ignoring_warnings())
}
