//! The cost of a run, a sum of squared residuals weighted by the noise, and the statistics that say
//! how large a rise of it is significant.

use oncofront_kernels::text::{format_number, significant};
use statrs::distribution::{ChiSquared, ContinuousCDF, FisherSnedecor};

use super::data::{Data, DataPoint};

const CONFIDENCE: f64 = 0.95;
/// The noise is taken to be at least this share of the values, which is about the solver's roughness.
const LEAST_NOISE: f64 = 2e-4;

/// More degrees of freedom than this change no quantile, and make it harder to compute.
const MAX_DEGREES_OF_FREEDOM: f64 = 1e4;

#[derive(Clone)]
pub(super) struct Misfit<'a> {
    data: &'a Data,
    unknowns: usize,
    /// For each quantity, the noise level that its residuals are divided by. Only the ratios
    /// matter.
    levels: Vec<f64>,
    /// For each quantity, the root mean square of its values.
    sizes: Vec<f64>,
}

impl<'a> Misfit<'a> {
    /// Before any fit, every quantity is assumed to have the same relative noise.
    pub(super) fn new(data: &'a Data, unknowns: usize) -> Self {
        let sizes = data.misfits(&vec![0.0; data.points.len()]).into_iter();
        let sizes: Vec<_> = sizes.map(|size| if size > 0.0 { size } else { 1.0 }).collect();
        let levels = if data.has_sd { vec![1.0; sizes.len()] } else { sizes.clone() };
        Self { data, unknowns, levels, sizes }
    }

    /// The misfit with each quantity's noise estimated from `model`. `None` if the table gives the
    /// noise, or the weights would hardly change.
    pub(super) fn reweighted(&self, model: &[f64]) -> Option<Self> {
        let (misfits, pooled) =
            (self.data.misfits(model), self.variance(self.cost(&self.residuals(model))).sqrt());
        let level = |(quantity, misfit): (usize, f64)| {
            let own = self.data.points.iter().filter(|point| point.quantity == quantity);
            // Very few readings could be matched exactly, and would then outweigh all the rest.
            let has_enough_data = own.map(|point| point.count).sum::<usize>() > self.unknowns + 1;
            if has_enough_data {
                misfit.max(LEAST_NOISE * self.sizes[quantity])
            } else {
                pooled * self.levels[quantity]
            }
        };
        let levels: Vec<_> = misfits.into_iter().enumerate().map(level).collect();
        let ratios = levels.iter().zip(&self.levels).map(|(new, old)| new / old);
        let spread = ratios.clone().fold(0.0, f64::max) / ratios.fold(f64::INFINITY, f64::min);
        (!self.data.has_sd && spread > 1.1).then(|| Self { levels, ..self.clone() })
    }

    fn weight(&self, point: &DataPoint) -> f64 {
        point.weight.sqrt() / self.levels[point.quantity]
    }

    /// The weighted residual of each data point. Replicates enter by their mean, which leaves out
    /// only the constant [`Self::scatter`].
    pub(super) fn residuals(&self, model: &[f64]) -> Vec<f64> {
        let points = self.data.points.iter().zip(model);
        points.map(|(point, model)| self.weight(point) * (model - point.mean)).collect()
    }

    /// The part of the cost that no model can remove.
    pub(super) fn scatter(&self) -> f64 {
        self.data
            .points
            .iter()
            .map(|point| point.scatter / self.levels[point.quantity].powi(2))
            .sum()
    }

    pub(super) fn cost(&self, residuals: &[f64]) -> f64 {
        self.scatter() + residuals.iter().map(|residual| residual * residual).sum::<f64>()
    }

    pub(super) fn degrees_of_freedom(&self) -> f64 {
        (self.data.readings.len() - self.unknowns) as f64
    }

    fn least_variance(&self) -> f64 {
        let each =
            self.data.points.iter().map(|point| {
                (LEAST_NOISE * self.sizes[point.quantity] * self.weight(point)).powi(2)
            });
        each.sum::<f64>() / self.data.readings.len() as f64
    }

    /// Whether the fit is as close as the solver's own roughness.
    pub(super) fn is_exact(&self, cost: f64) -> bool {
        cost <= self.least_variance() * self.data.readings.len() as f64
    }

    /// The variance of a weighted reading, given the minimum `cost`.
    pub(super) fn variance(&self, cost: f64) -> f64 {
        if self.data.has_sd { 1.0 } else { self.cost_resolution(cost) }
    }

    /// The change of the cost that noise alone would typically cause. Smaller changes mean nothing.
    pub(super) fn cost_resolution(&self, cost: f64) -> f64 {
        (cost / self.degrees_of_freedom().max(1.0)).max(if self.data.has_sd {
            1.0
        } else {
            self.least_variance()
        })
    }

    /// The standard deviation of one reading of a quantity, given the minimum `cost`.
    pub(super) fn noise(&self, quantity: usize, cost: f64) -> f64 {
        let own = self.data.points.iter().filter(|point| point.quantity == quantity);
        let (count, weight) = own.fold((0.0, 0.0), |(count, weight), point| {
            (count + point.count as f64, weight + point.weight)
        });
        self.levels[quantity] * (self.variance(cost) * count / weight).sqrt()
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

/// As in "p = 0.03".
pub(super) fn format_p_value(p_value: f64) -> String {
    if p_value < 0.001 {
        "p < 0.001".to_owned()
    } else {
        format!("p = {}", format_number(significant(p_value, 2)))
    }
}
