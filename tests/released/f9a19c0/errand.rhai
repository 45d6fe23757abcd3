// Goes to the desk, and says so.
setting goal = "desk";
remember trips = 0;

state going {
    on_enter { trips += 1; }
    when go_to(goal).done => there;
}

state there {
    on_enter { say(`Trip ${trips} is over.`); }
    when seconds_in_state > 0.2 => done;
}
