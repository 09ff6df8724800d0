//! The placeholders and escapes of a message.

/// Arguments stop being put in at this size, since a short log could otherwise ask for gigabytes.
const MAX_BYTES: usize = 1 << 20;

/// Puts in the arguments, and undoes the escapes (3.11.5, 3.11.6). Many tools don't double their
/// braces, so a brace that is part of no placeholder is kept.
pub(super) fn fill(template: &str, arguments: &[&str]) -> String {
    let (mut text, mut rest) = (String::new(), template);
    while let Some(at) = rest.find(['{', '}', '\\']) {
        text.push_str(&rest[..at]);
        rest = &rest[at..];
        let placeholder = || {
            let inner = rest.strip_prefix('{').filter(|_| text.len() < MAX_BYTES)?;
            let digits = inner.bytes().take_while(u8::is_ascii_digit).count();
            let argument = arguments.get(inner[..digits].parse::<usize>().ok()?)?;
            inner[digits..].starts_with('}').then_some((*argument, digits + 2))
        };
        let (piece, len) = if ["{{", "}}", "\\]("].iter().any(|escape| rest.starts_with(escape)) {
            (&rest[1..2], 2)
        } else {
            placeholder().unwrap_or((&rest[..1], 1))
        };
        text.push_str(piece);
        rest = &rest[len..];
    }
    text + rest
}
