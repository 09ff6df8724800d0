//! The `x_spantrail` field of a source map: the map's own tables, as rows of numbers.
//! `docs/records.md` describes it.

use serde::{Deserialize, Serialize};

use crate::provenance::tables::{
    Callee, Context, Detour, EmptyCall, Map, NONE, Operand, PieceStart, Pieces, Record, ReplacedRange, Tables,
};
use crate::provenance::{Expanded, ExpansionId, Extent, FrameKind, MapError, Origin, PieceKind};
use crate::source::{Access, Encoding, Source, is_virtual};

const VERSION: u64 = 1;

/// Refuses a field of a later version, whose rows may mean something else.
pub(super) fn check_version<'de>(field: impl serde::Deserializer<'de>) -> Result<(), String> {
    #[derive(Deserialize)]
    struct Head {
        version: u64,
    }
    if let Ok(Head { version }) = Head::deserialize(field)
        && version > VERSION
    {
        return Err(format!(
            "its `x_spantrail` has version {version}, which is newer than version {VERSION} of this program"
        ));
    }
    Ok(())
}

/// An index, or -1 for none.
type Index = i64;
/// A context and an offset.
type OriginRow = (u32, Index);
/// The first byte, the last byte, and whether it is empty.
type ExtentRow = (OriginRow, OriginRow, bool);

#[derive(Deserialize, Serialize)]
pub(super) struct SourceRow {
    /// The path as it was given.
    pub(super) name: String,
    pub(super) is_system: bool,
    /// Present where its name and `is_system` don't tell.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    is_writable: Option<bool>,
    /// Absent for UTF-8.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    encoding: Option<String>,
    /// The offsets of the characters that stand for one byte that was not UTF-8.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    legacy_bytes: Vec<usize>,
}

const ENCODINGS: [(Encoding, &str); 3] = [
    (Encoding::Utf16Le, "utf-16le"),
    (Encoding::Utf16Be, "utf-16be"),
    (Encoding::Windows1252, "windows-1252"),
];

impl SourceRow {
    fn of(source: &Source) -> Self {
        let (is_system, is_writable) =
            (source.access() == Access::System, source.access() == Access::Writable);
        Self {
            name: source.name().to_owned(),
            is_system,
            is_writable: (!is_system && is_writable == is_virtual(source.name())).then_some(is_writable),
            encoding: ENCODINGS
                .iter()
                .find(|known| known.0 == source.encoding())
                .map(|known| known.1.to_owned()),
            legacy_bytes: source.legacy_bytes().to_vec(),
        }
    }

    /// The source that the row was made of, if the row fits its text.
    pub(super) fn source(&self, text: String) -> Option<Source> {
        let known = |name: &str| ENCODINGS.iter().find(|known| known.1 == name).map(|known| known.0);
        let encoding = self.encoding.as_deref().map_or(Some(Encoding::Utf8), known)?;
        let source = Source::restored(self.name.clone(), text, encoding, self.legacy_bytes.clone())?;
        Some(match (self.is_system, self.is_writable) {
            (true, _) => source.with_access(Access::System),
            (_, Some(true)) => source.with_access(Access::Writable),
            (_, Some(false)) => source.with_access(Access::ReadOnly),
            (_, None) => source,
        })
    }
}

#[derive(Deserialize, Serialize)]
pub(super) struct Extension {
    version: u64,
    /// Whether the map's `sources` are escaped. The first maps of this version had plain paths.
    #[serde(default)]
    pub(super) has_urls: bool,
    pub(super) sources: Vec<SourceRow>,
    /// Kind, name, definition.
    macros: Vec<(String, String, Option<ExtentRow>)>,
    /// Kind, whether approximate, source, author, carrier, detour.
    contexts: Vec<(String, bool, Index, Index, Index, Index)>,
    detours: Vec<(Index, Index)>,
    /// Id, macro, rule, call, and the last byte of the call's name.
    expansions: Vec<(String, u32, u32, ExtentRow, OriginRow)>,
    /// The expansions among whose arguments nothing can be inserted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    rigid: Vec<usize>,
    /// An expansion with no output, and its offset in the text.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    anchors: Vec<(u32, u32)>,
    /// An expansion, and what it replaced.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    covers: Vec<(u32, ExtentRow)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    cuts: Vec<OriginRow>,
    /// An expansion, and the text that it replaced, where no source has that.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    call_texts: Vec<(u32, String)>,
    operands: Vec<(ExtentRow, Index)>,
    /// Length and origin.
    pieces: Vec<(u32, OriginRow)>,
    /// The text of the pieces that are no copies, joined. With it the map holds its whole text.
    made: String,
    end: OriginRow,
}

fn index_row(index: u32) -> Index {
    if index == NONE { -1 } else { index.into() }
}

fn index(row: Index) -> u32 {
    u32::try_from(row).unwrap_or(NONE)
}

fn origin_row(origin: Origin) -> OriginRow {
    (origin.context(), index_row(origin.offset))
}

fn extent_row(extent: Extent) -> ExtentRow {
    (origin_row(extent.first), origin_row(extent.last), extent.is_empty)
}

impl Extension {
    pub(super) fn of(text: &Expanded) -> Self {
        let tables = &text.map().tables;
        let context = |context: &Context| {
            let [source, author, carrier, detour] =
                [context.source, context.author, context.carrier, context.detour].map(index_row);
            (context.kind.as_str().to_owned(), context.is_approximate, source, author, carrier, detour)
        };
        let record = |record: &Record| {
            (
                record.id.to_string(),
                record.callee,
                record.rule(),
                extent_row(record.call()),
                origin_row(record.head_end),
            )
        };
        let pieces = || text.pieces().zip(text.map().pieces.starts.iter());
        Self {
            version: VERSION,
            has_urls: true,
            sources: tables.sources.iter().map(SourceRow::of).collect(),
            macros: tables
                .callees
                .iter()
                .map(|callee| {
                    (
                        callee.kind.as_str().to_owned(),
                        callee.name.to_string(),
                        callee.definition.map(extent_row),
                    )
                })
                .collect(),
            contexts: tables.contexts.iter().map(context).collect(),
            detours: tables
                .detours
                .iter()
                .map(|link| (index_row(link.carrier), index_row(link.previous)))
                .collect(),
            expansions: tables.records.iter().map(record).collect(),
            rigid: (0..tables.records.len())
                .filter(|&index| tables.records[index].has_fixed_arity())
                .collect(),
            anchors: tables.empty_calls.iter().map(|call| (call.record, call.offset)).collect(),
            covers: tables.replaced_ranges.iter().map(|it| (it.record, extent_row(it.extent))).collect(),
            cuts: tables.cuts.iter().copied().map(origin_row).collect(),
            call_texts: tables.call_texts.iter().map(|(call, text)| (call, text.to_owned())).collect(),
            operands: tables
                .operands
                .iter()
                .map(|operand| (extent_row(operand.extent), index_row(operand.previous)))
                .collect(),
            pieces: pieces()
                .map(|(piece, start)| (piece.range().len() as u32, origin_row(start.origin)))
                .collect(),
            made: pieces()
                .filter(|(_, start)| !start.origin.is_copy())
                .map(|(piece, _)| piece.text())
                .collect(),
            end: origin_row(text.map().pieces.end),
        }
    }

    /// Rebuilds the text and its map. Nothing in the rows is trusted.
    pub(super) fn rebuild(self, sources: Vec<Source>, max_len: usize) -> Result<Expanded, MapError> {
        let wrong = MapError::Inconsistent;
        let mut tables = Tables::of_sources(sources);
        for (kind, is_approximate, source, author, carrier, detour) in self.contexts {
            let kind = PieceKind::ALL
                .into_iter()
                .find(|known| known.as_str() == kind)
                .ok_or(wrong("a piece has an unknown kind"))?;
            let [source, author, carrier, detour] = [source, author, carrier, detour].map(index);
            tables.contexts.push(Context { kind, is_approximate, source, author, carrier, detour });
        }
        let contexts = tables.contexts.clone();
        let origin = |(context, offset): OriginRow| {
            contexts
                .get(context as usize)
                .map(|known| Origin::new(context, index(offset), known.is_copy()))
                .ok_or(wrong("an origin has no context"))
        };
        let extent = |(first, last, is_empty): ExtentRow| {
            Ok::<Extent, MapError>(Extent {
                first: origin(first)?,
                last: origin(last)?,
                is_empty,
                has_gap: false,
            })
        };
        for (kind, name, definition) in self.macros {
            let kind = FrameKind::ALL
                .into_iter()
                .find(|known| known.as_str() == kind)
                .ok_or(wrong("a macro has an unknown kind"))?;
            tables.callees.push(Callee {
                kind,
                name: name.into(),
                definition: definition.map(extent).transpose()?,
            });
        }
        tables.detours = self
            .detours
            .into_iter()
            .map(|(carrier, previous)| Detour { carrier: index(carrier), previous: index(previous) })
            .collect();
        for (id, callee, rule, call, head_end) in self.expansions {
            let id =
                ExpansionId(u64::from_str_radix(&id, 16).map_err(|_| wrong("an id is not hexadecimal"))?);
            tables.records.push(Record::new(id, callee, rule as usize, extent(call)?, origin(head_end)?));
        }
        for index in self.rigid {
            tables.records.get_mut(index).ok_or(wrong("a rigid expansion is missing"))?.fix_arity();
        }
        tables.empty_calls =
            self.anchors.into_iter().map(|(record, offset)| EmptyCall { record, offset }).collect();
        for (record, replaced) in self.covers {
            tables.replaced_ranges.push(ReplacedRange { record, extent: extent(replaced)? });
        }
        tables.cuts = self.cuts.into_iter().map(origin).collect::<Result<_, _>>()?;
        self.call_texts.iter().for_each(|(call, text)| tables.call_texts.push(*call, text));
        for (operand, previous) in self.operands {
            tables.operands.push(Operand { extent: extent(operand)?, previous: index(previous) });
        }
        let (mut text, mut made, mut starts) =
            (String::new(), self.made.as_str(), Vec::with_capacity(self.pieces.len()));
        for (len, row) in self.pieces {
            let (origin, len) = (origin(row)?, len as usize);
            let part = if origin.is_copy() {
                let source = tables.sources.get(contexts[row.0 as usize].source as usize);
                source.and_then(|source| source.text().get(origin.offset as usize..)?.get(..len))
            } else {
                made.split_at_checked(len).map(|(part, rest)| (made = rest, part).1)
            };
            starts.push(PieceStart { start: text.len() as u32, origin });
            text.push_str(part.ok_or(wrong("a piece lies outside its text"))?);
            if text.len() > max_len {
                return Err(wrong("its text is over the output limit (--max-output)"));
            }
        }
        let map = Map { tables, pieces: Pieces { starts, len: text.len() as u32, end: origin(self.end)? } };
        map.check(&text)?;
        Ok(Expanded::of_map(Source::new("", text), map))
    }
}
