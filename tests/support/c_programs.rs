//! A generator of C macro programs. Most of them are valid.

use super::choices::Choices;

const PLAIN: &[&str] = &[
    "a",
    "b",
    "1",
    "0x1e",
    "+",
    "-",
    "<",
    ".",
    "=",
    "\"s\\n\"",
    "'c'",
    "/**/",
    "x\\\ny",
    "__LINE__",
    "__COUNTER__",
];
const NAMES: usize = 6;

/// The number of each macro's parameters, if it has a list, and whether it is variadic.
type Shapes = [Option<(usize, bool)>; NAMES];

fn tokens(choices: &mut Choices, shapes: &Shapes, parameters: &[&str], depth: usize) -> String {
    let mut text = String::new();
    for _ in 0..choices.below(5) {
        let (callee, parameter) =
            (choices.below(NAMES), if parameters.is_empty() { "p" } else { choices.pick(parameters) });
        text += &match (choices.below(12), shapes[callee]) {
            (0 | 1, _) => choices.pick(PLAIN).to_owned(),
            (2 | 3, _) => parameter.to_owned(),
            (4, _) if !parameters.is_empty() => format!(" #{parameter}"),
            (5, _) if !parameters.is_empty() => format!(
                " {} ## {} ",
                choices.pick(&["M", "a", parameter]),
                choices.pick(&["1", "b", parameter])
            ),
            (6, _) if parameters.contains(&"__VA_ARGS__") && depth == 0 => choices
                .pick(&[
                    " __VA_OPT__(, a) ",
                    " (0 , ## __VA_ARGS__) ",
                    " #__VA_OPT__(a  b) ",
                    " a ## __VA_OPT__(b c) ",
                ])
                .to_owned(),
            (7, _) if depth < 3 => format!("({})", tokens(choices, shapes, parameters, depth + 1)),
            (8.., Some((count, is_variadic))) if depth < 3 => {
                let count = count + if is_variadic { choices.below(3) } else { 0 };
                let arguments: Vec<String> =
                    (0..count).map(|_| tokens(choices, shapes, parameters, depth + 1)).collect();
                format!(" M{callee}({})", arguments.join(","))
            }
            _ => format!(" M{callee} "),
        };
        text += choices.pick(&[" ", " ", ""]);
    }
    text
}

fn condition(choices: &mut Choices, depth: usize) -> String {
    const OPERATORS: &[&str] =
        &["+", "-", "*", "/", "%", "<<", ">>", "<", ">=", "==", "!=", "&", "^", "|", "&&", "||"];
    match if depth > 3 { 0 } else { choices.below(7) } {
        0 | 1 => choices
            .pick(&[
                "1",
                "2",
                "0",
                "63",
                "7u",
                "0xffffffffffffffff",
                "010",
                "'\\377'",
                "L'a'",
                "defined M0",
                "defined(Z)",
                "Z",
            ])
            .to_owned(),
        2 => format!("{} {}", choices.pick(&["-", "~", "!", "+"]), condition(choices, depth + 1)),
        3 => format!(
            "({} ? {} : {})",
            condition(choices, depth + 1),
            condition(choices, depth + 1),
            condition(choices, depth + 1)
        ),
        _ => format!(
            "{} {} {}",
            condition(choices, depth + 1),
            choices.pick(OPERATORS),
            condition(choices, depth + 1)
        ),
    }
}

pub fn program(choices: &mut Choices) -> String {
    let shapes: Shapes =
        std::array::from_fn(|_| (!choices.one_in(3)).then(|| (choices.below(3), choices.one_in(3))));
    let mut text = String::new();
    for (index, shape) in shapes.iter().enumerate() {
        let mut parameters = ["x", "y"][..shape.map_or(0, |(count, _)| count)].to_vec();
        parameters.extend(shape.filter(|&(_, is_variadic)| is_variadic).map(|_| "__VA_ARGS__"));
        let list = shape
            .map(|_| format!("({})", parameters.join(", ").replace("__VA_ARGS__", "...")))
            .unwrap_or_default();
        text += &format!("#define M{index}{list} {}\n", tokens(choices, &shapes, &parameters, 0));
    }
    for _ in 0..=choices.below(6) {
        text += &match choices.below(5) {
            0 => format!(
                "#if {}\nyes\n#elif ({}) < 0\nnegative\n#else\nno\n#endif\n",
                condition(choices, 0),
                condition(choices, 0)
            ),
            _ => format!("{}{}", tokens(choices, &shapes, &[], 0), choices.pick(&[";\n", "\n"])),
        };
    }
    text
}
