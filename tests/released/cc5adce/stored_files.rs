//! What the release wrote still opens, and what today's writes still reads the same way.
//!
//! Beside each `NAME.map` are its text, the origin of each of its tokens, and its calls.

use std::mem::discriminant;

use serde_json::{Value as Json, json};
use spantrail::argon::{Options, Workspace};
use spantrail::c::Preprocessor;
use spantrail::expand::{Expander, Limits};
use spantrail::interop::{SourceMapError, import_source_maps, source_map};
use spantrail::provenance::{Call, Expanded};
use spantrail::render::Records;
use spantrail::source::{MemoryLoader, Source};

use crate::folder::Folder;
use crate::words::Words;
use crate::{Verdict, calls, hosts, place, read, records, scopes, squeezed, stored};

/// Each stored map, and the tables of `x_spantrail` that it has rows in.
const MAPS: &[(&str, &[&str])] = &[
    ("main.c", &["detours", "operands"]),
    ("kept.c", &["anchors", "detours", "operands"]),
    ("main.ar", &["covers", "rigid", "operands"]),
    ("rounds", &["anchors", "covers", "operands"]),
    ("scopes", &["anchors", "operands"]),
    ("words", &["detours", "operands"]),
];

/// Fields that keep only their type: wording, advice, and what is derived from them.
const FREE: &[&str] =
    &["message", "label", "docs", "expected", "found", "id", "suggestions", "related", "why"];

/// Asserts that `new` has every field of `old` with its type, and with its value unless that is free.
fn assert_keeps(old: &Json, new: &Json, path: &str) {
    match (old, new) {
        (Json::Null, _) => {}
        (Json::Object(old), Json::Object(new)) => {
            for (key, value) in old {
                let now = new.get(key).unwrap_or_else(|| panic!("{path}.{key} is gone"));
                if !FREE.contains(&key.as_str()) {
                    assert_keeps(value, now, &format!("{path}.{key}"));
                } else if !value.is_null() && !now.is_null() {
                    assert_eq!(discriminant(value), discriminant(now), "{path}.{key}");
                }
            }
        }
        (Json::Array(old), Json::Array(new)) => {
            assert_eq!(old.len(), new.len(), "{path}: {old:?} became {new:?}");
            old.iter().zip(new).for_each(|(old, new)| assert_keeps(old, new, path));
        }
        _ => assert_eq!(old, new, "{path}"),
    }
}

fn stored_records(name: &str, kind: &str) -> Vec<Json> {
    let found = records(&read(stored(&format!("{name}.{kind}.ndjson"))));
    assert!(!found.is_empty());
    found
}

/// Opens a map, with none of its files but `source`.
fn open(map: &str, source: Option<(&str, &str)>) -> Result<Expanded, SourceMapError> {
    let loader = MemoryLoader::new(source.into_iter().chain([("a.map", map)]));
    Ok(import_source_maps(&["a.map"], &loader, &Limits::new())?[0].text().clone())
}

/// A line of `NAME.calls.ndjson`. Only a call with no output has an offset.
fn describe(text: &Expanded, call: Call<'_>) -> Json {
    let (frame, output) = (call.frame(), call.output());
    let made = String::from_iter(output.iter().map(|range| squeezed(&text.text()[range.range()])));
    json!({
        "expansion": frame.id().to_string(),
        "kind": frame.kind().as_str(),
        "name": frame.name(),
        "call": frame.call().to_string(),
        "parent": call.parent().map(|parent| parent.frame().id().to_string()),
        "offset": output.first().filter(|_| made.is_empty()).map(|range| range.range().start),
        "output": made,
    })
}

/// The call that has the id of a stored one.
fn described(text: &Expanded, old: &Json) -> Json {
    let mut all = text.calls().map(|call| describe(text, call));
    all.find(|new| new["expansion"] == old["expansion"])
        .unwrap_or_else(|| panic!("no call has the id of {old}"))
}

pub fn stored_maps_open_whole() -> Verdict {
    for &(name, tables) in MAPS {
        let map = read(stored(&format!("{name}.map")));
        let opened = open(&map, None)?;
        let again = source_map(&opened, &MemoryLoader::default(), "a.map".as_ref(), None);
        for (map, text) in [(&map, &opened), (&again, &open(&again, None)?)] {
            text.verify()?;
            assert_eq!(text.text(), read(stored(&format!("{name}.out"))));
            for old in stored_records(name, "origins") {
                let [start, end] = ["start", "end"].map(|key| old[key].as_u64().unwrap() as usize);
                let new = Records::new().origin(text, start..end, &text.resolve(text.range(start..end))?);
                assert_keeps(&old, &new, name);
            }
            for old in stored_records(name, "calls") {
                assert_eq!(old, described(text, &old), "{name}");
            }
            // No lookup above shows these two, so they are seen to come through by being written again.
            let extension = &serde_json::from_str::<Json>(map)?["x_spantrail"];
            for &table in tables.iter().filter(|table| ["covers", "rigid"].contains(table)) {
                assert!(!extension[table][0].is_null(), "{name} has lost its {table}");
            }
        }
        let extension = &serde_json::from_str::<Json>(&map)?["x_spantrail"];
        assert!(tables.iter().all(|&table| !extension[table][0].is_null()), "{name}");
    }
    Ok(())
}

/// What today's release makes of the input of a stored map.
fn remade(name: &str) -> Result<Expanded, Box<dyn std::error::Error + Send + Sync>> {
    let loader = MemoryLoader::new(["main.ar", "parts.h"].map(|name| (name, read(stored(name)))));
    let c = Source::new("main.c", read(stored("main.c")));
    Ok(match name {
        "main.c" => Preprocessor::new().expand(&loader, &c).0,
        "kept.c" => Preprocessor::new().keep_calls().expand(&loader, &c).0,
        "main.ar" => Workspace::new(loader, Options::new()).expand("main.ar")?.0,
        "rounds" => calls::rounds()?,
        "scopes" => scopes::rendered()?,
        _ => Expander::new().expand(&mut Words::default(), &hosts::source()).expanded().clone(),
    })
}

pub fn the_same_inputs_give_the_same_ids() -> Verdict {
    for &(name, _) in MAPS {
        let text = remade(name)?;
        for old in stored_records(name, "calls").iter().filter(|old| old["output"] != "") {
            let new = described(&text, old);
            assert!(
                ["kind", "name", "call", "output"].iter().all(|key| new[key] == old[key]),
                "{old} became {new}"
            );
        }
    }
    Ok(())
}

pub fn a_source_is_named_by_a_url() -> Verdict {
    let (map, page) = (read(stored("scopes.map")), scopes::page());
    let text = open(&map, Some((page.name(), page.text())))?;
    assert_eq!(text.sources()[0].name(), page.name());
    assert!(open(&map, Some((page.name(), "other text"))).is_err());
    Ok(())
}

pub fn a_tools_error_goes_through_a_stored_map() -> Verdict {
    let folder = Folder::new();
    for name in ["main.c", "scopes"] {
        let (text, origins) = (folder.read(&format!("{name}.out")), stored_records(name, "origins"));
        let old = origins.iter().rfind(|old| old["kind"] == "body").unwrap();
        let before = &text[..old["start"].as_u64().unwrap() as usize];
        let (line, column) = (before.split('\n').count(), before.rsplit('\n').next().unwrap().len() + 1);
        let log = format!("{name}.out:{line}:{column}: error: no\n");
        let found = records(&folder.pipe(&format!("remap --map {name}.map --format ndjson"), &log).stdout);
        assert_eq!(place(&found[0]["span"]), place(&old["span"]));
        assert_keeps(&old["frames"], &found[0]["frames"], name);
    }
    Ok(())
}

pub fn records_keep_their_fields_codes_and_places() -> Verdict {
    let folder = Folder::new();
    for (name, arguments, exit_code) in [
        ("broken.cpp", "check broken.cpp --cc none --source-lines 1 --position-encoding utf-32", 1),
        ("usage", "check main.ar --no-such-flag", 4),
    ] {
        let run = folder.pipe(&format!("{arguments} --format ndjson"), "");
        let new = records(&(run.stdout + &run.stderr));
        assert_eq!(run.exit_code, exit_code);
        for old in stored_records(name, "diagnostics") {
            assert_keeps(&old, new.iter().find(|new| new["code"] == old["code"]).unwrap(), name);
        }
    }
    Ok(())
}
