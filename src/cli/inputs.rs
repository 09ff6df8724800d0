//! From paths to sources, and to the front end that reads each.

use std::ops::Range;
use std::path::{Path, PathBuf};

use spantrail::argon::{self, Workspace};
use spantrail::diagnostic::Diagnostic;
use spantrail::expand::Limit;
use spantrail::provenance::Expanded;
use spantrail::source::{Access, DiskLoader, Loader, Source};

use super::args::{FileArgs, InputArgs, Language};
use super::status::Failure;

pub(super) const STDIN: &str = "<stdin>";

impl Language {
    fn of_extension(path: &Path) -> Option<Self> {
        (path.extension()? == "ar").then_some(Self::Argon)
    }

    /// The byte range of each token of a text.
    pub(super) fn tokens(self, text: &str) -> Vec<Range<usize>> {
        argon::tokens(text)
    }
}

/// The files of one command.
pub(super) struct Inputs<'a> {
    args: &'a InputArgs,
    pub(super) workspace: Workspace,
    pub(super) argon: Vec<PathBuf>,
}

impl<'a> Inputs<'a> {
    pub(super) fn new(args: &'a InputArgs, paths: &[PathBuf]) -> Result<Self, Failure> {
        let options = argon::Options::new().limits(args.limits()).schedule(args.schedule());
        let options =
            args.packages.iter().fold(options, |options, (name, folder)| options.package(name, folder));
        let mut inputs = Self { args, workspace: Workspace::new(DiskLoader, options), argon: Vec::new() };
        for path in paths {
            if path.as_os_str() == "-" {
                inputs.add_standard_input()?;
            } else if path.is_dir() {
                inputs.add_folder(path)?;
            } else {
                inputs.add(path.clone(), inputs.language(path)?);
            }
        }
        Ok(inputs)
    }

    fn language(&self, path: &Path) -> Result<Language, Failure> {
        self.args.lang.or_else(|| Language::of_extension(path)).ok_or_else(|| {
            match DiskLoader.load(path, self.args.limits().get(Limit::FileSize)) {
                Ok(_) => Failure::Usage(format!(
                    "cannot tell the language of `{}`; give it with --lang",
                    path.display()
                )),
                Err(error) => Diagnostic::unreadable(path, &error).into(),
            }
        })
    }

    fn add(&mut self, path: PathBuf, _language: Language) {
        self.argon.push(path);
    }

    fn add_standard_input(&mut self) -> Result<(), Failure> {
        let source = Source::read(STDIN, std::io::stdin().lock(), self.args.limits().get(Limit::FileSize));
        let source = source.map_err(|error| Diagnostic::unreadable(STDIN.as_ref(), &error))?;
        self.workspace.open(source.with_access(Access::Writable));
        self.add(STDIN.into(), Language::Argon);
        Ok(())
    }

    /// Takes the files that have a known extension, apart from hidden and ignored ones.
    fn add_folder(&mut self, folder: &Path) -> Result<(), Failure> {
        let mut is_empty = true;
        for entry in ignore::WalkBuilder::new(folder).sort_by_file_name(Ord::cmp).build() {
            let path = entry
                .map_err(|error| Failure::Usage(format!("cannot read `{}`: {error}", folder.display())))?
                .into_path();
            let language = Language::of_extension(&path)
                .filter(|&language| self.args.lang.is_none_or(|wanted| wanted == language));
            if let Some(language) = language.filter(|_| path.is_file()) {
                self.add(path, language);
                is_empty = false;
            }
        }
        if is_empty {
            Err(Failure::Usage(format!("`{}` holds no source files", folder.display())))
        } else {
            Ok(())
        }
    }
}

/// One file, expanded.
pub(super) struct Expansion {
    pub(super) language: Language,
    pub(super) text: Expanded,
    pub(super) diagnostics: Vec<Diagnostic>,
}

impl FileArgs {
    pub(super) fn inputs(&self) -> Result<Inputs<'_>, Failure> {
        if self.file.is_dir() {
            return Err(Failure::Usage(format!(
                "`{}` is a folder, and this command takes one file",
                self.file.display()
            )));
        }
        Inputs::new(&self.input, std::slice::from_ref(&self.file))
    }

    pub(super) fn expand(&self) -> Result<Expansion, Failure> {
        let inputs = self.inputs()?;
        let (text, diagnostics) = inputs.workspace.expand(&inputs.argon[0])?;
        Ok(Expansion { language: Language::Argon, text, diagnostics })
    }
}
