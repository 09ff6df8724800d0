use std::fmt;
use std::ops::{Deref, Range};
use std::sync::Arc;

use super::Mark;
use super::rules::definition::Run;
use crate::provenance::ExpansionId;
use crate::source::{RangeError, Span, check_range};

/// Text that a host holds for its own macros: an argument, a body, or a variable's value.
///
/// It comes from [`Invocation::quote`](super::Invocation::quote) or from a [`Span`], and reads as a
/// `str`. It can be kept for as long as you like, also for the expansion of other files. Clones and
/// slices share it.
///
/// ```
/// use spantrail::expand::Snippet;
/// use spantrail::source::Source;
///
/// let line = Snippet::from(Source::new("prelude.txt", "twice = 2 * %").whole());
/// assert_eq!(&*line.slice(8..12)?, "2 * ");
/// # Ok::<(), spantrail::source::RangeError>(())
/// ```
#[derive(Clone)]
pub struct Snippet {
    quoted: Arc<Quoted>,
    range: Range<usize>,
}

pub(super) struct Quoted {
    pub(super) text: String,
    pub(super) runs: Vec<Run>,
    /// The context of the site that it was quoted from.
    pub(super) scope: u32,
    pub(super) home: Option<Home>,
}

/// Where a text stands in one run of the expander, which knows its whole history.
#[derive(Clone, Copy)]
pub(super) struct Home {
    pub(super) run: u64,
    /// The call that it was quoted from.
    pub(super) call: ExpansionId,
    pub(super) layer: u32,
    pub(super) start: u32,
}

impl Snippet {
    pub(super) fn new(quoted: Quoted) -> Self {
        Self { range: 0..quoted.text.len(), quoted: Arc::new(quoted) }
    }

    /// A byte range of this text.
    ///
    /// # Errors
    /// The range is reversed, out of bounds, or splits a character.
    pub fn slice(&self, range: Range<usize>) -> Result<Self, RangeError> {
        check_range(self, &range).map(|()| self.part(range))
    }

    pub(super) fn part(&self, range: Range<usize>) -> Self {
        Self {
            quoted: Arc::clone(&self.quoted),
            range: self.range.start + range.start..self.range.start + range.end,
        }
    }

    pub(super) fn scope(&self) -> u32 {
        self.quoted.scope
    }

    pub(super) fn home(&self) -> Option<Home> {
        self.quoted.home.map(|home| Home { start: home.start + self.range.start as u32, ..home })
    }

    pub(super) fn contains(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.quoted, &other.quoted)
            && self.range.start <= other.range.start
            && other.range.end <= self.range.end
    }

    /// Each stretch with one spelling and one mark.
    pub(super) fn runs(&self) -> impl Iterator<Item = (&str, Option<Span>, Option<Mark>)> {
        let Quoted { text, runs, .. } = &*self.quoted;
        let first = runs.partition_point(|run| run.start as usize <= self.range.start).saturating_sub(1);
        (first..runs.len()).map_while(move |index| {
            let (run, end) =
                (&runs[index], runs.get(index + 1).map_or(text.len(), |next| next.start as usize));
            let bytes = (run.start as usize).max(self.range.start)..end.min(self.range.end);
            let spelling = |whole: &Span| {
                let start = whole.range().start + bytes.start - run.start as usize;
                Span::covering(whole.source(), start..start + bytes.len())
            };
            (!bytes.is_empty()).then(|| (&text[bytes.clone()], run.spelling.as_ref().map(spelling), run.mark))
        })
    }

    /// Where its start was typed.
    pub(super) fn spelling(&self) -> Option<Span> {
        self.runs().find_map(|(_, spelling, _)| spelling)
    }
}

impl From<Span> for Snippet {
    fn from(span: Span) -> Self {
        let text = span.text().to_owned();
        Self::new(Quoted {
            text,
            runs: vec![Run { start: 0, spelling: Some(span), mark: None }],
            scope: 0,
            home: None,
        })
    }
}

impl Deref for Snippet {
    type Target = str;

    fn deref(&self) -> &str {
        &self.quoted.text[self.range.clone()]
    }
}

impl fmt::Debug for Snippet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, f)
    }
}
