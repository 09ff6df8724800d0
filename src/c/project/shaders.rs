//! Gives a shader the macros of the tool that will compile it, by asking that tool about each of its words.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use crate::c::env::Preprocessor;
use crate::diagnostic::{Diagnostic, Draft, codes};
use crate::language::Context;
use crate::provenance::Expanded;
use crate::source::Source;
use crate::toolchain::glslang::ShaderTool;

/// How often the tool is asked. An answer may enable an `#include` with new words to ask about.
const MAX_ROUNDS: usize = 8;

/// The value of each name that has been asked for, if it is a macro.
type Answers = BTreeMap<String, Option<i64>>;

#[derive(Debug)]
pub(super) struct Shaders {
    tool: ShaderTool,
    /// The answers, by the file's name, which gives the shader stage, and by its [`header`].
    known: Mutex<FxHashMap<(OsString, String), Answers>>,
}

/// The lines that decide which macros there are.
fn header(text: &Expanded) -> String {
    let is_header = |line: &&str| {
        let words = line.trim_start().strip_prefix('#').unwrap_or_default().trim_start();
        words.starts_with("version") || (words.starts_with("pragma") && words.contains("shader_stage"))
    };
    text.text().lines().filter(is_header).flat_map(|line| [line, "\n"]).collect()
}

fn words(text: &Expanded) -> impl Iterator<Item = &str> {
    let texts = text.sources().iter().map(Source::text).chain([text.text()]);
    let words = texts.flat_map(|text| text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_'));
    // The tools refuse a longer name.
    words.filter(|word| (1..256).contains(&word.len()) && !word.starts_with(|c: char| c.is_ascii_digit()))
}

impl Shaders {
    pub(super) fn of(tool: &[OsString]) -> Option<Self> {
        Some(Self { tool: ShaderTool::of(tool)?, known: Mutex::default() })
    }

    fn with_macros(&self, base: &Preprocessor, answers: &Answers) -> Preprocessor {
        let defined = answers.iter().filter_map(|(name, value)| Some(format!("{name}={}", (*value)?)));
        let preprocessor = self.tool.folders.iter().fold(base.clone(), Preprocessor::include_folder);
        defined.chain(self.tool.macros.iter().cloned()).fold(preprocessor, |preprocessor, text| {
            if text.contains('=') { preprocessor.define(&text) } else { preprocessor.undefine(&text) }
        })
    }

    /// The preprocessor that sees a shader as the tool would, and a warning if the tool would not say.
    pub(super) fn preprocessor(
        &self,
        base: &Preprocessor,
        context: &Context<'_>,
        source: &Source,
    ) -> Result<(Preprocessor, Vec<Diagnostic>), Diagnostic> {
        if let Some(flag) = &self.tool.refused {
            let message = format!(
                "`{flag}` of `{}` is not supported: the tool gets preprocessed text",
                self.tool.name()
            );
            return Err(super::usage(message, self.tool.name()));
        }
        let file_name = Path::new(source.name()).file_name().unwrap_or_default();
        let mut preprocessor = self.with_macros(base, &Answers::new());
        for round in 0..MAX_ROUNDS {
            let (text, _) = preprocessor.expand(context, source);
            let header = header(&text);
            let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
            let answers = known.entry((file_name.to_owned(), header.clone())).or_default();
            let mut new: Vec<&str> = words(&text).filter(|word| !answers.contains_key(*word)).collect();
            new.sort_unstable();
            new.dedup();
            if new.is_empty() && round > 0 {
                break;
            }
            let asked = if new.is_empty() { Ok(Vec::new()) } else { self.tool.ask(file_name, &header, &new) };
            match asked {
                Ok(values) => answers.extend(new.into_iter().map(str::to_owned).zip(values)),
                Err(reason) => {
                    let message =
                        format!("`{}` would not say which macros it defines, so none is", self.tool.name());
                    let warning =
                        Draft::new(&codes::EXTERNAL_WARNING, message).why(reason).at(source.whole().before());
                    return Ok((preprocessor, vec![warning.finish()]));
                }
            }
            preprocessor = self.with_macros(base, answers);
        }
        Ok((preprocessor, Vec::new()))
    }
}
