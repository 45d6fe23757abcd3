//! The rules of docs/architecture.md about which module may use which.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// The engine's modules. Each may use only those before it.
const STAGES: [&str; 12] = [
    "primitives",
    "perception",
    "static_map",
    "costmap",
    "localisation",
    "mapping",
    "planning",
    "safety",
    "control",
    "scripting",
    "runtime",
    "compat",
];
const CRATES: [&str; 4] = ["grammar/src", "engine/src", "drivers/src", "cli"];

/// For each top-level module of a crate, the others that it uses.
type Imports = BTreeMap<String, BTreeSet<String>>;

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let within = |path: PathBuf| if path.is_dir() { sources(&path) } else { vec![path] };
    paths.flat_map(within).filter(|path| path.extension().is_some_and(|it| it == "rs")).collect()
}

/// A file's code, without its comments and the tests at its end.
fn code(path: &Path) -> String {
    let text = fs::read_to_string(path).unwrap();
    let lines = text.lines().take_while(|line| *line != "mod tests {");
    lines.map(|line| line.split("//").next().unwrap_or_default()).collect::<Vec<_>>().join("\n")
}

/// The first name of each path that starts with a prefix. `crate::{a::X, b}` gives `a` and `b`.
fn names_after(code: &str, prefix: &str) -> Vec<String> {
    let name = |text: &str| text.trim_start().chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect();
    let mut names = Vec::new();
    for rest in code.split(prefix).skip(1) {
        let mut depth = 0;
        names.push(name(rest));
        for (at, character) in rest.char_indices().take_while(|_| rest.starts_with('{')) {
            depth += i32::from(character == '{') - i32::from(character == '}');
            match character {
                '{' | ',' if depth == 1 => names.push(name(&rest[at + 1..])),
                '}' if depth == 0 => break,
                _ => {}
            }
        }
    }
    names
}

fn imports(root: &str) -> Imports {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(root);
    let library = code(&root.join("lib.rs"));
    // A name that the crate's root hands on counts as the module that it comes from.
    let home = |name: String| {
        let mut handed_on = library.lines().filter_map(|line| line.strip_prefix("pub use ")?.split_once("::"));
        let is_it =
            |names: &str| names.rsplit("::").next().unwrap().split(['{', '}', ',', ' ', ';']).any(|it| it == name);
        handed_on.find(|(_, names)| is_it(names)).map_or(name.clone(), |(module, _)| module.to_owned())
    };
    let mut imports = Imports::new();
    for path in sources(&root) {
        let relative = path.strip_prefix(&root).unwrap().with_extension("");
        let modules: Vec<_> =
            relative.iter().map(|part| part.to_str().unwrap()).filter(|part| *part != "mod").collect();
        if !["lib", "main"].contains(&modules[0]) && !modules.contains(&"tests") {
            let code = code(&path);
            let named = [names_after(&code, "crate::"), names_after(&code, &"super::".repeat(modules.len()))].concat();
            imports.entry(modules[0].to_owned()).or_default().extend(named.into_iter().map(home));
        }
    }
    let modules: BTreeSet<_> = imports.keys().cloned().collect();
    imports.iter_mut().for_each(|(module, used)| used.retain(|other| other != module && modules.contains(other)));
    imports
}

/// The modules that are in a circle, or that use one.
fn circular(mut imports: Imports) -> Imports {
    loop {
        let left: BTreeSet<_> = imports.keys().cloned().collect();
        imports.retain(|_, used| !used.is_disjoint(&left));
        if imports.len() == left.len() {
            return imports;
        }
    }
}

#[test]
fn no_stage_of_the_engine_uses_a_later_one() {
    let mut imports = imports("engine/src");
    imports.remove("testing");
    assert!(imports["runtime"].contains("perception"), "imports are not being found");
    let rank = |module: &str| {
        STAGES.iter().position(|stage| *stage == module).unwrap_or_else(|| panic!("{module} is no stage"))
    };
    for (module, used) in &imports {
        let own = rank(module);
        let later: Vec<_> = used.iter().filter(|other| rank(other) > own).collect();
        assert!(later.is_empty(), "{module} uses {later:?}");
    }
}

#[test]
fn no_crate_has_a_circle_of_modules_and_nothing_uses_compat() {
    for root in CRATES {
        let imports = imports(root);
        assert!(imports.values().all(|used| !used.contains("compat")), "{root}");
        assert_eq!(circular(imports), Imports::new(), "{root}");
    }
}

#[test]
fn a_circle_is_found_through_a_nested_import() {
    let uses = |code: &str| names_after(code, "crate::").into_iter().collect::<BTreeSet<_>>();
    let modules = [("a", "use crate::{c::{X, a}, b};"), ("b", "crate::a::f();"), ("c", "")];
    let found = circular(modules.map(|(name, code)| (name.to_owned(), uses(code))).into());
    assert_eq!(found.keys().collect::<Vec<_>>(), ["a", "b"]);
}
