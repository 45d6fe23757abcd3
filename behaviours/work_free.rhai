// Gets clear of something that the robot has touched, or is caught on.
// It turns to where there is most room, and drives a little way. Fails with "blocked".

remember way_out = guard.way_out;

state leaving {
    if !turn(way_out).running {
        let step = move(0.2);
        when step.done => done;
        when step.failed => failed;
    }
}
