//! Draws where a site memory says that the building differs from its plan.

use docent_engine::static_map::{Difference, SiteMemory};

use super::canvas::Canvas;

/// Each kind with its name in the legend, its colour, and the width of its dots in metres.
const STYLES: [(Difference, &str, &str, f64); 3] = [
    (Difference::Furniture, "not on the plan", "#b5651d", 0.18),
    (Difference::Opening, "floor seen through a wall", "#00a3b4", 0.18),
    (Difference::Shut, "found shut", "#d0218c", 0.5),
];

pub fn draw(canvas: &mut Canvas, memory: &SiteMemory) {
    for (kind, name, colour, width) in STYLES {
        let pixels = memory.differences().filter(|(found, _)| *found == kind).map(|(_, at)| canvas.pixel(at));
        let dots: String = pixels.map(|at| format!("M{:.1} {:.1}h0", at.x, at.y)).collect();
        if !dots.is_empty() {
            let width = (width * canvas.scale).max(3.0);
            canvas.add(format_args!(r#"<path d="{dots}" stroke="{colour}" stroke-width="{width:.1}"/>"#));
            canvas.explain(name, &format!(r#"<circle r="5" fill="{colour}"/>"#));
        }
    }
}
