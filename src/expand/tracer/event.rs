//! The events of a trace, the breakpoints that select them, and the observer that gets them.

use std::sync::Arc;

use super::{Node, Shape};
use crate::diagnostic::named_enum;
use crate::provenance::Frame;
use crate::source::Span;

named_enum! {
    /// What happened to some text in an expansion.
    EventKind {
        /// It is inside the call now being expanded.
        Focus = "focus",
        /// It is inside a call that a rule did not match. The span is where that rule stopped.
        Reject = "reject",
        /// It was captured by a metavariable or a parameter.
        Select = "select",
        /// It went into the body of the rule that matched.
        Enter = "enter",
        /// It was copied to the output. There is one event for each copy.
        Substitute = "substitute",
        /// It was consumed by a paste or a stringize.
        Read = "read",
        /// It reached no output.
        Drop = "drop",
    }
}

/// One thing that happened in an expansion.
///
/// [`Observer`] has an example.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    pub(super) kind: EventKind,
    pub(super) step: usize,
    pub(super) frames: Arc<[Frame]>,
    pub(super) rule: Option<usize>,
    pub(super) span: Span,
    pub(super) parameter: Option<String>,
    pub(super) text: String,
    pub(super) node: Option<Node>,
    pub(super) shape: Option<Arc<Shape>>,
}

impl Event {
    pub(crate) fn shape(&self) -> Option<&Shape> {
        self.shape.as_deref()
    }

    /// What happened.
    pub fn kind(&self) -> EventKind {
        self.kind
    }

    /// The call's place in the order of expansion, from 1.
    pub fn step(&self) -> usize {
        self.step
    }

    /// The call that it happened in.
    pub fn call(&self) -> &Frame {
        &self.frames[0]
    }

    /// That call and those around it, innermost first.
    pub fn frames(&self) -> &[Frame] {
        &self.frames
    }

    /// The index of the rule, from 0. A call that has only come into focus has none.
    pub fn rule(&self) -> Option<usize> {
        self.rule
    }

    /// Where the text is shown, as a diagnostic about it would be.
    pub fn span(&self) -> &Span {
        &self.span
    }

    /// The metavariable or parameter that holds the text.
    pub fn parameter(&self) -> Option<&str> {
        self.parameter.as_deref()
    }

    /// The text itself. For `Reject` it is what the rule expected, and for `Enter` what the rule makes.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The watched node that the event is about, if it paused for one.
    pub fn node(&self) -> Option<&Node> {
        self.node.as_ref()
    }
}

/// Says which events to pause at: those of a node, or those of a macro.
///
/// [`Observer`] has an example.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Breakpoint {
    pub(super) node: Option<Node>,
    pub(super) name: Option<String>,
    pub(super) kinds: Option<Vec<EventKind>>,
}

impl Breakpoint {
    /// Pauses at whatever happens to a node, or to any copy of it.
    pub fn node(node: Node) -> Self {
        Self { node: Some(node), name: None, kinds: None }
    }

    /// Pauses at whatever happens in the calls of a macro.
    pub fn macro_named(name: impl Into<String>) -> Self {
        Self { node: None, name: Some(name.into()), kinds: None }
    }

    /// Pauses only at these kinds of event.
    pub fn on(self, kinds: impl IntoIterator<Item = EventKind>) -> Self {
        Self { kinds: Some(kinds.into_iter().collect()), ..self }
    }
}

/// A stop of the expansion. It goes on when [`Observer::pause`] returns.
///
/// [`Observer`] has an example.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pause {
    pub(super) event: Event,
    pub(super) breakpoint: Option<usize>,
}

impl Pause {
    /// The event, with its rule and frames.
    pub fn event(&self) -> &Event {
        &self.event
    }

    /// The index of the first breakpoint that matched. After a step there may be none.
    pub fn breakpoint(&self) -> Option<usize> {
        self.breakpoint
    }
}

/// How to go on after an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resume {
    /// Run to the next breakpoint.
    Continue,
    /// Pause at the very next event.
    Step,
    /// Finish the expansion, and tell nothing more.
    Detach,
}

/// Listens to an expansion. A closure that takes each event is one.
///
/// ```
/// # #[cfg(feature = "c")] {
/// # use spantrail::c::Preprocessor;
/// # use spantrail::expand::{Breakpoint, EventKind, Observer, Pause, Resume, Tracer};
/// # use spantrail::source::{MemoryLoader, Source};
/// struct FirstStop(String);
/// impl Observer for FirstStop {
///     fn pause(&mut self, pause: &Pause) -> Resume {
///         self.0 = pause.event().text().to_owned();
///         Resume::Detach
///     }
/// }
/// let mut stop = FirstStop(String::new());
/// let tracer = Tracer::new(&mut stop).breakpoint(Breakpoint::macro_named("F").on([EventKind::Drop]));
/// let source = Source::new("a.c", "#define F(a, b) a\nF(1, 2) F(3, 4)");
/// Preprocessor::new().trace(&MemoryLoader::default(), &source, tracer);
/// assert_eq!(stop.0, "2");
/// # }
/// ```
pub trait Observer {
    /// Gets every event, as it happens.
    fn event(&mut self, event: &Event) -> Resume {
        let _ = event;
        Resume::Continue
    }

    /// Gets the events that a breakpoint or a step stops at, after [`event`](Self::event).
    fn pause(&mut self, pause: &Pause) -> Resume {
        let _ = pause;
        Resume::Continue
    }
}

impl<F: FnMut(&Event)> Observer for F {
    fn event(&mut self, event: &Event) -> Resume {
        self(event);
        Resume::Continue
    }
}
