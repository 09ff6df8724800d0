//! The typed tree. Generated from `grammar/argon.ungram` by `tests/generated.rs`; do not edit.

use super::ast::{choice, node};

node! { SourceFile: items: [Item] }
choice! { Item: Use, Module, Metaxis, Metatype, Metarel, Concept, Relation, Group, Struct, Enum, Function, Fact, Derive, Check, MacroDef, ItemCall, Test, Trait, Impl, Routine, Unchecked }
node! { Use: attrs: [Attr], visibility: (Visibility, 0), use_tree: (UseTree, 0) }
node! { Module: attrs: [Attr], visibility: (Visibility, 0), name: (Name, 0), path_list: (PathList, 0), item_list: (ItemList, 0) }
node! { Metaxis: attrs: [Attr], visibility: (Visibility, 0), name: (Name, 0), name_list: (NameList, 0), ty: (Type, 0), expr: (Expr, 0), refinement: (Refinement, 0) }
node! { Metatype: attrs: [Attr], visibility: (Visibility, 0), name: (Name, 0), bind_list: (BindList, 0) }
node! { Metarel: attrs: [Attr], visibility: (Visibility, 0), name: (Name, 0), generics: (Generics, 0), param_list: (ParamList, 0), bind_list: (BindList, 0) }
node! { Concept: attrs: [Attr], visibility: (Visibility, 0), introducer: (Path, 0), name: (Name, 0), generics: (Generics, 0), supertypes: (Supertypes, 0), instance_of: (InstanceOf, 0), refinement: (Refinement, 0), body: (Body, 0), union: (Union, 0) }
node! { Relation: attrs: [Attr], visibility: (Visibility, 0), introducer: (Path, 0), name: (Name, 0), generics: (Generics, 0), param_list: (ParamList, 0), cardinalities: [Cardinality], supertypes: (Supertypes, 0), body: (Body, 0) }
node! { Group: attrs: [Attr], visibility: (Visibility, 0), whole: (Path, 0), path_list: (PathList, 0) }
node! { Struct: attrs: [Attr], visibility: (Visibility, 0), name: (Name, 0), generics: (Generics, 0), body: (Body, 0) }
node! { Enum: attrs: [Attr], visibility: (Visibility, 0), name: (Name, 0), generics: (Generics, 0), name_list: (NameList, 0) }
node! { Function: attrs: [Attr], visibility: (Visibility, 0), name: (Name, 0), generics: (Generics, 0), param_list: (ParamList, 0), ty: (Type, 0), body: (Expr, 0) }
node! { Fact: attrs: [Attr], visibility: (Visibility, 0), path: (Path, 0), arg_list: (ArgList, 0) }
node! { Derive: attrs: [Attr], visibility: (Visibility, 0), name: (Name, 0), param_list: (ParamList, 0), rule_body: (RuleBody, 0) }
node! { Check: attrs: [Attr], visibility: (Visibility, 0), name: (Name, 0), param_list: (ParamList, 0), rule_body: (RuleBody, 0), payload: (RecordExpr, 0) }
node! { MacroDef: attrs: [Attr], visibility: (Visibility, 0), name: (Name, 0), token_tree: (TokenTree, 0) }
node! { ItemCall: attrs: [Attr], macro_call: (MacroCall, 0) }
node! { Test: attrs: [Attr], title: (Literal, 0), assertions: [Assertion] }
node! { Trait: attrs: [Attr], visibility: (Visibility, 0), name: (Name, 0), generics: (Generics, 0), supertypes: (Supertypes, 0), routine_list: (RoutineList, 0) }
node! { Impl: attrs: [Attr], generics: (Generics, 0), ty: (Type, 0), subject: (Type, 1), routine_list: (RoutineList, 0) }
node! { Routine: attrs: [Attr], visibility: (Visibility, 0), name: (Name, 0), generics: (Generics, 0), param_list: (ParamList, 0), ty: (Type, 0), rule_body: (RuleBody, 0), body: (Expr, 0) }
node! { Unchecked: attrs: [Attr], visibility: (Visibility, 0), name: (Name, 0) }
node! { Name: }
node! { Path: }
node! { Attr: path: (Path, 0), token_tree: (TokenTree, 0) }
node! { TokenTree: }
node! { Visibility: }
node! { UseTree: path: (Path, 0), name: (Name, 0), children: [UseTree] }
node! { PathList: paths: [Path] }
node! { ItemList: items: [Item] }
node! { NameList: names: [Name], payloads: [Payload] }
choice! { Type: PathType, OptionType, ListType, FnType, MacroCall }
choice! { Expr: Literal, PathExpr, CallExpr, FieldExpr, RecordExpr, BinaryExpr, PrefixExpr, ParenExpr, ListExpr, IfExpr, FormatExpr, Block, TypeTest, IsExpr, QuantifierExpr, MacroCall, Unchecked }
node! { Refinement: exprs: [Expr] }
node! { BindList: binds: [Bind] }
node! { Generics: params: [Param] }
node! { ParamList: params: [Param] }
node! { Bind: axis: (Path, 0), value: (Expr, 0) }
node! { Supertypes: types: [Type] }
node! { InstanceOf: types: [Type] }
node! { Body: members: [Member] }
node! { Union: types: [Type] }
node! { Cardinality: }
node! { Param: name: (Name, 0), ty: (Type, 0) }
node! { Payload: types: [Type] }
choice! { Member: Field, Assignment, Bind, CoverMember, MacroCall }
node! { Field: attrs: [Attr], name: (Name, 0), ty: (Type, 0), default: (Expr, 0), navigation: (Navigation, 0) }
node! { Assignment: attrs: [Attr], name: (Name, 0), value: (Expr, 0) }
node! { CoverMember: path: (Path, 0) }
node! { MacroCall: path: (Path, 0), token_tree: (TokenTree, 0) }
node! { Navigation: relation: (Path, 0), role: (Name, 0) }
node! { ArgList: arguments: [Expr] }
node! { RuleBody: atoms: [Expr] }
node! { RecordExpr: path: (Path, 0), fields: [RecordField] }
node! { Literal: }
choice! { Assertion: AssertExpands, AssertRejects, AssertDerivable, Statement, Unchecked }
node! { AssertExpands: call: (TokenTree, 0), expected: (TokenTree, 1) }
node! { AssertRejects: code: (TokenTree, 0), items: (TokenTree, 1) }
node! { AssertDerivable: goal: (Expr, 0) }
node! { Statement: name: (Name, 0), ty: (Type, 0), exprs: [Expr] }
node! { RoutineList: routines: [Routine] }
node! { Block: statements: [Statement], expr: (Expr, 0) }
node! { PathType: path: (Path, 0), arguments: [Type] }
node! { OptionType: ty: (Type, 0) }
node! { ListType: ty: (Type, 0) }
node! { FnType: types: [Type], ty: (Type, 1) }
node! { PathExpr: path: (Path, 0) }
node! { CallExpr: path: (Path, 0), arg_list: (ArgList, 0) }
node! { FieldExpr: receiver: (Expr, 0), name: (Name, 0), arg_list: (ArgList, 0) }
node! { BinaryExpr: operands: [Expr] }
node! { PrefixExpr: expr: (Expr, 0) }
node! { ParenExpr: expr: (Expr, 0) }
node! { ListExpr: elements: [Expr] }
node! { IfExpr: condition: (Expr, 0), then_branch: (Expr, 1), else_branch: (Expr, 2) }
node! { FormatExpr: arg_list: (ArgList, 0) }
node! { TypeTest: subject: (Expr, 0), ty: (Type, 0) }
node! { IsExpr: subject: (Expr, 0), pattern: (Expr, 1) }
node! { QuantifierExpr: params: [Param], atoms: [Expr] }
node! { RecordField: name: (Name, 0), value: (Expr, 0) }
