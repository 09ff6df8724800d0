//! Spans' order, their columns, and ranges as parsers have them.

use spantrail::diagnostic::Diagnostic;
use spantrail::expand::{Token, TokenKind};
use spantrail::provenance::Expanded;
use spantrail::source::{Access, Position, PositionEncoding, Source, Span, TextRange};

use crate::support::choices::Choices;
use crate::support::for_all;

#[test]
fn spans_order_as_they_compare() {
    let sources = [
        Source::new("a", "xy"),
        Source::new("a", "xz"),
        Source::new("a", "xy").with_access(Access::System),
        Source::new("b", "aa"),
    ];
    let spans = |source: &Source| [0..0, 0..2, 1..1].map(|range| source.span(range).unwrap());
    let sorted: Vec<Span> = sources.iter().flat_map(spans).collect();
    for (i, a) in sorted.iter().enumerate() {
        for (j, b) in sorted.iter().enumerate() {
            assert_eq!((a.cmp(b), a == b), (i.cmp(&j), i == j), "{a:?} {b:?}");
        }
    }
    assert!(Source::new("a", "xy").whole().cmp(&sources[0].whole()).is_eq());
}

#[test]
fn columns_count_each_unit() {
    for_all(64, |bytes| {
        let mut choices = Choices(bytes);
        let text: String = (0..30).map(|_| choices.pick(&['a', 'é', '€', '😀', '\n'])).collect();
        let source = Source::new("a", &text);
        for (offset, _) in text.char_indices() {
            let (before, lines) = (&text[..offset], source.lines());
            let line = before.rsplit('\n').next().unwrap();
            for (encoding, width) in [
                (PositionEncoding::Utf8, line.len()),
                (PositionEncoding::Utf16, line.encode_utf16().count()),
                (PositionEncoding::Utf32, line.chars().count()),
            ] {
                let position = Position::new(before.matches('\n').count() + 1, width + 1);
                assert_eq!(lines.position(offset, encoding), position);
                assert_eq!(lines.offset(position, encoding), Some(offset));
            }
            assert_eq!(lines.units(offset, PositionEncoding::Utf32), before.chars().count());
        }
    });
}

#[test]
fn a_text_range_is_taken_and_is_given_where_it_fits() {
    let node = TextRange::new(1.into(), 3.into());
    assert_eq!(Token::new(TokenKind::Word, node.into()), Token::new(TokenKind::Word, 1..3));
    let text = Expanded::default();
    let given = [(1, 3), (3, 1), (0, usize::MAX)].map(|(start, end)| text.range(start..end).text_range());
    assert_eq!(given, [Some(node), None, None]);
}

const _: () = {
    const fn is_eq<T: Eq>() {}
    is_eq::<Diagnostic>();
};
