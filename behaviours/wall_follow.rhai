// Keeps a wall on one side, round its corners, with no map. Fails with "no_wall" or "blocked".

setting side = "right";
setting gap = 0.45;             // between the robot and the wall
setting speed = 0.4;
setting distance = 0;           // done after so many metres; 0 never ends

const AIMING = 2.0;             // degrees a second for each degree off course
const CLOSING = 70;             // degrees off parallel for each metre from the wanted gap

remember began_at = odometry.distance;

fn sense() { if side == "left" { 1 } else if side == "right" { -1 } else { throw "`side` is \"left\" or \"right\"" } }

// The wall is whatever is nearest, from a little to the other side round to behind the shoulder.
fn wall() { nearest_obstacle(-20 * sense(), 150 * sense()) }

// The camera does not see beside the robot, so it looks there first.
state looking {
    let glance = look(70 * sense());
    when !glance.running && wall().range < 2 => following;
    when !glance.running => seeking;
}

state seeking {
    drive(speed, 0);
    when wall().range < 1.5 => following;
    when seconds_in_state * speed > 15 => failed("no_wall");
}

state following {
    when distance > 0 && odometry.distance - began_at >= distance => done;
    let near = wall();
    when near.range > 2.4 => seeking;
    let parallel = near.bearing - 90 * sense();
    let off_course = parallel + sense() * clamp(CLOSING * (near.range - robot.radius - gap), -40, 60);
    drive(speed * clamp(1.1 - abs(off_course) / 50, 0, 1), clamp(AIMING * off_course, -70, 70));
    when guard.reason == "zone" && guard.held_for > 3 => failed("blocked");
    when (sight.ahead < 0.12 && abs(off_course) < 25) || guard.reason == "bump" => turning_away;
}

state turning_away {
    drive(0, -50 * sense());
    when sight.ahead > 0.6 && seconds_in_state > 0.5 => following;
    when seconds_in_state > 8 => failed("blocked");
}
