//! Pattern-and-template macros: compiling their rules, matching a call, and filling in a template.

pub(super) mod definition;
pub(super) mod failure;
pub(super) mod matcher;
pub(super) mod pattern;
pub(super) mod render;
pub(super) mod template;
