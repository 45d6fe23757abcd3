//! Procedural grey tiles that repeat without a seam, with their mip maps. Each is made when first used, and shared.

use std::f32::consts::TAU;
use std::sync::OnceLock;

use rand::{Rng, SeedableRng};

use super::{Random, spread};

/// Texels along a tile's side.
pub const SIDE: usize = 256;
/// How many differently seeded tiles each pattern has.
pub const VARIANTS: usize = 24;
/// From the whole tile down to one texel.
pub const LEVELS: usize = SIDE.ilog2() as usize + 1;

/// A family of tiles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pattern {
    Clouds,
    Mottle,
    Speckle,
    Grain,
    Planks,
    Parquet,
    Tiles,
    Checker,
    Bricks,
    Stripes,
    Folds,
    Ornament,
    Marble,
    Chips,
    Collage,
    Books,
    Cupboards,
}

const PATTERNS: usize = Pattern::Cupboards as usize + 1;

/// One tile at each level of detail. A texel is stored with the three that it is interpolated with.
pub struct Tile {
    pub levels: Vec<Vec<u32>>,
}

impl Pattern {
    pub fn tile(self, variant: usize) -> &'static Tile {
        static TILES: [OnceLock<Tile>; PATTERNS * VARIANTS] = [const { OnceLock::new() }; PATTERNS * VARIANTS];
        let index = self as usize * VARIANTS + variant % VARIANTS;
        TILES[index].get_or_init(|| with_mip_maps(self.draw(&mut Random::seed_from_u64(index as u64))))
    }

    /// Values around 0.5, nearly all between 0 and 1.
    fn draw(self, random: &mut Random) -> Vec<f32> {
        match self {
            Self::Clouds => fractal(random, (3, 3), 3, 0.45),
            Self::Mottle => fractal(random, (4, 4), 6, 0.85),
            Self::Speckle => fractal(random, (16, 16), 4, 1.4),
            Self::Grain => fractal(random, (2, 12), 5, 0.9),
            Self::Folds => fractal(random, (16, 1), 2, 0.6),
            Self::Planks => {
                let counts = (random.random_range(1..3), random.random_range(8..20));
                let grain = fractal(random, (3, 24), 4, 0.9);
                slabs(random, counts, 0.37, &grain)
            }
            Self::Tiles => {
                let counts = (random.random_range(4..6), if random.random_bool(0.8) { 4 } else { 8 });
                let grain = fractal(random, (8, 8), 5, 0.9);
                slabs(random, counts, 0.0, &grain)
            }
            Self::Bricks => {
                let (rows, grain) = (2 * random.random_range(4..9), fractal(random, (16, 16), 4, 1.0));
                slabs(random, (5, rows), 0.5, &grain)
            }
            Self::Parquet => {
                let planks = Self::Planks.draw(random);
                texels(|x, y| if (x / 64 + y / 64) % 2 == 0 { planks[y * SIDE + x] } else { planks[x * SIDE + y] })
            }
            Self::Checker => checker(random),
            Self::Stripes => {
                let (stripes, grain) = (noise(random, (1, 24)), noise(random, (128, 128)));
                texels(|x, y| 0.5 + 0.4 * (stripes[y * SIDE] * 8.0).clamp(-1.0, 1.0) + 0.1 * grain[y * SIDE + x])
            }
            Self::Ornament => ornament(random),
            Self::Marble => {
                let (veins, body) = (fractal(random, (3, 4), 6, 0.55), fractal(random, (4, 4), 6, 0.7));
                veins.iter().zip(body).map(|(vein, body)| ((vein - 0.5).abs() * 9.0).min(0.3 + body * 0.6)).collect()
            }
            Self::Chips => {
                let largest = random.random_range(4.0..14.0);
                leaves(random, 2500, (1.5, largest), 1.0)
            }
            Self::Collage => leaves(random, 220, (3.0, 70.0), 0.2),
            Self::Books => books(random),
            Self::Cupboards => cupboards(random),
        }
    }
}

fn texels(mut value: impl FnMut(usize, usize) -> f32) -> Vec<f32> {
    (0..SIDE * SIDE).map(|index| value(index % SIDE, index / SIDE)).collect()
}

/// Value noise between -1 and 1, with so many cells across and down.
fn noise(random: &mut Random, (across, down): (usize, usize)) -> Vec<f32> {
    let blend = |position: usize, cells: usize| {
        let (cell, part) = (position * cells / SIDE, (position * cells % SIDE) as f32 / SIDE as f32);
        (cell, (cell + 1) % cells, part * part * (3.0 - 2.0 * part))
    };
    let blends: Vec<_> = (0..SIDE).map(|x| blend(x, across)).collect();
    let lines: Vec<Vec<f32>> = (0..down)
        .map(|_| {
            let knots: Vec<f32> = (0..across).map(|_| random.random_range(-1.0..1.0)).collect();
            blends.iter().map(|&(a, b, share)| knots[a] + (knots[b] - knots[a]) * share).collect()
        })
        .collect();
    let mut field = Vec::with_capacity(SIDE * SIDE);
    for (a, b, share) in (0..SIDE).map(|y| blend(y, down)) {
        field.extend(lines[a].iter().zip(&lines[b]).map(|(a, b)| a + (b - a) * share));
    }
    field
}

/// Octaves of noise, each about `persistence` times as strong as the one before.
fn fractal(random: &mut Random, cells: (usize, usize), octaves: i32, persistence: f32) -> Vec<f32> {
    let persistence = persistence * random.random_range(0.8..1.2);
    let total = (0..octaves).map(|octave| persistence.powi(2 * octave)).sum::<f32>().sqrt();
    let mut field = vec![0.5; SIDE * SIDE];
    for octave in 0..octaves {
        let weight = 0.45 * persistence.powi(octave) / total;
        let layer = noise(random, ((cells.0 << octave).min(SIDE), (cells.1 << octave).min(SIDE)));
        field.iter_mut().zip(layer).for_each(|(sum, value)| *sum += weight * value);
    }
    field
}

/// Planks, tiles or bricks between joints, each course shifted by `stagger` of a slab.
fn slabs(random: &mut Random, (across, down): (usize, usize), stagger: f32, grain: &[f32]) -> Vec<f32> {
    let (unevenness, roughness) = (spread(random, 0.04, 0.3), spread(random, 0.15, 0.7));
    let joint_width = if across < 3 { random.random_range(0.3..1.0) } else { random.random_range(0.7..2.6) };
    let joint_value = if across > 2 && random.random_bool(0.35) { 1.0 } else { 0.0 };
    let tones: Vec<f32> = (0..across * down).map(|_| random.random_range(-unevenness..unevenness)).collect();
    let (length, height) = (SIDE as f32 / across as f32, SIDE as f32 / down as f32);
    texels(|x, y| {
        let course = (y as f32 / height) as usize;
        let along = x as f32 / length + course as f32 * stagger;
        let slab = course * across + along as usize % across;
        let inset = ((along - (along as usize) as f32) * length).min(y as f32 - course as f32 * height);
        let face = 0.5 + tones[slab] + roughness * (grain[y * SIDE + (x + course * 71) % SIDE] - 0.5);
        face + (joint_value - face) * (joint_width - inset).clamp(0.0, 1.0)
    })
}

fn checker(random: &mut Random) -> Vec<f32> {
    let (regular, grain) = (random.random_bool(0.5), fractal(random, (16, 16), 4, 1.0));
    let tones: Vec<f32> = (0..64).map(|_| [0.1, 0.5, 0.5, 0.9][random.random_range(0..4)]).collect();
    texels(|x, y| {
        let tone = if regular { [0.1, 0.9][(x / 32 + y / 32) % 2] } else { tones[y / 32 * 8 + x / 32] };
        tone + 0.2 * (grain[y * SIDE + x] - 0.5)
    })
}

/// A kaleidoscope of noise in a few flat tones, as on carpets and wallpaper.
fn ornament(random: &mut Random) -> Vec<f32> {
    let (motif, pile) = (fractal(random, (8, 8), 3, 0.6), noise(random, (128, 128)));
    let (half, diamonds) = (32 << random.random_range(0..2), random.random_range(0.0..1.0_f32).powi(2) * 3.0);
    let fold = |position: usize| (position % (2 * half)).abs_diff(half);
    texels(|x, y| {
        let (a, b) = (fold(x).min(fold(y)), fold(x).max(fold(y)));
        let wave = (TAU * (1.5 * motif[a * SIDE + b] + diamonds * (a + b) as f32 / half as f32)).sin();
        0.5 + 0.4 * (wave * 1.2).round() + 0.12 * pile[y * SIDE + x]
    })
}

/// Matheron's dead leaves: discs and rectangles dropped on each other, the small ones last.
fn leaves(random: &mut Random, count: usize, (smallest, largest): (f32, f32), round_share: f64) -> Vec<f32> {
    let mut field = vec![0.5; SIDE * SIDE];
    for leaf in 0..count {
        let size = largest * (smallest / largest).powf(leaf as f32 / count as f32);
        let [width, height] = [(); 2].map(|()| (size * spread(random, 0.5, 2.0)) as usize + 1);
        let (left, top) = (random.random_range(0..SIDE), random.random_range(0..SIDE));
        let (tone, round) = (random.random(), random.random_bool(round_share));
        let off_centre = |at: usize, size: usize| ((2 * at + 1) as f32 / size as f32 - 1.0).powi(2);
        for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
            if !round || off_centre(x, width) + off_centre(y, height) < 1.0 {
                field[(top + y) % SIDE * SIDE + (left + x) % SIDE] = tone;
            }
        }
    }
    field
}

fn books(random: &mut Random) -> Vec<f32> {
    let spines: Vec<(f32, usize)> = (0..SIDE).map(|_| (random.random(), random.random_range(15..60))).collect();
    let thickness = random.random_range(4..20);
    texels(|x, y| match (spines[y / 64 * 64 + x / thickness], y % 64) {
        (_, 0..5) => 0.7,
        ((tone, height), up) if up < height => tone,
        _ => 0.0,
    })
}

fn cupboards(random: &mut Random) -> Vec<f32> {
    let (width, height) = (32 << random.random_range(0..3), 32 << random.random_range(0..4));
    let (border, recess) = (random.random_range(4..10), random.random_range(0.35..0.55));
    texels(|x, y| {
        let (x, y) = (x % width, y % height);
        let handle = x.abs_diff(width * 3 / 4) < 2 && y.abs_diff(height / 2) < 6;
        match x.min(width - x).min(y).min(height - y) {
            inset if inset == 0 || handle => 0.0,
            inset if inset < border => 0.55,
            inset if inset == border => recess - 0.1,
            _ => recess,
        }
    })
}

fn with_mip_maps(mut field: Vec<f32>) -> Tile {
    let level = |level: usize| {
        let side = SIDE >> level;
        let around = |x: usize, y: usize| {
            let (right, upper, lower) = ((x + 1) & (side - 1), y * side, ((y + 1) & (side - 1)) * side);
            [field[upper + x], field[upper + right], field[lower + x], field[lower + right]]
        };
        let grid = |side: usize| (0..side).flat_map(move |y| (0..side).map(move |x| (x, y)));
        let packed =
            grid(side).map(|(x, y)| u32::from_le_bytes(around(x, y).map(|value| (value * 255.0) as u8))).collect();
        field = grid(side / 2).map(|(x, y)| around(2 * x, 2 * y).iter().sum::<f32>() / 4.0).collect();
        packed
    };
    Tile { levels: (0..LEVELS).map(level).collect() }
}
