use std::sync::Arc;

use docent_engine::primitives::geometry::{Vector, unit};
use docent_grammar::FloorPlan;
use docent_grammar::floor_plan::Cell;
use proptest::prelude::*;

use super::*;

fn ring_at(x: f64, y: f64, facing: f64) -> String {
    format!("landmark r ring at ({x:.4}, {y:.4}) facing {facing:.4} height 0.55 diameter 18cm inner 8cm\n")
}

#[test]
fn a_doorway_is_cut_through_its_wall() {
    for (y, reached) in [(2.0, 7.815), (2.3, 7.815), (3.0, 3.815)] {
        let mut simulator = without_pictures(TWO_ROOMS, exact(2.0, y, 0.0));
        drive(&mut simulator, 0.5, 0.0, 15.0);
        assert_near(simulator.truth().pose.translation.x, reached, 0.002);
    }
}

#[test]
fn a_doorway_is_as_wide_as_stated_however_its_wall_is_drawn() {
    for wall in ["wall (4, 0) (4, 4)", "wall (4, 0) (4, 1.5)\nwall (4, 4) (4, 2.5)", ""] {
        let building = Building::new(&world(&TWO_ROOMS.replace("wall (4, 0) (4, 4)", wall)), None).unwrap();
        assert_near(building.clearance(Point::new(4.0, 2.0), 1.0), 0.5, 1e-9);
    }
}

#[test]
fn a_ring_without_walls_gets_a_panel_and_an_enclosure() {
    let text = format!("world \"Field\"\n{}point a at (0, 0)", ring_at(2.0, 0.0, 180.0));
    for (y, reached) in [(0.0, 1.83), (1.0, 9.33)] {
        let mut simulator = without_pictures(&text, exact(0.0, y, 0.0));
        drive(&mut simulator, 0.5, 0.0, 30.0);
        assert_near(simulator.truth().pose.translation.x, reached, 0.002);
    }
}

#[test]
fn a_tag_is_drawn_with_its_id_at_its_size() {
    let world = world(&format!("{TWO_ROOMS}landmark t tag at (2, 4) facing south id 321 height 0.5 size 16cm"));
    let robot = default_robot();
    let mut simulator = Simulator::new(&world, &robot, exact(1.4, 3.0, 70.0)).unwrap();
    let frame = (0..5).find_map(|_| simulator.sense().frame).unwrap();
    let found = docent_engine::perception::tags::find(&frame.picture, &robot.camera.lens);
    let [tag] = found[..] else { panic!("{found:?}") };
    let to_robot = robot.camera.mount.to_robot();
    let at = simulator.truth().pose * (to_robot * nalgebra::Point3::from(tag.ray * tag.range_in_sizes * 0.16)).xy();
    assert_eq!(tag.id, 321);
    assert_near((at - Point::new(2.0, 3.985)).norm(), 0.0, 0.02);
    assert_near(
        docent_engine::primitives::geometry::angle_of((to_robot * tag.normal.unwrap().0).xy()).to_degrees(),
        -160.0,
        3.0,
    );
}

#[test]
fn a_floor_plan_is_solid_wherever_it_is_not_free() {
    let cell = |index: usize| if index % 100 < 60 { Cell::Free } else { Cell::Unknown };
    let cells = (0..100 * 40).map(cell).collect();
    let plan = FloorPlan { origin: pose(10.0, 0.0, 0.0), resolution: 0.05, width: 100, height: 40, cells };
    let world = World { floor_plan: Some(Arc::new(plan)), ..World::default() };
    let mut simulator = try_simulator(&world, Setup { wheels: WheelErrors::NONE, ..Setup::default() }).unwrap();
    drive(&mut simulator, 0.5, 0.0, 6.0);
    assert_near(simulator.truth().pose.translation.x, 13.0 - 0.17, 0.002);
    let refusal = try_simulator(&world, exact(14.0, 1.0, 0.0)).err();
    assert_eq!(refusal, Some(SimulatorError::InsideWall(Point::new(14.0, 1.0))));
}

#[test]
fn what_cannot_be_simulated_is_refused_by_name() {
    let check = |text: &str, setup: Setup, expected: &str| {
        let message = try_simulator(&world(text), setup).err().unwrap().to_string();
        assert!(message.contains(expected), "{message}");
    };
    let someone = vec![("someone".to_owned(), Thing::person(pose(2.0, 2.2, 0.0)))];
    check(TWO_ROOMS, exact(4.1, 1.0, 0.0), "inside a wall");
    check(TWO_ROOMS, exact(400.0, 1.0, 0.0), "outside the building");
    check(TWO_ROOMS, exact(f64::NAN, 1.0, 0.0), "outside the building");
    check(TWO_ROOMS, Setup { placed: someone, ..exact(2.0, 2.0, 0.0) }, "someone is there");
    check(TWO_ROOMS, Setup { light: f64::NAN, ..Setup::default() }, "the light is NaN");
    check(TWO_ROOMS, Setup { random_things: usize::MAX, ..Setup::default() }, "number of things");
    check(TWO_ROOMS, Setup { walking_people: 400, ..Setup::default() }, "no room for 400 people");
    check("world \"Long\"\nwall (0, 0) (900, 0)", Setup::default(), "too large");
}

#[test]
fn the_first_point_is_the_start_unless_it_is_cramped() {
    assert_eq!(without_pictures(TWO_ROOMS, Setup::default()).truth().pose, pose(2.0, 2.0, 0.0));
    let cramped = without_pictures(&TWO_ROOMS.replace("a at (2, 2)", "a at (3.9, 1)"), Setup::default());
    assert_near(cramped.truth().pose.translation.x, 3.62, 0.05);
}

#[test]
fn the_office_has_room_along_every_connection() {
    let office = world(OFFICE);
    let building = Building::new(&office, None).unwrap();
    for connection in &office.connections {
        let ends = [connection.from, connection.to].map(|point| office.points[point].at);
        assert!(walls::pieces(ends, 0.05).all(|[at, _]| building.clearance(at, 1.0) > 0.45), "{connection:?}");
    }
}

proptest! {
    #![proptest_config(seeded(48))]
    #[test]
    fn a_ring_on_a_walls_line_hangs_on_the_side_that_it_faces(facing in 0.0..360.0_f64, along in -1.5..1.5_f64) {
        let out = unit(facing.to_radians());
        let (end, at) = (Vector::new(-out.y, out.x) * 2.0, Vector::new(-out.y, out.x) * along);
        let wall = format!("wall ({:.4}, {:.4}) ({:.4}, {:.4})", end.x, end.y, -end.x, -end.y);
        let text = format!("world \"W\"\n{wall}\n{}", ring_at(at.x, at.y, facing));
        let building = Building::new(&world(&text), None).unwrap();
        let hung = position(&building.rings[0].pose);
        prop_assert!((hung.coords - at).norm() < 0.02);
        prop_assert!((building.walls.cast(hung + out, -out, 2.0).unwrap() - 1.0).abs() < 1e-6);
    }

    #[test]
    fn a_random_start_is_free_floor_that_leads_to_the_points(seed: u64) {
        let sealed = TWO_ROOMS.replace("landmark", "# landmark").replace("point b", "# b").replace("connect", "#");
        let text = format!("{sealed}zone pit (0, 0) (2, 0) (2, 1.5) (0, 1.5) keep_out\n");
        let at = position(&without_pictures(&text, Setup { seed, start: Start::Random, ..Setup::default() }).truth().pose);
        prop_assert!((0.3..3.7).contains(&at.x) && (0.3..3.7).contains(&at.y) && (at.x >= 2.0 || at.y >= 1.5));
    }
}
