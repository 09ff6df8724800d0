//! Each part of ECMA-426, read and written.

use serde_json::{Value, json};
use spantrail::expand::Limits;
use spantrail::interop::{import_source_maps, source_map};
use spantrail::provenance::Expanded;
use spantrail::source::{Access, MemoryLoader, Source};

use crate::support::tool::Sandbox;

const NOWHERE: &str = "-:null:null";

fn plain(sources: Value, mappings: &str) -> Value {
    json!({ "version": 3, "sources": sources, "mappings": mappings })
}

fn with(mut map: Value, field: &str, value: Value) -> Value {
    map[field] = value;
    map
}

fn index(sections: &[(usize, usize, Value)]) -> Value {
    let section = |(line, column, map): &(usize, usize, Value)| json!({ "offset": { "line": line, "column": column }, "map": map });
    json!({ "version": 3, "sections": sections.iter().map(section).collect::<Value>() })
}

fn sandbox(map: &Value, generated: &str) -> Sandbox {
    let map = map.to_string();
    Sandbox::new([("o.js.map", &*map), ("o.js", generated), ("a.js", "aa();\n"), ("b.js", "\nbb();\n")])
}

/// Where an error at a point lands.
fn lands(sandbox: &Sandbox, map: &str, point: &str) -> String {
    let run = sandbox.feed(&format!("remap --format ndjson --map {map}"), &format!("{point}: error: x\n"));
    assert_eq!(run.code, 1, "{run:?}");
    run.findings().concat().replace("SE0100 ", "")
}

#[test]
fn a_section_s_column_moves_only_its_first_line() {
    let inner = index(&[(0, 0, plain(json!(["b.js"]), "AACA;AAAA"))]);
    let sandbox =
        sandbox(&index(&[(0, 0, plain(json!(["a.js"]), "AAAA")), (0, 5, inner)]), "aa();bb();\nbb();");
    let found = ["o.js:1:1", "o.js:1:6", "o.js:2:1"].map(|point| lands(&sandbox, "o.js.map", point));
    assert_eq!(found, ["a.js:1:1", "b.js:2:1", "b.js:2:1"]);
}

#[test]
fn an_invalid_or_oversized_map_is_refused() {
    let map = |mappings: &str| plain(json!(["a.js"]), mappings);
    for (map, reason) in [
        (map("AAAA,,AAAA"), "1, 4 or 5"),
        (map("AAAAA"), "unknown name"),
        (map("AADA"), "negative"),
        (map("gggggggB"), "32 bits"),
        (map("AAAA;;;;AAAA"), "no position 5:1"),
        (with(map(""), "ignoreList", json!([1])), "`ignoreList`"),
        (with(map(""), "sourceRoot", json!(1)), "`sourceRoot`"),
        (index(&[(1, 0, map("")), (0, 0, map(""))]), "starts before"),
        (index(&[(0, 0, map("IAAA")), (0, 2, map(""))]), "overlaps"),
        ((0..17).fold(map(""), |inner, _| index(&[(0, 0, inner)])), "limit of 16"),
        (json!({ "version": 3, "sections": vec![0; 100_001] }), "limit of 100000"),
    ] {
        let run = sandbox(&map, "aa();").run("remap --map o.js.map");
        assert!(run.code == 4 && run.stderr.contains(reason), "{reason}: {run:?}");
    }
}

#[test]
fn text_with_no_source_gets_no_span_and_costs_no_other_place() {
    let map = plain(json!(["a.js", "gone.js", null]), "AAAA,K;;ACAA;ACAA");
    let sandbox = sandbox(&map, "aa();x();\ny();\nz();\nw();\n");
    assert_eq!(lands(&sandbox, "o.js.map", "o.js:1:1"), "a.js:1:1");
    let points = ["o.js:1:6", "o.js:2:1", "o.js:3:1", "o.js:4:1"];
    let log = points.map(|point| format!("{point}: error: x\n")).concat();
    let records = sandbox.feed("remap --format ndjson --map o.js.map", &log).records();
    assert!(records.iter().all(|record| record["span"].is_null()));
    let told: Vec<String> =
        records.iter().map(|record| crate::support::tool::place(&record["details"])).collect();
    assert_eq!(told, points);
    assert!(records[2]["why"].to_string().contains("`gone.js` can't be read"));

    sandbox.write("p.js", "y();");
    sandbox.write("p.js.map", plain(json!(["o.js"]), "AACA").to_string());
    assert_eq!(lands(&sandbox, "p.js.map o.js.map", "p.js:1:1"), NOWHERE);
}

#[test]
fn a_generated_file_leads_to_its_map() {
    let map = with(plain(json!(["a.js"]), "AAAA"), "file", json!("b.js"));
    let sandbox = sandbox(&map, "aa();");
    assert_eq!(lands(&sandbox, "o.js.map", "o.js:1:1"), "a.js:1:1");
    let encoded = base64_simd::STANDARD.encode_to_string(map.to_string());
    let escaped = map.to_string().replace('"', "%22");
    for url in
        ["o.js.map".to_owned(), format!("data:application/json;base64,{encoded}"), format!("data:,{escaped}")]
    {
        sandbox.write("i.js", format!("aa();\n//# sourceMappingURL={url}\n"));
        assert_eq!(lands(&sandbox, "i.js", "i.js:1:1"), "a.js:1:1");
    }
    assert!(sandbox.run("remap --map i.js --max-file-size 50").stderr.contains("`data:` URL is longer"));
}

#[test]
fn sources_are_read_as_urls() {
    for (url, content, expected) in [
        ("../a%20b.js?v=1", None, "a b.js:1:1"),
        ("webpack://app/./a b.js", None, "a b.js:1:1"),
        ("webpack://other/./a b.js", None, NOWHERE),
        ("webpack://other/./a b.js", Some("aa();"), "a b.js:1:1"),
        ("https://example.test/a.js", Some("aa();"), "https://example.test/a.js:1:1"),
    ] {
        let map = with(plain(json!([url]), "AAAA"), "sourcesContent", json!([content])).to_string();
        let files = [("out/o.js.map", &*map), ("out/o.js", "aa();"), ("a b.js", "aa();")];
        let sandbox = Sandbox::new(files);
        sandbox.write("package.json", r#"{"name": "app"}"#);
        assert_eq!(lands(&sandbox, "out/o.js.map", "out/o.js:1:1"), expected, "{url}");
    }
}

#[test]
fn separators_end_lines_if_the_tool_counted_them() {
    for mappings in ["AAEA", "AACA"] {
        let sandbox = sandbox(&plain(json!(["a.js"]), mappings), "bb();");
        sandbox.write("a.js", "'\u{2028}';\nbb();\ncc();\n");
        assert_eq!(lands(&sandbox, "o.js.map", "o.js:1:1"), "a.js:2:1");
    }
}

#[test]
fn a_warning_in_an_ignored_source_is_dropped() {
    let sandbox =
        sandbox(&with(plain(json!(["a.js", "b.js"]), "AAAA;ACCA"), "ignoreList", json!([0])), "aa();\nbb();");
    let run =
        sandbox.feed("remap --format ndjson --map o.js.map", "o.js:1:1: warning: x\no.js:2:1: warning: x\n");
    assert_eq!(run.findings(), ["SW0100 b.js:2:1"]);
}

#[test]
fn sources_are_written_as_urls_and_older_plain_ones_still_open() {
    let text = Expanded::new(&Source::new("a%41#.js", "a\u{2028}b").with_access(Access::System)).unwrap();
    let new: Value =
        serde_json::from_str(&source_map(&text, &MemoryLoader::default(), "m".as_ref(), None)).unwrap();
    assert_eq!(
        [&new["sources"], &new["ignoreList"], &new["mappings"]],
        [&json!(["a%2541%23.js"]), &json!([0]), &json!("AAAA;AACA")]
    );
    let mut old = with(new.clone(), "sources", json!(["a%41#.js"]));
    old["x_spantrail"].as_object_mut().unwrap().remove("has_urls");
    for map in [new, old] {
        let loader =
            MemoryLoader::new([("d/m", &*map.to_string()), ("d/a%41#.js", text.text()), ("d/aA#.js", "")]);
        let opened = import_source_maps(&["d/m"], &loader, &Limits::new()).unwrap();
        assert_eq!(opened[0].text().sources()[0].name(), "d/a%41#.js");
    }
}
