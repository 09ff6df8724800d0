//! How the output is laid out.

use super::dialect::Dialect;
use super::options::Preprocessor;

/// The default layout keeps the source's own spacing, and has no line markers: the map does their job.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Layout {
    /// Whether spaces and line ends are those of `gcc -E`.
    pub(crate) is_gcc_like: bool,
    /// `gcc -E` without `-P`.
    pub(crate) has_line_markers: bool,
    /// `-C`.
    pub(crate) keeps_comments: bool,
}

impl Layout {
    /// gcc includes `stdc-predef.h` implicitly. Its macros are among the predefined ones, but its line markers and
    /// comments need it to be read again, so this appends an `#include` where the output shows them.
    pub(super) fn with_implicit_header(self, predefined: &str) -> String {
        let is_seen =
            (self.has_line_markers || self.keeps_comments) && predefined.contains("#define _STDC_PREDEF_H ");
        [predefined, if is_seen { "#undef _STDC_PREDEF_H\n#include <stdc-predef.h>\n" } else { "" }].concat()
    }
}

impl Preprocessor {
    /// Whether the output has gcc's layout. [`Dialect::Plain`] always has, since a space can change its meaning.
    #[inline]
    pub(in crate::c) fn has_gcc_layout(&self) -> bool {
        self.layout != Layout::default() || self.dialect == Dialect::Plain
    }
}
