// Drives 5 m, steering by the heading that the wheels alone give.

const GAIN = 2;

state driving {
    drive(0.25, -GAIN * odometry.heading);
    when hypot(odometry.x, odometry.y) >= 5 => done;
}
