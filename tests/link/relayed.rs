//! Two processes over Zenoh, on loopback, through a relay as slow as a serial radio.

use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use super::ROOM;
use crate::program::Folder;
use crate::running::Running;

/// 115,200 baud, at ten bits to the byte.
const BYTES_A_SECOND: f64 = 11_520.0;

#[derive(Default)]
struct Relay {
    /// While it is cut, connections stay open and nothing passes.
    is_cut: AtomicBool,
    carried: AtomicUsize,
}

fn relay_to(target: SocketAddr) -> (Arc<Relay>, String) {
    let (listener, relay) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::new(Relay::default()));
    let (address, shared) = (listener.local_addr().unwrap().to_string(), relay.clone());
    thread::spawn(move || {
        for (near, far) in listener.incoming().filter_map(|near| near.ok().zip(TcpStream::connect(target).ok())) {
            for (from, to) in [(&near, &far), (&far, &near)] {
                let (from, to, relay) = (from.try_clone().unwrap(), to.try_clone().unwrap(), shared.clone());
                thread::spawn(move || carry(from, to, &relay));
            }
        }
    });
    (relay, address)
}

fn carry(mut from: TcpStream, mut to: TcpStream, relay: &Relay) {
    let mut block = [0; 256];
    to.set_nodelay(true).unwrap();
    while let Ok(size @ 1..) = from.read(&mut block) {
        thread::sleep(Duration::from_secs_f64(size as f64 / BYTES_A_SECOND));
        while relay.is_cut.load(Ordering::Relaxed) {
            thread::sleep(Duration::from_millis(10));
        }
        relay.carried.fetch_add(size, Ordering::Relaxed);
        if to.write_all(&block[..size]).is_err() {
            break;
        }
    }
    drop(to.shutdown(Shutdown::Both));
}

fn free_address() -> SocketAddr {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap()
}

fn folder() -> Folder {
    Folder::with(&[("room.world", ROOM), ("secret", "a secret for this test\n"), ("other", "quite another secret\n")])
}

fn start(folder: &Folder, line: &str) -> Running {
    Running::start(folder.command(&line.split(' ').collect::<Vec<_>>()))
}

#[test]
fn a_tour_is_finished_over_a_slow_link_that_is_cut_for_five_seconds() {
    let (folder, address) = (folder(), free_address());
    let (relay, relayed) = relay_to(address);
    let mut robot = start(&folder, &format!("serve --building room.world --listen {address} --secret-file secret"));
    let mut station =
        start(&folder, &format!("run room.world --headless --start=1,1.5,0 --connect {relayed} --secret-file secret"));
    station.after("Heading for desk");
    thread::sleep(Duration::from_secs(2));
    relay.is_cut.store(true, Ordering::Relaxed);
    thread::sleep(Duration::from_secs(5));
    robot.after("Stopped: the link is silent.");
    station.after("the link to the robot is silent");
    relay.is_cut.store(false, Ordering::Relaxed);
    station.after("This is the shelf.");
    let ending = station.after("The tour is complete.");
    println!("{ending}{} bytes were carried", relay.carried.load(Ordering::Relaxed));
    assert_eq!(station.status(), Some(0));
}

#[test]
fn robots_share_a_router_by_name_and_a_wrong_secret_is_turned_away() {
    let (folder, address) = (folder(), free_address());
    folder.write("size.rhai", "state telling { say(`My radius is ${robot.radius}`); when true => done; }");
    folder.write(
        "wide.toml",
        "[base]\ndriver = \"simulator\"\nradius = 0.25\n[camera]\nfov = 80\nheight = 0.5\npitch = 20\n",
    );
    let mut router = start(&folder, &format!("serve --name ada --listen {address} --secret-file secret"));
    router.after("Serving");
    let _second =
        start(&folder, &format!("serve --name bo --robot wide.toml --connect {address} --secret-file secret"));
    let station = |name: &str, secret: &str| {
        format!("run --headless --behaviour size.rhai --name {name} --connect {address} --secret-file {secret}")
    };
    assert!(start(&folder, &station("bo", "secret")).after("My radius is ").starts_with("0.25"));
    assert!(start(&folder, &station("ada", "secret")).after("My radius is ").starts_with("0.1"));

    let mut command = folder.command(&station("ada", "other").split(' ').collect::<Vec<_>>());
    command.stderr(std::fs::File::create(folder.path("refused.txt")).unwrap());
    let _refused = Running::start(command);
    crate::running::eventually("it is turned away", || folder.read("refused.txt").contains("with the same secret?"));
}

#[test]
fn a_station_teaches_and_records_a_robot_whose_lens_nobody_has_measured_and_then_repeats_the_route() {
    let (folder, address) = (folder(), free_address());
    folder.write("bare.toml", "[base]\ndriver = \"simulator\"\n[camera]\nheight = 0.5\n");
    let serve = || start(&folder, &format!("serve --robot bare.toml --building room.world --listen {address}"));
    let mut robot = serve();
    let line = format!("run room.world --goal desk --headless --start=1,1.5,0 --connect {address}");
    let mut without_pictures = start(&folder, &line);
    without_pictures.after("run it with --pictures");
    robot.after("run it with --pictures");
    drop(without_pictures);

    let mut station = start(&folder, &format!("{line} --teach taught.world --record run.mcap"));
    station.after("Turning on the spot to measure the camera.");
    station.after("Arrived at desk.");
    assert_eq!(station.status(), Some(0));
    folder.run(&["replay", "run.mcap"]).expect(0, &["identical"]);

    drop(robot);
    let _robot = serve();
    start(&folder, &format!("run taught.world --goal end --headless --connect {address}")).after("Arrived at end.");
}

#[test]
#[ignore = "it fetches the deep model"]
fn the_deep_model_runs_on_the_station() {
    let (folder, address) = (folder(), free_address());
    let _robot = start(&folder, &format!("serve --building room.world --listen {address}"));
    let line =
        format!("run room.world --goal desk --headless --start=1,1.5,0 --connect {address} --deep --record run.mcap");
    let mut station = start(&folder, &line);
    station.after("Arrived at desk.");
    assert_eq!(station.status(), Some(0));
    let recording = std::fs::read(folder.path("run.mcap")).unwrap();
    let mut messages = mcap::MessageStream::new(&recording).unwrap().flatten();
    assert!(messages.any(|message| message.channel.topic == "/docent/deep"));
}
