//! A simulated robot drives down corridors of varied width and decor, and must count the doors that it passes.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use docent_drivers::Robot;
use docent_drivers::simulator::{Difficulty, Intervention, Setup, Simulator, Start, Thing, ThingKind, default_robot};
use docent_engine::perception::Vision;
use docent_engine::perception::corridor::Side;
use docent_engine::primitives::geometry::{Point, Pose, pose, position};
use docent_engine::primitives::{Picture, Twist};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

const LENGTH: f64 = 17.0;
/// The robot starts at 0.5, and sees a door whole only from some way off.
const JUDGED: std::ops::Range<f64> = 3.5..12.5;
/// How far from a real door one may be reported.
const TOLERANCE: f64 = 0.5;

/// A door's middle, and whether it is open.
type Door = (Point, bool);

#[derive(Debug, Default)]
struct Tally {
    found: u32,
    /// Of those found, the ones rightly called open or closed.
    right_state: u32,
    invented: u32,
    missed: u32,
}

#[test]
fn doors_passed_in_a_corridor_are_counted() {
    let mut tally = Tally::default();
    count(&mut tally, 1..3, Difficulty::Plain);
    count(&mut tally, 3..7, Difficulty::Busy);
    let Tally { found, right_state, invented, missed } = tally;
    assert!(found >= 15 && found >= 9 * invented && found >= 9 * missed && 5 * right_state >= 4 * found, "{tally:?}");
}

#[test]
#[ignore = "a measurement, which takes minutes"]
fn doors_in_many_corridors() {
    for (seeds, difficulty) in
        [(100..115, Difficulty::Plain), (115..145, Difficulty::Busy), (145..155, Difficulty::Harsh)]
    {
        let mut tally = Tally::default();
        count(&mut tally, seeds, difficulty);
        println!("{difficulty:?}: {tally:?}");
        assert!(difficulty == Difficulty::Harsh || tally.found >= 9 * tally.invented.max(tally.missed));
    }
}

/// Judges each tracked door by where it is said to be as the robot comes abreast of it.
fn count(tally: &mut Tally, seeds: std::ops::Range<u64>, difficulty: Difficulty) {
    for seed in seeds {
        let (mut simulator, mut unseen) = corridor(seed, difficulty);
        let (mut vision, mut last, mut said) = (Vision::for_robot(&default_robot()), None::<Pose>, BTreeMap::new());
        drive(&mut simulator, |picture, odometry, real| {
            let motion = last.replace(odometry).map(|last| last.inv_mul(&odometry));
            for door in vision.see(picture, motion).unwrap().tracked_doors {
                if door.side != Side::Ahead && door.place.pose.translation.x > 0.0 {
                    said.insert(door.id, (real * position(&door.place.pose), door.open));
                }
            }
        });
        for (at, open) in said.into_values() {
            match unseen.iter().position(|(door, _)| (door - at).norm() < TOLERANCE).map(|index| unseen.remove(index)) {
                Some((door, is_open)) if JUDGED.contains(&door.x) => {
                    tally.found += 1;
                    tally.right_state += u32::from(open == is_open);
                }
                Some(_) => {}
                None => tally.invented += u32::from(JUDGED.contains(&at.x)),
            }
        }
        tally.missed += unseen.iter().filter(|(door, _)| JUDGED.contains(&door.x)).count() as u32;
    }
}

/// A corridor along x with doorways, some of them shut, the decor's own closed doors, and a cabinet.
fn corridor(seed: u64, difficulty: Difficulty) -> (Simulator, Vec<Door>) {
    let mut random = Pcg32::seed_from_u64(seed);
    let half: f64 = random.random_range(0.7..1.5);
    let mut text = format!("world \"Corridor\"\nwall (0, -5) ({LENGTH}, -5) ({LENGTH}, 5) (0, 5) (0, -5)\n");
    let mut doors: Vec<Door> = Vec::new();
    for (y, facing) in [(half, "south"), (-half, "north")] {
        text += format!("wall (0, {y:.3}) ({LENGTH}, {y:.3})\n").as_str();
        let mut x = random.random_range(3.0..7.0);
        while x < LENGTH - 2.0 {
            let (name, width) = (doors.len(), random.random_range(0.8..1.1));
            text += format!("landmark d{name} doorway at ({x:.3}, {y:.3}) facing {facing} width {width:.2}\n").as_str();
            text += format!("wall ({0:.3}, {y:.3}) ({0:.3}, {1})\n", x + 1.2, 5.0 * y.signum()).as_str();
            doors.push((Point::new(x, y), random.random_bool(0.6)));
            x += random.random_range(2.5..7.0);
        }
    }
    let mut files = BTreeMap::from([(PathBuf::from("corridor.world"), text.into_bytes())]);
    let world = docent_grammar::load_world(&mut files, Path::new("corridor.world")).world.unwrap();
    let start = Start::At(pose(0.5, 0.0, 0.0));
    let setup = Setup { seed, start, difficulty, ..Setup::default() };
    let mut simulator = Simulator::new(&world, &default_robot(), setup).unwrap();
    for (name, _) in doors.iter().enumerate().filter(|(_, (_, open))| !open) {
        simulator.intervene(Intervention::ShutDoor(format!("d{name}"))).unwrap();
    }
    let painted = simulator.painted_doors().iter().map(|[a, b]| nalgebra::center(a, b));
    doors.extend(painted.filter(|middle| middle.y.abs() < half).map(|middle| (middle, false)));
    let spot = Point::new(random.random_range(JUDGED), half - 0.19);
    if half > 0.9 && doors.iter().all(|(door, _)| (door - spot).norm() > 1.5) {
        let size = [0.3, 0.9, random.random_range(0.7..1.9)];
        let thing = Thing { kind: ThingKind::Cabinet, pose: pose(spot.x, spot.y, -TAU / 4.0), size, seed };
        simulator.intervene(Intervention::Place { name: "cabinet".to_owned(), thing }).unwrap();
    }
    (simulator, doors)
}

/// Weaves down the corridor, and passes on each picture with the odometry and the true pose of about its moment.
fn drive(simulator: &mut Simulator, mut look: impl FnMut(&Picture, Pose, Pose)) {
    let (mut odometry, mut real) = (Pose::identity(), simulator.truth().pose);
    while real.translation.x < JUDGED.end + 0.5 {
        let aside = 0.2 * (real.translation.x * TAU / 7.0).sin() - real.translation.y;
        simulator.drive(Twist { speed: 0.5, turn: aside - 1.5 * real.rotation.angle() });
        let senses = simulator.sense();
        if let Some(frame) = senses.frame {
            look(&frame.picture, odometry, real);
        }
        (odometry, real) = (senses.base.unwrap().odometry, simulator.truth().pose);
        assert!(senses.time < 60.0, "the robot is stuck");
    }
}
