//! The standard behaviours when the world is saved under them, or bars their way.

use crate::program::{Finished, Folder};

const HALL: &str = "wall (0, 0) (8, 0) (8, 2) (0, 2) (0, 0)
point a at (1.5, 1) facing east
point b at (2.5, 1)
point c at (6.5, 1)
";

fn test(more_world: &str, scenario: &str) -> Finished {
    let scenario = format!("world = 'hall.world'\nstart_known = true\nseconds = 55\n{scenario}");
    let idle = "state going { when go_to(point_names()[1]).done => idle; } state idle { }";
    let world = format!("{HALL}{more_world}");
    let folder = Folder::with(&[("hall.world", &world), ("idle.rhai", idle), ("a.scenario.toml", &scenario)]);
    folder.write("once.rhai", "state a in order { run(\"patrol\", #{ laps: 1, sweep: 0 }); }");
    folder.run(&["test", "a.scenario.toml", "--seed", "1", "--out", "paths"])
}

fn edit(time: u32, find: &str, replace: &str) -> String {
    format!("event = [{{ time = {time}, edit = {{ file = 'hall.world', find = {find:?}, replace = {replace:?} }} }}]\n")
}

#[test]
fn a_silent_tour_keeps_to_its_stop_when_an_earlier_one_is_taken_out() {
    let scenario = edit(7, "a, b, c", "b, c") + "expect = { ends_at = [6.5, 1], never_enters = ['tour.wlaking'] }";
    test("tour all: a, b, c", &scenario).expect(0, &["Reloaded", "no `when` leads to \"tour.wlaking\""]);
}

#[test]
fn a_point_cannot_be_renamed_while_a_leg_goes_to_it_but_can_once_the_robot_is_there() {
    let legs = "point mid at (5, 1)\nconnect a -> mid by corridor\nconnect mid -> c";
    test(legs, &format!("goal = 'c'\n{}", edit(3, legs, &legs.replace("mid", "hall")))).expect(0, &["bound for `mid`"]);
    let idle =
        format!("behaviour = 'idle.rhai'\n{}expect = {{ outcome = 'running' }}", edit(9, "point b", "point bay"));
    test("", &idle).expect(0, &["Reloaded"]);
}

#[test]
fn a_behaviour_that_needs_no_map_gives_up_at_a_keep_out_zone() {
    for behaviour in ["corridor_follow", "guan_corridor", "wall_follow"] {
        let scenario = format!("behaviour = '{behaviour}'\nexpect = {{ outcome = 'failed', reason = 'blocked' }}");
        test("zone stairs (3.6, 0) (5, 0) (5, 2) (3.6, 2) keep_out", &scenario).expect(0, &["a zone"]);
    }
}

#[test]
fn a_patrol_keeps_to_its_stop_when_an_earlier_one_is_taken_out() {
    let scenario = format!(
        "behaviour = 'once.rhai'\n{}expect = {{ passes_by = [[6.5, 1]], ends_at = [1.5, 1] }}",
        edit(7, "b, c", "c")
    );
    test("tour all: b, c, a", &scenario).expect(0, &["Reloaded"]);
}

#[test]
fn a_tour_stays_at_a_stop_for_its_pause_and_names_the_stop_that_it_skips() {
    let world = "point d at (3.5, 1) pause 60\ntour all: d, b";
    test(world, "expect = { outcome = 'running', ends_at = [3.5, 1] }").expect(0, &[]);
    let shut = "wall (5, 0) (5, 2)\npoint store_room at (7, 1)\ntour all: store_room, b";
    test(shut, "expect = { outcome = 'failed', says = ['cannot get to store room'], ends_at = [2.5, 1] }")
        .expect(0, &[]);
}
