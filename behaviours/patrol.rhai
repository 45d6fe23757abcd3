// Goes round a tour's stops again and again, in silence, and looks about at each. With no tour it visits every point.
// A stop that cannot be reached is tried again on the next lap. Fails when a whole lap reaches none.

setting name = "";              // by default, the world's first tour
setting laps = 0;               // 0 never ends
setting sweep = 45;             // degrees to look to each side; 0 does not look
setting dark_patience = 86400;  // seconds to stand and wait for the lights, before it fails with "blind"

remember visits = 0;
remember misses = 0;            // stops in a row that were not reached
remember why = "";

fn stops() {
    if name != "" { stops_of(name) } else if tour_names().is_empty() { point_names() } else { stops_of(tour_names()[0]) }
}

state walking {
    let count = stops().len();
    when count == 0 => failed("no_route");
    when misses >= count => failed(why);
    when laps > 0 && visits >= laps * count => done;
    let leg = go_to(stops()[visits % count]);
    when leg.done || leg.reason == "near" => watching;
    if leg.failed { why = leg.reason; misses += 1; print(`Could not reach ${stops()[visits % count]}: ${why}`); }
    when leg.failed => moving_on;
}

state watching {
    on_enter { misses = 0; }
    when sweep == 0 => moving_on;
    let left = look(sweep);
    if !left.running {
        let right = look(-sweep);
        when !right.running => moving_on;
    }
}

state moving_on {
    on_enter { visits += 1; }
    when seconds_in_state > 0 => walking;
}
