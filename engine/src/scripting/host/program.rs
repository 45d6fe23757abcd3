//! One parsed file, sorted into its imports, constants, declarations and states.

use std::collections::BTreeSet;
use std::sync::Arc;

use docent_grammar::{Diagnostic, Source};
use rhai::{AST, ASTFlags, CustomExpr, Engine, Expr, ImmutableString, Module, Position, Stmt, StmtBlock};

use super::fault::{diagnostic, from_parse_error, with_suggestion};
use super::limits::{MAX_NAMES, MAX_SOURCE_BYTES, MAX_STEPS};
use super::sequence::{Instruction, flatten};

/// A behaviour, or with no states a module.
pub(super) struct Program {
    pub name: ImmutableString,
    pub source: Source,
    pub ast: AST,
    pub imports: Vec<Import>,
    /// The imports under their aliases, once they are linked.
    pub modules: Vec<(ImmutableString, Arc<Module>)>,
    /// In the file's order, which is the order in which they get their values.
    pub declarations: Vec<Declaration>,
    pub states: Vec<State>,
}

pub(super) struct Import {
    pub module: ImmutableString,
    pub alias: ImmutableString,
    pub position: Position,
}

pub(super) struct Declaration {
    pub kind: Kind,
    pub name: ImmutableString,
    pub value: Expr,
    pub position: Position,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Constant,
    Setting,
    Remembered,
}

pub(super) struct State {
    pub name: ImmutableString,
    pub position: Position,
    pub body: Expr,
    /// The same as steps, if it runs in order.
    pub steps: Option<Arc<[Instruction]>>,
    pub on_enter: Option<Expr>,
    pub on_exit: Option<Expr>,
}

impl Program {
    /// Parses a file, adding its errors to `found`. Gives `None` if nothing more can be learnt from it.
    pub fn parse(engine: &Engine, name: &str, source: &Source, found: &mut Vec<Diagnostic>) -> Option<Self> {
        if source.text.len() > MAX_SOURCE_BYTES {
            let message = format!("the script is over the limit of {} kB", MAX_SOURCE_BYTES / 1024);
            found.push(Diagnostic::file_error(&source.name, message));
            return None;
        }
        let mut ast =
            engine.compile(&*source.text).map_err(|error| found.push(from_parse_error(source, &error))).ok()?;
        ast.set_source(name);
        let mut program = Self {
            name: name.into(),
            source: source.clone(),
            ast: ast.clone(),
            imports: Vec::new(),
            modules: Vec::new(),
            declarations: Vec::new(),
            states: Vec::new(),
        };
        for statement in ast.statements() {
            program.add(statement, found);
            if program.states.len().max(program.declarations.len()).max(program.imports.len()) > MAX_NAMES {
                let message = format!("a file can have at most {MAX_NAMES} each of states, declarations and imports");
                found.push(program.error(statement.position(), message));
                return None;
            }
        }
        program.check_names(found);
        Some(program)
    }

    pub fn state(&self, name: &str) -> Option<&State> {
        self.states.iter().find(|state| state.name == name)
    }

    pub fn state_names(&self) -> impl Iterator<Item = &str> {
        self.states.iter().map(|state| state.name.as_str())
    }

    pub fn declared(&self, kind: Kind) -> impl Iterator<Item = &Declaration> {
        self.declarations.iter().filter(move |declaration| declaration.kind == kind)
    }

    pub fn names(&self, kind: Kind) -> impl Iterator<Item = &str> {
        self.declared(kind).map(|declaration| declaration.name.as_str())
    }

    /// Checks that each key names one of this behaviour's settings.
    pub fn check_settings<'a>(&self, mut keys: impl Iterator<Item = &'a str>) -> Result<(), String> {
        keys.find(|key| !self.names(Kind::Setting).any(|name| name == *key)).map_or(Ok(()), |key| {
            Err(with_suggestion(format!("`{}` has no setting `{key}`", self.name), key, self.names(Kind::Setting)))
        })
    }

    /// Where to report something about the file as a whole.
    pub fn start(&self) -> Position {
        self.states.first().map_or(Position::START, |state| state.position)
    }

    pub fn error(&self, position: Position, message: impl Into<String>) -> Diagnostic {
        diagnostic(&self.source, position, message)
    }

    fn add(&mut self, statement: &Stmt, found: &mut Vec<Diagnostic>) {
        match (statement, custom(statement)) {
            (Stmt::Noop(_), _) => {}
            (Stmt::Var(parts, flags, _), _) if flags.contains(ASTFlags::CONSTANT) => {
                self.declare(Kind::Constant, &parts.0.name, parts.0.pos, &parts.1);
            }
            (Stmt::Var(parts, _, position), _) => found.push(
                self.error(*position, "`let` belongs inside a state or a function")
                    .hint(format!("write `const {0}`, or `remember {0}` if it changes", parts.0.name)),
            ),
            (Stmt::Import(parts, position), _) => match &**parts {
                (Expr::StringConstant(module, position), alias) if !alias.name.is_empty() => {
                    self.imports.push(Import {
                        module: module.clone(),
                        alias: alias.name.clone(),
                        position: *position,
                    });
                }
                _ => found.push(self.error(*position, "expected `import \"file\" as name;`")),
            },
            (_, Some(("state", [Expr::Variable(name, _, position), Expr::Stmt(block)]))) => {
                let mut state = self.read_state(&name.1, *position, block, found);
                if let (true, Expr::Stmt(body)) = (is_in_order(statement), &state.body) {
                    let steps = flatten(&self.source, body.statements());
                    if let Some(step) = steps.get(MAX_STEPS) {
                        let error = self.error(step.position, format!("a state can have at most {MAX_STEPS} steps"));
                        found.push(error.hint("go on in another state"));
                    }
                    state.steps = Some(steps.into());
                }
                self.states.push(state);
            }
            (_, Some(("setting", [Expr::Variable(name, _, position), value]))) => {
                self.declare(Kind::Setting, &name.1, *position, value);
            }
            (_, Some(("remember", [Expr::Variable(name, _, position), value]))) => {
                self.declare(Kind::Remembered, &name.1, *position, value);
            }
            _ => found.push(
                self.error(statement.position(), "expected `state`, `const`, `setting`, `remember`, `fn` or `import`")
                    .hint("code that runs goes inside a state: `state start { ... }`"),
            ),
        }
    }

    fn declare(&mut self, kind: Kind, name: &ImmutableString, position: Position, value: &Expr) {
        self.declarations.push(Declaration { kind, name: name.clone(), value: value.clone(), position });
    }

    fn read_state(&self, name: &str, position: Position, block: &StmtBlock, found: &mut Vec<Diagnostic>) -> State {
        let (mut on_enter, mut on_exit, mut body) = (None, None, Vec::new());
        for statement in block.statements() {
            let Some((keyword @ ("on_enter" | "on_exit"), [code])) = custom(statement) else {
                body.push(statement.clone());
                continue;
            };
            let hook = if keyword == "on_enter" { &mut on_enter } else { &mut on_exit };
            if hook.replace(code.clone()).is_some() {
                found.push(self.error(statement.position(), format!("state `{name}` already has an `{keyword}`")));
            }
        }
        let body = Expr::Stmt(Box::new(StmtBlock::new(body, block.position(), block.end_position())));
        State { name: name.into(), position, body, steps: None, on_enter, on_exit }
    }

    fn check_names(&self, found: &mut Vec<Diagnostic>) {
        let states = self.states.iter().map(|state| ("a state", &state.name, state.position));
        let values = self.declarations.iter().map(|value| ("a value", &value.name, value.position));
        let imports = self.imports.iter().map(|import| ("an import", &import.alias, import.position));
        let mut seen = BTreeSet::new();
        for (sort, name, position) in states.chain(values).chain(imports) {
            if !seen.insert((sort, name)) {
                found.push(self.error(position, format!("there is already {sort} named `{name}`")).hint("rename one"));
            }
        }
        for state in self.states.iter().filter(|state| state.name == "done" || state.name == "failed") {
            let message = format!("`{}` ends a behaviour, and cannot name a state", state.name);
            found.push(self.error(state.position, message).hint("choose another name"));
        }
    }
}

/// The keyword and the parts of one of our own constructs.
pub(super) fn parts(custom: &CustomExpr) -> (&str, &[Expr]) {
    (custom.tokens.first().map_or("", ImmutableString::as_str), &custom.inputs)
}

fn is_in_order(statement: &Stmt) -> bool {
    let Stmt::Expr(expression) = statement else { return false };
    matches!(&**expression, Expr::Custom(custom, _) if custom.tokens.iter().any(|token| token == "order"))
}

fn custom(statement: &Stmt) -> Option<(&str, &[Expr])> {
    let Stmt::Expr(expression) = statement else { return None };
    if let Expr::Custom(custom, _) = &**expression { Some(parts(custom)) } else { None }
}
