//! Runs a scenario once, and keeps what the judge and the picture need. Only this side sees the simulator's truth.

use std::collections::BTreeSet;

use docent_drivers::Robot;
use docent_drivers::simulator::{Contact, Intervention, Setup, SimulatorError, Truth};
use docent_engine::localisation::{Certainty, Estimate};
use docent_engine::primitives::Senses;
use docent_engine::primitives::geometry::{Point, Pose, Vector, least_by, position};
use docent_engine::scripting::ScriptEvent;
use docent_engine::static_map::SiteMemory;
use docent_engine::{Event, Order, Outcome, Program, TickInputs};
use docent_grammar::model;

use super::events::Happening;
use super::evidence::Evidence;
use super::process::Process;
use super::zones::Warden;
use super::{Scenario, rough_plan};
use crate::drawing::{Mark, Overlay, Trail};
use crate::session::black_box::CALL_FOR_HELP;

/// A robot that claims to have arrived must be this near.
const ARRIVAL_RADIUS: f64 = 0.5;
/// The trail has a place for each this many metres.
const TRAIL_STEP: f64 = 0.05;

/// A run of hours keeps only its last places and lines, so that its memory shows the engine's.
const MOST_KEPT: usize = 20_000;
/// A change of steering counts as a reversal when the robot turns this fast one way and then the other, in radians a second.
const STEERING: f64 = 0.35;
/// Below this many metres a second it is turning on the spot, which is not steering.
const DRIVING: f64 = 0.01;

/// What happened with one seed.
#[derive(Debug, Default)]
pub struct Trial {
    /// Why it did not pass.
    pub failure: Option<String>,
    /// Whether the robot claimed to have arrived somewhere that it had not.
    pub claimed_wrongly: bool,
    /// Simulated time.
    pub seconds: f64,
    /// How far the robot really drove.
    pub distance: f64,
    /// What it touched.
    pub contacts: Vec<Contact>,
    /// The seconds before it first went wrong, or else before its end.
    pub evidence: Option<Evidence>,
    /// What happened, a line each.
    pub story: Vec<String>,
    pub(super) outcome: Option<Outcome>,
    /// How many times a person had to step in.
    pub interventions: usize,
    pub(super) said: BTreeSet<String>,
    /// Each state that was entered, as `behaviour.state`.
    pub(super) entered: BTreeSet<String>,
    /// What the engine found out about its camera and wheels.
    pub(super) noticed: BTreeSet<String>,
    pub(super) printed: BTreeSet<String>,
    pub(super) taught_distance: f64,
    pub(super) reversals: usize,
    /// At how many places of its trail the truth was within two spreads of the estimate, and at how many it was localised.
    pub(super) estimates: [usize; 2],
    /// The metres of the robot's world for each real one.
    scale: Vector,
    /// The sign of the last steering.
    steering: f64,
    /// The expected places that it has come near, by index.
    pub(super) passed: BTreeSet<usize>,
    pub(super) trail: Vec<Point>,
    pub(super) end: Pose,
    believed: Vec<Point>,
    things: Vec<Point>,
}

impl Scenario {
    /// Runs and judges it with one seed.
    pub fn try_seed(&self, seed: u64) -> Trial {
        let mut trial = Trial { scale: rough_plan::scale(self.plan_scale, seed), ..Trial::default() };
        let taught = if self.lessons.is_empty() {
            Ok((self.project.program.clone(), 0.0))
        } else {
            super::lessons::teach(self, seed)
        };
        let program = match taught {
            Ok((program, distance)) => {
                trial.taught_distance = distance;
                program
            }
            Err(why) => return Trial { failure: Some(format!("a lesson failed: {why}")), ..trial },
        };
        let memory =
            match super::lessons::remember(self, seed, &rough_plan::stretched(&program, trial.scale), trial.scale) {
                Ok(memory) => memory,
                Err(why) => return Trial { failure: Some(format!("an earlier trip failed: {why}")), ..trial },
            };
        if let Err(refusal) = trial.run(self, program, memory, seed) {
            trial.failure = Some(format!("the simulator refused: {refusal}"));
        }
        trial.failure = trial.failure.take().or_else(|| super::judge::fault_in(&trial, &self.expect));
        trial
    }
}

impl Trial {
    /// `program` has the world as it is typed, which the trial is judged by.
    fn run(
        &mut self,
        scenario: &Scenario,
        mut program: Program,
        memory: Option<SiteMemory>,
        seed: u64,
    ) -> Result<(), SimulatorError> {
        let mut simulator = scenario.robot.simulator(&scenario.building, Setup { seed, ..scenario.setup.clone() })?;
        let start = scenario.is_start_known.then(|| simulator.truth().pose).or(scenario.told_start);
        let (scale, mission) = (self.scale, scenario.project.mission.clone());
        let (given, start) = (rough_plan::stretched(&program, scale), start.map(|it| rough_plan::on_plan(&it, scale)));
        let mut engine = scenario.robot.engine(given, mission, start).with_site_memory(memory);
        let (mut orders, mut process) = (Vec::new(), Process::new(scenario.clock));
        if !scenario.settings.is_empty() {
            orders.push(Order::Start(scenario.project.mission.clone(), scenario.settings.clone()));
        }
        let is_own_building = scenario.building == *program.world();
        let mut happenings = scenario.happenings.iter().peekable();
        let (mut warden, mut is_put_there) = (Warden::default(), true);
        let mut evidence = Evidence::new(scenario.robot.model.camera.lens.clone());
        while self.outcome.is_none() && self.seconds < scenario.seconds {
            let mut reload = None;
            while let Some((_, happening)) = happenings.peek().filter(|(time, _)| *time <= self.seconds) {
                match happening {
                    Happening::Intervention(intervention) => match simulator.intervene(intervention.clone()) {
                        // A door is not shut on the robot, but as soon as it has gone by.
                        Err(SimulatorError::RobotInTheWay(_)) => break,
                        done => {
                            done?;
                            is_put_there |= matches!(intervention, Intervention::Carry(_));
                        }
                    },
                    Happening::Mishap(mishap) => simulator.suffer(*mishap)?,
                    Happening::Order(order) => orders.push(order.clone()),
                    Happening::Edit(Ok(edited)) => reload = Some(edited.clone()),
                    Happening::Edit(Err(error)) => self.tell(format!("a save does not load: {error}")),
                    Happening::Kill => {
                        self.tell("the program is killed".to_owned());
                        let (given, mission) =
                            (rough_plan::stretched(&program, scale), scenario.project.mission.clone());
                        engine = scenario.robot.engine(given, mission, None).resuming(process.restart(&mut simulator)?);
                    }
                    Happening::Ask(tour) => process.asked_tour = Some(tour.clone()),
                    Happening::Clock(time_of_day) => process.set_clock(self.seconds, *time_of_day),
                    Happening::Power(is_on) => simulator.power_docks(*is_on),
                }
                happenings.next();
            }
            // A tour can arrive and set off for its next stop within one tick.
            let earlier_goal = engine.trip().goal.clone();
            let (senses, circumstances) = process.sense(&mut simulator);
            let outputs = engine.tick(
                TickInputs::from(senses.clone())
                    .with_reload(reload.as_ref().map(|it| rough_plan::stretched(it, scale)))
                    .with_orders(orders.drain(..))
                    .with_circumstances(circumstances),
            );
            simulator.drive(outputs.twist);
            simulator.pan(outputs.pan);
            program = reload.filter(|_| outputs.reloaded()).unwrap_or(program);
            let truth = simulator.truth();
            process.save(truth.time, &engine);
            if self.failure.is_none() && self.contacts.len() <= scenario.expect.contacts {
                evidence.add(Senses { time: truth.time, ..senses }, &outputs, &engine, &truth);
            }
            let estimate = engine.estimate();
            let estimate =
                Estimate { pose: estimate.pose.map(|it| rough_plan::on_plan(&it, scale.map(f64::recip))), ..estimate };
            self.follow(&truth, estimate);
            for &contact in &simulator.contacts()[self.contacts.len()..] {
                self.contacts.push(contact);
                self.tell(format!("touches {contact}"));
            }
            let is_near =
                |spot: &[f64; 2]| (position(&truth.pose) - Point::from(*spot)).norm() <= scenario.expect.within;
            self.passed.extend(
                scenario.expect.passes_by.iter().enumerate().filter(|(_, spot)| is_near(spot)).map(|(index, _)| index),
            );
            let is_call = |event: &Event| matches!(event, Event::Said(text) if text.contains(CALL_FOR_HELP));
            if scenario.expect.interventions.is_some() && outputs.events.iter().any(is_call) {
                // The attendant does what a person could on the console: says where the robot is.
                self.interventions += 1;
                let told = rough_plan::on_plan(&truth.pose, scale);
                orders.push(Order::Place([told.translation.x, told.translation.y, told.rotation.angle()]));
            }
            // The world's zones lie nowhere in another building, unless the two are seen to share a frame.
            let is_here = |pose: Pose| (position(&pose) - position(&truth.pose)).norm() < 1.0;
            let applies =
                is_own_building || (estimate.certainty == Certainty::Localised && estimate.pose.is_some_and(is_here));
            let zones = program.world().zones.iter().filter(|_| applies).chain(&scenario.forbidden);
            let broken = warden.check(zones, &truth, std::mem::take(&mut is_put_there) || outputs.reloaded());
            let is_driving = truth.motion.speed.abs() > DRIVING;
            let gap = scenario.expect.clearance.filter(|_| is_driving).map(|least| (simulator.clearance(least), least));
            let squeezed = gap.filter(|(gap, least)| gap < least);
            let squeezed =
                squeezed.map(|(gap, _)| format!("drove within {gap:.2} m of something at {:.1} s", truth.time));
            let flat = simulator.is_flat().then(|| format!("its battery was flat at {:.0} s", truth.time));
            self.failure = self.failure.take().or(broken).or(squeezed).or(flat);
            outputs.events.iter().for_each(|event| self.hear(event, &program, [&earlier_goal, &engine.trip().goal]));
            for notice in engine.notices().iter().map(ToString::to_string) {
                self.noticed.extend((self.noticed.len() < MOST_KEPT).then(|| notice.clone()));
                self.tell(notice);
            }
            self.outcome = outputs.outcome;
        }
        self.evidence = Some(evidence);
        self.tell(engine.calibration().to_string());
        if let Some((time, _)) = happenings.peek() {
            self.tell(format!("it ended before the event at {time} s"));
        }
        self.things = simulator.truth().things.iter().map(|thing| position(&thing.pose)).collect();
        Ok(())
    }

    fn follow(&mut self, truth: &Truth, estimate: Estimate) {
        let here = position(&truth.pose);
        self.seconds = truth.time;
        self.distance = truth.distance;
        self.end = truth.pose;
        if self.trail.last().is_none_or(|last| (last - here).norm() > TRAIL_STEP) {
            self.trail.push(here);
            self.believed.extend(estimate.pose.as_ref().map(position));
            if let Some(believed) = self.believed.last().filter(|_| estimate.certainty == Certainty::Localised) {
                self.estimates[0] += usize::from((believed - here).norm() < 2.0 * estimate.spread);
                self.estimates[1] += 1;
            }
        }
        if truth.motion.turn.abs() > STEERING && truth.motion.speed > DRIVING {
            let last = std::mem::replace(&mut self.steering, truth.motion.turn.signum());
            self.reversals += usize::from(last * self.steering < 0.0);
        }
        forget_oldest(&mut self.trail);
        forget_oldest(&mut self.believed);
        forget_oldest(&mut self.story);
    }

    fn hear(&mut self, event: &Event, program: &Program, goals: [&str; 2]) {
        self.tell(event.to_string());
        if let Event::Script(ScriptEvent::Transition { behaviour, to, .. }) = event {
            self.entered.insert(format!("{behaviour}.{to}"));
        }
        match event {
            Event::Script(ScriptEvent::Printed(text)) if self.printed.len() < MOST_KEPT => {
                self.printed.extend([text.clone()])
            }
            Event::Said(text) => drop(self.said.insert(text.clone())),
            Event::Script(ScriptEvent::Transition { behaviour, to, .. }) if behaviour == "go_to" && to == "done" => {
                let world = program.world();
                let spelled_out =
                    |goal| Some(model::Point::spelled_out(goal)?.at.coords.component_div(&self.scale).into());
                let place =
                    |goal| world.point_named(goal).map(|point| world.points[point].at).or_else(|| spelled_out(goal));
                let miss = |goal| Some((goal, (place(goal)? - position(&self.end)).norm()));
                let nearest = least_by(goals.into_iter().filter_map(miss), |&(_, error)| error);
                if let Some((goal, error)) = nearest.filter(|&(_, error)| error > ARRIVAL_RADIUS) {
                    (self.claimed_wrongly, self.failure) =
                        (true, Some(format!("claimed to be at {goal}, but was {error:.1} m from it")));
                }
            }
            _ => {}
        }
    }

    fn tell(&mut self, text: String) {
        let at = self.end.translation;
        self.story.push(format!("{:6.1} s  at ({:.1}, {:.1})  {text}", self.seconds, at.x, at.y));
    }

    /// Its path, to be drawn over the building.
    pub fn overlay(&self) -> Overlay {
        const DRIVEN: [u8; 3] = [20, 100, 220];
        const BELIEVED: [u8; 3] = [240, 150, 30];
        let mark = |label: &str, colour, at, heading| Mark { label: label.to_owned(), colour, at, heading };
        let things = self.things.iter().map(|&at| mark("", [120; 3], at, None));
        let contacts = self.contacts.iter().map(|contact| mark("contact", [220, 30, 30], contact.at, None));
        let start = self.trail.first().map(|&at| mark("start", DRIVEN, at, None));
        let end = mark("end", DRIVEN, position(&self.end), Some(self.end.rotation.angle()));
        Overlay {
            trails: vec![
                Trail { name: "believed".to_owned(), colour: BELIEVED, places: self.believed.clone() },
                Trail { name: "driven".to_owned(), colour: DRIVEN, places: self.trail.clone() },
            ],
            marks: things.chain(contacts).chain(start).chain([end]).collect(),
        }
    }
}

fn forget_oldest<T>(items: &mut Vec<T>) {
    if items.len() > MOST_KEPT {
        items.drain(..MOST_KEPT / 2);
    }
}
