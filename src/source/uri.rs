//! Paths as URIs, for records, maps and editors.

/// A path as a URI reference. An absolute one gets the `file` scheme.
pub(crate) fn from_path(path: &str) -> String {
    encode(path, cfg!(windows))
}

/// The path in a `file:` URI or a relative reference. Another host's starts with `//` and that host.
pub(crate) fn to_path(uri: &str) -> String {
    decode(uri, cfg!(windows))
}

fn has_drive(path: &str) -> bool {
    matches!(path.as_bytes(), [letter, b':', ..] if letter.is_ascii_alphabetic())
}

fn encode(path: &str, is_windows: bool) -> String {
    let mut path = path.to_owned();
    if is_windows {
        // `canonicalize` gives paths with these prefixes, which no other program takes in a URI.
        path = path.replace('\\', "/").replacen("//?/UNC/", "//", 1).replacen("//?/", "", 1);
    }
    let has_host = is_windows && path.starts_with("//");
    let is_absolute = if is_windows { has_host || has_drive(&path) } else { path.starts_with('/') };
    let is_plain =
        |byte: u8| byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) || (byte == b':' && is_absolute);
    let escaped: String = path
        .bytes()
        .map(|byte| if is_plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") })
        .collect();
    match (has_host, is_absolute) {
        (true, _) => format!("file:{escaped}"),
        (_, true) => format!("file:///{}", escaped.trim_start_matches('/')),
        _ => escaped,
    }
}

fn decode(uri: &str, is_windows: bool) -> String {
    let path = match uri.strip_prefix("file://") {
        Some(rest) if rest.starts_with("localhost/") => &rest["localhost".len()..],
        Some(rest) if rest.starts_with('/') || has_drive(rest) => rest,
        _ => uri.strip_prefix("file:").unwrap_or(uri),
    };
    let (mut bytes, mut at) = (Vec::with_capacity(path.len()), 0);
    while let Some(&byte) = path.as_bytes().get(at) {
        let escaped = path
            .get(at + 1..at + 3)
            .filter(|_| byte == b'%')
            .and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(escaped.unwrap_or(byte));
        at += if escaped.is_some() { 3 } else { 1 };
    }
    // Editors differ on the case of a drive letter, and put a `/` before it.
    if let [b'/', drive, b':', ..] = &mut bytes[..] {
        drive.make_ascii_uppercase();
        bytes.drain(..usize::from(is_windows));
    }
    String::from_utf8(bytes).unwrap_or_else(|_| path.to_owned())
}

#[cfg(test)]
mod tests {
    use super::{decode, encode};

    #[test]
    fn the_paths_of_windows_are_uris() {
        for (path, uri, back) in [
            (r"C:\a b\c.c", "file:///C:/a%20b/c.c", "C:/a b/c.c"),
            (r"\\?\C:\a\c.c", "file:///C:/a/c.c", "C:/a/c.c"),
            (r"\\host\share\c.c", "file://host/share/c.c", "//host/share/c.c"),
            (
                r"\\?\UNC\wsl.localhost\Debian\c.c",
                "file://wsl.localhost/Debian/c.c",
                "//wsl.localhost/Debian/c.c",
            ),
            (r"src\c.c", "src/c.c", "src/c.c"),
        ] {
            assert_eq!((&*encode(path, true), &*decode(uri, true)), (uri, back));
        }
        assert_eq!(decode("file:///c%3A/a.c", true), "C:/a.c");
        assert_eq!(decode("file://localhost/a.c", false), "/a.c");
    }
}
