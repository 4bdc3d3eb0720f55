//! The data and the model as charts, for the window and for figures alike.

use serde::{Deserialize, Serialize};

use super::data::{Point, Problem};
use super::landscape::{Landscape, Trial, joined};
use super::observe::{Probe, Query};
use super::profile::End;
use super::uncertainty::Surroundings;
use crate::job::JobError;
use crate::study::runner::side_by_side;

/// About how many points a curve has.
const SAMPLES: usize = 80;
/// A prediction reaches the scenario's end, and at least this many times as far as the data.
const REACH: f64 = 1.25;
/// How far along an axis of the ellipsoid its effect on the curves is measured.
const AXIS_SHARE: f64 = 0.5;
/// Where some parameter is not determined, longer axes than this follow a curved ridge.
const SHORT_AXIS: f64 = 0.05;

/// In the units of the data.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Chart {
    pub(crate) title: String,
    /// Of the two axes.
    pub(crate) labels: [String; 2],
    pub(crate) series: Vec<Series>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Series {
    pub(crate) name: String,
    pub(crate) condition: usize,
    /// `None` if it runs along the time.
    pub(crate) t: Option<f64>,
    pub(crate) measured: Vec<[f64; 2]>,
    /// A place, the model there, and the low and the high edge of its band.
    pub(crate) model: Vec<[f64; 4]>,
    /// How many points of `model` the data reach. The rest are a prediction.
    pub(crate) fitted: usize,
}

/// The best fit as charts, carried on past the data if its runs allow.
pub(super) struct Prediction {
    pub(super) charts: Vec<Chart>,
    /// The warnings of those runs.
    pub(super) warnings: Vec<String>,
}

/// Where one series looks at a run.
struct Trace {
    condition: usize,
    measure: usize,
    /// The data's points that it passes.
    points: std::ops::Range<usize>,
    sites: Vec<CurvePoint>,
}

/// One point of a curve, and what to measure for it.
#[derive(Clone, Copy)]
struct CurvePoint {
    t: f64,
    /// The position along a profile, or 0 for a metric.
    place: f64,
    probe: Probe,
}

impl Problem {
    fn traces(&self) -> Vec<Trace> {
        let mut next = 0;
        let trace = |points: &[Point]| {
            next += points.len();
            let sites = points
                .iter()
                .map(|point| CurvePoint { t: point.t, place: point.place, probe: point.probe })
                .collect();
            Trace {
                condition: points[0].condition,
                measure: points[0].measure,
                points: next - points.len()..next,
                sites,
            }
        };
        self.data.points.chunk_by(|a, b| self.data.share_a_curve(a, b)).map(trace).collect()
    }

    /// Smooth traces, which go on past the data if they are `predicting`.
    fn smooth_traces(&self, is_predicting: bool) -> Vec<Trace> {
        let mut traces = Vec::new();
        let mut plain = self.traces().into_iter().peekable();
        while let Some(mut trace) = plain.next() {
            let time = &self.conditions[trace.condition].scenario.time;
            let from = trace.sites[0].place;
            let CurvePoint { t, place: to, probe } = trace.sites[trace.sites.len() - 1];
            let horizon = if is_predicting { time.end.max(REACH * t) } else { t };
            let places =
                (0..=SAMPLES).map(|part| from + (to - from) * part as f64 / SAMPLES as f64);
            match probe {
                Probe::Metric(_) => {
                    // Times on steps cost nothing.
                    let steps = time.step_at(horizon);
                    let times = (0..steps)
                        .step_by((steps as usize).div_ceil(SAMPLES).max(1))
                        .map(|step| time.multiple(step));
                    let mut times: Vec<_> = times.chain([t, horizon]).collect();
                    times.sort_by(f64::total_cmp);
                    times.dedup();
                    trace.sites =
                        times.into_iter().map(|t| CurvePoint { t, place: 0.0, probe }).collect();
                }
                Probe::Across { species, .. } if to > from => {
                    trace.sites = places
                        .map(|x| CurvePoint { t, place: x, probe: Probe::Across { species, x } })
                        .collect()
                }
                Probe::Around { species, .. } if to > from => {
                    trace.sites = places
                        .map(|r| CurvePoint { t, place: r, probe: Probe::Around { species, r } })
                        .collect()
                }
                _ => {}
            }
            let is_last = plain.peek().is_none_or(|next| {
                (next.condition, next.measure) != (trace.condition, trace.measure)
            });
            let later = (is_last && horizon > t && !matches!(probe, Probe::Metric(_))).then(|| {
                let sites =
                    trace.sites.iter().map(|&site| CurvePoint { t: horizon, ..site }).collect();
                Trace { sites, points: 0..0, ..trace }
            });
            traces.extend([trace].into_iter().chain(later));
        }
        traces
    }

    /// The data, and `model` at its points if that is known.
    pub(crate) fn charts(&self, model: Option<&[f64]>) -> Vec<Chart> {
        self.draw(&self.traces(), model.unwrap_or_default().iter().map(|&value| [value; 3]))
    }

    /// `values` gives the model and its band at every site in turn.
    fn draw(&self, traces: &[Trace], mut values: impl Iterator<Item = [f64; 3]>) -> Vec<Chart> {
        let (data, mut charts) = (&*self.data, Vec::<Chart>::new());
        let mut readings = vec![Vec::new(); data.points.len()];
        data.readings.iter().for_each(|reading| readings[reading.point].push(reading.value));
        for Trace { condition, measure, points, sites } in traces {
            let (own, measure) = (&self.conditions[*condition], &data.measures[*measure]);
            let (scale, along) = (&measure.scale, measure.along.as_ref());
            let x = |t: f64, place: f64| {
                along.map_or((t + own.origin) / data.clock.factor, |along| place / along.factor)
            };
            let measured = points.clone().flat_map(|point| {
                let x = x(data.points[point].t, data.points[point].place);
                readings[point].iter().map(move |value| [x, value / scale.factor])
            });
            let model: Vec<_> = sites
                .iter()
                .zip(&mut values)
                .map(|(&CurvePoint { t, place, .. }, value)| {
                    let [value, low, high] = value.map(|value| value / scale.factor);
                    [x(t, place), value, low, high]
                })
                .collect();
            let last =
                points.clone().last().map_or(f64::NEG_INFINITY, |point| data.points[point].t);
            let fitted = sites.iter().filter(|site| site.t <= last).count().min(model.len());
            let t = along.map(|_| sites[0].t + own.origin);
            let name = t.map_or(own.name.clone(), |t| format!("t = {}", data.clock.show(t, 4)));
            let series = Series {
                name,
                condition: *condition,
                t: t.map(|t| t / data.clock.factor),
                measured: measured.collect(),
                model,
                fitted,
            };

            let title = if along.is_some() { own.name.clone() } else { String::new() };
            let labels = [along.unwrap_or(&data.clock).title(), scale.title()];
            match charts.iter_mut().find(|chart| chart.title == title && chart.labels == labels) {
                Some(chart) => chart.series.push(series),
                None => charts.push(Chart { title, labels, series: vec![series] }),
            }
        }
        charts
    }
}

impl Landscape<'_> {
    /// The best fit with its band, and the warnings of the runs that go on past the data.
    pub(super) fn prediction(
        &self,
        best: &Trial,
        around: &Surroundings,
    ) -> Result<Prediction, JobError> {
        for (purpose, is_predicting) in [("prediction", true), ("curves", false)] {
            let traces = self.problem.smooth_traces(is_predicting);
            let wanted = |condition: usize| {
                let own = traces.iter().filter(|trace| trace.condition == condition);
                own.flat_map(|trace| &trace.sites)
                    .map(|&CurvePoint { t, probe, .. }| Query { t, probe })
                    .collect()
            };
            let runs = self.run(&best.at, purpose, &wanted)?;
            let Some(middle) = joined(&runs) else { continue };
            let curves = |points: &[Vec<f64>]| {
                side_by_side(points, self.progress, |at| {
                    Ok(joined(&self.run(at, purpose, &wanted)?))
                })
            };
            let mut band: Vec<_> = middle.iter().map(|&value| [value; 3]).collect();
            let mut widen = |site: usize, value: f64| {
                band[site] = [band[site][0], band[site][1].min(value), band[site][2].max(value)]
            };
            for curve in curves(&self.edge(best, around))?.into_iter().flatten() {
                curve.into_iter().enumerate().for_each(|(site, value)| widen(site, value));
            }
            // Along the ellipsoid's own axes, independent changes add as squares.
            let changes: Option<Vec<_>> = curves(&self.axes(best, around))?.into_iter().collect();
            for (site, middle) in middle.iter().enumerate() {
                let squares = changes.iter().flatten().map(|curve| (curve[site] - middle).powi(2));
                let half = squares.sum::<f64>().sqrt() / AXIS_SHARE;
                [middle - half, middle + half].into_iter().for_each(|value| widen(site, value));
            }
            let mut warnings: Vec<_> = runs.iter().flat_map(|run| run.warnings.clone()).collect();
            warnings.extend(
                (!is_predicting)
                    .then(|| "The run fails, so the figure ends with the data.".to_owned()),
            );
            return Ok(Prediction {
                charts: self.problem.draw(&traces, band.into_iter()),
                warnings,
            });
        }
        Ok(Prediction { charts: self.problem.charts(Some(&best.model)), warnings: Vec::new() })
    }

    /// The farthest points of the profiles, and the other fits, that the data allow.
    fn edge(&self, best: &Trial, around: &Surroundings) -> Vec<Vec<f64>> {
        let is_allowed = |trial: &&Trial| {
            around.threshold.is_some_and(|most| trial.cost - best.cost <= 1.07 * most)
        };
        let ends = around.sides.iter().enumerate().flat_map(|(place, sides)| {
            let distance = move |trial: &Trial| (trial.at[place] - best.at[place]).abs();
            sides.iter().filter_map(move |side| {
                side.path
                    .iter()
                    .filter(is_allowed)
                    .max_by(|a, b| distance(a).total_cmp(&distance(b)))
            })
        });
        ends.chain(around.rivals.iter().filter(is_allowed)).map(|trial| trial.at.clone()).collect()
    }

    /// A point part of the way along each axis of the ellipsoid, if that is short enough to be true.
    fn axes(&self, best: &Trial, around: &Surroundings) -> Vec<Vec<f64>> {
        if around.threshold.is_none() || self.space.len() == 0 {
            return Vec::new();
        }
        let is_regular =
            around.sides.iter().flatten().all(|side| matches!(side.end, End::Closed { .. }));
        let axes = around.spread.clone().symmetric_eigen();
        let along = |(axis, square): (usize, &f64)| {
            let point = |sign: f64| -> Vec<f64> {
                let steps =
                    axes.eigenvectors.column(axis) * (sign * AXIS_SHARE * square.max(0.0).sqrt());
                best.at.iter().zip(&steps).map(|(at, step)| at + step).collect()
            };
            let is_within = |at: &Vec<f64>| at.iter().all(|at| (0.0..=1.0).contains(at));
            [point(1.0), point(-1.0)]
                .into_iter()
                .find(is_within)
                .filter(|_| is_regular || square.sqrt() < SHORT_AXIS)
        };
        axes.eigenvalues.iter().enumerate().filter_map(along).collect()
    }
}
