//! `Expanded::align`, on the output of the real rustfmt and clang-format.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

use proptest::collection::vec;
use proptest::sample::select;
use regex::Regex;
use spantrail::provenance::Expanded;
use spantrail::source::Source;

use crate::c_corpora::{corpus, published_crates};
use crate::support::strategies::check;
use crate::support::tool::finish;

fn aligned(input: &str, output: &str) -> Expanded {
    let text = Expanded::new(&Source::new("input", input)).unwrap().align("formatter", output).unwrap();
    text.verify().unwrap();
    assert_eq!(text.text(), output);
    text
}

fn tokens(text: &str) -> Vec<Range<usize>> {
    static TOKEN: std::sync::LazyLock<Regex> = std::sync::LazyLock::new(|| Regex::new(r"\w+|\S").unwrap());
    TOKEN.find_iter(text).map(|token| token.range()).collect()
}

/// Where each token of the output is shown, if that is exact.
fn exact_places(text: &Expanded) -> Vec<Option<Range<usize>>> {
    let locations = tokens(text.text()).into_iter().map(|token| text.resolve(text.range(token)).unwrap());
    locations.map(|location| (!location.is_approximate()).then(|| location.span().range())).collect()
}

#[test]
fn only_white_space_differs_and_all_is_exact() {
    let spaces = || select(vec![" ", "\n", "\t\t", "\r\n  "]);
    check(300, vec((select(vec!["a", "b", "é1", "(", ")", ";"]), spaces(), spaces()), 0..40), |words| {
        let input = String::from_iter(words.iter().flat_map(|word| [word.0, word.1]));
        let output = String::from_iter(words.iter().flat_map(|word| [word.2, word.0]));
        let text = aligned(&input, &output);
        assert_eq!(exact_places(&text), Vec::from_iter(tokens(&input).into_iter().map(Some)));
        assert_eq!(text.calls().len(), 0);
    });
}

#[test]
fn a_guess_is_never_the_place_of_an_edit() {
    let text = aligned("use b;\nuse a;\nfn f(x:u8){}", "use a;\nuse b;\nfn f(x: u8) {}\n");
    let (guess, exact) = (text.range(0..6), text.range(22..24));
    assert!(text.resolve(guess).unwrap().is_approximate());
    assert_eq!(text.resolve(text.range(4..5)).unwrap().span().to_string(), "input:2:5");
    assert_eq!(text.written(guess).unwrap(), None);
    assert_eq!(text.written(exact).unwrap().unwrap().text(), "u8");
}

/// A search for the fewest changes would take 10^10 steps on each, so this would not end.
#[test]
fn texts_with_little_in_common_are_aligned_too() {
    let words = |word: &dyn Fn(usize) -> String| String::from_iter((0..100_000).map(word));
    let input = words(&|n| format!("a{} ", n % 5000));
    assert!(exact_places(&aligned(&input, &words(&|n| format!("b{n} ")))).iter().all(Option::is_none));
    let shuffled = aligned(&input, &words(&|n| format!("a{} ", n * n % 4999)));
    assert!(exact_places(&shuffled).iter().flatten().count() < 100);
}

#[test]
fn a_long_text_stays_exact_around_a_long_insertion() {
    let calls = |end: &str| Vec::from_iter((0..5000).map(|n| format!("f{n}(x{end});\n")));
    let mut output = calls(",");
    output.insert(2500, "new ".repeat(30_000));
    let text = aligned(&calls("").concat(), &output.concat());
    let exact = exact_places(&text).into_iter().flatten().count();
    assert!((24_970..=25_000).contains(&exact), "{exact}");
}

/// What tells each token from the others of a text, by where it starts, and the words outside imports. In an import
/// that is the import's words, in any order. Elsewhere it is the number of words before the token.
fn identities<'a>(text: &'a str, import: &Regex) -> (HashMap<usize, String>, Vec<&'a str>) {
    let (mut identities, mut words) = (HashMap::new(), Vec::new());
    let is_word = |token: &&str| token.starts_with(|c: char| c.is_alphanumeric() || c == '_');
    for import in import.find_iter(text) {
        let tokens = tokens(import.as_str());
        let mut words =
            Vec::from_iter(tokens.iter().map(|token| &import.as_str()[token.clone()]).filter(is_word));
        words.sort_unstable();
        identities.extend(tokens.iter().map(|token| (import.start() + token.start, words.join(" "))));
    }
    for token in tokens(text) {
        identities.entry(token.start).or_insert_with(|| {
            words.extend(Some(&text[token]).filter(is_word));
            words.len().to_string()
        });
    }
    (identities, words)
}

/// Formats files, with each block of imports reversed so that it has to be sorted. Returns how many files could be
/// judged, and the share of their tokens that are exact.
fn assert_never_wrong(files: &[impl AsRef<Path>], command: &[&str], import: &str) -> (usize, f64) {
    let import = Regex::new(import).unwrap();
    let (mut judged, mut exact, mut all) = (0, 0, 0);
    for path in files.iter().map(AsRef::as_ref) {
        let Ok(text) = std::fs::read_to_string(path) else { continue };
        let mut lines = Vec::from_iter(text.lines());
        lines.chunk_by_mut(|a, b| import.is_match(a) && import.is_match(b)).for_each(<[_]>::reverse);
        let input = lines.join("\n");
        let run =
            finish(Command::new(command[0]).args(&command[1..]).current_dir(std::env::temp_dir()), &input);
        let [(before, words), (after, words_after)] =
            [&input, &run.stdout].map(|text| identities(text, &import));
        // A formatter may also change words, or move attributes. Then the test does not know the truth.
        if run.code != 0 || words != words_after {
            continue;
        }
        judged += 1;
        for (token, place) in tokens(&run.stdout).into_iter().zip(exact_places(&aligned(&input, &run.stdout)))
        {
            all += 1;
            let Some(place) = place else { continue };
            exact += 1;
            let context = &run.stdout[token.start..run.stdout.ceil_char_boundary(token.end + 60)];
            let (found, truth) = (
                (&input[place.clone()], &before[&place.start]),
                (&run.stdout[token.clone()], &after[&token.start]),
            );
            assert_eq!(found, truth, "{}: {context}", path.display());
        }
    }
    println!("{command:?}: {judged} files, {exact} of {all} tokens exact");
    (judged, f64::from(exact) / f64::from(all))
}

#[test]
#[ignore = "needs rustfmt"]
fn no_exact_place_is_wrong_after_rustfmt() {
    let files = Vec::from_iter(
        published_crates().iter().flat_map(|folder| ["src/lib.rs", "src/error.rs"].map(|it| folder.join(it))),
    );
    let files =
        Vec::from_iter(files.into_iter().filter(|path| path.metadata().is_ok_and(|it| it.len() < 30_000)));
    let import = r"(?m)^ *(pub(\(\w+\))? )?(use [^;]*|mod \w+);";
    let (judged, exact) =
        assert_never_wrong(&files, &["rustfmt", "--edition=2024", "--config=max_width=60"], import);
    assert!(judged > 60 && exact > 0.95, "{judged} {exact}");
}

#[test]
#[ignore = "needs clang-format and the corpora"]
fn no_exact_place_is_wrong_after_clang_format() {
    let files = ["lua", "zlib"]
        .into_iter()
        .flat_map(|name| corpus(name).read_dir().unwrap())
        .map(|it| it.unwrap().path());
    let files = Vec::from_iter(files.filter(|path| path.extension().is_some_and(|it| it == "c")));
    let (judged, exact) =
        assert_never_wrong(&files, &["clang-format", "--style=Google"], r"(?m)^# *include +\S+");
    assert!(judged > 30 && exact > 0.95, "{judged} {exact}");
}
