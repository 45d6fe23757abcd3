use super::*;
use crate::testing::world;

const SQUARE: &str = "point a at (0, 0)\npoint b at (6, 0)\npoint c at (6, 5)\npoint d at (0, 5)\n";
const LOOP: &str = "connect b <-> c\nconnect c <-> d\nconnect d <-> a\n";
const TWO_ROOMS: &str = "wall (0, 0) (8, 0) (8, 4) (0, 4) (0, 0)\npoint b at (7, 1)\n";

fn route(text: &str, from: (f64, f64), blockages: &[Point]) -> (StaticMap, Option<Route>) {
    let static_map = StaticMap::new(world(text));
    let request = RouteRequest { at: Point::new(from.0, from.1), radius: 0.17, blockages };
    let route = Route::to_point(&static_map, &request, static_map.point_named("b").unwrap());
    (static_map, route)
}

#[track_caller]
fn check(text: &str, from: (f64, f64), blockages: &[Point], expected: Option<&str>) {
    let (static_map, route) = route(text, from, blockages);
    let names = route.map(|route| {
        route
            .waypoints()
            .iter()
            .filter_map(|corner| corner.point)
            .map(|point| &*static_map.world.points[point].name)
            .collect::<String>()
    });
    assert_eq!(names.as_deref(), expected);
}

#[test]
fn connections_are_followed_the_short_way() {
    check(&format!("{SQUARE}{LOOP}connect a <-> b"), (2.0, 0.2), &[], Some("b"));
    check(&format!("{SQUARE}{LOOP}connect a <-> b"), (4.0, 5.2), &[], Some("cb"));
}

#[test]
fn a_one_way_connection_is_not_driven_backwards() {
    check(&format!("{SQUARE}{LOOP}connect b -> a"), (2.0, 0.2), &[], Some("adcb"));
    check(&format!("{SQUARE}connect b -> a"), (2.0, 0.2), &[], None);
}

#[test]
fn a_blockage_or_a_keep_out_zone_sends_the_route_round() {
    let text = format!("{SQUARE}{LOOP}connect a <-> b\n");
    check(&text, (2.5, 0.0), &[Point::new(3.0, 0.0)], Some("adcb"));
    check(&text, (2.5, 0.0), &[Point::new(3.0, 0.0), Point::new(3.0, 5.0)], None);
    check(&format!("{text}zone wet (3, -1) (4, -1) (4, 1) (3, 1) keep_out"), (2.0, 0.0), &[], Some("adcb"));
}

#[test]
fn without_connections_the_route_goes_through_the_door() {
    let (_, found) = route(&format!("{TWO_ROOMS}wall (4, 0) (4, 3)"), (1.0, 1.0), &[]);
    let found = found.unwrap();
    assert!((7.5..9.0).contains(&found.length()), "{}", found.length());
    assert!(found.at(found.length() / 2.0).y > 3.2);
    assert_eq!(route(&format!("{TWO_ROOMS}wall (4, 0) (4, 3.7)"), (1.0, 1.0), &[]).1, None);
}

#[test]
fn a_connection_behind_a_wall_is_reached_by_the_door() {
    let text = format!("{TWO_ROOMS}wall (4, 0) (4, 3)\npoint a at (4.6, 1)\nconnect a <-> b");
    assert!(route(&text, (3.4, 1.0), &[]).1.unwrap().waypoints().iter().any(|corner| corner.at.y > 3.0));
}
