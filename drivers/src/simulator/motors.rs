//! Cheap motors with no encoders, which take power in place of a speed. Metres and seconds.

use docent_engine::primitives::Twist;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

/// What a base's motors do with their power.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Motors {
    /// Of each side, at full power.
    full_speeds: [f64; 2],
    /// The power below which each side stands still, and how much more it takes to turn on the spot.
    dead_bands: [f64; 2],
    scrub: f64,
    /// The speed grows as this power of what is left, so the first of it counts most.
    bend: f64,
    /// The time constant with which a side comes to its speed.
    lag: f64,
}

impl Motors {
    /// Those of a toy robot. The seed picks them.
    pub fn cheap(seed: u64) -> Self {
        let mut random = Pcg32::seed_from_u64(seed ^ 0x3070_75c4);
        let (full_speed, dead_band) = (random.random_range(0.6..1.2), random.random_range(0.12..0.35));
        Self {
            full_speeds: [(); 2].map(|()| full_speed * random.random_range(0.93..1.07)),
            dead_bands: [(); 2].map(|()| dead_band + random.random_range(-0.015..0.015)),
            scrub: random.random_range(0.0..0.15),
            bend: random.random_range(0.8..1.0),
            lag: random.random_range(0.08..0.22),
        }
    }

    /// How the wheels turn after so many more seconds of a command.
    pub(super) fn respond(&self, now: Twist, command: Twist, half_track: f64, seconds: f64) -> Twist {
        let powers @ [left, right] = command.as_powers();
        let scrub = self.scrub * (right - left).abs() / (left.abs() + right.abs()).max(1e-9);
        let [left, right] = [0, 1].map(|side| {
            let spare = (powers[side].abs() - self.dead_bands[side] - scrub).max(0.0) / (1.0 - self.dead_bands[side]);
            (self.full_speeds[side] * spare.powf(self.bend)).copysign(powers[side])
        });
        let approach = |now: f64, aim: f64| aim + (now - aim) * (-seconds / self.lag).exp();
        Twist {
            speed: approach(now.speed, left.midpoint(right)),
            turn: approach(now.turn, (right - left) / (2.0 * half_track)),
        }
    }
}
