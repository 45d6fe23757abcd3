// Guan's navigator, with no map: along a corridor to its end, then left, or else right, or else back.
// It is done when it has traced its way back to where it began. Fails with "too_big" or "blocked".

setting speed = 0.4;

const A_PATH = 1.9;             // so much floor straight ahead is a way on

remember home = spot(0, 0);
remember tracing = false;
remember swing = 0;

// A shine on the floor can cut a few columns short, so most of those ahead are enough.
fn is_path() {
    let ahead = sight.floor.filter(|column| abs(column.bearing) < 12);
    ahead.filter(|column| column.range > A_PATH).len() > 0.55 * ahead.len()
}

// A quarter turn, squared up to the walls.
fn quarter(side) { 90 * side + if abs(walls.bearing) < 20 { walls.bearing } else { 0 } }

state travelling {
    let leg = run("guan_corridor", #{ speed: speed });
    when leg.done => searching_left;
    when leg.failed => failed;
}

state searching_left {
    on_enter { swing = quarter(1); }
    let look = turn(swing);
    when !look.running && !is_path() => searching_right;
    when !look.running && tracing => tracing_back;
    when !look.running => travelling;
}

state searching_right {
    let look = turn(-180);
    when !look.running && !is_path() && tracing => done;
    when !look.running && !is_path() => turning_back;
    when !look.running && tracing => tracing_back;
    when !look.running => travelling;
}

state turning_back {
    on_enter { tracing = true; }
    let about = turn(-90);
    when !about.running => tracing_back;
}

state tracing_back {
    let start = way_to(home);
    when start.range < 1.2 && start.ahead < 0.1 => done;
    let leg = run("guan_corridor", #{ speed: speed });
    when leg.done => searching_left;
    when leg.failed => failed;
}
