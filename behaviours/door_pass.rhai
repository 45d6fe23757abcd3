// Lines up with the nearest open door and drives through its middle. It needs no map.
// On a connection marked `by door_pass` it takes the door towards the next point. Fails with "no_door" or "blocked".

import "doorways" as doorways;

setting side = "";              // "left", "right" or "ahead"; "" is any
setting speed = 0.3;

const BEFORE = 0.85;            // from here the camera sees both jambs
const BEYOND = 0.7;

remember front = [0, 0];
remember behind = [0, 0];
remember swing = 0;
remember tries = 0;

fn nearest_door() {
    let best = ();
    for door in sight.doors {
        let range = hypot(door.x, door.y);
        let is_on_route = route.by == "" || abs(door.through - bearing_to(route.next)) < 60;
        if doorways::is_open(door) && (side == "" || door.side == side) && range < 3.5 && is_on_route {
            if best == () || range < hypot(best.x, best.y) { best = door; }
        }
    }
    best
}

// The spot so far past a door's threshold.
fn past(door, metres) {
    let way = to_radians(door.through);
    spot(door.x + metres * cos(way), door.y + metres * sin(way))
}

state finding {
    let door = nearest_door();
    if door != () {
        front = past(door, -BEFORE);
        behind = past(door, BEYOND);
    }
    when door != () => lining_up;
    when route.by != "" && seconds_in_state > 0.5 => by_the_map;
    when seconds_in_state > 16 => failed("no_door");
    if seconds_in_state > 1 { drive(0, 25); }
}

state lining_up {
    when way_to(front).range < 0.25 => facing;
    limit_speed(speed);
    let approach = head_for(front);
    when !approach.running => facing;
}

state facing {
    on_enter { swing = way_to(behind).bearing; }
    let aim = turn(swing);
    when !aim.running => passing;
}

state passing {
    limit_speed(speed);
    cautiously();
    let through = head_for(behind);
    when through.done => done;
    when through.failed => backing_off;
}

// From another distance, floor that looked like an obstacle is often seen for what it is.
state backing_off {
    on_enter { tries += 1; }
    when tries > 2 => failed("blocked");
    let back = move(-0.3);
    if !back.running {
        let glance = look(if tries == 1 { 25 } else { -25 });
        when !glance.running => facing;
    }
}

state by_the_map {
    limit_speed(speed);
    cautiously();
    let leg = approach(route.next);
    when leg.done => done;
    when leg.failed || route.blocked_for > 1 => failed("blocked");
}
