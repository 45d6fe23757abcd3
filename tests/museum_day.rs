//! The settings of `museum_day`, which nobody may be there to correct by the time that they matter.

use crate::program::Folder;
use crate::running::Running;

const HALL: &str = "wall (0, 0) (6, 0) (6, 3) (3, 3) (3, 4) (0, 4) (0, 0)
point door at (1, 1.5) facing east
point vase at (3, 1.5)
tour highlights: vase, door
";

fn line<'a>(clock: &'a str, setting: &'a str) -> Vec<&'a str> {
    vec!["run", "hall.world", "--behaviour", "museum_day", "--headless", "--clock", clock, "--set", setting]
}

#[test]
fn a_wrong_setting_is_named_at_once_even_at_night() {
    let folder = Folder::with(&[("hall.world", HALL)]);
    let cases = [
        ("name=hilights", 1, "no tour \"hilights\""),
        ("meet=foyer", 1, "no point `foyer`"),
        ("timetable=11am, 2pm", 1, "in the setting timetable"),
        ("opens=9:00, 10:00", 1, "expected one time"),
        ("closed_on=firday", 1, "for closed_on, found \"firday\""),
        ("least_charge=35", 1, "for least_charge, found 35"),
        ("every=-5", 1, "for every, found -5"),
        ("open=9:00", 2, "Did you mean `opens`?"),
    ];
    for (setting, status, phrase) in cases {
        folder.run(&line("22:00", setting)).expect(status, &[phrase]);
    }
}

#[test]
fn days_are_read_as_people_write_them_and_doubtful_settings_are_warned_of() {
    let folder = Folder::with(&[("hall.world", HALL)]);
    let mut run =
        Running::start(folder.command(&line("12:00", "closed_on=Mon, tues; Wed. thursdays FRI sat and sunday")));
    run.after("the world has no dock");
    run.after("We are closed now.");
    Running::start(folder.command(&line("12:00", "closes=5:00"))).after("open through the night");
}
