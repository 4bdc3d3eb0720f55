//! The enzyme problem across the front, and the speed that it gives.
//!
//! ```text
//! ∂m/∂τ = D₂ ε⁻² ∂²m/∂z² + F·[z ≤ ½]      0 < z < 1, 0 < τ < ΔT, m = 0 at first, no flux
//! speed = −c_vel/(ΔT ε) ∫∫ m ∂m/∂z dz dτ
//! ```
//!
//! It is linear in F, so one solve for F = 1 serves every front point: the speed is K·F².

use std::sync::{Mutex, PoisonError};

use super::Parameters;

const ELEMENTS: usize = 64;
const NODES: usize = ELEMENTS + 1;
/// With this many steps K is within 0.1% of its closed form over the sliders' ranges.
const STEPS: usize = 2048;
const STEPS_PER_PROFILE: usize = 16;

/// The solution for F = 1, by P1 elements and implicit Euler.
#[derive(Clone, Debug)]
pub struct Enzyme {
    inputs: [f64; 3],
    gain_per_c_vel: f64,
    profiles: Vec<[f64; NODES]>,
}

impl Enzyme {
    /// The last solution is remembered, since a fit starts many short runs that share it.
    pub fn solve(parameters: &Parameters) -> Self {
        static LAST: Mutex<Option<Enzyme>> = Mutex::new(None);
        let (inputs, last) =
            (Self::inputs(parameters), || LAST.lock().unwrap_or_else(PoisonError::into_inner));
        let known = last().clone().filter(|last| last.inputs == inputs);
        known.unwrap_or_else(|| {
            let enzyme = Self::compute(inputs);
            last().insert(enzyme).clone()
        })
    }

    fn compute(inputs @ [d2, epsilon, horizon]: [f64; 3]) -> Self {
        let (dz, dt) = (1.0 / ELEMENTS as f64, horizon / STEPS as f64);
        let stepper = ImplicitEuler::new(dt * d2 / (epsilon * dz).powi(2));

        let mut m = [0.0; NODES];
        let mut profiles = vec![m];
        let (mut integral, mut last_flux) = (0.0, 0.0);
        for step in 1..=STEPS {
            m = stepper.advance(&m, dt);
            // −∫ m ∂m/∂z dz, exactly.
            let flux = 0.5 * (m[0] - m[ELEMENTS]) * (m[0] + m[ELEMENTS]);
            integral += 0.5 * dt * (flux + last_flux);
            last_flux = flux;
            if step % STEPS_PER_PROFILE == 0 {
                profiles.push(m);
            }
        }
        Self { inputs, gain_per_c_vel: integral / (horizon * epsilon), profiles }
    }

    fn inputs(parameters: &Parameters) -> [f64; 3] {
        [parameters.d2, parameters.epsilon, parameters.delta_t]
    }

    /// Solves again if D₂, ε or ΔT has changed.
    pub fn update(&mut self, parameters: &Parameters) {
        if self.inputs != Self::inputs(parameters) {
            *self = Self::solve(parameters);
        }
    }

    pub fn gain(&self, parameters: &Parameters) -> f64 {
        parameters.c_vel * self.gain_per_c_vel
    }

    /// m at evenly spaced z from 0 to 1, at τ = `tau_fraction`·ΔT.
    pub fn profile(&self, tau_fraction: f64) -> Vec<f64> {
        let last = self.profiles.len() - 1;
        self.profiles[(tau_fraction.clamp(0.0, 1.0) * last as f64).round() as usize].to_vec()
    }
}

/// The tridiagonal system M + λK of one step, divided by the element length and factorised.
struct ImplicitEuler {
    off_diagonal: f64,
    inverse_pivots: [f64; NODES],
}

impl ImplicitEuler {
    fn new(lambda: f64) -> Self {
        let off_diagonal = 1.0 / 6.0 - lambda;
        let mut inverse_pivots = [0.0; NODES];
        let mut eliminated = 0.0;
        for (node, inverse) in inverse_pivots.iter_mut().enumerate() {
            let elements = if node == 0 || node == ELEMENTS { 1.0 } else { 2.0 };
            *inverse = 1.0 / (elements * (1.0 / 3.0 + lambda) - eliminated);
            eliminated = off_diagonal * off_diagonal * *inverse;
        }
        Self { off_diagonal, inverse_pivots }
    }

    fn advance(&self, m: &[f64; NODES], dt: f64) -> [f64; NODES] {
        let mut next = [0.0; NODES];
        for left in 0..ELEMENTS {
            let source = if left < ELEMENTS / 2 { 0.5 * dt } else { 0.0 };
            next[left] += m[left] / 3.0 + m[left + 1] / 6.0 + source;
            next[left + 1] += m[left] / 6.0 + m[left + 1] / 3.0 + source;
        }
        for node in 1..NODES {
            next[node] -= self.off_diagonal * self.inverse_pivots[node - 1] * next[node - 1];
        }
        next[ELEMENTS] *= self.inverse_pivots[ELEMENTS];
        for node in (0..ELEMENTS).rev() {
            next[node] =
                (next[node] - self.off_diagonal * next[node + 1]) * self.inverse_pivots[node];
        }
        next
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    /// The cosine series of the exact solution.
    fn closed_form(p: &Parameters) -> f64 {
        let term = |j: f64| {
            let (lambda, a) =
                (p.d2 * (j * PI / p.epsilon).powi(2), 2.0 * (j * PI / 2.0).sin() / (j * PI));
            let x = lambda * p.delta_t;
            a / lambda * (p.delta_t.powi(2) / 2.0 - (1.0 - (-x).exp() * (1.0 + x)) / lambda.powi(2))
        };
        p.c_vel / (p.delta_t * p.epsilon)
            * (0..5000).map(|n| term(f64::from(2 * n + 1))).sum::<f64>()
    }

    #[test]
    fn the_papers_gain_is_152_942() {
        let paper = Parameters::default();
        assert!((closed_form(&paper) - 152.942).abs() < 1e-3);
        assert!((Enzyme::solve(&paper).gain(&paper) / 152.942 - 1.0).abs() < 1e-3);
    }

    #[test]
    fn the_gain_matches_its_closed_form_across_the_sliders() {
        for d2 in [1e-4, 3e-4, 1e-3, 1e-2] {
            for epsilon in [0.002, 0.01, 0.025, 0.05] {
                for delta_t in [0.02, 0.1, 0.5] {
                    let p = Parameters { d2, epsilon, delta_t, ..Parameters::default() };
                    let error = Enzyme::solve(&p).gain(&p) / closed_form(&p) - 1.0;
                    assert!(error.abs() < 1e-3, "{d2}, {epsilon}, {delta_t}: {error}");
                }
            }
        }
    }

    #[test]
    fn the_profile_falls_outward_and_holds_what_the_source_put_in() {
        let p = Parameters::default();
        let m = Enzyme::solve(&p).profile(0.5);
        assert!(m.windows(2).all(|pair| pair[0] > pair[1]));
        let total: f64 = m.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0 / ELEMENTS as f64).sum();
        assert!((total - 0.5 * 0.5 * p.delta_t).abs() < 1e-12);
    }
}
