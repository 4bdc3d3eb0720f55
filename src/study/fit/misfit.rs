//! The cost of a run, a sum of squared residuals weighted by the noise, and the statistics that say
//! how large a rise of it is significant.

use oncofront_core::table::Limit;
use oncofront_kernels::text::{format_number, significant};
use statrs::distribution::{ChiSquared, ContinuousCDF, FisherSnedecor};

use super::data::{Data, Reading};
use super::noise::{Noise, likeliest_sd, log_probability_below};

const CONFIDENCE: f64 = 0.95;
/// The noise is taken to be at least this share of the values, which is about the solver's roughness.
const LEAST_NOISE: f64 = 2e-4;

/// More degrees of freedom than this change no quantile, and make it harder to compute.
const MAX_DEGREES_OF_FREEDOM: f64 = 1e4;

/// The noise that is assumed of censored data before any fit, as a share of the values.
const FIRST_NOISE: f64 = 0.05;
/// The logarithm of the model is bounded below this share of the least measurement.
const FLOOR_SHARE: f64 = 1e-3;

/// The replicates of a data point that are not censored, on the noise's scale.
#[derive(Clone, Copy, Default)]
struct Replicates {
    count: usize,
    /// The sum of their 1/sd², or their number if the table has no sd.
    weight: f64,
    mean: f64,
    /// The weighted sum of squares about the mean.
    scatter: f64,
}

/// A reading that is known only to lie beyond a limit, on the noise's scale.
#[derive(Clone, Copy)]
struct Censored {
    point: usize,
    limit: f64,
    /// 1/sd, and negative if the reading lies above its limit.
    signed_precision: f64,
}

#[derive(Clone)]
pub(super) struct Misfit<'a> {
    data: &'a Data,
    pub(super) noise: Noise,
    unknowns: usize,
    floor: f64,
    /// For each data point.
    replicates: Vec<Replicates>,
    censored: Vec<Censored>,
    /// For each quantity, the noise level that its residuals are divided by. Without censored
    /// readings only the ratios matter.
    levels: Vec<f64>,
    /// For each quantity, the root mean square of its values, or 1 on the scale of logarithms.
    sizes: Vec<f64>,
}

impl<'a> Misfit<'a> {
    /// Before any fit, every quantity is assumed to have the same relative noise.
    pub(super) fn new(data: &'a Data, noise: Noise, unknowns: usize) -> Self {
        let floor = FLOOR_SHARE * data.readings.iter().map(|it| it.value).fold(f64::MAX, f64::min);
        let mut replicates = vec![Replicates::default(); data.points.len()];
        let mut censored = Vec::new();
        let mut squares = vec![[0.0; 2]; data.quantities.len()];
        for &Reading { point, value, sd, limit, .. } in &data.readings {
            let precision =
                sd.map_or(1.0, |sd| if noise == Noise::Constant { 1.0 } else { value } / sd);
            let [sum, count] = &mut squares[data.points[point].quantity];
            (*sum, *count) = (*sum + value * value, *count + 1.0);
            let value = noise.scaled(value, floor);
            match limit {
                None => replicates[point].add(value, precision * precision),
                Some(Limit::Below) => {
                    censored.push(Censored { point, limit: value, signed_precision: precision })
                }
                Some(Limit::Above) => {
                    censored.push(Censored { point, limit: value, signed_precision: -precision })
                }
            }
        }
        let size = |[sum, count]: [f64; 2]| {
            if sum > 0.0 && noise == Noise::Constant { (sum / count).sqrt() } else { 1.0 }
        };
        let sizes: Vec<_> = squares.into_iter().map(size).collect();
        let level = |size: &f64| match (data.has_sd, censored.is_empty()) {
            (true, _) => 1.0,
            (false, true) => *size,
            (false, false) => FIRST_NOISE * size,
        };
        let levels = sizes.iter().map(level).collect();
        Self { data, noise, unknowns, floor, replicates, censored, levels, sizes }
    }

    /// For each quantity, the sum of squared residuals of `model` before they are divided by the
    /// noise level, and their number.
    fn squares(&self, model: &[f64]) -> Vec<[f64; 2]> {
        let mut sums = vec![[0.0; 2]; self.levels.len()];
        for ((point, own), &model) in self.data.points.iter().zip(&self.replicates).zip(model) {
            sums[point.quantity][0] += own.scatter
                + own.weight * (self.noise.scaled(model, self.floor) - own.mean).powi(2);
            sums[point.quantity][1] += own.count as f64;
        }
        sums
    }

    /// How far `model` lies on the right side of a censored reading's limit.
    fn margin(&self, reading: &Censored, model: &[f64]) -> f64 {
        reading.signed_precision
            * (reading.limit - self.noise.scaled(model[reading.point], self.floor))
    }

    /// Each quantity's noise, as estimated from `model`.
    fn estimated_levels(&self, model: &[f64]) -> Vec<f64> {
        let pooled = self.variance(self.cost(&self.residuals(model))).sqrt();
        let share_free = self.degrees_of_freedom() / self.exact_count() as f64;
        let level = |(quantity, [squares, count]): (usize, [f64; 2])| {
            let own =
                self.censored.iter().filter(|it| self.data.points[it.point].quantity == quantity);
            let margins: Vec<_> = own.map(|reading| self.margin(reading, model)).collect();
            // Very few readings could be matched exactly, and would then outweigh all the rest.
            let fewest = if self.levels.len() == 1 { self.unknowns } else { self.unknowns + 1 };
            match count > fewest as f64 {
                true => likeliest_sd(
                    squares,
                    share_free * count,
                    &margins,
                    LEAST_NOISE * self.sizes[quantity],
                ),
                false => pooled * self.levels[quantity],
            }
        };
        self.squares(model).into_iter().enumerate().map(level).collect()
    }

    /// The misfit with each quantity's noise estimated from `model`. `None` if the table gives the
    /// noise, or the weights would hardly change.
    pub(super) fn reweighted(&self, model: &[f64]) -> Option<Self> {
        let levels = (!self.data.has_sd).then(|| self.estimated_levels(model))?;
        let ratios = levels.iter().zip(&self.levels).map(|(new, old)| new / old);
        let (least, most) =
            (ratios.clone().fold(f64::INFINITY, f64::min), ratios.fold(0.0, f64::max));
        let has_changed = if self.censored.is_empty() {
            most / least > 1.1
        } else {
            most.max(1.0 / least) > 1.01
        };
        has_changed.then(|| Self { levels, ..self.clone() })
    }

    /// −2 ln of the likelihood of `model`, with the noise estimated from it. Unlike the cost, it can
    /// be compared between kinds of noise.
    pub(super) fn deviance(&self, model: &[f64]) -> f64 {
        let own = Self { levels: self.estimated_levels(model), ..self.clone() };
        let exact = self.data.readings.iter().filter(|reading| reading.limit.is_none());
        let log_sd = |reading: &Reading| {
            let level = own.levels[self.data.points[reading.point].quantity];
            (if self.noise == Noise::Constant { level } else { level * reading.value }).ln()
        };
        own.cost(&own.residuals(model)) + 2.0 * exact.map(log_sd).sum::<f64>()
    }

    fn weight(&self, point: usize) -> f64 {
        self.replicates[point].weight.sqrt() / self.levels[self.data.points[point].quantity]
    }

    /// The weighted residual of each data point, and then of each censored reading. Replicates enter
    /// by their mean, which leaves out only the constant [`Self::scatter`]. The square of a censored
    /// reading's residual is −2 ln of its probability.
    pub(super) fn residuals(&self, model: &[f64]) -> Vec<f64> {
        let of_point = |(point, &model): (usize, &f64)| {
            self.weight(point)
                * (self.noise.scaled(model, self.floor) - self.replicates[point].mean)
        };
        let of_censored = |reading: &Censored| {
            let level = self.levels[self.data.points[reading.point].quantity];
            (-2.0 * log_probability_below(self.margin(reading, model) / level)).sqrt()
        };
        model
            .iter()
            .enumerate()
            .map(of_point)
            .chain(self.censored.iter().map(of_censored))
            .collect()
    }

    /// The data points that have no censored reading.
    pub(super) fn uncensored_points(&self) -> Vec<usize> {
        let mut is_exact = vec![true; self.replicates.len()];
        self.censored.iter().for_each(|reading| is_exact[reading.point] = false);
        (0..is_exact.len()).filter(|&point| is_exact[point]).collect()
    }

    /// The part of the cost that the replicates of a point add, whatever the model, and its degrees
    /// of freedom.
    pub(super) fn scatter_at(&self, point: usize) -> (f64, usize) {
        let Replicates { scatter, count, .. } = self.replicates[point];
        (scatter / self.levels[self.data.points[point].quantity].powi(2), count.saturating_sub(1))
    }

    /// The part of the cost that no model can remove.
    pub(super) fn scatter(&self) -> f64 {
        (0..self.replicates.len()).map(|point| self.scatter_at(point).0).sum()
    }

    pub(super) fn cost(&self, residuals: &[f64]) -> f64 {
        self.scatter() + residuals.iter().map(|residual| residual * residual).sum::<f64>()
    }

    fn exact_count(&self) -> usize {
        self.data.readings.len() - self.censored.len()
    }

    pub(super) fn degrees_of_freedom(&self) -> f64 {
        self.exact_count().saturating_sub(self.unknowns) as f64
    }

    /// The sum of squares of the residuals if each value were off by this `share` of the usual size.
    pub(super) fn cost_of_share(&self, share: f64) -> f64 {
        let points = self.data.points.iter().enumerate();
        points
            .map(|(at, point)| (share * self.sizes[point.quantity] * self.weight(at)).powi(2))
            .sum()
    }

    fn least_variance(&self) -> f64 {
        self.cost_of_share(LEAST_NOISE) / self.data.readings.len() as f64
    }

    /// Whether the residuals are in units of the noise already.
    fn is_standardised(&self) -> bool {
        self.data.has_sd || !self.censored.is_empty()
    }

    /// Whether the fit is as close as the solver's own roughness.
    pub(super) fn is_exact(&self, cost: f64) -> bool {
        cost <= self.least_variance() * self.data.readings.len() as f64
    }

    /// The variance of a weighted reading, given the minimum `cost`.
    pub(super) fn variance(&self, cost: f64) -> f64 {
        if self.is_standardised() { 1.0 } else { self.cost_resolution(cost) }
    }

    /// The change of the cost that noise alone would typically cause. Smaller changes mean nothing.
    pub(super) fn cost_resolution(&self, cost: f64) -> f64 {
        (cost / self.degrees_of_freedom().max(1.0)).max(if self.is_standardised() {
            1.0
        } else {
            self.least_variance()
        })
    }

    /// The standard deviation of one reading of a quantity on the noise's scale, given the minimum
    /// `cost`.
    fn scaled_sd(&self, quantity: usize, cost: f64) -> f64 {
        let own = self
            .data
            .points
            .iter()
            .zip(&self.replicates)
            .filter(|(point, _)| point.quantity == quantity);
        let (count, weight) = own.fold((0.0, 0.0), |(count, weight), (_, it)| {
            (count + it.count as f64, weight + it.weight)
        });
        self.levels[quantity] * (self.variance(cost) * count / weight).sqrt()
    }

    /// The standard deviation of a typical reading of a quantity, given the minimum `cost`.
    pub(super) fn sd(&self, quantity: usize, cost: f64) -> f64 {
        let size = match self.noise {
            Noise::Constant => 1.0,
            Noise::Proportional => self.data.misfits(&vec![0.0; self.replicates.len()])[quantity],
        };
        size * self.scaled_sd(quantity, cost)
    }

    /// As in "constant noise, 3.2 µm in radius".
    pub(super) fn noise_in_words(&self, cost: f64) -> String {
        let kind = if self.noise == Noise::Constant { "constant" } else { "proportional" };
        let each = self.data.quantities.iter().enumerate().filter_map(|(quantity, own)| {
            let sd = Some(self.scaled_sd(quantity, cost))
                .filter(|sd| sd.is_finite() && self.degrees_of_freedom() > 0.0)?;
            Some(match self.noise {
                Noise::Constant => format!(", {} in {}", own.scale.show(sd, 2), own.scale.name),
                Noise::Proportional => format!(
                    ", {}% in {}",
                    format_number(significant(100.0 * sd, 2)),
                    own.scale.name
                ),
            })
        });
        format!("{kind} noise{}", each.collect::<String>())
    }

    /// How far the cost rises from its minimum to the ends of a 95% interval. `None` if the noise
    /// cannot be estimated.
    pub(super) fn threshold(&self, cost: f64) -> Option<f64> {
        let quantile = match self.data.has_sd {
            true => ChiSquared::new(1.0).ok()?.inverse_cdf(CONFIDENCE),
            false => {
                FisherSnedecor::new(1.0, self.degrees_of_freedom().min(MAX_DEGREES_OF_FREEDOM))
                    .ok()?
                    .inverse_cdf(CONFIDENCE)
            }
        };
        Some(quantile * self.variance(cost))
    }

    /// The probability that `ties` constraints, if true, would raise the minimum `cost` by `rise`
    /// or more.
    pub(super) fn p_value(&self, cost: f64, rise: f64, ties: usize) -> Option<f64> {
        let (ratio, ties) = (rise.max(0.0) / self.variance(cost), ties as f64);
        Some(match self.data.has_sd {
            true => ChiSquared::new(ties).ok()?.sf(ratio),
            false => {
                FisherSnedecor::new(ties, self.degrees_of_freedom().min(MAX_DEGREES_OF_FREEDOM))
                    .ok()?
                    .sf(ratio / ties)
            }
        })
    }
}

impl Replicates {
    /// Welford's update, which loses no digits where the scatter is small beside the mean.
    fn add(&mut self, value: f64, weight: f64) {
        let before = value - self.mean;
        self.count += 1;
        self.weight += weight;
        self.mean += before * weight / self.weight;
        self.scatter += weight * before * (value - self.mean);
    }
}

/// As in "p = 0.03".
pub(super) fn format_p_value(p_value: f64) -> String {
    if p_value < 0.001 {
        "p < 0.001".to_owned()
    } else {
        format!("p = {}", format_number(significant(p_value, 2)))
    }
}
