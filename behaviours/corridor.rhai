// Drives a connection marked `by corridor`: on to its end, at full speed.

state cruising {
    let leg = approach(route.next);
    when leg.done => done;
    when leg.failed => failed;
    when route.blocked_for > 1 => failed("blocked");
}
