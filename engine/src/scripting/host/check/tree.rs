//! Questions about Rhai's syntax tree. A path is a node with all those that enclose it, outermost first.

use rhai::{AST, ASTNode, Expr, FnPtr, Module, Stmt};

use crate::scripting::host::program::parts;

/// The methods that take a closure and do not keep it. One that was kept could chain or refer to itself without limit.
const TAKE_CLOSURES: &str = "map filter some all find find_map index_of reduce reduce_rev for_each sort sort_by order \
    order_by retain drain dedup";

/// One block or expression, as a tree that can be walked.
pub(super) fn piece(code: &Expr) -> AST {
    AST::new([Stmt::Expr(Box::new(code.clone()))], Module::new())
}

/// Visits the path of each node.
pub(super) fn walk(code: &AST, visit: &mut dyn FnMut(&[ASTNode])) {
    code.walk(&mut |path| {
        visit(path);
        true
    });
}

pub(super) fn variable(expression: &Expr) -> Option<&str> {
    if let Expr::Variable(name, ..) = expression { name.2.is_empty().then_some(&name.1) } else { None }
}

/// Whether the last node is the name in a `state` or a declaration, or the target of a `when`.
pub(super) fn is_label(path: &[ASTNode]) -> bool {
    let [.., ASTNode::Expr(Expr::Custom(custom, _)), ASTNode::Expr(node)] = path else { return false };
    let (keyword, inputs) = parts(custom);
    inputs.get(usize::from(keyword == "when")).is_some_and(|label| std::ptr::eq(label, *node))
}

pub(super) fn is_closure(expression: &Expr) -> bool {
    matches!(expression, Expr::DynamicConstant(value, _) if value.is::<FnPtr>())
}

/// The variable that a closure captures although the method that it is given to is at work on it.
pub(super) fn captured_receiver<'a>(outer: &[ASTNode<'a>]) -> Option<&'a str> {
    let [around @ .., ASTNode::Expr(Expr::FnCall(capture, _))] = outer else { return None };
    let mut receivers = around.iter().filter_map(|node| match *node {
        ASTNode::Expr(Expr::Dot(chain, ..) | Expr::Index(chain, ..)) => variable(&chain.lhs),
        _ => None,
    });
    receivers.find(|receiver| capture.args.iter().any(|captured| variable(captured) == Some(receiver)))
}

/// Whether the call around a closure is done with it on returning. Rhai wraps one that captures in a `curry`.
pub(super) fn is_taken_at_once(outer: &[ASTNode]) -> bool {
    let call = outer.iter().rev().find_map(|node| match node {
        ASTNode::Expr(Expr::FnCall(call, _) | Expr::MethodCall(call, _)) | ASTNode::Stmt(Stmt::FnCall(call, _))
            if call.name == "curry" =>
        {
            None
        }
        ASTNode::Expr(Expr::MethodCall(call, _)) => Some(call.name.as_str()),
        ASTNode::Expr(Expr::Stmt(_)) | ASTNode::Stmt(Stmt::Expr(_)) => None,
        _ => Some(""),
    });
    call.is_some_and(|call| TAKE_CLOSURES.split(' ').any(|name| name == call))
}
