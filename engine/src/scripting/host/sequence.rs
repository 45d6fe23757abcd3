//! The block of a state that runs `in order`, as a flat list of steps that can be left and taken up again at any one.

use docent_grammar::Source;
use rhai::{ASTFlags, Expr, FlowControl, ImmutableString, Position, Stmt, StmtBlock};

use super::excerpt::offset_of;

/// One statement, or one part of an `if` or a loop.
pub(super) struct Instruction {
    pub operation: Operation,
    /// How many blocks it is inside. The variables of deeper ones are gone by then.
    pub depth: usize,
    pub position: Position,
    /// As it was typed, by which it is found again after a reload.
    pub text: String,
}

/// An index is that of the step to go on from.
pub(super) enum Operation {
    /// A call that stands alone, whose failure nothing else can see, and which therefore ends the behaviour.
    Call(Expr),
    Statement(Expr),
    Let(ImmutableString, Expr),
    Unless(Expr, usize),
    Jump(usize),
    /// Goes back in the next tick, so that a loop which waits for something does not hold up this one.
    Repeat(usize),
    /// Works out what the loop with this variable goes through.
    BeginFor(ImmutableString, Expr),
    /// Gives the variable, and any counter, their next values, or else leaves the loop.
    NextItem(ImmutableString, Option<ImmutableString>, usize),
}

/// Stand for the ends of a loop, and of the whole block, until those are known.
const BREAK: usize = usize::MAX;
const CONTINUE: usize = usize::MAX - 1;
const END: usize = usize::MAX - 2;

pub(super) fn flatten(source: &Source, statements: &[Stmt]) -> Vec<Instruction> {
    let mut builder = Builder { source, steps: Vec::new() };
    builder.block(statements, 0);
    builder.aim(0, END);
    builder.steps
}

/// Where to go on in an edited list, and whether that is the same step. One that has been changed is begun afresh.
pub(super) fn find_again(old: &[Instruction], at: usize, new: &[Instruction]) -> (usize, bool) {
    // The lengths of the longest common subsequences of all the lists' tails.
    let mut common = vec![vec![0_u16; new.len() + 1]; old.len() + 1];
    for (i, j) in (0..old.len()).rev().flat_map(|i| (0..new.len()).rev().map(move |j| (i, j))) {
        common[i][j] =
            if old[i].text == new[j].text { common[i + 1][j + 1] + 1 } else { common[i + 1][j].max(common[i][j + 1]) };
    }
    let (mut i, mut j, mut after_match) = (0, 0, (0, 0));
    while i <= at && i < old.len() && j < new.len() {
        if old[i].text == new[j].text && i == at {
            return (j, true);
        } else if old[i].text == new[j].text {
            (i, j) = (i + 1, j + 1);
            after_match = (i, j);
        } else if common[i + 1][j] >= common[i][j + 1] {
            i += 1;
        } else {
            j += 1;
        }
    }
    // Earlier steps that were edited too have been done, but no step that is still to come may be passed over.
    let is_to_come = |j: &usize| old.iter().skip(at + 1).any(|later| later.text == new[*j].text);
    let guess = (after_match.1 + at - after_match.0).min(new.len());
    ((after_match.1..guess).find(is_to_come).unwrap_or(guess), false)
}

struct Builder<'a> {
    source: &'a Source,
    steps: Vec<Instruction>,
}

impl Builder<'_> {
    fn block(&mut self, statements: &[Stmt], depth: usize) {
        statements.iter().for_each(|statement| self.statement(statement, depth));
    }

    fn statement(&mut self, statement: &Stmt, depth: usize) {
        let position = match statement {
            Stmt::Expr(expression) => expression.start_position(),
            Stmt::Assignment(assignment) => assignment.1.lhs.start_position(),
            _ => statement.position(),
        };
        let whole = || Expr::Stmt(Box::new(StmtBlock::new([statement.clone()], position, position)));
        let operation = match statement {
            Stmt::Noop(_) => return,
            Stmt::Block(block) => return self.block(block.statements(), depth + 1),
            Stmt::If(flow, _) => return self.choice(flow, depth, position),
            Stmt::While(flow, _) => return self.repetition(flow, depth, position),
            Stmt::For(parts, _) => {
                let (name, counter) = (&parts.0.name, parts.1.as_ref().map(|counter| counter.name.clone()));
                self.add(Operation::BeginFor(name.clone(), parts.2.expr.clone()), depth, position);
                let first = self.add(Operation::NextItem(name.clone(), counter, BREAK), depth + 1, position);
                self.block(parts.2.body.statements(), depth + 2);
                self.aim(first, CONTINUE);
                self.add(Operation::Jump(first), depth + 1, position);
                return self.aim(first, BREAK);
            }
            Stmt::Var(parts, ..) => Operation::Let(parts.0.name.clone(), parts.1.clone()),
            Stmt::BreakLoop(_, flags, _) => {
                Operation::Jump(if flags.contains(ASTFlags::BREAK) { BREAK } else { CONTINUE })
            }
            // With that flag, it is a `throw`.
            Stmt::Return(_, flags, _) if !flags.contains(ASTFlags::BREAK) => Operation::Jump(END),
            Stmt::Expr(expression) if matches!(**expression, Expr::Custom(..)) => Operation::Statement(whole()),
            Stmt::Assignment(_) => Operation::Statement(whole()),
            _ => Operation::Call(whole()),
        };
        self.add(operation, depth, position);
    }

    fn choice(&mut self, flow: &FlowControl, depth: usize, position: Position) {
        let test = self.add(Operation::Unless(flow.expr.clone(), 0), depth, position);
        self.block(flow.body.statements(), depth + 1);
        let skip = self.add(Operation::Jump(0), depth, position);
        self.steps[test].operation = Operation::Unless(flow.expr.clone(), self.steps.len());
        self.block(flow.branch.statements(), depth + 1);
        self.steps[skip].operation = Operation::Jump(self.steps.len());
    }

    /// A `while`, or with no condition a `loop`.
    fn repetition(&mut self, flow: &FlowControl, depth: usize, position: Position) {
        let first = self.steps.len();
        if !matches!(flow.expr, Expr::Unit(_)) {
            self.add(Operation::Unless(flow.expr.clone(), BREAK), depth, position);
        }
        self.block(flow.body.statements(), depth + 1);
        self.aim(first, CONTINUE);
        self.add(Operation::Repeat(first), depth, position);
        self.aim(first, BREAK);
    }

    fn add(&mut self, operation: Operation, depth: usize, position: Position) -> usize {
        let rest = &self.source.text[offset_of(self.source, position)..];
        let text = rest.split([';', '\n']).next().unwrap_or_default().trim().to_owned();
        self.steps.push(Instruction { operation, depth, position, text });
        self.steps.len() - 1
    }

    /// Points each jump to `mark`, from the step `first` on, at the step that will be added next.
    fn aim(&mut self, first: usize, mark: usize) {
        let next = self.steps.len();
        for step in &mut self.steps[first..] {
            if let Operation::Unless(_, to) | Operation::Jump(to) | Operation::NextItem(_, _, to) = &mut step.operation
                && *to == mark
            {
                *to = next;
            }
        }
    }
}
