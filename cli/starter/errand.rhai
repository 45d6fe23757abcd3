// A behaviour of your own. Run it, then change it and save while the robot drives:
//
//     docent run office.world --robot robot.toml --behaviour behaviours/errand.rhai

const WAIT = 3;                 // seconds

state fetching {                // the first state is the start
    let leg = go_to("kitchen");
    when leg.done => asking;
    when leg.failed => failed;
}

state asking {
    on_enter { say("One coffee, please."); }
    when seconds_in_state > WAIT => delivering;
}

state delivering {
    let leg = go_to("lab");
    if leg.done { say("Here is your coffee."); }
    when leg.done => done;
    when leg.failed => failed;
}
