//! The steps of `explain.rs` with no compiler and no disk, so that a fuzzer can reach them.

use super::explain::{retold, traceable};
use super::retell::Backtrace;
use super::tracing::Tracing;
use crate::c::Preprocessor;
use crate::diagnostic::Diagnostic;
use crate::expand::Tracer;
use crate::interop::Remapper;
use crate::render::Gnu;
use crate::source::{Loader, Source};
use crate::toolchain::gcc::{report, tracing};

/// What `cc` makes of a report about a file: its text at each depth of backtrace, and its records. It is public for
/// the fuzzer's sake, and no part of the API.
pub fn trace_report(loader: &dyn Loader, file: &Source, report: &[u8]) -> ([Vec<u8>; 3], Vec<Diagnostic>) {
    let outcome = Preprocessor::new().keep_calls().outcome(loader, file, Tracer::default());
    let (remapper, blocks) = (Remapper::new(&[], loader), report::blocks(report));
    let (mapper, blocks) = (remapper.mapper(""), Vec::from_iter(blocks.iter().map(|it| (it, it.parts()))));
    let gnu = Gnu { is_coloured: report.contains(&0x1b), unit: None, has_quotes: true, has_gutter: true };
    let texts = [Backtrace::None, Backtrace::Folded, Backtrace::Whole].map(|depth| {
        let mut tracing = Tracing::new(&mapper, &outcome);
        let traced = traceable(&blocks, &mapper)
            .map(|it| it.and_then(|(block, parts)| tracing.retelling(block, parts)));
        retold(&blocks, traced.collect(), gnu, depth).concat()
    });
    let (mut tracing, mut records) = (Tracing::new(&mapper, &outcome), Vec::new());
    for (block, parts) in &blocks {
        let own = tracing::digest_block(block, &remapper, &mapper).0;
        records.extend(parts.as_ref().zip(own.first()).and_then(|(parts, own)| tracing.record(parts, own)));
        records.extend(own);
    }
    (texts, records)
}
