//! From paths to sources, and to the front end that reads each.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::argon::{self, Workspace};
use crate::c::{self, Dialect, Preprocessor};
use crate::diagnostic::Diagnostic;
use crate::expand::{Limit, Tracer};
use crate::provenance::Expanded;
use crate::source::{Access, DiskLoader, LoadError, Loader, Source};

use super::args::{FileArgs, InputArgs, Language};
use super::c_options::Preprocessors;
use super::output::Output;
use super::status::Failure;

pub(super) const STDIN: &str = "<stdin>";

/// A folder's headers are read where they are included, since many make no sense alone.
const HEADERS: &[&str] = &["h", "inc", "def", "i", "dtsi", "hlsli"];

impl Language {
    pub(super) fn of_extension(path: &Path) -> Option<Self> {
        if path.extension()?.eq_ignore_ascii_case("ar") {
            Some(Self::Argon)
        } else {
            Dialect::of_path(path).map(|_| Self::C)
        }
    }

    /// The byte range of each token of a text.
    pub(super) fn tokens(self, text: &str) -> Vec<Range<usize>> {
        if self == Self::Argon { argon::tokens(text) } else { c::tokens(text) }
    }
}

/// The disk, but for the files that `fix` has changed and not yet written.
#[derive(Default)]
pub(super) struct Overlay(HashMap<PathBuf, Source>);

impl Loader for Overlay {
    fn load(&self, path: &Path, max_bytes: usize) -> Result<Source, LoadError> {
        let changed = (!self.0.is_empty()).then(|| self.0.get(&self.identify(path))).flatten();
        changed.map_or_else(|| DiskLoader.load(path, max_bytes), |source| Ok(source.clone()))
    }

    fn list(&self, folder: &Path) -> Vec<String> {
        DiskLoader.list(folder)
    }

    fn identify(&self, path: &Path) -> PathBuf {
        DiskLoader.identify(path)
    }
}

/// The files of one command.
pub(super) struct Inputs<'a> {
    args: &'a InputArgs,
    preprocessors: Preprocessors<'a>,
    pub(super) workspace: Workspace,
    pub(super) argon: Vec<PathBuf>,
    pub(super) c: Vec<(PathBuf, Preprocessor)>,
    pub(super) stdin: Option<Source>,
    pub(super) loader: Overlay,
}

impl<'a> Inputs<'a> {
    pub(super) fn new(args: &'a InputArgs, paths: &[PathBuf]) -> Result<Self, Failure> {
        Self::with_compiler(args, paths, "cc")
    }

    /// `compiler` is for C files, if `--cc` is not given.
    pub(super) fn with_compiler(
        args: &'a InputArgs,
        paths: &[PathBuf],
        compiler: &str,
    ) -> Result<Self, Failure> {
        let options = argon::Options::new().limits(args.limits()).schedule(args.schedule());
        let options =
            args.packages.iter().fold(options, |options, (name, folder)| options.package(name, folder));
        let preprocessors = Preprocessors {
            args: &args.c,
            limits: args.limits(),
            default_compiler: compiler.to_owned(),
            asked: Default::default(),
        };
        let mut inputs = Self {
            args,
            preprocessors,
            workspace: Workspace::new(DiskLoader, options),
            argon: Vec::new(),
            c: Vec::new(),
            stdin: None,
            loader: Overlay::default(),
        };
        for path in paths {
            if path.as_os_str() == "-" {
                inputs.add_standard_input()?;
            } else if path.is_dir() {
                inputs.add_folder(path)?;
            } else {
                inputs.add(path.clone(), inputs.language(path)?)?;
            }
        }
        Ok(inputs)
    }

    /// Lets a source stand in for the file that it names.
    pub(super) fn open(&mut self, source: Source) {
        self.workspace.open(source.clone());
        if source.name() == STDIN {
            self.stdin = Some(source);
        } else {
            self.loader.0.insert(DiskLoader.identify(source.name().as_ref()), source);
        }
    }

    /// Reads a file, or gives standard input.
    pub(super) fn load(&self, path: &Path) -> Result<Source, Diagnostic> {
        let given = self.stdin.clone().filter(|_| path.as_os_str() == STDIN);
        given
            .map_or_else(|| self.loader.load(path, self.args.limits().get(Limit::FileSize)), Ok)
            .map_err(|error| Diagnostic::unreadable(path, &error))
    }

    fn language(&self, path: &Path) -> Result<Language, Failure> {
        self.args.lang.or_else(|| Language::of_extension(path)).ok_or_else(|| match self.load(path) {
            Ok(_) => Failure::Usage(format!(
                "cannot tell the language of `{}`; give it with --lang",
                path.display()
            )),
            Err(unreadable) => unreadable.into(),
        })
    }

    fn add(&mut self, path: PathBuf, language: Language) -> Result<(), Failure> {
        match language {
            Language::Argon => self.argon.push(path),
            Language::C => self.c.push((path.clone(), self.preprocessors.for_file(&path)?)),
        }
        Ok(())
    }

    /// Standard input is Argon, unless a flag says otherwise.
    fn add_standard_input(&mut self) -> Result<(), Failure> {
        if self.stdin.is_some() {
            return Ok(());
        }
        let source = Source::read(STDIN, std::io::stdin().lock(), self.args.limits().get(Limit::FileSize));
        let source = source
            .map_err(|error| Diagnostic::unreadable(STDIN.as_ref(), &error))?
            .with_access(Access::Writable);
        self.open(source);
        self.add(
            STDIN.into(),
            self.args.lang.unwrap_or(if self.args.c.is_given() { Language::C } else { Language::Argon }),
        )
    }

    /// Takes the files that have a known extension, apart from hidden and ignored ones.
    fn add_folder(&mut self, folder: &Path) -> Result<(), Failure> {
        let (mut headers, mut is_empty) = (Vec::new(), true);
        for entry in ignore::WalkBuilder::new(folder).sort_by_file_name(Ord::cmp).build() {
            let path = entry
                .map_err(|error| Failure::Usage(format!("cannot read `{}`: {error}", folder.display())))?
                .into_path();
            let language = Language::of_extension(&path)
                .filter(|&language| self.args.lang.is_none_or(|wanted| wanted == language) && path.is_file());
            if language.is_some()
                && path.extension().is_some_and(|extension| {
                    HEADERS.iter().any(|header| extension.eq_ignore_ascii_case(header))
                })
            {
                headers.push(path);
            } else if let Some(language) = language {
                self.add(path, language)?;
                is_empty = false;
            }
        }
        if is_empty && headers.is_empty() {
            return Err(Failure::Usage(format!("`{}` holds no source files", folder.display())));
        }
        headers.into_iter().filter(|_| is_empty).try_for_each(|header| self.add(header, Language::C))
    }

    /// The file of a command that takes one.
    pub(super) fn only_file(&self) -> (&Path, Language) {
        self.c.first().map_or_else(|| (&*self.argon[0], Language::Argon), |(path, _)| (path, Language::C))
    }

    pub(super) fn expand(&self, output: &Output<'_>) -> Result<Expansion, Failure> {
        self.expand_with(None, output)
    }

    pub(super) fn trace(&self, tracer: Tracer<'_>, output: &Output<'_>) -> Result<Expansion, Failure> {
        self.expand_with(Some(tracer), output)
    }

    fn expand_with(&self, tracer: Option<Tracer<'_>>, output: &Output<'_>) -> Result<Expansion, Failure> {
        let (path, language) = self.only_file();
        let (text, diagnostics) = match (self.c.first(), tracer) {
            (Some((_, preprocessor)), tracer) => {
                preprocessor.trace(&self.loader, &self.load(path)?, tracer.unwrap_or_default())
            }
            (None, Some(tracer)) => self.workspace.trace(path, tracer)?,
            (None, None) => self.workspace.expand(path)?,
        };
        output.note_files(files_of(&text));
        Ok(Expansion { language, text, diagnostics })
    }
}

/// The names of a text's sources that are not built in.
pub(super) fn files_of(text: &Expanded) -> Vec<String> {
    text.sources()
        .iter()
        .map(Source::name)
        .filter(|name| !name.starts_with('<') || *name == STDIN)
        .map(str::to_owned)
        .collect()
}

/// One file, expanded.
pub(super) struct Expansion {
    pub(super) language: Language,
    pub(super) text: Expanded,
    pub(super) diagnostics: Vec<Diagnostic>,
}

impl FileArgs {
    pub(super) fn inputs(&self, compiler: &str) -> Result<Inputs<'_>, Failure> {
        if self.file.is_dir() {
            return Err(Failure::Usage(format!(
                "`{}` is a folder, and this command takes one file",
                self.file.display()
            )));
        }
        Inputs::with_compiler(&self.input, std::slice::from_ref(&self.file), compiler)
    }

    pub(super) fn expand(&self, output: &Output<'_>) -> Result<Expansion, Failure> {
        self.inputs("cc")?.expand(output)
    }
}
