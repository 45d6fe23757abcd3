// Drives 5 m with both wheels at one speed, which is straight on as far as the wheels can tell.

state driving {
    drive(0.25, 0);
    when odometry.distance >= 5 => done;
}
