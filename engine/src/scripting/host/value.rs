//! The values that pass between scripts and Rust.

use rhai::{FnPtr, Map};

use super::limits::MAX_VALUE_DEPTH;

/// The fields of what an action gives.
pub(super) const HANDLE_FIELDS: [&str; 4] = ["done", "failed", "running", "reason"];

/// Any value that a script can hold.
pub type Value = rhai::Dynamic;

/// Builds a map, whose fields a script reads as `value.name`.
pub fn record<'a>(fields: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
    Value::from_map(fields.into_iter().map(|(name, value)| (name.into(), value)).collect())
}

/// The arguments of one call, counted from 0. Errors name the function and the parameter.
pub struct Arguments<'a> {
    pub(super) function: &'a str,
    pub(super) parameters: &'a [String],
    pub(super) values: Vec<Value>,
}

impl Arguments<'_> {
    /// A finite number, whole or decimal.
    pub fn number(&self, index: usize) -> Result<f64, String> {
        let number = self.values.get(index).and_then(as_number).ok_or_else(|| self.mismatch(index, "a number"))?;
        if number.is_finite() { Ok(number) } else { Err(self.mismatch(index, "a finite number")) }
    }

    /// A string.
    pub fn text(&self, index: usize) -> Result<String, String> {
        self.value(index).into_string().map_err(|_| self.mismatch(index, "text"))
    }

    /// `true` or `false`.
    pub fn flag(&self, index: usize) -> Result<bool, String> {
        self.value(index).as_bool().map_err(|_| self.mismatch(index, "true or false"))
    }

    /// The argument as it was given, or `()` past the last.
    pub fn value(&self, index: usize) -> Value {
        self.values.get(index).cloned().unwrap_or_default()
    }

    fn mismatch(&self, index: usize, expected: &str) -> String {
        let parameter = self.parameters.get(index).map_or("?", String::as_str);
        format!("expected {expected} for `{parameter}` of `{}`, found {}", self.function, describe(&self.value(index)))
    }
}

pub(super) fn as_number(value: &Value) -> Option<f64> {
    value.as_float().ok().or_else(|| value.as_int().ok().map(|whole| whole as f64))
}

/// A value in a few words, for a message.
pub(super) fn describe(value: &Value) -> String {
    match value.type_name() {
        "()" => "nothing".to_owned(),
        "array" => "an array".to_owned(),
        "map" if is_handle(value) => "an action".to_owned(),
        "map" => "a map".to_owned(),
        "string" => format!("the text {:?}", value.to_string().chars().take(40).collect::<String>()),
        _ => value.to_string(),
    }
}

/// A condition's value. `place` says where it stands.
pub(super) fn truth_of(value: &Value, place: &str) -> Result<bool, String> {
    let advice = if is_handle(value) { "; add `.done` to test whether it has finished" } else { "" };
    value.as_bool().map_err(|_| format!("expected true or false {place}, found {}{advice}", describe(value)))
}

fn is_handle(value: &Value) -> bool {
    value.as_map_ref().is_ok_and(|map| HANDLE_FIELDS.iter().all(|field| map.contains_key(*field)))
}

/// Whether two settings mean the same. `1` is `1.0`, and NaN is itself, so that neither restarts a behaviour.
pub(super) fn same_fields(left: &Map, right: &Map) -> bool {
    left.keys().eq(right.keys()) && left.values().zip(right.values()).all(|(left, right)| same(left, right))
}

fn same(left: &Value, right: &Value) -> bool {
    if let (Some(left), Some(right)) = (as_number(left), as_number(right)) {
        left == right || (left.is_nan() && right.is_nan())
    } else if let (Ok(left), Ok(right)) = (left.as_immutable_string_ref(), right.as_immutable_string_ref()) {
        *left == *right
    } else if let (Ok(left), Ok(right)) = (left.as_map_ref(), right.as_map_ref()) {
        same_fields(&left, &right)
    } else if let (Ok(left), Ok(right)) = (left.as_array_ref(), right.as_array_ref()) {
        left.len() == right.len() && left.iter().zip(right.iter()).all(|(left, right)| same(left, right))
    } else {
        left.type_id() == right.type_id() && left.to_string() == right.to_string()
    }
}

/// Checks that a value can outlive the tick: a function would not survive a reload, and depth costs stack.
pub(super) fn check_lasting(value: &Value, depth: usize) -> Result<(), String> {
    if depth > MAX_VALUE_DEPTH {
        Err(format!("is nested more than {MAX_VALUE_DEPTH} deep"))
    } else if value.is::<FnPtr>() {
        Err("holds a function, which cannot be kept from tick to tick".to_owned())
    } else if let Ok(map) = value.as_map_ref() {
        map.values().try_for_each(|field| check_lasting(field, depth + 1))
    } else if let Ok(array) = value.as_array_ref() {
        array.iter().try_for_each(|item| check_lasting(item, depth + 1))
    } else {
        Ok(())
    }
}
