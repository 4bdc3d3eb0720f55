//! The plots over time, described once for the window and for figures.

use oncofront_core::scenario::Scenario;
use oncofront_core::solver::{Firing, Metrics};
use oncofront_kernels::model::Equations;
use oncofront_kernels::text::suggest;

use super::{ColourMap, Field, Metric, Unit, View, column_of_target};

/// More doses than this would blot a curve out.
const MOST_LEAPS: usize = 1000;
/// A curve below this share of the cancer mass is rounding error, and should look like zero.
const NEGLIGIBLE: f64 = 1e-4;
/// The speed's axis reaches at most this many times the 90th percentile of the mean speed.
const SPEED_ROOM: f64 = 4.0;
/// The colours of curves that belong to no species, and those of runs.
pub(crate) const CURVE_TINTS: [ColourMap; 8] = {
    use ColourMap::*;
    [Sky, Orange, Green, Pink, Yellow, Red, Blue, Grey]
};

/// Metrics of one unit, against time.
#[derive(Clone, Debug)]
pub(crate) struct Chart {
    /// What a scenario or the command line calls it.
    pub(crate) name: String,
    pub(crate) title: &'static str,
    pub(crate) meaning: &'static str,
    pub(crate) series: Vec<Series>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Series {
    /// Its name in the legend. Empty if the title says it all.
    pub(crate) label: &'static str,
    pub(crate) metric: Metric,
    pub(crate) tint: ColourMap,
}

impl Series {
    /// Its times and values in `rows`, with the leap that each of the `firings` among them makes in it.
    pub(crate) fn points<'a>(
        &self,
        scenario: &Scenario,
        rows: impl Iterator<Item = &'a Metrics>,
        firings: impl Iterator<Item = &'a Firing>,
    ) -> Vec<[f64; 2]> {
        let rows: Vec<_> = rows.map(|row| [row.t, self.metric.of(row)]).collect();
        let Equations { variables, species, .. } = &scenario.equations;
        let mut targets =
            variables.iter().map(|it| it.name).chain(species.iter().map(|it| it.name));
        let target = targets.find(|target| column_of_target(target, scenario) == self.metric.name);
        let (Some(target), Some([first, _]), Some([last, _])) = (target, rows.first(), rows.last())
        else {
            return rows;
        };
        let leaps = firings.filter(|it| (*first..=*last).contains(&it.t));
        let leaps = leaps.filter_map(|it| Some(it.change_of(&target)?.map(|value| [it.t, value])));
        let mut points: Vec<_> = leaps.take(MOST_LEAPS + 1).flatten().collect();
        if points.len() > 2 * MOST_LEAPS {
            return rows;
        }
        // A row at a firing's time comes after it, and the sort keeps that order.
        points.extend(rows);
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        points
    }
}

/// Whether there is a front that can move.
pub(crate) fn has_moving_front(scenario: &Scenario) -> bool {
    let is_set_going = scenario.may_set_later("front.speed");
    scenario.has_front() && (scenario.equations.speed.number() != Some(0.0) || is_set_going)
}

impl Chart {
    /// The charts that have a name of their own.
    const NAMED: [&str; 5] = ["size", "mass", "peaks", "speed", "balance"];

    /// The names of the charts that `scenario` is first shown with.
    pub(crate) fn usual(scenario: &Scenario) -> Vec<String> {
        let mut stated = scenario.presentation.view.plots.clone();
        stated.retain(|name| Self::parse(name, scenario, &View::default()).is_ok());
        let usual = if has_moving_front(scenario) {
            &["size", "mass", "speed"][..]
        } else {
            &["mass", "peaks"]
        };
        if !stated.is_empty() {
            return stated;
        }
        // The first output and the first variable say more than the front's speed.
        let Equations { variables, outputs, .. } = &scenario.equations;
        let own = outputs
            .first()
            .map(|it| it.name.0)
            .into_iter()
            .chain(variables.first().map(|it| it.name.0));
        let own: Vec<_> = own.filter(|name| !usual[..2].contains(name)).collect();
        let usual = if own.is_empty() { usual } else { &usual[..2] };
        usual.iter().chain(&own).map(|&name| name.to_owned()).collect()
    }

    /// Every chart that says something of `scenario`.
    pub(crate) fn offered(scenario: &Scenario, view: &View) -> Vec<Self> {
        let is_of_front = |name: &str| {
            ["size", "speed", "area", "volume", "radius", "perimeter", "surface", "islands"]
                .iter()
                .any(|it| name.starts_with(it))
        };
        let has_species = |metric: &Metric| {
            metric.species().is_none_or(|field| field.in_model(scenario).is_some())
        };
        let metrics =
            Metric::measures(scenario).into_iter().filter(has_species).map(|metric| metric.name);
        let names = Self::NAMED
            .into_iter()
            .chain(metrics)
            .filter(|name| scenario.has_front() || !is_of_front(name));
        names.filter_map(|name| Self::parse(name, scenario, view).ok()).collect()
    }

    /// `name` is that of a chart, or of metrics joined by `+`.
    pub(crate) fn parse(name: &str, scenario: &Scenario, view: &View) -> Result<Self, String> {
        let measures = Metric::measures(scenario);
        let species_of =
            |metric: &Metric| metric.species().and_then(|field| field.in_model(scenario));
        let pair = |names: &[(&'static str, &str)]| {
            Vec::from_iter(
                names.iter().map(|&(label, name)| (label, Metric::named(name).within(scenario))),
            )
        };
        let of_each_species = |ending: &str| {
            let own = measures.iter().filter(|metric| metric.name.ends_with(ending));
            Vec::from_iter(own.filter_map(|metric| Some((legend_of(species_of(metric)?), *metric))))
        };
        let size = Metric::size(scenario).label;
        let (title, meaning, labelled) = match name {
            _ if measures.iter().any(|metric| metric.name == name) => {
                of_metrics(name, scenario, &measures)?
            }
            "size" if scenario.equations != Equations::default() => {
                (size, "The size of the tumour.", pair(&[("", "area")]))
            }
            "size" => (
                size,
                "The size of the tumour, and of its dense part, where c > 0.5.",
                pair(&[("all", "area"), ("dense", "dense_area")]),
            ),
            "mass" => {
                ("Mass", "The integral of each species over the tumour.", of_each_species("_mass"))
            }
            "peaks" => {
                ("Greatest density", "The greatest value of each species.", of_each_species("_max"))
            }
            "speed" => (
                "Front speed",
                "The front's speed: its mean over the front, and its greatest. Peaks that would flatten the rest run off the top, and ↑ gives the highest.",
                pair(&[("mean", "speed_mean"), ("max", "speed_max")]),
            ),
            "balance" => (
                "Mass balance",
                "Cancer mass that proliferation has grown since t = 0, and the defect: mass that the method has made out of nothing. The conservative extension has none.",
                pair(&[("grown", "mass_grown"), ("defect", "mass_defect")]),
            ),
            _ => of_metrics(name, scenario, &measures)?,
        };
        let species = |metric: &Metric| metric.species().map(|field| field.name);
        let are_apart = labelled.iter().all(|(_, own)| {
            species(own).is_some()
                && labelled.iter().filter(|(_, other)| species(other) == species(own)).count() == 1
        });
        let series =
            labelled.iter().zip(CURVE_TINTS.into_iter().cycle()).map(|(&(label, metric), tint)| {
                Series {
                    label,
                    metric,
                    tint: metric
                        .species()
                        .filter(|_| are_apart)
                        .map_or(tint, |field| view.tint(field, scenario)),
                }
            });
        Ok(Self { name: name.to_owned(), title, meaning, series: series.collect() })
    }

    pub(crate) fn shows(&self, metric: &Metric) -> bool {
        self.series.iter().any(|series| series.metric == *metric)
    }

    pub(crate) fn unit(&self, scenario: &Scenario) -> Unit {
        (self.series[0].metric.unit)(scenario)
    }

    /// What the times and the values of the run of `own` are multiplied by, on the axes of `scenario`.
    pub(crate) fn factors(&self, own: &Scenario, scenario: &Scenario) -> [f64; 2] {
        [
            Unit::time(own).factor_in(&Unit::time(scenario)),
            self.unit(own).factor_in(&self.unit(scenario)),
        ]
    }

    /// Whether, among several runs, colour tells the runs apart, and the style of line the series.
    /// With many series it is the other way round.
    pub(crate) fn colours_runs(&self) -> bool {
        self.series.len() <= 2
    }

    /// The least and the most that the top of its axis may be, for curves through these `rows`.
    pub(crate) fn top(&self, rows: &[&Metrics]) -> [f64; 2] {
        match self.name.as_str() {
            _ if self.series[0].metric.is_own() => [0.0, f64::INFINITY],
            "speed" => {
                let mut means: Vec<_> =
                    rows.iter().map(|row| row.speed_mean).filter(|&mean| mean > 0.0).collect();
                means.sort_unstable_by(f64::total_cmp);
                let retreats = rows.iter().any(|row| row.speed_mean < 0.0);
                let seldom_passed = means.get(means.len() * 9 / 10).filter(|_| !retreats);
                [0.0, seldom_passed.map_or(f64::INFINITY, |mean| SPEED_ROOM * mean)]
            }
            "balance" => {
                [NEGLIGIBLE * rows.first().map_or(1.0, |row| row.cancer_mass), f64::INFINITY]
            }
            _ => [0.0, f64::INFINITY],
        }
    }
}

type Description = (&'static str, &'static str, Vec<(&'static str, Metric)>);

/// The title, the meaning and the labelled metrics of a chart such as `cancer_mass+n_mass`.
fn of_metrics(name: &str, scenario: &Scenario, measures: &[Metric]) -> Result<Description, String> {
    let metric = |part: &str| {
        let part = [("c_mass", "cancer_mass"), ("v_mass", "ecm_mass")]
            .into_iter()
            .find(|it| it.0 == part)
            .map_or(part, |it| it.1);
        measures.iter().find(|metric| metric.name == part).copied().ok_or_else(|| {
            let names = Chart::NAMED.into_iter().chain(measures.iter().map(|metric| metric.name));
            format!("there is no plot {part}; {}", suggest(part, names))
        })
    };
    let metrics: Vec<_> = name.split('+').map(str::trim).map(metric).collect::<Result<_, _>>()?;
    if metrics
        .iter()
        .any(|it| (it.unit)(scenario).written() != (metrics[0].unit)(scenario).written())
    {
        return Err(format!("{name} mixes units; give each a plot of its own"));
    }
    let species = |metric: &Metric| metric.species().and_then(|field| field.in_model(scenario));
    let are_masses =
        metrics.iter().all(|metric| metric.name.ends_with("_mass") && !metric.is_own());
    Ok(match metrics[..] {
        [only] => (only.title(scenario), "", vec![("", only)]),
        _ if are_masses => (
            "Mass",
            "",
            metrics.iter().map(|it| (species(it).map_or(it.label, legend_of), *it)).collect(),
        ),
        _ => ("Value", "", metrics.iter().map(|it| (it.title(scenario), *it)).collect()),
    })
}

/// A species' name in words, or else its symbol.
pub(crate) fn legend_of(species: Field) -> &'static str {
    if species.has_label() { species.label } else { species.symbol }
}

#[cfg(test)]
mod tests {
    use oncofront_core::solver::Simulation;

    use super::*;

    #[test]
    fn a_dose_between_two_rows_is_drawn_as_a_leap() {
        let scenario = Scenario::from_toml(
            "domain.cells = 16\ntime = { end = 1, step = 1 }\nvariables.drug = 0\n[[events]]\nt = 0.5\nassign = { drug = 2 }",
        );
        let mut simulation = Simulation::new(&scenario.unwrap()).unwrap();
        let first = simulation.metrics();
        simulation.step().unwrap();
        let scenario = simulation.scenario();
        let chart = Chart::parse("drug", scenario, &View::of(scenario)).unwrap();
        let points = chart.series[0].points(
            scenario,
            [first, simulation.metrics()].iter(),
            simulation.firings(),
        );
        assert_eq!(points, [[0.0, 0.0], [0.5, 0.0], [0.5, 2.0], [1.0, 2.0]]);
    }
}
