//! The properties and generators, which the seeded tests share.

#[path = "../tests/support/argon_programs.rs"]
pub mod argon_programs;
#[path = "../tests/support/c_programs.rs"]
pub mod c_programs;
#[path = "../tests/support/choices.rs"]
pub mod choices;
#[path = "../tests/support/invariants/mod.rs"]
pub mod invariants;
#[path = "../tests/support/model/mod.rs"]
pub mod model;
#[path = "../tests/support/plans.rs"]
pub mod plans;
#[path = "../examples/sql/host.rs"]
pub mod sql;
#[path = "../tests/support/tool_outputs.rs"]
pub mod tool_outputs;
