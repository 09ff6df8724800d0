"""Reads the tool's output with other people's parsers. Arguments: our schema, and SARIF's."""

import json
import sys

import jsonschema
import sexpdata


def read(path):
    return open(path, encoding="utf-8").read()


def as_sexpr(value):
    if isinstance(value, dict):
        return [[sexpdata.Symbol(key), as_sexpr(item)] for key, item in value.items()]
    if isinstance(value, list):
        return [as_sexpr(item) for item in value]
    if value is None or isinstance(value, bool):
        return sexpdata.Symbol(json.dumps(value))
    return value


ours = jsonschema.Draft202012Validator(json.loads(read(sys.argv[1])))
for line in read("records").split("\n")[:-1]:
    ours.validate(json.loads(line))
assert not ours.is_valid({"schema": "spantrail.diagnostic", "version": 1})

sarif = json.loads(read("sarif"))
jsonschema.validate(sarif, json.loads(read(sys.argv[2])))
results = sarif["runs"][0]["results"]
assert any(result["fixes"] for result in results) and any(result["relatedLocations"] for result in results)

records = [json.loads(line) for line in read("ndjson").split("\n")[:-1]]
lists = [sexpdata.loads(line, nil=None, true=None) for line in read("sexpr").split("\n")[:-1]]
assert lists == [[sexpdata.Symbol("diagnostic")] + as_sexpr(record) for record in records]
assert any("\n" in str(record["found"]) and '"' in str(record["found"]) for record in records)
assert len(results) == len(records)
print(len(records), "diagnostics agree")
