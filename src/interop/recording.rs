//! Reads a *recording*: another program's report of where each piece of its output came from.
//!
//! `docs/recordings.md` has the format. A recording is replayed on a [`Scope`], so it has no rules of its own.

use std::borrow::Cow;

use serde::Deserialize;

use crate::diagnostic::{Diagnostic, Draft, Suggestion, closest, codes};
use crate::expand::{Limit, Limits};
use crate::language::Outcome;
use crate::provenance::{FrameKind, Scope, Text};
use crate::source::{Source, Span, is_virtual};

const VERSION: u64 = 1;

/// A recording holds its sources and its output, so it may be this many times the size of a file.
const SIZE_FACTOR: usize = 4;

const SUGGESTION_CONFIDENCE: f64 = 0.7;

/// A source's index, a start and an end.
type Range = (usize, usize, usize);

#[derive(Deserialize)]
struct Head {
    spantrail_recording: Option<serde_json::Value>,
}

#[derive(Deserialize)]
pub(crate) struct Recording<'a> {
    #[serde(default)]
    unit: Unit,
    /// The generated file, from the recording's folder.
    pub(super) file: Option<String>,
    sources: Vec<SourceEntry>,
    #[serde(default, borrow)]
    frames: Vec<FrameEntry<'a>>,
    #[serde(borrow)]
    pieces: Vec<PieceEntry<'a>>,
    #[serde(default)]
    errors: Vec<ErrorEntry>,
}

#[derive(Clone, Copy, Default, Deserialize, PartialEq, Eq)]
enum Unit {
    #[default]
    #[serde(rename = "utf-8")]
    Utf8,
    #[serde(rename = "utf-16")]
    Utf16,
    #[serde(rename = "utf-32")]
    Utf32,
}

#[derive(Deserialize)]
struct SourceEntry {
    path: String,
    text: Option<String>,
}

#[derive(Deserialize)]
struct FrameEntry<'a> {
    #[serde(borrow)]
    kind: Cow<'a, str>,
    #[serde(borrow)]
    name: Cow<'a, str>,
    call: Range,
    definition: Option<Range>,
    parent: Option<u32>,
}

#[derive(Deserialize)]
struct PieceEntry<'a> {
    #[serde(borrow)]
    text: Cow<'a, str>,
    from: Option<(u32, u32)>,
    frame: Option<u32>,
    #[serde(default)]
    via: Box<[u32]>,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Level {
    #[default]
    Error,
    Warning,
}

#[derive(Deserialize)]
struct ErrorEntry {
    message: String,
    #[serde(default)]
    severity: Level,
    code: Option<String>,
    at: Option<Range>,
    frame: Option<u32>,
    #[serde(default)]
    candidates: Vec<String>,
}

/// A source, and the way from a recording's offsets to its bytes.
struct Indexed {
    source: Source,
    /// The offset in units and in bytes after each character that is not ASCII.
    steps: Vec<(usize, usize)>,
}

impl Indexed {
    fn new(source: Source, unit: Unit) -> Self {
        let mut surplus = 0;
        let wide = source.text().char_indices().filter(|(_, c)| !c.is_ascii());
        let steps = wide.take_while(|_| unit != Unit::Utf8).map(|(at, c)| {
            surplus += c.len_utf8() - if unit == Unit::Utf16 { c.len_utf16() } else { 1 };
            (at + c.len_utf8() - surplus, at + c.len_utf8())
        });
        Self { steps: steps.collect(), source }
    }

    fn byte(&self, offset: usize) -> usize {
        let before = self.steps.partition_point(|&(units, _)| units <= offset);
        let (units, bytes) = before.checked_sub(1).map_or((0, 0), |last| self.steps[last]);
        bytes.saturating_add(offset - units)
    }
}

/// A recording on its way into a [`Scope`].
struct Replay<'a> {
    recording: &'a Recording<'a>,
    limits: &'a Limits,
    sources: Vec<Indexed>,
    file: Scope,
    /// The frames that have been entered, each with its depth.
    scopes: Vec<(Scope, usize)>,
}

fn over(limits: &Limits, limit: Limit) -> String {
    format!("it is over the {} limit of {}", limit.name(), limits.get(limit))
}

impl Replay<'_> {
    fn source(&self, index: usize) -> Result<&Indexed, String> {
        self.sources.get(index).ok_or_else(|| format!("there is no source {index}"))
    }

    fn span(&self, (index, start, end): Range) -> Result<Span, String> {
        let indexed = self.source(index)?;
        let span = indexed.source.span(indexed.byte(start)..indexed.byte(end));
        span.map_err(|_| format!("`{}` has no range from {start} to {end}", indexed.source.name()))
    }

    fn enter(&self, frame: &FrameEntry<'_>) -> Result<(Scope, usize), String> {
        let kind = FrameKind::ALL.into_iter().find(|kind| kind.as_str() == frame.kind);
        let kind = kind.ok_or_else(|| format!("`{}` is no kind of frame", frame.kind))?;
        let (parent, depth) = match frame.parent.map(|index| self.scopes.get(index as usize)) {
            None => (&self.file, 0),
            Some(Some((parent, depth))) => (parent, *depth),
            Some(None) => return Err("its parent does not come before it".to_owned()),
        };
        self.limits.check(Limit::Depth, depth + 1).map_err(|_| over(self.limits, Limit::Depth))?;
        let definition = frame.definition.map(|range| self.span(range)).transpose()?;
        Ok((parent.enter(kind, &frame.name, &self.span(frame.call)?, definition.as_ref()), depth + 1))
    }

    /// A frame is entered only when it or a later one is needed, which places those that make no text.
    fn scope(&mut self, index: Option<u32>) -> Result<&Scope, String> {
        let Some(index) = index.map(|index| index as usize) else { return Ok(&self.file) };
        while self.scopes.len() <= index {
            let next = self.scopes.len();
            let frame =
                self.recording.frames.get(next).ok_or_else(|| format!("there is no frame {index}"))?;
            let entered = self.enter(frame).map_err(|reason| format!("in frame {next}, {reason}"))?;
            self.scopes.push(entered);
        }
        Ok(&self.scopes[index].0)
    }

    fn piece(&mut self, piece: &PieceEntry<'_>) -> Result<Text, String> {
        let mut text = match piece.from {
            Some((index, offset)) => {
                let indexed = self.source(index as usize)?;
                let start = indexed.byte(offset as usize);
                let typed = indexed.source.span(start..start.saturating_add(piece.text.len())).ok();
                let typed = typed.filter(|typed| typed.text() == piece.text).ok_or_else(|| {
                    format!("its text is not what `{}` has at offset {offset}", indexed.source.name())
                })?;
                self.scope(piece.frame)?.quote(&typed)
            }
            None if piece.frame.is_none() => return Err("it has neither `from` nor `frame`".to_owned()),
            None => self.scope(piece.frame)?.synthesize(&piece.text, &[]),
        };
        for &frame in &piece.via {
            text = self.scope(Some(frame))?.substitute(&text);
        }
        Ok(text)
    }

    fn error(&mut self, error: &ErrorEntry) -> Result<Diagnostic, String> {
        let code = match error.severity {
            Level::Error => &codes::EXTERNAL_ERROR,
            Level::Warning => &codes::EXTERNAL_WARNING,
        };
        let message =
            if error.message.trim().is_empty() { "the expander gave no message" } else { &error.message };
        let draft = error.code.iter().filter(|code| !code.trim().is_empty());
        let mut draft = draft.fold(Draft::new(code, message), Draft::own_code);
        if let Some(span) = error.at.map(|range| self.span(range)).transpose()? {
            draft = draft.at(self.scope(error.frame)?.locate(&span));
            if let Some(name) = closest(span.text(), error.candidates.iter().map(String::as_str)) {
                let fix = Suggestion::fix(format!("did you mean `{name}`?"), SUGGESTION_CONFIDENCE);
                draft = draft.suggest(fix.replace_span(span, name));
            }
        }
        Ok(draft.finish())
    }
}

impl<'a> Recording<'a> {
    /// The steps of work that a frame, or one of a piece's `via`, counts as. Each is kept to the end.
    pub(crate) const FRAME_STEPS: usize = 32;

    /// Whether some JSON, whole or not, is meant as a recording. A string can't hold these quotes unescaped.
    pub(super) fn is_meant(json: &str) -> bool {
        let start = json.trim_start_matches('\u{feff}').trim_start();
        start.starts_with('{') && json.contains("\"spantrail_recording\"")
    }

    pub(crate) fn parse(json: &'a str, limits: &Limits) -> Result<Self, String> {
        let (json, max_bytes) =
            (json.trim_start_matches('\u{feff}'), limits.get(Limit::FileSize).saturating_mul(SIZE_FACTOR));
        let malformed = |error: serde_json::Error| match error.classify() {
            serde_json::error::Category::Eof if json.trim().is_empty() => "it is empty".to_owned(),
            serde_json::error::Category::Eof => format!("it is cut off after {} bytes", json.len()),
            serde_json::error::Category::Data => format!("it is malformed: {error}"),
            _ => format!("it is not JSON: {error}"),
        };
        if json.len() > max_bytes {
            return Err(crate::source::LoadError::TooLarge(max_bytes).to_string());
        }
        match serde_json::from_str::<Head>(json).map_err(malformed)?.spantrail_recording {
            Some(version) if version == VERSION => serde_json::from_str(json).map_err(malformed),
            Some(version) => Err(format!("it has version {version}, and only version {VERSION} is known")),
            None => Err("it has no `spantrail_recording`, which gives a recording's version".to_owned()),
        }
    }

    /// Checks the recording, and builds its text. `find` gives the source of a path, whose text may be recorded.
    /// Without a `main` file, that is the first source.
    pub(crate) fn replay(
        &self,
        main: Option<&Source>,
        mut find: impl FnMut(&str, Option<&str>) -> Result<Source, String>,
        limits: &Limits,
    ) -> Result<Outcome, String> {
        let frames = self.frames.len() + self.pieces.iter().map(|piece| piece.via.len()).sum::<usize>();
        let bytes = self.pieces.iter().map(|piece| piece.text.len()).sum();
        for (limit, amount) in
            [(Limit::Work, frames.saturating_mul(Self::FRAME_STEPS)), (Limit::Output, bytes)]
        {
            limits.check(limit, amount).map_err(|_| over(limits, limit))?;
        }
        let indexed = |it: &SourceEntry| Ok(Indexed::new(find(&it.path, it.text.as_deref())?, self.unit));
        let sources: Vec<Indexed> = self.sources.iter().map(indexed).collect::<Result<_, String>>()?;
        let nothing = Source::new("<empty>", "");
        let file = Scope::new(main.or(sources.first().map(|it| &it.source)).unwrap_or(&nothing));
        let read =
            sources.iter().map(|it| it.source.name().to_owned()).filter(|it| !is_virtual(it)).collect();

        let mut replay = Replay { recording: self, limits, sources, file, scopes: Vec::new() };
        let mut output = Text::new();
        for (index, piece) in self.pieces.iter().enumerate() {
            output.push(&replay.piece(piece).map_err(|reason| format!("for piece {index}, {reason}"))?);
        }
        replay.scope(self.frames.len().checked_sub(1).map(|last| last as u32))?;
        let errors = self.errors.iter().enumerate();
        let errors =
            errors.map(|(index, it)| replay.error(it).map_err(|why| format!("for error {index}, {why}")));
        let errors = errors.collect::<Result<_, _>>()?;
        Ok(Outcome::new(replay.file.finish(&output).map_err(|error| error.to_string())?, errors)
            .having_read(read))
    }
}
