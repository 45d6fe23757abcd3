//! One flat of three rooms, drawn in the ways that people draw plans.

use std::collections::BTreeMap;
use std::io::Cursor;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// Its walls, in centimetres on a page of 14 by 10 m with y downwards. The doors are 90 cm wide.
const WALLS: &str = "M200 200H1200V800H200ZM700 200V400M700 490V800M700 550H900M990 550H1200";
const ON_WALLS: [[f64; 2]; 6] = [[5.0, 8.0], [2.0, 5.0], [12.0, 3.0], [7.0, 7.0], [7.0, 3.0], [11.0, 4.5]];
const IN_DOORS: [[f64; 2]; 2] = [[7.0, 5.55], [9.45, 4.5]];
/// The first door has a leaf, a swing and a threshold. There are a table, a bold letter, hatching, arrows and a frame.
const EXTRAS: &str = r##"<g fill="none" stroke="black" stroke-width="2">
    <path d="M700 400H610A90 90 0 0 0 700 490M694 400V490M706 400V490"/>
    <path d="M300 600h160v90h-160z"/><circle cx="1050" cy="330" r="55"/><path d="M20 20H1380V980H20z"/>
    <path d="M330 300v50M330 325h35M365 300v50" stroke-width="11"/>
    <path d="M780 620v130M795 620v130M810 620v130M825 620v130M840 620v130M855 620v130M870 620v130M885 620v130"/></g>
    <path d="M250 520H945V600" fill="none" stroke="#10a040" stroke-width="14"/>
    <path d="M480 275h70v-20l50 28l-50 28v-20h-70z"/>"##;
const ON_EXTRAS: [[f64; 2]; 8] =
    [[6.4, 6.0], [6.36, 5.36], [3.8, 4.0], [3.3, 6.75], [8.25, 3.1], [4.0, 4.8], [5.3, 7.17], [11.05, 6.7]];

fn svg(body: &str) -> String {
    format!(r#"<svg xmlns="http://www.w3.org/2000/svg" width="1400" height="1000">{body}</svg>"#)
}

fn stroked(colour: &str, width: u32) -> String {
    format!(r#"<path d="{WALLS}" fill="none" stroke="{colour}" stroke-width="{width}"/>"#)
}

fn imported(bytes: Vec<u8>, scale: Scale) -> Result<Site, Refusal> {
    read(&mut BTreeMap::from([("plan".into(), bytes)]), Path::new("plan"), Some(scale))
}

#[track_caller]
fn check(site: Result<Site, Refusal>, to_plan: impl Fn(Point) -> Point) {
    let site = site.unwrap_or_else(|refusal| panic!("{}", refusal.errors[0]));
    let plan = site.plan.as_ref().unwrap();
    let near = |at: [f64; 2]| {
        let offsets = (-2..=2).flat_map(|x| (-2..=2).map(move |y| Vector::new(x.into(), y.into()) * 0.05));
        offsets.map(|offset| plan.cell_at(to_plan(at.into()) + offset)).collect::<Vec<_>>()
    };
    for at in ON_WALLS {
        assert!(near(at).contains(&Cell::Occupied), "no wall at {at:?}");
    }
    for at in IN_DOORS.into_iter().chain(ON_EXTRAS) {
        assert!(near(at).iter().all(|&cell| cell == Cell::Free), "no floor at {at:?}");
    }
    assert_eq!(plan.cell_at(to_plan(Point::new(1.0, 5.0))), Cell::Unknown);
    assert!(site.points.len() >= 3 && site.points.iter().all(|(_, at, _)| plan.cell_at(*at) == Cell::Free));
}

#[test]
fn thick_hollow_and_single_walls_are_read_and_nothing_else_is() {
    let hollow = stroked("black", 20) + stroked("white", 15).as_str();
    for walls in [stroked("black", 16), stroked("#555", 24), hollow, stroked("black", 4)] {
        check(imported(svg(&(walls + EXTRAS)).into_bytes(), Scale::Resolution(0.01)), |at| at);
    }
}

#[test]
fn a_plan_in_colour_or_light_on_dark_is_read() {
    for body in
        [stroked("#1030c0", 16), format!(r##"<path d="M0 0H1400V1000H0z" fill="#143070"/>{}"##, stroked("white", 16))]
    {
        check(imported(svg(&body).into_bytes(), Scale::Resolution(0.01)), |at| at);
    }
}

#[test]
fn one_known_length_gives_the_scale() {
    for scale in [Scale::Width(10.0), Scale::Between([200.0, 200.0, 200.0, 800.0], 6.0)] {
        check(imported(svg(&(stroked("black", 16) + EXTRAS)).into_bytes(), scale), |at| at);
    }
}

#[test]
fn no_rooms_and_narrow_doors_are_explained_with_a_drawing() {
    let refusal = |body: &str, resolution| {
        let refusal = imported(svg(body).into_bytes(), Scale::Resolution(resolution)).err().unwrap();
        assert!(refusal.what_was_read.is_some());
        refusal.errors[0].message.clone()
    };
    assert!(refusal(r#"<path d="M200 200H1200" stroke="black" stroke-width="16"/>"#, 0.01).contains("no closed rooms"));
    assert!(refusal(&stroked("black", 30), 0.004).contains("narrower"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_skewed_noisy_photograph_in_uneven_light_is_read(degrees in -8.0..8.0f64, zoom in 0.4..1.0f64, shade in 0.3..0.55f64) {
        let body = format!(r#"<g transform="rotate({degrees} 700 500)">{}</g>"#, stroked("#222", 16) + EXTRAS.replace("M20 20H1380V980H20z", "").as_str());
        let mut files = BTreeMap::from([("plan".into(), svg(&body).into_bytes())]);
        let mut picture = Drawing::open(&mut files, Path::new("plan")).unwrap().pixels(zoom);
        let width = f64::from(picture.width());
        for (x, y, pixel) in picture.enumerate_pixels_mut() {
            let grain = f64::from((x * 7919 + y * 104_729 + x * y) % 13);
            pixel.0 = pixel.0.map(|level| (f64::from(level) * (0.9 - shade * f64::from(x) / width) + grain) as u8);
        }
        let mut jpeg = Cursor::new(Vec::new());
        picture.write_to(&mut jpeg, image::ImageFormat::Jpeg).unwrap();
        let turn = Pose::rotation_wrt_point(nalgebra::UnitComplex::new(-degrees.to_radians()), Point::new(7.0, 5.0));
        check(imported(jpeg.into_inner(), Scale::Resolution(14.0 / width)), |at| turn * at);
    }
}

#[test]
fn an_exit_in_an_outer_wall_does_not_change_the_scale() {
    let open = stroked("black", 14).replace("H200Z", "H200V700M200 610V200");
    let site = imported(svg(&open).into_bytes(), Scale::Width(10.0)).ok().unwrap();
    assert!((site.resolution.unwrap() / 0.01 - 1.0).abs() < 0.02, "{:?}", site.resolution);
}
