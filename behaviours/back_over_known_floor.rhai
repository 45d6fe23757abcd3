// Goes a little way back by the way that the robot came, and faces as before, so as to see the floor that was at its feet.
// Someone may stand close behind it, so it fails with "blocked" unless it has seen that floor, or driven over it.

remember way_back = guard.way_back;

state stepping {
    let is_known = floor_at(0.3 * cos(to_radians(way_back)), 0.3 * sin(to_radians(way_back))) == "free";
    when seconds_in_state == 0 && !is_known => failed("blocked");
    when !turn(way_back).running && !move(0.3).running && !turn(-way_back).running => done;
}
