//! Paths as URIs, for records, maps and editors.

/// A path as a URI reference. An absolute one gets the `file` scheme.
pub(crate) fn from_path(path: &str) -> String {
    let slashed = if cfg!(windows) { path.replace('\\', "/") } else { path.to_owned() };
    let is_absolute = std::path::Path::new(path).is_absolute();
    let is_plain =
        |byte: u8| byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) || (byte == b':' && is_absolute);
    let escaped: String = slashed
        .bytes()
        .map(|byte| if is_plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") })
        .collect();
    if is_absolute { format!("file:///{}", escaped.trim_start_matches('/')) } else { escaped }
}

/// The path in a `file:` URI or a relative reference.
pub(crate) fn to_path(uri: &str) -> String {
    let path = ["file://localhost", "file://", "file:"]
        .iter()
        .find_map(|scheme| uri.strip_prefix(scheme))
        .unwrap_or(uri);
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
        bytes.drain(..usize::from(cfg!(windows)));
    }
    String::from_utf8(bytes).unwrap_or_else(|_| path.to_owned())
}
