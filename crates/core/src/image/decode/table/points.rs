//! A table with a row for each point: values on a lattice, or the corners of outlines.

use oncofront_kernels::model::MAX_DENSITY;
use oncofront_kernels::text::Quantity;

use super::grid::stem;
use super::lattice::PointLattice;
use crate::image::decode::named::Named;
use crate::image::decode::outline::{self, Ring};
use crate::image::decode::page::Page;
use crate::image::selection::{Role, Rules, Selection};
use crate::table::{Numbers, Row, check_lengths, count_up, is_label};

/// Usual headings of a column that says which outline a point belongs to.
const OUTLINE_NAMES: [&str; 9] =
    ["id", "label", "name", "roi", "object", "polygon", "shape", "contour", "index"];

pub(super) struct Columns {
    x: usize,
    y: usize,
    z: Option<usize>,
    /// The other columns, with their headings.
    others: Vec<(usize, String)>,
    /// The unit in the heading of x.
    unit: Option<Quantity>,
}

/// `Some` if `heading` names the coordinate `axis`, as `X`, `x_um` and `Position X [µm]` do. It
/// holds the unit, if the heading has one.
fn coordinate(heading: &str, axis: &str) -> Option<Option<Quantity>> {
    const FILLERS: [&str; 9] =
        ["", "pos", "position", "coord", "coordinate", "axis", "px", "pixel", "pixels"];
    let lower = heading.to_lowercase();
    let words = lower.split(|letter: char| !letter.is_alphanumeric());
    let unit = |word: &&str| Quantity::length(1.0, word);
    let mut rest = words.clone().filter(|word| !FILLERS.contains(word) && unit(word).is_none());
    (rest.next() == Some(axis) && rest.next().is_none())
        .then(|| words.clone().find_map(|word| unit(&word)))
}

impl Columns {
    /// Finds the coordinate columns by the headings in the rows `above`, or from the values if
    /// there are no headings.
    pub(super) fn find(above: &[Row], body: &[Row], rules: Rules) -> Option<Self> {
        let headed = above.iter().rev().find_map(|header| Self::headed(header, body));
        match rules {
            // Format 1 refused a list of points only if it began with exactly these headings.
            Rules::Format1 => headed.filter(|_| {
                above.last().is_some_and(|top| [top.cell(0), top.cell(1)] == ["x", "y"])
            }),
            Rules::Current => headed.or_else(|| {
                above.last().is_none_or(|top| top.length < 2).then(|| Self::bare(body))?
            }),
        }
    }

    fn headed(header: &Row, body: &[Row]) -> Option<Self> {
        // R gives the row names no heading.
        let has_names = header.length + 1 == body[0].length
            && count_up(body.iter().map(|row| row.cell(0)), 1..2);
        let headings =
            (0..header.length).map(|column| (column + usize::from(has_names), header.cell(column)));
        let find = |axis| {
            headings
                .clone()
                .find_map(|(column, heading)| Some((column, coordinate(heading, axis)?)))
        };
        let ((x, unit), (y, _)) = (find("x")?, find("y")?);
        let is_other = |(_, heading): &(usize, &str)| {
            !heading.is_empty()
                && ["x", "y", "z"].iter().all(|axis| coordinate(heading, axis).is_none())
        };
        let others =
            headings.clone().filter(is_other).map(|(column, heading)| (column, heading.to_owned()));
        Some(Self { x, y, z: find("z").map(|(column, _)| column), others: others.collect(), unit })
    }

    /// Without headings, a list of points has two columns that are neither densities nor a sorted
    /// series, or three columns of which the first two fill a lattice.
    fn bare(body: &[Row]) -> Option<Self> {
        let mut columns = Self { x: 0, y: 1, z: None, others: Vec::new(), unit: None };
        if !(2..=3).contains(&body[0].length) || body.len() < 3 || check_lengths(body).is_err() {
            return None;
        }
        let points = columns.points(body, &Numbers::of(body, &[0, 1])).ok()?;
        if body[0].length == 3 {
            columns.others.push((2, "3".to_owned()));
            return PointLattice::of(&points)
                .filter(|lattice| lattice.size() == points.len() && points.len() > 8)
                .map(|_| columns);
        }
        let is_series = points.is_sorted_by(|a, b| a[0] <= b[0]);
        let are_densities =
            body.len() <= 8 && points.iter().flatten().all(|&value| value <= MAX_DENSITY);
        (!is_series && !are_densities).then_some(columns)
    }

    fn points(&self, body: &[Row], numbers: &Numbers) -> Result<Vec<[f64; 3]>, String> {
        let at = |row: &Row, column: usize| match numbers.at(row, column)? {
            coordinate if coordinate.abs() < 1e12 => Ok(coordinate),
            _ => Err(format!("line {}, column {}: this is no coordinate", row.line, column + 1)),
        };
        let point =
            |row| Ok([at(row, self.x)?, at(row, self.y)?, self.z.map_or(Ok(0.0), |z| at(row, z))?]);
        body.iter().map(point).collect()
    }

    pub(super) fn page(&self, body: &[Row], wanted: &Selection) -> Result<Page, String> {
        if !wanted.is_current() {
            return Err("it is a list of points".to_owned());
        }
        let is_value = |(column, heading): &&(usize, String)| {
            !is_label(body[0].cell(*column))
                && !["id", "index", "unnamed"].contains(&&*stem(heading))
        };
        let (values, names): (Vec<_>, Vec<_>) =
            self.others.iter().filter(is_value).cloned().unzip();
        let numbers = Numbers::of(body, &[&[self.x, self.y], &values[..]].concat());
        let points = self.points(body, &numbers)?;
        // The corners of a simple outline may also lie on a lattice.
        let is_filled = |lattice: &PointLattice| {
            !values.is_empty() && (lattice.size() <= points.len() || wanted.role != Role::Tumour)
        };
        let lattice =
            PointLattice::of(&points).filter(|lattice| points.len() > 50 || is_filled(lattice));
        let mut page = match lattice {
            Some(lattice) if values.is_empty() => {
                lattice.page(&points, wanted, None, |_| Ok(1.0))?.only(&wanted.channel)?
            }
            Some(lattice) => {
                let chosen = Named::choose(&names, wanted)?;
                let value = |row: usize| numbers.at(&body[row], values[chosen.place]);
                chosen
                    .describe("column", lattice.page(&points, wanted, Some(chosen.name()), value)?)
            }
            None if names.iter().any(|name| name == "vz") => {
                return Err("it lists points of a surface; start from an .npz export".to_owned());
            }
            None if ["vx", "vy", "speed"]
                .iter()
                .all(|name| names.iter().any(|own| own == name)) =>
            {
                front(&points, wanted)?
            }
            None if wanted.role != Role::Tumour && !values.is_empty() => {
                return Err("its points do not lie on an even lattice; interpolate them onto one"
                    .to_owned());
            }
            None => outline::from_points(self.rings(body, &points), wanted)?,
        };
        // A table's own unit is that of its coordinates.
        page.calibration.clone_from(&self.unit);
        Ok(page)
    }

    /// An outline ends where its name changes, or where it comes back to its start.
    fn rings(&self, body: &[Row], points: &[[f64; 3]]) -> Vec<Ring> {
        let repeats =
            |column: usize| body.len() > 1 && body[0].cell(column) == body[1].cell(column);
        let is_name = |(column, heading): &&(usize, String)| {
            OUTLINE_NAMES.iter().any(|name| stem(heading).contains(name)) && repeats(*column)
        };
        let names: Vec<_> = self.others.iter().filter(is_name).map(|(column, _)| *column).collect();
        let mut rings: Vec<Ring> = Vec::new();
        for (index, &[x, y, _]) in points.iter().enumerate() {
            let is_same =
                |&column: &usize| body[index].cell(column) == body[index - 1].cell(column);
            match rings.last_mut() {
                Some(ring)
                    if names.iter().all(is_same)
                        && (ring.len() < 4 || ring.first() != ring.last()) =>
                {
                    ring.push([x, y])
                }
                _ => rings.push(vec![[x, y]]),
            }
        }
        rings
    }
}

/// `front.csv` lists one loop after another, with neighbours at most two cells apart.
fn front(points: &[[f64; 3]], wanted: &Selection) -> Result<Page, String> {
    let distance = |a: &[f64], b: &[f64]| (a[0] - b[0]).hypot(a[1] - b[1]);
    let mut steps: Vec<_> = points.windows(2).map(|ends| distance(&ends[0], &ends[1])).collect();
    steps.sort_by(f64::total_cmp);
    let reach = 2.5 * steps.get(steps.len() / 2).copied().unwrap_or_default();
    let loops = points.chunk_by(|a, b| distance(a, b) <= reach);
    let rings: Vec<Ring> =
        loops.map(|points| points.iter().map(|&[x, y, _]| [x, y]).collect()).collect();
    if rings.iter().any(|ring| distance(&ring[0], &ring[ring.len() - 1]) > reach) {
        return Err(
            "it is a front that ends at the wall, and encloses nothing; start from an .npz export"
                .to_owned(),
        );
    }
    outline::from_front(rings, wanted)
}
