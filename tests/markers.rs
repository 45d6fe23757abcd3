//! Tags and places, from the simulator's camera to the belief.

use docent::project::{Disk, Project, Ready, Task};
use docent_drivers::Robot;
use docent_drivers::simulator::{Setup, Simulator, Start, default_robot};
use docent_engine::primitives::geometry::{Pose, pose};
use docent_engine::{Engine, TickInputs};

use crate::program::Folder;

/// The robot is not told of the walls, so only a marker can place it.
const POINTS: &str = "point a at (1, 1)\npoint b at (2, 1)\nconnect a <-> b\ntour t: a, b\n";
const WALLS: &str = "wall (0, 0) (4, 0) (4, 3) (0, 3) (0, 0)\nlandmark d doorway at (4, 2.3) facing west\n";
const TAG: &str = "landmark t7 tag at (4, 1) facing west id 7 height 0.5 size 20cm\n";

fn load(folder: &Folder, statements: &str) -> Ready {
    folder.write("site.world", format!("{POINTS}{statements}"));
    Project { world: Some(folder.path("site.world")), task: Task::FirstTour }.load(&mut Disk).unwrap()
}

fn simulator(folder: &Folder, at: Pose) -> Simulator {
    let setup = Setup { start: Start::At(at), ..Setup::default() };
    Simulator::new(load(folder, &format!("{WALLS}{TAG}")).program.world(), &default_robot(), setup).unwrap()
}

/// Holds a lost robot still while a landmark is added to its world, and gives the error in where it then thinks it is.
fn error_after_adding(folder: &Folder, landmark: &str, at: Pose) -> Option<Pose> {
    let (mut simulator, bare) = (simulator(folder, at), load(folder, ""));
    let mut engine = Engine::new(&default_robot(), bare.program, bare.mission, None);
    for tick in 0..20 {
        if tick == 5 {
            assert!(engine.sight().tags.is_empty() && engine.status().estimate.pose.is_none());
        }
        let reload = (tick == 5).then(|| load(folder, landmark).program);
        engine.tick(TickInputs::from(simulator.sense()).with_reload(reload));
    }
    engine.status().estimate.pose.map(|believed| at.inv_mul(&believed))
}

#[test]
fn one_tag_gives_the_whole_pose() {
    let error = error_after_adding(&Folder::with(&[]), TAG, pose(2.9, 1.7, -0.4)).unwrap();
    assert!(error.translation.vector.norm() < 0.1 && error.rotation.angle().abs() < 0.06, "{error}");
}

#[test]
fn a_place_gives_a_rough_pose_and_an_unknown_view_none() {
    let folder = Folder::with(&[]);
    let mut photographer = simulator(&folder, pose(2.0, 1.5, 0.0));
    let frame = (0..5).find_map(|_| photographer.sense().frame).unwrap();
    frame.picture.to_rgb().save(folder.path("hall.jpg")).unwrap();
    let place = "landmark hall place at (2, 1.5) facing east picture \"hall.jpg\"";
    let error = error_after_adding(&folder, place, pose(2.05, 1.5, 0.12)).unwrap();
    assert!(error.translation.vector.norm() < 0.3 && error.rotation.angle().abs() < 0.06, "{error}");
    assert_eq!(error_after_adding(&folder, place, pose(2.0, 1.5, 3.0)), None);
}
