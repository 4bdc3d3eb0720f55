//! The equations as they are stated. Inside the tumour, every species u obeys
//!
//! ```text
//! ∂u/∂t = ∇·(diffusion ∇u) − Σ over w of ∇·(taxis.w ∇w) + reaction
//! ```

use std::sync::{Arc, LazyLock};

use super::{Output, Rule, RulePart, Variable};
use crate::formula::Formula;
use crate::text::Name;

/// With c and v.
pub const MAX_SPECIES: usize = 8;

#[derive(Clone, Debug, PartialEq)]
pub struct Equations {
    pub parameters: Vec<OwnParameter>,
    /// c comes first, and then v unless it is left out.
    pub species: Vec<Species>,
    /// Of the front, outward.
    pub speed: Formula,
    pub variables: Vec<Variable>,
    pub outputs: Vec<Output>,
    /// Shared, since there may be thousands.
    pub rules: Arc<Vec<Rule>>,
}

/// The paper's model.
impl Default for Equations {
    fn default() -> Self {
        static PAPER: LazyLock<Equations> = LazyLock::new(|| Equations {
            parameters: Vec::new(),
            species: vec![
                Species {
                    label: "Cancer cells".to_owned(),
                    diffusion: Formula::default_term("d1"),
                    taxis: vec![(Name::V, Formula::default_term("eta * c"))],
                    reaction: Formula::default_term("mu1 * mu1_law * c * (1 - c - v)"),
                    ..Species::new(Name::C)
                },
                Species {
                    label: "Matrix".to_owned(),
                    reaction: Formula::default_term("mu2 * (1 - c - v) - alpha * c * v"),
                    ..Species::new(Name::V)
                },
            ],
            speed: Formula::default_term("K * F^2"),
            variables: Vec::new(),
            outputs: Vec::new(),
            rules: Arc::default(),
        });
        PAPER.clone()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Species {
    pub name: Name,
    /// What it is called on screen; empty for just its name.
    pub label: String,
    pub diffusion: Formula,
    /// Up the gradient of each of these.
    pub taxis: Vec<(Name, Formula)>,
    pub reaction: Formula,
    pub front: Boundary<Formula>,
}

/// What holds for a species at the front.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Boundary<F> {
    Closed,
    Value(F),
    /// Inward, through the moving front.
    Flux(F),
}

/// One of the formulas of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    Diffusion(Name),
    /// Of the first species, up the second.
    Taxis(Name, Name),
    Reaction(Name),
    Value(Name),
    Flux(Name),
    Speed,
    /// Of a variable.
    Start(Name),
    Rate(Name),
    Output(Name),
    Rule(Name, RulePart),
}

impl Term {
    pub fn key(self) -> String {
        match self {
            Self::Diffusion(name) => format!("species.{name}.diffusion"),
            Self::Taxis(name, up) => format!("species.{name}.taxis.{up}"),
            Self::Reaction(name) => format!("species.{name}.reaction"),
            Self::Value(name) => format!("species.{name}.front.value"),
            Self::Flux(name) => format!("species.{name}.front.flux"),
            Self::Speed => "front.speed".to_owned(),
            Self::Start(name) => format!("variables.{name}.initial"),
            Self::Rate(name) => format!("variables.{name}.rate"),
            Self::Output(name) => format!("outputs.{name}"),
            Self::Rule(name, part) => format!("events.{name}.{}", part.key()),
        }
    }
}

/// A number with a slider, or a name for a formula.
#[derive(Clone, Debug)]
pub struct OwnParameter {
    pub name: Name,
    pub value: Formula,
    pub slider: [f64; 2],
    pub is_log: bool,
    /// The words on its slider; empty for just its name. Comparisons ignore it.
    pub label: String,
    pub about: String,
    /// False if it was only given a value, as by a slip in `--set`.
    pub is_declared: bool,
}

impl PartialEq for OwnParameter {
    fn eq(&self, other: &Self) -> bool {
        (self.name, &self.value, self.slider, self.is_log, &self.about)
            == (other.name, &other.value, other.slider, other.is_log, &other.about)
    }
}

impl Species {
    /// With every term 0.
    pub fn new(name: Name) -> Self {
        let zero = Formula::stated("0");
        Self {
            name,
            label: String::new(),
            diffusion: zero.clone(),
            taxis: Vec::new(),
            reaction: zero,
            front: Boundary::Closed,
        }
    }

    /// One that does not move lies in the whole box, and changes only inside the tumour.
    pub fn moves(&self) -> bool {
        self.diffusion.number() != Some(0.0) || !self.taxis.is_empty()
    }

    pub fn terms(&self) -> Vec<(Term, &Formula)> {
        let mut terms = vec![(Term::Diffusion(self.name), &self.diffusion)];
        terms.extend(self.taxis.iter().map(|(up, formula)| (Term::Taxis(self.name, *up), formula)));
        terms.push((Term::Reaction(self.name), &self.reaction));
        terms.extend(match &self.front {
            Boundary::Closed => None,
            Boundary::Value(formula) => Some((Term::Value(self.name), formula)),
            Boundary::Flux(formula) => Some((Term::Flux(self.name), formula)),
        });
        terms
    }
}

impl Equations {
    pub fn species(&self, name: &str) -> Option<&Species> {
        self.species.iter().find(|species| *species.name == *name)
    }

    pub fn parameter(&self, name: &str) -> Option<&OwnParameter> {
        self.parameters.iter().find(|parameter| *parameter.name == *name)
    }

    pub fn terms(&self) -> impl Iterator<Item = (Term, &Formula)> {
        self.species.iter().flat_map(Species::terms).chain([(Term::Speed, &self.speed)])
    }

    /// The formula of `term`, if it is the speed or a term that a species has.
    pub fn formula_mut(&mut self, term: Term) -> Option<&mut Formula> {
        let (Term::Diffusion(name)
        | Term::Taxis(name, _)
        | Term::Reaction(name)
        | Term::Value(name)
        | Term::Flux(name)) = term
        else {
            return Some(&mut self.speed).filter(|_| term == Term::Speed);
        };
        let species = self.species.iter_mut().find(|species| species.name == name)?;
        match (term, &mut species.front) {
            (Term::Diffusion(_), _) => Some(&mut species.diffusion),
            (Term::Reaction(_), _) => Some(&mut species.reaction),
            (Term::Taxis(_, up), _) => {
                species.taxis.iter_mut().find(|it| it.0 == up).map(|it| &mut it.1)
            }
            (Term::Value(_), Boundary::Value(formula))
            | (Term::Flux(_), Boundary::Flux(formula)) => Some(formula),
            _ => None,
        }
    }
}
