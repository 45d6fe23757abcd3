//! Finds the wall that each column of a panorama meets, and draws it with its bands and panels.

use std::ops::Range;

use super::colour::Colour;
use super::material::Material;
use super::panorama::{Panorama, illuminate, row_coverage};
use super::wall_panels::Panel;
use super::{Decor, Vector2, left_of};

/// Where a ray that meets no wall ends, on a backdrop.
const HORIZON: f32 = 150.0;
/// Rays across each column, to smooth upright edges.
const RAYS: usize = 3;

#[derive(Clone, Debug)]
pub struct Wall {
    pub ends: [Vector2; 2],
    /// The same for all pieces of one straight wall, whichever way they were drawn, so that its texture runs on.
    pub tangent: Vector2,
    /// Which of the decor's walls it looks like.
    pub style: usize,
    /// In the order in which they are painted.
    pub panels: Vec<Panel>,
}

impl Wall {
    /// `None` for a wall with no length.
    pub fn between(ends: [Vector2; 2]) -> Option<Self> {
        let along = (ends[1] - ends[0]).try_normalize(1e-5).filter(|along| along.sum().is_finite())?;
        let backwards = along.x + 0.3 * along.y < 0.0;
        let (ends, tangent) = if backwards { ([ends[1], ends[0]], -along) } else { (ends, along) };
        Some(Self { ends, tangent, style: 0, panels: Vec::new() })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Hit {
    pub distance: f32,
    wall: Option<usize>,
    /// Out of the wall, towards the eye.
    pub normal: Vector2,
}

/// The walls in one column.
#[derive(Clone, Copy, Debug)]
pub struct Sightline {
    pub far: Hit,
    /// The edge of a nearer wall, and the share of the column's width that it covers.
    near: Option<(Hit, f32)>,
    /// The mean of the rays' normals, which blends the light across a corner.
    normal: Vector2,
}

pub fn cast(panorama: &Panorama, walls: &[Wall]) -> Vec<Sightline> {
    let fan = |ahead: &Vector2| [-1.0, 0.0, 1.0].map(|side| ahead + left_of(*ahead) * (side * panorama.step / 3.0));
    let rays: Vec<[Vector2; RAYS]> = panorama.directions.iter().map(fan).collect();
    let mut nearest = vec![[(HORIZON, None); RAYS]; rays.len()];
    for (index, wall) in walls.iter().enumerate() {
        let (a, b) = (wall.ends[0] - panorama.eye, wall.ends[1] - panorama.eye);
        let area = a.perp(&b);
        let (right, left) = if area > 0.0 { (a, b) } else { (b, a) };
        for column in panorama.columns_across(&wall.ends) {
            for (ray, nearest) in rays[column].iter().zip(&mut nearest[column]) {
                // Neighbouring walls work out the same product for the end that they share, so no ray slips between.
                let (past_right, before_left) = (right.perp(ray), ray.perp(&left));
                let distance = area.abs() / (past_right + before_left);
                if past_right >= 0.0 && before_left >= 0.0 && distance < nearest.0 {
                    *nearest = (distance.max(1e-3), Some(index));
                }
            }
        }
    }
    let sightline = |(nearest, ahead): (&[(f32, Option<usize>); RAYS], &Vector2)| {
        let hits = nearest.map(|(distance, wall)| {
            let normal = wall.map_or(*ahead, |wall| left_of(walls[wall].tangent));
            Hit { distance, wall, normal: if normal.dot(ahead) > 0.0 { -normal } else { normal } }
        });
        let [first, middle, last] = hits;
        let (near, far) = if first.distance < last.distance { (first, last) } else { (last, first) };
        if near.wall == far.wall || far.distance < near.distance * 1.05 {
            return Sightline { far: middle, near: None, normal: (first.normal + middle.normal + last.normal) / 3.0 };
        }
        let share = if middle.distance * 2.0 < near.distance + far.distance { 2.0 / 3.0 } else { 1.0 / 3.0 };
        Sightline { far, near: Some((near, share)), normal: far.normal }
    };
    nearest.iter().zip(&panorama.directions).map(sightline).collect()
}

/// Draws the walls over the floor and the ceiling.
pub fn draw(panorama: &mut Panorama, sightlines: &[Sightline], walls: &[Wall], decor: &Decor) {
    let mut strips = [(); 2].map(|()| vec![Colour::default(); panorama.slopes.len()]);
    for (column, sightline) in sightlines.iter().enumerate() {
        let far = (Hit { normal: sightline.normal, ..sightline.far }, 1.0);
        for (hit, share) in std::iter::once(far).chain(sightline.near) {
            let wall = hit.wall.and_then(|wall| walls.get(wall));
            draw_column(panorama, column, &mut strips, hit, share, wall, decor);
        }
    }
}

fn draw_column(
    panorama: &mut Panorama,
    column: usize,
    [strip, coat]: &mut [Vec<Colour>; 2],
    hit: Hit,
    share: f32,
    wall: Option<&Wall>,
    decor: &Decor,
) {
    let (direction, distance) = (panorama.directions[column], hit.distance);
    let spot = panorama.eye + direction * distance;
    let tangent = wall.map_or(left_of(direction), |wall| wall.tangent);
    let width = panorama.step * distance / direction.perp(&tangent).abs().max(0.05);
    let footprint = (width * panorama.step * distance).sqrt();
    // In the mirror a wall runs on below its foot, so that blurring brings in nothing that is not there.
    let foot = if panorama.eye_height < 0.0 { -1.0 } else { panorama.row_at(0.0, distance) };
    let top = panorama.row_at(decor.ceiling.height, distance);
    let rows = panorama.rows_between(column, foot, top);

    let mut paint = |low: f32, high: f32, material: &Material, opacity: f32| {
        let line = material.along(Vector2::new(spot.dot(&tangent), panorama.eye_height), Vector2::new(0.0, distance));
        let (level, rows) = (material.level(footprint), panorama.rows_between(column, low, high));
        line.fill(&mut coat[rows.clone()], &panorama.slopes[rows.clone()], level);
        blend(strip, coat, rows, (low, high), opacity);
    };
    let mut low = foot - 2.0;
    for band in &decor.walls[wall.map_or(0, |wall| wall.style)] {
        let high = panorama.row_at(band.top, distance).min(top);
        // Each band runs on under the next, which then blends over it.
        paint(low, high + 1.0, &band.material, 1.0);
        low = high;
    }
    for panel in wall.map_or(&[][..], |wall| &wall.panels) {
        let opacity = panel.coverage(spot, direction, width);
        if opacity > 0.0 {
            let low = if panel.bottom <= 0.0 { foot - 2.0 } else { panorama.row_at(panel.bottom, distance) };
            paint(low, panorama.row_at(panel.top, distance), &panel.material, opacity);
        }
    }

    let light = &decor.light;
    let facing = light.on_upright * (1.0 + hit.normal.dot(&light.side));
    let pools = light.pools.along(spot, Vector2::repeat(0.6));
    illuminate(&mut strip[rows.clone()], rows.start, |row| {
        let height = (panorama.eye_height + panorama.slopes[row] * distance).max(0.0);
        let open = 1.0 - light.corner_shade * light.corner_reach / (light.corner_reach + height);
        pools.at(height, 2) * (facing * open)
    });
    let start = column * panorama.slopes.len();
    blend(&mut panorama.colours[start..], strip, rows.clone(), (foot, top), share);
    if share > 0.5 {
        panorama.depths[start + rows.start..start + rows.end].fill(distance);
    }
}

/// Lays some rows of one column over another's; the first and last count as far as they are between `low` and `high`.
fn blend(under: &mut [Colour], over: &[Colour], rows: Range<usize>, (low, high): (f32, f32), opacity: f32) {
    let mut mix = |row: usize| under[row] = under[row].towards(over[row], opacity * row_coverage(row, low, high));
    if opacity < 1.0 || rows.len() < 3 {
        return rows.for_each(mix);
    }
    mix(rows.start);
    mix(rows.end - 1);
    let whole = rows.start + 1..rows.end - 1;
    under[whole.clone()].copy_from_slice(&over[whole]);
}
