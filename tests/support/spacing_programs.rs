//! A generator of macro programs that put all kinds of token side by side, with all kinds of white space.

use super::choices::Choices;

pub const TOKENS: &[&str] = &[
    "a", "L", "1", "0x1e", "1.5", "\"s\"", "L\"s\"", "'c'", ".", "+", "-", "*", "/", "%", "<", ">", "=", "!",
    "&", "|", "^", ":", ";", "?", "~", "[", "}", "<=", "==", "->", "<<", ">>", "++", "...", "<:", "%>", "$",
    "@", "\\ ", "__LINE__",
];
const IN_A_LINE: &[&str] =
    &["", "", "", "", " ", " ", "\t", "   ", " /* c */", " \\\n  ", "\\\n ", " /* c\n */ "];
const LINE_ENDS: &[&str] = &["\n", "\n", "\n ", "\n\t\t", "\n\n    ", " // c\n", "\n\n\n\n\n\n\n\n\n"];
const NAMES: usize = 5;

struct Generator<'a, 'b> {
    choices: &'a mut Choices<'b>,
    /// The parameters of each macro that has a list.
    shapes: [Option<&'static [&'static str]>; NAMES],
    is_assembly: bool,
}

impl Generator<'_, '_> {
    /// `parameters` is `None` outside a definition.
    fn tokens(&mut self, parameters: Option<&[&str]>, depth: usize) -> String {
        let mut text = String::new();
        for _ in 0..self.choices.below(6) {
            let is_line_end = parameters.is_none() && self.choices.one_in(6);
            text += self.choices.pick(if is_line_end { LINE_ENDS } else { IN_A_LINE });
            let item = self.item(parameters, depth);
            // Two slashes would hide the rest of the line.
            text.extend(text.ends_with('/').then_some(' '));
            text += &item;
        }
        text.extend(text.ends_with("\\ ").then_some('n'));
        text + self.choices.pick(&["", " "])
    }

    fn item(&mut self, parameters: Option<&[&str]>, depth: usize) -> String {
        let names = parameters.filter(|names| !names.is_empty());
        let (callee, name) = (self.choices.below(NAMES), self.choices.pick(names.unwrap_or(&["b"])));
        let is_variadic = names.is_some_and(|names| names.contains(&"__VA_ARGS__"));
        match (self.choices.below(14), self.shapes[callee]) {
            (0..=2, _) => self.choices.pick(TOKENS).replace("\\ ", "\\n"),
            (3..=5, _) => name.to_owned(),
            (6, _) if names.is_some() || self.is_assembly => format!("#{name}"),
            (7, _) if parameters.is_some() => {
                let sides =
                    if self.is_assembly { &["M", "1", ".", "+", name][..] } else { &["M", "1", name] };
                let paste = self.choices.pick(&["##", " ## "]);
                let operands: Vec<&str> =
                    (0..2 + self.choices.below(2)).map(|_| self.choices.pick(sides)).collect();
                operands.join(paste)
            }
            (8, _) if is_variadic && depth == 0 => match self.choices.below(3) {
                0 => format!("({name}{}__VA_ARGS__)", self.choices.pick(&[", ## ", "##,##", " ,##"])),
                _ => format!("+__VA_OPT__({})", self.tokens(parameters, depth + 1)),
            },
            (9, _) if parameters.is_none() && depth == 0 && self.choices.one_in(4) => self
                .choices
                .pick(&["\n#pragma  p ( 1)\n", " _Pragma(\"p  q\")", "\n#\n", "\n#line 40\n"])
                .to_owned(),
            (10.., Some(list)) if depth < 3 => {
                let count = list.len() - usize::from(list.contains(&"__VA_ARGS__") && self.choices.one_in(3));
                let arguments: Vec<String> = (0..count).map(|_| self.tokens(parameters, depth + 1)).collect();
                format!("M{callee}{}({})", self.choices.pick(&["", "", " "]), arguments.join(","))
            }
            _ => format!("M{callee}"),
        }
    }
}

/// Assembly also has pastes that fail, and `#` as text.
pub fn program(choices: &mut Choices, is_assembly: bool) -> String {
    const LISTS: &[Option<&[&str]>] =
        &[None, Some(&[]), Some(&["x"]), Some(&["x", "y"]), Some(&["x", "__VA_ARGS__"])];
    let shapes = std::array::from_fn(|_| choices.pick(LISTS));
    let (mut generator, mut text) = (Generator { choices, shapes, is_assembly }, String::new());
    for (index, shape) in shapes.into_iter().enumerate() {
        let list = shape
            .map(|list| format!("({})", list.join(",").replace("__VA_ARGS__", "...")))
            .unwrap_or_default();
        text += &format!("#define M{index}{list} {}\n", generator.tokens(Some(shape.unwrap_or_default()), 0));
    }
    for _ in 0..6 {
        text += &generator.tokens(None, 0);
        text += generator.choices.pick(LINE_ENDS);
    }
    text
}
