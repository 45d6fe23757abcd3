//! Compiles a library into a set of scripts: parses every file, checks it, and links its imports.

use std::collections::BTreeMap;
use std::sync::Arc;

use docent_grammar::{Diagnostic, Source};
use rhai::module_resolvers::StaticModuleResolver;
use rhai::{AST, ASTNode, Engine, Expr, Map, Module, Scope, Stmt};

use super::check::check;
use super::fault::from_run_error;
use super::frame::{Flow, Frame};
use super::interpreter;
use super::limits::{MAX_FILES, reset_meter};
use super::outline::Outline;
use super::program::{Kind, Program};
use super::value::check_lasting;
use super::vocabulary::{Facts, Meaning, Request, Vocabulary};

/// Each behaviour's or module's text, by name. Imports resolve only within it.
pub type Library = BTreeMap<String, Source>;

/// Each file's constants, by the file's name in the library.
pub(super) type Constants = BTreeMap<String, Map>;

/// A library that has been checked and is ready to run. Cheap to clone.
pub struct Scripts<F, R> {
    pub(super) set: Arc<Set>,
    vocabulary: Arc<Vocabulary<F, R>>,
}

pub(super) struct Set {
    pub engine: Engine,
    pub library: Library,
    pub constants: Arc<Constants>,
    behaviours: BTreeMap<String, Arc<Program>>,
    outlines: BTreeMap<String, Outline>,
    warnings: Vec<Diagnostic>,
}

impl<F, R> Clone for Scripts<F, R> {
    fn clone(&self) -> Self {
        Self { set: Arc::clone(&self.set), vocabulary: Arc::clone(&self.vocabulary) }
    }
}

impl<F, R> std::fmt::Debug for Scripts<F, R> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_set().entries(self.set.library.keys()).finish()
    }
}

impl<F: Facts, R: Request> Scripts<F, R> {
    /// Compiles every file, or gives all their errors, by file and line. Too slow for the control path.
    pub fn compile(vocabulary: &Arc<Vocabulary<F, R>>, library: &Library) -> Result<Self, Vec<Diagnostic>> {
        if let Some(source) = library.values().nth(MAX_FILES) {
            return Err(vec![Diagnostic::file_error(&source.name, format!("there are more than {MAX_FILES} scripts"))]);
        }
        let mut engine = interpreter::build(vocabulary);
        let mut found = Vec::new();
        let parse =
            |(name, source): (&String, _)| Some((name.clone(), Program::parse(&engine, name, source, &mut found)?));
        let programs = library.iter().filter_map(parse).collect();
        let outlines = check(&engine, vocabulary, library, &programs, &mut found);
        let (behaviours, constants) = link::<F, R>(&mut engine, library, programs, &mut found);

        found.sort_by_key(|found| (found.source.name.clone(), found.span.as_ref().map(|span| span.start)));
        found.dedup();
        let (errors, warnings): (Vec<_>, _) = found.into_iter().partition(Diagnostic::is_error);
        if !errors.is_empty() {
            return Err(errors);
        }
        let set = Set { engine, library: library.clone(), constants, behaviours, outlines, warnings };
        Ok(Self { set: Arc::new(set), vocabulary: Arc::clone(vocabulary) })
    }

    /// Whether there is a behaviour of this name. A module is not one.
    pub fn has(&self, name: &str) -> bool {
        self.behaviour(name).is_some()
    }

    /// The behaviours' names, in order.
    pub fn behaviours(&self) -> impl Iterator<Item = &str> {
        self.set.behaviours.keys().map(String::as_str)
    }

    /// The names of a behaviour's settings, in the file's order.
    pub fn settings(&self, behaviour: &str) -> Vec<&str> {
        self.behaviour(behaviour).into_iter().flat_map(|program| program.names(Kind::Setting)).collect()
    }

    /// A setting's default, where that is written out rather than computed.
    pub fn default_of(&self, behaviour: &str, setting: &str) -> Option<super::Value> {
        let declared = self.behaviour(behaviour)?.declared(Kind::Setting).find(|declared| declared.name == setting)?;
        declared.value.get_literal_value(None)
    }

    /// Whether a behaviour may ask for any action but these. One that runs or imports another script is taken to.
    pub(crate) fn may_act(&self, behaviour: &str, but_for: &[&str]) -> bool {
        let Some(program) = self.behaviour(behaviour) else { return false };
        let is_action = |name: &str| {
            let mut words = self.vocabulary.words.iter().filter(|word| word.name == name);
            name == "run" || words.any(|word| matches!(word.meaning, Meaning::Action(_) | Meaning::Shorthand))
        };
        let mut acts = !program.imports.is_empty();
        program.ast.walk(&mut |path| {
            if let Some(
                ASTNode::Expr(Expr::FnCall(call, _) | Expr::MethodCall(call, _)) | ASTNode::Stmt(Stmt::FnCall(call, _)),
            ) = path.last()
            {
                acts |= is_action(&call.name) && !but_for.contains(&call.name.as_str());
            }
            !acts
        });
        acts
    }

    /// The outline of a behaviour or module.
    pub fn outline(&self, name: &str) -> Option<&Outline> {
        self.set.outlines.get(name)
    }

    /// What loads, but is probably a mistake.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.set.warnings
    }

    /// The text that was compiled.
    pub fn library(&self) -> &Library {
        &self.set.library
    }

    pub(super) fn behaviour(&self, name: &str) -> Option<&Arc<Program>> {
        self.set.behaviours.get(name)
    }

    pub(super) fn require(&self, name: &str) -> Result<&Arc<Program>, Diagnostic> {
        self.behaviour(name).ok_or_else(|| match self.set.library.get(name) {
            Some(source) => no_state(source),
            None => {
                Diagnostic::file_error(name, format!("there is no behaviour `{name}`")).suggest(name, self.behaviours())
            }
        })
    }

    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.vocabulary, &other.vocabulary) && self.set.library == other.set.library
    }
}

pub(super) fn no_state(source: &Source) -> Diagnostic {
    Diagnostic::error(source, 0..0, "the script has no state").hint("a behaviour needs one: `state start { ... }`")
}

/// Works out each file's constants, after those of the files that it imports. Files with errors are passed over.
fn link<F: Facts, R: Request>(
    engine: &mut Engine,
    library: &Library,
    mut waiting: BTreeMap<String, Program>,
    found: &mut Vec<Diagnostic>,
) -> (BTreeMap<String, Arc<Program>>, Arc<Constants>) {
    let (mut behaviours, mut constants) = (BTreeMap::new(), Arc::default());
    let mut modules = StaticModuleResolver::new();
    let mut linked = BTreeMap::<String, Arc<Module>>::new();
    loop {
        let is_ready = |program: &Program| program.imports.iter().all(|import| !waiting.contains_key(&*import.module));
        let ready = waiting.values().find(|program| is_ready(program)).map(|program| program.name.clone());
        let Some((name, mut program)) = ready.and_then(|name| waiting.remove_entry(&*name)) else { break };
        let imported =
            program.imports.iter().map(|import| Some((import.alias.clone(), linked.get(&*import.module)?.clone())));
        let Some(imported) = imported.collect() else { continue };
        program.modules = imported;
        if found.iter().any(|found| found.is_error() && found.source.name == program.source.name) {
            continue;
        }
        reset_meter();
        if let Err(error) = work_out_constants::<F, R>(engine, library, &program, &mut constants) {
            found.push(error);
        } else if program.states.is_empty() {
            engine.set_module_resolver(modules.clone());
            match make_module(engine, library, &program, &constants) {
                Ok(module) => {
                    modules.insert(&name, module.clone());
                    linked.insert(name, Arc::new(module));
                }
                Err(error) => found.push(error),
            }
        } else {
            behaviours.insert(name, Arc::new(program));
        }
    }
    for program in waiting.values() {
        let circular = program.imports.iter().filter(|import| waiting.contains_key(&*import.module));
        found.extend(circular.map(|import| {
            program
                .error(import.position, format!("importing `{}` leads round in a circle", import.module))
                .hint("move what the files share into one that imports neither")
        }));
    }
    (behaviours, constants)
}

fn work_out_constants<F: Facts, R: Request>(
    engine: &Engine,
    library: &Library,
    program: &Program,
    constants: &mut Arc<Constants>,
) -> Result<(), Diagnostic> {
    for constant in program.declared(Kind::Constant) {
        let frame = Arc::new(Frame::<F, R> {
            tick: None,
            constants: Arc::clone(constants),
            settings: Arc::default(),
            seconds_in_state: 0.0,
            depth: 0,
            asking: None,
        });
        let flow = frame.evaluate(engine, library, program, &mut Scope::new(), &constant.value)?;
        drop(frame);
        if let Flow::Value(value) = flow {
            check_lasting(&value, 0)
                .map_err(|why| program.error(constant.position, format!("`{}` {why}", constant.name)))?;
            let own = Arc::make_mut(constants).entry(program.name.to_string()).or_default();
            own.insert(constant.name.as_str().into(), value);
        }
    }
    Ok(())
}

fn make_module(
    engine: &Engine,
    library: &Library,
    program: &Program,
    constants: &Constants,
) -> Result<Module, Diagnostic> {
    // Running the imports is how Rhai binds them to the module's functions.
    let imports = program.ast.statements().iter().filter(|statement| matches!(statement, Stmt::Import(..)));
    let mut ast = AST::new(imports.cloned(), program.ast.shared_lib().clone());
    ast.set_source(program.name.clone());
    let mut module = Module::eval_ast_as_new(Scope::new(), &ast, engine)
        .map_err(|error| from_run_error(library, &program.source, *error, &[]))?;
    for (name, value) in constants.get(&*program.name).into_iter().flatten() {
        module.set_var(name.clone(), value.clone());
    }
    module.build_index();
    Ok(module)
}
