// Drives along corridors as Polly did, with no map. It takes the corners, and turns round at a dead end.
// Fails with "blocked" when it is shut in, or at the corridor's end if `turns` is false.

import "polly" as polly;

setting speed = 1.0;            // or the robot's top speed, if that is less
setting distance = 0;           // done after so many metres; 0 never ends
setting turns = true;

const CORNER_AT = 2.3;          // a corner is planned when the wall ahead is this near
const QUICK_TURN = 75;          // degrees a second

remember began_at = odometry.distance;
remember side = 1;              // 1 is left
remember round_the_corner = [0, 0];
remember stopped_at = 0;        // the distance driven at the last quick turn
remember stalls = 0;            // quick turns since it last got anywhere

fn is_far_enough(began_at) { distance > 0 && odometry.distance - began_at >= distance }

// A spot in the passage that leaves to one side before the wall ahead, or () if there is none.
fn opening(side) {
    let wall = sight.ahead + robot.radius;
    let probe = [1.2, 1.4, 1.6].all(|out| floor_at(wall - 0.45, side * out) == "free" && gap_at(wall - 0.6, side * out) > 0.35);
    if probe { spot(wall - 0.9, side * 2.3) }
}

state following {
    when is_far_enough(began_at) => done;
    let pace = polly::cruise_speed(speed);
    drive(pace, polly::steering());
    if turns && sight.ahead < CORNER_AT && sight.centre < CORNER_AT + 0.4 && abs(walls.bearing) < 20 {
        for way in [1, -1] {
            let found = opening(way);
            if found != () { round_the_corner = found; }
            when found != () => cornering;
        }
    }
    when guard.reason == "zone" && guard.held_for > 3 => failed("blocked");
    let is_stopped = pace < 0.08 || guard.reason == "bump";
    when is_stopped && !turns && seconds_in_state > 1 => pausing;
    when is_stopped && turns => turning;
}

state cornering {
    when is_far_enough(began_at) => done;
    limit_speed(speed);
    let corner = pass_through(round_the_corner);
    when !corner.running || way_to(round_the_corner).range < 1 => following;
}

// Polly's way out of trouble: turn fast, and always the same way, until there is room ahead.
state turning {
    on_enter {
        if odometry.distance - stopped_at > 0.5 { side = polly::roomier_side(); stalls = 0; }
        stopped_at = odometry.distance;
        stalls += 1;
    }
    when stalls > 12 || seconds_in_state > 12 => failed("blocked");
    drive(0, side * QUICK_TURN);
    let wanted = if seconds_in_state < 5 { 1.3 } else { 0.7 };
    when sight.ahead > wanted && sight.centre > wanted && guard.reason != "bump" => following;
}

// It may only be someone passing.
state pausing {
    when sight.ahead > 0.7 => following;
    when seconds_in_state > 4 => failed("blocked");
}
