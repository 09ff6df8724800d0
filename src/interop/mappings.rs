//! The `mappings` field. It is decoded here because `oxc_sourcemap` refuses some valid spellings of a
//! number and lets some invalid segments pass.

/// A line and a column in UTF-16 units, both from 0.
pub(super) type Point = (usize, usize);

#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub(super) generated: Point,
    /// A source's index and a point in it, or `None` for text that has no source.
    pub(super) original: Option<(usize, Point)>,
}

const DIGIT_BITS: u32 = 5;
const CONTINUES: u8 = 1 << DIGIT_BITS;
const TOO_LARGE: &str = "a number has more than 32 bits";

fn digit(byte: u8) -> Result<u8, &'static str> {
    Ok(match byte {
        b'A'..=b'Z' => byte - b'A',
        b'a'..=b'z' => byte - b'a' + 26,
        b'0'..=b'9' => byte - b'0' + 52,
        b'+' => 62,
        b'/' => 63,
        _ => return Err("a character is no digit of base 64"),
    })
}

/// Takes one number: its lowest digit comes first, and its lowest bit is the sign.
fn number(digits: &mut std::str::Bytes<'_>) -> Result<i64, &'static str> {
    let (mut value, mut shift) = (0, 0);
    loop {
        let digit = digit(digits.next().ok_or("a number is cut short")?)?;
        value |= i64::from(digit % CONTINUES) << shift;
        if value > u32::MAX.into() {
            return Err(TOO_LARGE);
        } else if digit < CONTINUES {
            return Ok(match (value & 1, value >> 1) {
                (0, size) => size,
                (_, 0) => i32::MIN.into(),
                (_, size) => -size,
            });
        }
        // Any number of zeros may pad a number.
        shift = (shift + DIGIT_BITS).min(u32::BITS);
    }
}

/// The segments of a map that has so many sources and names.
pub(super) fn decode(mappings: &str, sources: usize, names: usize) -> Result<Vec<Segment>, &'static str> {
    let (mut segments, mut fields) = (Vec::new(), [0_usize; 5]);
    for (line, group) in mappings.split(';').enumerate().filter(|(_, group)| !group.is_empty()) {
        fields[0] = 0;
        for mut digits in group.split(',').map(str::bytes) {
            let mut count = 0;
            while digits.len() > 0 {
                let field = fields.get_mut(count).ok_or("a segment has more than 5 fields")?;
                let sum = i32::try_from(*field as i64 + number(&mut digits)?).map_err(|_| TOO_LARGE)?;
                *field = usize::try_from(sum).map_err(|_| "a position or an index is negative")?;
                count += 1;
            }
            let [column, source, source_line, source_column, name] = fields;
            let original = match count {
                1 => None,
                4 | 5 if source >= sources => return Err("a segment has an unknown source"),
                5 if name >= names => return Err("a segment has an unknown name"),
                4 | 5 => Some((source, (source_line, source_column))),
                _ => return Err("a segment does not have 1, 4 or 5 fields"),
            };
            segments.push(Segment { generated: (line, column), original });
        }
    }
    Ok(segments)
}
