// Drives 5 m east, steering by the heading that odometry and the corridor's lines give together.

const GAIN = 2;

state driving {
    drive(0.25, -GAIN * pose.heading);
    when hypot(odometry.x, odometry.y) >= 5 => done;
}
