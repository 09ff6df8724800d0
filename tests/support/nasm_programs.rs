//! Random NASM programs in the example's subset. Whatever they expand to assembles.

use super::choices::Choices;

struct Writer<'a, 'b> {
    choices: &'a mut Choices<'b>,
    /// The multi-line macros so far, each by its number and its count of parameters.
    macros: Vec<(usize, usize)>,
    included: Vec<String>,
}

#[derive(Clone, Copy, Default)]
struct Place {
    depth: usize,
    /// The number of the `%macro` around it, and its count of parameters.
    inside: Option<(usize, usize)>,
    is_top: bool,
}

const PRELUDE: &str = "%define f0(x) (x+1)\n%define f1(x) x*3\n%define f1(x,y) (x-y)\n%define f2() 7\n\
    %define c0 1\n%define c1 2+c0\n%assign n0 1\n%assign n1 2\n";

impl Writer<'_, '_> {
    /// NASM does not expand a macro in its own arguments, so `level` bounds those that may be called.
    fn value(&mut self, level: usize, words: &[String]) -> String {
        match self.choices.below(10) {
            1 if !words.is_empty() => self.choices.pick(words),
            2 => format!("n{}", self.choices.below(2)),
            3 if level > 0 => format!("c{}", self.choices.below(level.min(2))),
            4 if level > 2 => format!("f0({})", self.value(2, words)),
            5 if level > 3 => format!("f1 ({})", self.value(2, words)),
            6 if level > 3 => format!("f1({}, {{{}}})", self.value(2, words), self.value(2, words)),
            7 if level > 0 => {
                let operator = self.choices.pick(&["+", "-", " * ", "&", "|", "^"]);
                format!("({}{operator}{})", self.value(level - 1, words), self.value(level - 1, words))
            }
            8 => self.choices.pick(&["f2()", "0x1f", "-3", "~5", "(9 % 4)", "(1<<3)", "(99/7)"]).to_owned(),
            _ => self.choices.below(50).to_string(),
        }
    }

    fn lines(&mut self, place: Place) -> String {
        (0..1 + self.choices.below(if place.is_top { 14 } else { 4 })).map(|_| self.line(place)).collect()
    }

    fn line(&mut self, place: Place) -> String {
        let words: Vec<String> = place
            .inside
            .iter()
            .flat_map(|&(_, count)| (0..=count).map(|number| format!("%{number}")))
            .collect();
        let inner = Place { depth: place.depth + 1, is_top: false, ..place };
        let callable: Vec<(usize, usize)> = self
            .macros
            .iter()
            .copied()
            .filter(|&(number, _)| place.inside.is_none_or(|(own, _)| number < own))
            .collect();
        match self.choices.below(14) {
            1 => format!("%assign n{} {} & 255\n", self.choices.below(2), self.value(5, &words)),
            2 => format!("%define c1 {} ; again\n", self.value(1, &[])),
            3 => format!("%define f0(x) ({} + x)\n", self.value(2, &["x".to_owned()])),
            4 if place.depth < 3 => {
                format!("%rep ({}) & 3\n{}%endrep\n", self.value(3, &words), self.lines(inner))
            }
            5 if place.depth < 3 => {
                let (test, flag) = (self.choices.pick(&["%ifdef", "%IFNDEF"]), self.choices.below(2));
                let otherwise = if self.choices.one_in(2) {
                    format!("  %else\n{}", self.lines(inner))
                } else {
                    String::new()
                };
                format!("{test} flag{flag}\n{}{otherwise}%endif\n", self.lines(inner))
            }
            6 => format!("{} flag{}\n", self.choices.pick(&["%define", "%undef"]), self.choices.below(2)),
            7 | 8 if place.is_top => {
                let own = (self.choices.below(3), self.choices.below(3));
                let label = if self.choices.one_in(2) { "%%here: dw %%here - $$\n" } else { "" };
                let body = self.lines(Place { inside: Some(own), ..inner });
                self.macros.push(own);
                format!("%macro m{} {}\n{label}{body}%endmacro\n", own.0, own.1)
            }
            9..=11 if !callable.is_empty() => {
                let (number, count) = self.choices.pick(&callable);
                let arguments: Vec<String> =
                    (0..count).map(|_| format!("({})", self.value(5, &words))).collect();
                let label = format!("l{}{} ", self.choices.0.len(), self.choices.pick(&[":", ""]));
                let label = if place.is_top && !self.choices.0.is_empty() { &label } else { "  " };
                format!("{label}m{number} {} ; call\n", arguments.join(", "))
            }
            12 if place.depth < 2 && place.inside.is_none() => {
                let text = self.lines(Place { is_top: place.is_top, ..inner });
                self.included.push(text);
                format!("%include \"part{}.inc\"\n", self.included.len() - 1)
            }
            _ => format!("    dq {}, \"c0;%1\"\n", self.value(5, &words)),
        }
    }
}

/// Pairs of name and text. The first is the main file.
pub fn program(choices: &mut Choices) -> Vec<(String, String)> {
    let mut writer = Writer { choices, macros: Vec::new(), included: Vec::new() };
    let main = PRELUDE.to_owned() + &writer.lines(Place { is_top: true, ..Place::default() });
    let parts =
        writer.included.into_iter().enumerate().map(|(index, text)| (format!("part{index}.inc"), text));
    [("main.asm".to_owned(), main)].into_iter().chain(parts).collect()
}
