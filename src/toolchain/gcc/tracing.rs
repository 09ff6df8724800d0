//! A second run of a compiler, on our expansion: for `run`, and for the few errors that `cc` can't place without.
//!
//! It writes nothing, and gives the fix-its that a compiler keeps back inside macros. What it says counts only
//! where it repeats a diagnostic of the real run, at a place that agrees.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::Invocation;
use super::flags::{self, Flag, Role};
use super::probe::Compiler;
use super::report::{self, Block};
use super::words::with_response_files;
use crate::diagnostic::{Diagnostic, Draft};
use crate::expand::Limits;
use crate::interop::Remapper;
use crate::provenance::Expanded;
use crate::source::{DiskLoader, Loader, PositionEncoding, Span};
use crate::toolchain::log::{Mapper, Region};
use crate::toolchain::run::{ToolCommand, digest_with};

/// Flags that write or read files of their own, or that only cost time in a run for diagnostics.
const NOT_REPEATED: &[&str] = &[
    "-save-",
    "--save-temps",
    "-dump",
    "-fdump-",
    "-aux-info",
    "-MJ",
    "-serialize-",
    "--serialize-",
    "-fopt-info",
    "-ftime-",
    "-fsave-",
    "-foptimization-record",
    "-fprofile-note",
    "-fproc-stat",
    "-fdeps-",
    "-fmodule",
    "-fplugin",
    "-fdiagnostics-add-output",
    "-fdiagnostics-set-output",
    "-fmax-errors",
    "-Wfatal-errors",
    "-Wa,",
    "-Xassembler",
    "-Xclang",
    "-imacros",
    "-include-pch",
    "-g",
    "--write-",
];

/// A stretch of a compiler's report.
#[derive(Debug)]
pub(crate) struct Entry {
    pub(crate) block: Block,
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// What was neither a diagnostic nor mere chatter.
    pub(crate) other: Vec<u8>,
    pub(crate) is_traced: bool,
}

impl Invocation<'_> {
    pub(crate) fn flags(self) -> Vec<Flag> {
        let words: Vec<String> =
            self.arguments.iter().map(|word| word.to_string_lossy().into_owned()).collect();
        let quoting = || Compiler::quoting(self.compiler);
        flags::parse(&with_response_files(&words, "".as_ref(), &DiskLoader, &quoting).unwrap_or(words))
    }

    /// The extension that tells the compiler that a file's expansion is preprocessed already. There is
    /// none for a language that is not traced.
    pub(crate) fn expanded_suffix(self, file: &Path) -> Option<&'static str> {
        let flags = self.flags();
        let before =
            flags.iter().take_while(|flag| flag.role != Role::Input || file != Path::new(&flag.value));
        let language =
            before.filter(|flag| flag.role == Role::Language).last().filter(|flag| flag.value != "none");
        let name = language.map(|flag| &*flag.value).or_else(|| file.extension()?.to_str())?;
        Some(match name {
            "c" | "h" if language.is_none() && self.compiler.contains("++") => "ii",
            "c" | "h" | "c-header" => "i",
            "c++" | "c++-header" | "cc" | "cp" | "cpp" | "cxx" | "CPP" | "C" | "hh" | "hpp" | "hxx" | "H" => {
                "ii"
            }
            "assembler-with-cpp" | "S" | "sx" => "s",
            _ => return None,
        })
    }

    /// The one file that it compiles, if it does no other job and reports in plain text.
    pub(crate) fn only_source(self) -> Option<PathBuf> {
        let flags = self.flags();
        let is_other_job = |flag: &Flag| {
            matches!(&*flag.name, "-E" | "-M" | "-MM" | "-###" | "-v" | "--analyze")
                || flag
                    .name
                    .strip_prefix("-fdiagnostics-format=")
                    .is_some_and(|name| !matches!(name, "text" | "clang"))
        };
        // The value of a flag that we don't know looks like an input too.
        let inputs =
            flags.iter().filter(|flag| flag.role == Role::Input).map(|flag| PathBuf::from(&flag.value));
        let mut sources = inputs.filter(|file| file.is_file() && self.expanded_suffix(file).is_some());
        sources.next().filter(|_| sources.next().is_none() && !flags.iter().any(is_other_job))
    }

    /// What the compiler says of `text`, the expansion of `file`, if it can be asked.
    pub(crate) fn second_opinion(
        self,
        file: &Path,
        text: &Expanded,
        limits: &Limits,
    ) -> Option<Vec<Diagnostic>> {
        let suffix = self.expanded_suffix(file)?;
        let is_repeated = |flag: &Flag| {
            matches!(flag.role, Role::Standard | Role::Target | Role::Other)
                && !matches!(&*flag.name, "-c" | "-S" | "-v")
                && !NOT_REPEATED.iter().any(|start| flag.name.starts_with(start))
        };
        let mut words: Vec<String> =
            self.variables().map(|(name, value)| format!("{name}={value}")).collect();
        words.splice(..0, (!words.is_empty()).then(|| "env".to_owned()));
        words.push(self.compiler.to_owned());
        words.extend(self.flags().into_iter().filter(is_repeated).flat_map(|flag| flag.words));
        // The output, and whatever is named after it, lands in the expansion's temporary folder.
        words.extend([if suffix == "s" { "-c" } else { "-S" }, "{}", "-o", "{}.out"].map(str::to_owned));
        let mut command = ToolCommand::new(words.into_iter().map(OsString::from).collect()).ok()?;
        command.suffix = Some(suffix.to_owned());
        let name = Path::new(file.file_name()?).with_extension(suffix);
        Some(command.run(&name, text, &[], &DiskLoader, limits).ok()?.diagnostics)
    }
}

/// A block's diagnostics at the places that the compiler gave, and its other text.
pub(crate) fn digest_block(
    block: &Block,
    remapper: &Remapper<'_>,
    mapper: &Mapper<'_>,
) -> (Vec<Diagnostic>, Vec<u8>) {
    let (diagnostics, other) = digest_with(&block.statement(), |text| remapper.remap_with(mapper, text));
    let noted = |own: Diagnostic| {
        let draft = block.circumstances().into_iter().fold(own.amend(), Draft::note);
        let nested = |draft: Draft, (note, region): (String, Option<Region>)| match region
            .and_then(|it| mapper.token(&it))
        {
            Some(span) => draft.related(note, span),
            None => draft.note(note),
        };
        block.nested_notes().into_iter().fold(draft, nested).finish()
    };
    (diagnostics.into_iter().map(noted).collect(), other)
}

pub(crate) fn read(report: &[u8], remapper: &Remapper<'_>) -> Vec<Entry> {
    let mapper = remapper.mapper(&String::from_utf8_lossy(report));
    let entry = |block: Block| {
        let (diagnostics, other) = digest_block(&block, remapper, &mapper);
        Entry { block, diagnostics, other, is_traced: false }
    };
    report::blocks(report).into_iter().map(entry).collect()
}

/// The compiler and the preprocessor may spell one file's path differently.
fn is_same_file(a: &Span, b: &Span) -> bool {
    let [a, b] = [a, b].map(|span| Path::new(span.source().name()));
    a == b || a.file_name() == b.file_name() && DiskLoader.identify(a) == DiskLoader.identify(b)
}

/// Whether `place` starts on one of the lines of `span`.
pub(crate) fn shares_line(span: &Span, place: &Span) -> bool {
    let unit = PositionEncoding::Utf8;
    (span.start(unit).line()..=span.end(unit).line()).contains(&place.start(unit).line())
        && is_same_file(span, place)
}

/// How well a diagnostic about the expansion agrees with the compiler's own places, if it does.
fn agreement(own: &Diagnostic, traced: &Diagnostic) -> Option<usize> {
    let location = traced.location()?;
    let calls = location.frames().iter().map(|frame| frame.call());
    let ours: Vec<&Span> = [location.span()]
        .into_iter()
        .chain(location.spelling())
        .chain(location.operands())
        .chain(calls)
        .collect();
    let is_covered = |place: &Span| {
        let at = place.range().start;
        ours.iter()
            .any(|span| (span.range().start..=span.range().end).contains(&at) && is_same_file(span, place))
    };
    // The notes after the first of another kind are that note's backtrace.
    let steps: Vec<_> = own
        .related()
        .iter()
        .take_while(|note| report::is_macro_note(note.message()) || note.message() == "in this range")
        .collect();
    let outermost =
        steps.iter().rfind(|note| report::is_call_note(note.message())).and_then(|note| note.span());
    let definitions = location.frames().iter().filter_map(|frame| frame.definition());
    let is_near =
        |place: &Span| ours.iter().copied().chain(definitions.clone()).any(|span| shares_line(span, place));
    let places = own.span().into_iter().chain(steps.iter().filter_map(|note| note.span()));
    let score = |place: &Span| {
        usize::from(is_covered(place))
            + usize::from(ours.iter().any(|span| span.range().start == place.range().start))
    };
    (is_covered(outermost.or(own.span())?) && own.span().is_none_or(is_near)).then(|| places.map(score).sum())
}

/// Whether the compiler's line is the one that a `#line` gives to the traced place.
fn is_renumbered(own: &Diagnostic, traced: &Diagnostic) -> bool {
    let number = |line: &str| {
        let rest = line.trim_start().strip_prefix('#')?.trim_start();
        rest.strip_prefix("line").unwrap_or(rest).split_whitespace().next()?.parse::<usize>().ok()
    };
    let presumed = |span: &Span| {
        let above = span.source().text()[..span.range().start].rsplit('\n').skip(1);
        above.enumerate().find_map(|(distance, line)| number(line)?.checked_add(distance))
    };
    traced.span().into_iter().chain(traced.spelling()).filter_map(presumed).any(|line| match own.span() {
        Some(span) => span.start(PositionEncoding::Utf8).line() == line,
        None => own.detail("line") == Some(&line.into()),
    })
}

/// A traced diagnostic, with the notes that only the real run gave.
pub(crate) fn completed(traced: &Diagnostic, own: &Diagnostic) -> Diagnostic {
    let is_new = |message: &str| {
        !report::is_macro_note(message)
            && message != "in this range"
            && traced.related().iter().all(|note| note.message() != message)
    };
    let notes = own.related().iter().filter(|note| is_new(note.message()));
    let draft = notes.fold(traced.clone().amend(), |draft, note| match note.span() {
        Some(span) => draft.related(note.message(), span.clone()),
        None => draft.note(note.message()),
    });
    draft.finish()
}

/// Replaces each diagnostic by the one of a [second opinion](Invocation::second_opinion) that agrees best.
pub(crate) fn trace(entries: &mut [Entry], opinion: &[Diagnostic]) {
    let mut by_message: FxHashMap<&str, Vec<(&Diagnostic, bool)>> = FxHashMap::default();
    for traced in opinion {
        by_message.entry(traced.message()).or_default().push((traced, true));
    }
    for entry in entries {
        for own in std::mem::take(&mut entry.diagnostics) {
            let alike = by_message.get_mut(own.message()).into_iter().flatten();
            let alike = alike
                .filter(|(traced, _)| (traced.severity(), traced.code()) == (own.severity(), own.code()));
            let mut agreeing: Vec<_> = alike
                .filter_map(|found| {
                    Some((
                        agreement(&own, found.0).or_else(|| is_renumbered(&own, found.0).then_some(0))?,
                        found,
                    ))
                })
                .collect();
            agreeing.sort_by_key(|(score, (_, is_unused))| std::cmp::Reverse((*score, *is_unused)));
            // A report in JSON has no backtraces, so there one place stands for all of its copies.
            agreeing.truncate(if entry.block.is_diagnostic { 1 } else { usize::MAX });
            entry.is_traced = !agreeing.is_empty();
            for (_, (traced, is_unused)) in agreeing {
                *is_unused = false;
                entry.diagnostics.push(completed(traced, &own));
            }
            entry.diagnostics.extend((!entry.is_traced).then_some(own));
        }
    }
}
