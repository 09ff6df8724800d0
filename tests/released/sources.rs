use std::path::{Path, PathBuf};

use spantrail::source::{
    Access, DecodeError, DiskLoader, Encoding, Lines, LoadError, Loader, MemoryLoader, Position,
    PositionEncoding, Source,
};

use crate::{Outcome, stored};

#[test]
fn spans_and_lines() -> Outcome {
    let source = Source::new("a.txt", String::from("one\r\n😀 two"));
    let two = source.span((10u8.into())..13)?;
    assert_eq!((two.text(), two.range(), two.source()), ("two", 10..13, &source));
    assert_eq!(two.to_string(), "a.txt:2:6");
    assert_eq!(two.start(PositionEncoding::Utf16), Position::new(2, 4));
    assert_eq!((two.end(Default::default()).line(), two.end(PositionEncoding::Utf8).column()), (2, 9));
    assert_eq!((two.before().range(), two.after().range()), (10..10, 13..13));
    assert!(source.whole().contains(&two) && source.span(Default::default())?.text().is_empty());
    assert!(source.span(6..7).is_err() && source.span(0..99).is_err());

    let lines: Lines<'_> = source.lines();
    assert_eq!((lines.count(), lines.line(1), lines.line_end()), (2, Some(0..3), "\r\n"));
    assert_eq!(lines.units(10, PositionEncoding::Utf16), 8);
    assert_eq!(lines.position(10, PositionEncoding::Utf16).to_string(), "2:4");
    assert_eq!(lines.offset(Position::new(2, 4), PositionEncoding::Utf16), Some(10));
    assert_eq!(lines.nearest_offset(Position::new(1, 50), PositionEncoding::Utf8), 3);
    Ok(())
}

#[test]
fn encodings() -> Outcome {
    let source = Source::decode("a", b"caf\xe9".into())?.with_name("b").with_access(Access::System);
    assert_eq!((source.name(), source.text(), source.access()), ("b", "café", Access::System));
    assert_eq!((source.encoding(), source.to_bytes()), (Encoding::Windows1252, b"caf\xe9".to_vec()));
    let encoding = |bytes: &[u8]| Source::decode("a", bytes.into()).map(|source| source.encoding());
    assert_eq!(encoding(b"a"), Ok(Encoding::Utf8));
    assert_eq!(encoding(b"\xff\xfea\0"), Ok(Encoding::Utf16Le));
    assert_eq!(encoding(b"\xfe\xff\0a"), Ok(Encoding::Utf16Be));
    assert_eq!(encoding(b"\xff\xfea"), Err(DecodeError::BrokenUtf16));
    assert_eq!(encoding(b"\xff\xfe\0\0"), Err(DecodeError::Utf32));
    assert_eq!(encoding(b"\0\0\0\x01\0"), Err(DecodeError::Binary));
    assert_eq!(["a", "<a>"].map(|name| Source::new(name, "").access()), [Access::Writable, Access::ReadOnly]);
    Ok(())
}

/// It has the one method that is required.
pub struct OneHeader;

impl Loader for OneHeader {
    fn load(&self, path: &Path, max_bytes: usize) -> Result<Source, LoadError> {
        if !path.ends_with("one.h") {
            return Err(LoadError::NotFound);
        }
        Source::read(path.to_string_lossy(), &b"#define ONE 1\n"[..], max_bytes)
    }
}

struct Locked;

impl Loader for Locked {
    fn load(&self, _: &Path, _: usize) -> Result<Source, LoadError> {
        Err(LoadError::Unreadable("locked".into()))
    }

    fn list(&self, _: &Path) -> Vec<String> {
        vec!["a".into()]
    }

    fn identify(&self, path: &Path) -> PathBuf {
        path.into()
    }
}

#[test]
fn loaders() -> Outcome {
    let memory = MemoryLoader::new::<&str, &str>([("x/one.h", "1")]);
    assert_eq!(memory.load("x/one.h".as_ref(), 9)?.text(), "1");
    assert_eq!(memory.list("x".as_ref()), ["one.h"]);
    assert_eq!(OneHeader.identify("x/../a".as_ref()), Path::new("a"));
    assert!(matches!(OneHeader.load("one.h".as_ref(), 2), Err(LoadError::TooLarge(_))));
    assert!(DiskLoader.load(&stored("main.c"), 999)?.text().starts_with("#include"));
    let loaders: [Box<dyn Loader>; 3] = [Box::new(memory), Box::new(OneHeader), Box::new(Locked)];
    assert!(loaders.iter().all(|loader| loader.load("absent".as_ref(), 9).is_err()));
    assert_eq!(LoadError::from(std::io::Error::from(std::io::ErrorKind::NotFound)), LoadError::NotFound);
    assert_eq!(Source::read("a", &b"\0\0\0\x01\0"[..], 9), Err(LoadError::Decode(DecodeError::Binary)));
    Ok(())
}
