// Gets to a point over taught viewpaths, as Qualnav would. `go_to` runs it where a world has no other way there.
// Fails with "lost" when no view is recognised, or with "no_route", "blocked" or "unsure".

setting goal = "";
setting patience = 12;          // seconds to wait for the way to clear before looking for another
setting shortcuts = true;       // whether it looks aside for them; one that comes into view is always taken

const CLOSE_ENOUGH = 0.15;
const MOST_SEARCHES = 4;
const HUNCH = 2.5;              // metres that it goes on with no familiar view, before it looks round
const FAMILIAR = 0.65;          // likenesses: of a view that is worth following,
const RECOGNISED = 0.55;        // and of the goal's own

remember searches = 0;          // looks round since it last got anywhere
remember searched_at = 0;
remember hunches = 0;           // how often that has happened since it was last localised
remember sure_at = odometry.distance;
remember looks = 0;             // second looks at a way that is shut
remember held_at = 0;
remember detours = 0;
remember checks = 0;            // arrivals without being sure
remember peek = 0;
remember peeked_at = -9;        // the distance driven at the last look for a shortcut
remember strategy = "";

state recalling {
    when pose.localised => following;
    when seconds_in_state > 1.5 && !pose.lost => following;
    when seconds_in_state > 1.5 => looking_round;
}

// A view is recognised only from about the way that it faced.
state looking_round {
    on_enter {
        if odometry.distance - searched_at > 4 { searches = 0; }
        searches += 1;
        searched_at = odometry.distance;
        sure_at = searched_at;
    }
    when searches > MOST_SEARCHES => giving_up;
    drive(0, 30);
    when pose.localised => following;
    when seconds_in_state > 13 && pose.lost && searches > 1 => giving_up;
    when seconds_in_state > 13 && pose.lost => looking_round;
    when seconds_in_state > 13 => following;
}

state giving_up {
    on_enter { say("I am lost. I have not been taught this place."); }
    when true => failed("lost");
}

state following {
    let trip = retrace(goal);
    if pose.localised { hunches = 0; }
    if pose.localised || memory.likeness > FAMILIAR { sure_at = odometry.distance; }
    if odometry.distance - sure_at > HUNCH { hunches += 1; }
    when hunches > 1 => giving_up;
    when pose.lost || odometry.distance - sure_at > HUNCH => looking_round;
    when trip.done => facing;
    if route.strategy != strategy && route.strategy != "" { strategy = route.strategy; print(`By ${strategy}`); }

    if abs(route.remaining - held_at) > 1.5 { looks = 0; }
    let stuck = trip.reason == "stuck" || guard.reason == "bump";
    when stuck && looks < 3 && room_towards(180) < 0.1 => working_free;
    when (stuck && looks < 3) || (route.blocked_for > 1.5 && looks == 0) || (route.blocked_for > 6 && looks == 1) => backing_off;
    when stuck || route.blocked_for > patience || trip.reason == "blocked" => detouring;
    when trip.failed => failed;
    when shortcuts && route.may_cut && odometry.distance - peeked_at > 2 => peeking;
}

state peeking {
    on_enter { peek = route.cut_bearing; peeked_at = odometry.distance; }
    when !look(peek).running => following;
}

state backing_off {
    on_enter {
        if looks == 1 { say("Please let me pass."); }
        held_at = route.remaining;
        looks += 1;
    }
    if !run("back_over_known_floor").running && !turn(40).running {
        when !turn(-80).running => following;
    }
}

state working_free {
    on_enter { held_at = route.remaining; looks += 1; }
    when !run("work_free").running => following;
}

// Another viewpath may lead round. If none does, this one is tried again.
state detouring {
    on_enter {
        detours += 1;
        looks = 0;
        if detours % 2 == 1 { avoid_blockage(); } else { forget_blockages(); }
    }
    when detours > 6 => failed("blocked");
    when true => following;
}

// The goal's own view is the proof of having arrived.
state facing {
    when pose.lost => looking_round;
    when !point(goal).has_facing || !face(point(goal).facing).running => confirming;
}

state confirming {
    on_enter { checks += 1; }
    if seconds_in_state > 0.5 {
        when distance_to(goal) > CLOSE_ENOUGH && checks < 4 => following;
        when pose.sure && memory.likeness > RECOGNISED && distance_to(goal) < 2 * CLOSE_ENOUGH => done;
    }
    when seconds_in_state > 3 && checks < 4 => glancing;
    when seconds_in_state > 3 && (!pose.localised || memory.likeness < RECOGNISED) => giving_up;
    when seconds_in_state > 3 => failed("unsure");
}

state glancing {
    if !look(35).running {
        when !look(-35).running => facing;
    }
}
