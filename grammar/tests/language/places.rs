//! Places and their pictures.

use std::io::Cursor;
use std::path::Path;

use docent_grammar::{Loaded, load_world};
use image::{ImageFormat, Rgb, RgbImage};

use crate::{expect, files};

const WORLD: &str = "landmark bare place at (0, 0)\nlandmark hall place at (3, 1) picture \"places\\hall.jpg\"";

fn encoded(width: u32, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    RgbImage::from_fn(width, 96, |x, y| Rgb([x as u8, y as u8, 9])).write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

fn load_with(name: &str, picture: &[u8]) -> Loaded {
    load_world(&mut files(&[("site/a.world", WORLD.as_bytes()), (name, picture)]), Path::new("site/a.world"))
}

#[test]
fn a_picture_is_read_from_beside_the_world() {
    for format in [ImageFormat::Jpeg, ImageFormat::Png] {
        let world = load_with("site/places/hall.jpg", &encoded(128, format)).world.unwrap();
        let [picture] = &world.place_pictures[..] else { panic!("{world:?}") };
        assert_eq!((picture.landmark, picture.thumbnail.dimensions()), (1, (64, 48)));
        assert!(picture.thumbnail[(50, 10)][0].abs_diff(100) < 4);
    }
}

#[test]
fn a_bad_picture_is_an_error_at_its_line() {
    let (jpeg, png) = (encoded(128, ImageFormat::Jpeg), encoded(128, ImageFormat::Png));
    let cases: [(&[u8], _); 4] = [
        (b"", "not a JPEG"),
        (&jpeg[..jpeg.len() - 40], "cut short"),
        (&png[..png.len() / 2], "cut short"),
        (&encoded(8, ImageFormat::Png), "8x96"),
    ];
    for (bytes, phrase) in cases {
        let loaded = load_with("site/places/hall.jpg", bytes);
        expect(&loaded.diagnostics, &[(2, phrase)]);
        assert!(loaded.world.is_none());
    }
    expect(&load_with("hall.jpg", &jpeg).diagnostics, &[(2, "no such file")]);
}
