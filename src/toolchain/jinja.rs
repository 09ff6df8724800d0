//! Jinja2 templates. The user's own Jinja2 renders them, under the recorder of `python/`, which is embedded here.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use serde::Deserialize;
use serde_json::json;

use super::expander::{self, EDITOR_TIME_LIMIT};
use super::process::{self, Ended};
use super::run::TEMPLATE_EXTENSIONS;
use crate::diagnostic::{Diagnostic, Draft, codes};
use crate::expand::{Limit, Stop, Tracer};
use crate::interop::Recording;
use crate::language::{Context, Language, Outcome};
use crate::source::{Source, is_virtual, words};

macro_rules! modules {
    ($($name:literal)*) => {
        [$(($name, include_str!(concat!("../../python/spantrail_jinja/", $name, ".py")))),*]
    };
}

/// In an order in which each can be run.
const MODULES: [(&str, &str); 15] = modules!(
    "origins" "spelling" "trees" "dumps" "following" "lexing" "extents" "runtime" "generator" "environment"
    "variables" "recording" "errors" "ansible_host" "tool"
);

/// Reads the modules and a request from standard input. `-c` puts the current folder on the path, where a
/// project's `yaml.py` would be imported, so that is taken off first. Any Python can run this much.
const LOADER: &str = r#"import sys
sys.path[:] = [folder for folder in sys.path if folder]
import json, types
if sys.version_info < (3, 9):
    print(json.dumps({"missing": "version 3.9 or later"}))
    sys.exit()
modules, request = json.loads(sys.stdin.buffer.read())
sys.modules["spantrail_jinja"] = package = types.ModuleType("spantrail_jinja")
try:
    for name, code in modules:
        module = sys.modules["spantrail_jinja." + name] = types.ModuleType("spantrail_jinja." + name)
        module.__package__ = "spantrail_jinja"
        setattr(package, name, module)
        exec(compile(code, "<spantrail_jinja." + name + ">", "exec"), vars(module))
except ImportError as error:
    version = getattr(sys.modules.get("jinja2"), "__version__", None)
    refusal = "Jinja2 %s can't be traced: %s" % (version, error)
    print(json.dumps({"refusal": refusal} if version else {"missing": "Jinja2"}))
    sys.exit()
module.main(request)
"#;

/// What the recorder prints in place of a recording.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Answer {
    /// What this Python lacks.
    Missing(String),
    Refusal(String),
    /// The name of a limit that was reached.
    Limit(String),
}

#[derive(Debug, Default)]
pub(crate) struct Jinja {
    pub(crate) python: Option<PathBuf>,
    pub(crate) variables: Vec<PathBuf>,
    pub(crate) folders: Vec<PathBuf>,
    /// Each is `NAME=VALUE`.
    pub(crate) options: Vec<String>,
    pub(crate) is_ansible: bool,
    /// The Python that has served before.
    pub(crate) found: OnceLock<PathBuf>,
}

/// The Python that runs a script, such as one that pipx has installed with a Python of its own.
fn interpreter_of(script: &Path) -> Option<PathBuf> {
    let text = std::fs::read_to_string(script).ok()?;
    Some(PathBuf::from(text.lines().next()?.strip_prefix("#!")?.trim())).filter(|path| path.is_file())
}

impl Jinja {
    /// The Pythons to try. For an editor, none is taken from a folder that the `PATH` names relatively.
    fn pythons(&self, is_for_editor: bool) -> Vec<PathBuf> {
        if let Some(python) = self.found.get().or(self.python.as_ref()) {
            let is_bare = python.components().count() == 1;
            return vec![std::path::absolute(python).ok().filter(|_| !is_bare).unwrap_or(python.clone())];
        }
        let find = |name: &str| super::find_programs(name.as_ref());
        let ansibles = find("ansible").filter(|_| self.is_ansible).filter_map(|it| interpreter_of(&it));
        let all = ansibles.chain(["python3", "python"].into_iter().flat_map(find));
        all.filter(|python| python.is_absolute() || !is_for_editor).collect()
    }

    fn request(&self, context: &Context<'_>, source: &Source) -> Vec<u8> {
        let (limits, is_for_editor) = (context.limits(), context.is_for_editor());
        let named = |path: &PathBuf| match std::path::absolute(path) {
            Ok(absolute) if is_for_editor => absolute.to_string_lossy().into_owned(),
            _ => path.to_string_lossy().into_owned(),
        };
        let unsaved = context.unsaved().iter().chain([source]);
        let request = json!({
            "path": source.name(),
            "unsaved": serde_json::Map::from_iter(unsaved.map(|it| (it.name().to_owned(), it.text().into()))),
            "variables": Vec::from_iter(self.variables.iter().map(named)),
            "folders": Vec::from_iter(self.folders.iter().map(named)),
            "options": self.options,
            "ansible": self.is_ansible,
            "sandbox": is_for_editor.then_some(EDITOR_TIME_LIMIT.as_secs()),
            "max_file_size": limits.get(Limit::FileSize),
            "max_output": limits.get(Limit::Output),
            "max_prints": limits.get(Limit::Work) / Recording::FRAME_STEPS,
        });
        json!([MODULES, request]).to_string().into_bytes()
    }

    fn render(&self, python: &Path, request: &[u8], context: &Context<'_>) -> Result<Ended, Diagnostic> {
        let mut command = Command::new(python);
        if context.is_for_editor() {
            // Neither `PYTHONPATH` nor a version manager's file may then lead Python into the open folder.
            command.arg("-E").current_dir(std::env::temp_dir().ancestors().last().unwrap_or("/".as_ref()));
        }
        let time_limit = context.is_for_editor().then_some(EDITOR_TIME_LIMIT);
        process::run(command.args(["-B", "-c", LOADER]), Some(request.to_vec()), time_limit, context.limits())
    }
}

impl Language for Jinja {
    fn extensions(&self) -> &[&str] {
        &TEMPLATE_EXTENSIONS
    }

    fn name(&self) -> &str {
        "jinja"
    }

    fn expand(
        &self,
        context: &Context<'_>,
        source: &Source,
        tracer: Tracer<'_>,
    ) -> Result<Outcome, Diagnostic> {
        let (request, mut lacks) = (self.request(context, source), Vec::new());
        for python in self.pythons(context.is_for_editor()) {
            let (ended, name) = (self.render(&python, &request, context)?, python.to_string_lossy());
            match serde_json::from_slice(&ended.streams[0]) {
                Ok(Answer::Missing(what)) => lacks.push(format!("`{name}` lacks {what}")),
                Ok(Answer::Refusal(reason)) => return Err(Draft::new(&codes::BAD_USAGE, reason).finish()),
                Ok(Answer::Limit(name)) => {
                    let limit = if name == Limit::Work.name() { Limit::Work } else { Limit::Output };
                    let draft = Stop::Reached(limit).draft(context.limits(), "rendering");
                    return Err(draft.at(source.whole().before()).finish());
                }
                // A version manager's stand-in fails like this for a Python that is not chosen.
                Err(_) if ended.status.code() == Some(127) => lacks.push(format!("`{name}` does not start")),
                Err(_) => {
                    self.found.get_or_init(|| python.clone());
                    let outcome =
                        expander::outcome(&name, &ended, (source, source.name().as_ref()), context)?;
                    return Ok(outcome.replayed(tracer));
                }
            }
        }
        let wanted = if self.is_ansible { "Ansible" } else { "Jinja2" };
        let name = if is_virtual(source.name()) { "the template" } else { &format!("`{}`", source.name()) };
        let draft =
            Draft::new(&codes::TOOL_NOT_FOUND, format!("no Python with {wanted} was found for {name}"));
        let draft = lacks.into_iter().fold(draft.detail("tool", "python3"), Draft::why);
        Err(draft.note("install what is lacking, or name another Python with --python").finish())
    }

    fn tokens(&self, text: &str) -> Vec<Range<usize>> {
        words(text)
    }

    /// White space may matter in what it makes.
    fn layout(&self, text: &str) -> String {
        text.to_owned()
    }
}
