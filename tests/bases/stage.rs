//! A simulated robot that runs in real time, for pretend devices to stand in front of.

use std::io::{Cursor, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread;
use std::time::{Duration, Instant};

use docent_drivers::Robot;
use docent_drivers::simulator::{Faults, Motors, Setup, Simulator, TICK, Truth};
use docent_engine::perception::RobotModel;
use docent_engine::primitives::Twist;
use docent_engine::primitives::geometry::Pose;
use docent_grammar::World;

/// Between the pretend wheels.
pub const TRACK: f64 = 0.235;

#[derive(Clone)]
pub struct Stage(Arc<Mutex<State>>);

pub struct State {
    pub twist: Twist,
    pub pan: f64,
    pub widest_pan: f64,
    pub odometry: Pose,
    /// How far the left and right wheels have rolled.
    pub wheels: [f64; 2],
    pub speeds: [f64; 2],
    pub jpeg: Arc<Vec<u8>>,
    pub truth: Truth,
    pub hang_ups: usize,
    pub is_over: bool,
    pub began: Instant,
    /// The seconds by which a rosbridge's pictures fall further behind in each second.
    pub queueing: f64,
    replies: usize,
}

impl Stage {
    /// With `motors` the robot takes powers, and counts nothing.
    pub fn new(world: &World, model: &RobotModel, motors: Option<Motors>) -> Self {
        let mut faults = Faults::default();
        faults.motors = motors;
        let mut simulator = Simulator::with_faults(world, model, Setup::default(), faults).unwrap();
        let (twist, odometry, jpeg, truth) = (Twist::STOP, Pose::identity(), Arc::default(), simulator.truth());
        let state = State {
            twist,
            pan: 0.0,
            widest_pan: 0.0,
            odometry,
            wheels: [0.0; 2],
            speeds: [0.0; 2],
            jpeg,
            truth,
            hang_ups: 0,
            is_over: false,
            began: Instant::now(),
            queueing: 0.0,
            replies: 0,
        };
        let stage = Self(Arc::new(Mutex::new(state)));
        let ours = stage.clone();
        thread::spawn(move || {
            while !ours.state().is_over {
                let (began, twist) = (Instant::now(), ours.state().twist);
                simulator.drive(twist);
                simulator.pan(ours.state().pan);
                let (senses, mut jpeg) = (simulator.sense(), Cursor::new(Vec::new()));
                senses.frame.unwrap().picture.to_rgb().write_to(&mut jpeg, image::ImageFormat::Jpeg).unwrap();
                let (odometry, mut state) = (senses.base.unwrap().odometry, ours.state());
                let step = state.odometry.inv_mul(&odometry);
                let lead = step.rotation.angle() * TRACK / 2.0;
                state.speeds = [step.translation.x - lead, step.translation.x + lead].map(|rolled| rolled / TICK);
                state.wheels = [0, 1].map(|side| state.wheels[side] + state.speeds[side] * TICK);
                (state.odometry, state.jpeg, state.truth) = (odometry, Arc::new(jpeg.into_inner()), simulator.truth());
                state.widest_pan = state.widest_pan.max(state.pan);
                drop(state);
                thread::sleep(Duration::from_secs_f64(TICK).saturating_sub(began.elapsed()));
            }
        });
        stage
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }

    pub fn set_wheels(&self, left: f64, right: f64) {
        self.state().twist = Twist { speed: left.midpoint(right), turn: (right - left) / TRACK };
    }

    /// From -255 to 255.
    pub fn set_powers(&self, powers: [f64; 2]) {
        self.state().twist = Twist::of_powers(powers.map(|power| power / 255.0));
    }

    /// True once, when the robot is well under way. The wheels stop, as they do when a controller restarts.
    pub fn should_hang_up(&self) -> bool {
        let mut state = self.state();
        let is_time = state.hang_ups == 0 && state.truth.distance > 0.6;
        if is_time {
            (state.hang_ups, state.twist) = (1, Twist::STOP);
        }
        is_time
    }

    /// Whether the next reply comes with noise. Now and then it first waits, so that the reply is late.
    pub fn is_garbled(&self) -> bool {
        self.state().replies += 1;
        let count = self.state().replies;
        if count % 97 == 50 {
            thread::sleep(Duration::from_millis(130));
        }
        count % 13 == 7
    }

    /// Writes a reply in pieces, sometimes late and sometimes after noise.
    pub fn reply(&self, out: &mut impl Write, reply: &[u8], noise: &[u8]) -> std::io::Result<()> {
        let noise = if self.is_garbled() { noise } else { &[] };
        [noise, reply].concat().chunks(5).try_for_each(|piece| out.write_all(piece))
    }

    /// The next picture after this one, unless the test is over.
    pub fn picture_after(&self, last: &Arc<Vec<u8>>) -> Option<Arc<Vec<u8>>> {
        while !self.state().is_over {
            let newest = self.state().jpeg.clone();
            if !Arc::ptr_eq(&newest, last) && !newest.is_empty() {
                return Some(newest);
            }
            thread::sleep(Duration::from_millis(5));
        }
        None
    }

    /// Serves each connection to a new loopback port on a thread of its own, and gives the address.
    pub fn listen(&self, serve: fn(Self, TcpStream) -> Option<()>) -> String {
        let (listener, stage) = (TcpListener::bind("127.0.0.1:0").unwrap(), self.clone());
        let address = listener.local_addr().unwrap().to_string();
        thread::spawn(move || {
            for (client, stage) in listener.incoming().flatten().zip(std::iter::repeat(stage)) {
                client.set_nodelay(true).unwrap();
                thread::spawn(move || serve(stage, client));
            }
        });
        address
    }
}
