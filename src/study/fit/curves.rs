//! The data and the model as charts, for the window and for figures alike.

use serde::{Deserialize, Serialize};

use super::data::{DataPoint, FitProblem};
use super::objective::{Objective, Trial, joined_values};
use super::observe::{Observable, Query};
use super::profile::IntervalEnd;
use super::uncertainty::Uncertainty;
use crate::job::JobError;
use crate::study::runner::run_in_parallel;

/// About how many points a curve has.
const SAMPLES: usize = 80;
/// A prediction reaches the scenario's end, and at least this many times as far as the data.
const PREDICTION_FACTOR: f64 = 1.25;
/// The band is sampled at this share of each axis of the confidence ellipsoid, and scaled up.
const AXIS_SHARE: f64 = 0.5;
/// If some parameter is not determined, axes longer than this are left out of the band: they follow
/// a curved ridge, where the ellipsoid is a poor model.
const SHORT_AXIS: f64 = 0.05;

/// One chart of data and model, in the data's units.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct FitChart {
    pub(crate) title: String,
    /// The labels of the x and y axes.
    pub(crate) labels: [String; 2],
    pub(crate) series: Vec<FitSeries>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct FitSeries {
    pub(crate) name: String,
    pub(crate) condition: usize,
    /// The time of a profile. `None` for a curve over time.
    pub(crate) t: Option<f64>,
    pub(crate) measured: Vec<[f64; 2]>,
    /// The limits of censored values.
    #[serde(default)]
    pub(crate) limits: Vec<[f64; 2]>,
    /// At each point: x, the model's value, and the low and high edges of its band.
    pub(crate) model: Vec<[f64; 4]>,
    /// How many points of `model` the data reach. The rest are a prediction.
    pub(crate) fitted: usize,
}

impl FitSeries {
    /// Whether its dots are so many that they would hide a line.
    pub(crate) fn is_crowded(&self) -> bool {
        self.measured.len() > 150
    }
}

/// The best fit as charts, carried on past the data if its runs allow.
pub(super) struct Prediction {
    pub(super) charts: Vec<FitChart>,
    /// The warnings of those runs.
    pub(super) warnings: Vec<String>,
}

/// Where to sample a run in order to draw one series.
struct CurvePlan {
    condition: usize,
    quantity: usize,
    /// The indices of the data points on this curve.
    points: std::ops::Range<usize>,
    sites: Vec<CurvePoint>,
}

/// One point of a curve, and what to measure for it.
#[derive(Clone, Copy)]
struct CurvePoint {
    t: f64,
    /// The position along a profile, or 0 for a metric.
    place: f64,
    observable: Observable,
}

impl FitProblem {
    fn curve_plans(&self) -> Vec<CurvePlan> {
        let mut next = 0;
        let curve = |points: &[DataPoint]| {
            next += points.len();
            let sites = points
                .iter()
                .map(|point| CurvePoint {
                    t: point.t,
                    place: point.place,
                    observable: point.observable,
                })
                .collect();
            CurvePlan {
                condition: points[0].condition,
                quantity: points[0].quantity,
                points: next - points.len()..next,
                sites,
            }
        };
        self.data.points.chunk_by(|a, b| self.data.share_a_curve(a, b)).map(curve).collect()
    }

    /// Densely sampled curves. With `is_predicting` they go on past the data.
    fn smooth_curve_plans(&self, is_predicting: bool) -> Vec<CurvePlan> {
        let mut curve_plans = Vec::new();
        let mut plain = self.curve_plans().into_iter().peekable();
        while let Some(mut curve) = plain.next() {
            let time = &self.conditions[curve.condition].scenario.time;
            let from = curve.sites[0].place;
            let CurvePoint { t, place: to, observable } = curve.sites[curve.sites.len() - 1];
            let horizon = if is_predicting { time.end.max(PREDICTION_FACTOR * t) } else { t };
            let places =
                (0..=SAMPLES).map(|part| from + (to - from) * part as f64 / SAMPLES as f64);
            match observable {
                Observable::Metric(_) => {
                    // Sample at whole steps, since a time between two would take an extra step.
                    let steps = time.step_at(horizon);
                    let times = (0..steps)
                        .step_by((steps as usize).div_ceil(SAMPLES).max(1))
                        .map(|step| time.multiple(step));
                    let mut times: Vec<_> = times.chain([t, horizon]).collect();
                    times.sort_by(f64::total_cmp);
                    times.dedup();
                    curve.sites = times
                        .into_iter()
                        .map(|t| CurvePoint { t, place: 0.0, observable })
                        .collect();
                }
                Observable::Across { species, .. } if to > from => {
                    curve.sites = places
                        .map(|x| CurvePoint {
                            t,
                            place: x,
                            observable: Observable::Across { species, x },
                        })
                        .collect()
                }
                Observable::Around { species, .. } if to > from => {
                    curve.sites = places
                        .map(|r| CurvePoint {
                            t,
                            place: r,
                            observable: Observable::Around { species, r },
                        })
                        .collect()
                }
                _ => {}
            }
            let is_last = plain.peek().is_none_or(|next| {
                (next.condition, next.quantity) != (curve.condition, curve.quantity)
            });
            let later = (is_last && horizon > t && !matches!(observable, Observable::Metric(_)))
                .then(|| {
                    let sites =
                        curve.sites.iter().map(|&site| CurvePoint { t: horizon, ..site }).collect();
                    CurvePlan { sites, points: 0..0, ..curve }
                });
            curve_plans.extend([curve].into_iter().chain(later));
        }
        curve_plans
    }

    /// Charts of the data, and of the `model` values at the data points if they are given.
    pub(crate) fn charts(&self, model: Option<&[f64]>) -> Vec<FitChart> {
        self.draw(&self.curve_plans(), model.unwrap_or_default().iter().map(|&value| [value; 3]))
    }

    /// Builds the charts. `values` yields the model and the two edges of its band, site by site.
    fn draw(
        &self,
        curve_plans: &[CurvePlan],
        mut values: impl Iterator<Item = [f64; 3]>,
    ) -> Vec<FitChart> {
        let (data, mut charts) = (&*self.data, Vec::<FitChart>::new());
        let mut readings = vec![Vec::new(); data.points.len()];
        data.readings.iter().for_each(|reading| readings[reading.point].push(reading));
        for CurvePlan { condition, quantity, points, sites } in curve_plans {
            let (own, quantity) = (&self.conditions[*condition], &data.quantities[*quantity]);
            let (scale, along) = (&quantity.scale, quantity.along.as_ref());
            let x = |t: f64, place: f64| {
                along
                    .map_or((t + own.origin) / data.time_scale.factor, |along| place / along.factor)
            };
            let dots = |are_limits: bool| {
                let own = readings[points.clone()]
                    .iter()
                    .flatten()
                    .filter(|it| it.limit.is_some() == are_limits);
                own.map(|it| {
                    [
                        x(data.points[it.point].t, data.points[it.point].place),
                        it.value / scale.factor,
                    ]
                })
                .collect()
            };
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
            let name =
                t.map_or(own.name.clone(), |t| format!("t = {}", data.time_scale.show(t, 4)));
            let series = FitSeries {
                name,
                condition: *condition,
                t: t.map(|t| t / data.time_scale.factor),
                measured: dots(false),
                limits: dots(true),
                model,
                fitted,
            };

            let title = if along.is_some() { &own.name } else { &own.panel }.clone();
            let labels = [along.unwrap_or(&data.time_scale).title(), scale.title()];
            match charts.iter_mut().find(|chart| chart.title == title && chart.labels == labels) {
                Some(chart) => chart.series.push(series),
                None => charts.push(FitChart { title, labels, series: vec![series] }),
            }
        }
        charts
    }
}

impl Objective<'_> {
    /// The best fit with its band, and the warnings of the runs that go on past the data.
    pub(super) fn prediction(
        &self,
        best: &Trial,
        uncertainty: &Uncertainty,
    ) -> Result<Prediction, JobError> {
        for (purpose, is_predicting) in [("prediction", true), ("curves", false)] {
            let curve_plans = self.problem.smooth_curve_plans(is_predicting);
            let queries = |condition: usize| {
                let own = curve_plans.iter().filter(|curve| curve.condition == condition);
                own.flat_map(|curve| &curve.sites)
                    .map(|&CurvePoint { t, observable, .. }| Query { t, observable })
                    .collect()
            };
            let runs = self.run(&best.at, purpose, &queries)?;
            let Some(middle) = joined_values(&runs) else { continue };
            let curves = |points: &[Vec<f64>]| {
                run_in_parallel(points, self.progress, |at| {
                    Ok(joined_values(&self.run(at, purpose, &queries)?))
                })
            };
            let mut band: Vec<_> = middle.iter().map(|&value| [value; 3]).collect();
            let mut widen = |site: usize, value: f64| {
                band[site] = [band[site][0], band[site][1].min(value), band[site][2].max(value)]
            };
            for curve in curves(&self.edge(best, uncertainty))?.into_iter().flatten() {
                curve.into_iter().enumerate().for_each(|(site, value)| widen(site, value));
            }
            // Along the ellipsoid's own axes, independent changes add as squares.
            let changes: Option<Vec<_>> =
                curves(&self.axes(best, uncertainty))?.into_iter().collect();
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
                charts: self.problem.draw(&curve_plans, band.into_iter()),
                warnings,
            });
        }
        Ok(Prediction { charts: self.problem.charts(Some(&best.model)), warnings: Vec::new() })
    }

    /// Parameter values on the edge of the confidence region: the farthest accepted point of each
    /// profile, and any rival fit that is accepted too.
    fn edge(&self, best: &Trial, uncertainty: &Uncertainty) -> Vec<Vec<f64>> {
        let is_allowed = |trial: &&Trial| {
            uncertainty.threshold.is_some_and(|most| trial.cost - best.cost <= 1.07 * most)
        };
        let ends = uncertainty.sides.iter().enumerate().flat_map(|(place, sides)| {
            let distance = move |trial: &Trial| (trial.at[place] - best.at[place]).abs();
            sides.iter().filter_map(move |side| {
                side.path
                    .iter()
                    .filter(is_allowed)
                    .max_by(|a, b| distance(a).total_cmp(&distance(b)))
            })
        });
        ends.chain(uncertainty.rivals.iter().filter(is_allowed))
            .map(|trial| trial.at.clone())
            .collect()
    }

    /// A point part of the way along each axis of the confidence ellipsoid, leaving out axes that
    /// are too long to trust.
    fn axes(&self, best: &Trial, uncertainty: &Uncertainty) -> Vec<Vec<f64>> {
        if uncertainty.threshold.is_none() || self.space.len() == 0 {
            return Vec::new();
        }
        let is_regular = uncertainty
            .sides
            .iter()
            .flatten()
            .all(|side| matches!(side.end, IntervalEnd::Closed { .. }));
        let axes = uncertainty.ellipsoid.clone().symmetric_eigen();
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
