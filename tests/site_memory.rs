//! `docent run --remember`, and the file that it keeps beside a world.

use std::fs;

use docent_engine::static_map::{Difference, SiteMemory};

use crate::program::Folder;

const PLAN: &str = "wall (0, 0) (7, 0) (7, 3) (0, 3) (0, 0)\npoint west at (1, 1.2)\npoint east at (5.8, 1.2)\n";
const CUPBOARD: &str = "wall (3.9, 3) (3.9, 1.9) (4.5, 1.9) (4.5, 3)\n";

fn drive(folder: &Folder, building: &str, more: &[&str]) -> crate::program::Finished {
    let words =
        ["run", "site.world", "--start=1,1.2,0", "--goal", "east", "--fast", "--headless", "--building", building];
    folder.run(&[&words, more].concat())
}

fn spots_on_the_cupboard(folder: &Folder) -> usize {
    let memory = SiteMemory::from_bytes(&fs::read(folder.path("site.memory")).unwrap()).unwrap();
    let furniture = memory.differences().filter(|(kind, _)| *kind == Difference::Furniture);
    furniture.filter(|(_, at)| (3.6..4.8).contains(&at.x) && at.y > 1.6).count()
}

#[test]
fn furniture_is_remembered_only_when_asked_and_is_drawn_replayed_and_unlearned() {
    let folder = Folder::with(&[("site.world", PLAN), ("today.world", &format!("{PLAN}{CUPBOARD}"))]);
    drive(&folder, "today.world", &[]).expect(0, &["Arrived"]);
    assert!(!folder.path("site.memory").exists());

    drive(&folder, "today.world", &["--remember"]).expect(0, &["Remembered in site.memory"]);
    let learned = spots_on_the_cupboard(&folder);
    assert!(learned >= 3, "{learned}");
    folder.run(&["draw", "site.world", "--out", "map.svg"]).expect(0, &["spots of furniture"]);
    assert!(folder.read("map.svg").contains("not on the plan"));

    drive(&folder, "site.world", &["--remember", "--record", "run.mcap"]).expect(0, &[]);
    assert!(spots_on_the_cupboard(&folder) <= learned / 3);
    fs::remove_file(folder.path("site.memory")).unwrap();
    folder.run(&["replay", "run.mcap"]).expect(0, &[]);
}

#[test]
fn a_damaged_memory_is_set_aside_and_one_of_another_plan_is_not_used() {
    let (folder, whole) = (Folder::with(&[("site.world", PLAN)]), SiteMemory::default().to_bytes());
    for number in 1..=2 {
        folder.write("site.memory", &whole[..20]);
        let aside = format!("site.memory.damaged-{number}");
        drive(&folder, "site.world", &[]).expect(0, &["damaged or cut short", &aside]);
        assert_eq!(fs::read(folder.path(&aside)).unwrap(), whole[..20]);
    }
    folder.write("site.memory", &whole);
    folder.run(&["draw", "site.world", "--out", "map.svg"]).expect(0, &["a plan of another size"]);
    drive(&folder, "site.world", &["--remember"]).expect(0, &["site.memory.old-1", "Remembered"]);
    assert_eq!(fs::read(folder.path("site.memory.old-1")).unwrap(), whole);
}
