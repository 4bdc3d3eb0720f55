//! What the equations do at the nodes of a state: how fast things grow and spread, and whether every
//! term makes sense there.

use super::typed::at_nodes;
use crate::formula::{Registers, Tape, Unary};
use crate::model::{Boundary, Input, Laws, Parameters, Term};
use crate::simd::{Arch, Chunk, dispatch};
use crate::solver::fault::{Cause, Fault, Setback, StepError};
use crate::solver::program::Program;
use crate::solver::state::State;
use crate::storage::{Part, Site, Support, lanes_of};

/// The most that a rate of growth times a step may be. At 1 implicit Euler breaks down.
const MOST_GROWTH: f64 = 0.5;
/// The share by which a steep density may overshoot in a run, and at the start by rounding.
const OVERSHOOT: f64 = 0.2;
const ROUNDING: f64 = 1e-9;
/// No density is larger.
const ENORMOUS: f64 = 1e100;

/// A tape with these outputs for each species, in this order, and then every term.
pub(super) struct Checks {
    tape: Tape,
    terms: Vec<Term>,
    /// Whether its taxis stops where there is none of a species.
    stops_at_zero: Vec<bool>,
}

const RATE: usize = 0;
const GROWTH: usize = 1;
/// The rate where there is none of the species.
const RATE_AT_ZERO: usize = 2;
const DIFFUSION: usize = 3;
/// The diffusion with the benefit of the doubt about the densities.
const LENIENT_DIFFUSION: usize = 4;
/// The value or the flux at the front.
const SUPPLY: usize = 5;
const SUPPLY_AT_ZERO: usize = 6;
const OUTPUTS: usize = 7;

impl Checks {
    pub(super) fn new(laws: &Laws) -> Self {
        let (tree, count) = (&mut laws.tree.clone(), laws.species.len());
        let (zero, mut outputs, mut stops_at_zero) = (tree.number(0.0), Vec::new(), Vec::new());
        for (n, species) in laws.species.iter().enumerate() {
            let own = Input::Density(n);
            let lenient = (0..count).fold(species.diffusion, |sum, other| {
                let [slope, density, slack] = [
                    tree.derivative(species.diffusion, Input::Density(other)),
                    tree.variable(Input::Density(other)),
                    tree.variable(Input::Slack),
                ];
                let change = tree.product(slope, density);
                let size = tree.unary(Unary::Abs, change);
                let doubt = tree.product(slack, size);
                tree.sum(sum, doubt)
            });
            let supply = if let Boundary::Value(id) | Boundary::Flux(id) = species.front {
                id
            } else {
                zero
            };
            let (growth, [rate_at_zero, supply_at_zero]) = (
                tree.derivative(species.reaction, own),
                [species.reaction, supply].map(|id| tree.substituted(id, own, zero)),
            );
            outputs.extend([
                species.reaction,
                growth,
                rate_at_zero,
                species.diffusion,
                lenient,
                supply,
                supply_at_zero,
            ]);
            stops_at_zero.push(
                species
                    .taxis
                    .iter()
                    .all(|&(up, id)| up == n || tree.substituted(id, own, zero) == zero),
            );
        }
        let (terms, ids): (_, Vec<_>) = (0..count).flat_map(|n| laws.terms_of(n)).unzip();
        Self { tape: Tape::new(tree, &[outputs, ids].concat()), terms, stops_at_zero }
    }
}

/// Of one species, over the nodes inside.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Findings {
    pub(super) greatest_diffusion: f64,
    /// The greatest magnitudes of the reaction, and of the value or the flux at the front.
    pub(super) greatest_rate: f64,
    pub(super) greatest_supply: f64,
    /// Whether the equations keep it from falling below 0, so that doing so is the method's error.
    pub(super) keeps_its_sign: bool,
    /// The greatest slope of its reaction, and the node that has it.
    growth: (f64, [usize; 2]),
}

pub(in crate::solver) struct Inspection {
    pub(super) species: Vec<Findings>,
    /// That the fastest growth allows.
    pub(in crate::solver) longest_step: f64,
    is_typed: bool,
}

impl Inspection {
    /// Before a step of length `k`.
    pub(in crate::solver) fn in_a_run(
        state: &State,
        program: &Program,
        t: f64,
        k: f64,
    ) -> Result<Self, Fault> {
        Self::with_slack(state, program, t, k, OVERSHOOT)
    }

    /// Whether equations that have just been given make sense on `state`.
    pub(in crate::solver) fn admit(state: &State, program: &Program, t: f64) -> Result<(), Fault> {
        Self::with_slack(state, program, t, 0.0, if t == 0.0 { ROUNDING } else { OVERSHOOT })
            .map(drop)
    }

    fn with_slack(
        state: &State,
        program: &Program,
        t: f64,
        k: f64,
        slack: f64,
    ) -> Result<Self, Fault> {
        let Some(tissue) = &program.tissue else {
            return Ok(Self::of_the_paper(state, &program.model, k));
        };
        let support = Support::new(&state.mesh.inside, Arch::new());
        let of_part = |part: &Part, ()| {
            inspect(state, &tissue.checks, &support.sites[part.slots.clone()], [t, slack])
        };
        let merge = |lower: Result<Vec<Findings>, Fault>, upper: Result<Vec<Findings>, Fault>| {
            Ok(lower?.into_iter().zip(upper?).map(|(lower, upper)| lower.with(upper)).collect())
        };
        let mut species = support.reduce((), of_part, merge)?;
        for (findings, laws) in species.iter_mut().zip(&program.laws.species) {
            // The paper's matrix is left as it comes, and its cells are always limited.
            findings.keeps_its_sign =
                if laws.is_papers { laws.moves } else { findings.keeps_its_sign };
        }
        let growth =
            species.iter().map(|findings| findings.growth.0).fold(f64::MIN_POSITIVE, f64::max);
        Ok(Self { species, longest_step: MOST_GROWTH / growth, is_typed: true })
    }

    fn of_the_paper(state: &State, model: &Parameters, k: f64) -> Self {
        let c =
            Findings { greatest_diffusion: model.d1, keeps_its_sign: true, ..Findings::default() };
        // Matrix grows back even where there is none.
        let v = Findings { greatest_rate: model.mu2, ..Findings::default() };
        let rate = |(i, j)| {
            let [c, v] = [0, 1].map(|n| state.densities[n].values[state.grid.node(i, j)]);
            let [[of_c_by_c, _], _] = model.reaction_slopes(c, v);
            of_c_by_c
        };
        // The room for cells, 1 − c − v, is hardly ever above 1.
        let is_plainly_short = 2.0 * model.mu1 * model.mu1_law.greatest() * k <= MOST_GROWTH;
        let longest_step = if is_plainly_short {
            k
        } else {
            MOST_GROWTH / state.mesh.inside.iter().map(rate).fold(f64::MIN_POSITIVE, f64::max)
        };
        Self { species: vec![c, v], longest_step, is_typed: false }
    }

    /// The error for growth that no step can follow.
    pub(in crate::solver) fn blowing_up(&self, state: &State) -> Setback {
        let fastest = self
            .species
            .iter()
            .zip(&state.densities)
            .max_by(|a, b| a.0.growth.0.total_cmp(&b.0.growth.0));
        match fastest.filter(|_| self.is_typed) {
            Some((findings, density)) => {
                Fault::at_node(Cause::BlowsUp(density.name), &state.grid, findings.growth.1).into()
            }
            None => StepError::Tissue.into(),
        }
    }

    /// The greatest cell Péclet number of typed taxis, among species that also diffuse.
    pub(in crate::solver) fn peclet(state: &State, program: &Program, t: f64) -> f64 {
        let support = Support::new(&state.mesh.whole, Arch::new());
        let of_species = |tape: &Tape| {
            let (mut registers, mut most) = (tape.registers(1), [Chunk::default(); 2]);
            registers.fill(Input::Time, t);
            for site in support.sites.iter() {
                in_cells(&mut registers, state, site, support.arch);
                most = [0, 1].map(|output| {
                    registers.output(output)[0].masked(site.members).max(most[output])
                });
            }
            let [upwinding, diffusion] = most.map(|chunk| chunk.greatest());
            if diffusion > 0.0 { upwinding / diffusion } else { 0.0 }
        };
        program
            .tissue
            .iter()
            .flat_map(|tissue| tissue.upwinding.iter().flatten())
            .map(of_species)
            .fold(0.0, f64::max)
    }
}

/// Runs a tape of one chunk's width on the means and the steepness in the cells of `site`.
pub(super) fn in_cells(registers: &mut Registers, state: &State, site: &Site, arch: Arch) {
    let (grid, values) = (&state.grid, |n: usize| &state.densities[n].values);
    at_nodes(registers, grid, site, state.densities.len(), |n| grid.cell_means(values(n), site));
    for n in 0..state.densities.len() {
        registers
            .input(Input::Steepness(n))
            .iter_mut()
            .for_each(|chunk| *chunk = grid.steepness(values(n), site));
    }
    registers.run(arch);
}

impl Findings {
    fn with(self, other: Self) -> Self {
        Self {
            greatest_diffusion: self.greatest_diffusion.max(other.greatest_diffusion),
            greatest_rate: self.greatest_rate.max(other.greatest_rate),
            greatest_supply: self.greatest_supply.max(other.greatest_supply),
            keeps_its_sign: self.keeps_its_sign && other.keeps_its_sign,
            growth: if other.growth.0 > self.growth.0 { other.growth } else { self.growth },
        }
    }
}

fn inspect(
    state: &State,
    checks: &Checks,
    sites: &[Site],
    [t, slack]: [f64; 2],
) -> Result<Vec<Findings>, Fault> {
    let (State { grid, mesh, densities, .. }, arch) = (state, Arch::new());
    let (count, mut registers) = (densities.len(), checks.tape.registers(1));
    registers.fill(Input::Time, t);
    registers.fill(Input::Slack, slack);
    let start = |&keeps_its_sign: &bool| Findings { keeps_its_sign, ..Findings::default() };
    let mut findings: Vec<_> = checks.stops_at_zero.iter().map(start).collect();
    let mut greatest = vec![[Chunk::default(); 3]; count];
    for site in sites {
        at_nodes(&mut registers, grid, site, count, |n| grid.chunk(&densities[n].values, site));
        registers.run(arch);
        let beside = mesh.cut.round_chunk(site.i, site.j).fold(0, |all, nodes| all | nodes);
        let at_front = site.members & beside;
        let fault = |cause, lanes: u16| {
            lanes_of(lanes)
                .next()
                .map_or(Ok(()), |lane| Err(Fault::at_node(cause, grid, [site.i + lane, site.j])))
        };
        dispatch!(arch, |_| {
            for (n, density) in densities.iter().enumerate() {
                let of = |output: usize| registers.output(n * OUTPUTS + output)[0];
                let own = grid.chunk(&density.values, site);
                fault(
                    Cause::BlowsUp(density.name),
                    site.members & own.bits(|value| value.abs() > ENORMOUS),
                )?;
                fault(
                    Cause::NegativeDiffusion(density.name),
                    site.members & of(LENIENT_DIFFUSION).bits(|value| value < 0.0),
                )?;
                let sizes = [
                    of(DIFFUSION).masked(site.members),
                    of(RATE).abs().masked(site.members),
                    of(SUPPLY).abs().masked(at_front),
                ];
                for (greatest, size) in greatest[n].iter_mut().zip(sizes) {
                    *greatest = size.max(*greatest);
                }
                let is_negative = |values: Chunk<f64>| values.bits(|value| value < 0.0);
                let findings = &mut findings[n];
                findings.keeps_its_sign &=
                    site.members & (is_negative(own) | is_negative(of(RATE_AT_ZERO))) == 0
                        && at_front & is_negative(of(SUPPLY_AT_ZERO)) == 0;
                // Where there is none of it nothing grows, however steep the reaction is.
                let faster = site.members
                    & own.bits(|value| value != 0.0)
                    & of(GROWTH)
                        .bits(|growth| growth > findings.growth.0 && growth < f64::INFINITY);
                for lane in lanes_of(faster) {
                    if of(GROWTH).0[lane] > findings.growth.0 {
                        findings.growth = (of(GROWTH).0[lane], [site.i + lane, site.j]);
                    }
                }
            }
            for (place, &term) in checks.terms.iter().enumerate() {
                let counts = if matches!(term, Term::Value(_) | Term::Flux(_)) {
                    at_front
                } else {
                    site.members
                };
                fault(
                    Cause::NotFinite(term),
                    counts & !registers.output(count * OUTPUTS + place)[0].bits(f64::is_finite),
                )?;
            }
            Ok::<(), Fault>(())
        })?;
    }
    for (findings, greatest) in findings.iter_mut().zip(greatest) {
        [findings.greatest_diffusion, findings.greatest_rate, findings.greatest_supply] =
            greatest.map(|chunk| chunk.greatest());
    }
    Ok(findings)
}
