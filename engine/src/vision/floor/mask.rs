//! From a floor network's probabilities to a boundary. Rows count down from the small picture's top edge.

/// Floor is what is likelier than not to be floor.
const THRESHOLD: f32 = 0.5;

/// For each column of a mask, the row at which the floor that starts at the bottom edge ends.
pub(super) fn boundary(probabilities: &[f32], (width, height): (u32, u32)) -> Vec<f32> {
    let (width, height) = (width as usize, height as usize);
    let end = |x: usize| {
        let at = |y: usize| probabilities[y * width + x];
        match (0..height).rev().find(|&y| at(y) < THRESHOLD) {
            Some(y) if y == height - 1 => height as f32,
            Some(y) => y as f32 + 0.5 + (THRESHOLD - at(y)) / (at(y + 1) - at(y)),
            None => 0.0,
        }
    };
    (0..width).map(end).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn floor_must_start_at_the_bottom_edge_and_ends_between_rows() {
        let mask = [[1.0, 1.0, 1.0, 0.0], [1.0, 0.0, 1.0, 0.25], [1.0, 1.0, 0.0, 0.75]];
        assert_eq!(super::boundary(mask.as_flattened(), (4, 3)), [0.0, 2.0, 3.0, 2.0]);
    }
}
