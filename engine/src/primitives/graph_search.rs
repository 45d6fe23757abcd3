//! Cheapest paths over a graph whose costs are metres, by the `pathfinding` crate. That needs whole numbers, so costs are
//! counted here in micrometres.

use std::collections::HashMap;
use std::hash::Hash;

use pathfinding::prelude::{astar, dijkstra_all};

/// The cheapest path from any of some starts, each with its cost, to a node that `is_goal` accepts (A*).
/// `estimate` must be no more than the cost that remains from a node.
pub fn cheapest_path<N: Copy + Eq + Hash>(
    starts: &[(N, f64)],
    mut successors: impl FnMut(N) -> Vec<(N, f64)>,
    estimate: impl Fn(N) -> f64,
    is_goal: impl Fn(N) -> bool,
) -> Option<Vec<N>> {
    // `None` is one more node, which leads to every start.
    let onward = |node: &Option<N>| {
        let next = node.map_or_else(|| starts.to_vec(), &mut successors);
        next.into_iter().map(|(node, cost)| (Some(node), micrometres(cost)))
    };
    let remaining = |node: &Option<N>| node.map_or(0, |node| micrometres(estimate(node)));
    let (path, _) = astar(&None, onward, remaining, |node| node.is_some_and(&is_goal))?;
    Some(path.into_iter().flatten().collect())
}

/// For every other node that can be reached from a start, the node before it on the cheapest way, and that way's cost
/// (Dijkstra's method).
pub fn cheapest_tree<N: Copy + Eq + Hash>(start: N, successors: impl Fn(N) -> Vec<(N, f64)>) -> HashMap<N, (N, f64)> {
    let tree = dijkstra_all(&start, |&node| successors(node).into_iter().map(|(node, cost)| (node, micrometres(cost))));
    tree.into_iter().map(|(node, (before, cost))| (node, (before, cost as f64 / 1e6))).collect()
}

/// No cost is counted beyond a million kilometres, so that sums of them cannot overflow.
fn micrometres(metres: f64) -> u64 {
    (metres.min(1e9) * 1e6) as u64
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(64))]

        #[test]
        fn the_path_costs_what_the_tree_says(costs in prop::collection::vec(prop::option::of(0.1..9.0f64), 36)) {
            let successors = |from: usize| (0..6).filter_map(|to| Some((to, costs[6 * from + to]?))).collect();
            let path = cheapest_path(&[(0, 0.0)], successors, |_| 0.0, |node| node == 5);
            let walked = path.map(|path| path.windows(2).map(|step| costs[6 * step[0] + step[1]].unwrap()).sum::<f64>());
            let told = cheapest_tree(0, successors).get(&5).map(|&(_, cost)| cost);
            prop_assert!(walked.is_some() == told.is_some() && walked.zip(told).is_none_or(|(a, b)| (a - b).abs() < 1e-4));
        }
    }
}
