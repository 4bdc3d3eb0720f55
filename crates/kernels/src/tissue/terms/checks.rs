//! Evaluating typed terms at the nodes: their bounds, and whether each makes sense there.

use super::inputs::{MethodInput, set_nodes};
use super::near_zero::{singular_species, with_limits};
use crate::equation_error::{EquationError, EquationErrorKind};
use crate::formula::{Builder, Tape};
use crate::model::{Boundary, Input, Moment, ResolvedEquations, Term};
use crate::simd::{Arch, Chunk, dispatch};
use crate::storage::{Site, Support, lanes_of};
use crate::tissue::bounds::{Bounds, MOST_GROWTH, SpeciesBounds};
use crate::tumour::Tumour;

/// A density above this has blown up.
const ENORMOUS: f64 = 1e100;
/// A singular reaction may grow infinitely fast at 0, so its growth is taken at no less than this
/// share of the species' greatest value.
const SOME_OF_IT: f64 = 0.01;

/// The tape's outputs for one species.
#[derive(Clone, Copy)]
enum Check {
    Rate,
    /// The derivative of the rate by the species.
    Growth,
    /// The rate where there is none of the species.
    RateAtZero,
    Diffusion,
    /// The greatest diffusion that densities within the slack would give.
    LenientDiffusion,
    /// The value or the flux at the front.
    Supply,
    SupplyAtZero,
}

impl Check {
    const ALL: [Self; 7] = [
        Self::Rate,
        Self::Growth,
        Self::RateAtZero,
        Self::Diffusion,
        Self::LenientDiffusion,
        Self::Supply,
        Self::SupplyAtZero,
    ];
}

pub(super) struct Checks {
    /// Every [`Check`] of each species, and then each of `terms`.
    tape: Tape,
    terms: Vec<Term>,
    /// By species.
    signs: Vec<Sign>,
    /// The species whose reaction is singular where they run out.
    singular: Vec<usize>,
}

/// What is known beforehand of whether the equations keep a species from falling below 0.
#[derive(Clone, Copy, PartialEq)]
enum Sign {
    Kept,
    NotKept,
    /// It is kept if the species, and its rate and supply at 0, are nowhere negative.
    ToBeChecked,
}

impl Checks {
    pub(super) fn new(equations: &ResolvedEquations) -> Self {
        let builder = Builder::new(equations.tree.clone());
        let zero = builder.number(0.0);
        let count = equations.species.len();
        let (mut outputs, mut signs, mut singular) = (Vec::new(), Vec::new(), Vec::new());
        for (n, species) in equations.species.iter().enumerate() {
            let own = Input::Density(n);
            let reaction = builder.node(species.reaction);
            let rate = with_limits(&builder, reaction, count);
            let growth = if singular_species(&builder, reaction, count).contains(&n) {
                let u = builder.variable(own);
                let per_head = (rate - rate.at_zero(own)) / u;
                let least = builder.variable(MethodInput::StraightBelow(n));
                // A species that is negative here is taken as it is.
                let held = u.min(zero).choose(u, u.max(least));
                singular.push(n);
                rate.derivative(own).max(per_head).substituted(own, held)
            } else {
                rate.derivative(own)
            };
            let diffusion = builder.node(species.diffusion);
            let supply = match species.front {
                Boundary::Value(id) | Boundary::Flux(id) => builder.node(id),
                Boundary::Closed => zero,
            };
            let doubt = |density: Input| {
                let change = diffusion.derivative(density) * builder.variable(density);
                builder.variable(MethodInput::Slack) * change.abs()
            };
            outputs.extend(Check::ALL.map(|check| match check {
                Check::Rate => rate,
                Check::Growth => growth,
                Check::RateAtZero => rate.at_zero(own),
                Check::Diffusion => diffusion,
                Check::LenientDiffusion => {
                    (0..count).fold(diffusion, |sum, other| sum + doubt(Input::Density(other)))
                }
                Check::Supply => supply,
                Check::SupplyAtZero => supply.at_zero(own),
            }));

            let stops_at_zero = |&(up, taxis): &(usize, _)| {
                let at_zero = builder.node(taxis).at_zero(own);
                up == n || builder.tree().is_zero(at_zero.id)
            };
            signs.push(match species.has_papers_terms {
                // The paper's cells are always limited, and its matrix never is.
                true if species.moves => Sign::Kept,
                false if species.taxis.iter().all(stops_at_zero) => Sign::ToBeChecked,
                _ => Sign::NotKept,
            });
        }
        let (terms, ids): (_, Vec<_>) = (0..count).flat_map(|n| equations.terms_of(n)).unzip();
        outputs.extend(ids.into_iter().map(|id| with_limits(&builder, builder.node(id), count)));
        Self { tape: builder.tape(&outputs), terms, signs, singular }
    }

    pub(super) fn bounds(
        &self,
        tumour: &Tumour,
        now: Moment,
        slack: f64,
    ) -> Result<Bounds, EquationError> {
        let support = Support::new(&tumour.mesh.inside, Arch::new());
        let mut uniforms = vec![(MethodInput::Slack.into(), slack)];
        uniforms.extend(now.inputs().map(|(input, value)| (usize::from(input), value)));
        for &n in &self.singular {
            let values = |site| tumour.grid.chunk(&tumour.densities[n].values, site);
            let sites = support.sites.iter();
            let most = sites
                .fold(Chunk::default(), |most, site| values(site).masked(site.members).max(most));
            uniforms.push((MethodInput::StraightBelow(n).into(), SOME_OF_IT * most.greatest()));
        }
        let mut species = support.reduce(
            (),
            |part, ()| self.bounds_at(tumour, &support.sites[part.slots.clone()], &uniforms),
            |lower, upper| Ok(lower?.into_iter().zip(upper?).map(|(a, b)| a.merged(b)).collect()),
        )?;
        for (bounds, &sign) in species.iter_mut().zip(&self.signs) {
            bounds.keeps_its_sign =
                sign == Sign::Kept || (sign == Sign::ToBeChecked && bounds.keeps_its_sign);
        }
        let growths = species.iter().map(|bounds| bounds.greatest_growth);
        let longest_step = MOST_GROWTH / growths.fold(f64::MIN_POSITIVE, f64::max);
        Ok(Bounds { species, longest_step, is_singular: !self.singular.is_empty() })
    }

    fn bounds_at(
        &self,
        tumour: &Tumour,
        sites: &[Site],
        uniforms: &[(usize, f64)],
    ) -> Result<Vec<SpeciesBounds>, EquationError> {
        use EquationErrorKind::{BlowsUp, NegativeDiffusion, NotFinite};
        let Tumour { grid, mesh, densities, .. } = tumour;
        let arch = Arch::new();
        let count = densities.len();
        let mut registers = self.tape.registers(1);
        uniforms.iter().for_each(|&(input, value)| registers.fill(input, value));
        let mut bounds = vec![SpeciesBounds { keeps_its_sign: true, ..Default::default() }; count];
        // The diffusion, the rate and the supply of each species, lane by lane.
        let mut greatest = vec![[Chunk::default(); 3]; count];
        for site in sites {
            set_nodes(&mut registers, (grid.nodes(), grid.h), site, count, |n| {
                grid.chunk(&densities[n].values, site)
            });
            registers.run(arch);
            let inside = site.members;
            let at_front =
                inside & mesh.cut.around_chunk(site.i, site.j).fold(0, |all, nodes| all | nodes);
            let refuse = |kind, lanes: u16| match lanes_of(lanes).next() {
                Some(lane) => Err(EquationError::at_node(kind, grid, [site.i + lane, site.j])),
                None => Ok(()),
            };
            dispatch!(arch, |_| {
                for (n, density) in densities.iter().enumerate() {
                    let of = |check| registers.output(n * Check::ALL.len() + check as usize)[0];
                    let negative = |values: Chunk<f64>| values.bits(|value| value < 0.0);
                    let own = grid.chunk(&density.values, site);
                    refuse(BlowsUp(density.name), inside & own.bits(|it| it.abs() > ENORMOUS))?;
                    let backwards = inside & negative(of(Check::LenientDiffusion));
                    refuse(NegativeDiffusion(density.name), backwards)?;

                    let [diffusion, rate, supply] = &mut greatest[n];
                    *diffusion = of(Check::Diffusion).masked(inside).max(*diffusion);
                    *rate = of(Check::Rate).abs().masked(inside).max(*rate);
                    *supply = of(Check::Supply).abs().masked(at_front).max(*supply);

                    let bounds = &mut bounds[n];
                    let falling = (inside & (negative(own) | negative(of(Check::RateAtZero))))
                        | (at_front & negative(of(Check::SupplyAtZero)));
                    bounds.keeps_its_sign &= falling == 0;

                    // Where there is none of it nothing grows, however steep the reaction is.
                    let present = inside & own.bits(|value| value != 0.0);
                    let growth = of(Check::Growth);
                    let faster =
                        growth.bits(|it| it > bounds.greatest_growth && it < f64::INFINITY);
                    for lane in lanes_of(present & faster) {
                        if growth.0[lane] > bounds.greatest_growth {
                            bounds.greatest_growth = growth.0[lane];
                            bounds.fastest_node = [site.i + lane, site.j];
                        }
                    }
                }
                for (n, &term) in self.terms.iter().enumerate() {
                    let is_of_front = matches!(term, Term::Value(_) | Term::Flux(_));
                    let nodes = if is_of_front { at_front } else { inside };
                    let values = registers.output(count * Check::ALL.len() + n)[0];
                    refuse(NotFinite(term), nodes & !values.bits(f64::is_finite))?;
                }
                Ok::<(), EquationError>(())
            })?;
        }
        for (bounds, [diffusion, rate, supply]) in bounds.iter_mut().zip(greatest) {
            bounds.greatest_diffusion = diffusion.greatest();
            bounds.greatest_rate = rate.greatest();
            bounds.greatest_supply = supply.greatest();
        }
        Ok(bounds)
    }
}
