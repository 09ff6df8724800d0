//! glslang, and glslc, which is built on it.
//!
//! Neither lists its macros, and glslang won't even preprocess for Vulkan. So each name is asked for with
//! a shader whose complaint tells the value: `#line NAME`, and then an `#extension` that nobody has.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use super::log::shapes::{graded, statement};
use super::log::snippets::with_snippet;
use super::log::{Columns, Cursor, Entry, LogFormat, Reader};
use crate::diagnostic::Severity;

/// A shader compiler's command line.
#[derive(Clone, Debug, Default)]
pub(crate) struct ShaderTool {
    program: String,
    is_glslc: bool,
    /// The flags that decide its own macros.
    settings: Vec<String>,
    /// Each `-D` as `NAME=VALUE`, and each `-U` as `NAME` alone.
    pub(crate) macros: Vec<String>,
    pub(crate) folders: Vec<String>,
    /// A flag that would not do what it says, since the tool gets text that is preprocessed already.
    pub(crate) refused: Option<String>,
    /// The command without its macros, which must not be expanded a second time.
    pub(crate) rest: Vec<OsString>,
}

const SETTINGS: &[&str] = &["-V", "-G", "-R", "-std=", "--target-", "-fshader-stage=", "-fhlsl", "--hlsl-"];
const SETTINGS_WITH_VALUE: &[&str] = &["-S", "-x", "--target-env", "--client", "--glsl-version"];
const REFUSED: &[&str] = &["-M", "--depfile", "-P", "--preamble-text", "--P"];

impl ShaderTool {
    pub(crate) fn of(words: &[OsString]) -> Option<Self> {
        let name = Path::new(words.first()?).file_stem().and_then(OsStr::to_str)?;
        let is_glslc = name == "glslc";
        (is_glslc || matches!(name, "glslang" | "glslangValidator")).then_some(())?;
        let program = words[0].to_string_lossy().into_owned();
        let (mut tool, mut words) =
            (Self { program, is_glslc, rest: vec![words[0].clone()], ..Self::default() }, words[1..].iter());
        while let Some(given) = words.next() {
            let word = &*given.to_string_lossy();
            let mut next =
                || words.next().map(|next| next.to_string_lossy().into_owned()).unwrap_or_default();
            let joined =
                |flag: &str| word.strip_prefix(flag).filter(|value| !value.is_empty()).map(str::to_owned);
            // Unlike a C compiler's, these macros are empty unless they are given a value.
            let define = |text: String| if text.contains('=') { text } else { text + "=" };
            match word {
                "--define-macro" | "--D" => tool.macros.push(define(next())),
                "--undef-macro" | "--U" => tool.macros.push(next()),
                _ if let Some(text) = joined("-D") => tool.macros.push(define(text)),
                _ if let Some(name) = joined("-U") => tool.macros.push(name),
                _ if word.starts_with("-I") => tool.folders.push(joined("-I").unwrap_or_else(next)),
                _ if SETTINGS_WITH_VALUE.contains(&word) && !(is_glslc && word == "-S") => {
                    let value = next();
                    tool.rest.extend([given.clone(), (&value).into()]);
                    tool.settings.extend([word.to_owned(), value]);
                }
                _ => {
                    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| word.starts_with(prefix));
                    tool.settings
                        .extend((matches!(word, "-d" | "-D") || starts(SETTINGS)).then(|| word.to_owned()));
                    tool.refused = tool.refused.or(starts(REFUSED).then(|| word.to_owned()));
                    tool.rest.push(given.clone());
                }
            }
        }
        Some(tool)
    }
}

#[cfg(all(feature = "c", feature = "server"))]
impl ShaderTool {
    /// The line that is asked for first, to learn how the tool counts after a `#line`.
    const KNOWN_LINE: i64 = 1000;

    pub(crate) fn name(&self) -> &str {
        &self.program
    }

    /// The value that each name has in a file of this name that starts with `header`, or else the tool's words.
    pub(crate) fn ask(
        &self,
        file_name: &OsStr,
        header: &str,
        names: &[&str],
    ) -> Result<Vec<Option<i64>>, String> {
        // glslang stops at its first error, and glslc hides warnings once it has one.
        let behaviour = if self.is_glslc { "require" } else { "warn" };
        let complain =
            |line: &str, tag: &str| format!("#line {line}\n#extension asked_{tag} : {behaviour}\n");
        let mut text = format!("{header}{}", complain(&Self::KNOWN_LINE.to_string(), "first"));
        for (index, &name) in names.iter().enumerate() {
            let question = complain(name, &index.to_string());
            text +=
                &if name == "__VERSION__" { question } else { format!("#ifdef {name}\n{question}#endif\n") };
        }
        text += &complain("1", "last");

        let run = || {
            use super::leftovers::{Leftover, Listed};
            let make = || tempfile::tempdir().map(|it| it.keep()).map(|it| (it.clone(), Leftover::path(it)));
            let (folder, _listed) = Listed::new(make)?;
            std::fs::write(folder.join(file_name), text + "void main() {}\n")?;
            let is_path = self.program.contains(std::path::is_separator);
            let program =
                if is_path { std::path::absolute(&self.program)? } else { self.program.clone().into() };
            let mut command = std::process::Command::new(program);
            command.current_dir(&folder).args(&self.settings).args(self.is_glslc.then_some("-c"));
            Listed::output(command.arg(Path::new(".").join(file_name)))
        };
        let output = run().map_err(|error| error.to_string())?;
        let log = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        let answers: std::collections::HashMap<&str, i64> = log.lines().filter_map(answer).collect();
        let Some(first) = answers.get("first").filter(|_| answers.contains_key("last")) else {
            let mut complaints = log.lines().filter(|line| line.to_lowercase().contains("error"));
            return Err(complaints.next().map_or_else(|| output.status.to_string(), str::to_owned));
        };
        let value = |index: usize| Some(answers.get(&*index.to_string())? - (first - Self::KNOWN_LINE));
        Ok((0..names.len()).map(value).collect())
    }
}

/// The tag and the line of a complaint about one of our extensions.
#[cfg(all(feature = "c", feature = "server"))]
fn answer(line: &str) -> Option<(&str, i64)> {
    let (place, tag) = (line.split_once(" '#extension'")?.0, line.rsplit_once("asked_")?.1);
    // glslc leaves out a line of 0.
    Some((tag.trim(), place.rsplit(':').find_map(|part| part.parse().ok()).unwrap_or(0)))
}

pub(super) const READER: Reader =
    Reader::new(LogFormat::Glslang, &["glslang", "glslangValidator", "glslc"], Columns::Bytes, read);

/// Reads `ERROR: file:line: message`, and the lines around those that say nothing new.
fn read(cursor: &Cursor<'_, '_>) -> Option<Entry> {
    let line = cursor.line(0);
    let is_end = line.starts_with("ERROR: ")
        && (line.contains("'' : compilation terminated") || line.contains(" compilation errors."));
    let is_glslangs =
        cursor.is_named || ["ERROR: ", "WARNING: "].iter().any(|it| cursor.line(1).starts_with(it));
    let is_file_name =
        is_glslangs && line.contains('.') && !line.contains(": ") && cursor.mapper.is_generated(line);
    if is_end || is_file_name {
        return Some(Entry::summary());
    }
    let level = |word: &str| match word {
        "ERROR" | "INTERNAL ERROR" | "UNIMPLEMENTED" => Some(Severity::Error),
        "WARNING" => Some(Severity::Warning),
        _ => None,
    };
    graded(line, &level)?;
    Some(with_snippet(cursor, statement(line, &level)?))
}
