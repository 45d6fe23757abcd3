//! Builds the Rhai interpreter that speaks a vocabulary.

use std::any::TypeId;
use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use rhai::packages::{Package, StandardPackage};
use rhai::{Engine, EvalContext, ImmutableString, Map, Module, NativeCallContext, OptimizationLevel};

use super::fault::{Outcome, too_large, with_suggestion};
use super::frame::Frame;
use super::value::{Arguments, Value, describe};
use super::vocabulary::{Facts, Meaning, Request, Vocabulary, Word};
use super::{limits, numbers, syntax};

/// Rhai's functions that scripts may not call, each with what to do instead.
pub(super) const WITHHELD: [(&str, &str); 7] = [
    ("sleep", "nothing may block: write `wait(2);` in a state that is `in order`, or `when wait(2).done => next;`"),
    ("exit", "end a behaviour with `when condition => done;`"),
    ("eval", "write the code in the script"),
    ("parse_json", "write the map in the script"),
    ("Fn", "call the function by its name"),
    ("curry", "call the function by its name"),
    ("get_fn_metadata_list", "the script reference lists the functions"),
];

static STANDARD: LazyLock<Arc<Module>> = LazyLock::new(|| StandardPackage::new().as_shared_module());

/// The readings that share a prefix, such as `sight`, by field.
struct Object<F, R> {
    name: String,
    fields: BTreeMap<String, Arc<Word<F, R>>>,
}

pub(super) fn build<F: Facts, R: Request>(vocabulary: &Vocabulary<F, R>) -> Engine {
    // A raw engine has no module resolver, so nothing can be imported from the disk.
    let mut engine = Engine::new_raw();
    engine.register_global_module(Arc::clone(&STANDARD));
    // The checks must see the code as it was written, and they do not look into the value of a `break`.
    engine.set_optimization_level(OptimizationLevel::None).set_allow_loop_expressions(false);
    engine.set_fail_on_invalid_map_property(true);
    limits::impose(&mut engine);
    numbers::register(&mut engine);
    syntax::register(&mut engine);
    withhold(&mut engine);
    register_readings(&mut engine, vocabulary);

    for word in vocabulary.words.iter().filter(|word| !matches!(word.meaning, Meaning::Reading(_))) {
        let (name, types) = (word.name.as_str(), vec![TypeId::of::<Value>(); word.parameters.len()]);
        let word = Arc::clone(word);
        engine.register_raw_fn(name, types, move |context, values| {
            let site = context.call_source().zip(context.call_position().line());
            call(&word, &*Frame::of(context.tag())?, values.iter().map(|value| value.flatten_clone()).collect(), site)
        });
    }
    engine.register_fn("run", |context: NativeCallContext, name: Value| run::<F, R>(context, name, Map::new().into()));
    engine.register_fn("run", run::<F, R>);
    engine.register_fn("wait", |context: NativeCallContext, seconds: Value| -> Outcome<Value> {
        let given = Arguments { function: "wait", parameters: &["seconds".to_owned()], values: vec![seconds] };
        Frame::<F, R>::of(context.tag())?.wait(given.number(0)?)
    });
    engine
}

fn call<F: Facts, R: Request>(
    word: &Word<F, R>,
    frame: &Frame<F, R>,
    values: Vec<Value>,
    site: Option<(&str, usize)>,
) -> Outcome<Value> {
    let tick = frame.tick(&word.name)?;
    let arguments = Arguments { function: &word.name, parameters: &word.parameters, values };
    let answer = match &word.meaning {
        Meaning::Reading(read) => read(&tick.facts),
        Meaning::Query(answer) => answer(&tick.facts, &arguments)?,
        Meaning::Action(request) => return frame.ask(&word.name, request(&tick.facts, &arguments)?, site),
        Meaning::Effect(request) => frame.cause(&word.name, request(&tick.facts, &arguments)?)?.into(),
        Meaning::Shorthand => {
            let settings = word.parameters.iter().map(Into::into).zip(arguments.values).collect();
            return frame.run(&word.name, &word.name, settings);
        }
    };
    tick.note_fields(&answer);
    Ok(answer)
}

fn run<F: Facts, R: Request>(context: NativeCallContext, name: Value, settings: Value) -> Outcome<Value> {
    let expected = |what: &str, found: Value| format!("expected {what} for `run`, found {}", describe(&found));
    let name: ImmutableString = name.try_cast_result().map_err(|found| expected("a behaviour's name", found))?;
    let settings = settings.try_cast_result().map_err(|found| expected("a map such as `#{speed: 0.3}`", found))?;
    Frame::<F, R>::of(context.tag())?.run("run", &name, settings)
}

fn register_readings<F: Facts, R: Request>(engine: &mut Engine, vocabulary: &Vocabulary<F, R>) {
    let mut bare = BTreeMap::new();
    let mut objects = BTreeMap::<&str, BTreeMap<_, _>>::new();
    for word in vocabulary.readings() {
        let Some((object, field)) = word.name.split_once('.') else {
            bare.insert(word.name.clone(), Arc::clone(word));
            continue;
        };
        objects.entry(object).or_default().insert(field.to_owned(), Arc::clone(word));
        let field = field.to_owned();
        engine.register_fn(format!("get${field}"), move |context: NativeCallContext, object: Arc<Object<F, R>>| {
            read_field(context, object, &field)
        });
    }
    // Rhai tries the indexer for a field that has no getter.
    engine.register_fn("index$get$", read_field::<F, R>);
    engine.register_type_with_name::<Arc<Object<F, R>>>("readings");
    let objects: BTreeMap<String, Value> = objects
        .into_iter()
        .map(|(name, fields)| (name.to_owned(), Value::from(Arc::new(Object { name: name.to_owned(), fields }))))
        .collect();

    // Rhai's functions see no outer variables. Resolving names here lets them see these.
    #[expect(deprecated, reason = "Rhai marks this as deprecated to say that it may change")]
    engine.on_var(move |name, _, context: EvalContext| {
        if context.scope().contains(name) {
            return Ok(None);
        }
        let frame = Frame::<F, R>::of(Some(context.tag()))?;
        let constant = context.source().and_then(|file| frame.constants.get(file)?.get(name));
        if let Some(value) = constant.or_else(|| frame.settings.get(name)).or_else(|| objects.get(name)) {
            Ok(Some(value.clone()))
        } else if name == "seconds_in_state" {
            frame.tick(name).map(|_| Some(frame.seconds_in_state.into()))
        } else {
            bare.get(name).map(|word| call(word, &frame, Vec::new(), None)).transpose()
        }
    });
}

fn read_field<F: Facts, R: Request>(
    context: NativeCallContext,
    object: Arc<Object<F, R>>,
    field: &str,
) -> Outcome<Value> {
    let Some(word) = object.fields.get(field) else {
        let message = format!("`{}` has no field `{field}`", object.name);
        return Err(with_suggestion(message, field, object.fields.keys().map(String::as_str)).into());
    };
    call(word, &*Frame::of(context.tag())?, Vec::new(), None)
}

/// The checks refuse these by name. This covers calls that they cannot see, such as `[1].map("sleep")`.
fn withhold(engine: &mut Engine) {
    let types = [TypeId::of::<i64>(), TypeId::of::<f64>(), TypeId::of::<ImmutableString>(), TypeId::of::<Value>()];
    for (name, instead) in WITHHELD {
        for types in types.chunks(1).chain([&[][..]]) {
            engine.register_raw_fn(name, types, move |_, _| -> Outcome<()> {
                Err(format!("`{name}` is not available ({instead})").into())
            });
        }
    }
    // Rhai's own would build the whole result, hundreds of megabytes at worst, before measuring it.
    engine.register_fn("replace", |text: &mut ImmutableString, old: &str, new: &str| -> Outcome<()> {
        if text.matches(old).count() * new.len() > limits::MAX_TEXT_BYTES {
            return Err(format!("a value {}", too_large()).into());
        }
        *text = text.replace(old, new).into();
        Ok(())
    });
}
