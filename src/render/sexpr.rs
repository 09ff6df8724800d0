use serde_json::Value as Json;

/// Writes a record as an S-expression on one line: `(head (key value) …)`.
///
/// An object inside it is a list of `(key value)` pairs, and an array is a list of its values. Text
/// is in double quotes, with a backslash before `"` and `\`, and `\n`, `\r` and `\t` for those. The
/// other atoms are numbers, `true`, `false` and `null`.
///
/// ```
/// let record = serde_json::json!({ "name": "a \"b\"", "at": { "line": 1 }, "tags": [true, null] });
/// assert_eq!(spantrail::render::sexpr("note", &record), r#"(note (name "a \"b\"") (at ((line 1))) (tags (true null)))"#);
/// ```
pub fn sexpr(head: &str, record: &Json) -> String {
    let mut text = format!("({head}");
    for (key, value) in record.as_object().into_iter().flatten() {
        text.push(' ');
        pair(key, value, &mut text);
    }
    text + ")"
}

fn pair(key: &str, value: &Json, text: &mut String) {
    text.extend(["(", key, " "]);
    write(value, text);
    text.push(')');
}

fn list<T>(items: impl IntoIterator<Item = T>, text: &mut String, write: impl Fn(T, &mut String)) {
    text.push('(');
    for (index, item) in items.into_iter().enumerate() {
        text.extend((index > 0).then_some(' '));
        write(item, text);
    }
    text.push(')');
}

fn write(value: &Json, text: &mut String) {
    match value {
        Json::Array(values) => list(values, text, write),
        Json::Object(fields) => list(fields, text, |(key, value), text| pair(key, value, text)),
        Json::String(string) => {
            text.push('"');
            for c in string.chars() {
                match c {
                    '"' | '\\' | '\n' | '\r' | '\t' => text.extend(c.escape_default()),
                    // As R7RS spells it, so that no control character is printed raw.
                    c if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') => {
                        text.push_str(&format!("\\x{:x};", c as u32))
                    }
                    c => text.push(c),
                }
            }
            text.push('"');
        }
        atom => text.push_str(&atom.to_string()),
    }
}
