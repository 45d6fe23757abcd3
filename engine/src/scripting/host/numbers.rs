//! Makes whole numbers work wherever decimals do, and stops comparisons that Rhai would quietly call false.

use std::any::TypeId;
use std::ops::{Range, RangeInclusive};

use rhai::{Array, Engine, ImmutableString};

use super::fault::Outcome;
use super::value::{Value, as_number, describe};

/// Rhai's functions of one number that take only a decimal.
const OF_ONE_DECIMAL: &str = "sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh sqrt exp ln log to_radians \
    to_degrees fraction is_nan is_finite is_infinite get$fraction get$is_nan get$is_finite get$is_infinite";
/// Those that leave a whole number as it is.
const ROUNDING: &str = "floor ceiling round int to_int get$floor get$ceiling get$round get$int";

pub(super) fn register(engine: &mut Engine) {
    // Otherwise Rhai's own division of whole numbers is used before any that is registered.
    engine.set_fast_operators(false);
    engine.register_fn("/", divide).register_fn("**", power);
    register_assignment(engine, "/=", divide);
    register_assignment(engine, "**=", |base, exponent| Ok(power(base, exponent)));

    OF_ONE_DECIMAL.split(' ').for_each(|name| accept_whole(engine, name, 1, 0..1));
    ["atan", "hypot", "log"].into_iter().for_each(|name| accept_whole(engine, name, 2, 0..3));
    accept_whole(engine, "range", 3, 1..7);
    for name in ROUNDING.split(' ') {
        engine.register_fn(name, |whole: i64| whole);
    }
    // What is rounded becomes whole, so that it can be an index or a case of a `switch`.
    for (name, round) in
        [("floor", f64::floor as fn(f64) -> f64), ("ceiling", f64::ceil), ("round", f64::round), ("int", f64::trunc)]
    {
        for name in [name.to_owned(), format!("get${name}")] {
            engine.register_fn(name, move |x: f64| as_whole(round(x)).map_or(Value::from(round(x)), Value::from));
        }
    }
    register_ranges(engine);
    register_sorting(engine);
    engine.register_fn("to_float", |decimal: f64| decimal);
    engine.register_fn("clamp", clamp);
    engine.register_fn("contains", |range: Range<i64>, x: f64| (range.start as f64..range.end as f64).contains(&x));
    engine.register_fn("contains", |range: RangeInclusive<i64>, x: f64| {
        (*range.start() as f64..=*range.end() as f64).contains(&x)
    });
    refuse_ordering_against_numbers(engine);
}

fn as_whole(decimal: f64) -> Option<i64> {
    (decimal.fract() == 0.0 && decimal.abs() < 1e15).then_some(decimal as i64)
}

/// A range with an end that is not whole can only be asked what is `in` it.
fn register_ranges(engine: &mut Engine) {
    let (whole, decimal) = (TypeId::of::<i64>(), TypeId::of::<f64>());
    for types in [[whole, decimal], [decimal, whole], [decimal, decimal]] {
        for name in ["..", "..="] {
            engine.register_raw_fn(name, types, move |_, ends| -> Outcome<Value> {
                let [from, to] = [0, 1].map(|end| as_number(ends[end]).unwrap_or_default());
                Ok(match (as_whole(from).zip(as_whole(to)), name) {
                    (Some((from, to)), "..") => Value::from(from..to),
                    (Some((from, to)), _) => Value::from(from..=to),
                    (None, "..") => Value::from(from..=to.next_down()),
                    (None, _) => Value::from(from..=to),
                })
            });
        }
    }
    engine.register_fn("contains", |range: RangeInclusive<f64>, x: f64| range.contains(&x));
    engine.register_fn("contains", |range: RangeInclusive<f64>, x: i64| range.contains(&(x as f64)));
}

fn register_sorting(engine: &mut Engine) {
    for (suffix, is_descending) in [("", false), ("_desc", true)] {
        engine.register_fn(format!("sort{suffix}"), move |items: &mut Array| sort(items, is_descending));
        engine.register_fn(format!("order{suffix}"), move |mut items: Array| {
            sort(&mut items, is_descending).map(|()| items)
        });
    }
}

fn sort(items: &mut Array, is_descending: bool) -> Outcome<()> {
    let is_like_first = |item: &&Value| match (as_number(&items[0]), as_number(item)) {
        (None, None) => item.type_id() == items[0].type_id() && !item.is_array() && !item.is_map(),
        (first, other) => first.is_some() && other.is_some(),
    };
    if let Some(odd) = items.iter().skip(1).find(|item| !is_like_first(item)) {
        return Err(format!("cannot sort {} with {}", describe(&items[0]), describe(odd)).into());
    }
    items.sort_by(|a, b| match as_number(a).zip(as_number(b)) {
        Some((a, b)) => a.total_cmp(&b),
        None => a.to_string().cmp(&b.to_string()),
    });
    if is_descending {
        items.reverse();
    }
    Ok(())
}

/// An exact quotient stays whole, so that it can index an array.
fn divide(dividend: i64, divisor: i64) -> Outcome<Value> {
    match dividend.checked_rem(divisor) {
        Some(0) => Ok((dividend / divisor).into()),
        _ if divisor == 0 => Err("division by zero".into()),
        _ => Ok((dividend as f64 / divisor as f64).into()),
    }
}

fn power(base: i64, exponent: i64) -> Value {
    let whole = u32::try_from(exponent).ok().and_then(|exponent| base.checked_pow(exponent));
    whole.map_or_else(|| (base as f64).powf(exponent as f64).into(), Value::from)
}

fn clamp(value: Value, low: Value, high: Value) -> Outcome<Value> {
    let number = |value| {
        let number = as_number(value).filter(|number| !number.is_nan());
        number.ok_or_else(|| format!("expected numbers for `clamp`, found {}", describe(value)))
    };
    match (number(&value)?, number(&low)?, number(&high)?) {
        (_, least, most) if least > most => Err(format!("`clamp` has a low of {low}, above its high of {high}").into()),
        (number, least, _) if number < least => Ok(low),
        (number, _, most) if number > most => Ok(high),
        _ => Ok(value),
    }
}

/// Registers an operator such as `/=`, which may turn a whole variable into a decimal.
fn register_assignment(engine: &mut Engine, name: &str, operation: fn(i64, i64) -> Outcome<Value>) {
    engine.register_raw_fn(name, [TypeId::of::<i64>(); 2], move |_, arguments| {
        if let [target, operand] = arguments {
            **target = operation(target.as_int()?, operand.as_int()?)?;
        }
        Ok(())
    });
}

/// Forwards mixes of arguments to the function of decimals. In each mix, a set bit marks a decimal argument.
fn accept_whole(engine: &mut Engine, name: &'static str, count: usize, mixes: Range<u32>) {
    for mix in mixes {
        let type_at = |index| if (mix >> index) & 1 == 1u32 { TypeId::of::<f64>() } else { TypeId::of::<i64>() };
        engine.register_raw_fn(name, (0..count).map(type_at).collect::<Vec<_>>(), move |context, arguments| {
            let decimals: Vec<f64> = arguments.iter().filter_map(|argument| as_number(argument)).collect();
            context.call_native_fn::<Value>(name, decimals)
        });
    }
}

/// `nothing < 0.5` must not let a safety check pass.
fn refuse_ordering_against_numbers(engine: &mut Engine) {
    let others = [
        TypeId::of::<()>(),
        TypeId::of::<bool>(),
        TypeId::of::<ImmutableString>(),
        TypeId::of::<rhai::Array>(),
        TypeId::of::<rhai::Map>(),
    ];
    let numbers = [TypeId::of::<i64>(), TypeId::of::<f64>()];
    let pairs = others.into_iter().flat_map(|other| numbers.map(|number| [[other, number], [number, other]])).flatten();
    for pair in pairs {
        for operator in ["<", "<=", ">", ">="] {
            engine.register_raw_fn(operator, pair, |_, arguments| -> Outcome<bool> {
                let sides: Vec<String> = arguments.iter().map(|side| describe(side)).collect();
                Err(format!("cannot compare {}", sides.join(" with ")).into())
            });
        }
    }
}
