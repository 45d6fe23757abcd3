//! Which points the connections lead to, one-way ones respected. Points that all lead to one another form a
//! circuit, found by Kosaraju's method for strongly connected components.

use std::cmp::Reverse;
use std::collections::HashMap;

use crate::World;
use crate::model::Tour;

/// Searches for the legs of tours that leave a circuit. Each can visit the whole world, so they are rationed.
const MOST_SEARCHES: usize = 200;

/// The connections as a directed graph.
pub struct Routes {
    onward: Vec<Vec<usize>>,
    /// For each point, a point that stands for its circuit.
    circuit: Vec<usize>,
    /// Where the robot is supposed to start: in the largest circuit of the largest network.
    home: usize,
    is_reachable: Vec<bool>,
}

impl Routes {
    /// The world must have a point.
    pub fn new(world: &World) -> Self {
        let count = world.points.len();
        let (mut onward, mut back) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        for connection in &world.connections {
            let ways = [(connection.from, connection.to), (connection.to, connection.from)];
            for &(from, to) in &ways[..1 + usize::from(connection.both_ways)] {
                onward[from].push(to);
                back[to].push(from);
            }
        }
        let circuit = group(&[&back], finishing_order(&onward).into_iter().rev());
        let network = group(&[&onward, &back], 0..count);
        let (mut circuit_size, mut network_size, mut is_entered) = (vec![0; count], vec![0; count], vec![false; count]);
        for point in 0..count {
            circuit_size[circuit[point]] += 1;
            network_size[network[point]] += 1;
            is_entered[circuit[point]] |= back[point].iter().any(|&from| circuit[from] != circuit[point]);
        }
        let rank = |&point: &usize| {
            (network_size[network[point]], circuit_size[circuit[point]], !is_entered[circuit[point]], Reverse(point))
        };
        let home = (0..count).max_by_key(rank).unwrap_or_default();
        Self { is_reachable: reached_from(&onward, home), onward, circuit, home }
    }

    /// Each point that no route from home leads to, with home.
    pub fn unreachable_points(&self) -> Vec<(usize, usize)> {
        (0..self.onward.len()).filter(|&point| !self.is_reachable[point]).map(|point| (point, self.home)).collect()
    }

    /// The tour and the place in it of each stop that can be reached from home, but not from the stop before.
    pub fn stranded_stops(&self, tours: &[Tour]) -> Vec<(usize, usize)> {
        let mut searches = HashMap::new();
        let mut is_stranded = |from: usize, to: usize| {
            let circuit = self.circuit[from];
            let is_in_doubt = self.is_reachable[from] && self.is_reachable[to] && circuit != self.circuit[to];
            is_in_doubt
                && (searches.len() < MOST_SEARCHES || searches.contains_key(&circuit))
                && !searches.entry(circuit).or_insert_with(|| reached_from(&self.onward, from))[to]
        };
        let stops =
            tours.iter().enumerate().flat_map(|(index, tour)| (1..tour.stops.len()).map(move |stop| (index, stop)));
        stops.filter(|&(tour, stop)| is_stranded(tours[tour].stops[stop - 1], tours[tour].stops[stop])).collect()
    }
}

fn reached_from(onward: &[Vec<usize>], start: usize) -> Vec<bool> {
    group(&[onward], [start]).into_iter().map(|root| root == start).collect()
}

/// For each point, the first of `roots` that leads to it along any of the graphs; `usize::MAX` if none does.
fn group(graphs: &[&[Vec<usize>]], roots: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut root_of = vec![usize::MAX; graphs[0].len()];
    for root in roots {
        let mut pending = vec![root];
        while let Some(point) = pending.pop() {
            if root_of[point] == usize::MAX {
                root_of[point] = root;
                pending.extend(graphs.iter().flat_map(|graph| &graph[point]));
            }
        }
    }
    root_of
}

/// The points in the order that a depth-first search leaves them.
fn finishing_order(onward: &[Vec<usize>]) -> Vec<usize> {
    let (mut order, mut is_seen) = (Vec::new(), vec![false; onward.len()]);
    let mut pending: Vec<_> = (0..onward.len()).map(|point| (point, false)).collect();
    while let Some((point, is_leaving)) = pending.pop() {
        if is_leaving {
            order.push(point);
        } else if !std::mem::replace(&mut is_seen[point], true) {
            pending.push((point, true));
            pending.extend(onward[point].iter().map(|&next| (next, false)));
        }
    }
    order
}
