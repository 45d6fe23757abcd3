// A behaviour of your own. Run it, then change it and save while the robot drives:
//
//     docent run office.world --robot robot.toml --behaviour behaviours/errand.rhai

const WAIT = 3;                 // seconds

state fetching in order {       // each line waits for the one before
    go_to("kitchen");
    say("One coffee, please.");
    wait(WAIT);
    go_to("lab");
    say("Here is your coffee.");
}
