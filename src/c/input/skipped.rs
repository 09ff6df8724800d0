//! The text that conditionals left out, for an editor to dim.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::source::{Source, Span};

/// For each file, by its identity, what every reading of it skipped.
///
/// An include guard needs no rule of its own: its second reading skips all, and so takes nothing away.
#[derive(Default)]
pub(super) struct Skipped(BTreeMap<PathBuf, (Source, Vec<Range<usize>>)>);

impl Skipped {
    /// Takes the groups that one reading of a file skipped, in order.
    pub(super) fn add_reading(&mut self, identity: &Path, source: &Source, groups: &[Range<usize>]) {
        let (_, common) =
            self.0.entry(identity.to_owned()).or_insert_with(|| (source.clone(), groups.to_vec()));
        let overlaps = common.iter().flat_map(|known| {
            let later = &groups[groups.partition_point(|group| group.end <= known.start)..];
            let touching = later.iter().take_while(|group| group.start < known.end);
            touching.map(|group| group.start.max(known.start)..group.end.min(known.end))
        });
        *common = overlaps.filter(|overlap| !overlap.is_empty()).collect();
    }

    pub(super) fn spans(&self) -> Vec<Span> {
        let spans = self.0.values().flat_map(|(source, groups)| {
            groups.iter().map(move |group| Span::covering(source, group.clone()))
        });
        spans.collect()
    }
}

#[cfg(test)]
mod tests {
    use crate::c::env::Preprocessor;
    use crate::expand::Tracer;
    use crate::source::{MemoryLoader, Source};

    fn skipped_by(preprocessor: Preprocessor, main: &str, header: &str) -> Vec<String> {
        let (loader, main) = (MemoryLoader::new([("a.h", header)]), Source::new("main.c", main));
        let outcome = preprocessor.outcome(&loader, &main, Tracer::default());
        outcome.skipped().iter().map(|span| format!("{}: {}", span.source().name(), span.text())).collect()
    }

    fn skipped(main: &str, header: &str) -> Vec<String> {
        skipped_by(Preprocessor::new().keep_calls(), main, header)
    }

    #[test]
    fn the_lines_between_directives_are_listed() {
        let main = "#if 0\na\n#if 1\nb\n#endif\n  #elif 1\nc\n#elif 1\n#else // no\nd\n#endif\n#ifdef X\ne";
        assert_eq!(skipped(main, ""), ["main.c: a\n#if 1\nb\n#endif\n", "main.c: d\n", "main.c: e"]);
        assert!(skipped_by(Preprocessor::new(), main, "").is_empty());
    }

    #[test]
    fn a_header_keeps_what_every_reading_skips() {
        let twice = "#include \"a.h\"\n#define X\n#include \"a.h\"\n";
        assert_eq!(skipped(twice, "#ifdef X\na\n#if 0\nb\n#endif\n#else\nc\n#endif\n"), ["a.h: b\n"]);
        // The text after the guard makes the header be read again.
        assert_eq!(skipped(twice, "#ifndef G\n#define G\n#if 0\nb\n#endif\n#endif\nc\n"), ["a.h: b\n"]);
    }

    #[test]
    fn the_map_knows_macros_that_are_never_called() {
        let main = Source::new("main.c", "#define A 1\n#undef A\n#define B(x) x\nB(2)\n");
        let outcome =
            Preprocessor::new().keep_calls().outcome(&MemoryLoader::default(), &main, Tracer::default());
        let own = outcome.expanded().mapped().definitions().filter(|(_, place)| place.source() == &main);
        let found: Vec<String> = own.map(|(name, place)| format!("{name} {place}")).collect();
        assert_eq!(found, ["A main.c:1:9", "B main.c:3:9"]);
    }
}
