//! Each released code keeps its constant, its number, its name and the names of its details.

use spantrail::argon::codes as argon;
use spantrail::c::codes as c;
use spantrail::diagnostic::codes as engine;
use spantrail::diagnostic::{Catalog, Code};

fn keeps(all: &[&Code], code: &'static Code, title: &str, details: &[&str]) {
    assert_eq!(format!("{} {}", code.as_str(), code.name()), title);
    assert!(details.iter().all(|name| code.details().contains(name)), "{title}");
    assert!(all.contains(&code), "{title}");
    assert_eq!(Catalog::new().register(code), Ok(()));
}

#[test]
fn engine_codes() {
    keeps(engine::ALL, &engine::INTERNAL_ERROR, "SE0001 InternalError", &["reason"]);
    keeps(engine::ALL, &engine::NO_MATCHING_RULE, "SE0002 NoMatchingRule", &["macro", "rule"]);
    keeps(engine::ALL, &engine::MALFORMED_MACRO, "SE0003 MalformedMacro", &["macro"]);
    keeps(engine::ALL, &engine::UNKNOWN_MACRO, "SE0004 UnknownMacro", &["name"]);
    keeps(engine::ALL, &engine::DUPLICATE_MACRO, "SE0005 DuplicateMacro", &["name"]);
    keeps(engine::ALL, &engine::LIMIT_REACHED, "SE0006 LimitReached", &["limit", "flag", "value"]);
    keeps(engine::ALL, &engine::REPETITION_MISMATCH, "SE0007 RepetitionMismatch", &["macro"]);
    keeps(engine::ALL, &engine::INVALID_PASTE, "SE0008 InvalidPaste", &["macro"]);
    keeps(engine::ALL, &engine::CANCELLED, "SE0009 Cancelled", &[]);
    keeps(engine::ALL, &engine::UNREADABLE_INPUT, "SE0010 UnreadableInput", &["path"]);
    keeps(engine::ALL, &engine::STRAY_CHARACTER, "SE0011 StrayCharacter", &["character"]);
    keeps(engine::ALL, &engine::NOT_WRITTEN, "SE0012 NotWritten", &["path"]);
    keeps(engine::ALL, &engine::EXTERNAL_ERROR, "SE0100 ExternalError", &[]);
    keeps(engine::ALL, &engine::EXTERNAL_WARNING, "SW0100 ExternalWarning", &[]);
    keeps(engine::ALL, &engine::EXTERNAL_NOTE, "SI0100 ExternalNote", &[]);
    keeps(engine::ALL, &engine::TOOL_FAILED, "SE0101 ToolFailed", &["reason"]);
    keeps(engine::ALL, &engine::TOOL_NOT_FOUND, "SE0102 ToolNotFound", &["tool"]);
    keeps(engine::ALL, &engine::BAD_SOURCE_MAP, "SE0103 BadSourceMap", &["path"]);
}

#[test]
fn argon_codes() {
    keeps(argon::ALL, &argon::UNEXPECTED_TOKEN, "OE0001 UnexpectedToken", &[]);
    keeps(argon::ALL, &argon::MISSING_TERMINATOR, "OE0011 MissingTerminator", &["declaration"]);
    keeps(argon::ALL, &argon::UNRESOLVED_NAME, "OE0101 UnresolvedName", &["name"]);
    keeps(argon::ALL, &argon::COVER_MEMBER, "OE0243 CoverMemberNotSubtype", &["name", "whole"]);
    keeps(argon::ALL, &argon::UNKNOWN_METATYPE, "OE0605 UnknownMetatype", &["name"]);
    keeps(argon::ALL, &argon::UNKNOWN_METAREL, "OE0606 UnknownMetarel", &["name"]);
    keeps(argon::ALL, &argon::ENDPOINT_METATYPE, "OE0631 EndpointMetatype", &["name"]);
    keeps(argon::ALL, &argon::DUPLICATE_MACRO, "OE0705 DuplicateMacroName", &["name"]);
    keeps(argon::ALL, &argon::MODULE_NOT_FOUND, "OE0715 ModuleFileNotFound", &["name", "paths"]);
    keeps(argon::ALL, &argon::UNBOUND_VARIABLE, "OE1303 UnboundVariable", &["name"]);
    keeps(argon::ALL, &argon::UNCLOSED_DELIMITER, "OE9001 UnclosedDelimiter", &["delimiter"]);
    keeps(argon::ALL, &argon::DUPLICATE_NAME, "OE9002 DuplicateName", &["name"]);
    keeps(argon::ALL, &argon::PRIVATE_NAME, "OE9003 PrivateName", &["name"]);
    keeps(argon::ALL, &argon::AMBIGUOUS_NAME, "OE9004 AmbiguousName", &["name", "candidates"]);
    keeps(argon::ALL, &argon::SPECIALIZATION_CYCLE, "OE9005 SpecializationCycle", &["cycle"]);
    keeps(argon::ALL, &argon::DISJOINT_SUPERTYPES, "OE9006 DisjointSupertypes", &["name", "disjoint"]);
    keeps(argon::ALL, &argon::UNKNOWN_AXIS, "OE9007 UnknownAxis", &["name"]);
    keeps(argon::ALL, &argon::UNKNOWN_AXIS_VALUE, "OE9008 UnknownAxisValue", &["name"]);
    keeps(argon::ALL, &argon::WRONG_ARITY, "OE9009 WrongArity", &["name"]);
    keeps(argon::ALL, &argon::LITERAL_TYPE, "OE9010 LiteralTypeMismatch", &["type"]);
    keeps(argon::ALL, &argon::MISSING_ELSE, "OE9011 MissingElse", &[]);
    keeps(argon::ALL, &argon::WRONG_KIND, "OE9012 WrongKindOfName", &["name"]);
    keeps(argon::ALL, &argon::NEGATION_CYCLE, "OE9013 UnstratifiedNegation", &["cycle"]);
    keeps(argon::ALL, &argon::MALFORMED_CHECK, "OE9014 MalformedCheck", &["name"]);
    keeps(argon::ALL, &argon::CHECK_ERROR, "OE9015 StaticCheckError", &["check", "arguments"]);
    keeps(argon::ALL, &argon::CHECK_WARNING, "OW9016 StaticCheckWarning", &["check", "arguments"]);
    keeps(argon::ALL, &argon::CHECK_NOTE, "OI9017 StaticCheckNote", &["check", "arguments"]);
    keeps(argon::ALL, &argon::UNUSED_IMPORT, "OW9018 UnusedImport", &["import"]);
    keeps(argon::ALL, &argon::NOT_CHECKED, "OI9019 NotChecked", &["construct"]);
    keeps(argon::ALL, &argon::AMBIGUOUS_MODULE, "OE9020 AmbiguousModuleFile", &["name", "paths"]);
    keeps(argon::ALL, &argon::EDIT_REFUSED, "OE9021 EditRefused", &["reason"]);
    keeps(argon::ALL, &argon::ASSERTION_FAILED, "OE9022 AssertionFailed", &["difference"]);
    keeps(argon::ALL, &argon::UNCOVERED_RULE, "OW9023 UncoveredRule", &["macro", "rule"]);
}

#[test]
fn c_codes() {
    keeps(c::ALL, &c::UNKNOWN_DIRECTIVE, "CE0001 UnknownDirective", &["directive"]);
    keeps(c::ALL, &c::INCLUDE_NOT_FOUND, "CE0002 IncludeNotFound", &["name", "searched"]);
    keeps(c::ALL, &c::MALFORMED_DIRECTIVE, "CE0003 MalformedDirective", &["directive"]);
    keeps(c::ALL, &c::UNBALANCED_CONDITIONAL, "CE0004 UnbalancedConditional", &["directive"]);
    keeps(c::ALL, &c::INVALID_CONDITION, "CE0005 InvalidCondition", &[]);
    keeps(c::ALL, &c::INVALID_DEFINITION, "CE0006 InvalidDefinition", &["macro"]);
    keeps(c::ALL, &c::WRONG_ARGUMENT_COUNT, "CE0007 WrongArgumentCount", &["macro"]);
    keeps(c::ALL, &c::UNTERMINATED_CALL, "CE0008 UnterminatedCall", &["macro"]);
    keeps(c::ALL, &c::INVALID_PASTE, "CE0009 InvalidTokenPaste", &["macro"]);
    keeps(c::ALL, &c::ERROR_DIRECTIVE, "CE0010 ErrorDirective", &["text"]);
    keeps(c::ALL, &c::UNTERMINATED_COMMENT, "CE0011 UnterminatedComment", &[]);
    keeps(c::ALL, &c::POISONED_NAME, "CE0012 PoisonedName", &["name"]);
    keeps(c::ALL, &c::WARNING_DIRECTIVE, "CW0013 WarningDirective", &["text"]);
    keeps(c::ALL, &c::MACRO_REDEFINED, "CW0014 MacroRedefined", &["macro"]);
    keeps(c::ALL, &c::EXTRA_TOKENS, "CW0015 ExtraTokens", &["directive"]);
    keeps(c::ALL, &c::UNTERMINATED_LITERAL, "CW0016 UnterminatedLiteral", &[]);
}
