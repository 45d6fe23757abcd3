// Gets clear of something that touches the robot's side, which bars the way back as well as the way on.
// It turns to where there is most room, and drives a little way. Fails with "blocked".

remember way_out = guard.way_out;

state leaving {
    if !turn(way_out).running {
        let step = move(0.2);
        when step.done => done;
        when step.failed => failed;
    }
}
