// Goes round what stands ahead, on the side with more room, and comes back to the line that it was on (Guan).
// It halts, and fails with "too_big", when neither side has room. It can also fail with "blocked".

setting widest = 1.3;           // the farthest that it will step aside
setting speed = 0.35;

const MARGIN = 0.13;            // wanted on each side of the robot
const STAND_OFF = 0.8;          // from here the camera sees both sides
const DEEPEST = 4;              // an obstacle longer than this is a wall

remember tries = 0;             // a reflection or a stain may look different from another spot
remember ahead = 0;             // to the obstacle, from `origin`
remember origin = [0, 0];       // where the robot stood, and a spot a metre on along its line
remember onward = [0, 0];
remember aside = 0;             // the lane taken, to the left of that line
remember along = 0;             // how far along that lane it is heading

// The spot so far along the first line, and so far to its left.
fn on_line(origin, onward, along, left) {
    let dx = onward[0] - origin[0];
    let dy = onward[1] - origin[1];
    [origin[0] + along * dx - left * dy, origin[1] + along * dy + left * dx]
}

// The widest open floor to one side of the obstacle, and the offset of a lane through it.
fn room(ahead, side) {
    let best = #{ width: 0, lane: 0 };
    let start = ();
    for step in 0..to_int((widest + 1.2) / 0.05) {
        let y = step * 0.05;
        let open = floor_at(ahead + 0.1, side * y) == "free" && gap_at(ahead + 0.1, side * y) > 0.06;
        start = if open { start ?? y } else { () };
        if open && start + robot.radius <= widest && y - start + 0.12 > best.width {
            best = #{ width: y - start + 0.12, lane: side * min((start + y) / 2, start + robot.radius + 0.3) };
        }
    }
    best
}

state closing_in {
    when sight.ahead > 2.4 && seconds_in_state > 0.6 => done;
    if sight.ahead > STAND_OFF + 0.3 && seconds_in_state > 0.6 { drive(speed, 0); }
    when guard.reason == "zone" && guard.held_for > 3 => failed("blocked");
    when sight.ahead <= STAND_OFF + 0.3 && seconds_in_state > 0.6 => standing_off;
}

state standing_off {
    on_enter { ahead = sight.ahead; }
    when ahead > STAND_OFF - 0.1 => measuring;
    let back = move(ahead - STAND_OFF);
    when !back.running => measuring;
}

state measuring {
    let left = look(35);
    if !left.running {
        let right = look(-35);
        when !right.running => choosing;
    }
}

state choosing {
    when sight.ahead > 2.4 => done;
    when sight.ahead < STAND_OFF / 2 && tries == 0 => thinking_again;
    ahead = sight.ahead + robot.radius;
    let left = room(ahead, 1);
    let right = room(ahead, -1);
    let best = if left.width >= right.width { left } else { right };
    when best.width < 2 * (robot.radius + MARGIN) => thinking_again;
    origin = spot(0, 0);
    onward = spot(1, 0);
    aside = best.lane;
    along = ahead + 0.3;
    when true => passing;
}

// On along the lane, a step at a time, until the line beside it is clear.
state passing {
    limit_speed(speed);
    let step = pass_through(on_line(origin, onward, along, aside));
    when step.failed && along < ahead + 0.5 => squaring_up;
    when step.failed => failed("blocked");
    if step.done {
        let back_on = way_to(on_line(origin, onward, along + 0.9, 0));
        when gap_at(back_on.ahead, back_on.left) > robot.radius + 0.2 => returning;
        when along > ahead + DEEPEST => failed("too_big");
        along += 0.4;
    }
}

// The lane looked wide enough, but there is no way into it or out of it.
state squaring_up {
    on_enter { aside = way_to(on_line(origin, onward, 100, 0)).bearing; }
    when !turn(aside).running => thinking_again;
}

state thinking_again {
    on_enter { tries += 1; }
    when tries > 1 => failed("too_big");
    when !move(-0.3).running => closing_in;
}

state returning {
    limit_speed(speed);
    let home = head_for(on_line(origin, onward, along + 1.1, 0));
    when home.failed && tries == 0 => squaring_up;
    when home.failed => failed("blocked");
    when home.done => straightening;
}

state straightening {
    let off = way_to(on_line(origin, onward, 100, 0)).bearing;
    when abs(off) < 3 => done;
    drive(0, clamp(2 * off + 8 * sign(off), -60, 60));
}
