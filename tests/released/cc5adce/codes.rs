//! Each released code keeps its constant, its number, its name and the names of its details.

use spantrail::c::codes as c;
use spantrail::diagnostic::codes as engine;
use spantrail::diagnostic::{Catalog, Category, Code, Draft, Phase, Severity};

use crate::Verdict;

fn keeps(all: &[&Code], code: &'static Code, title: &str, details: &[&str]) {
    assert_eq!(format!("{} {}", code.as_str(), code.name()), title);
    assert!(details.iter().all(|name| code.details().contains(name)), "{title}");
    assert!(all.contains(&code), "{title}");
    assert_eq!(Catalog::new().register(code), Ok(()));
}

pub fn new_codes() -> Verdict {
    keeps(engine::ALL, &engine::BAD_USAGE, "SE0013 BadUsage", &[]);
    keeps(c::ALL, &c::MALFORMED_RAW_STRING, "CE0017 MalformedRawString", &[]);
    keeps(c::ALL, &c::UNSUPPORTED_CONSTRUCT, "CE0018 UnsupportedConstruct", &["construct"]);
    keeps(c::ALL, &c::UNANSWERED_QUESTION, "CW0019 UnansweredQuestion", &["question"]);
    Ok(())
}

pub fn a_code_states_its_severity() -> Verdict {
    static UNUSED: Code =
        Code::new("LINT01", "Unused", Phase::Analyze, Category::Other).with_severity(Severity::Warning);
    Catalog::new().register(&UNUSED)?;
    assert_eq!(Draft::new(&UNUSED, "unused").finish().severity(), Severity::Warning);
    Ok(())
}
