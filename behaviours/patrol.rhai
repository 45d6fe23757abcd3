// Goes round a tour's stops again and again, in silence, and looks about at each. With no tour it visits every point.
// A stop that cannot be reached is tried again on the next lap. Fails when a whole lap reaches none.
// In a world with a dock, it goes to charge when the battery is low, and then carries on.

setting name = "";              // by default, the world's first tour
setting laps = 0;               // 0 never ends
setting sweep = 45;             // degrees to look to each side; 0 does not look
setting dark_patience = 86400;  // seconds to stand and wait for the lights, before it fails with "blind"

const RECHARGE = "recharge";    // by name, so that a script of yours which is called that cannot keep this one from loading

remember stop = 0;
remember bound_for = "";        // the name of that stop, by which it is found again if the tour is edited
remember lap = 1;
remember misses = 0;            // stops in a row that were not reached
remember why = "";

fn stops() {
    if name != "" { stops_of(name) } else if tour_names().is_empty() { point_names() } else { stops_of(tour_names()[0]) }
}

fn index_now(point_name, before) {
    let all = stops();
    if point_name in all && (before >= all.len() || all[before] != point_name) { all.index_of(point_name) } else { before }
}

state walking {
    let count = stops().len();
    when count == 0 => failed("no_route");
    when misses >= count => failed(why);
    stop = index_now(bound_for, stop);
    if stop >= count { stop = 0; lap += 1; }
    when laps > 0 && lap > laps => done;
    bound_for = stops()[stop];
    when battery.low && dock.known && battery.level < 0.85 => recharging;
    let leg = go_to(bound_for);
    when leg.done || leg.reason == "near" => watching;
    if leg.failed { why = leg.reason; misses += 1; print(`Could not reach ${bound_for}: ${why}`); }
    when leg.failed => moving_on;
}

state recharging {
    let charge = run(RECHARGE);
    when charge.failed => failed;
    when charge.done => walking;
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
    on_enter {
        if bound_for in stops() { stop = index_now(bound_for, stop) + 1; }
        bound_for = "";
    }
    when seconds_in_state > 0 => walking;
}
