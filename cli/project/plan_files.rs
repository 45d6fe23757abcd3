//! Writes a floor plan as a map_server map, beside the world that names it.

use std::io::Cursor;
use std::path::{Path, PathBuf};

use docent_grammar::FloorPlan;
use docent_grammar::floor_plan::Cell;
use docent_grammar::printer::number;
use image::{GrayImage, ImageFormat, Luma};

/// The `floorplan` statement for a world, and the path and bytes of the YAML file and the image.
pub fn beside(world: &Path, plan: &FloorPlan) -> (String, [(PathBuf, Vec<u8>); 2]) {
    let stem = format!("{}-plan", stem_of(world));
    let shade = |x: u32, y: u32| match plan.cells[(plan.height - 1 - y as usize) * plan.width + x as usize] {
        Cell::Free => Luma([254]),
        Cell::Occupied => Luma([0]),
        Cell::Unknown => Luma([205]),
    };
    let mut png = Cursor::new(Vec::new());
    let image = GrayImage::from_fn(plan.width as u32, plan.height as u32, shade);
    image.write_to(&mut png, ImageFormat::Png).expect("a plan has cells, and memory takes any PNG");
    let [x, y, yaw] = [plan.origin.translation.x, plan.origin.translation.y, plan.origin.rotation.angle()]
        .map(|value| number(value, 6));
    let yaml = format!(
        "image: \"{stem}.png\"\nresolution: {}\norigin: [{x}, {y}, {yaw}]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n",
        plan.resolution
    );
    let [png_path, yaml_path] = paths_beside(world);
    (format!("floorplan \"{stem}.yaml\""), [(png_path, png.into_inner()), (yaml_path, yaml.into_bytes())])
}

/// The paths of the image and the YAML file.
pub fn paths_beside(world: &Path) -> [PathBuf; 2] {
    ["png", "yaml"].map(|extension| world.with_file_name(format!("{}-plan.{extension}", stem_of(world))))
}

/// A world's name as the start of another file's, with nothing that would need quoting.
pub fn stem_of(world: &Path) -> String {
    let is_awkward = |letter: char| !letter.is_alphanumeric() && !"-_.".contains(letter);
    world.file_stem().unwrap_or_default().to_string_lossy().replace(is_awkward, "_")
}
