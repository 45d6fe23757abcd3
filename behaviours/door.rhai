// Drives a connection marked `by door`: slowly, and keeping to floor that the camera has seen.

setting speed = 0.3;

state passing {
    cautiously();
    limit_speed(speed);
    let leg = approach(route.next);
    when leg.done => done;
    when leg.failed => failed;
    when route.blocked_for > 1 => failed("blocked");
}
