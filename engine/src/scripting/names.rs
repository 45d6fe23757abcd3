//! Checks the points, tours and landmarks that scripts name against a world.

use std::collections::BTreeSet;

use docent_grammar::model::Point;
use docent_grammar::{Diagnostic, World};

use crate::scripting::program::Behaviours;

/// An error for each name in a script that the world lacks.
pub fn unknown_in(world: &World, behaviours: &Behaviours, script: &str) -> Vec<Diagnostic> {
    let (Some(outline), Some(source)) = (behaviours.outline(script), behaviours.library().get(script)) else {
        return Vec::new();
    };
    let errors = outline.mentions.iter().filter_map(|mention| {
        let (kind, known): (_, Vec<&str>) = match (&*mention.word, &*mention.parameter) {
            ("go_to" | "follow_viewpath", "goal")
            | ("point", "name")
            | ("distance_to" | "bearing_to" | "drive_to" | "approach" | "verify" | "retrace" | "is_remembered", _) => {
                ("point", world.points.iter().map(|point| &*point.name).collect())
            }
            ("stops_of", _) | ("tour" | "patrol", "name") => {
                ("tour", world.tours.iter().map(|tour| &*tour.name).collect())
            }
            ("sighted", "landmark") => ("landmark", world.landmarks.iter().map(|landmark| &*landmark.name).collect()),
            _ => return None,
        };
        let name = mention.text.as_str();
        let error = Diagnostic::error(source, mention.span.clone(), format!("the world has no {kind} `{name}`"));
        let is_a_spot = kind == "point" && Point::spelled_out(name).is_some();
        (!name.is_empty() && !known.contains(&name) && !is_a_spot)
            .then(|| error.hint(format!("add the {kind} to the world first")).suggest(name, known))
    });
    errors.collect()
}

/// The scripts that may run if these do, themselves included.
pub fn reached_from<'a>(behaviours: &'a Behaviours, first: impl IntoIterator<Item = &'a str>) -> BTreeSet<&'a str> {
    let (mut reached, mut waiting) = (BTreeSet::new(), Vec::from_iter(first));
    while let Some(name) = waiting.pop() {
        if reached.insert(name) {
            waiting.extend(behaviours.outline(name).iter().flat_map(|outline| &outline.uses).map(String::as_str));
        }
    }
    reached
}
