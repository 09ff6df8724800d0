use std::fmt;
use std::ops::Range;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How a file's text is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// UTF-8, perhaps with stray bytes, which are read as Windows-1252 and kept.
    Utf8,
    /// Little-endian UTF-16.
    Utf16Le,
    /// Big-endian UTF-16.
    Utf16Be,
    /// Windows-1252: the file has bytes above 127, and none of them form UTF-8.
    Windows1252,
}

/// Why bytes could not be read as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecodeError {
    /// The file holds data that no text file would.
    Binary,
    /// The file starts as UTF-16, but is cut short or has a lone surrogate.
    BrokenUtf16,
    /// The file starts with the byte-order mark of UTF-32.
    Utf32,
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Binary => "it is a binary file, not text",
            Self::BrokenUtf16 => "it starts as UTF-16 but is not valid UTF-16",
            Self::Utf32 => "it is UTF-32; save it as UTF-8",
        })
    }
}

impl std::error::Error for DecodeError {}

/// How much of a file's head decides whether it is text.
const SNIFFED_BYTES: usize = 8192;

/// Returns the text, its encoding, and the offsets of characters that stand for one legacy byte.
pub(super) fn decode(bytes: Vec<u8>) -> Result<(String, Encoding, Vec<usize>), DecodeError> {
    let (text, encoding, legacy) = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return Err(DecodeError::Utf32),
        [0xff, 0xfe, ..] => decode_utf16(&bytes, Encoding::Utf16Le)?,
        [0xfe, 0xff, ..] => decode_utf16(&bytes, Encoding::Utf16Be)?,
        _ => match unmarked_utf16(&bytes) {
            Some(encoding) => decode_utf16(&bytes, encoding).map_err(|_| DecodeError::Binary)?,
            None => decode_bytes(bytes),
        },
    };
    let head = &text.as_bytes()[..text.len().min(SNIFFED_BYTES)];
    let controls = || head.iter().filter(|&&b| b < 0x20 && !b"\t\n\x0b\x0c\r\x1b".contains(&b)).count();
    if memchr::memchr(0, head).is_some() || (!legacy.is_empty() && controls() * 32 > head.len()) {
        return Err(DecodeError::Binary);
    }
    Ok((text, encoding, legacy))
}

/// Source code is mostly ASCII, so UTF-16 without a mark has a zero in most pairs of bytes.
fn unmarked_utf16(bytes: &[u8]) -> Option<Encoding> {
    let pairs = bytes[..bytes.len().min(SNIFFED_BYTES)].as_chunks::<2>().0;
    memchr::memchr(0, pairs.as_flattened())?;
    let mostly_ascii = |low: usize| {
        let is_text = |b: u8| b.is_ascii_graphic() || b.is_ascii_whitespace();
        pairs.iter().filter(|pair| pair[1 - low] == 0 && is_text(pair[low])).count() * 2 > pairs.len()
    };
    [(0, Encoding::Utf16Le), (1, Encoding::Utf16Be)]
        .into_iter()
        .find_map(|(low, encoding)| mostly_ascii(low).then_some(encoding))
}

fn decode_utf16(bytes: &[u8], encoding: Encoding) -> Result<(String, Encoding, Vec<usize>), DecodeError> {
    let codec = if encoding == Encoding::Utf16Le { UTF_16LE } else { UTF_16BE };
    let text = codec.decode_without_bom_handling_and_without_replacement(bytes);
    Ok((text.ok_or(DecodeError::BrokenUtf16)?.into_owned(), encoding, Vec::new()))
}

fn decode_bytes(bytes: Vec<u8>) -> (String, Encoding, Vec<usize>) {
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return (text, Encoding::Utf8, Vec::new()),
        Err(error) => error.into_bytes(),
    };
    let (mut text, mut legacy) = (String::with_capacity(bytes.len()), Vec::new());
    let mut encoding = Encoding::Windows1252;
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        if !chunk.valid().is_ascii() {
            encoding = Encoding::Utf8;
        }
        for c in WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0.chars() {
            legacy.push(text.len());
            text.push(c);
        }
    }
    (text, encoding, legacy)
}

pub(super) fn encode(text: &str, encoding: Encoding, bytes: &mut Vec<u8>) -> bool {
    match encoding {
        Encoding::Utf8 => bytes.extend_from_slice(text.as_bytes()),
        Encoding::Utf16Le => bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
        Encoding::Utf16Be => bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
        Encoding::Windows1252 => {
            let (encoded, _, lossy) = WINDOWS_1252.encode(text);
            bytes.extend_from_slice(&encoded);
            return !lossy;
        }
    }
    true
}

/// Appends `text[range]` as UTF-8, except that each character listed in `legacy` is one byte again.
pub(super) fn restore_legacy_bytes(text: &str, range: Range<usize>, legacy: &[usize], bytes: &mut Vec<u8>) {
    let mut from = range.start;
    let inside = &legacy[legacy.partition_point(|&at| at < range.start)..];
    for &at in inside.iter().take_while(|&&at| at < range.end) {
        bytes.extend_from_slice(&text.as_bytes()[from..at]);
        from = text.ceil_char_boundary(at + 1);
        encode(&text[at..from], Encoding::Windows1252, bytes);
    }
    bytes.extend_from_slice(&text.as_bytes()[from..range.end]);
}
