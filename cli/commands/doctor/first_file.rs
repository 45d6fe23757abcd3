//! Finds a base and a camera at the places that the user names, asks what it cannot find out, and writes a robot file.

use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::Path;

use docent_drivers::hardware::discovery::{self, Found};

use super::line;
use crate::system::disk::{self, Existing};
use crate::system::failure::Failure;

/// The radius of the bases that come in one size, with some to spare for those that are not round.
const RADII: [(&str, f64); 4] = [("create", 0.17), ("kobuki", 0.18), ("waveshare", 0.18), ("openbot", 0.16)];
/// In metres a second: slow enough for a first drive.
const FIRST_SPEED: f64 = 0.3;
const TRIES: usize = 3;

pub fn write(places: &[String], height: Option<f64>, out: &Path, existing: Existing) -> Result<(), Failure> {
    existing.allows(out)?;
    let (mut base, mut camera) = (None, None);
    for place in places {
        // An address may hold a password.
        let shown = place.rsplit('@').next().unwrap_or_default();
        line("looking", &format!("at {shown}"));
        match discovery::look_at(place) {
            Ok(Found { base: its_base, lacks_encoders, camera: its_camera, .. }) => {
                its_base.iter().for_each(|(driver, _)| line("found", &format!("a base for the driver `{driver}`")));
                its_camera.iter().for_each(|_| line("found", "a camera"));
                base = base.or(its_base.map(|it| (it, lacks_encoders)));
                camera = camera.or(its_camera);
            }
            Err(why) => line("nothing", &why),
        }
    }
    let missing = |what: &str, example: &str| {
        Failure::Failed(format!(
            "No {what} was found, so no robot file is written. Name both, as in `docent doctor {example}`."
        ))
    };
    let ((driver, address), lacks_encoders) = base.ok_or_else(|| missing("base", "/dev/ttyUSB0 192.168.1.20"))?;
    let camera = camera.ok_or_else(|| missing("camera", "/dev/ttyUSB0 http://192.168.1.20:8080/stream"))?;

    let height =
        height.map_or_else(|| ask("the height of the camera's lens above the floor, in metres", HEIGHTS), Ok)?;
    let key = if driver == "rosbridge" { "url" } else { "port" };
    let mut text =
        format!("# Metres and degrees.\n\n[base]\ndriver = \"{driver}\"\n{key} = {}\n", toml::Value::from(address));
    let radius = match RADII.iter().find(|(known, _)| *known == driver) {
        Some(&(_, radius)) => radius,
        None => ask("the distance from the middle of the axle to the robot's outermost part, in metres", 0.03..=1.0)?,
    };
    text += &format!(
        "radius = {radius}    # from the middle of the axle to the outermost part\nmax_speed = {FIRST_SPEED}\n"
    );
    if lacks_encoders {
        text += "encoders = false\n";
    }
    if driver == "arduino" {
        text += &format!("ticks_per_turn = {}\n", ask("the encoder's counts for one turn of a wheel", 8.0..=1e5)?);
        text += &format!("wheel_diameter = {}\n", ask("a wheel's diameter, in metres", 0.01..=1.0)?);
        text += &format!("track = {}\n", ask("the distance between the wheels, in metres", 0.03..=2.0)?);
    }
    text += &format!(
        "\n[camera]    # Its lens and its angles are measured as the robot drives.\nsource = {}\nheight = {height}\n",
        toml::Value::from(camera)
    );
    disk::write(out, text.as_bytes(), existing)?;
    line("wrote", &out.display().to_string());
    Ok(())
}

const HEIGHTS: RangeInclusive<f64> = 0.02..=3.0;

pub fn parse_height(text: &str) -> Result<f64, String> {
    number_in(text, &HEIGHTS)
}

fn ask(what: &str, allowed: RangeInclusive<f64>) -> Result<f64, Failure> {
    for _ in 0..TRIES {
        let mut answer = String::new();
        let _ = write!(io::stdout(), "Type {what}: ").and_then(|()| io::stdout().flush());
        if !io::stdin().read_line(&mut answer).is_ok_and(|count| count > 0) {
            let _ = writeln!(io::stdout());
            break;
        }
        match number_in(&answer, &allowed) {
            Ok(number) => return Ok(number),
            Err(why) => line("again", &why),
        }
    }
    Err(Failure::Usage(format!(
        "no robot file can be written without {what}; type it, or give the camera's height as --height"
    )))
}

/// A length may end in `m`, `cm` or `mm`, and have a decimal comma.
fn number_in(text: &str, allowed: &RangeInclusive<f64>) -> Result<f64, String> {
    let text = text.trim().to_lowercase();
    let in_unit = |(unit, count): (&str, f64)| {
        Some(text.strip_suffix(unit)?.trim().replace(',', ".").parse::<f64>().ok()? / count)
    };
    let number = [("", 1.0), ("m", 1.0), ("cm", 100.0), ("mm", 1000.0)].into_iter().find_map(in_unit);
    number.filter(|number| allowed.contains(number)).ok_or_else(|| {
        format!(
            "expected a number from {} to {}, found `{text}`; a length may be written like 0.45 or 45cm",
            allowed.start(),
            allowed.end()
        )
    })
}
