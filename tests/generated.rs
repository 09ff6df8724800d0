//! Committed files that are made from other files must be current. `UPDATE=1` rewrites them.

#[path = "support/current.rs"]
mod current;

use std::fmt::Write;

use current::assert_current;
use ungrammar::{Grammar, Rule};

struct Accessor {
    name: String,
    node: String,
    is_list: bool,
}

fn snake_case(name: &str) -> String {
    let parted = name
        .chars()
        .enumerate()
        .flat_map(|(at, c)| (at > 0 && c.is_uppercase()).then_some('_').into_iter().chain([c]));
    parted.collect::<String>().to_lowercase()
}

fn accessors(grammar: &Grammar, rule: &Rule, label: Option<&str>, is_list: bool, found: &mut Vec<Accessor>) {
    match rule {
        Rule::Node(node) => {
            let node = grammar[*node].name.clone();
            let name = match (label, snake_case(&node).as_str(), is_list) {
                (Some(label), ..) => label.to_owned(),
                (None, "type", false) => "ty".to_owned(),
                (None, "cardinality", true) => "cardinalities".to_owned(),
                (None, name, _) => format!("{name}{}", if is_list { "s" } else { "" }),
            };
            if found.iter().all(|known| known.name != name) {
                found.push(Accessor { name, node, is_list });
            }
        }
        Rule::Labeled { label, rule } => accessors(grammar, rule, Some(label), is_list, found),
        Rule::Seq(rules) | Rule::Alt(rules) => {
            rules.iter().for_each(|rule| accessors(grammar, rule, label, is_list, found))
        }
        Rule::Opt(rule) => accessors(grammar, rule, label, is_list, found),
        Rule::Rep(rule) => accessors(grammar, rule, label, true, found),
        Rule::Token(_) => {}
    }
}

#[test]
fn typed_tree_is_current() {
    let grammar: Grammar = include_str!("../grammar/argon.ungram").parse().unwrap();
    let mut code = String::from(
        "//! The typed tree. Generated from `grammar/argon.ungram` by `tests/generated.rs`; do not edit.\n\n\
         use super::ast::{choice, node};\n\n",
    );
    for node in grammar.iter() {
        let (name, rule) = (&grammar[node].name, &grammar[node].rule);
        let mut found = Vec::new();
        accessors(&grammar, rule, None, false, &mut found);
        if matches!(rule, Rule::Alt(rules) if rules.iter().all(|rule| matches!(rule, Rule::Node(_)))) {
            let variants: Vec<&str> = found.iter().map(|accessor| accessor.node.as_str()).collect();
            writeln!(code, "choice! {{ {name}: {} }}", variants.join(", ")).unwrap();
            continue;
        }
        let fields = found.iter().enumerate().map(|(index, Accessor { name, node, is_list })| {
            let earlier = found[..index].iter().filter(|other| other.node == *node).count();
            if *is_list { format!("{name}: [{node}]") } else { format!("{name}: ({node}, {earlier})") }
        });
        let fields = fields.collect::<Vec<String>>().join(", ");
        writeln!(code, "node! {{ {name}:{}{fields} }}", if fields.is_empty() { "" } else { " " }).unwrap();
    }
    assert_current("src/argon/syntax/generated.rs", &code);
}
