//! What each name in a formula stands for.

use std::collections::HashMap;

use super::{Equations, Input, Parameters, Species, TabulatedLaw, Term};
use crate::formula::{Binary, Formula, Id, ParseError, Tree};
use crate::text::{Name, excerpt};

/// A term or a parameter that cannot be resolved.
#[derive(Debug)]
pub struct TermError {
    pub key: String,
    pub cause: String,
    pub parse_error: Option<Box<ParseError>>,
}

impl TermError {
    pub(super) fn new(key: String, cause: String) -> Self {
        Self { key, cause, parse_error: None }
    }

    pub(super) fn at(key: String, parse_error: ParseError) -> Self {
        Self { key, cause: parse_error.to_string(), parse_error: Some(Box::new(parse_error)) }
    }
}

fn parameter_key(name: Name) -> String {
    format!("parameters.{name}")
}

pub(super) fn check_names(equations: &Equations, model: &Parameters) -> Result<(), TermError> {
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
            .map_err(|parse_error| TermError::at(parameter_key(parameter.name), parse_error))?;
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
        formula
            .check_names(&known)
            .map_err(|parse_error| TermError::at(term.key(), parse_error))?;
    }
    Ok(())
}

pub(super) struct Scope<'a> {
    equations: &'a Equations,
    meanings: HashMap<String, Id>,
    /// What the names in default terms stand for.
    built_in: HashMap<String, Id>,
}

impl<'a> Scope<'a> {
    pub(super) fn new(
        equations: &'a Equations,
        model: &Parameters,
        gain: f64,
        tree: &mut Tree,
    ) -> Result<Self, TermError> {
        Self::with_values(equations, model, gain, tree, &|tree, _, value| tree.number(value))
    }

    /// With a variable in place of the value of each parameter.
    pub(super) fn symbolic(
        equations: &'a Equations,
        model: &Parameters,
        tree: &mut Tree,
    ) -> Result<Self, TermError> {
        Self::with_values(equations, model, 1.0, tree, &|tree, n, _| tree.variable(Input::END + n))
    }

    /// `value_of(tree, n, value)` stands for parameter number `n`.
    fn with_values(
        equations: &'a Equations,
        model: &Parameters,
        gain: f64,
        tree: &mut Tree,
        value_of: &dyn Fn(&mut Tree, usize, f64) -> Id,
    ) -> Result<Self, TermError> {
        // A later meaning of a name replaces an earlier one.
        let mut meanings = HashMap::new();
        for (n, (name, value)) in model.by_name().into_iter().chain([("K", gain)]).enumerate() {
            meanings.insert(name.to_owned(), value_of(tree, n, value));
        }
        let first_own = meanings.len();
        meanings.extend(["v", "mean(v)", "dn(v)"].map(|name| (name.to_owned(), tree.number(0.0))));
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
        let mut built_in = meanings.clone();
        built_in.insert("c".to_owned(), tree.variable(Input::Density(0)));
        built_in.insert("v".to_owned(), v);
        for (n, Species { name, .. }) in equations.species.iter().enumerate() {
            let inputs = [
                (name.to_string(), Input::Density(n)),
                (format!("mean({name})"), Input::Mean(n)),
                (format!("dn({name})"), Input::NormalSlope(n)),
            ];
            meanings.extend(inputs.map(|(name, input)| (name, tree.variable(input))));
        }
        for (n, parameter) in equations.parameters.iter().enumerate() {
            if let Some(value) = parameter.value.number() {
                meanings.insert(parameter.name.to_string(), value_of(tree, first_own + n, value));
            }
        }
        let mut scope = Self { equations, meanings, built_in };
        scope.define_parameters(tree).map(|()| scope)
    }

    /// Defines each parameter that is a formula, after those that it uses.
    fn define_parameters(&mut self, tree: &mut Tree) -> Result<(), TermError> {
        let mut waiting: Vec<_> =
            self.equations.parameters.iter().filter(|it| it.value.number().is_none()).collect();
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
                let parse_error = waiting[start]
                    .value
                    .error_at(names[1], format!("there is a cycle: {}", names.join(" → ")));
                return Err(TermError::at(parameter_key(waiting[start].name), parse_error));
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
    pub(super) fn build(&self, formula: &Formula, tree: &mut Tree) -> Id {
        let meanings = if formula.is_default() { &self.built_in } else { &self.meanings };
        let id = formula.build(tree, |_, name| meanings.get(name).copied());
        let densities =
            (0..self.equations.species.len()).flat_map(|n| [Input::Density(n), Input::Mean(n)]);
        tree.guarded(id, &densities.map(usize::from).collect::<Vec<_>>())
    }

    pub(super) fn meaning(&self, name: &str) -> Option<Id> {
        self.meanings.get(name).copied()
    }

    pub(super) fn index_of(&self, name: Name) -> Option<usize> {
        self.equations.species.iter().position(|species| species.name == name)
    }
}
