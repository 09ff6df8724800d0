//! What a round puts in place of one range.

use std::ops::Range;

use super::edits::{Edits, Part, Quote, recent_or_new};
use crate::provenance::expanded::Expanded;
use crate::provenance::tables::{ExpansionId, FrameKind, NONE, append};
use crate::source::{Source, Span, TextRange};

/// Text that a replacement quotes: a [`Span`], or a byte range of the text being rewritten.
///
/// [`Round`](super::Round) has an example.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Excerpt {
    source: Option<Source>,
    range: Range<usize>,
}

impl From<Span> for Excerpt {
    #[inline]
    fn from(span: Span) -> Self {
        Self { range: span.range(), source: Some(span.into_source()) }
    }
}

impl From<Range<usize>> for Excerpt {
    fn from(range: Range<usize>) -> Self {
        Self { source: None, range }
    }
}

/// A range of the text being rewritten.
///
/// ```
/// use spantrail::provenance::{Expanded, Round};
/// use spantrail::source::{Source, TextRange};
///
/// let text = Expanded::new(&Source::new("a.txt", "m=1; m"))?;
/// let (body, call) = (TextRange::at(2.into(), 1.into()), TextRange::at(5.into(), 1.into()));
/// let mut round = Round::new(&text);
/// round.replace(call.into(), "m").body(body);
/// assert_eq!(round.finish()?.text(), "m=1; 1");
/// # Ok::<(), spantrail::provenance::MapError>(())
/// ```
impl From<TextRange> for Excerpt {
    fn from(range: TextRange) -> Self {
        Range::<usize>::from(range).into()
    }
}

/// What takes the place of one range. Its pieces come out in the order that they are added.
///
/// [`Round`](super::Round) has an example.
#[derive(Debug)]
pub struct Replacement(pub(super) Edits);

impl Replacement {
    #[inline]
    fn add(&mut self, part: Part) -> &mut Self {
        self.0.add(part);
        self
    }

    #[inline(always)]
    fn quote(&mut self, Excerpt { source, range }: Excerpt) -> Quote {
        Quote { source: source.map_or(NONE, |source| recent_or_new(&mut self.0.sources, source)), range }
    }

    /// Adds text from the macro's template. One that earlier rounds made keeps their frames, other than includes.
    #[inline]
    pub fn body(&mut self, template: impl Into<Excerpt>) -> &mut Self {
        let Quote { source, range } = self.quote(template.into());
        self.add(Part::Body { source, range })
    }

    /// Adds an argument, or a value that was typed elsewhere: a byte range of the text being rewritten.
    #[inline]
    pub fn substitute(&mut self, argument: Range<usize>) -> &mut Self {
        self.add(Part::Substitution(argument))
    }

    /// Adds text that nobody typed.
    pub fn synthesize(&mut self, text: impl Into<String>) -> &mut Self {
        self.paste(text, [])
    }

    /// Adds a token that was pasted or stringized from `operands`.
    pub fn paste(
        &mut self,
        text: impl Into<String>,
        operands: impl IntoIterator<Item = Excerpt>,
    ) -> &mut Self {
        let (text, first) = (recent_or_new(&mut self.0.strings, text.into()), self.0.operands.len());
        for operand in operands {
            let operand = self.quote(operand);
            self.0.operands.push(operand);
        }
        self.add(Part::Synthesized { text, operands: first..self.0.operands.len() })
    }

    /// Adds text of another file, and makes this replacement an include. Errors in that text are
    /// shown in that file.
    pub fn include(&mut self, text: Span) -> &mut Self {
        let Quote { source, range } = self.quote(text.into());
        self.kind(FrameKind::Include).add(Part::Included { source, range })
    }

    /// Adds text that is traced already, and makes this replacement an include. Its calls become children of the
    /// include, and get the ids that rounds would have given them there.
    ///
    /// ```
    /// use spantrail::provenance::{Expanded, Round};
    /// use spantrail::source::Source;
    ///
    /// let line = Expanded::new(&Source::new("listing.rs", "one();\ntwo();\n"))?.slice(7..13)?;
    /// let chapter = Expanded::new(&Source::new("chapter.md", "Call {{line 2}}"))?;
    /// let mut round = Round::new(&chapter);
    /// round.replace(5..15, "listing.rs").splice(&line);
    /// let text = chapter.then(&round.finish()?)?;
    ///
    /// let two = text.resolve(text.range(5..8))?;
    /// assert_eq!(two.span().to_string(), "listing.rs:2:1");
    /// assert_eq!(two.frames()[0].call().to_string(), "chapter.md:1:6");
    /// # Ok::<(), spantrail::provenance::MapError>(())
    /// ```
    pub fn splice(&mut self, text: &Expanded) -> &mut Self {
        let text = append(&mut self.0.spliced, text.clone());
        self.kind(FrameKind::Include).add(Part::Spliced(text))
    }

    /// Adds text that is no copy, and only probably comes from near an offset of the text being rewritten. It is
    /// shown there as [approximate](crate::provenance::Location::is_approximate), and is never the place of an edit.
    pub fn guess(&mut self, text: impl Into<String>, near: usize) -> &mut Self {
        let text = recent_or_new(&mut self.0.strings, text.into());
        self.add(Part::Guess { text, near })
    }

    /// Says what is being expanded. The default is a macro; a variable's use is a [`FrameKind::Variable`].
    pub fn kind(&mut self, kind: FrameKind) -> &mut Self {
        self.0.last_details().kind = kind;
        self
    }

    /// Says where the macro is defined. An editor's "go to definition" leads there.
    pub fn defined_at(&mut self, definition: impl Into<Excerpt>) -> &mut Self {
        self.0.last_details().definition = Some(self.quote(definition.into()));
        self
    }

    /// Says which of the macro's rules matched, from 0.
    pub fn rule(&mut self, rule: usize) -> &mut Self {
        self.0.last_details().rule = rule;
        self
    }

    /// Says where the call is and where its name ends. By default the call is the replaced range,
    /// and a call of several lines is shown by its first word.
    pub fn called_at(&mut self, call: Range<usize>, name_end: usize) -> &mut Self {
        self.0.last_details().call = Some((call, name_end));
        self
    }

    /// Sets the id. By default it is derived from the file, the parent and the replaced text.
    pub fn id(&mut self, id: ExpansionId) -> &mut Self {
        self.0.last_details().id = Some(id);
        self
    }

    /// Says that no token can be inserted among the call's arguments.
    pub(crate) fn fixed_arity(&mut self, is_fixed: bool) -> &mut Self {
        self.0.last_details().has_fixed_arity = is_fixed;
        self
    }

    /// Says which range it counts as replacing, where its output is put somewhere else.
    pub(crate) fn stands_for(&mut self, range: Range<usize>) -> &mut Self {
        self.0.last_details().stands_for = Some(range);
        self
    }
}
