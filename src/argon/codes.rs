//! Argon's codes. Those below 9000 are the language's own.

use crate::diagnostic::codes::{declare_codes, example};
use crate::diagnostic::{Code, Draft};

pub(super) fn not_checked(construct: &str) -> Draft {
    let draft = Draft::new(&NOT_CHECKED, format!("`{construct}` was not checked"));
    draft.why("spantrail does not evaluate this part of Argon").detail("construct", construct)
}

declare_codes! {
    UNEXPECTED_TOKEN = "OE0001" UnexpectedToken, Parse, Syntax, [],
    "The grammar allows no such token here. The parser skips to the next thing that it knows, and goes on.",
    example!("struct Point { x: Int, y: }\n"),
    example!("struct Point { x: Int, y: Int }\n");

    MISSING_TERMINATOR = "OE0011" MissingTerminator, Parse, Syntax, ["declaration"],
    "A declaration that ends neither with a body in braces nor with a union needs a `;`. \
     Parsing goes on as if it were there, so an attribute after it belongs to the next item.",
    example!("use mlt::*;\npub category Top\n#[order(2)]\npub category Kind <: Top;\n"),
    example!("use mlt::*;\npub category Top;\n#[order(2)]\npub category Kind <: Top;\n");

    UNRESOLVED_NAME = "OE0101" UnresolvedName, Analyze, Reference, ["name"],
    "Nothing of this name is declared or imported here. A name in a macro's body is looked for where the macro \
     is defined, and not where it is called.",
    example!("struct Person;\nstruct Lease { tenant: Persno }\n"),
    example!("struct Person;\nstruct Lease { tenant: Person }\n");

    COVER_MEMBER = "OE0243" CoverMemberNotSubtype, Analyze, Constraint, ["name", "whole"],
    "Each member of a `complete` or `partition` group, or of a concept's list of subtypes, must specialize the \
     type that is covered.",
    example!("use std::core::type;\ntype Animal;\ntype Cat <: Animal;\ntype Oak;\npartition Animal { Cat, Oak }\n"),
    example!("use std::core::type;\ntype Animal;\ntype Cat <: Animal;\ntype Dog <: Animal;\npartition Animal { Cat, Dog }\n");

    UNKNOWN_METATYPE = "OE0605" UnknownMetatype, Analyze, Reference, ["name"],
    "The word that introduces a concept must be a metatype that is declared or imported. None is built in.",
    example!("pub type Person;\n"),
    example!("use std::core::type;\npub type Person;\n");

    UNKNOWN_METAREL = "OE0606" UnknownMetarel, Analyze, Reference, ["name"],
    "The word that introduces a relation must be a metarel that is declared or imported. None is built in.",
    example!("struct Person;\npub rel knows(a: Person, b: Person);\n"),
    example!("use std::core::rel;\nstruct Person;\npub rel knows(a: Person, b: Person);\n");

    ENDPOINT_METATYPE = "OE0631" EndpointMetatype, Analyze, Type, ["name"],
    "A metarel says which metatype each endpoint of its relations must be declared with.",
    example!("metatype kind = {};\nmetatype role = {};\nmetarel plays(a: kind, b: role);\nkind Person;\nplays studies(a: Person, b: Person);\n"),
    example!("metatype kind = {};\nmetatype role = {};\nmetarel plays(a: kind, b: role);\nkind Person;\nrole Student;\nplays studies(a: Person, b: Student);\n");

    DUPLICATE_MACRO = "OE0705" DuplicateMacroName, Analyze, Reference, ["name"],
    "A module defines or imports two macros of one name. One macro can have several rules.",
    example!("macro m { () => {} }\nmacro m { (x) => {} }\n"),
    example!("macro m { () => {}; (x) => {} }\n");

    MODULE_NOT_FOUND = "OE0715" ModuleFileNotFound, Load, Import, ["name", "paths"],
    "`mod name;` needs a readable file `name.ar` or `name/mod.ar` in the folder of its module's submodules.",
    example!("mod peopel;\n--- people.ar\npub struct Person;\n"),
    example!("mod people;\n--- people.ar\npub struct Person;\n");

    UNBOUND_VARIABLE = "OE1303" UnboundVariable, Analyze, Constraint, ["name"],
    "Each variable of a rule must get its values from its type in the head, from a positive atom of the body, or \
     from `==` with variables that do. Under `not`, write `_` for a value that does not matter.",
    example!("derive pair(a: TypeRef, b) :- meta(a);\n"),
    example!("derive pair(a: TypeRef, b) :- meta(a), meta(b);\n");

    UNCLOSED_DELIMITER = "OE9001" UnclosedDelimiter, Parse, Syntax, ["delimiter"],
    "A bracket, a string or a comment is never closed. The parser closes it before the next declaration.",
    example!("struct Point { x: Int\nstruct Line;\n"),
    example!("struct Point { x: Int }\nstruct Line;\n");

    DUPLICATE_NAME = "OE9002" DuplicateName, Analyze, Reference, ["name"],
    "A module, a body or a parameter list gives one name two meanings. Only `derive` rules may share a name.",
    example!("struct Person;\nenum Person { Adult, Child }\n"),
    example!("struct Person;\nenum Age { Adult, Child }\n");

    PRIVATE_NAME = "OE9003" PrivateName, Analyze, Import, ["name"],
    "Without `pub`, a name is visible only in its module and those inside it. `pub(pkg)` opens it to its package.",
    example!("mod people { struct Person; }\nstruct Lease { tenant: people::Person }\n"),
    example!("mod people { pub struct Person; }\nstruct Lease { tenant: people::Person }\n");

    AMBIGUOUS_NAME = "OE9004" AmbiguousName, Analyze, Import, ["name", "candidates"],
    "Two globs bring in different things of one name, and that name is used. An import by name settles it.",
    example!("mod a { pub struct Id; }\nmod b { pub struct Id; }\nuse a::*;\nuse b::*;\nstruct User { id: Id }\n"),
    example!("mod a { pub struct Id; }\nmod b { pub struct Id; }\nuse a::Id;\nstruct User { id: Id }\n");

    SPECIALIZATION_CYCLE = "OE9005" SpecializationCycle, Analyze, Constraint, ["cycle"],
    "A type is its own supertype, directly or through others.",
    example!("use std::core::type;\ntype Egg <: Hen;\ntype Hen <: Egg;\n"),
    example!("use std::core::type;\ntype Bird;\ntype Hen <: Bird;\n");

    DISJOINT_SUPERTYPES = "OE9006" DisjointSupertypes, Analyze, Constraint, ["name", "disjoint"],
    "A type specializes two types that a `disjoint` or `partition` group keeps apart, so it can have no instance.",
    example!("use std::core::type;\ntype Cat;\ntype Dog;\ndisjoint { Cat, Dog }\ntype Puppy <: Dog;\ntype Pet <: Cat, Puppy;\n"),
    example!("use std::core::type;\ntype Cat;\ntype Dog;\ndisjoint { Cat, Dog }\ntype Puppy <: Dog;\ntype Pet <: Puppy;\n");

    UNKNOWN_AXIS = "OE9007" UnknownAxis, Analyze, Reference, ["name"],
    "A binding names an axis that no `metaxis` in scope declares.",
    example!("metaxis rigidity for metatype { rigid, loose };\nmetatype kind = { rigidty: rigid };\n"),
    example!("metaxis rigidity for metatype { rigid, loose };\nmetatype kind = { rigidity: rigid };\n");

    UNKNOWN_AXIS_VALUE = "OE9008" UnknownAxisValue, Analyze, Reference, ["name"],
    "A binding gives an axis a value that its `metaxis` does not list.",
    example!("metaxis rigidity for metatype { rigid, loose };\nmetatype kind = { rigidity: rigdi };\n"),
    example!("metaxis rigidity for metatype { rigid, loose };\nmetatype kind = { rigidity: rigid };\n");

    WRONG_ARITY = "OE9009" WrongArity, Analyze, Type, ["name"],
    "A call, a fact, an atom, a relation or a generic type has more or fewer arguments than its declaration.",
    example!("fn double(n: Int) -> Int = n * 2;\nfn six() -> Int = double(1, 2);\n"),
    example!("fn double(n: Int) -> Int = n * 2;\nfn six() -> Int = double(3);\n");

    LITERAL_TYPE = "OE9010" LiteralTypeMismatch, Analyze, Type, ["type"],
    "A literal stands where a type is declared that it can't have. Other expressions are not typed.",
    example!("struct Room { beds: Nat = \"two\" }\n"),
    example!("struct Room { beds: Nat = 2 }\n");

    MISSING_ELSE = "OE9011" MissingElse, Analyze, Type, [],
    "An `if` is an expression, so it needs an `else` for its value when the condition is false.",
    example!("fn fee(late: Bool) -> Int = if late { 50 };\n"),
    example!("fn fee(late: Bool) -> Int = if late { 50 } else { 0 };\n");

    WRONG_KIND = "OE9012" WrongKindOfName, Analyze, Type, ["name"],
    "The name is found, but it is not the kind of thing that can stand here: a function in place of a type, say.",
    example!("fn beds() -> Nat = 2;\nstruct Room { size: beds }\n"),
    example!("fn beds() -> Nat = 2;\nstruct Room { size: Nat = beds() }\n");

    NEGATION_CYCLE = "OE9013" UnstratifiedNegation, Analyze, Constraint, ["cycle"],
    "A static check depends on its own negation, so it has no single verdict, and is not run. Among `derive` rules \
     alone such a cycle is legal, and gets a note.",
    example!("check odd(t: TypeRef) :- meta(t), not even(t) => Diagnostic { message: \"odd\" };\nderive even(t: TypeRef) :- meta(t), not odd(t);\n"),
    example!("check odd(t: TypeRef) :- meta(t), not even(t) => Diagnostic { message: \"odd\" };\nderive even(t: TypeRef) :- specializes(t, _);\n");

    MALFORMED_CHECK = "OE9014" MalformedCheck, Analyze, Type, ["name"],
    "The `Diagnostic` of a check takes a `severity` that is one of `Severity`'s, a `code` that is a string, and a \
     `message`.",
    example!("check Any(t: TypeRef) :- meta(t) => Diagnostic { severity: 1, message: \"found\" };\n"),
    example!("check Any(t: TypeRef) :- meta(t) => Diagnostic { severity: Severity::Info, message: \"found\" };\n");

    CHECK_ERROR = "OE9015" StaticCheckError, Analyze, Constraint, ["check", "arguments"],
    "A `#[static]` check found something. The finding has the check's own code if it gives one, sits on the \
     declaration of its first argument, and its reason is the shortest proof. The bundled `mlt` package has two: \
     `ME0001`, a subtype has its supertype's order, and `ME0002`, a categorizer is one order above its base.",
    example!("use mlt::*;\n#[order(2)]\npub category Top;\n#[order(3)]\npub category Kind <: Top;\n"),
    example!("use mlt::*;\n#[order(2)]\npub category Top;\n#[order(2)]\npub category Kind <: Top;\n");

    CHECK_WARNING = "OW9016" StaticCheckWarning, Analyze, Constraint, ["check", "arguments"],
    "A `#[static]` check whose severity is `Severity::Warning` found something.",
    example!("use std::core::type;\ntype Thing;\ntype Rock;\n#[static]\ncheck Rooted(t: TypeRef) :- meta(t), t != Thing, not specializes(t, Thing)\n    => Diagnostic { severity: Severity::Warning, message: format!(\"`{t}` has no root\") };\n"),
    example!("use std::core::type;\ntype Thing;\ntype Rock <: Thing;\n#[static]\ncheck Rooted(t: TypeRef) :- meta(t), t != Thing, not specializes(t, Thing)\n    => Diagnostic { severity: Severity::Warning, message: format!(\"`{t}` has no root\") };\n");

    CHECK_NOTE = "OI9017" StaticCheckNote, Analyze, Constraint, ["check", "arguments"],
    "A `#[static]` check whose severity is `Severity::Info` found something.",
    example!("struct Draft;\n#[static]\ncheck Seen(t: TypeRef) :- meta(t) => Diagnostic { severity: Severity::Info, message: \"a type\" };\n"),
    example!("#[static]\ncheck Seen(t: TypeRef) :- meta(t) => Diagnostic { severity: Severity::Info, message: \"a type\" };\n");

    UNUSED_IMPORT = "OW9018" UnusedImport, Analyze, Import, ["import"],
    "No name is found through this import. It is reported only in a file that has no errors.",
    example!("use std::core::{rel, type};\ntype Person;\n"),
    example!("use std::core::type;\ntype Person;\n");

    NOT_CHECKED = "OI9019" NotChecked, Parse, Other, ["construct"],
    "This is valid Argon that spantrail does not evaluate: a query, a standpoint or a statement in a test, say. \
     A check that depends on it is not run, and a test that does is skipped.",
    example!("struct Named { name: String }\nquery all() -> [Named];\n"),
    example!("struct Named { name: String }\n");

    AMBIGUOUS_MODULE = "OE9020" AmbiguousModuleFile, Load, Import, ["name", "paths"],
    "Both `name.ar` and `name/mod.ar` exist. Remove one.",
    example!("mod people;\n--- people.ar\npub struct Person;\n--- people/mod.ar\npub struct Person;\n"),
    example!("mod people;\n--- people/mod.ar\npub struct Person;\n");

    EDIT_REFUSED = "OE9021" EditRefused, Analyze, Usage, ["reason"],
    "An edit names an address that is unknown or that a macro made, adds a name that is there already, or has a \
     value that does not parse. No edit of that request is written.",
    example!("edit example.ar < edits.json", "example.ar", "struct Room { beds: Nat }\n--- edits.json\n{\"edits\": [{\"op\": \"remove\", \"address\": \"@example.Room.bed\"}]}\n"),
    example!("edit example.ar < edits.json", "example.ar", "struct Room { beds: Nat }\n--- edits.json\n{\"edits\": [{\"op\": \"remove\", \"address\": \"@example.Room.beds\"}]}\n");

    ASSERTION_FAILED = "OE9022" AssertionFailed, Test, Test, ["difference"],
    "An assertion of a test does not hold. In the difference, `[-…-]` is what was expected and `{+…+}` is what was found.",
    example!("test example.ar", "example.ar", "macro twice { ($e:expr) => { $e * 2 } }\ntest \"twice\" { assert expands(twice!(1 + 1)) == { 1 + 1 * 2 }; }\n"),
    example!("test example.ar", "example.ar", "macro twice { ($e:expr) => { $e * 2 } }\ntest \"twice\" { assert expands(twice!(1 + 1)) == { (1 + 1) * 2 }; }\n");

    UNCOVERED_RULE = "OW9023" UncoveredRule, Test, Coverage, ["macro", "rule"],
    "No `assert expands` or `assert rejects` reaches this rule of a public macro, itself or through other macros.",
    example!("test example.ar --coverage", "example.ar", "pub macro twice { ($e:expr) => { $e * 2 } }\n"),
    example!("test example.ar --coverage", "example.ar", "pub macro twice { ($e:expr) => { $e * 2 } }\ntest \"twice\" { assert expands(twice!(1)) == { 1 * 2 }; }\n");
}
