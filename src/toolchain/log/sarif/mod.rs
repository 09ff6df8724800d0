//! Reads SARIF 2.1.0. A number such as 3.27.10 is a clause of that standard.

mod message;
mod place;
mod rule;

use serde_json::Value as Json;

use self::rule::Rule;
use super::Columns;
use super::finding::{End, Finding, Region, severity};
use super::json::{list, number};
use crate::diagnostic::Severity;

struct Run<'a> {
    json: &'a Json,
    unit: Columns,
}

pub(super) fn sarif_run(json: &Json) -> Vec<Finding> {
    let tool = json["tool"]["driver"]["name"].as_str().unwrap_or("the tool");
    let unit = match json["columnKind"].as_str() {
        Some("unicodeCodePoints") => Columns::Characters,
        // These two leave out the field, and don't count as its default says.
        None if tool.starts_with("GNU ") => Columns::Display,
        None if tool.eq_ignore_ascii_case("ruff") => Columns::Characters,
        _ => Columns::Utf16,
    };
    let run = Run { json, unit };
    let invocations = list(&json["invocations"]);
    let results = list(&json["results"]).iter().filter(|result| is_finding(result));
    let notifications = invocations
        .iter()
        .flat_map(|it| [&it["toolConfigurationNotifications"], &it["toolExecutionNotifications"]])
        .flat_map(list)
        .filter(|notification| notification["level"] != "none");
    let mut findings: Vec<Finding> = results
        .map(|result| run.result(result))
        .chain(notifications.map(|it| run.notification(it)))
        .collect();

    let has_ended = |well: bool| invocations.iter().any(|it| it["executionSuccessful"] == well);
    let has_error = findings.iter().any(|finding| finding.severity == Severity::Error);
    let fault = if !list(&json["externalPropertyFileReferences"]["results"]).is_empty() {
        Some("keeps results in other files, which are not read")
    } else if has_ended(false) && !has_error {
        Some("says that the run failed")
    } else if !json["results"].is_array() && !has_ended(true) && !has_error {
        // 3.14.23: a tool that ran and found nothing gives an empty list.
        Some("has no list of results, so the analysis did not run")
    } else {
        None
    };
    findings.extend(fault.map(|it| Finding::new(Severity::Error, &format!("the log of {tool} {it}"), None)));
    findings
}

/// Whether it is a problem (3.27.9) of this run (3.27.24) that nobody has waived (3.35.3).
fn is_finding(result: &Json) -> bool {
    let holds = |suppression: &Json| suppression["status"].as_str().is_none_or(|it| it == "accepted");
    result["kind"] != "pass"
        && result["kind"] != "notApplicable"
        && result["baselineState"] != "absent"
        && !list(&result["suppressions"]).iter().any(holds)
}

impl Run<'_> {
    fn result(&self, result: &Json) -> Finding {
        let rule = Rule::of_result(self.json, result);
        // 3.27.10: only a failure takes its rule's level.
        let level = result["level"].as_str().or_else(|| match result["kind"].as_str() {
            None | Some("fail") => rule.level(self.json, result),
            Some(_) => Some("none"),
        });
        let mut finding = self.finding(result, &rule, level);
        finding.fixes = list(&result["fixes"]).iter().filter_map(|fix| self.fix(fix, &rule)).collect();
        finding
    }

    /// What a tool says of its own run (3.58).
    fn notification(&self, notification: &Json) -> Finding {
        let rule = Rule::of_notification(self.json, notification);
        let level = notification["level"].as_str().or_else(|| rule.default_level());
        let mut finding = self.finding(notification, &rule, level);
        finding.notes.extend(notification["exception"]["message"].as_str().map(|it| (it.to_owned(), None)));
        finding
    }

    fn finding(&self, entry: &Json, rule: &Rule<'_>, level: Option<&str>) -> Finding {
        let first = &entry["locations"][0];
        let mut region = self.location(first);
        if entry["properties"]["approximate"] == true {
            // Our own mark. A place that is only a line stays approximate.
            region = region.map(|it| Region { start: (it.start.0, 0), end: End::Unknown, ..it });
        }
        let text = self.naming_file(rule.text(&entry["message"]), first);
        let level = level.and_then(severity).unwrap_or(Severity::Warning);
        let mut finding = Finding::new(level, &text, region);
        // gcc gives an error with no option the rule `error`.
        finding.code = rule.id.filter(|id| severity(id).is_none()).map(str::to_owned);

        let labelled = Some(first).filter(|first| first["message"].is_object());
        let steps = list(&entry["codeFlows"])
            .iter()
            .flat_map(|flow| list(&flow["threadFlows"]))
            .flat_map(|thread| list(&thread["locations"]))
            .map(|step| number(&step["index"]).map_or(step, |at| &self.json["threadFlowLocations"][at]))
            .map(|step| &step["location"]);
        let others = list(&entry["locations"]).iter().skip(1).chain(list(&entry["relatedLocations"]));
        let note = |at: &Json| (self.naming_file(rule.text(&at["message"]), at), self.location(at));
        let is_new = |(note, at): &(String, Option<Region>)| *note != text || *at != finding.region;
        finding.notes = labelled.into_iter().chain(others).chain(steps).map(note).filter(is_new).collect();
        finding
    }
}
