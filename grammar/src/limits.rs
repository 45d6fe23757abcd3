//! The most that a world may hold. Input past a limit is refused with an error that states it.

/// The size of a world file. Ten thousand connected points take about a tenth of it.
pub const MAX_WORLD_BYTES: usize = 8 << 20;
/// The length of one line, which the parser holds in a far bulkier form.
pub const MAX_LINE_BYTES: usize = 256 << 10;
/// Words, numbers and signs in a file; this bounds the syntax tree's memory.
pub const MAX_TERMS: usize = 1_000_000;
/// Blocks within blocks.
pub const MAX_NESTING: usize = 8;
/// Letters in a name.
pub const MAX_NAME_LETTERS: usize = 80;
/// Letters in a quoted text: some minutes of speech.
pub const MAX_TEXT_LETTERS: usize = 4000;
/// Points, and likewise landmarks, tours, zones and viewpaths.
pub const MAX_NAMES_OF_A_KIND: usize = 50_000;
/// Corners of one zone, every one of which is visited to tell whether the robot is inside.
pub const MAX_ZONE_CORNERS: usize = 1000;
/// Metres from the origin along either axis.
pub const MAX_COORDINATE: f64 = 100_000.0;
/// Square metres in the box around a world and its [`EXTENT_MARGIN`]: the engine lays it out as a grid,
/// whose cells would be too coarse for a doorway in a larger one.
pub const MAX_EXTENT_AREA: f64 = 400_000.0;
/// Metres of floor that are reckoned on every side of a world.
pub const EXTENT_MARGIN: f64 = 5.0;
/// The size of a floor plan's YAML file, which has seven lines.
pub const MAX_PLAN_YAML_BYTES: usize = 1 << 20;
/// The size of a floor plan's image file.
pub const MAX_PLAN_IMAGE_BYTES: usize = 128 << 20;
/// Pixels in a floor plan: 8000 by 8000.
pub const MAX_PLAN_CELLS: usize = 64_000_000;
/// The size of a place's picture file.
pub const MAX_PLACE_PICTURE_BYTES: usize = 32 << 20;
/// Pixels in a place's picture: more than any robot's camera has.
pub const MAX_PLACE_PICTURE_PIXELS: u64 = 16_000_000;
/// Views with pictures in a world: about 3 km of lessons.
pub const MAX_VIEWS: usize = 10_000;
/// Templates in a world. The robot looks for each of them all the time.
pub const MAX_TEMPLATES: usize = 32;
/// Samples in a template.
pub const MAX_TEMPLATE_SAMPLES: usize = 64;
/// Metres from a template's origin to its samples. The robot's local map must hold them all.
pub const TEMPLATE_REACH: f64 = 2.5;
/// Errors reported for one file, and likewise warnings. A file with more is probably not a world.
pub const MAX_DIAGNOSTICS: usize = 200;
