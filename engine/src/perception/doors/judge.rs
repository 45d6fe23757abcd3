//! Picks out the doors in a wall's elevation. Each cue runs from 0 to 1, and a door needs all of them.

use std::ops::Range;

use super::elevation::{Colour, Column, FloorReach, HEIGHTS};

/// Rows of the elevation: the floor in front, the skirting, and what is above a skirting but below most posters.
const FLOOR: usize = 0;
const SKIRTING: Range<usize> = 1..3;
const BODY: Range<usize> = 4..10;
/// The contrast across an edge that noise can make, and that which is plain to see.
const EDGE: [f32; 2] = [0.025, 0.08];
/// On a textured wall, an edge is plain to see at this many times the usual contrast.
const ABOVE_TEXTURE: f32 = 3.0;
/// The share of its height for which a jamb must show.
const LEAST_JAMB: f64 = 0.45;
/// Only the best are paired, which bounds the work on a striped wall.
const MOST_JAMBS: usize = 24;
/// Where columns are wider than this, a frame cannot be told from its neighbours.
const COARSEST_JAMB: f64 = 0.11;
/// The widths of doors with their frames: impossible, likely, likely, impossible.
const WIDTHS: [f64; 4] = [0.58, 0.74, 1.3, 1.5];
/// The same from a camera that is taken to be at eye level, and may be as low as the hip.
const WIDTHS_WITHOUT_MOUNT: [f64; 4] = [0.55, 0.72, 1.7, 2.8];
/// The stretch beside a jamb that is past its frame, and shows the wall.
const FLANK: [f64; 2] = [0.09, 0.3];
/// The differences of colour that light and texture can make, and those that are another material.
const UNLIKE: [f32; 2] = [0.07, 0.22];
const LEAST_CONFIDENCE: f64 = 0.25;

/// A door in an elevation.
pub struct Verdict {
    /// Along the wall, in order.
    pub jambs: [f64; 2],
    /// How high each is in view.
    pub tops: [f64; 2],
    pub open: bool,
    pub confidence: f64,
}

/// An upright edge.
#[derive(Clone, Copy)]
struct Jamb {
    column: usize,
    strength: f64,
}

/// The usual colours of some columns.
#[derive(Clone, Copy)]
struct Look([Colour; BODY.end]);

/// The doors, best first, none overlapping.
pub fn doors(columns: &[Column], in_metres: bool) -> Vec<Verdict> {
    let jambs = jambs(columns);
    let Some(wall) = Look::usual(columns).filter(|_| jambs.len() >= 2) else { return Vec::new() };
    let widths = if in_metres { WIDTHS } else { WIDTHS_WITHOUT_MOUNT };
    let pairs = jambs.iter().flat_map(|near| jambs.iter().map(move |far| [*near, *far]));
    let mut verdicts: Vec<Verdict> = pairs.filter_map(|pair| judge(columns, pair, &wall, widths)).collect();
    verdicts.sort_by(|a, b| b.confidence.total_cmp(&a.confidence));
    let mut doors: Vec<Verdict> = Vec::new();
    for verdict in verdicts {
        if doors.iter().all(|door| door.jambs[1] < verdict.jambs[0] || verdict.jambs[1] < door.jambs[0]) {
            doors.push(verdict);
        }
    }
    doors
}

/// The edges that rise from the foot to the top of the view, as those of posters and cabinets do not.
fn jambs(columns: &[Column]) -> Vec<Jamb> {
    // On brick or wood grain, an edge must stand out from the texture.
    let roughness = |around: &[Column]| (around[2].colours[BODY.start + 2] - around[0].colours[BODY.start + 2]).norm();
    let mut textures: Vec<f32> =
        columns.windows(3).filter(|around| around[1].width < COARSEST_JAMB).map(roughness).collect();
    textures.sort_unstable_by(f32::total_cmp);
    let texture = textures.get(textures.len() / 2).copied().unwrap_or(0.0);
    let edge = [EDGE[0].max(texture), EDGE[1].max(ABOVE_TEXTURE * texture)];
    let strength = |around: &[Column]| {
        let seen = around.iter().map(|column| column.seen).min().unwrap_or(0);
        if seen < BODY.end || around[2].width > COARSEST_JAMB {
            return 0.0;
        }
        // An edge may lean by a column, and the one in the middle then counts for most.
        let across =
            |from: usize, row: usize| (around[from + 2].colours[row] - around[from].colours[row]).norm_squared();
        let shows = |row| ramp(across(1, row).max(0.5 * across(0, row).max(across(2, row))).sqrt(), edge);
        let share = |rows: Range<usize>| rows.clone().map(shows).sum::<f64>() / rows.len() as f64;
        let sharpness: f32 = BODY.map(|row| across(1, row)).sum();
        if sharpness < BODY.len() as f32 * edge[0].powi(2) {
            return 0.0;
        }
        let (low, middle, top) = (share(SKIRTING.start..6), share(6..seen - 2), share(seen - 2..seen));
        low.min(middle).min(top + 0.2) * (0.9 + 0.1 * f64::from(sharpness / (sharpness + 0.3)))
    };
    let strengths: Vec<f64> = columns.windows(5).map(strength).collect();
    let is_peak = |three: &[f64]| three[1] >= LEAST_JAMB && three[1] > three[0] && three[1] >= three[2];
    let peaks = strengths.windows(3).enumerate().filter(|(_, three)| is_peak(three));
    let mut jambs: Vec<Jamb> = peaks.map(|(at, three)| Jamb { column: at + 3, strength: three[1] }).collect();
    jambs.sort_by(|a, b| b.strength.total_cmp(&a.strength));
    jambs.truncate(MOST_JAMBS);
    jambs
}

fn judge(columns: &[Column], [near, far]: [Jamb; 2], wall: &Look, widths: [f64; 4]) -> Option<Verdict> {
    let jambs = [near, far].map(|jamb| columns[jamb.column].along);
    let width = jambs[1] - jambs[0];
    let fits = ramp(width, [widths[0], widths[1]]).min(ramp(width, [widths[3], widths[2]]));
    if fits <= 0.0 {
        return None;
    }
    let stretch = |from: f64, to: f64| {
        let [from, to] = [from, to].map(|along| columns.partition_point(|column| column.along < along));
        &columns[from..to]
    };
    let between = stretch(jambs[0] + FLANK[0], jambs[1] - FLANK[0]);
    let inside = Look::mean(between)?;
    let flanks = [stretch(jambs[0] - FLANK[1], jambs[0] - FLANK[0]), stretch(jambs[1] + FLANK[0], jambs[1] + FLANK[1])];
    let share = |columns: &[Column], reach| {
        columns.iter().filter(|column| column.floor == reach).count() as f64 / columns.len().max(1) as f64
    };
    let through = ramp(share(between, FloorReach::Through), [0.2, 0.6]);
    let in_sight = ramp(share(between, FloorReach::Short), [0.9, 0.5]);

    // A stretch of wall between two doors also has two jambs, but is more like the rest of the wall than they are.
    let looks = flanks.map(Look::mean);
    let mut stands_out = 1.0_f64;
    let mut in_a_wall = 0.0_f64;
    for flank in looks.iter().flatten() {
        stands_out = stands_out.min(ramp(inside.difference(flank), UNLIKE));
        in_a_wall = in_a_wall.max(ramp(inside.strangeness(wall) - flank.strangeness(wall), [0.0, 0.1]));
    }
    let unlike_the_wall = ramp(inside.strangeness(wall), UNLIKE);
    let breaks_skirting =
        looks.iter().flatten().map(|flank| ramp(inside.apart(flank, SKIRTING), UNLIKE)).fold(0.0, f64::max);
    let frame = |jamb: f64, flank: Option<Look>| {
        let stands_apart = |column: &Column| {
            let apart = |look: &Look| {
                BODY.map(|row| (column.colours[row] - look.0[row]).norm()).sum::<f32>() / BODY.len() as f32
            };
            ramp(apart(&inside).min(flank.as_ref().map_or(f32::MAX, apart)), UNLIKE)
        };
        let around = stretch(jamb - FLANK[0], jamb + FLANK[0]).iter().filter(|column| column.seen >= BODY.end);
        around.map(stands_apart).fold(0.0, f64::max)
    };
    let framed = frame(jambs[0], looks[0]).midpoint(frame(jambs[1], looks[1]));
    // A door may happen to match the skirting, or its frame the wall, but seldom both.
    let leaf = stands_out * in_a_wall * unlike_the_wall * (0.5 + 0.5 * breaks_skirting) * (0.5 + 0.5 * framed);
    let gap = through * flanks.map(|flank| 1.0 - share(flank, FloorReach::Through)).iter().product::<f64>();
    let confidence = fits * (near.strength * far.strength).sqrt() * in_sight * leaf.max(gap);
    let floor_runs_on = (inside.0[SKIRTING.end] - inside.0[FLOOR]).norm() < UNLIKE[1];
    let tops = [near, far].map(|jamb| HEIGHTS[columns[jamb.column].seen - 1]);
    (confidence >= LEAST_CONFIDENCE).then_some(Verdict {
        jambs,
        tops,
        open: through > 0.5 && floor_runs_on,
        confidence,
    })
}

impl Look {
    fn mean(columns: &[Column]) -> Option<Self> {
        let (mut sums, mut count) = ([Colour::zeros(); BODY.end], 0.0);
        for column in columns.iter().filter(|column| column.seen >= BODY.end) {
            sums.iter_mut().zip(&column.colours).for_each(|(sum, colour)| *sum += colour);
            count += 1.0;
        }
        (count > 0.0).then(|| Self(sums.map(|sum| sum / count)))
    }

    /// That of the stretch of wall that is most like all the others, metre for metre.
    fn usual(columns: &[Column]) -> Option<Self> {
        let stretch = |columns: &[Column]| {
            let standing = columns.iter().map(|column| match column.floor {
                FloorReach::AtTheWall => column.width,
                FloorReach::Short | FloorReach::Through => 0.3 * column.width,
            });
            Some((Self::mean(columns)?, standing.sum::<f64>()))
        };
        let stretches: Vec<(Self, f64)> = columns.chunks(6).filter_map(stretch).collect();
        let traits: Vec<_> = stretches.iter().map(|(look, length)| (look.traits(), length)).collect();
        let oddness = |look: &Self| {
            let own = look.traits();
            traits.iter().map(|(other, length)| *length * f64::from(strangeness(&own, other).min(0.3))).sum()
        };
        crate::primitives::geometry::least_by(stretches.iter().map(|stretch| stretch.0), oddness)
    }

    /// How far it is from a neighbour in the same light, in its skirting or above.
    fn difference(&self, other: &Self) -> f32 {
        self.apart(other, SKIRTING).max(self.apart(other, BODY))
    }

    fn apart(&self, other: &Self, rows: Range<usize>) -> f32 {
        rows.clone().map(|row| (self.0[row] - other.0[row]).norm()).sum::<f32>() / rows.len() as f32
    }

    /// How far it is from a look in other light, which may make all of it lighter or darker.
    fn strangeness(&self, other: &Self) -> f32 {
        strangeness(&self.traits(), &other.traits())
    }

    /// How the skirting differs from the wall above it, and that wall's colour with its brightness counting half.
    fn traits(&self) -> [Colour; 2] {
        let mean = |rows: Range<usize>| self.0[rows.clone()].iter().sum::<Colour>() / rows.len() as f32;
        let body = mean(BODY);
        [mean(SKIRTING) - body, Colour::new(0.5 * body.x, body.y, body.z)]
    }
}

fn strangeness(own: &[Colour; 2], other: &[Colour; 2]) -> f32 {
    (own[0] - other[0]).norm_squared().max((own[1] - other[1]).norm_squared()).sqrt()
}

/// 0 at the first limit and 1 at the second.
fn ramp<T: Into<f64> + Copy>(value: T, [none, full]: [T; 2]) -> f64 {
    ((value.into() - none.into()) / (full.into() - none.into())).clamp(0.0, 1.0)
}
