//! What `cc` makes of a compiler's report. This runs in a process of its own, so that no fault here can fail a build.

use std::cell::{LazyCell, RefCell};
use std::ffi::OsString;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::generated::Following;
use super::retell::{Backtrace, Retelling, place_in_header, reassembled};
use super::tracing::Tracing;
use super::{page, why};
use crate::c::{Preprocessor, Project, refusal};
use crate::cli::args::Format;
use crate::cli::output::{Output, Stream};
use crate::cli::status::{Failure, Status};
use crate::diagnostic::{Diagnostic, Severity};
use crate::expand::{Limit, Limits, Tracer};
use crate::interop::{Follower, Generated, Remapper};
use crate::language::{Context, Language, Outcome};
use crate::provenance::{Expanded, FrameKind, Location};
use crate::render::{Gnu, TracePage};
use crate::source::{DiskLoader, Loader, PositionEncoding, Span};
use crate::toolchain::gcc::flags::{Flag, Role, behind_xclang};
use crate::toolchain::gcc::messages::{Message, Parts};
use crate::toolchain::gcc::report::{self, Block};
use crate::toolchain::gcc::{Invocation, tracing};
use crate::toolchain::log::{Mapper, Region};

/// Flags that say where a compiler's own headers are.
const TOOLCHAIN_FLAGS: &[&str] =
    &["-specs", "--specs", "-B", "--gcc-toolchain", "-resource-dir", "-imultilib", "-iprefix", "-stdlib="];

pub(super) struct Job<'a> {
    pub(super) invocation: Invocation<'a>,
    pub(super) file: &'a Path,
    pub(super) report: &'a [u8],
    pub(super) pages: Option<&'a Path>,
    pub(super) output: &'a Output<'a>,
}

/// The compiler and those of its flags that bear on preprocessing and write nothing. If another flag does bear on it,
/// the compiler's places do not fit the expansion, and its text stays as it is.
fn harmless_command(invocation: Invocation<'_>) -> Vec<String> {
    let (mut flags, source) = (invocation.flags(), invocation.only_source());
    flags.extend(behind_xclang(&flags).into_iter().filter(|flag| flag.role == Role::Include));
    let is_kept = |flag: &Flag| match flag.role {
        Role::Target => flag.is_harmless() || TOOLCHAIN_FLAGS.iter().any(|name| flag.name.starts_with(name)),
        Role::Input => Some(Path::new(&flag.value)) == source.as_deref(),
        role => !matches!(role, Role::Output | Role::Writing | Role::Other),
    };
    let kept = flags.into_iter().filter(|flag| is_kept(flag) && refusal(flag).is_none());
    let words: Vec<OsString> = kept.flat_map(|flag| flag.words).map(OsString::from).collect();
    Invocation { arguments: &words, ..invocation }.direct()
}

/// Whether a macro may have had a part in a diagnostic. This needs no expansion.
fn may_involve_macro(block: &Block, parts: &Parts, mapper: &Mapper<'_>, is_repeated: bool) -> bool {
    let (main, word) = (&parts.main, |region: &Region| {
        mapper.token(region).map(|it| it.text().to_owned()).unwrap_or_default()
    });
    // gcc places a function's call at its bracket, and a macro's at its name.
    let is_at_name = |region: &Region| word(region).starts_with(|c: char| c.is_alphabetic() || c == '_');
    // It gives no backtrace through a system header, so only these signs tell of a macro there.
    let is_in_capitals =
        |word: String| word.len() > 1 && word.starts_with(char::is_uppercase) && word == word.to_uppercase();
    // Nor does clang for a name that is pasted from arguments alone.
    let is_unwritten = || {
        let names = main.message.subjects().next().filter(|_| main.message.text.contains("undeclared"));
        names.zip(main.message.region.as_ref()).is_some_and(|(name, region)| name != word(region))
    };
    let is_suspect = || {
        is_repeated || is_unwritten() || main.message.region.as_ref().map(word).is_some_and(is_in_capitals)
    };
    !main.steps.is_empty()
        || main.message.counts_arguments()
        || parts.request(block).is_some_and(|(region, steps)| !steps.is_empty() || is_at_name(&region))
        || (main.message.severity == Severity::Error && is_suspect())
}

/// Each block, if it is worth an expansion.
pub(super) fn traceable<'a>(
    blocks: &'a [(&Block, Option<Parts>)],
    mapper: &Mapper<'_>,
) -> impl Iterator<Item = Option<(&'a Block, &'a Parts)>> {
    let mut counts: FxHashMap<&[u8], usize> = FxHashMap::default();
    for parts in blocks.iter().flat_map(|(_, parts)| parts) {
        *counts.entry(&parts.main.message.header).or_default() += 1;
    }
    blocks.iter().map(move |(block, parts)| {
        let parts = parts.as_ref().filter(|parts| place_in_header(&parts.main.message).is_some())?;
        may_involve_macro(block, parts, mapper, counts[&*parts.main.message.header] > 1)
            .then_some((*block, parts))
    })
}

/// The report in gcc's form. A mistake that one call repeats is told once.
pub(super) fn retold(
    blocks: &[(&Block, Option<Parts>)],
    traced: Vec<Option<Retelling<'_>>>,
    gnu: Gnu,
    depth: Backtrace,
) -> Vec<Vec<u8>> {
    let key = |it: &Retelling<'_>| {
        let (main, notes) =
            (&it.parts.main.message, it.parts.notes.iter().map(|note| note.message.text.clone()));
        (
            it.found.call.clone(),
            it.first.clone(),
            it.found.location.spelling().cloned(),
            main.place.clone(),
            main.text.clone(),
            Vec::from_iter(notes),
            it.parts.rest.clone(),
        )
    };
    let mut counts = FxHashMap::default();
    traced.iter().flatten().for_each(|it| *counts.entry(key(it)).or_insert(0) += 1);
    let text = |((block, _), traced): (&(&Block, Option<Parts>), Option<Retelling<'_>>)| match traced {
        Some(it) => counts.remove(&key(&it)).map_or(Vec::new(), |count| it.text(gnu, depth, count)),
        None => block.text(),
    };
    blocks.iter().zip(traced).map(text).collect()
}

impl Job<'_> {
    fn expand(&self, page: &RefCell<TracePage>) -> Option<Outcome> {
        let project =
            Project::new(Preprocessor::new().keep_calls()).compiled_by(harmless_command(self.invocation));
        let project = self.output.identity.cache_folder().into_iter().fold(project, Project::cache);
        let (limits, page) = (Limits::new(), &mut *page.borrow_mut());
        let context = Context::new(&DiskLoader, &limits);
        let tracer = if self.pages.is_some() { Tracer::new(page) } else { Tracer::default() };
        let outcome = context.load(self.file).and_then(|source| project.expand(&context, &source, tracer));
        outcome.inspect_err(|error| why(self.output.identity, error.message())).ok()
    }

    /// The errors of a second run, on the expansion. It gets no flag that writes a file.
    fn errors_again(&self, text: &Expanded) -> Vec<Diagnostic> {
        let words: Vec<OsString> =
            harmless_command(self.invocation).into_iter().map(OsString::from).collect();
        let harmless = Invocation { arguments: &words[1..], ..self.invocation };
        let mut errors = harmless.second_opinion(self.file, text, &Limits::new()).unwrap_or_default();
        errors.retain(|error| error.severity() == Severity::Error && error.span().is_some());
        errors
    }

    fn gnu(&self, counts_bytes: bool) -> Gnu {
        let (is_coloured, unit) =
            (self.report.contains(&0x1b), counts_bytes.then_some(PositionEncoding::Utf8));
        Gnu { is_coloured, unit, has_quotes: true, has_gutter: true }
    }

    /// The compiler gives the lines that a `#line` asks for, which only the file itself leads back from.
    fn renumbered(&self) -> Option<Generated> {
        let main = DiskLoader.load(self.file, Limits::new().get(Limit::FileSize)).ok()?;
        main.text().contains("#line").then_some(())?;
        Some(Generated::new(Some(self.file.into()), Expanded::new(&main).ok()?))
    }

    /// A block as `--format human` draws it.
    fn drawn(&self, block: &Block, diagnostics: &[Diagnostic]) -> Vec<u8> {
        // What was inlined or instantiated is among the diagnostic's notes already.
        let context = report::lines(&block.context).into_iter().filter(|_| block.circumstances().is_empty());
        let context =
            context.filter(|(_, line)| !report::is_include_chain(line)).flat_map(|(raw, _)| raw.to_vec());
        let terminal = self.output.terminal(Stream::Stderr).colour(self.report.contains(&0x1b));
        context.chain(terminal.render(diagnostics).into_bytes()).collect()
    }

    /// Prints the report, traced as far as it can be.
    pub(super) fn show(&self) -> Result<Status, Failure> {
        let (output, format, renumbered) = (self.output, self.output.args.format, self.renumbered());
        let remapper = Remapper::new(renumbered.as_slice(), &DiskLoader).compiler(self.invocation);
        let (mapper, gnu, page) =
            (remapper.mapper(""), self.gnu(remapper.counts_bytes()), RefCell::new(TracePage::new()));
        let outcome = LazyCell::new(|| self.expand(&page));
        let mut tracing = LazyCell::new(|| outcome.as_ref().map(|outcome| Tracing::new(&mapper, outcome)));
        let mut again =
            LazyCell::new(|| outcome.as_ref().map_or(Vec::new(), |it| self.errors_again(it.expanded())));
        let mut repeated = |message: &Message, within: Option<&Span>| {
            let is_alike = |it: &Diagnostic| {
                it.message() == message.text
                    && within.zip(it.span()).is_none_or(|(call, span)| call.contains(span))
            };
            let index = (message.severity == Severity::Error).then(|| again.iter().position(is_alike))??;
            Some(again.remove(index))
        };
        let blocks = report::blocks(self.report);
        let blocks: Vec<(&Block, Option<Parts>)> =
            blocks.iter().map(|block| (block, block.parts())).collect();

        let mut texts: Vec<Vec<u8>> = if format == Format::Gnu {
            let traced = traceable(&blocks, &mapper).map(|it| {
                let (block, parts) = it?;
                let retelling = tracing.as_mut()?.retelling(block, parts);
                if retelling.is_none() && !parts.main.steps.is_empty() {
                    why(
                        output.identity,
                        &format!("the expansion has no one token for {}", parts.main.message.place),
                    );
                }
                retelling
            });
            let depth = match output.args.backtrace_limit {
                _ if output.args.no_backtrace => Backtrace::None,
                0 => Backtrace::Whole,
                _ => Backtrace::Folded,
            };
            retold(&blocks, traced.collect(), gnu, depth)
        } else {
            blocks.iter().map(|(block, _)| block.text()).collect()
        };
        let (is_assembly, mut records) =
            (self.invocation.expanded_suffix(self.file) == Some("s"), Vec::new());
        let (limits, has_backtrace) = (Limits::new(), !output.args.no_backtrace);
        let following =
            Following { follower: Follower::new(&DiskLoader, &limits), mapper: &mapper, gnu, has_backtrace };
        let mut following = output.follows_maps.get().then_some(following);
        for ((block, parts), text) in blocks.iter().zip(&mut texts) {
            // An assembler sees no macros of C and miscounts their lines, so only a second run places its errors.
            let assembled =
                parts.as_ref().filter(|_| is_assembly).and_then(|parts| repeated(&parts.main.message, None));
            if let Some((parts, span)) = parts.as_ref().zip(assembled.as_ref().and_then(Diagnostic::span)) {
                *text = reassembled(block, parts, span, gnu).unwrap_or(block.text());
            }
            if let Some(following) = following.as_mut().filter(|_| format == Format::Gnu) {
                *text = following.report(text);
            }
            if format == Format::Gnu && self.pages.is_none() {
                continue;
            }
            let (mut diagnostics, other) = tracing::digest_block(block, &remapper, &mapper);
            let traced = assembled.or_else(|| {
                let (parts, own) = parts.as_ref().zip(diagnostics.first())?;
                let record = tracing.as_mut()?.record(parts, own)?;
                // A record has the spelling, which gcc keeps back in the macros of system headers.
                let call = record.location().filter(|it| it.is_approximate()).map(Location::span);
                let exact = call.and_then(|call| repeated(&parts.main.message, Some(call)));
                Some(exact.map_or(record, |exact| tracing::completed(&exact, own)))
            });
            let has_macro =
                traced.iter().flat_map(Diagnostic::frames).any(|it| it.kind() == FrameKind::Macro);
            traced.into_iter().zip(&mut diagnostics).for_each(|(traced, own)| *own = traced);
            let followed = following.as_mut().filter(|_| format == Format::Human).map(|following| {
                Vec::from_iter(diagnostics.iter().map(|diagnostic| following.follower.diagnostic(diagnostic)))
            });
            let shown = followed.as_ref().unwrap_or(&diagnostics);
            if format == Format::Human && (has_macro || *shown != diagnostics) {
                *text = [self.drawn(block, shown), other].concat();
            } else if !output.is_human() {
                *text = other;
            }
            records.extend(diagnostics);
        }
        if let Some(folder) = self.pages.filter(|_| !records.is_empty())
            && let Some(outcome) = outcome.as_ref()
        {
            page::write(
                folder,
                self.file,
                page.borrow().render_as(&Project::default(), outcome.expanded(), &records),
            )?;
        }
        let warnings = following.iter().flat_map(|it| &it.follower.warnings).filter(|_| output.is_human());
        texts.extend(warnings.map(|warning| gnu.render(warning, output.identity.name, 0).into_bytes()));
        output.make_way();
        Stream::Stderr.write(|out| texts.iter().try_for_each(|text| out.write_all(text)))?;
        if output.is_human() { Ok(Status::Clean) } else { output.report(&records) }
    }
}
