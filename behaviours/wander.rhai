// Roams with no map and no goal: on while there is room, then off in a new direction. Fails with "blocked".

import "polly" as polly;

setting speed = 0.4;
setting distance = 0;           // done after so many metres; 0 never ends

remember began_at = odometry.distance;
remember swing = 0;             // the degrees of the next turn
remember tries = 0;             // turns since it last had a clear run

// From 0 to 1, and different at each call. Scripts have no dice, so that a run can be repeated.
fn whim() { fraction(abs(sin(clock * 12.9898 + odometry.x) * 43758.5453)) }

state roaming {
    when distance > 0 && odometry.distance - began_at >= distance => done;
    let shy = 30 * (min(sight.left, 1.2) - min(sight.right, 1.2));
    drive(polly::cruise_speed(speed), shy);
    if seconds_in_state > 2 { tries = 0; }
    when sight.blocked || guard.reason == "bump" || (guard.reason == "zone" && seconds_in_state > 3) => choosing;
    when seconds_in_state > 25 => choosing;
}

state choosing {
    on_enter {
        let side = if tries == 0 { polly::roomier_side() } else { sign(swing) };
        swing = side * (50 + 80 * whim());
        tries += 1;
    }
    when tries > 10 => failed("blocked");
    let spin = turn(swing);
    when !spin.running => roaming;
}
