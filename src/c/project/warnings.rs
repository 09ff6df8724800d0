//! Applies gcc's warning flags, such as `-w` and `-Werror`, to the diagnostics of a run.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::c::codes;
use crate::diagnostic::{self, Diagnostic, Draft, Severity};
use crate::language::Context;
use crate::source::Source;
use crate::toolchain::gcc::flags::{Flag, Role};
use crate::toolchain::leftovers::Listed;

/// Whether a flag can turn a warning into an error.
fn is_strict(flag: &Flag) -> bool {
    flag.name.starts_with("-Werror") || flag.name == "-pedantic-errors"
}

/// Drops the warnings that flags turn off. Under `-Werror` and its like the compiler is run too, since only it
/// knows all its warnings. `compiler` is its command, to which `flags` are added.
pub(super) fn judge(
    diagnostics: &[Diagnostic],
    flags: &[Flag],
    compiler: Option<Vec<String>>,
    context: &Context<'_>,
    source: &Source,
) -> Vec<Diagnostic> {
    let last = |names: &[&str]| flags.iter().map(|flag| &*flag.name).rfind(|name| names.contains(name));
    let is_silent = last(&["-w", "-M", "-MM"]).is_some();
    let hides_directives = last(&["-Wcpp", "-Wno-cpp"]) == Some("-Wno-cpp");
    let mut kept = diagnostics.to_vec();
    kept.retain(|diagnostic| {
        diagnostic.severity() != Severity::Warning
            || !(is_silent || (hides_directives && diagnostic.entry() == &codes::WARNING_DIRECTIVE))
    });
    let has_errors = kept.iter().any(|diagnostic| diagnostic.severity() == Severity::Error);
    let Some(strict) = flags.iter().find(|flag| is_strict(flag)) else { return kept };
    if is_silent || has_errors || context.is_for_editor() {
        return kept;
    }
    let error = |message: String| Draft::new(&diagnostic::codes::EXTERNAL_ERROR, message);
    let Some(compiler) = compiler else {
        let is_unknown = |flag: &&Flag| {
            flag.role == Role::Other
                && (flag.name.starts_with("-W") || flag.name.starts_with("-pedantic"))
                && !["-Werror", "-Wno-error", "-Wcpp"].contains(&&*flag.name)
                && (flag.name.starts_with("-Wno-error=") || !flag.name.starts_with("-Wno-"))
                && !flag.name.contains(',')
        };
        if let Some(flag) = flags.iter().find(is_unknown) {
            let draft = error(format!("`{}` can't be judged without a compiler", flag.name));
            let why = format!("`{}` makes errors of warnings that only a compiler gives", strict.name);
            kept.push(draft.why(why).note("name one with `--cc`").finish());
        } else if !kept.is_empty() && last(&["-Werror", "-Wno-error"]) == Some("-Werror") {
            kept.push(error("`-Werror` makes these warnings errors".to_owned()).finish());
        }
        return kept;
    };
    let is_passed = |flag: &&Flag| {
        !matches!(
            flag.role,
            Role::Input | Role::Output | Role::Writing | Role::Target | Role::Language | Role::Standard
        ) && !flag.name.starts_with("-save-temps")
            && !flag.name.starts_with("-fdiagnostics-")
    };
    let words =
        [compiler, flags.iter().filter(is_passed).flat_map(|flag| flag.words.clone()).collect()].concat();
    match complaints(&words, source, context) {
        Ok(None) => kept,
        Ok(Some(complaints)) => complaints,
        Err(reason) => {
            let draft = error(format!("`{}` does not accept this file under `{}`", words[0], strict.name));
            kept.into_iter().chain([draft.why(reason).finish()]).collect()
        }
    }
}

/// Has a compiler preprocess a file. Gives `None` if it succeeds, its diagnostics if it fails, and its raw output
/// as the error if that can't be parsed.
fn complaints(
    words: &[String],
    source: &Source,
    context: &Context<'_>,
) -> Result<Option<Vec<Diagnostic>>, String> {
    let is_unsaved = context.unsaved().contains(source);
    let mut command = Command::new(&words[0]);
    command.args(["-E", "-x", "c"]).args(&words[1..]).arg(if is_unsaved { "-" } else { source.name() });
    command.env("LC_ALL", "C").stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped());
    let (mut child, _listed) = Listed::spawn(&mut command).map_err(|error| error.to_string())?;
    let stdin = child.stdin.take().filter(|_| is_unsaved);
    let output = std::thread::scope(|scope| {
        // A failed write is ignored: a compiler that stops reading reports why itself.
        scope.spawn(|| stdin.map(|mut stdin| stdin.write_all(source.text().as_bytes())));
        child.wait_with_output().map_err(|error| error.to_string())
    })?;
    if output.status.success() {
        return Ok(None);
    }
    let messages = String::from_utf8_lossy(&output.stderr);
    #[cfg(feature = "interop")]
    if let Ok(text) = crate::provenance::Expanded::new(source) {
        let texts = [crate::interop::Generated::new(Some(source.name().into()), text)];
        let remapped = crate::interop::Remapper::new(&texts, context).remap(&messages);
        if remapped.diagnostics().iter().any(|diagnostic| diagnostic.severity() == Severity::Error) {
            return Ok(Some(remapped.diagnostics().to_vec()));
        }
    }
    Err(messages.trim().to_owned())
}
