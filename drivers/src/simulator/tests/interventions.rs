use super::*;

#[test]
fn what_is_put_in_the_way_blocks_it_until_it_is_taken_away() {
    let check = |block: Intervention, stops_at: f64, clear: Intervention| {
        let mut simulator = without_pictures(TWO_ROOMS, exact(2.0, 2.0, 0.0));
        simulator.intervene(block).unwrap();
        assert!(drive(&mut simulator, 0.5, 0.0, 6.0).base.unwrap().bump.is_some());
        assert_near(simulator.truth().pose.translation.x, stops_at - 0.17, 0.002);
        simulator.intervene(clear).unwrap();
        drive(&mut simulator, 0.5, 0.0, 6.0);
        assert!(simulator.truth().pose.translation.x > 5.0);
    };
    let place = |thing| Intervention::Place { name: "it".into(), thing };
    let there = pose(3.0, 2.0, 0.0);
    check(Intervention::ShutDoor("middle".into()), 4.0, Intervention::OpenDoor("middle".into()));
    check(place(Thing::carton(there, [0.4, 0.6, 0.3])), 2.8, Intervention::Remove("it".into()));
    check(place(Thing::person(there)), 3.0 - PERSON_RADIUS, place(Thing::person(pose(1.0, 1.0, 0.0))));
}

#[test]
fn a_refused_intervention_says_why_and_changes_nothing() {
    let mut simulator = without_pictures(TWO_ROOMS, exact(4.0, 2.0, 0.0));
    let before = format!("{:?}", simulator.truth());
    let place = |thing| Intervention::Place { name: "it".into(), thing };
    for (intervention, expected) in [
        (Intervention::ShutDoor("middle".into()), "in the way of `middle`"),
        (Intervention::OpenDoor("back".into()), "no doorway named `back`"),
        (Intervention::Remove("it".into()), "nothing named `it`"),
        (Intervention::Carry(pose(8.0, 1.0, 0.0)), "inside a wall"),
        (Intervention::Light(-1.0), "the light is -1"),
        (place(Thing::person(pose(4.2, 2.0, 0.0))), "in the way of `it`"),
        (place(Thing::person(pose(f64::NAN, 2.0, 0.0))), "outside the building"),
        (place(Thing::carton(pose(1.0, 1.0, 0.0), [-1.0, 1.0, 1.0])), "size of a thing"),
    ] {
        let message = simulator.intervene(intervention).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
        assert_eq!(format!("{:?}", simulator.truth()), before);
    }
}

#[test]
fn odometry_does_not_notice_being_carried() {
    let mut simulator = without_pictures(TWO_ROOMS, exact(2.0, 2.0, 0.0));
    simulator.intervene(Intervention::Carry(pose(6.0, 1.0, 0.0))).unwrap();
    assert_eq!(simulator.sense().base.unwrap().odometry, Pose::identity());
    assert_eq!((simulator.truth().pose, simulator.truth().distance), (pose(6.0, 1.0, 0.0), 0.0));
}

#[test]
fn a_base_without_its_link_stops_and_its_odometry_does_not_jump() {
    let mut simulator = without_pictures(TWO_ROOMS, exact(1.0, 2.0, 0.0));
    let before = drive(&mut simulator, 0.5, 0.0, 1.0).base.unwrap();
    simulator.intervene(Intervention::CutBaseLink).unwrap();
    assert!(drive(&mut simulator, 0.5, 0.0, 1.0).base.is_err());
    assert_eq!(simulator.truth().motion, Twist::STOP);
    simulator.intervene(Intervention::MendBaseLink).unwrap();
    assert_eq!(simulator.sense().base, Ok(before));
}

#[test]
fn the_camera_fails_in_each_way_and_recovers() {
    let mut simulator = try_simulator(&world(TWO_ROOMS), exact(2.0, 2.0, 0.0)).unwrap();
    let mut after = |intervention| {
        simulator.intervene(intervention).unwrap();
        drive(&mut simulator, 0.0, 0.5, 1.5)
    };
    let picture = |senses: Senses| senses.frame.unwrap().picture.to_rgb();
    let brightness = |senses: Senses| picture(senses).iter().map(|&level| f64::from(level)).sum::<f64>() / 2304.0;
    let working = picture(after(Intervention::Camera(CameraState::Working)));
    assert!(picture(after(Intervention::Camera(CameraState::Frozen))) == working);
    assert!(brightness(after(Intervention::Camera(CameraState::Black))) < 4.0);
    let stalled = after(Intervention::Camera(CameraState::Stalled));
    assert!(stalled.frame.is_none() && stalled.camera_trouble.is_some());
    let recovered = after(Intervention::Camera(CameraState::Working));
    assert_eq!(recovered.camera_trouble, None);
    assert!(brightness(after(Intervention::Light(0.002))) < brightness(recovered) / 2.0);
}
