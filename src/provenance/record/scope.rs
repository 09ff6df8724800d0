//! Recording for an engine that walks a tree, and so has no rounds.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::prior::StandIns;
use super::{Definition, Expansion, Recorder, Text};
use crate::provenance::expanded::Expanded;
use crate::provenance::resolve::{Location, Sites};
use crate::provenance::tables::{ExpansionId, Extent, FrameKind, MapError, Ordinals, Origin, Pieces};
use crate::source::{Source, Span};

/// Where an engine that walks a tree is: in the file, or in a call, a loop or an include within it.
///
/// A scope makes each [`Text`] of the output, and is a frame of that text. Clones share it.
///
/// | In a scope of this kind | [`quote`](Self::quote)d text is shown |
/// |---|---|
/// | `Macro`, `Attribute` | at the call, with a label where it was typed |
/// | `Include` | in its own file |
/// | any other, such as `Loop` | as it would be just outside the scope |
///
/// ```
/// use spantrail::provenance::{FrameKind, Scope, Text};
/// use spantrail::source::Source;
///
/// let source = Source::new("a.txt", "v=42 twice[x={v};]");
/// let file = Scope::new(&source);
/// let value = file.quote(&source.span(2..4)?);
///
/// let mut output = Text::new();
/// let each = file.enter(FrameKind::Loop, "twice", &source.span(5..18)?, None);
/// for _ in 0..2 {
///     output.push(&each.quote(&source.span(11..13)?));
///     let variable = each.enter(FrameKind::Variable, "v", &source.span(13..16)?, None);
///     output.push(&variable.substitute(&value));
///     output.push(&each.quote(&source.span(16..17)?));
/// }
/// let text = file.finish(&output)?;
/// assert_eq!(text.text(), "x=42;x=42;");
///
/// let semicolon = text.resolve(text.range(9..10))?;
/// assert_eq!((semicolon.span().range(), semicolon.frames()[0].name()), (16..17, "twice"));
/// assert_eq!(text.resolve(text.range(7..9))?.span().range(), 2..4);
/// # Ok::<(), spantrail::provenance::MapError>(())
/// ```
#[derive(Clone)]
pub struct Scope {
    walk: Arc<Mutex<Walk>>,
    /// Its index in `Walk::entered`. The file has none.
    index: Option<usize>,
}

/// What the scopes of one file share.
struct Walk {
    main: Source,
    recorder: Recorder,
    entered: Vec<Entered>,
    callees: FxHashMap<(FrameKind, String, Option<Span>), Definition>,
    /// The origin of a source's first byte, as a scope quotes it.
    starts: FxHashMap<(usize, Source), Origin>,
    ordinals: Ordinals,
    adopted: StandIns,
}

#[derive(Clone, Copy)]
struct Entered {
    parent: Option<usize>,
    kind: FrameKind,
    id: ExpansionId,
    expansion: Expansion,
    /// The origin of the start of its call.
    start: Origin,
}

impl Walk {
    fn start(&mut self, scope: Option<usize>, source: &Source) -> Origin {
        let mut origin = self.recorder.source(source);
        // Text in a loop or a branch is an argument of that scope, typed in the scope around it. So this goes
        // outwards, up to a macro or an include, or to a scope that has quoted this source before.
        let mut unknown = Vec::new();
        for index in std::iter::successors(scope, |&index| self.entered[index].parent) {
            if let Some(&known) = self.starts.get(&(index, source.clone())) {
                origin = known;
                break;
            }
            unknown.push(index);
            if matches!(
                self.entered[index].kind,
                FrameKind::Macro | FrameKind::Attribute | FrameKind::Include
            ) {
                break;
            }
        }
        for index in unknown.into_iter().rev() {
            let Entered { kind, expansion, .. } = self.entered[index];
            origin = match kind {
                FrameKind::Macro | FrameKind::Attribute => self.recorder.body(expansion, origin),
                FrameKind::Include => self.recorder.include(expansion, source),
                _ => self.recorder.substitute(expansion, origin),
            };
            self.starts.insert((index, source.clone()), origin);
        }
        origin
    }

    fn origin(&mut self, scope: Option<usize>, span: &Span) -> Origin {
        self.start(scope, span.source()).advance(span.range().start)
    }

    fn callee(&mut self, kind: FrameKind, name: &str, definition: Option<&Span>) -> Definition {
        let extent = definition.map(|span| self.origin(None, span).extent(span.range().len()));
        let known = self.callees.entry((kind, name.to_owned(), definition.cloned()));
        *known.or_insert_with(|| self.recorder.define(kind, name, extent))
    }

    /// The origin of a point that stands for a scope: its call's start, or the file's.
    fn start_of(&mut self, scope: Option<usize>) -> Origin {
        scope.map_or_else(|| self.recorder.source(&self.main), |index| self.entered[index].start)
    }

    fn locate(&mut self, pieces: Pieces) -> Location {
        if self.adopted.is_empty() {
            return self.recorder.resolver().locate_all(&pieces);
        }
        let map = self.adopted.trace_back(&self.recorder.tables().extract(pieces, Vec::new()).0);
        Sites::default().update(&map.tables).locate_all(&map.pieces)
    }
}

/// A call's first line, by which it is shown if it has several.
fn head_of(call: &str) -> &str {
    call.split(['\n', '\r']).next().unwrap_or_default().trim_end()
}

fn extent_of(text: &Text) -> Option<Extent> {
    let mut extents = text.pieces().map(|(piece, text)| piece.origin.extent(text.len()));
    let first = extents.next()?;
    Some(extents.next_back().map_or(first, |last| first.to(last)))
}

impl Scope {
    /// The scope of a main file.
    pub fn new(main: &Source) -> Self {
        let (entered, callees, starts, ordinals, adopted) = Default::default();
        let walk = Walk {
            main: main.clone(),
            recorder: Recorder::new(main),
            entered,
            callees,
            starts,
            ordinals,
            adopted,
        };
        Self { walk: Arc::new(Mutex::new(walk)), index: None }
    }

    fn walk(&self) -> MutexGuard<'_, Walk> {
        self.walk.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A scope inside this one. `call` is all that it stands for, such as a loop with its body; one
    /// of several lines is shown by its first. `definition` is where `name` is defined.
    #[must_use]
    pub fn enter(&self, kind: FrameKind, name: &str, call: &Span, definition: Option<&Span>) -> Self {
        let walk = &mut *self.walk();
        let (callee, start) = (walk.callee(kind, name, definition), walk.origin(self.index, call));
        let head = head_of(call.text());
        self.begin(
            walk,
            (kind, name, callee),
            head,
            [call.range().len(), head.len()].map(|len| start.extent(len)),
        )
    }

    /// [`enter`](Self::enter) for a call that was found in computed text, as in a language that scans its output
    /// again. Its name may come from one expansion, and its arguments from the text after that.
    ///
    /// ```
    /// use spantrail::provenance::{FrameKind, Scope};
    /// use spantrail::source::Source;
    ///
    /// let source = Source::new("a.m4", "a=twice a(x)");
    /// let file = Scope::new(&source);
    /// let (body, rest) = (file.quote(&source.span(2..7)?), file.quote(&source.span(9..12)?));
    ///
    /// let mut input = file.enter(FrameKind::Macro, "a", &source.span(8..9)?, None).quote_text(&body);
    /// input.push(&rest);
    /// assert_eq!((&*input, file.locate_text(&input)?.span().text()), ("twice(x)", "a(x)"));
    ///
    /// let twice = file.enter_text(FrameKind::Macro, "twice", &input, None);
    /// let text = file.finish(&twice.substitute(&input.slice(6..7)?))?;
    /// let x = text.resolve(text.range(0..1))?;
    /// assert_eq!((x.span().range(), x.frames().len()), (10..11, 2));
    /// # Ok::<(), spantrail::provenance::MapError>(())
    /// ```
    #[must_use]
    pub fn enter_text(&self, kind: FrameKind, name: &str, call: &Text, definition: Option<&Span>) -> Self {
        let (walk, head) = (&mut *self.walk(), head_of(call));
        let (callee, start) = (walk.callee(kind, name, definition), walk.start_of(self.index));
        let whole = extent_of(call).unwrap_or(start.extent(0));
        let head_extent = call.slice(0..head.len()).ok().as_ref().and_then(extent_of).unwrap_or(whole);
        self.begin(walk, (kind, name, callee), head, [whole, head_extent])
    }

    fn begin(
        &self,
        walk: &mut Walk,
        (kind, name, callee): (FrameKind, &str, Definition),
        head: &str,
        [call, head_extent]: [Extent; 2],
    ) -> Self {
        let outer =
            self.index.map_or_else(|| ExpansionId::of_file(&walk.main), |index| walk.entered[index].id);
        let id = walk.ordinals.next_id(outer.with_text(name).with_text(head));
        let expansion = walk.recorder.begin(callee, 0, id, call, head_extent);
        walk.entered.push(Entered { parent: self.index, kind, id, expansion, start: call.first });
        Self { walk: Arc::clone(&self.walk), index: Some(walk.entered.len() - 1) }
    }

    /// Says that a macro is defined here, so that an editor knows it even if it is never called.
    ///
    /// ```
    /// # use spantrail::{provenance::Scope, source::Source};
    /// let source = Source::new("a.txt", "macro unused");
    /// Scope::new(&source).define(&source.span(6..12)?);
    /// # Ok::<(), spantrail::source::RangeError>(())
    /// ```
    pub fn define(&self, name: &Span) {
        self.walk().callee(FrameKind::Macro, name.text(), Some(name));
    }

    /// Text that is typed inside this scope: in the macro's body, the loop or the included file.
    pub fn quote(&self, typed: &Span) -> Text {
        let (mut walk, mut text) = (self.walk(), Text::new());
        text.add(typed.text(), walk.origin(self.index, typed), walk.entered.len());
        text
    }

    /// Text that is traced already, as if it were typed inside this scope. Each byte keeps its origin and its frames.
    /// In an include, this is a [`splice`](super::Replacement::splice).
    ///
    /// ```
    /// # use spantrail::{provenance::{Expanded, Scope}, source::Source};
    /// let value = Expanded::new(&Source::new("vars.txt", "v=42"))?.slice(2..4)?;
    /// let file = Scope::new(&Source::new("a.txt", ""));
    /// let text = file.finish(&file.adopt(&value))?;
    /// assert_eq!(text.resolve(text.range(0..2))?.span().to_string(), "vars.txt:1:3");
    /// # Ok::<(), spantrail::provenance::MapError>(())
    /// ```
    pub fn adopt(&self, text: &Expanded) -> Text {
        let stand_in = self.walk().adopted.source_for(text);
        self.quote(&stand_in.whole())
    }

    /// Computed text as this scope's own body, such as a macro's that was defined from other macros' output. It is
    /// shown at the call, and keeps the frames that it came through. [`enter_text`](Self::enter_text) has an example.
    pub fn quote_text(&self, template: &Text) -> Text {
        self.copy(template, Recorder::body)
    }

    /// A value that was made elsewhere, as this scope puts it out. It is still shown where it was typed.
    pub fn substitute(&self, value: &Text) -> Text {
        self.copy(value, Recorder::substitute)
    }

    fn copy(&self, text: &Text, rule: fn(&mut Recorder, Expansion, Origin) -> Origin) -> Text {
        let Some(index) = self.index else { return text.clone() };
        let (walk, mut copy) = (&mut *self.walk(), Text::new());
        let (expansion, time) = (walk.entered[index].expansion, walk.entered.len());
        text.pieces().for_each(|(piece, text)| {
            copy.add(text, rule(&mut walk.recorder, expansion, piece.origin), time)
        });
        copy
    }

    /// Text that nobody typed, which was worked out from `operands`. It is shown at this scope's call.
    /// The file has no call, so there it is shown near its first operand, and is approximate.
    pub fn synthesize(&self, made: &str, operands: &[&Text]) -> Text {
        let (walk, mut text) = (&mut *self.walk(), Text::new());
        let operands: Vec<Extent> = operands.iter().copied().filter_map(extent_of).collect();
        let origin = match self.index {
            Some(index) => walk.recorder.synthesize(walk.entered[index].expansion, &operands),
            None => {
                let point = operands.first().map_or_else(|| walk.start_of(None), |operand| operand.first);
                let inserted = walk.recorder.inserted(point);
                walk.recorder.near(inserted)
            }
        };
        text.add(made, origin, walk.entered.len());
        text
    }

    /// The location of text that is typed inside this scope, for an error that arises in the walk.
    ///
    /// # Errors
    /// A text of another file's scopes was given to one of these.
    pub fn locate(&self, typed: &Span) -> Result<Location, MapError> {
        let mut walk = self.walk();
        let extent = walk.origin(self.index, typed).extent(typed.range().len());
        let pieces = walk.recorder.pieces_of(extent)?;
        Ok(walk.locate(pieces))
    }

    /// The location of computed text, for an error that is found in it. An empty text has no origin, and so stands
    /// at the start of this scope's call. [`enter_text`](Self::enter_text) has an example.
    ///
    /// # Errors
    /// As for [`locate`](Self::locate).
    pub fn locate_text(&self, text: &Text) -> Result<Location, MapError> {
        let walk = &mut *self.walk();
        let pieces = match u32::try_from(text.len()).map_err(|_| MapError::TooLarge)? {
            0 => {
                let start = walk.start_of(self.index);
                walk.recorder.pieces_of(start.extent(0))?
            }
            len => walk
                .recorder
                .checked_pieces(text.pieces().map(|(it, _)| (it.start as u32, it.origin)), len)?,
        };
        Ok(walk.locate(pieces))
    }

    /// Builds the map of an output, or of any other text of this file's scopes. [`adopt`](Self::adopt) is the way back.
    ///
    /// # Errors
    /// Some of the text was made by another file's scopes, or it has 4 GiB or more.
    pub fn finish(&self, output: &Text) -> Result<Expanded, MapError> {
        let walk = self.walk();
        let mut recorder = walk.recorder.clone();
        // A scope that made nothing stands after the last text that was made before it.
        let mut ends = vec![None; walk.entered.len() + 1];
        for (piece, text) in output.pieces() {
            recorder.push(text, piece.origin);
            ends[piece.time.min(walk.entered.len())] = Some(recorder.output().len());
        }
        let mut place = 0;
        for (entered, end) in walk.entered.iter().zip(ends) {
            place = end.unwrap_or(place);
            recorder.keep_call_at(entered.expansion, place);
        }
        let text = recorder.finish()?;
        if walk.adopted.is_empty() {
            return Ok(text);
        }
        Ok(Expanded::of_map(text.quotable().clone(), walk.adopted.trace_back(text.map())))
    }
}

impl std::fmt::Debug for Scope {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Scope").field(&self.index).finish()
    }
}
