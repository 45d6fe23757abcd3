//! `docent rings`

use std::fs;

use crate::program::Folder;

const WORLD: &str = "world \"Wing :)\"
landmark small ring at (4, 2) facing south height 0.55 diameter 18cm inner 7.5cm
landmark большое ring at (9, 2) facing 30 height 1 diameter 25cm inner 15cm
";

/// The numbers that come before each use of an operator in a PDF's pages.
fn operands(pdf: &str, operator: &str) -> Vec<Vec<f64>> {
    let lines = pdf.lines().filter_map(|line| line.strip_suffix(operator));
    lines.filter_map(|line| line.split(' ').map(|number| number.parse().ok()).collect()).collect()
}

#[test]
fn sheets_are_true_to_scale_and_say_where_they_go() {
    for (paper, widths, larger) in [("a4", [210.0, 297.0], "A3"), ("Letter", [215.9, 431.8], "ANSI C")] {
        let folder = Folder::with(&[("site.world", WORLD)]);
        let finished = folder.run(&["rings", "site.world", "--out", "rings.pdf", "--paper", paper]);
        finished.expect(0, &["2 rings", &format!("Page 2, `большое`, needs {larger}"), "font lacks"]);
        let pdf = String::from_utf8_lossy(&fs::read(folder.path("rings.pdf")).unwrap()).into_owned();
        let millimetres = operands(&pdf, " cm")[0][0] * 25.4 / 72.0;
        let curves = operands(&pdf, " c");
        assert_eq!(curves.len(), 16);
        for (index, (quarters, diameter)) in curves.chunks(4).zip([180.0, 75.0, 250.0, 150.0]).enumerate() {
            let (left, right) = (quarters[1][4] * millimetres, quarters[3][4] * millimetres);
            assert!((right - left - diameter).abs() < 0.01 && (left + right - widths[index / 2]).abs() < 0.01);
        }
        for phrase in ["(small)", "4.00, 2.00", r#"Wing :\)", facing south"#, "55.0 cm above", "Print at 100%"] {
            assert!(pdf.contains(phrase), "no {phrase:?}");
        }
    }
}

#[test]
fn nothing_is_overwritten_unasked_or_made_without_rings() {
    let folder = Folder::with(&[("site.world", WORLD), ("bare.world", "point a at (0, 0)"), ("rings.pdf", "mine")]);
    folder.run(&["rings", "site.world", "--out", "rings.pdf"]).expect(2, &["--force"]);
    folder.run(&["rings", "bare.world", "--out", "rings.pdf", "--force"]).expect(2, &["has no rings"]);
    folder.run(&["rings", "site.world", "--out", "site.world", "--force"]).expect(2, &[".pdf"]);
    assert_eq!((folder.read("rings.pdf").as_str(), folder.read("site.world").as_str()), ("mine", WORLD));
    folder.run(&["rings", "site.world", "--out", "rings.pdf", "--force"]).expect(0, &[]);
    assert!(fs::read(folder.path("rings.pdf")).unwrap().starts_with(b"%PDF"));
}
