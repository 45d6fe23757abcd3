// What the local map says of a door that the camera has found.

// Seen along its wall, an open door can pass for a shut one. The floor that was seen beyond it settles that.
fn is_open(door) {
    let way = to_radians(door.through);
    let seen = 0;
    for across in [-0.3, -0.15, 0, 0.15, 0.3] {
        if floor_at(door.x + 0.2 * cos(way) - across * sin(way), door.y + 0.2 * sin(way) + across * cos(way)) == "free" { seen += 1; }
    }
    door.open || seen >= 2
}
