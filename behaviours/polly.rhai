// Polly's control laws (Horswill, 1993), for other scripts to import. Metres, seconds and degrees.

const STOP_AT = 0.25;           // free distance ahead at which the speed reaches zero
const SAFE_AT = 1.4;            // and beyond which it is not reduced
const CENTRING = 32;            // degrees a second for each metre that one side is farther than the other
const AIMING = 1.5;             // degrees a second for each degree off the corridor's axis
const OUT_OF_VIEW = 2.6;        // a side this open has no wall to go by
const ONE_WALL_AT = 1.5;        // where a lone wall is held, at the edge of the picture

// Proportional to the free distance, between a stop and full speed.
fn cruise_speed(top) {
    let top = min(top, robot.max_speed);
    let safe = STOP_AT + (SAFE_AT - STOP_AT) * max(top, 0.3);
    clamp(top * (sight.ahead - STOP_AT) / (safe - STOP_AT), 0, top)
}

// Away from the nearer side, and towards the vanishing point when that is sure.
fn steering() {
    let l = sight.left;
    let r = sight.right;
    let balance = if l < OUT_OF_VIEW && r < OUT_OF_VIEW { l - r }
        else if l < OUT_OF_VIEW { min(l - ONE_WALL_AT, 0.4) }
        else if r < OUT_OF_VIEW { max(ONE_WALL_AT - r, -0.4) }
        else { 0 };
    let aim = if axis.seen && abs(axis.bearing) < 35 { axis.bearing } else { 0 };
    CENTRING * clamp(balance, -0.7, 0.7) + AIMING * aim
}

// The side with more room: 1 for the left and -1 for the right.
fn roomier_side() {
    let left = room_towards(45) + room_towards(90) + min(sight.left, 2);
    let right = room_towards(-45) + room_towards(-90) + min(sight.right, 2);
    if left >= right { 1 } else { -1 }
}
