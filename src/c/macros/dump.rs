//! The macro table as text, spelled as `gcc -dM` spells it.

use super::Macros;
use super::definition::{Item, Macro, Role};
use crate::c::env::Env;
use crate::c::lex::Symbol;

/// A `#define` for each macro that is not built in, in the order of their text.
pub(crate) fn dump(env: &mut Env<'_>, macros: &Macros) -> String {
    let callees = macros.meanings.iter().filter_map(|meaning| meaning.callee.as_ref());
    let all: Vec<&Macro> = callees.map(|callee| &**callee.with_body(env)).collect();
    let mut lines: Vec<String> = all.into_iter().filter_map(|callee| definition(env, callee)).collect();
    lines.sort();
    lines.concat()
}

fn definition(env: &Env<'_>, callee: &Macro) -> Option<String> {
    let mut line = format!("#define {}", env.text(callee.typed_name?));
    let names: Vec<&str> =
        callee.parameters.iter().flatten().map(|parameter| env.symbols.text(parameter.name)).collect();
    if let Some(parameters) = &callee.parameters {
        let is_unnamed =
            callee.is_variadic && parameters.last().is_some_and(|last| last.name == Symbol::VA_ARGS);
        let list = names.join(",");
        let list = if is_unnamed { list.trim_end_matches("__VA_ARGS__") } else { &list };
        line += &format!("({list}{})", if callee.is_variadic { "..." } else { "" });
    }
    line.push(' ');
    write_items(env, &names, &callee.body, &mut line);
    Some(line + "\n")
}

fn write_items(env: &Env<'_>, parameters: &[&str], mut items: &[Item], line: &mut String) {
    while let Some((item, rest)) = items.split_first() {
        items = rest;
        line.extend(item.token.is_spaced.then_some(' '));
        match item.role {
            Role::Stringized(index) => line.extend(["#", parameters[index as usize]]),
            Role::Optional { len, is_stringized } => {
                let inside;
                (inside, items) = rest.split_at(len as usize);
                line.push_str(if is_stringized { "#__VA_OPT__(" } else { "__VA_OPT__(" });
                write_items(env, parameters, inside, line);
                line.push(')');
            }
            _ => line.push_str(env.text(item.token)),
        }
        line.extend(item.is_pasted.then_some(" ##"));
    }
}
