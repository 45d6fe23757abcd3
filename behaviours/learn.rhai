// Explores a floor for `docent learn`, as Guan's robot did: along each corridor to its end, then back to the nearest
// passage not yet travelled. It is done when none is left.

setting narrowest = 1.2;        // it keeps to passages this wide; at 0.7 it goes into rooms as well
setting speed = 0.45;

const A_DOOR = 0.7;

remember width = narrowest;
remember began_at = odometry.distance;
remember is_checked = false;    // whether it has looked round since it last found a passage

state exploring {
    limit_speed(speed);
    let passage = explore_passages(width);
    if seconds_in_state > 5 { is_checked = false; }
    when guard.reason == "bump" => backing_off;
    when passage.done => tracing_back;
    when passage.failed => looking_round;
}

state tracing_back {
    on_enter { print(`Tracing back to another passage, with ${survey.doors} doors seen.`); }
    let way = trace_back(width);
    when guard.reason == "bump" => backing_off;
    when way.done => exploring;
    when way.failed => looking_round;
}

state backing_off {
    when seconds_in_state == 0 && room_towards(guard.way_back) < 0.1 => working_free;
    let step = run("back_over_known_floor");
    when step.failed => working_free;
    when step.done => exploring;
}

state working_free {
    when !run("work_free").running => exploring;
}

// Something that has since moved on may have seemed to shut the way.
state looking_round {
    // Set down in a room, it has to leave by a door before it can find any corridor.
    when is_checked && width > A_DOOR && odometry.distance - began_at < 6 => narrowing;
    when is_checked => done;
    when !turn(360).running => looking_again;
}

state looking_again {
    on_enter { is_checked = true; }
    when true => exploring;
}

state narrowing {
    on_enter { width = A_DOOR; is_checked = false; }
    when true => exploring;
}
