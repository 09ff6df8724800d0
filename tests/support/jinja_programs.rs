//! Generates Jinja templates that include one another. A few names are used everywhere, so that they
//! shadow one another and are read before they are set.

use super::choices::Choices;

const STRINGS: [&str; 3] = ["s", "t", "u"];
const NUMBERS: [&str; 2] = ["i", "j"];
const FILES: [&str; 3] = ["main.j2", "one.j2", "parts/two.j2"];

/// The names and texts of some files. The first is the main one.
pub fn program(bytes: &[u8]) -> Vec<(String, String)> {
    let shares = (0..FILES.len()).map(|file| (file, &bytes[file * bytes.len() / FILES.len()..]));
    let write = |(file, bytes)| {
        let mut writer = Writer { choices: Choices(bytes), file, macros: 0, in_loop: false };
        let start = match file {
            0 => "{% set i, j = 7, -3 %}{% set s = 'first' %}",
            // A file that sets an includer's variable after a loop of its own has read it is refused.
            _ if writer.choices.one_in(4) => "",
            _ => "{% set s, t, u, i, j = s, t, u, i, j %}",
        };
        let body = writer.block(3) + &writer.block(3);
        (FILES[file].to_owned(), format!("{start}{body}{}", writer.choices.pick(&["", "\n", "\n\n", "\r\n"])))
    };
    shares.map(write).collect()
}

struct Writer<'a> {
    choices: Choices<'a>,
    file: usize,
    /// How many macros can be called here.
    macros: usize,
    in_loop: bool,
}

impl Writer<'_> {
    fn tag(&mut self, inside: &str) -> String {
        let marks = ["", "", "-", "+"];
        format!("{{%{} {inside} {}%}}", self.choices.pick(&marks), self.choices.pick(&marks))
    }

    /// A tag and the statements after it.
    fn part(&mut self, head: &str, depth: usize) -> String {
        let macros = self.macros;
        let text = self.tag(head) + &self.block(depth - 1);
        self.macros = macros;
        text
    }

    fn block(&mut self, depth: usize) -> String {
        (0..=self.choices.below(4)).map(|_| self.statement(depth)).collect()
    }

    fn statement(&mut self, depth: usize) -> String {
        let name = self.choices.pick(&STRINGS);
        match self.choices.below(if depth == 0 { 8 } else { 14 }) {
            0 => self.choices.pick(&["a", " b ", "\n", "  \n\t", "é\u{a0}", "} ", "x\r\n"]).to_owned(),
            1 => self
                .choices
                .pick(&[" {# c #} ", " {#- c -#} ", "{% raw -%} {{ r }} {%- endraw %}"])
                .to_owned(),
            2..=4 => {
                let (open, close) = self.choices.pick(&[("{{", "}}"), (" {{-", "}} "), (" {{", "-}}\n")]);
                format!("{open} {} {close}", self.any(2))
            }
            5 => format!("{{% set {name} = {} %}}", self.string(2)),
            6 => format!("{{% set {} = {} %}}", self.choices.pick(&NUMBERS), self.number(2)),
            7 => match FILES.get(self.file + 1 + self.choices.below(2)) {
                Some(file) => self.tag(&format!("include '{file}'")),
                None => self.tag("include 'absent.j2' ignore missing"),
            },
            8 | 9 => self.repetition(name, depth),
            10 => {
                let mut text = String::new();
                for keyword in self.choices.pick::<&[&str]>(&[&["if"], &["if", "elif"]]) {
                    let head = format!("{keyword} {}", self.any(2));
                    text += &self.part(&head, depth);
                }
                text + &self.otherwise(depth) + &self.tag("endif")
            }
            11 => self.part(&format!("set {name}"), depth) + &self.tag("endset"),
            _ => {
                let default = self.string(1);
                let head = format!("macro m{}(s, t={default}, i=2)", self.macros);
                let text = self.part(&head, depth) + &self.tag("endmacro");
                self.macros += 1;
                format!("{text}{{{{ {} }}}}", self.call(1))
            }
        }
    }

    fn otherwise(&mut self, depth: usize) -> String {
        if self.choices.one_in(2) { self.part("else", depth) } else { String::new() }
    }

    fn repetition(&mut self, name: &str, depth: usize) -> String {
        let mut head = match self.choices.below(5) {
            0 => format!("for {name} in {}", self.list(1)),
            1 => format!("for i in range({} % 4)", self.number(1)),
            2 => format!("for j in range(3, {} % 5, -2)", self.number(1)),
            3 => format!("for {name} in {}", self.choices.pick(&["'hé'", "absent", "{'b': 1, 'a': 2}"])),
            _ => format!("for {name}, j in {{'k': 1, 'l': {}, 'k': 3}}.items()", self.number(1)),
        };
        if self.choices.one_in(4) {
            head += &format!(" if {}", self.truth(1));
        }
        let outer = std::mem::replace(&mut self.in_loop, true);
        let body = self.part(&head, depth);
        self.in_loop = outer;
        body + &self.otherwise(depth) + &self.tag("endfor")
    }

    fn call(&mut self, depth: usize) -> String {
        let arguments = match self.choices.below(4) {
            0 => self.string(depth),
            1 => format!("{}, {}", self.string(depth), self.string(depth)),
            2 => format!("i={}, s={}", self.number(depth), self.string(depth)),
            _ => String::new(),
        };
        format!("m{}({arguments})", self.choices.below(self.macros))
    }

    fn any(&mut self, depth: usize) -> String {
        match self.choices.below(6) {
            0..=2 => self.string(depth),
            3 => self.number(depth),
            4 => self.truth(depth),
            _ => self.choices.pick(&["none", "absent", "True", "[1][4]", "{'a': 'b'}.a"]).to_owned(),
        }
    }

    fn list(&mut self, depth: usize) -> String {
        let items: Vec<String> = (0..self.choices.below(4)).map(|_| self.string(depth)).collect();
        format!("[{}]", items.join(", "))
    }

    fn string(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.choices.below(if depth == 0 { 3 } else { 11 }) {
            0 | 1 => self.choices.pick(&STRINGS).to_owned(),
            2 => self.choices.pick(&["'x'", "''", "\" Yß \"", r"'a\n\'b\\'", "'}}'"]).to_owned(),
            3 => format!("({} ~ {})", self.any(inner), self.any(inner)),
            4 => format!("{}|join({})", self.list(inner), self.any(inner)),
            5 => {
                let filter = self.choices.pick(&["upper", "lower", "trim", "first", "last", "default('d')"]);
                format!("{}|{filter}", self.string(inner))
            }
            6 => format!("({} if {} else {})", self.string(inner), self.any(inner), self.string(inner)),
            7 => format!(
                "({} {} {})",
                self.string(inner),
                self.choices.pick(&["or", "and", "if"]),
                self.string(inner)
            ),
            8 => format!("({}[{} % 4 - 2])", self.list(inner), self.number(inner)),
            _ if self.macros > 0 => self.call(inner),
            _ => self.string(inner),
        }
    }

    fn number(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.choices.below(if depth == 0 { 3 } else { 6 }) {
            0 => self.choices.pick(&NUMBERS).to_owned(),
            1 if self.in_loop => {
                format!("loop.{}", self.choices.pick(&["index", "index0", "revindex", "revindex0", "length"]))
            }
            1 | 2 => self.choices.pick(&["0", "1", "-5", "12"]).to_owned(),
            3 => format!(
                "({} {} {})",
                self.number(inner),
                self.choices.pick(&["+", "-", "*"]),
                self.number(inner)
            ),
            4 => format!("({} {})", self.number(inner), self.choices.pick(&["// 2", "// -3", "% 3", "% -2"])),
            _ => format!("{}|length", self.string(inner)),
        }
    }

    fn truth(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        let truth = match self.choices.below(7) {
            0 if self.in_loop => self.choices.pick(&["loop.first", "loop.last"]).to_owned(),
            1 => format!(
                "{} {} {}",
                self.number(inner),
                self.choices.pick(&["<", "<=", ">", ">="]),
                self.number(inner)
            ),
            2 if depth > 0 => {
                format!("{} {} {}", self.any(inner), self.choices.pick(&["==", "!="]), self.any(inner))
            }
            3 => format!(
                "{} {} {}",
                self.string(inner),
                self.choices.pick(&["in", "not in"]),
                self.list(inner)
            ),
            4 => format!("{} is {}", self.number(inner), self.choices.pick(&["odd", "even"])),
            5 => format!("not {}", self.string(inner)),
            _ => format!(
                "{} is {}",
                self.string(inner),
                self.choices.pick(&["defined", "not undefined", "none"])
            ),
        };
        format!("({truth})")
    }
}
