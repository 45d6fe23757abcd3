// Gets to a point from anywhere, and is done only when sure of being there.
// Fails with "no_route", "blocked", "stuck", "lost", "ambiguous", "unsure" or "unverified", or with "near" if something
// stands on the point, and the robot has stopped short of it.

setting goal = "";
setting patience = 12;          // seconds to wait for the way to clear before looking for another

const LONGEST_SEARCH = 240;     // seconds without knowing where it is
const LONGEST_RECOVERY = 150;   // the same, after it has known or been told: the world is then likelier to be wrong
const LONGEST_MISFIT = 100;     // the same, if what it sees fits nowhere in the world
const LONGEST_STUCK = 10;       // seconds of spinning the wheels in one place
const MOST_DETOURS = 5;
const MOST_SETBACKS = 15;       // second looks and detours, with no new ground gained
const CLOSE_ENOUGH = 0.35;
const CLOSE_LOOK = 0.3;         // the gap from which it looks again at what seems to stand on the goal
const SEARCH_TAKES = 4;         // seconds in which the belief tests a start that it was told, after a look round

remember search_ends = 0;       // when to give up, unless the pose is found
remember misfit = 0;            // seconds in which no pose was likely, less those in which one was
remember counted_at = clock;
remember held_at = 0;           // the distance left when the way was last shut
remember looks = 0;             // second looks taken there
remember asked = false;
remember met_at = -1e9;         // when a person was last in sight
remember detours = 0;
remember setbacks = 0;
remember least_left = 1e9;      // the least distance that has been left
remember checks = 0;            // visits to the goal without being sure of it
remember peek = 0;              // the bearing of the last look aside
remember peeked_at = [-9, -9];  // and where the wheels had it then
remember approach = 0;          // the metres to drive for that look
remember leg_end = "";
remember leg_by = "";

fn doubt() {
    if pose.lost || pose.elsewhere > 0.5 { "lost" } else if pose.ambiguous { "ambiguous" } else { "unsure" }
}

// The seconds to add to `misfit`.
fn misfit_since(time) {
    if pose.elsewhere > 0.5 { clock - time } else if pose.sure { time - clock } else { 0 }
}

state starting {
    search_ends = clock + LONGEST_SEARCH;
    when is_remembered(goal) => remembering;
    when pose.localised => travelling;
    when true => looking_round;
}

state remembering {
    let way = run("follow_viewpath", #{ goal: goal, patience: patience });
    when way.done => done;
    when way.failed => failed;
}

// Drives as if the likeliest pose were true. What it sees on the way settles whether it is.
state travelling {
    let trip = drive_to(goal);
    when odometry.stuck_for > LONGEST_STUCK => failed("stuck");
    when pose.lost => looking_round;
    when trip.done => arriving;
    misfit = max(0, misfit + misfit_since(counted_at));
    counted_at = clock;
    when (clock > search_ends || misfit > LONGEST_MISFIT) && !pose.localised => failed(doubt());
    if pose.localised { search_ends = clock + LONGEST_RECOVERY; }
    if abs(route.remaining - held_at) > 1.5 { looks = 0; asked = false; }
    if route.remaining < least_left - 1 { least_left = route.remaining; setbacks = 0; }
    when setbacks > MOST_SETBACKS => failed("blocked");
    if route.blocked_for > 2 && !asked { say("Please let me pass."); asked = true; held_at = route.remaining; }

    // A person will soon move on, so the robot waits longer before it takes a second look.
    if !sight.people.is_empty() { met_at = clock; }
    let stuck = trip.reason == "stuck" || guard.reason == "bump";
    let held_up = stuck || route.blocked_for > if clock - met_at < patience { 0.7 * patience } else { 1.5 };
    when stuck && looks < 3 => working_free;
    when held_up && looks == 0 => backing_off;
    when (held_up || trip.failed) && !pose.localised => exploring;
    let may_close_in = route.goal_taken && route.blocked_for > patience - 4 && looks == 1 && !mover.seen;
    when may_close_in && room_towards(bearing_to(goal)) > 2 * CLOSE_LOOK => closing_in;
    when route.goal_taken && route.blocked_for > patience && pose.sure => stopping_short;
    let may_sidestep = route.blocked_for > patience - 4 && looks == 1 && !mover.seen && !route.goal_taken;
    when may_sidestep && max(room_towards(70), room_towards(-70)) > 0.5 => sidestepping;
    when stuck || route.blocked_for > if looks == 2 && !route.goal_taken { 4 } else { patience } => detouring;
    when trip.reason == "blocked" => retrying;
    when trip.failed => failed;

    let worth_a_look = (unseen.landmark && !pose.sure) || (!pose.localised && unseen.floor);
    when worth_a_look && hypot(odometry.x - peeked_at[0], odometry.y - peeked_at[1]) > 3.5 => peeking;
    when seconds_in_state > 0 && route.by != "" && route.next != leg_end && pose.localised => handing_over;
}

// A doorway passed with the camera facing ahead may never be seen for what it is.
state peeking {
    on_enter { peek = unseen.bearing; peeked_at = [odometry.x, odometry.y]; }
    let glance = look(peek);
    when !glance.running => travelling;
}

// A connection that says `by NAME` is driven by that behaviour, as far as its end.
state handing_over {
    on_enter { leg_end = route.next; leg_by = route.by; peek = bearing_to(leg_end); }
    when abs(peek) < 40 || !turn(peek).running => handed_over;
}

state handed_over {
    let leg = run(leg_by);
    let has_passed = distance_to(leg_end) < 2 && abs(bearing_to(leg_end)) > 80 && seconds_in_state > 3;
    when !leg.running || !pose.localised || distance_to(leg_end) < 0.5 || has_passed => travelling;
}

// The camera cannot see the floor just ahead, so what was there may have gone unnoticed.
state backing_off {
    on_enter { held_at = route.remaining; looks += 1; setbacks += 1; }
    when seconds_in_state == 0 && room_towards(0) > 0.3 => glancing;
    when !run("back_over_known_floor").running => glancing;
}

state working_free {
    on_enter { held_at = route.remaining; looks += 1; setbacks += 1; }
    when !run("work_free").running => travelling;
}

// Before a long way round, a look from one side: a reflection moves with the viewer, and an obstacle does not.
state sidestepping {
    on_enter { looks += 1; peek = if room_towards(70) > room_towards(-70) { 70 } else { -70 }; }
    if !turn(peek).running && !move(0.3).running {
        when !turn(-1.25 * peek).running => travelling;
    }
}

// From afar a rug can seem to stand on the goal. Driving up to it shows that it is flat.
state closing_in {
    on_enter { looks += 1; peek = bearing_to(goal); approach = min(room_towards(peek) - CLOSE_LOOK, 1.2); }
    when !turn(peek).running && !move(approach).running => travelling;
}

state glancing {
    let left = turn(40);
    if !left.running {
        let right = turn(-80);
        when !right.running => travelling;
    }
}

state detouring {
    on_enter { avoid_blockage(); detours += 1; setbacks += 1; looks = 0; }
    when detours > MOST_DETOURS => failed("blocked");
    when true => travelling;
}

// Every way has been found shut, but one of them may have opened since.
state retrying {
    on_enter { forget_blockages(); detours += 1; }
    when detours > MOST_DETOURS => failed("blocked");
    when true => travelling;
}

state stopping_short {
    on_enter { print(`Stopped ${round(100 * distance_to(goal)) / 100.0} m from ${goal}, which something stands on.`); }
    when true => failed("near");
}

state looking_round {
    let look = turn(360);
    when pose.sure => travelling;
    when !look.running && pose.lost => exploring;
    when !look.running => travelling;
}

state exploring {
    on_enter { forget_blockages(); }
    let wander = explore();
    misfit = max(0, misfit + misfit_since(counted_at));
    counted_at = clock;
    when (clock > search_ends || misfit > LONGEST_MISFIT) && !pose.localised => failed(doubt());
    when pose.localised || (pose.ambiguous && seconds_in_state > 4) => travelling;
    when wander.failed && pose.lost => failed("lost");
    when wander.failed => backing_off;
    when seconds_in_state > 20 => looking_round;
}

// One corner is much like another, so a robot that was only told that it is at its goal looks all round first.
state arriving {
    when pose.sure && odometry.distance > CLOSE_ENOUGH => verifying;
    let look = turn(360);
    when !look.running && pose.sure => verifying;
    when !look.running && (!pose.localised || odometry.distance > 3 || wait(SEARCH_TAKES).done) => finding_bearings;
}

// This may be the goal, or only somewhere like it. Goes to look at whatever tells them apart.
state finding_bearings {
    on_enter { checks += 1; }
    let errand = find_bearings();
    let nowhere_to_look = errand.reason == "ambiguous";
    when pose.sure => travelling;
    when checks > 8 || (nowhere_to_look && checks > 2) => failed(doubt());
    when nowhere_to_look => exploring;
    when !errand.running => looking_round;
}

state verifying {
    when robot.restarted || distance_to(goal) > CLOSE_ENOUGH => travelling;
    let check = verify(goal);
    when check.failed => failed;
    when check.done => facing;
}

state facing {
    when robot.restarted || !pose.localised || distance_to(goal) > CLOSE_ENOUGH => travelling;
    when !point(goal).has_facing => done;
    let last_turn = face(point(goal).facing);
    when last_turn.failed => failed("blocked");
    when last_turn.done => done;
}
