use std::collections::BTreeMap;
use std::path::PathBuf;

use proptest::prelude::*;

use super::*;

const ROS: &str = "image_width: 640
image_height: 480
camera_matrix:
  rows: 3
  cols: 3
  data: [500, 0, 321.5, 0, 501, 239, 0, 0, 1]
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 4, data: [-0.2, 0.1, 0, 0]}
";
const OPENCV_YAML: &str = "%YAML:1.0
---
imageSize: [ 640, 480 ]
K: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ 5.e+02, 0., 3.215e+002, 0.,
       501., 239., 0., 0., 1. ]
distCoeffs: [[-0.2, 0.1, 0., 0., 0.]]
";
const OPENCV_XML: &str = r#"<?xml version="1.0"?>
<opencv_storage>
<image_Width>640</image_Width><image_Height>480</image_Height>
<Camera_Matrix type_id="opencv-matrix"><rows>3</rows><cols>3</cols><dt>d</dt>
  <data>500. 0. 321.5 0. 501.
  239. 0. 0. 1.</data></Camera_Matrix>
<fisheye_model>0</fisheye_model>
<Distortion_Coefficients><rows>4</rows><data>-0.2 0.1 0. 0.</data></Distortion_Coefficients>
</opencv_storage>"#;

#[test]
fn camera_model_fisheye_is_the_equidistant_model() {
    let [named, modelled] = ["camera_model: fisheye", "distortion_model: equidistant"]
        .map(|line| load_text(&ROS.replace("distortion_model: plumb_bob", line)).unwrap());
    assert!(named == modelled && matches!(named.distortion, Distortion::Fisheye(_)));
}

fn load_text(text: &str) -> Result<Lens, Diagnostic> {
    load(&mut BTreeMap::from([(PathBuf::from("lens"), text.as_bytes().to_vec())]), Path::new("lens"))
}

#[track_caller]
fn check_refused(text: &str, (from, to): (&str, &str), line: Option<usize>, words: &str) {
    let error = load_text(&text.replace(from, to)).unwrap_err();
    assert!(error.line() == line && error.to_string().contains(words), "{error}");
}

#[test]
fn every_format_gives_the_same_lens() {
    let distortion = Distortion::Radial([-0.2, 0.1, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    let lens =
        Lens { size: (640, 480), focal: Vector2::new(500.0, 501.0), centre: Point2::new(321.5, 239.0), distortion };
    for text in [ROS, OPENCV_YAML, OPENCV_XML] {
        assert_eq!(load_text(text).unwrap(), lens);
    }
    for text in [ROS.replace("plumb_bob", "equidistant"), OPENCV_XML.replace("model>0", "model>1")] {
        assert_eq!(load_text(&text).unwrap().distortion, Distortion::Fisheye([-0.2, 0.1, 0.0, 0.0]));
    }
}

#[test]
fn what_is_ambiguous_or_wrong_is_named() {
    check_refused(ROS, ("distortion_model: plumb_bob", ""), Some(8), "`distortion_model: equidistant`");
    check_refused(
        OPENCV_XML,
        ("fisheye_model", "other"),
        Some(8),
        "`<distortion_model>equidistant</distortion_model>`",
    );
    check_refused(OPENCV_YAML, ("imageSize", "other"), None, "add the lines `image_width: W`");
    check_refused(ROS, ("640", "320"), Some(3), "outside a 320x480 picture");
    check_refused(ROS, ("321.5", "321,5"), Some(3), "9 numbers");
    check_refused(ROS, ("500", "0"), Some(3), "not calibrated");
    check_refused(ROS, ("500", ".nan"), Some(3), "found `.nan`");
    check_refused(ROS, ("plumb_bob", "plum_bob"), Some(7), "did you mean `plumb_bob`");
    check_refused(ROS, ("image_height", "image_width"), Some(2), "given twice");
    check_refused(OPENCV_XML, ("321.5", "321,5"), Some(4), "decimal comma");
    check_refused(OPENCV_XML, ("640", &"<a>".repeat(100_000)), Some(1), "nests");
    check_refused(ROS, ("640", &format!("\n{}", "- ".repeat(1000))), Some(2), "nests");
}

proptest! {
    #![proptest_config(crate::seeded_cases())]

    #[test]
    fn a_damaged_file_is_a_usable_lens_or_an_error(
        text in prop::sample::select(vec![ROS, OPENCV_YAML, OPENCV_XML]),
        at in any::<prop::sample::Index>(),
        cut in 0..12usize,
        junk in "[\\[\\]{}<>:,*&\n#0é -]{0,5}",
    ) {
        let at = at.index(text.len());
        match load_text(&format!("{}{junk}{}", &text[..at], &text[(at + cut).min(text.len())..])) {
            Ok(lens) => prop_assert!(lens.focal.min() > 0.0 && lens.centre.x < f64::from(lens.size.0)),
            Err(error) => prop_assert!(error.render().contains("lens")),
        }
    }
}
