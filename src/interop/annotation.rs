//! The `sourceMappingURL` comment, by which a generated file names its map or holds it.

use crate::source::uri;

/// The URL in the last such comment. Only other comments may follow it, or it could be part of a string.
pub(super) fn map_url(text: &str) -> Option<&str> {
    for line in text.lines().rev().map(str::trim).filter(|line| !line.is_empty()) {
        if let Some((before, after)) = line.rsplit_once("sourceMappingURL=") {
            let opener = before.trim_end().strip_suffix(['#', '@'])?;
            let url = if opener.ends_with("//") {
                after
            } else {
                after.strip_suffix("*/").filter(|_| opener.ends_with("/*"))?.trim_end()
            };
            return Some(url).filter(|url| !url.is_empty() && !url.ends_with(['"', '\'', '`', ';']));
        } else if !line.starts_with("//") && !line.starts_with("/*") {
            break;
        }
    }
    None
}

/// The text in a `data:` URL, or `None` for any other URL.
pub(super) fn data(url: &str, max_len: usize) -> Option<Result<String, String>> {
    let rest = url.split_at_checked(5).filter(|(scheme, _)| scheme.eq_ignore_ascii_case("data:"))?.1;
    let decode = || {
        if url.len() > max_len {
            return Err(format!(
                "its `data:` URL is longer than the limit of {max_len} bytes (--max-file-size)"
            ));
        }
        let (kind, body) = rest.split_once(',').ok_or("its `data:` URL has no comma")?;
        let body = uri::to_path(body);
        if !kind.to_ascii_lowercase().ends_with(";base64") {
            return Ok(body);
        }
        let bytes = base64_simd::forgiving_decode_to_vec(body.as_bytes())
            .map_err(|_| "its `data:` URL is not valid base 64")?;
        String::from_utf8(bytes).map_err(|_| "its `data:` URL is not UTF-8".to_owned())
    };
    Some(decode())
}
