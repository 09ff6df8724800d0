//! A small m4 on `Scope` and `Text`. It scans its output again, so a call can start in one expansion and end after it.

use std::collections::HashMap;
use std::process::Command;

use proptest::collection::vec;
use proptest::sample::select;
use spantrail::provenance::{Expanded, FrameKind, Location, Scope, Text};
use spantrail::source::Source;

use crate::support::strategies::check;
use crate::support::tool::finish;

struct M4 {
    file: Scope,
    /// What is still to be read.
    input: Text,
    macros: HashMap<String, Text>,
}

fn part(text: &Text, range: std::ops::Range<usize>) -> Text {
    text.slice(range).unwrap()
}

impl M4 {
    fn take(&mut self, len: usize) -> Text {
        let taken = part(&self.input, 0..len);
        self.input = part(&self.input, len..self.input.len());
        taken
    }

    fn unclosed(&self, start: &Text) -> Box<Location> {
        Box::new(self.file.locate_text(start).unwrap())
    }

    /// Reads a token. A call gives nothing, and its expansion is read next.
    fn step(&mut self) -> Result<Text, Box<Location>> {
        if self.input.starts_with('`') {
            let mut depth = 0;
            let end =
                self.input.find(|c| (depth += i32::from(c == '`') - i32::from(c == '\''), depth == 0).1);
            let quoted = self.take(end.map_or(1, |end| end + 1));
            return end.map(|end| part(&quoted, 1..end)).ok_or_else(|| self.unclosed(&quoted));
        }
        let word = self.input.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(self.input.len());
        let name = self.take(word.max(1));
        if !(self.macros.contains_key(&*name) || (&*name == "define" && self.input.starts_with('('))) {
            return Ok(name);
        }
        let (mut call, mut arguments, body) = (name.clone(), Vec::new(), self.macros.get(&*name).cloned());
        if self.input.starts_with('(') {
            arguments = self.arguments(&mut call)?;
        }
        arguments.resize(9, Text::new());
        let Some(mut body) = body else {
            self.macros.insert(arguments[0].to_string(), arguments[1].clone());
            return Ok(Text::new());
        };
        let (scope, mut output) = (self.file.enter_text(FrameKind::Macro, &name, &call, None), Text::new());
        while let Some(at) = body.find('$') {
            output.push(&scope.quote_text(&part(&body, 0..at)));
            output.push(&scope.substitute(&arguments[usize::from(body.as_bytes()[at + 1] - b'1')]));
            body = part(&body, at + 2..body.len());
        }
        output.push(&scope.quote_text(&body));
        output.push(&self.input);
        self.input = output;
        Ok(Text::new())
    }

    /// Reads the arguments, and adds them to `call`.
    fn arguments(&mut self, call: &mut Text) -> Result<Vec<Text>, Box<Location>> {
        let (open, mut arguments, mut depth) = (self.take(1), vec![Text::new()], 0);
        call.push(&open);
        let mut is_at_start = true;
        loop {
            let next = self.input.chars().next().ok_or_else(|| self.unclosed(&open))?;
            let token = self.step()?;
            call.push(&token);
            match next {
                ')' if depth == 0 => return Ok(arguments),
                ',' if depth == 0 => arguments.push(Text::new()),
                ' ' | '\n' if is_at_start => continue,
                _ => arguments.last_mut().unwrap().push(&token),
            }
            is_at_start = next == ',' && depth == 0;
            depth += i32::from(next == '(') - i32::from(next == ')');
        }
    }
}

fn expand(text: &str) -> Result<Expanded, Box<Location>> {
    let source = Source::new("a.m4", text);
    let file = Scope::new(&source);
    let (mut m4, mut output) =
        (M4 { input: file.quote(&source.whole()), file, macros: HashMap::new() }, Text::new());
    while !m4.input.is_empty() {
        output.push(&m4.step()?);
    }
    Ok(m4.file.finish(&output).unwrap())
}

const MACROS: &str = "define(`pair', `[$2|$1]')define(`name', `pair')define(`open', `pair(x,')\
                      define(`half', `pa')define(`v', `VAL')define(`w', v)define(`same', `$1')\n";

#[test]
fn a_call_takes_its_name_from_an_expansion_and_its_arguments_from_the_text_after_it() {
    let text = expand(&format!("{MACROS}name()(one, w) half()ir(a, b)")).unwrap();
    assert_eq!(text.text(), "\n[VAL|one] [b|a]");
    let describe = |needle: &str| {
        let at = text.text().find(needle).unwrap();
        let location = text.resolve(text.range(at..at + needle.len())).unwrap();
        let frames = Vec::from_iter(location.frames().iter().map(|frame| frame.name()));
        format!("{} in {}", location.span().text(), frames.join(" "))
    };
    assert_eq!(describe("one"), "one in pair name");
    assert_eq!(describe("|"), "name()(one, w) in pair name");
    assert_eq!(describe("VAL"), "w in v w pair name");
    assert_eq!(describe("[b"), "half()ir(a, b) in pair half");
}

#[test]
fn an_error_in_computed_text_is_shown_at_the_call_that_made_it() {
    let error = expand(&format!("{MACROS}and open y")).unwrap_err();
    assert_eq!((error.span().text(), error.spelling().unwrap().text()), ("open", "("));
}

#[test]
#[ignore = "needs m4"]
fn it_equals_gnu_m4() {
    let words = "pair(|name()(|name|open |half()ir(|same(|w|v|x|`w'|`a,b'|,|, |)|)|)|(| |\n|define(`v', w)|same(`pair')(";
    check(400, vec(select(Vec::from_iter(words.split('|'))), 0..14), |words| {
        let brackets = words.iter().filter(|word| word.ends_with('(') || word.starts_with("open")).count();
        let program =
            format!("{MACROS}{}{}", words.concat(), ")".repeat(brackets * (words.len() % 4).min(1)));
        let (ours, gnu) = (expand(&program).ok(), finish(&mut Command::new("m4"), &program));
        assert_eq!(ours.as_ref().map(Expanded::text), (gnu.code == 0).then_some(&*gnu.stdout), "{program}");
        if let Some(text) = ours {
            text.verify().unwrap();
            assert!(text.pieces().all(|piece| piece.spelling().unwrap().text() == piece.text()));
        }
    });
}
