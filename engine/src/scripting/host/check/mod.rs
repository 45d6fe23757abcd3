//! Finds, before a script runs, the mistakes that Rhai would report only on reaching them.

mod calls;
mod results;
mod ticks;
mod tree;

use std::collections::{BTreeMap, BTreeSet};

use docent_grammar::{Diagnostic, Severity};
use rhai::{AST, ASTNode, Engine, Expr, Position, Stmt};

use self::tree::{captured_receiver, is_closure, is_label, is_taken_at_once, piece, variable, walk};
use super::outline::{Edge, Outline, condition_at};
use super::program::{Kind, Program, parts};
use super::scripts::{Library, no_state};
use super::vocabulary::Vocabulary;

/// The most reported for one file. Finding each one's line takes a pass over the text.
const MAX_FINDINGS: usize = 100;

/// Adds every file's errors and warnings to `found`. `programs` are the files of the library that parsed.
/// Gives the outline of each.
pub(super) fn check<F, R>(
    engine: &Engine,
    vocabulary: &Vocabulary<F, R>,
    library: &Library,
    programs: &BTreeMap<String, Program>,
    found: &mut Vec<Diagnostic>,
) -> BTreeMap<String, Outline> {
    let functions = engine
        .collect_fn_metadata(None, |info| Some((info.metadata.name.to_string(), info.metadata.num_params)), true)
        .into_iter()
        .filter(|(name, _)| rhai::is_valid_identifier(name))
        .collect();
    let mut outlines = BTreeMap::new();
    for (name, program) in programs {
        let states = program.states.iter().map(|state| (state.name.to_string(), state.position.line().unwrap_or(1)));
        let uses = program.imports.iter().map(|import| import.module.to_string()).collect();
        let mut checker = Checker {
            vocabulary,
            library,
            programs,
            functions: &functions,
            program,
            found: Vec::new(),
            outline: Outline { states: states.collect(), uses, ..Outline::default() },
        };
        checker.check_outline();
        checker.check_code();
        checker.check_reachable();
        found.append(&mut checker.found);
        outlines.insert(name.clone(), checker.outline);
    }
    outlines
}

struct Checker<'a, F, R> {
    vocabulary: &'a Vocabulary<F, R>,
    library: &'a Library,
    programs: &'a BTreeMap<String, Program>,
    /// The name and number of parameters of each function that the interpreter has.
    functions: &'a BTreeSet<(String, usize)>,
    program: &'a Program,
    found: Vec<Diagnostic>,
    outline: Outline,
}

/// Where a piece of code stands, which decides what it may do.
#[derive(Clone, Copy, PartialEq)]
enum Place<'a> {
    Body(&'a str),
    OnEnter(&'a str),
    OnExit,
    Value(Kind),
    Function,
}

impl<'a, F, R> Checker<'a, F, R> {
    fn check_outline(&mut self) {
        let program = self.program;
        if program.states.is_empty() {
            let imported = self.programs.values().flat_map(|other| &other.imports).any(|to| to.module == program.name);
            // A file that did not parse may be the one that imports this.
            let is_used = imported || self.programs.len() < self.library.len();
            let only_constants = program.declarations.iter().all(|declared| declared.kind == Kind::Constant);
            let offers_something = program.ast.has_functions() || (is_used && !program.declarations.is_empty());
            if !(only_constants && offers_something) {
                self.found.push(no_state(&program.source));
            } else if !is_used {
                self.found.push(Diagnostic { severity: Severity::Warning, ..no_state(&program.source) });
            }
        }
        for import in &program.imports {
            let name = import.module.as_str();
            if !self.library.contains_key(name) {
                let error = program.error(import.position, format!("there is no script `{name}` to import"));
                let error = error.hint("give the name of a script beside this one, with no folder and no `.rhai`");
                self.found.push(error.suggest(name, self.library.keys().map(String::as_str)));
            } else if self.programs.get(name).is_some_and(|module| !module.states.is_empty()) {
                let error = program.error(import.position, format!("`{name}` is a behaviour, and cannot be imported"));
                self.found.push(error.hint(format!("use `run(\"{name}\")`")));
            }
        }
        for declared in &program.declarations {
            if self.outer_names().any(|name| declared.name == name) {
                // Only a warning, since a later release may add a reading whose name a script already has.
                let message = format!("`{}` is already the name of a reading, and hides it", declared.name);
                let error = program.error(declared.position, message).hint("choose another name");
                self.found.push(Diagnostic { severity: Severity::Warning, ..error });
            }
        }
    }

    fn check_code(&mut self) {
        let program = self.program;
        for declared in &program.declarations {
            self.check_piece(Place::Value(declared.kind), &piece(&declared.value), BTreeSet::new());
        }
        for state in &program.states {
            let name = state.name.as_str();
            let pieces = [
                (Place::Body(name), Some(&state.body)),
                (Place::OnEnter(name), state.on_enter.as_ref()),
                (Place::OnExit, state.on_exit.as_ref()),
            ];
            for (place, code) in pieces {
                code.into_iter().for_each(|code| self.check_piece(place, &piece(code), BTreeSet::new()));
            }
            self.check_ticks(state);
            if let Some(last) = state.steps.as_deref().map(|steps| steps.last())
                && last.is_none_or(|last| !last.text.starts_with("when true") && !last.text.starts_with("loop"))
            {
                let line = last.map_or(state.position, |last| last.position).line().unwrap_or(1);
                let condition = "its steps are done".to_owned();
                self.outline.edges.push(Edge { from: name.to_owned(), to: "done".to_owned(), condition, line });
            }
        }
        // Rhai keeps functions in the order of their hashes.
        for function in program.ast.iter_functions().collect::<BTreeSet<_>>() {
            // Rhai's `clone_functions_only_filtered` ignores its filter.
            let mut code = program.ast.clone_functions_only();
            code.retain_functions(|_, _, name, count| name == function.name && count == function.params.len());
            self.check_piece(Place::Function, &code, function.params.iter().map(ToString::to_string).collect());
        }
    }

    /// A local counts as known throughout its piece. Using one outside its block is left to fault at run time.
    fn check_piece(&mut self, place: Place<'a>, code: &AST, mut locals: BTreeSet<String>) {
        self.check_results(code, locals.iter().cloned());
        walk(code, &mut |path| match path.last() {
            Some(ASTNode::Stmt(Stmt::Var(parts, ..))) => locals.extend([parts.0.name.to_string()]),
            Some(ASTNode::Stmt(Stmt::For(parts, _))) => {
                locals.extend([&parts.0].into_iter().chain(&parts.1).map(|variable| variable.name.to_string()));
            }
            Some(ASTNode::Stmt(Stmt::TryCatch(parts, _))) => locals.extend(variable(&parts.expr).map(String::from)),
            _ => {}
        });
        walk(code, &mut |path| {
            if self.found.len() < MAX_FINDINGS {
                let error = self.check_node(place, &locals, path).err();
                self.found.extend(error);
            }
        });
    }

    fn warn(&mut self, finding: Option<Diagnostic>) {
        let warning = finding.filter(|_| self.found.len() < MAX_FINDINGS / 2);
        self.found.extend(warning.map(|finding| Diagnostic { severity: Severity::Warning, ..finding }));
    }

    fn check_node(&mut self, place: Place<'a>, locals: &BTreeSet<String>, path: &[ASTNode]) -> Result<(), Diagnostic> {
        let [outer @ .., node] = path else { return Ok(()) };
        let error = |message: String| self.program.error(node.position(), message);
        match node {
            ASTNode::Expr(Expr::Custom(custom, position)) => self.check_construct(place, parts(custom), *position),
            ASTNode::Expr(Expr::Variable(..)) if is_label(path) => Ok(()),
            ASTNode::Expr(Expr::Variable(name, _, position)) if name.2.is_empty() => {
                if locals.contains(&*name.1) {
                    Ok(())
                } else {
                    self.check_variable(place, locals, &name.1, *position)
                }
            }
            ASTNode::Expr(Expr::Variable(name, _, position)) => {
                let Some(module) = self.module(&name.2)? else { return Ok(()) };
                self.expect(&name.1, module.names(Kind::Constant), *position, &format!("`{}` has no constant", name.2))
            }
            ASTNode::Expr(Expr::Dot(dot, ..)) => match variable(&dot.lhs) {
                Some(object) if !locals.contains(object) && !self.declares(object) => {
                    self.check_field(object, &dot.rhs)
                }
                _ => Ok(()),
            },
            ASTNode::Expr(Expr::FnCall(call, position)) | ASTNode::Stmt(Stmt::FnCall(call, position)) => {
                self.check_call(place, call, 0, *position)?;
                self.note_call(call, locals);
                Ok(())
            }
            ASTNode::Expr(Expr::MethodCall(call, position)) => self.check_call(place, call, 1, *position),
            ASTNode::Expr(value) if is_closure(value) && !is_taken_at_once(outer) => {
                Err(error("a closure can only be given straight to a method such as `map` or `filter`".into())
                    .hint("write a named function with `fn`"))
            }
            // Rhai would wait on the variable's lock, outside the limit on operations, and then fault.
            ASTNode::Expr(value) if is_closure(value) => match captured_receiver(outer) {
                Some(name) if locals.contains(name) || !self.is_read_only(name) => {
                    Err(error(format!("a closure cannot use `{name}` while it goes through it"))
                        .hint(format!("give it a copy: `let copy = {name};`")))
                }
                _ => Ok(()),
            },
            ASTNode::Stmt(Stmt::Import(..)) => Err(error("`import` belongs at the top level of the file".into())),
            ASTNode::Stmt(Stmt::Assignment(assignment)) => match variable(&assignment.1.lhs) {
                Some(name) if !locals.contains(name) && self.is_read_only(name) => {
                    Err(error(format!("`{name}` cannot be changed")).hint("keep what changes in a `remember`"))
                }
                _ => Ok(()),
            },
            _ => Ok(()),
        }
    }

    fn check_construct(
        &mut self,
        place: Place<'a>,
        parts: (&str, &[Expr]),
        position: Position,
    ) -> Result<(), Diagnostic> {
        let belongs = match (parts, place) {
            (("when", [_, target, ..]), Place::Body(state) | Place::OnEnter(state)) => {
                let name = variable(target).unwrap_or_default();
                let (condition, line) = (condition_at(&self.program.source, position), position.line().unwrap_or(1));
                self.outline.edges.push(Edge { from: state.to_owned(), to: name.to_owned(), condition, line });
                let known = self.program.state_names().chain(["done", "failed"]);
                return self.expect(name, known, target.position(), "there is no state");
            }
            (("when", _), _) => "in the body of a state, or its `on_enter`",
            (("on_enter" | "on_exit", _), _) => "directly inside a state",
            _ => "at the top level of the file",
        };
        Err(self.program.error(position, format!("`{}` belongs {belongs}", parts.0)))
    }

    fn check_variable(
        &self,
        place: Place,
        locals: &BTreeSet<String>,
        name: &str,
        at: Position,
    ) -> Result<(), Diagnostic> {
        let declared = self.program.declarations.iter().find(|declared| declared.name == name);
        match (declared.map(|declared| declared.kind), place) {
            (Some(Kind::Remembered), Place::Function) => {
                let error = self.program.error(at, format!("a function cannot see the remembered `{name}`"));
                Err(error.hint("pass it as an argument"))
            }
            (Some(Kind::Remembered | Kind::Setting), Place::Value(Kind::Constant)) => {
                Err(self.program.error(at, format!("a `const` cannot use `{name}`")).hint("write `remember` instead"))
            }
            (Some(_), _) => Ok(()),
            (None, _) => {
                let declared = self.program.declarations.iter().map(|declared| declared.name.as_str());
                let functions: BTreeSet<&str> =
                    self.program.ast.iter_functions().map(|function| function.name).collect();
                let known =
                    locals.iter().map(String::as_str).chain(declared).chain(self.outer_names()).chain(functions);
                self.expect(name, known, at, "there is no variable")
            }
        }
    }

    fn check_field(&self, object: &str, mut rest: &Expr) -> Result<(), Diagnostic> {
        while let Expr::Dot(chain, ..) | Expr::Index(chain, ..) = rest {
            rest = &chain.lhs;
        }
        let fields = || self.vocabulary.readings().filter_map(|word| word.name.strip_prefix(object)?.strip_prefix('.'));
        match rest {
            Expr::Property(field, position) if fields().next().is_some() => {
                self.expect(&field.2, fields(), *position, &format!("`{object}` has no field"))
            }
            _ => Ok(()),
        }
    }

    fn check_reachable(&mut self) {
        let mut reached: BTreeSet<&str> = self.program.state_names().take(1).collect();
        let mut waiting = Vec::from_iter(reached.iter().copied());
        while let Some(state) = waiting.pop() {
            let targets = self.outline.edges.iter().filter(|edge| edge.from == state).map(|edge| edge.to.as_str());
            waiting.extend(targets.filter(|to| reached.insert(to)));
        }
        for state in self.program.states.iter().filter(|state| !reached.contains(&*state.name)) {
            let error = self.program.error(state.position, format!("the state `{}` is never reached", state.name));
            let error = error.hint(format!("lead to it with `when condition => {};`", state.name));
            self.found.push(Diagnostic { severity: Severity::Warning, ..error });
        }
    }

    /// The file that `alias::` refers to, or `None` if it cannot be looked into.
    fn module(&self, namespace: &rhai::Namespace) -> Result<Option<&'a Program>, Diagnostic> {
        let imports = &self.program.imports;
        self.expect(
            namespace.root(),
            imports.iter().map(|import| &*import.alias),
            namespace.position(),
            "there is no import",
        )?;
        let import = imports.iter().find(|import| import.alias == namespace.root() && namespace.path.len() == 1);
        Ok(import.and_then(|import| self.programs.get(&*import.module)))
    }

    /// The names that every script can read.
    fn outer_names(&self) -> impl Iterator<Item = &str> {
        self.vocabulary.readings().filter_map(|word| word.name.split('.').next()).chain(["seconds_in_state"])
    }

    fn is_read_only(&self, name: &str) -> bool {
        let own = self.program.names(Kind::Constant).chain(self.program.names(Kind::Setting));
        own.chain(self.outer_names().filter(|_| !self.declares(name))).any(|fixed| fixed == name)
    }

    fn declares(&self, name: &str) -> bool {
        self.program.declarations.iter().any(|declared| declared.name == name)
    }

    fn expect<'k>(
        &self,
        name: &str,
        known: impl Iterator<Item = &'k str>,
        at: Position,
        lacks: &str,
    ) -> Result<(), Diagnostic> {
        let known: Vec<&str> = known.collect();
        if known.contains(&name) {
            return Ok(());
        }
        let error = self.program.error(at, format!("{lacks} `{name}`"));
        Err(match name {
            "done" | "failed" => error.hint(format!(
                "keep an action's result, as in `let leg = go_to(\"lab\");`, and test `leg.{name}`; to end the behaviour, write `when leg.{name} => {name};`"
            )),
            _ => error.suggest(name, known),
        })
    }
}
