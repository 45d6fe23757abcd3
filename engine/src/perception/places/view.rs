//! How a picture looks, in 1.4 kB, and how alike two pictures are.
//!
//! Each cell of a coarse grid holds the directions of its edges (after Dalal and Triggs's histograms of oriented
//! gradients) and its hue, neither of which changes much with exposure. Two views are compared column by column.

use std::f32::consts::TAU;

use docent_grammar::model::PLACE_PICTURE_SIZE;
use image::RgbImage;

use super::sliding::{Alignment, slide_columns};
use crate::primitives::Picture;

const WIDTH: usize = PLACE_PICTURE_SIZE.0 as usize;
const HEIGHT: usize = PLACE_PICTURE_SIZE.1 as usize;
/// Cells are narrower than they are tall, since a robot's views differ mostly sideways.
const COLUMNS: usize = 16;
const ROWS: usize = 8;
/// Over the whole circle: a dark door on a pale wall is not a pale door on a dark one.
const DIRECTIONS: usize = 8;
/// Numbers in a cell: its directions, red against green, and yellow against blue.
const CHANNELS: usize = DIRECTIONS + 2;
/// Makes a strongly coloured cell count about as much as one with a clean edge.
const COLOUR_WEIGHT: f32 = 6.0;
/// Added to a cell's edge strength and to its brightness before dividing by them, so that noise stays small.
const EDGE_NOISE: f32 = 0.05;
const COLOUR_NOISE: f32 = 30.0;
/// The length that each column is scaled to, which is the most that fits a byte.
const COLUMN_LENGTH: f32 = 127.0;
/// A cell whose edges are weaker than this shows only shading.
const LEAST_EDGE: f32 = 0.1;
/// With edges in a smaller share of its cells, a view could be of any bare wall.
const LEAST_DETAIL: f32 = 0.2;
/// Columns that differ from one another by less than this differ mostly by noise and shading.
const LEAST_VARIETY: f32 = 0.15;

/// How a picture looks. It depends on no other picture, so views can be added to a set at any time.
#[derive(Clone, Debug, PartialEq)]
pub struct View {
    columns: [[i8; ROWS * CHANNELS]; COLUMNS],
    mean_column: [i8; ROWS * CHANNELS],
    has_detail: bool,
}

/// How one view compares with another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Likeness {
    /// From 0 to 1, which is for the same picture. A column with neither edges nor hue adds nothing.
    pub similarity: f64,
    /// The same, without what the columns would share in any order: the floor, the skirting and the colour of the
    /// walls, which are alike all over a building.
    pub particular_similarity: f64,
    /// How far to the right the other view's contents lie in this one, as a share of the picture's width.
    pub shift: f64,
}

/// The weighted means of the pixels round a cell's centre.
#[derive(Clone, Copy, Default)]
struct Cell {
    edges: [f32; DIRECTIONS],
    colour: [f32; 3],
}

impl View {
    /// Describes a picture of any size.
    pub fn of(picture: &Picture) -> Self {
        let cells = pool(&picture.resized(PLACE_PICTURE_SIZE));
        let detailed = cells.as_flattened().iter().filter(|cell| cell.edges.iter().sum::<f32>() > LEAST_EDGE).count();
        let columns: [[i8; ROWS * CHANNELS]; COLUMNS] = cells.map(|column| {
            let values = column.map(describe);
            let values = values.as_flattened();
            let scale = COLUMN_LENGTH / (values.iter().map(|value| value * value).sum::<f32>().sqrt() + 1e-3);
            std::array::from_fn(|index| (values[index] * scale).round() as i8)
        });
        let total = |index: usize| columns.iter().map(|column| f32::from(column[index])).sum::<f32>();
        let mean_column = std::array::from_fn(|index| (total(index) / COLUMNS as f32).round() as i8);
        Self { columns, mean_column, has_detail: detailed as f32 >= LEAST_DETAIL * (COLUMNS * ROWS) as f32 }
    }

    /// Whether it shows enough to be told from a bare wall.
    pub fn has_detail(&self) -> bool {
        self.has_detail
    }

    /// Slides its columns over another view's, by up to a quarter of the picture, to where they match best.
    pub fn compare(&self, other: &Self) -> Likeness {
        let Alignment { similarity, shift } =
            slide_columns(COLUMNS, |own, partner| cosine(&self.columns[own], &other.columns[partner]));
        let common = cosine(&self.mean_column, &other.mean_column);
        Likeness {
            similarity: f64::from(similarity).clamp(0.0, 1.0),
            particular_similarity: f64::from((similarity - common) / (1.0 - common).max(LEAST_VARIETY)).clamp(0.0, 1.0),
            shift,
        }
    }
}

fn cosine(a: &[i8; ROWS * CHANNELS], b: &[i8; ROWS * CHANNELS]) -> f32 {
    a.iter().zip(b).map(|(&a, &b)| i32::from(a) * i32::from(b)).sum::<i32>() as f32 / COLUMN_LENGTH.powi(2)
}

/// Shares each pixel among the four cells round it, so that an edge does not jump from one to the next.
fn pool(small: &RgbImage) -> [[Cell; ROWS]; COLUMNS] {
    let pixels = small.as_chunks::<3>().0;
    // The square root evens out a sensor's noise between shade and light.
    let grey: Vec<f32> =
        pixels.iter().map(|pixel| (pixel.map(f32::from).iter().sum::<f32>() / 3.0 + 4.0).sqrt()).collect();
    let at = |x: usize, y: usize| grey[y.min(HEIGHT - 1) * WIDTH + x.min(WIDTH - 1)];
    let area = (WIDTH * HEIGHT / (COLUMNS * ROWS)) as f32;
    let mut cells = [[Cell::default(); ROWS]; COLUMNS];
    for (y, line) in pixels.chunks_exact(WIDTH).enumerate() {
        let rows = shares(y, HEIGHT, ROWS);
        for (x, pixel) in line.iter().enumerate() {
            let (across, down) = (at(x + 1, y) - at(x.saturating_sub(1), y), at(x, y + 1) - at(x, y.saturating_sub(1)));
            let strength = (across * across + down * down).sqrt() / 2.0;
            let direction = (down.atan2(across) / TAU + 1.0) * DIRECTIONS as f32;
            let (first, onward) = (direction as usize, direction - (direction as usize) as f32);
            for (column, width) in shares(x, WIDTH, COLUMNS) {
                for (row, height) in rows {
                    let (cell, weight) = (&mut cells[column][row], width * height / area);
                    cell.edges[first % DIRECTIONS] += weight * strength * (1.0 - onward);
                    cell.edges[(first + 1) % DIRECTIONS] += weight * strength * onward;
                    cell.colour.iter_mut().zip(pixel).for_each(|(sum, &level)| *sum += weight * f32::from(level));
                }
            }
        }
    }
    cells
}

/// The two cells whose centres a pixel lies between, each with its share of the pixel.
fn shares(pixel: usize, pixels: usize, cells: usize) -> [(usize, f32); 2] {
    let place = ((pixel as f32 + 0.5) * cells as f32 / pixels as f32 - 0.5).max(0.0);
    let (first, onward) = (place as usize, place - (place as usize) as f32);
    [(first, 1.0 - onward), ((first + 1).min(cells - 1), onward)]
}

/// A cell with edges in every direction or none, and no hue, is all zeros: it says nothing of the place.
fn describe(Cell { edges, colour: [red, green, blue] }: Cell) -> [f32; CHANNELS] {
    let strength = edges.iter().sum::<f32>() + EDGE_NOISE;
    let edges = edges.map(|edge| (edge / strength).sqrt());
    let mean = edges.iter().sum::<f32>() / DIRECTIONS as f32;
    let scale = COLOUR_WEIGHT / (red + green + blue + COLOUR_NOISE);
    let hue = [(red - green) * scale, (red.midpoint(green) - blue) * scale];
    std::array::from_fn(|index| if index < DIRECTIONS { edges[index] - mean } else { hue[index - DIRECTIONS] })
}
