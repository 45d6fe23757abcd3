//! Gives a syntax tree its meaning: one small function for each statement, which reports what is wrong
//! with it and adds it to the model.

mod areas;
mod attributes;
mod cursor;
mod docks;
mod extent;
mod landmarks;
mod names;
mod points;
mod quantities;
mod templates;
mod viewpaths;

use std::collections::BTreeMap;

use nalgebra::Point2;

use self::attributes::read_attributes;
use self::cursor::Cursor;
pub use self::extent::check_extent;
use self::names::Names;
use crate::model::Dock;
use crate::report::Report;
use crate::syntax::{STATEMENTS, Span, Statement, Tree};
use crate::{Diagnostic, Mention, Source, World};

/// What a file says. Its indices hold only if no error was reported.
#[derive(Default)]
pub struct Draft {
    pub world: World,
    /// The path in the `floorplan` statement.
    pub floor_plan: Option<(String, Span)>,
    pub has_no_plan: bool,
    pub pauses: BTreeMap<String, f64>,
    pub docks: Vec<Dock>,
    /// Each place's index among the landmarks, with the path of its picture.
    pub place_pictures: Vec<(usize, String, Span)>,
    pub view_pictures: Vec<ViewPictures>,
    pub behaviours: Vec<Mention>,
    pub spans: Spans,
}

/// A viewpath's file of pictures.
pub struct ViewPictures {
    pub viewpath: usize,
    pub file: String,
    pub span: Span,
    /// Each view that has a picture, and that picture's number, from 1.
    pub numbers: Vec<(usize, usize, Span)>,
}

/// Where the parts of the model are in the file, by the same indices.
#[derive(Default)]
pub struct Spans {
    pub title: Option<Span>,
    pub points: Vec<Span>,
    pub landmarks: Vec<Span>,
    pub docks: Vec<Span>,
    pub connections: Vec<Span>,
    pub tour_stops: Vec<Vec<Span>>,
    /// Every position, in the file's order.
    pub positions: Vec<(Point2<f64>, Span)>,
}

/// Checks every statement of a file.
pub fn check(source: &Source, tree: &Tree, report: &mut Report) -> Draft {
    let names = Names::gather(source, &tree.statements, report);
    let mut checker = Checker { source, names, report, draft: Draft::default() };
    for statement in tree.statements.iter().filter(|statement| !statement.is_damaged) {
        if checker.report.is_full() {
            break;
        }
        let outcome = checker.statement(statement);
        checker.report.keep(outcome);
    }
    checker.check_dock_markers();
    checker.draft
}

struct Checker<'a> {
    source: &'a Source,
    names: Names<'a>,
    report: &'a mut Report,
    draft: Draft,
}

/// An error that ends the reading of a statement; others go straight to the report.
type Outcome = Result<(), Diagnostic>;

impl<'a> Checker<'a> {
    fn statement(&mut self, statement: &'a Statement) -> Outcome {
        let mut line = Cursor::new(self.source, &statement.terms);
        if line
            .take_word(&["at", "facing", "verify", "say", "pause", "tolerance", "height", "width", "by", "view"])
            .is_some()
        {
            return Err(line
                .error(&line.last_span(), "this belongs to the statement above, which ended with its line")
                .hint("to go on over several lines, put them inside `{ }`"));
        }
        if let Some(hint) = self.meant_by(statement) {
            return Err(line.expected("a statement", &hint));
        }
        match line.word("a statement", STATEMENTS)? {
            "world" => self.title(statement, line),
            "floorplan" => self.floor_plan(statement, line),
            "wall" => self.wall(statement, line),
            "landmark" => self.landmark(statement, line),
            "point" => self.point(statement, line),
            "connect" => self.connect(statement, line),
            "tour" => self.tour(statement, line),
            "zone" => self.zone(statement, line),
            "dock" => self.dock(statement, line),
            "template" => self.template(statement, line),
            _ => self.viewpath(statement, line),
        }
    }

    /// What to write for a statement that begins with a word which other languages have.
    fn meant_by(&self, statement: &Statement) -> Option<String> {
        let (first, rest) = statement.terms.split_first()?;
        let mut words: Vec<&str> = rest.iter().map(|term| term.text(self.source)).collect();
        let kind = match first.text(self.source).to_lowercase().as_str() {
            "door" | "doorway" => "doorway",
            "ring" => "ring",
            "tag" => "tag",
            "room" | "goal" | "stop" | "waypoint" | "location" => {
                return Some(format!("write `point {}`", words.join(" ")));
            }
            "charger" | "charging_station" => return Some(format!("write `dock {}`", words.join(" "))),
            "wait" | "sleep" | "delay" => {
                return Some("to stay at a stop, give its point `pause 10`, in seconds".to_owned());
            }
            _ => return None,
        };
        if words.first().is_none_or(|name| *name == "at" || name.starts_with('(')) {
            words.insert(0, "NAME");
        }
        words.insert(1, kind);
        Some(format!("write `landmark {}`", words.join(" ")))
    }

    fn title(&mut self, statement: &'a Statement, mut line: Cursor<'a>) -> Outcome {
        self.only_once("world", self.draft.spans.title.as_ref(), &line)?;
        self.draft.world.name = line.text("world \"East wing\"")?;
        self.draft.spans.title = Some(line.last_span());
        read_attributes((statement, line), "a world", &[], self.report, |_, _| Ok(()));
        Ok(())
    }

    fn floor_plan(&mut self, statement: &'a Statement, mut line: Cursor<'a>) -> Outcome {
        self.only_once("floorplan", self.draft.floor_plan.as_ref().map(|(_, span)| span), &line)?;
        if line.take_word(&["none"]).is_some() {
            self.draft.has_no_plan = true;
        } else {
            let path = line.raw_text("floorplan \"map.yaml\"")?;
            self.draft.floor_plan = Some((path.to_owned(), line.last_span()));
        }
        read_attributes((statement, line), "a floor plan", &[], self.report, |_, _| Ok(()));
        Ok(())
    }

    fn only_once(&self, keyword: &str, earlier: Option<&Span>, line: &Cursor<'_>) -> Outcome {
        earlier.map_or(Ok(()), |earlier| {
            Err(line
                .error(&line.last_span(), format!("a file has one `{keyword}` statement"))
                .hint(format!("the first is on line {}; remove one", self.source.line_of(earlier.start))))
        })
    }

    fn missing(&mut self, name: &cursor::Name<'_>, attribute: &str, example: &str) {
        let error = Diagnostic::error(self.source, name.span.clone(), format!("`{}` has no `{attribute}`", name.text));
        self.report.add(error.hint(format!("add it, like `{attribute} {example}`")));
    }

    fn warn(&mut self, span: Span, message: String, hint: &str) {
        self.report.add(Diagnostic::warning(self.source, span, message).hint(hint));
    }
}

impl Spans {
    /// Reads a position and notes where it was.
    fn position(&mut self, line: &mut Cursor<'_>) -> Result<Point2<f64>, Diagnostic> {
        line.position().inspect(|&at| self.positions.push((at, line.last_span())))
    }
}
