//! The equations with every name resolved and every parameter put in, as one tree.

use std::collections::HashMap;

use super::{Boundary, Equations, Input, Parameters, Species, TabulatedLaw, Term};
use crate::formula::{Binary, Formula, Id, Mistake, Tree};
use crate::text::{Name, excerpt};

/// Of all formulas together, after parameters have been put in.
const MAX_OPERATIONS: usize = 5000;

#[derive(Debug)]
pub(crate) struct TermError {
    pub(crate) key: String,
    pub(crate) cause: String,
    pub(crate) mistake: Option<Box<Mistake>>,
}

impl TermError {
    fn new(key: String, cause: String) -> Self {
        Self { key, cause, mistake: None }
    }

    fn at(key: String, mistake: Mistake) -> Self {
        Self { key, cause: mistake.to_string(), mistake: Some(Box::new(mistake)) }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SpeciesLaws {
    pub(crate) name: Name,
    pub(crate) moves: bool,
    pub(crate) diffusion: Id,
    /// Up the species at each place.
    pub(crate) taxis: Vec<(usize, Id)>,
    pub(crate) reaction: Id,
    pub(crate) front: Boundary<Id>,
    /// Whether all its terms come to the paper's.
    pub(crate) is_papers: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Laws {
    pub(crate) tree: Tree,
    pub(crate) species: Vec<SpeciesLaws>,
    pub(crate) speed: Id,
    /// Whether that comes to K·F².
    pub(crate) has_papers_speed: bool,
}

impl Laws {
    /// `gain` is the enzyme's K.
    pub(crate) fn new(
        equations: &Equations,
        model: &Parameters,
        gain: f64,
    ) -> Result<Self, TermError> {
        check_names(equations, model)?;
        let mut tree = Tree::default();
        let own = Scope::new(equations, model, gain, &mut tree)?;
        let mut species: Vec<_> =
            equations.species.iter().map(|species| own.species(species, &mut tree)).collect();
        let speed = own.build(&equations.speed, &mut tree);
        if tree.len() > MAX_OPERATIONS {
            let (longest, _) = equations
                .terms()
                .max_by_key(|(_, formula)| formula.source().len())
                .expect("there is a speed");
            return Err(TermError::new(
                longest.key(),
                format!("the formulas together pass the limit of {MAX_OPERATIONS} operations"),
            ));
        }

        let paper = Equations::default();
        let papers = Scope::new(&paper, model, gain, &mut tree)?;
        for (own, stated) in species.iter_mut().zip(&paper.species) {
            own.is_papers = *own == papers.species(stated, &mut tree);
        }
        let has_papers_speed = speed == papers.build(&paper.speed, &mut tree);
        let laws = Self { tree, species, speed, has_papers_speed };
        laws.check_constants(equations).and_then(|()| laws.check_fronts()).map(|()| laws)
    }

    /// Whether the species are the paper's two, with its terms.
    pub(crate) fn has_papers_tissue(&self) -> bool {
        matches!(&self.species[..], [c, v] if c.is_papers && v.is_papers)
    }

    /// Each term of the species at `place`, with its node.
    pub(crate) fn terms_of(&self, place: usize) -> Vec<(Term, Id)> {
        let SpeciesLaws { name, diffusion, ref taxis, reaction, front, .. } = self.species[place];
        let mut terms = vec![(Term::Diffusion(name), diffusion), (Term::Reaction(name), reaction)];
        terms.extend(taxis.iter().map(|&(up, id)| (Term::Taxis(name, self.species[up].name), id)));
        terms.extend(match front {
            Boundary::Closed => None,
            Boundary::Value(id) => Some((Term::Value(name), id)),
            Boundary::Flux(id) => Some((Term::Flux(name), id)),
        });
        terms
    }

    fn check_constants(&self, equations: &Equations) -> Result<(), TermError> {
        let terms = (0..self.species.len()).flat_map(|place| self.terms_of(place));
        for (term, id) in terms.chain([(Term::Speed, self.speed)]) {
            let cause = match self.tree.value(id) {
                Some(value) if !value.is_finite() => {
                    format!("gives {value}, and must be a finite number")
                }
                Some(value) if value < 0.0 && matches!(term, Term::Diffusion(_)) => {
                    format!("gives {value}, and diffusion cannot be negative")
                }
                _ => continue,
            };
            let source = equations
                .terms()
                .find(|(own, _)| *own == term)
                .map_or("", |(_, formula)| formula.source());
            return Err(TermError::new(term.key(), format!("{} {cause}", excerpt(source))));
        }
        Ok(())
    }

    /// Values at the front must not define one another, and only what moves feels the front.
    fn check_fronts(&self) -> Result<(), TermError> {
        let reads = |from: usize, to: usize| matches!(self.species[from].front, Boundary::Value(id) if self.tree.reads(id, Input::Density(to)));
        let places = 0..self.species.len();
        for (start, species) in self.species.iter().enumerate() {
            let key = format!("species.{}.front", species.name);
            if !species.moves && species.front != Boundary::Closed {
                return Err(TermError::new(
                    key,
                    "a species that does not move has no front; give it a diffusion".to_owned(),
                ));
            }
            let mut reached = vec![start];
            for _ in places.clone() {
                reached = places
                    .clone()
                    .filter(|&to| reached.iter().any(|&from| reads(from, to)))
                    .collect();
                if reached.contains(&start) {
                    let cause = format!(
                        "the value of {} at the front depends on itself, in a cycle; a flux may do so",
                        species.name
                    );
                    return Err(TermError::new(key + ".value", cause));
                }
            }
        }
        Ok(())
    }
}

fn parameter_key(name: Name) -> String {
    format!("parameters.{name}")
}

fn check_names(equations: &Equations, model: &Parameters) -> Result<(), TermError> {
    let mut species: Vec<&str> = equations.species.iter().map(|species| species.name.0).collect();
    species.extend(equations.species("v").is_none().then_some("v"));
    let mut known = species.clone();
    known.extend(equations.parameters.iter().map(|parameter| parameter.name.0));
    known.extend(
        ["x", "y", "z", "t", "mu1_law"].into_iter().chain(model.by_name().map(|(name, _)| name)),
    );
    for parameter in &equations.parameters {
        parameter
            .value
            .check_names(&known)
            .map_err(|mistake| TermError::at(parameter_key(parameter.name), mistake))?;
    }
    let of_species: Vec<_> =
        species.iter().flat_map(|name| [format!("mean({name})"), format!("dn({name})")]).collect();
    for (term, formula) in equations.terms() {
        match term {
            Term::Speed => known.extend(
                ["K", "F", "curvature"].into_iter().chain(of_species.iter().map(String::as_str)),
            ),
            Term::Taxis(_, up) if !species.contains(&&*up) => {
                return Err(TermError::new(
                    term.key(),
                    format!("there is no species {up}; use one of {}", species.join(", ")),
                ));
            }
            _ => {}
        }
        formula.check_names(&known).map_err(|mistake| TermError::at(term.key(), mistake))?;
    }
    Ok(())
}

/// What each name stands for.
struct Scope<'a> {
    equations: &'a Equations,
    meanings: HashMap<String, Id>,
}

impl<'a> Scope<'a> {
    fn new(
        equations: &'a Equations,
        model: &Parameters,
        gain: f64,
        tree: &mut Tree,
    ) -> Result<Self, TermError> {
        // What comes later hides what came before.
        let numbers = model.by_name().into_iter().chain([
            ("K", gain),
            ("v", 0.0),
            ("mean(v)", 0.0),
            ("dn(v)", 0.0),
        ]);
        let mut meanings: HashMap<_, _> =
            numbers.map(|(name, value)| (name.to_owned(), tree.number(value))).collect();
        let inputs = [
            ("x", Input::Position(0)),
            ("y", Input::Position(1)),
            ("z", Input::Position(2)),
            ("t", Input::Time),
            ("F", Input::Mean(0)),
            ("curvature", Input::Curvature),
        ];
        meanings.extend(inputs.map(|(name, input)| (name.to_owned(), tree.variable(input))));
        let v = equations.species.iter().position(|species| species.name == Name::V);
        let v = v.map_or(meanings["v"], |place| tree.variable(Input::Density(place)));
        let (positive, most) = (tree.at_least(0.0, v), tree.number(TabulatedLaw::V_MAX));
        let held = tree.binary(Binary::Min, positive, most);
        meanings.insert(
            "mu1_law".to_owned(),
            model.mu1_law.formula().build(tree, |_, name| (name == "v").then_some(held)),
        );
        for (n, Species { name, .. }) in equations.species.iter().enumerate() {
            let inputs = [
                (name.to_string(), Input::Density(n)),
                (format!("mean({name})"), Input::Mean(n)),
                (format!("dn({name})"), Input::NormalSlope(n)),
            ];
            meanings.extend(inputs.map(|(name, input)| (name, tree.variable(input))));
        }
        let mut scope = Self { equations, meanings };
        scope.define_parameters(tree).map(|()| scope)
    }

    /// Each once those that it names have been.
    fn define_parameters(&mut self, tree: &mut Tree) -> Result<(), TermError> {
        let mut waiting: Vec<_> = self.equations.parameters.iter().collect();
        while !waiting.is_empty() {
            let awaited = |place: usize| {
                waiting
                    .iter()
                    .position(|other| waiting[place].value.names().any(|name| *name == *other.name))
            };
            let Some(ready) = (0..waiting.len()).find(|&place| awaited(place).is_none()) else {
                // Following what each waits for leads into the cycle, and then round it.
                let next = |place: usize| awaited(place).expect("none is ready");
                let start = (0..waiting.len()).fold(0, |place, _| next(place));
                let others = std::iter::successors(Some(next(start)), |&place| Some(next(place)))
                    .take_while(|&place| place != start);
                let names: Vec<_> = [start]
                    .into_iter()
                    .chain(others)
                    .chain([start])
                    .map(|place| waiting[place].name.0)
                    .collect();
                let mistake = waiting[start]
                    .value
                    .mistake_at(names[1], format!("there is a cycle: {}", names.join(" → ")));
                return Err(TermError::at(parameter_key(waiting[start].name), mistake));
            };
            let parameter = waiting.remove(ready);
            let id = parameter.value.build(tree, |_, name| self.meanings.get(name).copied());
            if let Some(value) = tree.value(id).filter(|value| !value.is_finite()) {
                let cause = format!(
                    "{} gives {value}, and must be a finite number",
                    excerpt(parameter.value.source())
                );
                return Err(TermError::new(parameter_key(parameter.name), cause));
            }
            self.meanings.insert(parameter.name.to_string(), id);
        }
        Ok(())
    }

    /// A density undershoots a little where it is steep, which must not make its root NaN.
    fn build(&self, formula: &Formula, tree: &mut Tree) -> Id {
        let id = formula.build(tree, |_, name| self.meanings.get(name).copied());
        let densities =
            (0..self.equations.species.len()).flat_map(|n| [Input::Density(n), Input::Mean(n)]);
        tree.guarded(id, &densities.map(usize::from).collect::<Vec<_>>())
    }

    fn species(&self, species: &Species, tree: &mut Tree) -> SpeciesLaws {
        let place =
            |name: &Name| self.equations.species.iter().position(|other| other.name == *name);
        SpeciesLaws {
            name: species.name,
            moves: species.moves(),
            diffusion: self.build(&species.diffusion, tree),
            taxis: species
                .taxis
                .iter()
                .filter_map(|(up, formula)| Some((place(up)?, self.build(formula, tree))))
                .collect(),
            reaction: self.build(&species.reaction, tree),
            front: match &species.front {
                Boundary::Closed => Boundary::Closed,
                Boundary::Value(formula) => Boundary::Value(self.build(formula, tree)),
                Boundary::Flux(formula) => Boundary::Flux(self.build(formula, tree)),
            },
            is_papers: false,
        }
    }
}
