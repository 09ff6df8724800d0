//! The rule that a result refers to, and what the result takes from it.

use serde_json::Value as Json;

use super::super::json::{list, number};
use super::message;

pub(super) struct Rule<'a> {
    pub(super) id: Option<&'a str>,
    /// Null if the log does not describe it.
    descriptor: &'a Json,
    /// The driver or the extension that has it.
    component: &'a Json,
}

/// 3.54.2: a reference that says nothing means the driver.
fn component<'a>(run: &'a Json, reference: &Json) -> &'a Json {
    let (driver, extensions) = (&run["tool"]["driver"], &run["tool"]["extensions"]);
    let by = |key: &str| {
        let wanted = reference[key].as_str()?;
        std::iter::once(driver).chain(list(extensions)).find(|component| component[key] == wanted)
    };
    let by_index = number(&reference["index"]).map(|index| &extensions[index]);
    by_index.or_else(|| by("guid")).or_else(|| by("name")).unwrap_or(driver)
}

impl<'a> Rule<'a> {
    pub(super) fn of_result(run: &'a Json, result: &'a Json) -> Self {
        Self::find(run, "rules", &result["rule"], result["ruleId"].as_str(), number(&result["ruleIndex"]))
    }

    pub(super) fn of_notification(run: &'a Json, notification: &'a Json) -> Self {
        Self::find(run, "notifications", &notification["descriptor"], None, None)
    }

    /// Follows a reference (3.52.3) into one of a component's tables.
    fn find(run: &'a Json, table: &str, reference: &'a Json, id: Option<&'a str>, at: Option<usize>) -> Self {
        let component = component(run, &reference["toolComponent"]);
        let (all, id) = (list(&component[table]), id.or(reference["id"].as_str()));
        let by = |key: &str, wanted: &str| all.iter().find(|descriptor| descriptor[key] == wanted);
        let descriptor = at
            .or(number(&reference["index"]))
            .and_then(|index| all.get(index))
            .or_else(|| by("guid", reference["guid"].as_str()?))
            .or_else(|| by("id", id?))
            // 3.27.5: `R/part` is a part of the rule `R`.
            .or_else(|| by("id", id?.rsplit_once('/')?.0))
            .unwrap_or(&Json::Null);
        Self { id: id.or(descriptor["id"].as_str()), descriptor, component }
    }

    pub(super) fn default_level(&self) -> Option<&'a str> {
        self.descriptor["defaultConfiguration"]["level"].as_str()
    }

    /// Its level as it was set for the invocation that found a result (3.27.10).
    pub(super) fn level(&self, run: &'a Json, result: &Json) -> Option<&'a str> {
        let invocations = list(&run["invocations"]);
        // 3.48.6: a lone invocation needs no index.
        let index =
            number(&result["provenance"]["invocationIndex"]).or((invocations.len() == 1).then_some(0));
        let overrides = index.and_then(|index| invocations.get(index)).into_iter();
        let is_own = |setting: &&'a Json| {
            let other = Self::find(run, "rules", &setting["descriptor"], None, None);
            let id = |rule: &Self| rule.descriptor["id"].as_str().or(rule.id);
            std::ptr::eq(other.component, self.component) && id(self).is_some() && id(self) == id(&other)
        };
        overrides
            .flat_map(|invocation| list(&invocation["ruleConfigurationOverrides"]))
            .filter(is_own)
            .find_map(|setting| setting["configuration"]["level"].as_str())
            .or_else(|| self.default_level())
    }

    /// A message's words, which may stand in the rule or in its component (3.11.7).
    pub(super) fn text(&self, message: &Json) -> String {
        let id = message["id"].as_str();
        let tables = [&self.descriptor["messageStrings"], &self.component["globalMessageStrings"]];
        let listed = || tables.into_iter().find_map(|table| table[id?]["text"].as_str());
        let arguments: Vec<&str> = list(&message["arguments"]).iter().filter_map(Json::as_str).collect();
        match message["text"].as_str().or_else(listed).or(message["markdown"].as_str()) {
            Some(template) => message::fill(template, &arguments),
            None => id.into_iter().chain(arguments).collect::<Vec<&str>>().join(" "),
        }
    }
}
