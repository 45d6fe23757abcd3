//! How finding itself from an unknown start grows with the building: `cargo bench --bench localise`.
//!
//! The robot has walls to go by and no markers. Times are the engine's alone, without the simulator's.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::PathBuf;
use std::time::Instant;

use docent::project::{Project, Task};
use docent_drivers::Robot;
use docent_drivers::simulator::{Setup, Simulator, Start, default_robot};
use docent_engine::localisation::Certainty;
use docent_engine::primitives::geometry::{pose, position};
use docent_engine::{Engine, Mission};
use peak_alloc::PeakAlloc;

#[global_allocator]
static MEMORY: PeakAlloc = PeakAlloc;

const AREAS: [f64; 2] = [500.0, 5000.0];
const SEEDS: u64 = 4;
const ROOM: f64 = 5.6;
const GIVE_UP_AFTER: f64 = 240.0;

#[derive(Default)]
struct Figures {
    localised: u32,
    seconds: Vec<f64>,
    ticks: Vec<f64>,
    megabytes: f64,
}

fn main() {
    println!("area m2  localised  time to localise  median tick  mean tick  slowest in 1000  memory");
    let rows = AREAS.map(|area| {
        let mut figures = Figures::default();
        (1..=SEEDS).for_each(|seed| localise(area, seed, &mut figures));
        figures.ticks.sort_by(f64::total_cmp);
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let tick = |share: f64| figures.ticks[(share * figures.ticks.len() as f64) as usize];
        let row = [mean(&figures.seconds), tick(0.5), mean(&figures.ticks), tick(0.999), figures.megabytes];
        let ([seconds, median, mean, slowest, megabytes], localised) = (row, figures.localised);
        println!("{area:7}  {localised:4} of {SEEDS}  {seconds:14.1} s  {median:8.1} ms  {mean:6.1} ms  {slowest:12.1} ms  {megabytes:3.0} MB");
        row
    });
    let [seconds, median, mean, slowest, memory] = std::array::from_fn(|column| rows[1][column] / rows[0][column]);
    println!(
        "x {:5}  {:9}  x {seconds:14.1}  x {median:9.1}  x {mean:7.1}  x {slowest:13.1}  x {memory:4.1}",
        AREAS[1] / AREAS[0],
        ""
    );
}

fn localise(area: f64, seed: u64, figures: &mut Figures) {
    let path = PathBuf::from("generated/site.world");
    let mut files = BTreeMap::from([(path.clone(), building(area, seed).into_bytes())]);
    let (model, world) =
        (default_robot(), docent_grammar::load_world(&mut files, &path).world.expect("it is generated"));
    let start = Start::At(pose(1.5 * ROOM, 1.5 * ROOM, seed as f64));
    let mut simulator =
        Simulator::new(&world, &model, Setup { seed, start, ..Setup::default() }).expect("the start is free");

    let before = MEMORY.current_usage();
    MEMORY.reset_peak_usage();
    let project = Project { world: Some(path), task: Task::Mission(Mission::Goal("goal".to_owned())) };
    let ready = project.load(&mut files).expect("it is generated");
    let mut engine = Engine::new(&model, ready.program, ready.mission, None);
    while simulator.truth().time < GIVE_UP_AFTER && engine.estimate().certainty != Certainty::Localised {
        let (senses, began) = (simulator.sense(), Instant::now());
        let twist = engine.tick(senses).twist;
        figures.ticks.push(began.elapsed().as_secs_f64() * 1000.0);
        simulator.drive(twist);
    }
    let (truth, estimate) = (simulator.truth(), engine.estimate());
    let is_right = estimate.pose.is_some_and(|pose| (position(&pose) - position(&truth.pose)).norm() < 0.5);
    figures.localised += u32::from(is_right && estimate.certainty == Certainty::Localised);
    figures.seconds.push(truth.time);
    figures.megabytes = figures.megabytes.max((MEMORY.peak_usage() - before) as f64 / 1e6);
}

/// A square of rooms of uneven sizes, with a door somewhere in every inner wall.
fn building(area: f64, seed: u64) -> String {
    let mut state = seed;
    let mut random = move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 40) as f64 / f64::from(1 << 24)
    };
    let (side, rooms) = (area.sqrt(), (area.sqrt() / ROOM).round() as usize);
    let mut lines = || -> Vec<f64> {
        let shift = |line: usize, random: f64| if line.is_multiple_of(rooms) { 0.0 } else { 2.0 * random - 1.0 };
        (0..=rooms).map(|line| side * line as f64 / rooms as f64 + shift(line, random())).collect()
    };
    let (xs, ys) = (lines(), lines());
    let goal = |lines: &[f64]| lines[rooms - 1].midpoint(lines[rooms]);
    let mut text = format!(
        "wall (0, 0) ({side}, 0) ({side}, {side}) (0, {side}) (0, 0)\npoint goal at ({}, {})\n",
        goal(&xs),
        goal(&ys)
    );
    for (across, along, is_upright) in [(&xs, &ys, true), (&ys, &xs, false)] {
        for (&line, ends) in across[1..rooms].iter().flat_map(|line| along.windows(2).map(move |ends| (line, ends))) {
            let door = ends[0] + 0.4 + random() * (ends[1] - ends[0] - 1.8);
            let place =
                |at: f64| if is_upright { format!("({line:.2}, {at:.2})") } else { format!("({at:.2}, {line:.2})") };
            let _ = writeln!(
                text,
                "wall {} {}\nwall {} {}",
                place(ends[0]),
                place(door),
                place(door + 1.0),
                place(ends[1])
            );
        }
    }
    text
}
