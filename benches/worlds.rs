//! How loading a world and planning across it grow with its points: `cargo bench --bench worlds`.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use docent_engine::planning::{Route, RouteRequest};
use docent_engine::primitives::geometry::Point;
use docent_engine::static_map::StaticMap;
use docent_grammar::load_world;
use peak_alloc::PeakAlloc;

#[global_allocator]
static MEMORY: PeakAlloc = PeakAlloc;

/// Columns and rows of points, two metres apart.
const SIZES: [(usize, usize); 2] = [(40, 25), (125, 80)];
const REPEATS: usize = 5;

fn main() {
    println!("points  load ms  tables ms  plan ms  memory MB");
    let rows = SIZES.map(|size| {
        let runs: Vec<_> = (0..REPEATS).map(|_| measure(size)).collect();
        let row: [f64; 4] =
            std::array::from_fn(|column| runs.iter().map(|run| run[column]).fold(f64::INFINITY, f64::min));
        println!("{:6}  {:7.1}  {:9.1}  {:7.2}  {:9.1}", size.0 * size.1, row[0], row[1], row[2], row[3]);
        row
    });
    let [load, tables, plan, memory] = std::array::from_fn(|column| rows[1][column] / rows[0][column]);
    println!("  x 10  x {load:5.1}  x {tables:7.1}  x {plan:5.1}  x {memory:7.1}");
}

/// A lattice of connected points, with a stub of wall beside each.
fn lattice((columns, rows): (usize, usize)) -> String {
    let mut text = String::new();
    for (column, row) in (0..columns).flat_map(|column| (0..rows).map(move |row| (column, row))) {
        let (x, y, name) = (2 * column, 2 * row, format!("p{column}_{row}"));
        let _ = writeln!(text, "point {name} at ({x}, {y})\nwall ({x}.7, {y}.9) ({}.3, {y}.9)", x + 1);
        for (column, row) in
            [column.checked_sub(1).map(|west| (west, row)), row.checked_sub(1).map(|south| (column, south))]
                .into_iter()
                .flatten()
        {
            let _ = writeln!(text, "connect {name} <-> p{column}_{row}");
        }
    }
    text
}

fn measure(size: (usize, usize)) -> [f64; 4] {
    let mut files = BTreeMap::from([(PathBuf::from("a.world"), lattice(size).into_bytes())]);
    MEMORY.reset_peak_usage();
    let mut began = Instant::now();
    let mut lap = || std::mem::replace(&mut began, Instant::now()).elapsed().as_secs_f64() * 1000.0;
    let (world, load) = (load_world(&mut files, Path::new("a.world")).world.expect("the lattice loads"), lap());
    let (tables, prepare) = (StaticMap::new(world), lap());
    let traveller = RouteRequest { at: Point::origin(), radius: 0.17, blockages: &[] };
    let (route, plan) = (Route::to_point(&tables, &traveller, size.0 * size.1 - 1), lap());
    assert!(route.is_some_and(|route| route.length() > 2.0 * size.0 as f64));
    [load, prepare, plan, MEMORY.peak_usage_as_mb().into()]
}
