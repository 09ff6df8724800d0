//! Rewrites gcc's flags, which clap can't spell, to arguments that it can read.

use std::ffi::OsString;
use std::path::Path;

use clap::Args;

use super::argon::ArgonArgs;
use super::c::cpp::CppArgs;
use super::c::options::{CArgs, UNDEFINE};
use crate::cli::args::OutputArgs;
use crate::cli::commands::{expand::ExpandArgs, lsp::LspArgs, origin::OriginArgs, trace::TraceArgs};
use crate::source::DiskLoader;
use crate::toolchain::gcc::Invocation;
use crate::toolchain::gcc::flags::{self, Role};
use crate::toolchain::gcc::probe::Compiler;
use crate::toolchain::gcc::words;

/// The commands that take gcc's flags beside their own.
const WITH_FLAGS: [&str; 7] = ["check", "expand", "origin", "run", "fix", "trace", "lsp"];

type Declare = fn(clap::Command) -> clap::Command;

/// Whether a word is one of some options, and if so whether the next word is its value.
fn own_option(options: &[Declare], word: &str) -> Option<bool> {
    let name = word.strip_prefix("--")?.split('=').next()?;
    options.iter().find_map(|declare| {
        let command = declare(clap::Command::new(""));
        let option = command.get_arguments().find(|option| option.get_long() == Some(name))?;
        Some(option.get_action().takes_values() && !word.contains('='))
    })
}

fn with_response_files(word: &OsString, compiler: &str) -> Result<Vec<OsString>, String> {
    match word.to_str().filter(|text| text.starts_with('@') && !Path::new(text).exists()) {
        Some(text) => {
            let words = words::with_response_files(&[text.to_owned()], "".as_ref(), &DiskLoader, &|| {
                Compiler::quoting(compiler)
            })?;
            Ok(words.into_iter().map(OsString::from).collect())
        }
        None => Ok(vec![word.clone()]),
    }
}

/// How many words the flag has that `words` start with, and its role.
fn measure(words: &[OsString]) -> (usize, Role) {
    let pair: Vec<String> = words.iter().take(2).map(|word| word.to_string_lossy().into_owned()).collect();
    match &*pair[0] {
        "-Xpreprocessor" => (pair.len(), Role::Target),
        word if word.starts_with("-Wp,") => (1, Role::Target),
        _ => {
            let first = flags::first(&pair);
            (first.words.len().min(pair.len()), first.role)
        }
    }
}

/// What follows `--` is left alone.
pub(super) fn respell(mut arguments: Vec<OsString>) -> Result<Vec<OsString>, String> {
    let tool = arguments.split_off(arguments.iter().position(|word| word == "--").unwrap_or(arguments.len()));
    let mut at = 1;
    while let Some(word) =
        arguments.get(at).and_then(|word| word.to_str()).filter(|word| word.starts_with('-'))
    {
        at += 1 + usize::from(own_option(&[OutputArgs::augment_args], word) == Some(true));
    }
    let Some(command) = arguments.get(at).map(|word| word.to_string_lossy().into_owned()) else {
        return Ok([arguments, tool].concat());
    };
    let own = arguments.split_off(at + 1);
    let is_open = WITH_FLAGS.contains(&&*command);
    let own = if is_open || command == "cpp" {
        let texts: Vec<&str> = own.iter().filter_map(|word| word.to_str()).collect();
        let named = texts.iter().enumerate().find_map(|(index, word)| match *word {
            "--cc" => texts.get(index + 1).copied(),
            word => word.strip_prefix("--cc="),
        });
        let compiler = named.and_then(|command| command.split_whitespace().next());
        let compiler = compiler.or_else(|| Some(Invocation::of(tool.get(1..)?)?.compiler)).unwrap_or("cc");
        own.iter().map(|word| with_response_files(word, compiler)).collect::<Result<Vec<_>, _>>()?.concat()
    } else {
        own
    };
    if command == "cpp" {
        return Ok([arguments, for_cpp(&own), tool.into_iter().skip(1).collect()].concat());
    }
    let mut own = among_own(&own, is_open);
    // Standard input that `run` hands to a C compiler is C, and so is whatever `-x` describes.
    let is_piped_to_compiler =
        command == "run" && own.contains(&"-".into()) && tool.get(1..).and_then(Invocation::of).is_some();
    let has = |start: &str| own.iter().any(|word| word.to_string_lossy().starts_with(start));
    if (is_piped_to_compiler || has("--gcc-flag=-x") || has("--gcc-flag=--language")) && !has("--lang") {
        own.push("--lang=c".into());
    }
    Ok([arguments, own, tool].concat())
}

/// Our own options, then `--`, then all that is gcc's.
fn for_cpp(mut words: &[OsString]) -> Vec<OsString> {
    let (mut own, mut rest) = (Vec::new(), vec!["--".into()]);
    while let Some(word) = words.first().map(|word| word.to_string_lossy()) {
        let option = own_option(&[CppArgs::augment_args, OutputArgs::augment_args], &word);
        let (list, len) = match option.or(matches!(&*word, "-h" | "--help").then_some(false)) {
            Some(has_value) => (&mut own, words.len().min(1 + usize::from(has_value))),
            None => (&mut rest, measure(words).0),
        };
        // A file that exists can be found again from its name as text.
        let as_text = |word: &OsString| match Path::new(word).is_file() {
            true => word.to_string_lossy().into_owned().into(),
            false => word.clone(),
        };
        let is_input = option.is_none() && measure(words).1 == Role::Input;
        list.extend(words[..len].iter().map(|word| if is_input { as_text(word) } else { word.clone() }));
        words = &words[len..];
    }
    [own, rest].concat()
}

/// `is_open` says whether the command takes all of gcc's flags, or only those that `CArgs` names.
fn among_own(mut words: &[OsString], is_open: bool) -> Vec<OsString> {
    let options: [Declare; 7] = [
        OutputArgs::augment_args,
        CArgs::augment_args,
        ArgonArgs::augment_args,
        ExpandArgs::augment_args,
        OriginArgs::augment_args,
        TraceArgs::augment_args,
        LspArgs::augment_args,
    ];
    // These change what the flags around them mean, so that all must be read together, in their order.
    let is_all_gccs = is_open
        && words.iter().any(|word| {
            ["--sysroot", "-isysroot", "-ansi", "-trigraphs"]
                .iter()
                .any(|flag| word.to_string_lossy().starts_with(flag))
        });
    let mut respelled = Vec::new();
    while let Some(word) = words.first().map(|word| word.to_string_lossy()) {
        let (len, role) = measure(words);
        let (flag, mut taken) = (&words[..len], len);
        let long = ["-isystem", "-iquote", "-include", "-std"]
            .into_iter()
            .find_map(|flag| Some((flag, word.strip_prefix(flag)?)))
            .filter(|_| role != Role::Target && !is_all_gccs);
        let is_foreign = match word.strip_prefix("--") {
            Some(_) => flags::is_known_long(&word),
            None => !matches!(role, Role::Input | Role::Output) && !matches!(&*word, "-h" | "-V"),
        };
        let is_own_short =
            !is_all_gccs && word != "-I-" && (word.starts_with("-I") || word.starts_with("-D"));
        if let Some(has_value) = own_option(&options, &word).filter(|_| !(is_all_gccs && is_foreign)) {
            taken = words.len().min(1 + usize::from(has_value));
            respelled.extend_from_slice(&words[..taken]);
        } else if let Some((name, value)) = long {
            let joined = if value.is_empty() {
                String::new()
            } else {
                format!("={}", value.strip_prefix('=').unwrap_or(value))
            };
            respelled.push(format!("-{name}{joined}").into());
            respelled.extend_from_slice(&flag[1..]);
        } else if let Some(name) = word.strip_prefix("-U").filter(|_| !is_all_gccs) {
            let name = flag.get(1).map_or(name.into(), |name| name.to_string_lossy());
            respelled.push(format!("-D{UNDEFINE}{name}").into());
        } else if is_open && is_foreign && !is_own_short {
            respelled.extend(flag.iter().map(|word| format!("--gcc-flag={}", word.display()).into()));
        } else {
            respelled.extend_from_slice(flag);
        }
        words = &words[taken..];
    }
    respelled
}
