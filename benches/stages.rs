//! Where a tick's time goes: `cargo bench --bench stages`.
//!
//! The robot tours the simulated office. Each stage is run again, alone, on every picture that the engine gets, so
//! shares are of the same run and the same pictures. They need not add up: some small stages are not listed.

use std::hint::black_box;
use std::path::Path;
use std::time::{Duration, Instant};

use docent::project::{Disk, Project, Task};
use docent_drivers::Robot;
use docent_drivers::simulator::{Setup, Simulator, default_robot};
use docent_engine::costmap::{OccupancyMap, Proximity, unseen};
use docent_engine::localisation::Templates;
use docent_engine::perception::vanishing_point::{self, Known};
use docent_engine::perception::{FloorMethod, FloorNetwork, Sight, Vision, corridor, doors, segments, tags};
use docent_engine::primitives::geometry::Pose;
use docent_engine::primitives::{Camera, Picture};
use docent_engine::{Engine, Mission};
use image::codecs::jpeg::JpegEncoder;

const TICKS: u32 = 600;
const WHOLE_TICK: &str = "the engine's whole tick";
/// A webcam's usual setting.
const JPEG_QUALITY: u8 = 80;

/// The time spent in each stage, in the order in which they first ran.
#[derive(Default)]
struct Stopwatch(Vec<(&'static str, Duration)>);

impl Stopwatch {
    fn time<T>(&mut self, stage: &'static str, work: impl FnOnce() -> T) -> T {
        let began = Instant::now();
        let (result, spent) = (black_box(work()), began.elapsed());
        match self.0.iter_mut().find(|(known, _)| *known == stage) {
            Some((_, total)) => *total += spent,
            None => self.0.push((stage, spent)),
        }
        result
    }

    fn print(&self, ticks: u32) {
        let whole = self.0.iter().find(|(stage, _)| *stage == WHOLE_TICK).expect("it was timed").1;
        println!("{:36}  ms a tick  share of the engine's tick", "stage");
        for (stage, total) in &self.0 {
            let milliseconds = total.as_secs_f64() * 1000.0 / f64::from(ticks);
            println!("{stage:36}  {milliseconds:9.2}  {:4.0}%", 100.0 * total.div_duration_f64(whole));
        }
    }
}

fn main() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("worlds/office/office.world");
    let world = docent_grammar::load_world(&mut Disk, &path).world.expect("the office is tested");
    let task = Task::Mission(Mission::Tour(world.tours[0].name.clone()));
    let ready = Project { world: Some(path), task }.load(&mut Disk).expect("the office is tested");
    let model = default_robot();
    let mut simulator = Simulator::new(&world, &model, Setup::default()).expect("the office has a start");
    let mut engine = Engine::new(&model, ready.program.clone(), ready.mission.clone(), None);
    // The same weights, loaded as a user's model would be, are run by rten and not by the engine's own convolution.
    let mut with_rten = model.clone();
    let weights = include_bytes!("../engine/src/perception/floor/network.onnx").to_vec();
    with_rten.vision.floor =
        FloorMethod::Network(FloorNetwork::from_onnx(weights).expect("the built-in model is tested"));
    let mut engine_with_rten = Engine::new(&with_rten, ready.program, ready.mission, None);

    let (mut vision, mut templates) = (Vision::for_robot(&model), Templates::of(&world));
    let (mut map, mut last_pose) = (OccupancyMap::new(model.body.radius), None::<Pose>);
    let (mut watch, mut ticks) = (Stopwatch::default(), 0);
    while ticks < TICKS {
        ticks += 1;
        let senses = watch.time("simulator, with rendering", || simulator.sense());
        let (frame, truth) = (senses.frame.clone(), simulator.truth());
        watch.time("the whole tick, with rten", || engine_with_rten.tick(senses.clone()));
        let outputs = watch.time(WHOLE_TICK, || engine.tick(senses));
        if let Some(frame) = frame {
            let motion = last_pose.replace(truth.pose).map(|last| last.inv_mul(&truth.pose));
            let sight = watch.time("  vision", || vision.see(&frame.picture, motion)).expect("the camera fits");
            time_detectors(&mut watch, &frame.picture, &sight, &model.camera);
            watch.time("  occupancy map", || map.add_rays(truth.time, &truth.pose, &sight.rays));
            let proximity = watch.time("  proximity map", || Proximity::of(&map));
            watch.time("  templates", || templates.update(&proximity, map.obstacles(), &truth.pose));
            watch.time("  unseen floor", || unseen::best_bearing(&map, &truth.pose, 0.5));
            time_extras(&mut watch, &frame.picture, &model.camera);
        }
        if outputs.outcome.is_some() {
            break;
        }
        simulator.drive(outputs.twist);
    }
    watch.print(ticks);
}

fn time_detectors(watch: &mut Stopwatch, picture: &Picture, sight: &Sight, Camera { lens, mount }: &Camera) {
    let (network, rgb, known) = (FloorNetwork::builtin(), picture.to_rgb(), Known::Mount(*mount));
    let luma = image::imageops::grayscale(&rgb);
    let small = watch.time("    shrinking", || picture.resized(network.input_size()));
    watch.time("    floor network", || network.probabilities(&small)).expect("the built-in model is tested");
    let edges = watch.time("    straight edges", || segments::find(&luma, &sight.floor, lens));
    let point = watch.time("    vanishing point", || vanishing_point::find(&edges, lens, known));
    let walls = watch.time("    corridor", || corridor::find(&sight.floor, &edges, point.as_ref(), lens, known));
    watch.time("    doors", || doors::find(&rgb, &sight.floor, &walls, lens));
}

/// What a real camera, or a world with tags, adds to the tick.
fn time_extras(watch: &mut Stopwatch, picture: &Picture, camera: &Camera) {
    let mut jpeg = Vec::new();
    JpegEncoder::new_with_quality(&mut jpeg, JPEG_QUALITY).encode_image(&picture.to_rgb()).expect("it is in memory");
    watch.time("decoding, with a real camera", || Picture::decode(&jpeg)).expect("it was just encoded");
    watch.time("tags, in a world that has them", || tags::find(picture, &camera.lens));
}
