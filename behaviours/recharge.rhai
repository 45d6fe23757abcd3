// Docks, and is done when the battery is nearly full. Whatever drives next backs the robot off the dock first.
// If it cannot dock, it asks for help and keeps trying. Fails only with "no_dock" or "no_battery".

setting full = 0.9;             // the level to charge to; over 1, it stays on the dock for good
setting dark_patience = 86400;  // seconds to wait for the lights, before it fails with "blind"

const NEED_HELP = "I need help. I cannot get onto my charger.";
const TOPPED_OUT = 1800;        // an old battery is as full as it gets once it has not risen for so many seconds

remember failures = 0;
remember best = 0;
remember best_at = clock;

state going_home {
    let attempt = run("dock");
    when attempt.done => charging;
    when attempt.reason == "no_dock" || attempt.reason == "no_battery" => failed;
    when attempt.failed => waiting;
}

state charging {
    on_enter { failures = 0; best = 0; }
    if battery.level > best + 0.01 { best = battery.level; best_at = clock; }
    when battery.level >= full || (full <= 1 && clock - best_at > TOPPED_OUT) => done;
    when !battery.charging && wait(3).done => going_home;
}

// Whoever was in the way may have gone by the second attempt.
state waiting {
    on_enter { failures += 1; if failures > 1 { say(NEED_HELP); } }
    when battery.charging || seconds_in_state > min(15 * failures, 120) => going_home;
}
