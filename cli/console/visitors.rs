//! The visitors' page. Its token can see what is said and ask for a tour, and nothing else.

use std::net::TcpStream;

use serde::Deserialize;
use serde_json::{Value, json};

use super::http::{Head, Refusal, Reply, refuse};
use super::routes::{self, MOST_MESSAGE_BYTES};
use super::scene::Scene;
use super::{Request, Shared};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Choice {
    tour: String,
}

pub fn answer(stream: &mut TcpStream, head: &Head, path: &str, shared: &Shared) -> Result<Reply, Refusal> {
    shared.visitors_gate.count()?;
    match (head.method.as_str(), path) {
        ("GET", "") => routes::page_file("visitors.html"),
        ("GET", "visitors.css" | "visitors.js") => routes::page_file(path),
        ("GET", "api/visit") => Ok(Reply::json(&state(&*routes::scene(shared)?))),
        ("POST", "api/visit") => {
            let Choice { tour } = routes::parse(&head.body(stream, MOST_MESSAGE_BYTES)?)?;
            let scene = routes::scene(shared)?;
            if scene.edition.world.tour_named(&tour).is_none() {
                return refuse(404, "There is no such tour.");
            } else if !scene.takes_requests {
                return refuse(409, "The robot is not giving tours on request just now.");
            }
            // One waits at a time, so that visitors cannot fill the queue of the owner's orders.
            *shared.asked_tour.lock() = Some(Request::Visit(tour));
            Ok(Reply::json(&json!({ "ok": true })))
        }
        _ => refuse(403, "this address can only choose a tour"),
    }
}

fn state(scene: &Scene) -> Value {
    let world = &scene.edition.world;
    let tours = world.tours.iter().map(|tour| json!({ "name": tour.name, "stops": tour.stops.len() }));
    let is_touring = scene.status.behaviours.iter().any(|active| active.behaviour == "tour");
    json!({
        "name": world.name,
        "tours": tours.collect::<Vec<_>>(),
        "takes_requests": scene.takes_requests,
        "stop": world.point_named(&scene.status.trip.goal).filter(|_| is_touring).map(|point| &world.points[point].name),
        "text": *scene.speech,
    })
}
