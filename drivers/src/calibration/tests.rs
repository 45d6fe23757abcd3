use std::collections::BTreeMap;
use std::path::PathBuf;

use docent_engine::primitives::Distortion;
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

const KALIBR: &str = "cam0:
  camera_model: pinhole
  distortion_coeffs: [-0.2, 0.1, 0.0, 0.0]
  distortion_model: radtan
  intrinsics: [500.0, 501.0, 321.5, 239.0]
  resolution: [640, 480]
cam1:
  intrinsics: [1, 2, 3, 4]
";
const ORB_SLAM: &str = "%YAML:1.0
Camera.type: \"PinHole\"
Camera1.fx: 500
Camera1.fy: 501
Camera1.cx: 321.5
Camera1.cy: 239
Camera1.k1: -0.2
Camera1.k2: 0.1
Camera.width: 640
Camera.height:480
";
const JSON: &str = "{\n\t\"camera_matrix\":[[500,0,321.5],[0,501,239],[0,0,1]],\n\t\"dist_coeff\":[[-0.2,0.1,0,0,0]],\"image_size\":[640,480]}";

#[test]
fn an_archive_from_numpy_is_read_in_either_order_and_its_size_is_found_from_its_centre() {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let (matrix, terms) = ([500.0, 0.0, 0.0, 0.0, 501.0, 0.0, 321.5, 239.0, 1.0], [-0.2, 0.1, 0.0, 0.0, 0.0]);
    for (name, by_column, values) in
        [("mtx.npy", "True", &matrix[..]), ("dist.npy", "False", &terms), ("rvecs.npy", "False", &[0.0; 999])]
    {
        let header = format!("{{'descr': '<f8', 'fortran_order': {by_column}, }}\n");
        let data: Vec<u8> = values.iter().copied().flat_map(f64::to_le_bytes).collect();
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(
            &mut archive,
            &[b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), &data].concat(),
        )
        .unwrap();
    }
    let bytes = archive.finish().unwrap().into_inner();
    let read = |bytes: &[u8]| load(&mut BTreeMap::from([(PathBuf::from("lens"), bytes.to_vec())]), Path::new("lens"));
    assert_eq!(read(&bytes).unwrap(), load_text(ROS).unwrap());
    assert!(read(&bytes[..bytes.len() / 2]).unwrap_err().message.contains("cut short"));
}

#[test]
fn numbers_that_contradict_the_files_own_sizes_or_model_are_refused() {
    check_refused(ROS, ("cols: 4", "cols: 5"), Some(8), "1 by 5, or 5 numbers, but has 4");
    check_refused(ROS, ("640", "1280"), Some(3), "far from the middle of a 1280x480");
    check_refused(ROS, ("4, data: [", "8, data: [1, 1, 1, 1, "), Some(8), "at most 5 coefficients");
    check_refused(ROS, ("500, 0", "500, 80"), Some(3), "skew");
    check_refused(&KALIBR.replace("[500", "[0.9, 500"), ("pinhole", "omni"), Some(2), "`omni` is not supported");
    check_refused(&ORB_SLAM.replace("k2", "p1"), ("PinHole", "KannalaBrandt8"), Some(7), "at most 4");
    check_refused(ORB_SLAM, ("Camera1.cy", "Other"), Some(3), "no `cy`");
    check_refused(JSON, ("image_size", "other"), None, "`\"image_width\": W,`");
}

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
    for text in [ROS, OPENCV_YAML, OPENCV_XML, KALIBR, ORB_SLAM, JSON] {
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
        text in prop::sample::select(vec![ROS, OPENCV_YAML, OPENCV_XML, KALIBR, ORB_SLAM, JSON]),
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
