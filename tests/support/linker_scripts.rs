//! A generator of linker scripts that build their sections with macros, as kernels and firmware do.

use super::choices::Choices;

const SPACES: &[&str] = &["", "", " ", " ", "\t", " /* c */ ", " \\\n\t"];
const WORDS: &[&str] = &["text", "init", "0", "6s", "data.rel", ".bss", "0x1e", "4K", "a-b", "*", ""];
const NUMBERS: &[&str] = &["8", "0x1e", "4K", "PAGE", "-PAGE", "PAGE-1", "0x1e+PAGE", "(1<<PAGE)", "."];
/// `@` stands for a word, `?` for a number and `~` for white space.
const LINES: &[&str] = &[
    "*(.@~.@.*)",
    "KEEP(*(SORT(.@.@*)))",
    ".~=~ALIGN(?);",
    ".@~:~AT(ADDR(.@)~-~?)~{~*(.@)~}~:@~=?",
    "__@_start~=~.;",
    ".+=?;",
    "/DISCARD/~:~{~*(.@)~}",
    "*crt?.o(.@)",
    "ASSERT(?<=?,~\"@ is too large\")",
    "ram~(rwx)~:~ORIGIN~=~?,~LENGTH~=~?~>@",
];
const PASTES: &[&str] = &["x", "x", "y", "x##y", "call##x##.init", "_ ## x", "x##_end", ".##x", "#x"];

/// `callees` is how many macros may be called.
fn statements(choices: &mut Choices, callees: usize, is_body: bool) -> String {
    let word = |choices: &mut Choices| {
        let words = if is_body && choices.one_in(2) { PASTES } else { WORDS };
        choices.pick(words)
    };
    let statement = |choices: &mut Choices| -> String {
        let line = match callees > 0 && choices.one_in(2) {
            true => format!("S{}~(@,~?)", choices.below(callees)),
            false => choices.pick(LINES).to_owned(),
        };
        let filled = line.chars().map(|c| match c {
            '@' => word(choices).to_owned(),
            '?' => choices.pick(NUMBERS).to_owned(),
            '~' => choices.pick(SPACES).to_owned(),
            _ => c.to_string(),
        });
        filled.collect::<String>() + if is_body { " \\\n\t" } else { "\n\t" }
    };
    (0..=choices.below(3)).map(|_| statement(choices)).collect()
}

pub fn script(choices: &mut Choices) -> String {
    const MACROS: usize = 3;
    let mut text = format!("#define PAGE {}\n", choices.pick(&["12", "-1", "(4*1K)", ""]));
    for index in 0..MACROS {
        text += &format!("#define S{index}(x, y) \\\n\t{}\n", statements(choices, index, true));
    }
    let [first, second] = [(); 2].map(|()| statements(choices, MACROS, false));
    text + &format!("SECTIONS\n{{\n\t{first}\n#ifdef PAGE\n\t{second}\n#endif\n}}\n")
}
