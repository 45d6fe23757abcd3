//! The floor: its covering, the rugs, sun and shadows that lie on it, and what it reflects.

use std::f32::consts::{FRAC_PI_2, TAU};
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x4};
use rand::Rng;

use super::colour::Colour;
use super::finishes::{any_colour, carpet, flooring};
use super::material::{Line, Material};
use super::panorama::{Panorama, illuminate, through_square};
use super::wall::Sightline;
use super::{Decor, Difficulty, Random, Vector2, left_of, spread, unit};

const ALL_BUT_SPARE: Colour = Colour::grey(1.0);
const ONLY_SPARE: Colour = Colour::gain(0.0);

/// A rectangle or ellipse of floor that looks different.
#[derive(Clone, Copy, Debug)]
pub struct Patch {
    pub centre: Vector2,
    pub axis: Vector2,
    pub half_size: Vector2,
    pub round: bool,
    /// The width over which it fades in.
    pub softness: f32,
    pub effect: Effect,
}

#[derive(Clone, Copy, Debug)]
pub enum Effect {
    Cover(Material),
    Light(Colour),
    Wet,
}

/// The patches of one rug, patch of sun, change of flooring or the like.
pub fn random_mark(random: &mut Random, centre: Vector2, decor: &Decor) -> Vec<Patch> {
    let angle = if random.random_bool(0.6) {
        FRAC_PI_2 * random.random_range(0..2) as f32
    } else {
        random.random::<f32>() * TAU
    };
    let axis = unit(angle);
    let half_size = Vector2::new(spread(random, 0.4, 1.8), spread(random, 0.3, 1.2));
    let patch = Patch { centre, axis, half_size, round: false, softness: 0.0, effect: Effect::Wet };
    let cover = |material: Material| Effect::Cover(material.turned(-angle));
    match random.random_range(0..if decor.difficulty == Difficulty::Harsh { 16 } else { 9 }) {
        0..3 => {
            let rug = Patch { round: random.random_bool(0.12), effect: cover(carpet(random)), ..patch };
            let hem = half_size.add_scalar(random.random_range(-0.1..0.12_f32).max(0.0));
            vec![Patch { half_size: hem, effect: cover(Material::plain(any_colour(random))), ..rug }, rug]
        }
        3..6 => {
            let (gain, warmth) = (spread(random, 1.6, 6.0), random.random_range(-0.05..0.25));
            let effect = Effect::Light(Colour([gain * (1.0 + warmth / 2.0), gain, gain * (1.0 - warmth), 1.0]));
            let (panes, softness) = ([1, 1, 2, 3, 5][random.random_range(0..5)], spread(random, 0.02, 0.3));
            let pitch = 2.0 * half_size.x / panes as f32;
            let sun = Patch { half_size: Vector2::new(pitch * 0.43, half_size.y), softness, effect, ..patch };
            (0..panes).map(|pane| Patch { centre: centre + axis * (pane as f32 * pitch), ..sun }).collect()
        }
        6..9 => {
            let (material, gloss) = flooring(random, false);
            vec![Patch {
                half_size: half_size * spread(random, 1.0, 3.0),
                effect: cover(material.glossy(gloss * 0.6)),
                ..patch
            }]
        }
        9..11 => {
            let gloss = decor.floor.middle_colour().spare();
            let effect = cover(Material::plain(any_colour(random)).glossy(gloss));
            vec![Patch {
                half_size: Vector2::new(spread(random, 0.5, 12.0), spread(random, 0.02, 0.25)),
                effect,
                ..patch
            }]
        }
        11 => {
            let mut pool = |_| {
                let centre = centre + unit(random.random::<f32>() * TAU) * 0.2;
                Patch { centre, half_size: half_size * spread(random, 0.2, 0.5), round: true, ..patch }
            };
            (0..3).map(&mut pool).collect()
        }
        15 => {
            let half_size = half_size * 0.08;
            let sticker = |_| {
                let centre = centre + unit(random.random::<f32>() * TAU) * random.random_range(0.0..1.2);
                Patch { centre, half_size, effect: cover(Material::plain(any_colour(random))), ..patch }
            };
            (0..5).map(sticker).collect()
        }
        12 => {
            let inlay = decor.floor.scaled(spread(random, 0.35, 2.0));
            vec![Patch {
                half_size: half_size * 1.5,
                round: random.random_bool(0.4),
                effect: Effect::Cover(inlay),
                ..patch
            }]
        }
        _ => {
            let effect = Effect::Light(Colour::gain(random.random_range(0.3..0.75)));
            vec![Patch { softness: spread(random, 0.04, 0.6), round: random.random_bool(0.4), effect, ..patch }]
        }
    }
}

/// How one row of a panorama meets the floor.
struct Row {
    distance: f32,
    /// The width and length of a pixel on the floor.
    footprint: Vector2,
    /// The share that a fully glossy floor reflects, by Schlick's form of Fresnel's law, a little exaggerated.
    reflectance: f32,
    /// The mirror's row, whole and fractional.
    mirrored: (usize, f32),
}

/// Draws the floor up to the walls. `mirror` has one column for every `coarseness` of the panorama's.
pub fn draw<'a>(
    panorama: &mut Panorama,
    sightlines: &[Sightline],
    patches: impl Iterator<Item = &'a Patch>,
    (mirror, coarseness): (&Panorama, usize),
    decor: &Decor,
) {
    let rows: Vec<Row> = panorama.slopes.iter().map(|&slope| row(panorama, mirror, slope)).collect();
    let distances: Vec<f32> = rows.iter().map(|row| row.distance).collect();
    let levels = levels(&decor.floor, &rows);
    let visible = |(column, line): (usize, &Sightline)| {
        panorama.rows_between(column, -1.0, panorama.row_at(0.0, line.far.distance))
    };
    let spans: Vec<_> = sightlines.iter().enumerate().map(visible).collect();
    for (column, span) in spans.iter().enumerate() {
        let line = decor.floor.along(panorama.eye, panorama.directions[column]);
        lay(&line, &mut panorama.colours[column * rows.len()..], span, &distances, &levels);
    }
    patches.for_each(|patch| patch.draw(panorama, sightlines, &rows, &distances));

    let light = &decor.light;
    let mut reflected = vec![Colour::default(); mirror.slopes.len()];
    for (column, span) in spans.into_iter().enumerate() {
        let (direction, wall) = (panorama.directions[column], sightlines[column].far);
        let (pools, squareness) = (light.pools.along(panorama.eye, direction), -direction.dot(&wall.normal));
        let pixels = &mut panorama.colours[column * rows.len()..][span.clone()];
        illuminate(pixels, span.start, |row| {
            let gap = (wall.distance - rows[row].distance).max(0.0) * squareness;
            let open = 1.0 - light.corner_shade * light.corner_reach / (light.corner_reach + gap);
            pools.at(rows[row].distance.min(wall.distance), 2) * Colour::gain(open)
        });
        let across = (column % coarseness) as f32 / coarseness as f32;
        let (this, next) = mirror.colours[column / coarseness * reflected.len()..].split_at(reflected.len());
        panorama.depths[column * rows.len()..][span.clone()].copy_from_slice(&distances[span.clone()]);
        dispatch!(Level::new(), simd => reflect(simd, pixels, &rows[span], (this, next, across), &mut reflected));
    }
}

/// Adds to a column of floor what it reflects from between two of the mirror's columns. `blended` is working space.
#[inline(always)]
fn reflect<S: Simd>(
    simd: S,
    pixels: &mut [Colour],
    rows: &[Row],
    (this, next, across): (&[Colour], &[Colour], f32),
    blended: &mut [Colour],
) {
    for (blend, (this, next)) in blended.iter_mut().zip(this.iter().zip(next)) {
        *blend = Colour((next.lanes(simd) - this.lanes(simd)).mul_add(across, this.lanes(simd)).to_array());
    }
    for (pixel, row) in pixels.iter_mut().zip(rows) {
        let (own, pair) = (pixel.lanes(simd), &blended[row.mirrored.0..][..2]);
        let image = (pair[1].lanes(simd) - pair[0].lanes(simd)).mul_add(row.mirrored.1, pair[0].lanes(simd));
        let mixed = (image - own).mul_add(f32x4::splat(simd, pixel.spare() * row.reflectance), own);
        *pixel = Colour(mixed.mul_add(ALL_BUT_SPARE.lanes(simd), ONLY_SPARE.lanes(simd)).to_array());
    }
}

/// The runs of rows that see a material at each mip level.
fn levels(material: &Material, rows: &[Row]) -> Vec<(Range<usize>, usize)> {
    let mut runs: Vec<(Range<usize>, usize)> = Vec::new();
    for (index, level) in rows.iter().map(|row| material.level(row.footprint.product().sqrt())).enumerate() {
        match runs.last_mut() {
            Some((run, last)) if *last == level => run.end += 1,
            _ => runs.push((index..index + 1, level)),
        }
    }
    runs
}

/// Fills a span of a column with a material that lies on the floor.
fn lay(line: &Line, column: &mut [Colour], span: &Range<usize>, distances: &[f32], levels: &[(Range<usize>, usize)]) {
    for (run, level) in levels {
        let rows = run.start.max(span.start)..run.end.min(span.end);
        if !rows.is_empty() {
            line.fill(&mut column[rows.clone()], &distances[rows], *level);
        }
    }
}

fn row(panorama: &Panorama, mirror: &Panorama, slope: f32) -> Row {
    let (height, fall) = (panorama.eye_height, (-slope).max(1e-4));
    let distance = height / fall;
    let reach = distance.hypot(height);
    let mirrored = mirror.row_of(fall.atan()).clamp(0.0, mirror.slopes.len() as f32 - 1.001);
    Row {
        distance,
        footprint: Vector2::new(reach, reach * reach / height) * panorama.step,
        reflectance: 0.1 + 0.75 * (1.0 - height / reach).powi(4),
        mirrored: (mirrored as usize, mirrored.fract()),
    }
}

/// Smears a mirror's picture up and down, as a slightly rough floor draws lamps out into streaks.
pub fn smear(mirror: &mut Panorama, roughness: f32) {
    let (rows, fresh) = (mirror.slopes.len(), 1.0 - roughness);
    for column in mirror.colours.chunks_exact_mut(rows) {
        let (mut rising, mut falling) = (column[0], column[rows - 1]);
        // Both directions in one loop, since each alone would wait on its own last result.
        for row in 0..rows {
            rising = rising * roughness + column[row] * fresh;
            column[row] = rising;
            falling = falling * roughness + column[rows - 1 - row] * fresh;
            column[rows - 1 - row] = falling;
        }
    }
}

impl Patch {
    fn draw(&self, panorama: &mut Panorama, sightlines: &[Sightline], rows: &[Row], distances: &[f32]) {
        let outer = self.half_size.add_scalar(self.softness / 2.0 + 0.01);
        let (along, across) = (self.axis * outer.x, left_of(self.axis) * outer.y);
        let corners = [along + across, along - across, across - along, -along - across].map(|to| self.centre + to);
        let own = |vector: Vector2| Vector2::new(vector.dot(&self.axis), self.axis.perp(&vector));
        let start = own(panorama.eye - self.centre);
        let (mut cover, mut cover_levels) = (Vec::new(), None);
        for column in panorama.columns_across(&corners) {
            let (heading, wall) = (panorama.directions[column], sightlines[column].far.distance);
            let direction = own(heading);
            let crossing = through_square(start.component_div(&outer), direction.component_div(&outer));
            let Some((near, far)) = crossing.filter(|&(near, _)| near < wall) else { continue };
            let span = panorama.rows_between(column, panorama.row_at(0.0, near), panorama.row_at(0.0, far.min(wall)));
            let pixels = &mut panorama.colours[column * rows.len()..][span.clone()];
            let covered = pixels
                .iter_mut()
                .zip(&rows[span.clone()])
                .map(|(pixel, row)| (pixel, self.coverage(start + direction * row.distance, direction, row.footprint)));
            match &self.effect {
                Effect::Cover(material) => {
                    let levels = cover_levels.get_or_insert_with(|| levels(material, rows));
                    cover.resize(rows.len(), Colour::default());
                    lay(&material.along(panorama.eye, heading), &mut cover, &span, distances, levels);
                    covered.zip(&cover[span]).for_each(|((pixel, share), cover)| *pixel = pixel.towards(*cover, share));
                }
                Effect::Light(gain) => covered.for_each(|(pixel, share)| *pixel = pixel.towards(*pixel * *gain, share)),
                Effect::Wet => {
                    covered.for_each(|(pixel, share)| *pixel = pixel.towards((*pixel * 0.8).with_spare(1.0), share));
                }
            }
        }
    }

    /// The share that the patch covers of a pixel, given in the patch's own frame.
    #[inline]
    fn coverage(&self, point: Vector2, direction: Vector2, footprint: Vector2) -> f32 {
        let ramp = |inside: f32, lengthwise: f32| {
            (inside / (self.softness + footprint.x + (footprint.y - footprint.x) * lengthwise) + 0.5).clamp(0.0, 1.0)
        };
        if self.round {
            return ramp((1.0 - point.component_div(&self.half_size).norm()) * self.half_size.min(), 0.5);
        }
        ramp(self.half_size.x - point.x.abs(), direction.x.abs())
            * ramp(self.half_size.y - point.y.abs(), direction.y.abs())
    }
}
