// Follows the corridor to the nth door on one side, and stops abreast of it or goes in. It needs no map.
// Doors count from the first that the camera sees. Fails with "no_door" or "blocked".

import "doorways" as doorways;

setting nth = 1;
setting side = "left";
setting open_only = false;      // whether closed doors are left out of the count
setting enter = false;
setting farthest = 50;          // metres to search
setting speed = 0.45;

remember passed = [];           // the ids of the doors counted
remember target = [0, 0];

fn is_wanted(door) {
    if side != "left" && side != "right" { throw "`side` is \"left\" or \"right\""; }
    door.side == side && (doorways::is_open(door) || !open_only)
}

state searching {
    let walk = run("corridor_follow", #{ speed: speed, distance: farthest, turns: false });
    for door in sight.doors {
        // A door is counted as the camera loses it, when the most is known of it.
        if is_wanted(door) && door.x < 0.7 && door.x > -0.3 && !(door.id in passed) {
            passed.push(door.id);
            print(`Door ${passed.len()} on the ${side}`);
            let axis_at = to_radians(door.through + if side == "left" { -90 } else { 90 });
            let along = door.x * cos(axis_at) + door.y * sin(axis_at);
            target = spot(along * cos(axis_at), along * sin(axis_at));
            when passed.len() >= nth => stopping;
        }
    }
    when !walk.running => failed("no_door");
}

state stopping {
    limit_speed(speed);
    let last = head_for(target);
    when !last.running && enter => entering;
    when last.done => done;
    when last.failed => failed("blocked");
}

state entering {
    let pass = run("door_pass", #{ side: side });
    when pass.done => done;
    when pass.failed => failed;
}
