//! What a script may use, and the meter that runs while it does.
//!
//! Rhai's own defaults differ between debug and release builds, and most are unlimited, so all are set here.

use std::cell::{Cell, RefCell};

use rhai::Engine;

/// The longest script. The standard behaviours are a few kilobytes each.
pub const MAX_SOURCE_BYTES: usize = 128 * 1024;
/// The most files in a library.
pub(super) const MAX_FILES: usize = 256;
/// Operations in a tick, over all nested behaviours: a small part of a tick, and many times what a behaviour needs.
pub(super) const MAX_OPERATIONS: u32 = 50_000;
/// Helpers calling helpers, within one behaviour.
pub(super) const MAX_CALL_DEPTH: usize = 24;
/// In the parser's levels, of which a block or a bracket takes about three and an operator one.
const MAX_EXPRESSION_DEPTH: usize = 96;
/// Behaviours running behaviours, the outermost included.
pub(super) const MAX_NESTING: usize = 8;
/// Transitions of one behaviour in a tick. Enough for a chain of states that only decide.
pub(super) const MAX_HOPS: usize = 8;
/// Steps of a state that is `in order`: in all, and in one tick, after which it goes on in the next.
pub(super) const MAX_STEPS: usize = 1024;
pub(super) const MAX_STEPS_A_TICK: usize = 200;
/// Actions, and behaviours, that one state asks for at once; also effects, and printed lines, in a tick.
pub(super) const MAX_REQUESTS: usize = 64;
/// Bytes of text in one value, counting all that it holds.
pub(super) const MAX_TEXT_BYTES: usize = 16 * 1024;
/// Array items, or map fields, in one value, counting all that it holds.
pub(super) const MAX_ITEMS: usize = 1024;
/// Arrays and maps within each other, in a value that is kept between ticks.
pub(super) const MAX_VALUE_DEPTH: usize = 16;
/// Variables in scope, and functions in a file.
pub(super) const MAX_NAMES: usize = 256;
/// The depths above multiply, so the stack itself is watched too. This leaves over half of a 2 MB thread.
const MAX_STACK_BYTES: usize = 768 * 1024;

// Rhai gives its progress and print callbacks no context, and counts operations afresh inside each closure.
thread_local! {
    static OPERATIONS: Cell<u32> = const { Cell::new(0) };
    static STACK_BASE: Cell<usize> = const { Cell::new(0) };
    static PRINTED: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
    static LINES_PRINTED: Cell<usize> = const { Cell::new(0) };
}

/// Sets every limit on an interpreter, and connects it to the meter.
pub(super) fn impose(engine: &mut Engine) {
    engine
        .set_max_call_levels(MAX_CALL_DEPTH)
        .set_max_expr_depths(MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_DEPTH)
        .set_max_string_size(MAX_TEXT_BYTES)
        .set_max_array_size(MAX_ITEMS)
        .set_max_map_size(MAX_ITEMS)
        .set_max_variables(MAX_NAMES)
        .set_max_functions(MAX_NAMES)
        .set_max_modules(MAX_FILES)
        .on_progress(|_| count_operation().map(Into::into))
        .on_print(print)
        .on_debug(|text, _, _| print(text));
}

/// Gives the scripts that run next on this thread a whole tick's allowance.
pub(super) fn reset_meter() {
    OPERATIONS.set(0);
    STACK_BASE.set(stack_position());
    LINES_PRINTED.set(0);
    PRINTED.take();
}

/// The lines printed since this was last called.
pub(super) fn take_printed() -> Vec<String> {
    PRINTED.take()
}

fn count_operation() -> Option<String> {
    OPERATIONS.set(OPERATIONS.get().saturating_add(1));
    if OPERATIONS.get() > MAX_OPERATIONS {
        Some(format!("the scripts took more than {MAX_OPERATIONS} operations in one tick"))
    } else if STACK_BASE.get().abs_diff(stack_position()) > MAX_STACK_BYTES {
        Some("calls, expressions and values are nested too deeply".to_owned())
    } else {
        None
    }
}

fn stack_position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

fn print(text: &str) {
    let line = match LINES_PRINTED.replace(LINES_PRINTED.get() + 1) {
        ..MAX_REQUESTS => text.to_owned(),
        MAX_REQUESTS => format!("(only {MAX_REQUESTS} lines are printed in a tick)"),
        _ => return,
    };
    PRINTED.with_borrow_mut(|lines| lines.push(line));
}
