// Visits a tour's stops in order, says each one's message there, and stays for its `pause`. On the way it says how it is getting on, as SAM did.
// A stop that cannot be reached is left out, and the tour then ends as failed.
// If someone stands on a stop, its message is said from beside them.
// In a world with a dock, it goes to charge when the battery is low, and then carries on.

setting name = "";              // by default, the world's first tour
setting laps = 1;               // 0 never ends
setting help_wait = 60;         // seconds to wait for someone to say where it is
setting lag_wait = 0;           // seconds to wait when it looks back and sees nobody; with 0 it never looks back

const LOOK_BACK_EVERY = 10;     // metres
const NEAR_ENOUGH = 4;          // a visitor within so many metres is keeping up
const RECHARGE = "recharge";    // by name, so that a script of yours which is called that cannot keep this one from loading
const LOOKING = "I am looking for a landmark.";
const LOST = "I am lost.";
const NEED_HELP = "I need help. Please show me where I am.";

remember stop = 0;
remember bound_for = "";        // the name of that stop, by which it is found again if the tour is edited
remember lap = 1;
remember message = "";
remember missed = "";           // why a stop was left out
remember sure_at = clock;       // when it last knew where it was
remember said = "";             // the last of the messages above, so that none is repeated
remember trouble = "";          // why it needs help
remember was_sure = false;      // whether it has ever been sure of its pose, and so of the world
remember has_retried = false;   // whether it has been lost before on the way to this stop
remember looked_at = 0;         // the distance driven when it last saw to its visitors

fn stops() {
    if name == "" && tour_names().is_empty() { throw "the world has no tour"; }
    stops_of(if name == "" { tour_names()[0] } else { name })
}

fn index_now(point_name, before) {
    let all = stops();
    if point_name in all && (before >= all.len() || all[before] != point_name) { all.index_of(point_name) } else { before }
}

state walking {
    stop = index_now(bound_for, stop);
    when stop >= stops().len() => finishing;
    bound_for = stops()[stop];
    when battery.low && dock.known && battery.level < 0.85 => recharging;
    let leg = go_to(bound_for);
    message = point(bound_for).say;
    when leg.done || leg.reason == "near" => presenting;
    if leg.failed { trouble = leg.reason; }
    let is_lost = (leg.reason == "lost" || leg.reason == "ambiguous") && !pose.localised;
    when is_lost && was_sure && !has_retried => searching_again;
    when is_lost => needing_help;
    when leg.failed => skipping;
    let is_under_way = seconds_in_state > 1 && route.remaining > 3 && pose.localised;
    when lag_wait > 0 && is_under_way && odometry.distance - looked_at > LOOK_BACK_EVERY => looking_back;

    if pose.sure { was_sure = true; }
    if pose.localised { sure_at = clock; said = ""; }
    let status = if clock - sure_at > 12 && pose.lost { LOST } else if clock - sure_at > 4 { LOOKING } else { "" };
    if status != "" && status != said && said != LOST { say(status); said = status; }
}

// `go_to` gives up soon, since the world may be of another building. This one has fitted, so a crowd is the likelier cause.
state searching_again {
    on_enter { has_retried = true; }
    when true => walking;
}

state looking_back {
    on_enter { looked_at = odometry.distance; }
    let sees_someone = !sight.people.is_empty() && sight.people[0].range < NEAR_ENOUGH;
    if !turn(180).running {
        when sees_someone || wait(lag_wait).done => walking;
        if wait(1.5).done { speak("This way, please. I will wait for you."); }
    }
}

state recharging {
    on_enter { say("My battery is low. I will carry on when I have charged it."); }
    let charge = run(RECHARGE);
    when charge.failed => failed;
    when charge.done => walking;
}

state presenting {
    on_enter { looked_at = odometry.distance; }
    when message == "" || speak(message).done => pausing;
}

state pausing {
    when !(bound_for in stops()) || seconds_in_state >= point(bound_for).pause => moving_on;
}

state skipping {
    on_enter {
        let spoken = bound_for;
        spoken.replace("_", " ");
        say(`I cannot get to ${spoken}, so we will leave it out.`);
        missed = trouble;
    }
    when true => moving_on;
}

state moving_on {
    on_enter {
        if bound_for in stops() { stop = index_now(bound_for, stop) + 1; }
        bound_for = "";
        has_retried = false;
    }
    when true => walking;
}

state needing_help {
    on_enter { say(NEED_HELP); }
    when pose.localised => walking;
    when seconds_in_state > help_wait => failed(trouble);
}

state finishing {
    when lap == laps && missed != "" => failed(missed);
    when lap == laps => done;
    when seconds_in_state > 0 => next_lap;
}

state next_lap {
    on_enter { lap += 1; stop = 0; bound_for = ""; }
    when true => walking;
}
