//! The `cpp` command, which stands where a build has `cpp` or `gcc -E`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::options::{self, CArgs};
use super::products::Products;
use crate::c::{Preprocessor, Project};
use crate::cli::args::LimitArgs;
use crate::cli::commands::Command;
use crate::cli::commands::expand::ExpandArgs;
use crate::cli::disk::{self, STDIN};
use crate::cli::output::{Output, Stream};
use crate::cli::session::Session;
use crate::cli::status::{Failure, Status};
use crate::diagnostic::Diagnostic;
use crate::expand::{Limit, Limits, Tracer};
use crate::interop::source_map;
use crate::language::Context;
use crate::source::{DiskLoader, Source};
use crate::toolchain::gcc::flags::{Flag, Role};

#[derive(Debug, Args)]
pub(in crate::cli) struct CppArgs {
    /// Write a source map to this file
    #[arg(long, value_name = "MAP")]
    map: Option<PathBuf>,
    /// Take predefined macros and headers from this compiler, which may have flags, or from `none` [default: cc]
    #[arg(long, value_name = "COMPILER")]
    cc: Option<String>,
    /// gcc's flags, the input and perhaps the output; no input, or `-`, is standard input
    #[arg(value_name = "ARGUMENT")]
    words: Vec<String>,
    #[command(flatten)]
    limits: LimitArgs,
}

/// Adds `cpp`. Of the other commands, only `expand` has a place for dependencies and macro dumps.
pub(in crate::cli) fn add_to(commands: &mut Vec<Command>) {
    for command in commands.iter_mut().filter(|command| command.reads_sources) {
        let (name, plain) =
            (command.name, std::mem::replace(&mut command.run, Box::new(|_, _| Ok(Status::Clean))));
        command.run = Box::new(move |session, output| {
            let flags = session.arguments::<CArgs>()?.flags().map_err(Failure::Usage)?;
            match flags.iter().find(|flag| Products::is_asked_by(flag)) {
                None => plain(session, output),
                Some(_) if name == "expand" => expand(&flags, &session, output),
                Some(flag) => Err(Failure::Usage(format!(
                    "`{}` is for `cpp` and `expand`: `{name}` writes no dependencies or macros",
                    flag.name
                ))),
            }
        });
    }
    let about = "Preprocess as `cpp` or `gcc -E` does, with their flags";
    let cpp = Command::new("cpp", about, "{name} cpp -MD -Iinclude main.c -o main.i --map main.i.map", cpp);
    commands.push(Command { reads_sources: false, ..cpp });
}

/// One file to preprocess, and where its products go.
struct Job<'a> {
    project: Project,
    flags: &'a [Flag],
    limits: &'a Limits,
    input: &'a Path,
    file: Option<&'a Path>,
    map: Option<&'a Path>,
}

fn cpp(args: &CppArgs, _: Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    let flags = options::read_flags(&args.words).map_err(Failure::Usage)?;
    let values = |role: Role| -> Vec<&Path> {
        flags.iter().filter(|flag| flag.role == role).map(|flag| flag.value.as_ref()).collect()
    };
    // To `gcc -E` a second name is another input, which must not be written over.
    let is_driver = flags.iter().any(|flag| flag.name == "-E");
    let (input, file) = match (&values(Role::Input)[..], &values(Role::Output)[..]) {
        (inputs @ ([] | [_]), files @ ([] | [_])) => (inputs.first().copied(), files.first().copied()),
        (&[input, file], []) if !is_driver => (Some(input), Some(file)),
        _ => return Err(Failure::Usage("`cpp` takes one input and one output".to_owned())),
    };
    let input = input.unwrap_or("-".as_ref());
    if let Some(name) = input.to_str().and_then(|name| name.strip_prefix('@')).filter(|_| !input.exists()) {
        return Err(Failure::Usage(format!("cannot read the response file `{name}`")));
    }
    let cache = output.identity.cache_folder();
    let project = options::project(Preprocessor::new(), flags.clone(), true, args.cc.as_deref(), cache);
    let (limits, map) = (&args.limits.limits(), args.map.as_deref());
    Job { project, flags: &flags, limits, input, file, map }.run(Tracer::default(), output)
}

fn expand(flags: &[Flag], session: &Session<'_>, output: &Output<'_>) -> Result<Status, Failure> {
    let (args, setup): (ExpandArgs, _) = (session.arguments()?, &session.setup);
    let project = session
        .arguments::<CArgs>()?
        .project(setup, output.identity.cache_folder())
        .map_err(Failure::Usage)?;
    let (file, map) = (args.output.as_deref(), args.map.as_deref());
    let tracer = args.step.into_iter().fold(Tracer::default(), Tracer::stop_after);
    Job { project, flags, limits: setup.limits(), input: &args.file, file, map }.run(tracer, output)
}

impl Job<'_> {
    fn run(self, tracer: Tracer<'_>, output: &Output<'_>) -> Result<Status, Failure> {
        let file = self.file.filter(|path| path.as_os_str() != "-");
        let products = Products::new(self.flags, self.input, file).map_err(Failure::Usage)?;
        if self.map.is_some() && products.wanted.skips_text {
            return Err(Failure::Usage("--map needs a text, and -M, -MM and -dM give none".to_owned()));
        }
        let piped = (self.input.as_os_str() == "-")
            .then(|| Source::read(STDIN, std::io::stdin().lock(), self.limits.get(Limit::FileSize)))
            .transpose()
            .map_err(|error| Diagnostic::unreadable(STDIN.as_ref(), &error))?;
        let context = Context::new(&DiskLoader, self.limits).with_unsaved(piped.as_slice());
        let source = piped.clone().map_or_else(|| context.load(self.input), Ok)?;
        let (outcome, byproducts) = self.project.produce(&context, &source, tracer, products.wanted)?;
        output.note_files(outcome.files());

        let text = outcome.expanded();
        let mut main =
            if products.wanted.skips_text { byproducts.macros.into_bytes() } else { text.to_bytes() };
        let mut files: Vec<(&Path, Vec<u8>)> = Vec::new();
        if let Some(rule) = products.rule(&byproducts.dependencies) {
            match products.rule_file.as_deref() {
                Some(path) if path.as_os_str() != "-" => files.push((path, rule.into_bytes())),
                _ => main.extend(rule.into_bytes()),
            }
        }
        files.extend(
            self.map.map(|map| (map, source_map(text, &DiskLoader, map, disk::lasting(file)).into_bytes())),
        );
        files.extend(file.map(|path| (path, std::mem::take(&mut main))));
        let printed = (!main.is_empty()).then_some(Path::new(disk::STDOUT));
        let paths: Vec<&Path> = printed.into_iter().chain(files.iter().map(|&(path, _)| path)).collect();
        let headers = byproducts.dependencies.iter().map(String::as_str);
        output.claim(&paths, text.sources().iter().map(Source::name).chain(headers))?;
        Stream::Stdout.print_source(&main)?;
        // A build takes a product that exists for a good one, so a failed run leaves the old ones.
        if Status::of(outcome.diagnostics()) < Status::Errors {
            disk::write(&files)?;
        }
        Ok(output.report(outcome.diagnostics())?.ignoring_warnings())
    }
}
