// Turns and roams until the camera and the wheels have been measured, or time is up. `docent calibrate --drive` runs it.

setting seconds = 120;

remember began_at = clock;

// Starts and stops show the latency, and a wide turn shows the lens and the wheels' track.
state swinging {
    when robot.measured || clock - began_at > seconds => done;
    when !turn(80).running && !turn(-160).running && !turn(80).running => roaming;
}

// Driving straight shows the camera's yaw and height.
state roaming {
    when robot.measured || clock - began_at > seconds => done;
    when !run("wander", #{ speed: 0.3, distance: 3 }).running => swinging;
}
