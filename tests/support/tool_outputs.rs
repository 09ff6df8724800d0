//! Generators of what other tools write about `a.i`: findings, and plain source maps.

use super::choices::Choices;

fn number(choices: &mut Choices) -> String {
    match choices.below(12) {
        0 => choices.pick(&["0", "-1", "4294967296", "18446744073709551615", "null"]).to_owned(),
        1..6 => choices.below(6).to_string(),
        _ => choices.below(40).to_string(),
    }
}

/// Fills each `#` with a number and each `@` with a file.
fn fill(choices: &mut Choices, template: &str) -> String {
    let part = |c: char| match c {
        '#' => number(choices),
        '@' => choices.pick(&["a.i", "a.i", "./a.i", "a.c", "gone.c", "<stdin>"]).to_owned(),
        c => c.to_string(),
    };
    template.chars().map(part).collect()
}

pub fn findings(choices: &mut Choices) -> String {
    const TEXT: &[&str] = &[
        "@:#:#: error: ‘w’ undeclared\n",
        "@:#:#: warning: unused [-Wunused]\n    # | int v\n      |   ^~~\n",
        "@:#:#:{#:#-#:#}: note: here\n",
        "@:#: fatal error: no column\n",
        "@(#,#): error C2065: 'w': undeclared\n",
        "ERROR: @:#: 'w' : undeclared identifier\n",
        "fix-it:\"@\":{#:#-#:#}:\";\"\n",
        "@: In function ‘f’:\n",
        "    at f (@:#:#)\n",
    ];
    const JSON: &[&str] = &[
        r#"[{"kind":"error","message":"m","locations":[{"caret":{"file":"@","line":#,"byte-column":#,"column":#},
            "finish":{"file":"@","line":#,"byte-column":#}}],"fixits":[{"start":{"file":"@","line":#,"byte-column":#},
            "next":{"file":"@","line":#,"byte-column":#},"string":";"}],"children":[]}]"#,
        r#"{"version":"2.1.0","runs":[{"results":[{"ruleId":"r","level":"error","message":{"text":"m"},
            "locations":[{"physicalLocation":{"artifactLocation":{"uri":"@"},
            "region":{"startLine":#,"startColumn":#,"endLine":#,"endColumn":#}}}]}]}]}"#,
    ];
    let templates = if choices.one_in(3) {
        vec![choices.pick(JSON)]
    } else {
        (0..=choices.below(5)).map(|_| choices.pick(TEXT)).collect()
    };
    templates.into_iter().map(|template| fill(choices, template)).collect()
}

pub fn plain_map(choices: &mut Choices) -> String {
    const SMALL: &[&str] = &["A", "A", "C", "E", "G", "I", "D", "Q", "gB", "+/////D"];
    let mut mappings = String::new();
    for _ in 0..choices.below(16) {
        let (column, line, origin) =
            (choices.pick(SMALL), choices.pick(&["A", "A", "C", "D"]), choices.pick(SMALL));
        mappings += &if choices.one_in(6) { column.to_owned() } else { format!("{column}A{line}{origin}") };
        mappings += choices.pick(&[",", ",", ";"]);
    }
    let content = choices.pick(&["", r#""sourcesContent":["int é😀 = 1;\nw"],"#, r#""sourceRoot":"x","#]);
    let source = choices.pick(&["a.c", "a.c", "a.i", "gone.c"]);
    format!(
        r#"{{"version":3,"file":"a.i","sources":["{source}"],{content}"names":[],"mappings":"{mappings}"}}"#
    )
}
