//! What the released tool wrote still opens, and what today's writes still reads the same way.

use std::mem::discriminant;
use std::path::Path;

use serde_json::Value as Json;
use spantrail::diagnostic::Severity;
use spantrail::expand::Limits;
use spantrail::interop::{Columns, Generated, Remapped, Remapper, import_source_maps, source_map};
use spantrail::render::Records;
use spantrail::source::{DiskLoader, Loader, MemoryLoader};

use crate::{Folder, Outcome, last, read, records, squeezed, stored};

/// Fields that keep only their type: wording, time, and what is derived from them.
const FREE: &[&str] = &[
    "message",
    "label",
    "docs",
    "expected",
    "found",
    "id",
    "root",
    "expansion",
    "elapsed_ms",
    "declaration",
    "text",
];

/// Lists and tables of advice, whose entries may come and go.
const ADVICE: &[&str] = &["suggestions", "related", "why", "by_fix_level"];

/// Asserts that `new` has every field of `old` with its type, and with its value if that `is_fixed`.
fn assert_keeps(old: &Json, new: &Json, is_fixed: bool, path: &str) {
    if old.is_null() || (new.is_null() && !is_fixed) {
        return;
    }
    assert_eq!(discriminant(old), discriminant(new), "{path}: {old} became {new}");
    match (old, new) {
        (Json::Object(old), Json::Object(new)) => {
            for (key, value) in old {
                let now = new.get(key).unwrap_or_else(|| panic!("{path}.{key} is gone"));
                let is_free = FREE.contains(&key.as_str()) || ADVICE.contains(&key.as_str());
                assert_keeps(value, now, is_fixed && !is_free, &format!("{path}.{key}"));
            }
        }
        (Json::Array(old), Json::Array(new)) => {
            assert!(!is_fixed || old.len() == new.len(), "{path}: {old:?} became {new:?}");
            old.iter().zip(new).for_each(|(old, new)| assert_keeps(old, new, is_fixed, path));
        }
        _ => assert!(!is_fixed || old == new, "{path}: {old} became {new}"),
    }
}

fn assert_keeps_file(name: &str, new: Vec<Json>) {
    assert_keeps(&records(&read(stored(name))).into(), &new.into(), true, name);
}

/// The stored files under the names that the tool saw.
fn loader(more: &[(&str, &str)]) -> impl Loader + use<> {
    let names = ["main.c", "parts.h", "main.c.map", "main.c.out", "main.ar", "main.ar.map", "main.ar.out"];
    let more = more.iter().map(|&(name, text)| (name, text.to_owned()));
    MemoryLoader::new(names.map(|name| (name, read(stored(name)))).into_iter().chain(more))
}

#[test]
fn stored_maps_open_whole() -> Outcome {
    for main in ["main.c", "main.ar"] {
        let opened = import_source_maps(&[format!("{main}.map")], &loader(&[]), &Limits::new())?;
        let again = source_map(opened[0].text(), &loader(&[]), "again.map".as_ref(), opened[0].path());
        let reopened = import_source_maps(&["again.map"], &loader(&[("again.map", &again)]), &Limits::new())?;
        for text in [opened[0].text(), reopened[0].text()] {
            text.verify()?;
            assert_eq!(text.text(), read(stored(&format!("{main}.out"))));
            for old in records(&read(stored(&format!("{main}.origins.ndjson")))) {
                let [start, end] = ["start", "end"].map(|key| old[key].as_u64().unwrap() as usize);
                let new = Records::new().origin(text, start..end, &text.resolve(text.range(start..end))?);
                assert_keeps(&old, &new, true, main);
                assert_eq!(old["frames"][0]["expansion"], new["frames"][0]["expansion"]);
            }
        }
    }
    let refusal = import_source_maps(&[stored("main.c")], &DiskLoader, &Limits::new()).unwrap_err();
    assert!(refusal.map().ends_with("main.c"));
    Ok(())
}

#[test]
fn a_tools_error_goes_through_a_stored_map() -> Outcome {
    let (log, loader) = ("main.c.out:2:17: error: no such name\n", loader(&[]));
    let text = import_source_maps(&["main.c.map"], &loader, &Limits::new())?.remove(0).text().clone();
    assert_eq!(text.resolve(last(&text, "left_1"))?.operands()[0].text(), "left");
    let generated = [Generated::new(Some("main.c.out".into()), text)];
    assert_eq!(generated[0].path(), Some(Path::new("main.c.out")));
    for columns in [Columns::Detect, Columns::Bytes, Columns::Display] {
        let remapped: Remapped = Remapper::new(&generated, &loader).columns(columns).remap(log);
        let [found] = remapped.diagnostics() else { panic!("{remapped:?}") };
        assert_eq!(
            (found.severity(), found.span().unwrap().to_string()),
            (Severity::Error, "main.c:2:27".into())
        );
        assert_eq!(remapped.other_output(), "");
    }
    let run = Folder::new().pipe("remap --map main.c.map --columns bytes --format ndjson", log);
    assert_eq!((run.exit_code, records(&run.stdout)[0]["span"]["column"].as_u64()), (1, Some(27)));
    Ok(())
}

#[test]
fn records_keep_their_fields_codes_and_places() {
    let folder = Folder::new();
    for (language, flags) in [("c", "--cc none --format ndjson"), ("ar", "--format ndjson")] {
        let checked = folder.run(&format!("check broken.{language} {flags}"), 1);
        assert_keeps_file(&format!("broken.{language}.ndjson"), records(&checked));

        // New kinds of event, and events for what had none, may come between the stored ones.
        let mut events = records(&folder.run(&format!("trace main.{language} {flags}"), 0)).into_iter();
        for mut old in records(&read(stored(&format!("main.{language}.events.ndjson")))) {
            let new = events.find(|new| ["event", "macro"].iter().all(|key| new[key] == old[key])).unwrap();
            assert!(new["step"].is_u64());
            old["step"].take();
            assert_keeps(&old, &new, true, "event");
        }

        // The white space between tokens may change, and their offsets with it.
        let origins = records(&folder.run(&format!("origin main.{language} --all {flags}"), 0));
        let old_origins = records(&read(stored(&format!("main.{language}.origins.ndjson"))));
        assert_eq!(origins.len(), old_origins.len());
        for (mut old, new) in old_origins.into_iter().zip(origins) {
            assert!(old["text"] == new["text"] && new["start"].is_u64() && new["end"].is_u64());
            (old["start"], old["end"]) = (Json::Null, Json::Null);
            assert_keeps(&old, &new, true, "origin");
        }

        folder.run(&format!("expand main.{language} -o new.out --map new.map {flags}"), 0);
        assert_eq!(
            squeezed(&folder.read("new.out")),
            squeezed(&folder.read(&format!("main.{language}.out")))
        );
        let map = &records(&folder.read("new.map"))[0];
        assert!(map["version"] == 3 && map["mappings"].is_string() && map["x_spantrail"]["version"].is_u64());
    }
    let report = folder.run("check broken.ar --format json --manifest new.json", 1);
    assert_keeps_file("report.json", records(&report));
    assert_keeps_file("manifest.json", records(&folder.read("new.json")));
}
