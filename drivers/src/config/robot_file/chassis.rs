//! A robot file's outline and height, which are in its `[base]` section. Metres.

use docent_engine::primitives::{Chassis, Rectangle};

use super::section::{Quantity, Section};

const RADIUS: Quantity = Quantity { key: "radius", unit: "metres", least: 0.03, most: 1.0, usual: 0.17 };
const HEIGHT: Quantity = Quantity { key: "height", unit: "metres", least: 0.02, most: 3.0, usual: 0.6 };
const LENGTH: Quantity = Quantity { key: "length", unit: "metres", least: 0.06, most: 1.4, usual: 0.4 };
const WIDTH: Quantity = Quantity { key: "width", unit: "metres", least: 0.06, most: 1.4, usual: 0.3 };
const FRONT: Quantity = Quantity { key: "front", unit: "metres", least: 0.01, most: 1.4, usual: 0.2 };

/// The chassis, and the radius of the circle that it turns in. The camera's lens is `camera_height` above the floor.
pub(super) fn read(section: &mut Section<'_>, camera_height: f64) -> (Chassis, f64) {
    let mut chassis = Chassis::default();
    let radius = section.number_or_usual(&RADIUS);
    chassis.height = section.number(&HEIGHT);
    if chassis.height.is_some_and(|height| height < camera_height) {
        let error = section.error_at("height", "the robot is lower than its camera".to_owned());
        section.report(error.hint("measure from the floor to the robot's highest part, mast and camera included"));
    }
    match section.text("keep").map(str::to_lowercase).as_deref() {
        None | Some("right") => {}
        Some("left") => chassis.keeps_left = true,
        Some(side) => {
            let error = section.error_at("keep", format!("expected \"left\" or \"right\", found \"{side}\""));
            section.report(error.hint("it is the side that the robot moves to when someone comes the other way"));
        }
    }
    chassis.rectangle = read_rectangle(section);
    (chassis, chassis.rectangle.map_or(radius, |rectangle| rectangle.reach()))
}

fn read_rectangle(section: &mut Section<'_>) -> Option<Rectangle> {
    let [length, width, front] = [LENGTH, WIDTH, FRONT].map(|quantity| section.number(&quantity));
    ["length", "width", "front"].into_iter().find(|key| section.has(key))?;
    section.require("length", "length = 0.4");
    section.require("width", "width = 0.3");
    if section.has("radius") {
        let error = section.error_at("radius", "a robot is either round or a rectangle".to_owned());
        section.report(error.hint("remove `radius`, or else `length` and `width`"));
    }
    let (length, width) = length.zip(width)?;
    let front = front.unwrap_or(length / 2.0);
    if front >= length {
        let error = section.error_at("front", "the axle is behind the robot".to_owned());
        section
            .report(error.hint("`front` is from the driven wheels' axle to the front edge, and is less than `length`"));
    }
    Some(Rectangle::new(front, length - front, width))
}
