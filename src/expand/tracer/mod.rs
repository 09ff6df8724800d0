//! The debugger's events. A front end with an expander of its own uses these alone.

mod event;
mod node;
mod shape;

use std::sync::Arc;

pub use event::{Breakpoint, Event, EventKind, Observer, Pause, Resume};
pub use node::{Node, Nodes};
pub(crate) use shape::{Home, Part, Role, Shape, after_ink, ink};

use crate::provenance::{ExpansionId, Frame, FrameKind, Location};
use crate::source::Span;

/// Some text of a call, as a front end describes it to a [`Tracer`].
///
/// [`TracedCall`] has an example.
#[derive(Clone, Debug)]
pub struct Passage {
    text: String,
    location: Location,
    spellings: Vec<Span>,
}

impl Passage {
    /// `spellings` are where its pieces were typed. They decide which nodes it holds.
    pub fn new(text: String, location: Location, spellings: Vec<Span>) -> Self {
        Self { text, location, spellings }
    }

    fn holds(&self, node: &Node) -> bool {
        let wanted = node.span().range();
        self.spellings.iter().any(|span| {
            span.range().start < wanted.end
                && wanted.start < span.range().end
                && span.source() == node.span().source()
        })
    }
}

/// A call that a [`Tracer`] has in focus.
///
/// ```
/// # use spantrail::expand::{Event, Passage, Tracer};
/// # use spantrail::provenance::{ExpansionId, FrameKind};
/// # use spantrail::source::Source;
/// let (source, mut seen) = (Source::new("a.txt", "ONE"), Vec::new());
/// let mut listen = |event: &Event| seen.push(event.kind().as_str());
/// let mut tracer = Tracer::new(&mut listen);
/// if tracer.admit() {
///     let whole = Passage::new("ONE".to_owned(), source.whole().into(), vec![source.whole()]);
///     let mut call = tracer.focus(FrameKind::Macro, "ONE", ExpansionId::of_file(&source), None, whole);
///     tracer.enter(&mut call, 0, "1".to_owned());
///     tracer.leave(call);
/// }
/// drop(tracer);
/// assert_eq!(seen, ["focus", "enter"]);
/// ```
#[derive(Debug)]
pub struct TracedCall {
    step: usize,
    frames: Arc<[Frame]>,
    rule: Option<usize>,
    whole: Passage,
    /// Each capture's parameter and text, and whether the rule has used it.
    captures: Vec<(String, Passage, bool)>,
}

/// Turns what a front end does into events, and decides when a breakpoint matches.
///
/// A host makes one and hands it to a front end. With none, expansion does no work for tracing.
///
/// ```
/// # #[cfg(feature = "c")] {
/// use spantrail::c::Preprocessor;
/// use spantrail::expand::{Event, Tracer};
/// use spantrail::source::{MemoryLoader, Source};
///
/// let mut seen = Vec::new();
/// let mut listen = |event: &Event| seen.push(event.kind().as_str());
/// let source = Source::new("a.c", "#define FIRST(a, b) a\nFIRST(1, 2)");
/// Preprocessor::new().trace(&MemoryLoader::default(), &source, Tracer::new(&mut listen));
/// assert_eq!(seen, ["focus", "select", "select", "enter", "substitute", "drop"]);
/// # }
/// ```
#[derive(Default)]
#[must_use]
pub struct Tracer<'a> {
    observer: Option<Listener<'a>>,
    breakpoints: Vec<Breakpoint>,
    is_stepping: bool,
    steps: usize,
    last_step: Option<usize>,
    /// For the next event.
    shape: Option<Shape>,
}

type Listener<'a> = Box<dyn FnMut(Notice<'_>) -> Resume + 'a>;

enum Notice<'a> {
    Event(&'a Event),
    Pause(&'a Pause),
}

impl std::fmt::Debug for Tracer<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Tracer")
            .field("breakpoints", &self.breakpoints)
            .field("steps", &self.steps)
            .finish_non_exhaustive()
    }
}

impl<'a> Tracer<'a> {
    /// Makes a tracer that tells an observer. The default one tells nobody, and only counts steps.
    pub fn new(observer: &'a mut dyn Observer) -> Self {
        let tell = |notice: Notice<'_>| match notice {
            Notice::Event(event) => observer.event(event),
            Notice::Pause(pause) => observer.pause(pause),
        };
        Self { observer: Some(Box::new(tell)), ..Self::default() }
    }

    /// Adds a breakpoint.
    pub fn breakpoint(mut self, breakpoint: Breakpoint) -> Self {
        self.breakpoints.push(breakpoint);
        self
    }

    /// Leaves the calls after the first `steps` as they stand.
    pub fn stop_after(self, steps: usize) -> Self {
        Self { last_step: Some(steps), ..self }
    }
}

/// What a front end calls, in this order, for each call that it expands.
impl Tracer<'_> {
    /// Counts a call. If this says no, the call must be left as it stands.
    pub fn admit(&mut self) -> bool {
        if self.is_exhausted() {
            return false;
        }
        self.steps += 1;
        true
    }

    /// Whether no more calls will be admitted.
    pub(crate) fn is_exhausted(&self) -> bool {
        self.last_step.is_some_and(|last| self.steps >= last)
    }

    /// Whether it neither listens nor stops, so that an expansion that was kept will do.
    ///
    /// ```
    /// # use spantrail::expand::Tracer;
    /// assert!(Tracer::default().is_idle() && !Tracer::default().stop_after(1).is_idle());
    /// ```
    pub fn is_idle(&self) -> bool {
        self.observer.is_none() && self.last_step.is_none()
    }

    /// Whether the calls below are worth making.
    pub fn is_listening(&self) -> bool {
        self.observer.is_some()
    }

    /// Says more of the next event, which is a `Focus` or an `Enter`.
    pub(crate) fn describe(&mut self, shape: Shape) {
        self.shape = Some(shape);
    }

    /// Brings the admitted call into focus.
    pub fn focus(
        &mut self,
        kind: FrameKind,
        name: &str,
        id: ExpansionId,
        definition: Option<Span>,
        whole: Passage,
    ) -> TracedCall {
        let own = Frame::new(
            kind,
            name,
            id,
            whole.location.spelling().unwrap_or(whole.location.span()).clone(),
            definition,
        );
        let frames = [own].into_iter().chain(whole.location.frames().iter().cloned()).collect();
        let call = TracedCall { step: self.steps, frames, rule: None, whole, captures: Vec::new() };
        self.tell(call.event(EventKind::Focus, None, &call.whole), &call.whole);
        call
    }

    /// Says where a rule stopped, and what it expected there.
    pub fn reject(&mut self, call: &TracedCall, rule: usize, stopped_at: Span, expected: String) {
        let event = call.event(EventKind::Reject, None, &call.whole);
        self.tell(Event { rule: Some(rule), span: stopped_at, text: expected, ..event }, &call.whole);
    }

    /// Tells of one capture of the rule that matched. Captures are numbered from 0 in this order.
    pub fn select(&mut self, call: &mut TracedCall, rule: usize, parameter: String, capture: Passage) {
        call.rule = Some(rule);
        self.tell(call.event(EventKind::Select, Some(&parameter), &capture), &capture);
        call.captures.push((parameter, capture, false));
    }

    /// Says what the rule makes.
    pub fn enter(&mut self, call: &mut TracedCall, rule: usize, output: String) {
        call.rule = Some(rule);
        self.tell(Event { text: output, ..call.event(EventKind::Enter, None, &call.whole) }, &call.whole);
    }

    /// Tells of one use of a capture: a `Substitute` or a `Read`. `expanded` is what the capture had
    /// become, if it was expanded first.
    pub fn use_capture(
        &mut self,
        call: &mut TracedCall,
        kind: EventKind,
        capture: usize,
        expanded: Option<&Passage>,
    ) {
        let Some((_, _, is_used)) = call.captures.get_mut(capture) else { return };
        *is_used = true;
        let (parameter, raw, _) = &call.captures[capture];
        self.tell(call.event(kind, Some(parameter), expanded.unwrap_or(raw)), expanded.unwrap_or(raw));
    }

    /// Ends a call that was entered. What it did not use is dropped.
    pub fn leave(&mut self, call: TracedCall) {
        for (parameter, capture, _) in call.captures.iter().filter(|(.., is_used)| !is_used) {
            self.tell(call.event(EventKind::Drop, Some(parameter), capture), capture);
        }
        // A call's name and punctuation are always dropped, so that is told only if a breakpoint watches them.
        let is_lost = |node: &Node| {
            call.whole.holds(node) && call.captures.iter().all(|(_, capture, _)| !capture.holds(node))
        };
        if let Some(node) = self
            .breakpoints
            .iter()
            .filter_map(|breakpoint| breakpoint.node.as_ref())
            .find(|node| is_lost(node))
        {
            let lost = Passage::new(
                node.span().text().to_owned(),
                node.span().clone().into(),
                vec![node.span().clone()],
            );
            self.tell(call.event(EventKind::Drop, None, &lost), &lost);
        }
    }

    fn tell(&mut self, mut event: Event, about: &Passage) {
        event.shape = self.shape.take().map(Arc::new);
        let Some(observer) = &mut self.observer else { return };
        let breakpoint = self.breakpoints.iter().position(|breakpoint| {
            breakpoint.kinds.as_ref().is_none_or(|kinds| kinds.contains(&event.kind))
                && breakpoint.name.as_ref().is_none_or(|name| name == event.call().name())
                && breakpoint.node.as_ref().is_none_or(|node| about.holds(node))
        });
        event.node = breakpoint.and_then(|index| self.breakpoints[index].node.clone());
        let mut resume = observer(Notice::Event(&event));
        if resume != Resume::Detach && (self.is_stepping || breakpoint.is_some()) {
            resume = observer(Notice::Pause(&Pause { event, breakpoint }));
        }
        self.is_stepping = resume == Resume::Step;
        if resume == Resume::Detach {
            self.observer = None;
        }
    }
}

impl TracedCall {
    pub(crate) fn id(&self) -> ExpansionId {
        self.frames[0].id()
    }

    fn event(&self, kind: EventKind, parameter: Option<&String>, passage: &Passage) -> Event {
        let (span, text) = (passage.location.span().clone(), passage.text.clone());
        Event {
            kind,
            step: self.step,
            frames: Arc::clone(&self.frames),
            rule: self.rule,
            span,
            parameter: parameter.cloned(),
            text,
            node: None,
            shape: None,
        }
    }
}
