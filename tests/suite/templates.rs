//! Templates in the tool, with the real Jinja2, Ansible, linters, compilers and PostgreSQL.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::lsp_client::{Client, capable};
use crate::support::files;
use crate::support::tool::{Run, Sandbox, finish, place};

const NEWEST: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/target/corpora/python/bin");

fn sandbox(fixture: &str) -> Sandbox {
    Sandbox::new(files(fixture, "a.j2"))
}

/// Runs the tool, or another program, with the newest Python and its tools first on the `PATH`.
fn run_in(sandbox: &Sandbox, command: &str) -> Run {
    let words = shlex::split(command).unwrap();
    let mut command = match &*words[0] {
        "python" => sandbox.program(&format!("{NEWEST}/python")),
        own => sandbox.command(own),
    };
    command.env("PATH", format!("{NEWEST}:{}", std::env::var("PATH").unwrap()));
    command
        .env("PYTHONPATH", concat!(env!("CARGO_MANIFEST_DIR"), "/python"))
        .env("PYTHONDONTWRITEBYTECODE", "1");
    finish(command.args(&words[1..]), "")
}

fn frames(record: &Value) -> Vec<&str> {
    record["frames"].as_array().unwrap().iter().map(|frame| frame["kind"].as_str().unwrap()).collect()
}

const SERVICES: &str = "//- app.yaml.j2
---
{% for service in services %}
{{ service.name }}:
  mode: {{ mode }}
{% endfor %}
{% for n in [1, 2] %}
port: {{ n }}
{% endfor %}
//- prod.yml
mode: 'a: b'
services: [{name: web}]
//- fine.json
{\"mode\": \"fast\"}
";

#[test]
#[ignore = "needs .ci/corpora"]
fn yamllint_and_pyyaml_report_where_the_text_was_typed() {
    let (sandbox, options) =
        (sandbox(SERVICES), "app.yaml.j2 --jinja trim_blocks --format ndjson --vars prod.yml");
    for format in ["standard", "parsable", "colored"] {
        let run = run_in(&sandbox, &format!("run {options} --vars fine.json -- yamllint -f {format} {{}}"));
        assert_eq!(run.findings(), ["key-duplicates app.yaml.j2:7:1"], "{run:?}");
        assert_eq!((frames(&run.records()[0]), run.code), (vec!["loop"], 1));
    }
    assert_eq!(
        run_in(&sandbox, &format!("run {options} -- yamllint {{}}")).findings(),
        ["syntax prod.yml:1:9"]
    );
    for read in ["open(sys.argv[1])", "open(sys.argv[1]).read()"] {
        let command = format!("run {options} -- python -c 'import sys, yaml; yaml.safe_load({read})' {{}}");
        assert_eq!(run_in(&sandbox, &command).findings(), ["ScannerError prod.yml:1:9"]);
    }
}

#[test]
#[ignore = "needs .ci/corpora and shellcheck"]
fn a_shellcheck_warning_in_a_macro_is_spelled_in_its_body() {
    let sandbox = sandbox(
        "#!/bin/sh\n{% from 'lib.j2' import copy %}{{ copy('out') }}\n//- lib/lib.j2\n{% macro copy(to) %}cp $1 {{ to }}{% endmacro %}",
    );
    let record = &run_in(&sandbox, "run a.j2 --templates lib --format ndjson -- shellcheck {}").records()[0];
    let places = [&record["span"], &record["spelling"]].map(place);
    assert_eq!(
        (&record["code"], places),
        (&json!("SC2086"), ["a.j2:2:35", "lib/lib.j2:1:24"].map(String::from))
    );
}

#[test]
#[ignore = "needs .ci/corpora"]
fn sqlfluff_and_json_report_at_the_template() {
    let sandbox = sandbox(
        "//- q.sql.j2\n{% set é = 'é' %}SELECT '{{ é }}' AS a from t\n\n//- a.json.j2\n[{% for n in [1] %}\n{\"é\" {{ n }}}{% endfor %}]",
    );
    for format in ["human", "json"] {
        let run = run_in(
            &sandbox,
            &format!("run q.sql.j2 --format ndjson -- sqlfluff lint -d ansi -f {format} {{}}"),
        );
        assert_eq!(run.findings(), ["CP01 q.sql.j2:1:43"], "{run:?}");
    }
    for reader in ["-m json.tool", "-c 'import json, sys; json.load(open(sys.argv[1]))'"] {
        let run = run_in(&sandbox, &format!("run a.json.j2 --format ndjson -- python {reader} {{}}"));
        assert_eq!(run.findings(), ["JSONDecodeError a.json.j2:2:7"], "{run:?}");
    }
}

/// A PostgreSQL server that listens only in its own folder.
struct Database(tempfile::TempDir);

impl Database {
    fn control(&self, arguments: &[&str]) -> bool {
        let versions = std::fs::read_dir("/usr/lib/postgresql").unwrap();
        let program = versions.map(|version| version.unwrap().path().join("bin/pg_ctl")).max().unwrap();
        // It refuses to run as root.
        let is_root = finish(Command::new("id").arg("-u"), "").stdout.trim() == "0";
        let mut command = Command::new(if is_root { "runuser" } else { "env" });
        command
            .args(if is_root { &["-u", "nobody", "--"][..] } else { &[] })
            .arg(program)
            .current_dir(self.0.path());
        command.args(["-s", "-D", "data"]).args(arguments).status().unwrap().success()
    }

    fn start() -> Self {
        let database = Self(tempfile::tempdir().unwrap());
        let open = std::os::unix::fs::PermissionsExt::from_mode(0o777);
        std::fs::set_permissions(database.0.path(), open).unwrap();
        let options = format!("-h '' -k {}", database.0.path().display());
        assert!(database.control(&["init", "-o", "-A trust -U test -E UTF8 --no-sync"]));
        assert!(database.control(&["start", "-l", "log", "-o", &options]));
        database
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        self.control(&["stop", "-m", "immediate"]);
    }
}

#[test]
#[ignore = "needs .ci/corpora and postgresql"]
fn psql_reports_at_the_template() {
    let database = Database::start();
    let sandbox = sandbox(
        "select 1 as one;
-- A comment.
select
{% for table in ['pg_class', 'pg_type'] %}

\t(select max(
    relname
  ) from {{ table }}),
{% endfor %} 1;
select 'a text that is so long that psql cuts the line on both sides', nope, 'and more of that, until the line is long enough';
select 1 / 0;",
    );
    let tool = format!("psql -X -U test -h {} postgres -f {{}}", database.0.path().display());
    let run = run_in(&sandbox, &format!("run a.j2 --format ndjson -- {tool}"));
    assert_eq!(run.findings(), ["SE0100 a.j2:7:5", "SE0100 a.j2:10:72", "SE0100 a.j2:11:1"], "{run:?}");
    let is_approximate = run.records().into_iter().map(|record| record["details"]["approximate"] == true);
    assert_eq!(Vec::from_iter(is_approximate), [false, false, true]);
}

#[test]
#[ignore = "needs .ci/corpora, gcc and clang"]
fn an_error_in_generated_c_lands_in_the_template() {
    let sandbox = sandbox(
        "//- pins.c.j2
#define TWICE(x) ((x) * 2)
{% for pin in pins %}
int {{ pin }} = TWICE(nope);
{% endfor %}
//- board.json
{\"pins\": [\"led\"]}
//- make.py
import jinja2, spantrail_jinja as recorder
environment = recorder.install(jinja2.Environment(loader=jinja2.FileSystemLoader('.')))
recorder.write(environment.get_template('pins.c.j2').render(recorder.load('board.json')), 'out/pins.c')
//- out/keep
",
    );
    assert_eq!(run_in(&sandbox, "python make.py").stderr, "");
    for compiler in ["gcc", "clang"] {
        let tool = format!("{compiler} -fsyntax-only");
        for command in [
            format!("run pins.c.j2 --vars board.json --format ndjson -- {tool} {{}}"),
            format!("run out/pins.c --follow-maps --format ndjson -- {tool} {{}}"),
        ] {
            assert_eq!(run_in(&sandbox, &command).findings(), ["SE0100 pins.c.j2:3:23"], "{command}");
        }
        let built = run_in(&sandbox, &format!("cc --follow-maps {tool} out/pins.c"));
        assert!(built.stderr.starts_with("pins.c.j2:3:23: error: ") && built.code == 1, "{}", built.stderr);
        assert!(built.stderr.contains("out/pins.c:3:17: note: in the generated text"), "{}", built.stderr);
        for format in ["human", "ndjson"] {
            let built = run_in(&sandbox, &format!("cc --follow-maps --format {format} {tool} out/pins.c"));
            assert!(built.stderr.contains("pins.c.j2") && built.stderr.contains("TWICE"), "{}", built.stderr);
        }
    }
    sandbox.write("board.json", "{}");
    let stale = run_in(&sandbox, "cc --follow-maps gcc -fsyntax-only out/pins.c").stderr;
    assert!(stale.starts_with("out/pins.c:3:17: error: ") && stale.contains("SW0103"), "{stale}");
}

#[test]
#[ignore = "needs .ci/corpora and python3-jinja2"]
fn jinjas_own_errors_have_exact_places() {
    for (template, options, finding, meant) in [
        ("{{ nmae }}", "", "Undefined a.j2:1:4", "name"),
        ("{{ nmae }}", "--jinja undefined=strict", "UndefinedError a.j2:1:4", "name"),
        ("{{ nmae }}", "--ansible", "AnsibleUndefinedVariable a.j2:1:4", "name"),
        ("é {{ 1 + host.prot.x }}", "", "UndefinedError a.j2:1:16", "port"),
        ("{% for item in [1] %}{{ itme.x }}{% endfor %}", "", "UndefinedError a.j2:1:25", "item"),
        ("\r\n{{ name|uper }}", "", "TemplateAssertionError a.j2:2:9", "upper"),
        ("{% for a in b %}{% endfro %}", "", "TemplateSyntaxError a.j2:1:20", "endfor"),
        ("x {% if a %}\n", "", "TemplateSyntaxError a.j2:1:3", ""),
        ("{{ a ? }}", "", "TemplateSyntaxError a.j2:1:6", ""),
        ("{{ name ~ (2 // (1 - 1)) }}", "", "ZeroDivisionError a.j2:1:12", ""),
        ("{% include 'none' %}", "", "TemplateNotFound a.j2:1:12", ""),
        ("{% include 'bad.j2' %}", "", "TemplateSyntaxError bad.j2:1:6", ""),
        ("", "--vars bad.j2", "ConstructorError bad.j2:1:2", ""),
        ("{% for a in range(999999) %}text{% endfor %}", "--max-output 1000", "SE0006 a.j2:1:1", ""),
    ] {
        let sandbox = Sandbox::new([
            ("a.j2", template),
            ("v.yml", "name: x\nhost: {port: 1}"),
            ("bad.j2", "{{ a b }}"),
        ]);
        for python in [&format!("{NEWEST}/python"), "/usr/bin/python3"] {
            let run = run_in(
                &sandbox,
                &format!("check a.j2 --vars v.yml --format ndjson --python {python} {options}"),
            );
            assert_eq!(run.findings(), [finding], "{template} {run:?}");
            assert_eq!(
                run.stdout.contains(&format!("did you mean `{meant}")),
                !meant.is_empty(),
                "{template}"
            );
        }
    }
    let sandbox = sandbox("{% macro m() %}{{ 1 // 0 }}{% endmacro %}{% for a in 'a' %}{{ m() }}{% endfor %}");
    assert_eq!(frames(&run_in(&sandbox, "check a.j2 --format ndjson").records()[0]), ["macro", "loop"]);
}

#[test]
#[ignore = "needs .ci/corpora and ansible-core"]
fn ansible_renders_with_its_own_rules() {
    let sandbox = sandbox(
        "#jinja2: lstrip_blocks: True\n  {% if 'yes'|bool %}\n{{ url }} {{ 'a'|b64encode }}\n{% endif %}\nend\n//- v.yml\nhost: example\nurl: \"http://{{ host }}/\"\n",
    );
    for python in [&format!("{NEWEST}/python"), "/usr/bin/python3"] {
        let options = format!("a.j2 --ansible --vars v.yml --python {python}");
        assert_eq!(run_in(&sandbox, &format!("expand {options}")).stdout, "http://example/ YQ==\nend\n");
        let origins = run_in(&sandbox, &format!("origin {options} --all")).stdout;
        assert!(["v.yml:2:7", "v.yml:1:7", "a.j2:5:1"].iter().all(|it| origins.contains(it)), "{origins}");
    }
}

#[test]
fn a_folder_is_searched_for_templates_only_if_asked_and_python_is_named_if_missing() {
    let sandbox = Sandbox::new([("a.ar", "struct A;"), ("b.j2", "{{")]);
    let without_python = |command: &str| finish(sandbox.command(command).env("PATH", ""), "");
    assert_eq!(without_python("check .").code, 0);
    let run = without_python("check . --lang jinja");
    assert!(run.code == 4 && run.stderr.contains("no Python with Jinja2 was found for `./b.j2`"), "{run:?}");
    assert!(sandbox.run("lsp --ansible").stderr.contains("refuses --ansible"));
}

#[test]
#[ignore = "needs python3-jinja2"]
fn the_server_runs_nothing_of_the_folder() {
    let mark = "open(__file__ + '.ran', 'w')";
    let names = ["yaml.py", "json.py", "jinja2.py", "sitecustomize.py"];
    let sandbox = Sandbox::new(names.map(|name| (name, mark)).into_iter().chain([("v.yml", "name: x")]));
    let arguments = "--python /usr/bin/python3 --vars v.yml --max-output 10000";
    let mut client = Client::launch(sandbox, arguments, json!({ "capabilities": capable() }));
    for (name, template, code) in [
        ("a.j2", "{{ name.__class__.__mro__ }}", "SecurityError"),
        ("b.j2", "{% for a in range(9999) %}text{% endfor %}", "SE0006"),
        ("c.j2", "{{ nmae }}", "Undefined"),
        ("d.j2", "{% for a in range(99999) %}{% for b in range(99999) %}{% endfor %}{% endfor %}", "SE0101"),
    ] {
        client.edit(name, template);
        client.diagnostics(&[code]);
    }
    assert!(names.iter().all(|name| !Path::exists(&client.sandbox.path(&format!("{name}.ran")))));
}
