// Drives onto the nearest dock, and is done once the battery has charged for two seconds.
// It steers by the dock's marker. With none, a base that can home is left to do that, and any other goes by its pose.
// Fails with "no_dock", "no_battery", "no_marker", "blocked" or "no_charge", or for the reason that `go_to` gave.

setting tries = 3;
setting homing_patience = 90;   // seconds that a base may take to find the dock by itself

const LOOK_AHEAD = 0.55;        // it steers for the spot on the dock's middle line that is this far ahead
const OFF_LINE = 0.03;          // it would miss the contacts, if it were farther than this to one side of them
const ASKEW = 14;
const PAST_CONTACTS = 0.035;    // it pushes no farther than this in search of a charge

remember goal = "";
remember tried = 0;
remember why = "";
remember aim = 0;
remember asked = false;

// The bearing of that spot, or of the contacts once they are nearer.
fn bearing() {
    let ahead = dock.ahead + robot.radius;
    let skew = to_radians(dock.skew);
    let short = max(0, ahead * cos(skew) + dock.left * sin(skew) - LOOK_AHEAD);
    to_degrees(atan(dock.left - short * sin(skew), ahead - short * cos(skew)))
}

state starting {
    when !dock.known => failed("no_dock");
    when battery.charging => confirming;
    when battery.known => approaching;
    // Some bases tell of it only once a second.
    when seconds_in_state > 5 => failed("no_battery");
}

state approaching {
    on_enter { goal = dock.approach; asked = false; }
    when battery.charging => confirming;
    let leg = go_to(goal);
    when leg.done => facing;
    if leg.failed { why = if leg.reason == "near" { "blocked" } else { leg.reason }; }
    when leg.failed => retrying;
}

state facing {
    on_enter { aim = to_degrees(atan(dock.left, dock.ahead + robot.radius)); why = "no_marker"; }
    when robot.restarted => starting;
    if !turn(aim).running {
        when !dock.has_marker && dock.can_home => homing;
        when (dock.seen || !dock.has_marker) && wait(0.5).done => creeping;
        when wait(10).done => retrying;
    }
}

state homing {
    on_enter { why = "no_charge"; }
    seek_dock();
    when battery.charging => confirming;
    when seconds_in_state > homing_patience || !dock.known => retrying;
}

state creeping {
    docking();
    when battery.charging => confirming;
    why = if guard.reason == "" || guard.reason == "bump" { "no_charge" } else { "blocked" };
    when robot.restarted || guard.reason == "bump" || dock.ahead > 2 => backing_off;
    when dock.ahead < 0.06 && (abs(dock.left) > OFF_LINE || abs(dock.skew) > ASKEW) => backing_off;
    when dock.ahead < -PAST_CONTACTS || guard.held_for > 25 || seconds_in_state > 90 => backing_off;
    if guard.held_for > 3 && !asked { say("Please let me get to my charger."); asked = true; }
    let speed = if abs(bearing()) > 25 { 0 } else { clamp(0.5 * dock.ahead, 0.04, 0.2) };
    drive(speed, clamp(2 * bearing(), -40, 40));
}

state confirming {
    when !battery.charging && dock.ahead < 0.1 => creeping;
    when !battery.charging => approaching;
    when seconds_in_state > 2 => done;
}

// It cannot turn on the dock, and has only just driven over the floor behind it.
state backing_off {
    docking();
    drive(-0.06, 0);
    when dock.ahead > 0.12 || seconds_in_state > 6 => retrying;
}

state retrying {
    on_enter { tried += 1; print(`warning: try ${tried} at the dock failed: ${why}`); }
    when tried >= tries => failed(why);
    // What held it may lie too near to be seen, and may have gone.
    when seconds_in_state > 2 && (why != "blocked" || !run("back_over_known_floor").running) => starting;
}
