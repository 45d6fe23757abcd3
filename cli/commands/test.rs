//! `docent test`: tries scenarios with many seeds, on every core.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use indicatif::{ProgressBar, ProgressStyle};

use crate::project::built_in;
use crate::scenario::{MOST_SEEDS, Reporter, SUFFIX, Scenario, Trial};
use crate::session::commentary::plain;
use crate::system::disk::{Disk, Existing};
use crate::system::failure::Failure;

/// Scenarios are looked for this many folders down.
const DEEPEST: usize = 4;
/// As much as a run's main thread has, for scripts.
const STACK: usize = 8 << 20;

/// Runs scenarios in the simulator, faster than real time.
#[derive(clap::Args)]
pub struct Arguments {
    /// Scenario files, or folders of them; by default those under this folder, or else the built-in ones
    scenarios: Vec<PathBuf>,
    /// Try each with this many seeds; by default, as many as it states, or else 4
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MOST_SEEDS))]
    seeds: Option<u64>,
    /// Begin at this seed and not at 1, so as to try seeds that nothing was tuned on
    #[arg(long, value_name = "N", conflicts_with = "seed", value_parser = clap::value_parser!(u64).range(1..=u64::MAX / 2))]
    first_seed: Option<u64>,
    /// Try only this seed, tell all that happens, and draw its path
    #[arg(long, value_name = "N", conflicts_with = "seeds")]
    seed: Option<u64>,
    /// Where the pictures and recordings of failed trials go; by default a new temporary folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace files of the same names there
    #[arg(long, requires = "out")]
    force: bool,
}

pub fn run(mut arguments: Arguments) -> Result<(), Failure> {
    let loaded: Vec<_> = find(&arguments.scenarios)?.iter().map(|path| Scenario::load(&mut Disk, path)).collect();
    let errors: Vec<_> = loaded.iter().filter_map(|loaded| loaded.as_ref().err()).flatten().cloned().collect();
    if !errors.is_empty() {
        return Err(errors.into());
    }
    let is_wanted = |scenario: &Scenario| !scenario.is_long || arguments.scenarios.contains(&scenario.path);
    let scenarios: Vec<Scenario> = loaded.into_iter().flatten().filter(is_wanted).collect();
    let first = arguments.first_seed.unwrap_or(1);
    let seeds_of = |scenario: &Scenario| {
        arguments.seed.map_or(first..=first + arguments.seeds.unwrap_or(scenario.seeds) - 1, |seed| seed..=seed)
    };
    let seeds: Vec<Vec<u64>> = scenarios.iter().map(|scenario| seeds_of(scenario).collect()).collect();
    let jobs =
        scenarios.iter().zip(&seeds).flat_map(|(scenario, seeds)| seeds.iter().map(move |&seed| (scenario, seed)));
    let reporter = Reporter::new(arguments.out.take(), Existing::from_force(arguments.force), arguments.seed.is_some());
    let mut all_trials = try_all(&jobs.collect::<Vec<_>>(), &reporter)?.into_iter();

    let width = scenarios.iter().map(|scenario| scenario.name().chars().count()).max().unwrap_or(0).max(8);
    let mut table = format!(
        "{:width$}  {:>9}  {:>5}  {:>8}  {:>8}  {:>8}\n",
        "scenario", "passed", "wrong", "contacts", "time", "pace"
    );
    let (mut details, mut unmet) = (String::new(), 0);
    for (scenario, seeds) in scenarios.iter().zip(&seeds) {
        let (trials, reports): &(Vec<Trial>, String) = &all_trials.by_ref().take(seeds.len()).collect();
        let total = |part: fn(&Trial) -> f64| trials.iter().map(part).sum::<f64>();
        let passes = trials.iter().filter(|trial| trial.failure.is_none()).count();
        let (wrong, seconds) = (total(|trial| trial.claimed_wrongly.into()), total(|trial| trial.seconds));
        let honesty = scenario.honesty(trials);
        let is_met = scenario.is_met(passes, trials.len())
            && wrong <= scenario.false_claims() as f64
            && honesty.is_none_or(|(_, is_enough)| is_enough);
        unmet += usize::from(!is_met);
        let verdict = match scenario.shortfall().filter(|_| passes < trials.len()) {
            _ if !is_met => "FAILED".to_owned(),
            Some(shortfall) => format!("known shortfall: {}", plain(shortfall)),
            None => "ok".to_owned(),
        };
        table.push_str(&format!(
            "{:width$}  {:>9}  {wrong:>5}  {:>8}  {:>6.0} s  {:.2} m/s  {}\n",
            scenario.name(),
            format!("{passes} of {}", trials.len()),
            total(|trial| trial.contacts.len() as f64),
            seconds / trials.len() as f64,
            total(|trial| trial.distance) / seconds.max(0.1),
            verdict,
        ));
        let helped: usize = trials.iter().map(|trial| trial.interventions).sum();
        if helped > 0 {
            details.push_str(&format!("{}: a person stepped in {helped} times\n\n", scenario.name()));
        }
        details.extend(honesty.map(|(share, _)| {
            format!("{}: the truth was within two spreads for {:.0}% of the way\n\n", scenario.name(), 100.0 * share)
        }));
        details.push_str(reports);
    }
    // A reader that has gone, such as `head`, changes nothing about the verdict.
    let _ = write!(io::stdout(), "{details}{table}");
    match unmet {
        0 => Ok(()),
        _ => Err(Failure::Failed(format!("{unmet} of {} scenarios failed.", scenarios.len()))),
    }
}

fn find(asked: &[PathBuf]) -> Result<Vec<PathBuf>, Failure> {
    if asked.is_empty() {
        let here = scenarios_in(Path::new("."), DEEPEST);
        return Ok(if here.is_empty() { built_in::worlds_ending(SUFFIX) } else { here });
    }
    let expand = |path: &PathBuf| match path.is_dir().then(|| scenarios_in(path, DEEPEST)) {
        Some(found) if found.is_empty() => {
            Err(Failure::Usage(format!("there is no *{SUFFIX} file in {}", path.display())))
        }
        found => Ok(found.unwrap_or_else(|| vec![path.clone()])),
    };
    Ok(asked.iter().map(expand).collect::<Result<Vec<_>, _>>()?.concat())
}

fn scenarios_in(folder: &Path, depth: usize) -> Vec<PathBuf> {
    let mut entries: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().collect();
    entries.sort_by_key(fs::DirEntry::path);
    let within = |entry: fs::DirEntry| match entry.file_name().to_string_lossy().to_lowercase() {
        name if name.starts_with('.') || name == "target" => Vec::new(),
        name if name.ends_with(SUFFIX) => vec![entry.path()],
        _ if depth > 0 && entry.file_type().is_ok_and(|kind| kind.is_dir()) => scenarios_in(&entry.path(), depth - 1),
        _ => Vec::new(),
    };
    entries.into_iter().flat_map(within).collect()
}

/// The trial of each scenario with its seed, and the report of it if it has one, in the same order.
fn try_all(trials: &[(&Scenario, u64)], reporter: &Reporter) -> Result<Vec<(Trial, String)>, Failure> {
    let (count, next) = (trials.len(), AtomicUsize::new(0));
    let style = ProgressStyle::with_template("{wide_bar} {pos} of {len}, {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(count as u64).with_style(style);
    bar.tick();
    let work = || {
        let jobs = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&job| job < count);
        let attempt = |(scenario, seed): (&Scenario, u64)| {
            let mut trial = scenario.try_seed(seed);
            reporter.report(scenario, seed, &mut trial).map(|report| (trial, report))
        };
        jobs.map(|job| (job, attempt(trials[job]))).inspect(|_| bar.inc(1)).collect::<Vec<_>>()
    };
    let mut done: Vec<(usize, _)> = thread::scope(|scope| {
        let cores = thread::available_parallelism().map_or(1, usize::from).min(count);
        let workers: Vec<_> = (0..cores)
            .filter_map(|_| thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work).ok())
            .collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap_or_default()).collect()
    });
    bar.finish_and_clear();
    if done.len() < count {
        return Err(Failure::Failed("Some trials could not be run.".to_owned()));
    }
    done.sort_by_key(|&(job, _)| job);
    done.into_iter().map(|(_, trial)| trial).collect()
}
