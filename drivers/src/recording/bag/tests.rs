//! Bags of every kind, written here and read back.

use std::fs;
use std::io::Cursor;
use std::path::PathBuf;

use docent_engine::primitives::Twist;
use docent_engine::primitives::geometry::pose;
use mcap::records::MessageHeader;
use mcap::{Compression, WriteOptions};
use proptest::prelude::*;
use tempfile::TempDir;

use super::*;
use crate::recording::messages;

const IMAGE: &str = "sensor_msgs/msg/Image";
const TENTH: u64 = 100_000_000;
const START: u64 = 1_700_000_000_000_000_000;

/// A topic, its type, a log time and a message.
type Written = (&'static str, &'static str, u64, Vec<u8>);

/// An `Image` of two by two pixels in big-endian CDR, whose rows are alike and are padded.
fn image(stamp: u64, encoding: &str, row: &[u8]) -> Vec<u8> {
    let padded = |bytes: &[u8]| [bytes, &[0; 3][..bytes.len().next_multiple_of(4) - bytes.len()]].concat();
    let whole = |number: u64| (number as u32).to_be_bytes().to_vec();
    let data = [row, &[9; 3]].concat().repeat(2);
    let header = [vec![0; 4], whole(stamp / 1_000_000_000), whole(stamp % 1_000_000_000), whole(1), vec![0; 4]];
    let name = [whole(encoding.len() as u64 + 1), padded(&[encoding.as_bytes(), &[0, 1]].concat())];
    let pixels = [whole(row.len() as u64 + 3), whole(data.len() as u64), data];
    [header.concat(), whole(2), whole(2), name.concat(), pixels.concat()].concat()
}

fn odometry(topic: &'static str, time: u64, x: f64) -> Written {
    (topic, messages::ODOMETRY.kind, time, messages::odometry(time, &pose(x, 0.0, 1.0), Twist::STOP))
}

/// Odometry and a grey picture for each of some tenths of a second.
fn drive(tenths: impl IntoIterator<Item = u64>) -> Vec<Written> {
    let at = |n: u64| {
        let time = START + n * TENTH;
        [odometry("/odom", time, n as f64), ("/front/image_raw", IMAGE, time, image(time, "mono8", &[n as u8; 2]))]
    };
    tenths.into_iter().flat_map(at).collect()
}

fn mcap(messages: &[Written], compression: Option<Compression>) -> Vec<u8> {
    let options = WriteOptions::new().compression(compression).chunk_size(Some(2000));
    let mut writer = options.create(Cursor::new(Vec::new())).unwrap();
    for (topic, kind, time, message) in messages {
        let schema = writer.add_schema(kind, "ros2msg", &[]).unwrap();
        let channel_id = writer.add_channel(schema, topic, "cdr", &BTreeMap::new()).unwrap();
        let header = MessageHeader { channel_id, sequence: 0, log_time: *time, publish_time: *time };
        writer.write_to_known_channel(&header, message).unwrap();
    }
    writer.finish().unwrap();
    writer.into_inner().into_inner()
}

fn folder_of(files: &[(&str, Vec<u8>)]) -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    let path = folder.path().to_owned();
    (folder, path)
}

/// Opens a bag of ten tenths with further messages.
fn open_with(extra: Vec<Written>, choice: &TopicChoice) -> Result<Bag, String> {
    let (_folder, path) = folder_of(&[("bag.mcap", mcap(&[drive(0..10), extra].concat(), None))]);
    Bag::open(&path, choice).map_err(|error| error.render())
}

/// The odometry's x and the picture's grey, in the order that they are read.
fn values(bag: Bag) -> Vec<u64> {
    let value = |message: Message| match (message.odometry, message.picture) {
        (Some(odometry), _) => odometry.translation.x as u64,
        (_, picture) => picture.unwrap().1.to_rgb()[(1, 1)][0].into(),
    };
    bag.map(Result::unwrap).map(value).collect()
}

#[test]
fn a_bag_reads_the_same_however_it_was_stored() {
    let packed = |bytes: &[u8]| zstd::encode_all(bytes, 1).unwrap();
    let mut each_packed = drive(0..6);
    each_packed.iter_mut().for_each(|written| written.3 = packed(&written.3));
    for files in [
        vec![("a.mcap", mcap(&drive(0..6), None))],
        vec![("a.mcap", mcap(&drive(0..6), Some(Compression::Zstd)))],
        vec![("a.mcap", mcap(&drive(0..6), Some(Compression::Lz4)))],
        vec![("a.mcap", mcap(&each_packed, None))],
        vec![("a.mcap", mcap(&drive([1, 0, 2, 5, 3, 4]), None))],
        vec![("a_9.mcap.zstd", packed(&mcap(&drive(0..3), None))), ("a_10.mcap", mcap(&drive(3..6), None))],
    ] {
        let (_folder, path) = folder_of(&files);
        let bag = Bag::open(&path, &TopicChoice::default()).unwrap();
        assert_eq!(bag.warnings(), []);
        assert_eq!(values(bag), [0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5]);
    }
}

#[test]
fn every_encoding_gives_its_colours() {
    let (red_and_blue, greys) = ([255, 0, 0, 0, 0, 255], [0, 0, 0, 255, 255, 255]);
    for (encoding, row, expected) in [
        ("rgb8", &[255, 0, 0, 0, 0, 255][..], red_and_blue),
        ("bgr8", &[0, 0, 255, 255, 0, 0], red_and_blue),
        ("rgba8", &[255, 0, 0, 7, 0, 0, 255, 7], red_and_blue),
        ("bgra8", &[0, 0, 255, 7, 255, 0, 0, 7], red_and_blue),
        ("mono8", &[0, 255], greys),
        ("mono16", &[0, 200, 255, 0], greys),
        ("mono16", &[0, 0, 15, 255], greys),
        ("yuv422", &[128, 16, 128, 235], greys),
        ("yuv422_yuy2", &[81, 90, 81, 240], [255, 0, 0, 255, 0, 0]),
    ] {
        let picture = decode::picture(Kind::Image, &image(0, encoding, row)).unwrap();
        assert_eq!(picture.to_rgb().into_raw(), expected.repeat(2), "{encoding}");
    }
    assert!(decode::picture(Kind::Image, &image(0, "rgba8", &[0])).unwrap_err().contains("too few"));
    assert!(decode::picture(Kind::Image, &image(0, "bayer_rggb8", &[0; 2])).unwrap_err().contains("not supported"));
}

#[test]
fn depth_and_a_compressed_copy_are_not_other_cameras() {
    let extra = vec![
        ("/front/depth/image_raw", IMAGE, START, image(START, "16UC1", &[0; 4])),
        ("/front/image_raw/compressed", messages::PICTURES.kind, START, messages::picture(START, b"")),
    ];
    assert_eq!(open_with(extra, &TopicChoice::default()).unwrap().camera_topic, "/front/image_raw");
}

#[test]
fn one_of_several_topics_must_be_chosen() {
    let extra =
        || vec![("/rear/image_raw", IMAGE, START, image(START, "mono8", &[0; 2])), odometry("/ekf", START, 0.0)];
    let open = |camera: Option<&str>, odometry: Option<&str>| {
        let choice = TopicChoice { camera: camera.map(str::to_owned), odometry: odometry.map(str::to_owned) };
        open_with(extra(), &choice).map_or_else(|error| error, |bag| format!("{} readings", bag.odometry.len()))
    };
    assert!(open(None, None).contains("2 cameras: /front/image_raw, /rear/image_raw"));
    assert!(open(Some("/side"), None).contains("--camera-topic can be /front/image_raw, /rear/image_raw"));
    assert!(open(Some("rear/image_raw"), None).contains("choose one with --odometry-topic"));
    assert_eq!(open(Some("/rear/image_raw"), Some("/ekf")), "1 readings");
}

#[test]
fn the_lens_is_that_of_the_chosen_camera_if_it_was_calibrated() {
    let lens = Lens::pinhole((64, 48), 1.0);
    let info = |topic, lens: &Lens| (topic, messages::LENS.kind, START, messages::lens(START, lens));
    let found = |infos| open_with(infos, &TopicChoice::default()).map(|bag| (bag.lens, bag.warnings.len())).unwrap();
    let other = info("/depth/camera_info", &Lens::pinhole((64, 48), 2.0));
    assert_eq!(found(vec![other, info("/front/camera_info", &lens)]), (Some(lens.clone()), 0));
    for (focal, warnings) in [(0.0, 0), (f64::NAN, 1)] {
        let unusable = Lens { focal: [focal; 2].into(), ..lens.clone() };
        assert_eq!(found(vec![info("/front/camera_info", &unusable)]), (None, warnings));
    }
}

#[test]
fn a_record_over_the_limit_is_refused_before_it_is_read() {
    let oversized = [mcap::MAGIC, &[mcap::records::op::MESSAGE], &(1_u64 << 40).to_le_bytes()].concat();
    let (_folder, path) = folder_of(&[("a.mcap", oversized)]);
    let error = Bag::open(&path, &TopicChoice::default()).err().unwrap().render();
    assert!(error.contains("over the limit of 160 MB"), "{error}");
}

proptest! {
    #![proptest_config(crate::seeded_cases())]

    #[test]
    fn odometry_is_read_as_it_was_written(x in -1e3..1e3, heading in -3.1..3.1_f64, stamp in 0..START) {
        let message = messages::odometry(stamp, &pose(x, -x, heading), Twist::STOP);
        let read = decode::odometry(&message).unwrap();
        prop_assert_eq!((decode::stamp(&message), read.translation.y), (Ok(stamp as i64), -x));
        prop_assert!((read.rotation.angle() - heading).abs() < 1e-12);
    }

    #[test]
    fn a_damaged_message_gives_an_error_or_a_sound_value(
        damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..5),
        kept in 0..800_usize,
    ) {
        let lens = messages::lens(1, &Lens::pinhole((64, 48), 1.0));
        for mut message in [image(1, "yuyv", &[0; 4]), image(1, "mono16", &[0; 4]), odometry("", 1, 2.0).3, lens] {
            damage.iter().for_each(|(at, byte)| *at.get_mut(&mut message) = *byte);
            message.truncate(kept);
            let size = decode::picture(Kind::Image, &message).map_or((0, 0), |picture| picture.size());
            prop_assert!((size.0 * size.1) as usize <= message.len());
            prop_assert!(decode::odometry(&message).iter().all(|pose| pose.to_matrix().iter().all(|it| it.is_finite())));
            prop_assert!(decode::lens(&message, false).iter().flatten().all(|lens| lens.focal.min() >= 1.0));
        }
    }

    #[test]
    fn a_bag_that_is_cut_anywhere_reads_up_to_the_cut(cut in any::<prop::sample::Index>()) {
        let whole = mcap(&drive(0..8), Some(Compression::Lz4));
        let (_folder, path) = folder_of(&[("a.mcap", whole[..cut.index(whole.len())].to_vec())]);
        match Bag::open(&path, &TopicChoice::default()) {
            Ok(bag) => {
                prop_assert!(bag.warnings()[0].message.contains("cut short"));
                prop_assert!(values(bag).into_iter().zip(0..).all(|(value, index)| value == index / 2));
            }
            Err(error) => prop_assert!(error.render().contains("cut short")),
        }
    }
}
