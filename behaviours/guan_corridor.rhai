// One corridor of Guan's navigator: straight on, with a correction whenever vision calls for one.
// It is done at the corridor's end. Fails with "too_big" or "blocked" when something bars the way.

setting speed = 0.4;

const OFF_AXIS = 7;             // degrees from the vanishing point that call for a turn
const TOO_CLOSE = 0.5;          // from the robot's middle to a wall
const END_AT = 0.75;            // free distance at which the way has ended
const SLANT = 35;               // degrees at which it crosses back to the middle

remember swing = 0;
remember beyond = spot(0, 0);
remember shift = 0;             // how far the middle is, to the left

// A wall across the way fills most of the picture.
fn is_wall_ahead() {
    let near = sight.floor.filter(|column| column.range * cos(to_radians(column.bearing)) < sight.ahead + 1.2);
    let line = sight.ahead + robot.radius;
    let is_solid = [-0.5, -0.25, 0.25, 0.5].all(|left| gap_at(line, left) < 0.2);
    near.len() > sight.floor.len() * if is_solid { 0.6 } else { 0.9 }
}

state normal {
    drive(speed, 0);
    when seconds_in_state > 0.3 && sight.ahead < END_AT && is_wall_ahead() => done;
    when seconds_in_state > 0.3 && sight.ahead < END_AT => avoiding;
    when guard.reason == "obstacle" && guard.held_for > 0.5 => edging_by;
    when guard.reason == "zone" && guard.held_for > 3 => failed("blocked");
    let is_settled = seconds_in_state > 1 && sight.ahead > 1.5;
    when is_settled && axis.seen && abs(axis.bearing) > OFF_AXIS && abs(axis.bearing) < 40 => adjusting_direction;
    when is_settled && min(walls.left, walls.right) < TOO_CLOSE && walls.left + walls.right > 1.3 => back_to_track;
}

state adjusting_direction {
    on_enter { swing = axis.bearing; }
    let aim = turn(swing);
    when !aim.running => normal;
}

// Turn towards the middle, drive to it, and turn back.
state back_to_track {
    on_enter {
        shift = clamp((min(walls.left, 1.5) - min(walls.right, 1.5)) / 2, -0.6, 0.6);
        swing = walls.bearing;
    }
    let away = turn(swing + SLANT * sign(shift));
    if !away.running {
        let across = move(abs(shift) / sin(to_radians(SLANT)));
        if !across.running {
            let back = turn(-SLANT * sign(shift));
            when !back.running => normal;
        }
    }
}

// Something at the robot's shoulder, which the camera has already passed.
state edging_by {
    on_enter { beyond = spot(0.8, 0); }
    let pass = head_for(beyond);
    when pass.done => normal;
    when pass.failed => avoiding;
}

state avoiding {
    let pass = run("obstacle_bypass");
    when pass.done => normal;
    // The corridor may end before the robot is back on its line.
    when pass.reason == "blocked" && sight.ahead < END_AT && is_wall_ahead() => done;
    when pass.failed => failed;
}
