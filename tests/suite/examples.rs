//! The examples' programs: a language that implements one trait has the whole tool, under its own name.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use serde_json::{Value, json};

use crate::support::tool::{Run, Sandbox, finish, place, records};

struct Example {
    target: &'static str,
    name: &'static str,
    file: &'static str,
    /// Line 2 calls the macro `twice` of line 1 with `price`.
    good: &'static str,
    /// What takes the place of `price` for an error, and that error.
    mistake: [&'static str; 2],
}

const EXAMPLES: [Example; 2] = [
    Example {
        target: "nasm",
        name: "nasm-pp",
        file: "a.asm",
        good: "%define twice(x) x + x\ndb twice(price)\n",
        mistake: ["__FILE__", "NE0002 a.asm:2:10"],
    },
    Example {
        target: "sql",
        name: "report",
        file: "a.sql",
        good: "macro twice { ($x:expr) => { $x + $x } }\nselect twice!(price) from orders;\n",
        mistake: ["prise", "QE0001 a.sql:2:15"],
    },
];

/// Cargo builds no examples for a test that is run by itself, and tells no test where they are.
static PROGRAMS: LazyLock<HashMap<String, String>> = LazyLock::new(|| {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(env!("CARGO_MANIFEST_DIR")).args(["build", "--message-format=json"]);
    let run = finish(cargo.args(EXAMPLES.map(|example| format!("--example={}", example.target))), "");
    assert_eq!(run.code, 0, "{}", run.stderr);
    let program = |record: &Value| {
        Some((record["target"]["name"].as_str()?.to_owned(), record["executable"].as_str()?.to_owned()))
    };
    run.records().iter().filter_map(program).collect()
});

impl Example {
    fn sandbox(&self) -> Sandbox {
        Sandbox::new([(self.file, self.good)])
    }

    fn bad(&self) -> String {
        self.good.replace("price", self.mistake[0])
    }

    fn command(&self, sandbox: &Sandbox, arguments: &str) -> Command {
        let mut command = sandbox.program(&PROGRAMS[self.target]);
        command.args(arguments.replace("FILE", self.file).split_whitespace());
        command
    }

    fn run(&self, sandbox: &Sandbox, arguments: &str) -> Run {
        finish(&mut self.command(sandbox, arguments), "")
    }
}

#[test]
fn each_expands_checks_and_traces() {
    for example in &EXAMPLES {
        let sandbox = example.sandbox();
        let run = |arguments: &str| example.run(&sandbox, arguments);
        let text = run("expand FILE").stdout;
        assert!(text.contains("price + price"), "{text}");
        assert_eq!(finish(&mut example.command(&sandbox, "expand -"), example.good).stdout, text);
        assert!(run("trace FILE").stdout.contains("of `twice` makes"), "{}", example.name);
        assert_eq!(run("trace FILE --html page.html").code, 0);
        assert!(sandbox.read("page.html").contains("twice"));
        let origins = run("origin FILE --all --format ndjson").records();
        assert_eq!(
            origins.iter().filter(|token| token["text"] == "price" && token["span"]["line"] == 2).count(),
            2
        );

        assert_eq!(run("check .").code, 0);
        sandbox.write(example.file, example.bad());
        let checked = run("check FILE --format ndjson");
        assert_eq!((checked.code, checked.findings()), (1, vec![example.mistake[1].to_owned()]));
        assert_eq!(run("fix FILE").code, 1);
    }
}

#[test]
fn each_brings_a_tool_s_error_back_to_the_argument() {
    for example in &EXAMPLES {
        let sandbox = example.sandbox();
        let lint =
            r#"index($0, "price") { print FILENAME ":" NR ":" index($0, "price") ": error: too dear" }"#;
        sandbox.write("lint.awk", lint);
        let column = example.good.lines().nth(1).unwrap().find("price").unwrap() + 1;
        let ran = example.run(&sandbox, "run FILE --format ndjson -- awk -f lint.awk {}");
        example.run(&sandbox, "expand FILE -o out --map out.map");
        let log = finish(sandbox.program("awk").args(["-f", "lint.awk", "out"]), "").stdout;
        let remapped = finish(&mut example.command(&sandbox, "remap --map out.map --format ndjson"), &log);
        for run in [ran, remapped] {
            let places: Vec<String> = run.records().iter().map(|record| place(&record["span"])).collect();
            assert_eq!((run.code, places), (1, vec![format!("{}:2:{column}", example.file)]));
        }
    }
}

#[test]
fn each_goes_by_its_own_name_and_knows_no_other_language() {
    for example @ Example { name, mistake, .. } in &EXAMPLES {
        let sandbox = example.sandbox();
        let run = |arguments: &str| example.run(&sandbox, arguments);
        assert!(run("--version").stdout.starts_with(&format!("{name} ")));
        let commands = "check expand origin run remap fix explain trace lsp completions".split(' ');
        let help = commands.map(|command| format!("{command} --help"));
        let others = ["--help", "completions bash", "explain --all --markdown", "explain XE0000"];
        for arguments in help.chain(others.map(str::to_owned)) {
            let Run { stdout, stderr, .. } = run(&arguments);
            let text = stdout + &stderr;
            assert!(text.contains(name), "{text}");
            for foreign in
                ["spantrail ", "SPANTRAIL", "Argon macros", "--package", "--cc", "OE0011", "CE0001"]
            {
                assert!(!text.contains(foreign), "{foreign} in {text}");
            }
        }
        assert_eq!([run("test FILE").code, run("check FILE -DX").code], [4, 4]);
        assert!(run(&format!("explain {}", &mistake[1][..6])).stdout.lines().nth(2).unwrap().ends_with('.'));

        let variable = format!("{}_FORMAT", name.to_uppercase().replace('-', "_"));
        let log = finish(example.command(&sandbox, "check FILE").env(variable, "sarif"), "").stdout;
        assert_eq!(records(&log)[0]["runs"][0]["tool"]["driver"]["name"], *name);
    }
}

fn receive(from: &mut impl BufRead) -> Value {
    let headers: Vec<String> = from.lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
    let length = headers.iter().find_map(|header| header.strip_prefix("Content-Length: "));
    serde_json::from_reader(from.take(length.expect("the server has ended").parse().unwrap())).unwrap()
}

#[test]
fn each_serves_an_editor() {
    for example in &EXAMPLES {
        let sandbox = example.sandbox();
        let mut command =
            example.command(&sandbox, &format!("lsp --stdio --clientProcessId={}", std::process::id()));
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut to, mut from) =
            (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        let mut send = |mut message: Value| {
            message["jsonrpc"] = "2.0".into();
            write!(to, "Content-Length: {}\r\n\r\n{message}", message.to_string().len()).unwrap();
        };
        let mut next = |key: &str, value: Value| {
            std::iter::repeat_with(|| receive(&mut from)).find(|message| message[key] == value).unwrap()
        };
        send(json!({ "id": 1, "method": "initialize", "params": { "capabilities": {} } }));
        assert_eq!(next("id", 1.into())["result"]["serverInfo"]["name"], example.name);
        send(json!({ "method": "initialized", "params": {} }));

        let uri = format!("file://{}", sandbox.path(example.file).display());
        let document =
            json!({ "uri": uri, "languageId": example.target, "version": 1, "text": example.bad() });
        send(json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } }));
        let published = next("method", "textDocument/publishDiagnostics".into());
        assert_eq!(published["params"]["diagnostics"][0]["code"], example.mistake[1][..6]);

        send(json!({ "id": 2, "method": "shutdown" }));
        next("id", 2.into());
        send(json!({ "method": "exit" }));
        assert!(server.wait().unwrap().success());
    }
}
