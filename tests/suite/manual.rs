//! The manual shows what the code does.

use std::path::Path;

use crate::support::tool::{Sandbox, finish};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .collect()
}

#[test]
fn the_readme_s_commands_print_what_it_shows() {
    let sessions = blocks(include_str!("../../README.md"), "console");
    assert!(sessions.len() >= 2);
    for session in sessions {
        let (command, shown) = session.split_once('\n').unwrap();
        let arguments = command.strip_prefix("$ cargo run -q -- ").unwrap();
        let run = finish(Sandbox::new([("", ""); 0]).command(arguments).current_dir(ROOT), "");
        assert_eq!(run.stdout + &run.stderr, shown);
    }
}

#[test]
fn the_tutorial_quotes_its_example() {
    let words = |text: &str| text.split_whitespace().collect::<Vec<&str>>().join(" ");
    let files =
        ["host.rs", "main.rs", "report.sql"].map(|file| Path::new(ROOT).join("examples/sql").join(file));
    let example = words(&files.map(|file| std::fs::read_to_string(file).unwrap()).concat());
    let page = include_str!("../../docs/tutorial.md");
    let quotes = [blocks(page, "rust"), blocks(page, "sql")].concat();
    assert!(quotes.len() >= 4);
    quotes.iter().for_each(|quote| assert!(example.contains(&words(quote)), "{quote}"));
}

#[test]
fn every_link_leads_to_a_file() {
    let pages = std::fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    for page in
        pages.filter(|page| page.extension().unwrap() == "md").chain([Path::new(ROOT).join("README.md")])
    {
        let text = std::fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        let targets = prose.split("](").skip(1).chain(prose.split("]: ").skip(1));
        for link in targets.map(|rest| rest.split([')', '#', '\n']).next().unwrap()) {
            assert!(link.contains("://") || page.with_file_name("").join(link).exists(), "{page:?}: {link}");
        }
    }
}

#[test]
fn the_api_docs_redirect_every_link_to_a_file() {
    let redirects = include_str!("../../src/manual/links.md");
    let quoted = include_str!("../../src/manual/mod.rs").split('"').skip(1).step_by(2);
    let pages: Vec<&str> = quoted.filter(|name| name.ends_with(".md") && *name != "links.md").collect();
    assert!(pages.contains(&"tutorial.md"));
    for page in pages {
        let text = std::fs::read_to_string(Path::new(ROOT).join("docs").join(page)).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        assert!(prose.split("](").skip(1).all(|rest| rest.starts_with('#')), "{page} has an inline link");
        for (label, _) in prose.lines().filter_map(|line| line.strip_prefix('[')?.split_once("]: ")) {
            assert!(redirects.contains(&format!("[{label}]: ")), "{page}: {label}");
        }
    }
}

#[test]
fn each_command_s_help_has_an_example() {
    let sandbox = Sandbox::new([("", ""); 0]);
    let help = sandbox.run("--help").stdout;
    let list = help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let commands: Vec<&str> = list.filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).collect();
    assert!(commands.len() > 10);
    for command in commands.into_iter().filter(|command| !["", "help"].contains(command)) {
        let help = sandbox.run(&format!("{command} --help")).stdout;
        let examples = help.split("Example").nth(1).unwrap_or_default();
        assert!(examples.contains(&format!("spantrail {command}")), "{help}");
    }
}

#[test]
fn results_cross_threads_and_errors_are_errors() {
    use spantrail::{argon, c, diagnostic, expand, interop, provenance, source};

    fn result<T: Send + Sync>() {}
    fn error<T: std::error::Error + Send + Sync + 'static>() {}
    result::<(provenance::Expanded, provenance::Step, provenance::Location, diagnostic::Diagnostic)>();
    result::<(expand::Output, expand::Event, expand::Macro, interop::Remapped, diagnostic::Patches)>();
    result::<(argon::Workspace, argon::Syntax, argon::TestRun, c::Preprocessor)>();
    error::<source::LoadError>();
    error::<source::RangeError>();
    error::<source::DecodeError>();
    error::<provenance::MapError>();
    error::<diagnostic::CatalogError>();
    error::<diagnostic::Diagnostic>();
    error::<expand::Stop>();
    error::<interop::SourceMapError>();
    error::<c::CompilerError>();
}
