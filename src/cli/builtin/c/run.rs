//! `run` with gcc or clang. They have a preprocessor of their own, so they get the original file.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use crate::cli::commands::run::{self, RunArgs};
use crate::cli::disk::STDIN;
use crate::cli::inputs::Input;
use crate::cli::output::{Output, Stream};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};
use crate::diagnostic::{Diagnostic, merge};
use crate::expand::Tracer;
use crate::interop::{Columns, Generated, Remapper};
use crate::provenance::Expanded;
use crate::source::DiskLoader;
use crate::toolchain::gcc::flags::{self, Role};
use crate::toolchain::gcc::{Invocation, tracing};
use crate::toolchain::process;
use crate::toolchain::run::unexplained;

/// The preprocessor's options among our own arguments, as a compiler spells them.
fn preprocessor_flags() -> Vec<OsString> {
    let own = std::env::args_os().skip(1).take_while(|word| word != "--");
    let respell = |word: OsString| {
        let word = word.to_string_lossy();
        let folder = ["isystem", "iquote"].into_iter().find_map(|name| {
            let rest = word.strip_prefix("--")?.strip_prefix(name)?;
            Some(format!("-{name}{}", rest.strip_prefix('=').unwrap_or(rest)))
        });
        folder.unwrap_or_else(|| word.into_owned())
    };
    let words = |flag: flags::Flag| match flag.role {
        Role::Input if flag.value.starts_with('@') => flag.words,
        Role::Input => Vec::new(),
        Role::Standard => vec![format!("-std={}", flag.value)],
        Role::Target if flag.name.starts_with("--") && flag.value.is_empty() => Vec::new(),
        _ => flag.words,
    };
    flags::parse(&own.map(respell).collect::<Vec<String>>())
        .into_iter()
        .flat_map(words)
        .map(OsString::from)
        .collect()
}

/// The compiler's command, with the file in place of `{}`.
fn filled(invocation: Invocation<'_>, file: &Path) -> Vec<OsString> {
    let mut words = [invocation.launchers, &[invocation.compiler.into()], &preprocessor_flags()].concat();
    let flags = invocation.flags();
    let needs_language = file == "-" && flags.iter().all(|flag| flag.role != Role::Language);
    let is_last = flags.iter().rfind(|flag| flag.role == Role::Input).is_some_and(|flag| flag.value == "{}");
    for word in invocation.arguments {
        match word.to_str() {
            Some("{}") if needs_language => {
                let language = if invocation.compiler.contains("++") { "-xc++" } else { "-xc" };
                words.extend(
                    [language, "-"].into_iter().chain((!is_last).then_some("-xnone")).map(OsString::from),
                );
            }
            Some("{}") => words.push(file.into()),
            Some(text) => words.push(text.replace("{}", &file.to_string_lossy()).into()),
            None => words.push(word.clone()),
        }
    }
    words
}

/// Where our preprocessor finds the same fault as the compiler's, its record has a code and frames.
fn own_record<'a>(theirs: &Diagnostic, ours: &'a [Diagnostic]) -> Option<&'a Diagnostic> {
    let is_same = |own: &&Diagnostic| {
        own.severity() == theirs.severity()
            && own.span().zip(theirs.span()).is_some_and(|(own, theirs)| tracing::shares_line(own, theirs))
    };
    ours.iter().find(is_same)
}

pub(in crate::cli) fn run(session: Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    let args: RunArgs = session.arguments()?;
    let asked = args.reading.command(&args.tool)?;
    let is_c = |language: usize| session.languages[language].extensions().contains(&"c");
    let is_ours =
        asked.suffix.is_none() && session.wanted.or_else(|| session.reader_of(&args.file)).is_none_or(is_c);
    let words =
        Invocation::of(&args.tool).filter(|_| is_ours).map_or(Vec::new(), |given| filled(given, &args.file));
    let Some(invocation) =
        Invocation::of(&words).filter(|invocation| invocation.expanded_suffix(&args.file).is_some())
    else {
        return run::run(&args, session, output);
    };
    let input = Input::new(&session, &args.file)?;
    let piped = input.inputs.standard_input();
    let (mut command, bytes) = (Command::new(&words[0]), piped.map(|source| source.to_bytes()));
    let process::Ended { status: ending, streams: [printed, report] } =
        process::run(command.args(&words[1..]), bytes, None, session.setup.limits())?;

    let piped = piped.map(Expanded::new).transpose()?.map(|text| Generated::new(Some(STDIN.into()), text));
    let columns = match asked.columns {
        // gcc can't read standard input again, to count its cells.
        Columns::Detect if piped.is_some() => Columns::Bytes,
        columns => columns,
    };
    let mut entries = tracing::read(
        &report,
        &Remapper::new(piped.as_slice(), &DiskLoader).columns(columns).format(asked.format).command(&words),
    );
    let has_findings = entries.iter().any(|entry| !entry.diagnostics.is_empty());
    // An editor's expansion keeps every definition, which the cause of a pasted name needs.
    let expand =
        || input.language.expand(&input.inputs.context().for_editor(), &input.source, Tracer::default()).ok();
    let expansion = (has_findings || output.args.manifest.is_some()).then(expand).flatten();
    output.note_files(
        expansion.as_ref().map_or_else(|| vec![input.source.name().to_owned()], |outcome| outcome.files()),
    );
    if let Some(expansion) = expansion.as_ref().filter(|_| has_findings) {
        let opinion = invocation.second_opinion(&args.file, expansion.expanded(), session.setup.limits());
        tracing::trace(&mut entries, &opinion.unwrap_or_default());
    }

    output.pass_on(&printed, Stream::Stdout)?;
    let ours = expansion.as_ref().map_or(&[][..], |expansion| expansion.diagnostics());
    let (mut diagnostics, mut untraced) = (Vec::new(), Vec::new());
    for entry in entries {
        output.pass_on(&entry.other, Stream::Stderr)?;
        for theirs in entry.diagnostics {
            match own_record(&theirs, ours).filter(|own| !diagnostics.contains(*own)) {
                _ if entry.is_traced => diagnostics.push(theirs),
                Some(own) => diagnostics.push(own.clone()),
                None => untraced.push(theirs),
            }
        }
    }
    let mut diagnostics = merge([diagnostics, untraced.clone()].concat());
    // These may differ only in their notes, as two calls of one macro do, which merging overlooks.
    for theirs in untraced {
        if let Some(twin) = diagnostics
            .iter()
            .rposition(|kept| kept.id() == theirs.id())
            .filter(|_| !diagnostics.contains(&theirs))
        {
            diagnostics.insert(twin + 1, theirs);
        }
    }
    diagnostics.extend(unexplained(invocation.compiler, ending, &diagnostics));
    let status = output.report(&diagnostics)?.ignoring_warnings();
    if let Some(path) = &args.html {
        crate::cli::commands::trace::write_page(path, &input, &diagnostics, output)?;
    }
    Ok(if ending.success() { Status::Clean } else { status })
}
