// Looks after a museum day after day. While it is open, the robot waits at its meeting point, and gives a tour when a visitor
// asks for one or the timetable says so. It charges when it must, and spends the night on its dock. It never ends.

setting opens = "9:00";
setting closes = "17:00";
setting closed_on = "";         // such as "monday, tuesday"
setting every = 30;             // minutes between tours, from opening time; with 0, only those below and on request
setting timetable = "";         // such as "10:00, 11:30"; it takes the place of `every`
setting name = "";              // the tour on the timetable; by default, the world's first
setting meet = "";              // the point at which it waits; by default, that tour's last stop
setting lag_wait = 10;          // seconds to wait for visitors who have fallen behind
setting least_charge = 0.35;    // with less than this, it charges before the next tour
setting dark_patience = 604800; // seconds to stand and wait for the lights, before it fails with "blind"

const LATEST_START = 10;        // a tour that is more minutes late than this is left out
const WEEK = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const NEED_HELP = "I need help. Please show me where I am.";

remember served = 0;            // the number of the last request that was answered
remember last_start = -1;       // the minute of the last timetabled tour
remember chosen = "";
remember tours_given = 0;
remember has_begun = false;
remember has_retried = false;   // whether it has been lost before on this way to the meeting point

fn usual_tour() {
    if name == "" && tour_names().is_empty() { throw "the world has no tour"; }
    if name == "" { tour_names()[0] } else { name }
}

fn hour(time) { hours_of(time)[0] }

// The days that `closed_on` names, each of which may be cut down to three letters.
fn closed_days() {
    let days = [];
    let words = closed_on.to_lower();
    for mark in [",", ";", "."] { words.replace(mark, " "); }
    for word in words.split() {
        let found = days.len();
        for day in WEEK { if word.len() >= 3 && `${day}s`.starts_with(word) { days.push(day); } }
        if days.len() == found && !(word in ["", "and"]) { throw `expected days such as "monday, tuesday" for closed_on, found "${word}"`; }
    }
    days
}

fn times_in(title, text) {
    try { return hours_of(text); } catch (why) { throw `in the setting ${title}: ${why}`; }
}

// A wrong setting must show at once, and not at opening time with nobody there.
fn check_settings() {
    for pair in [["opens", opens], ["closes", closes]] {
        if times_in(pair[0], pair[1]).len() != 1 { throw `expected one time, such as "9:30", for ${pair[0]}, found "${pair[1]}"`; }
    }
    times_in("timetable", timetable);
    closed_days();
    if !(usual_tour() in tour_names()) { throw `the world has no tour "${name}"; it has ${tour_names()}`; }
    if meet != "" && !meet.starts_with("(") { point(meet); }
    if every < 0 { throw `expected 0 or more minutes for every, found ${every}`; }
    if least_charge < 0 || least_charge > 0.85 { throw `expected a share from 0 to 0.85 for least_charge, found ${least_charge}`; }
    if hour(closes) < hour(opens) { print(`warning: it is open through the night, from ${opens} to ${closes}; five in the afternoon is 17:00`); }
    if !dock.known { print("warning: the world has no dock, so the robot will never charge"); }
}

fn is_open() {
    let has_opened = wall_clock.hour >= hour(opens);
    let has_closed = wall_clock.hour >= hour(closes);
    let is_within = if hour(opens) < hour(closes) { has_opened && !has_closed } else { has_opened || !has_closed };
    !wall_clock.known || (is_within && !(wall_clock.weekday in closed_days()))
}

// The minute at which the tour that is now due should have begun, or -1.
fn due(last_start) {
    let now = 60 * wall_clock.hour;
    let starts = [];
    for start in hours_of(timetable) { starts.push(60 * start); }
    if starts.is_empty() && every > 0 { starts.push(now - (now - 60 * hour(opens) + 1440) % 1440 % every); }
    for start in starts {
        let minute = 1440 * wall_clock.day + to_int(round(start));
        if wall_clock.known && now >= start && now < start + LATEST_START && minute != last_start { return minute; }
    }
    -1
}

fn is_wanted(served, last_start) { request.number != served || due(last_start) >= 0 }

fn needs_charge() { dock.known && battery.known && (battery.level < least_charge || (battery.low && battery.level < 0.85)) }

state deciding {
    on_enter { if !has_begun { check_settings(); } has_begun = true; }
    when !is_open() => closed;
    when needs_charge() => charging;
    when true => gathering;
}

state gathering {
    let way = go_to(if meet == "" { stops_of(usual_tour())[-1] } else { meet });
    when !is_open() || needs_charge() => deciding;
    when way.failed && !pose.localised && !has_retried => searching_again;
    when way.failed && !pose.localised => needing_help;
    when !way.running => waiting;
}

state searching_again {
    on_enter { has_retried = true; }
    when true => deciding;
}

state waiting {
    on_enter { has_retried = false; }
    when !is_open() || needs_charge() => deciding;
    when is_wanted(served, last_start) => welcoming;
}

state welcoming {
    on_enter {
        chosen = if request.number != served && request.tour in tour_names() { request.tour } else { usual_tour() };
        served = request.number;
        if due(last_start) >= 0 { last_start = due(last_start); }
    }
    when speak("Welcome! The tour begins now. Please follow me.").done => touring;
}

state touring {
    when !(chosen in tour_names()) => deciding;
    let visit = run("tour", #{ name: chosen, lag_wait: lag_wait });
    when visit.failed && !pose.localised => needing_help;
    when !visit.running => thanking;
}

state thanking {
    on_enter { tours_given += 1; }
    when speak("That is the end of the tour. Thank you for coming.").done => deciding;
}

state charging {
    on_enter { if !battery.charging { say("I am going to charge my battery."); } }
    let charge = run("recharge");
    when !is_open() => closed;
    when charge.failed => failed;
    when charge.done || (is_wanted(served, last_start) && battery.level > least_charge + 0.25 && !needs_charge()) => gathering;
    if request.number != served && battery.level < least_charge + 0.2 {
        say("I am sorry, I must charge my battery first.");
        served = request.number;
    }
}

state closed {
    on_enter { if !battery.charging { say("We are closed now. Good night!"); } }
    if dock.known && battery.known { run("recharge", #{ full: 2 }); }
    when is_open() => deciding;
    if request.number != served { say(`I am sorry, we are closed. We open at ${opens}.`); served = request.number; }
}

// If nobody comes, it has another try by itself.
state needing_help {
    on_enter { say(NEED_HELP); }
    when (pose.localised && seconds_in_state > 1) || seconds_in_state > 60 => deciding;
}
