//! What `-dM` and the `-M` family ask for, and the rule for `make`, written as gcc writes it.

use std::path::{Path, PathBuf};

use crate::c::{Listing, Wanted};
use crate::toolchain::gcc::flags::Flag;

/// A name that would end after this column goes on the next line.
const WIDTH: usize = 72;

pub(super) struct Products {
    pub(super) wanted: Wanted,
    /// Where the rule goes, if not where the text would.
    pub(super) rule_file: Option<PathBuf>,
    targets: Vec<String>,
    /// `None` for standard input.
    input: Option<String>,
    has_phony_targets: bool,
}

/// A name without the `./` that it starts with.
fn plain(mut name: &str) -> &str {
    while let Some(rest) = name.strip_prefix("./") {
        name = rest.trim_start_matches('/');
    }
    name
}

/// A name as `make` reads it.
fn escaped(name: &str) -> String {
    let (mut text, mut backslashes) = (String::new(), 0);
    for c in plain(name).chars() {
        match c {
            ' ' | '\t' => text.push_str(&"\\".repeat(backslashes + 1)),
            '#' => text.push('\\'),
            '$' => text.push('$'),
            _ => {}
        }
        backslashes = if c == '\\' { backslashes + 1 } else { 0 };
        text.push(c);
    }
    text
}

/// gcc takes the `-MQ`s first, and then swaps each `-MT` with the first of them.
fn targets(flags: &[Flag]) -> Vec<String> {
    let values =
        |name: &'static str| flags.iter().filter(move |flag| flag.name == name).map(|flag| &*flag.value);
    let mut targets: Vec<String> = values("-MQ").map(escaped).collect();
    for (index, target) in values("-MT").enumerate() {
        targets.push(plain(target).to_owned());
        let last = targets.len() - 1;
        targets.swap(index, last);
    }
    targets
}

impl Products {
    pub(super) fn is_asked_by(flag: &Flag) -> bool {
        flag.name == "-dM" || (flag.name.starts_with("-M") && flag.name != "-MJ")
    }

    /// `file` is where the text goes.
    pub(super) fn new(flags: &[Flag], input: &Path, file: Option<&Path>) -> Result<Self, String> {
        let find = |names: &[&str]| flags.iter().rfind(|flag| names.contains(&&*flag.name));
        let has = |name: &str| find(&[name]).is_some();
        let (is_alone, is_beside) = (has("-M") || has("-MM"), has("-MD") || has("-MMD"));
        if has("-MG") && !is_alone {
            return Err("`-MG` needs -M or -MM".to_owned());
        } else if let Some(flag) = find(&["-MF", "-MT", "-MQ", "-MP"]).filter(|_| !is_alone && !is_beside) {
            return Err(format!("`{}` needs -M, -MM, -MD or -MMD", flag.name));
        }
        let has_system_headers = !has("-MM") && (has("-M") || !has("-MMD"));
        let listing = Listing { has_system_headers, has_missing_headers: has("-MG"), is_alone };
        let name = Path::new(input.file_name().unwrap_or_default());
        let input = Some(input.to_string_lossy().into_owned()).filter(|input| input != "-");
        let mut targets = targets(flags);
        if targets.is_empty() {
            let object = input.as_ref().map(|_| escaped(&name.with_extension("o").to_string_lossy()));
            targets.push(object.unwrap_or_else(|| "-".to_owned()));
        }
        let beside = is_beside.then(|| file.unwrap_or(name).with_extension("d"));
        Ok(Self {
            wanted: Wanted {
                dependencies: (is_alone || is_beside).then_some(listing),
                macros: has("-dM"),
                skips_text: is_alone || has("-dM"),
            },
            rule_file: find(&["-MF"]).map(|flag| flag.value.clone().into()).or(beside),
            targets,
            input,
            has_phony_targets: has("-MP"),
        })
    }

    /// The rule, if one is wanted. It is empty if it would name no file.
    pub(super) fn rule(&self, headers: &[String]) -> Option<String> {
        self.wanted.dependencies?;
        let files: Vec<String> = self.input.iter().chain(headers).map(|name| escaped(name)).collect();
        let (mut rule, mut column) = (String::new(), 0);
        if files.is_empty() {
            return Some(rule);
        }
        for (index, name) in self.targets.iter().chain(&files).enumerate() {
            if index == self.targets.len() {
                rule.push(':');
                column += 1;
            }
            if column > 0 {
                if column + name.len() > WIDTH {
                    rule.push_str(" \\\n");
                    column = 0;
                }
                rule.push(' ');
                column += 1;
            }
            rule.push_str(name);
            column += name.len();
        }
        rule.push('\n');
        if self.has_phony_targets {
            rule.extend(files[1..].iter().map(|name| format!("{name}:\n")));
        }
        Some(rule)
    }
}
