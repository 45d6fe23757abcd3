//! Puts each label where it covers least, greedily: never on a symbol or another label, and off lines if it can.

use std::mem;

use docent_grammar::segments::samples;
use nalgebra::{Point2, Vector2};

use super::canvas::{Canvas, PAPER, text_width};

/// Pixels a side of the cells in which the page's use is noted.
const CELL: f64 = 3.0;
/// What covering a cell costs. A label that would cost `TAKEN` everywhere is left out.
const LINE: u32 = 1;
const TAKEN: u32 = 10_000;
/// The sides of a symbol to try, best first.
const SIDES: [(f64, f64); 8] =
    [(0.0, -1.0), (1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (1.0, -1.0), (-1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)];

/// Text to go beside something.
pub struct Label {
    pub text: String,
    pub size: f64,
    pub colour: String,
    pub beside: Point2<f64>,
    /// How far to keep from `beside`. With none, the label may sit on it.
    pub clearance: f64,
}

/// The labels wanted, and what they must avoid.
pub struct Labels {
    wanted: Vec<Label>,
    frame: [Point2<f64>; 2],
    columns: usize,
    costs: Vec<u32>,
}

/// Draws the labels, the largest first, and says how many found no room.
pub fn draw(canvas: &mut Canvas) -> usize {
    let mut wanted = mem::take(&mut canvas.labels.wanted);
    wanted.sort_by(|a, b| b.size.total_cmp(&a.size));
    let mut left_out = 0;
    for label in wanted {
        let Some(middle) = canvas.labels.claim_room(&label) else {
            left_out += 1;
            continue;
        };
        let at = middle + Vector2::new(0.0, 0.33 * label.size);
        let colour = &label.colour;
        let halo =
            format!(r#"text-anchor="middle" fill="none" stroke="{PAPER}" stroke-width="3.5" stroke-opacity=".85""#);
        canvas.text(at, label.size, &halo, &label.text);
        // The only font built in is a light one, and the stroke gives it body.
        let ink = format!(r#"text-anchor="middle" fill="{colour}" stroke="{colour}" stroke-width=".35""#);
        canvas.text(at, label.size, &ink, &label.text);
    }
    left_out
}

impl Labels {
    pub fn new(frame: [Point2<f64>; 2]) -> Self {
        let [columns, rows] = [frame[1].x, frame[1].y].map(|end| (end / CELL) as usize + 1);
        Self { wanted: Vec::new(), frame, columns, costs: vec![0; columns * rows] }
    }

    pub fn want(&mut self, label: Label) {
        if !label.text.is_empty() {
            self.wanted.push(label);
        }
    }

    pub fn avoid_line(&mut self, line: [Point2<f64>; 2]) {
        samples(line, CELL).for_each(|at| self.cover(at, Vector2::zeros(), LINE));
    }

    pub fn avoid_symbol(&mut self, at: Point2<f64>, radius: f64) {
        self.cover(at, Vector2::repeat(radius), TAKEN);
    }

    /// The middle of the best place for a label, which is then taken.
    fn claim_room(&mut self, label: &Label) -> Option<Point2<f64>> {
        let half = Vector2::new(text_width(&label.text, label.size), label.size) / 2.0;
        let beside = |gap: f64| {
            let reach = half.add_scalar(label.clearance + gap);
            SIDES.map(|(x, y)| label.beside + reach.component_mul(&Vector2::new(x, y)))
        };
        let on_it = (label.clearance == 0.0).then_some(label.beside);
        let (_, middle) = (on_it.into_iter().chain(beside(CELL)))
            .filter(|middle| middle - half >= self.frame[0] && middle + half <= self.frame[1])
            .map(|middle| (self.cells(middle, half).map(|cell| u64::from(self.costs[cell])).sum::<u64>(), middle))
            .filter(|&(cost, _)| cost < u64::from(TAKEN))
            .min_by_key(|&(cost, _)| cost)?;
        self.cover(middle, half, TAKEN);
        Some(middle)
    }

    fn cover(&mut self, middle: Point2<f64>, half: Vector2<f64>, cost: u32) {
        for cell in self.cells(middle, half) {
            self.costs[cell] = self.costs[cell].max(cost);
        }
    }

    fn cells(&self, middle: Point2<f64>, half: Vector2<f64>) -> impl Iterator<Item = usize> + use<> {
        let [first, last] =
            [middle - half, middle + half].map(|at| at.inf(&self.frame[1]).map(|x| (x / CELL) as usize));
        let columns = self.columns;
        (first.y..=last.y).flat_map(move |row| row * columns + first.x..=row * columns + last.x)
    }
}
