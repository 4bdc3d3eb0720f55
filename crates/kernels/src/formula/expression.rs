//! Building formulas in the source with `+`, `-` and `*`, so that they read like the equations.

use std::cell::{RefCell, RefMut};
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Binary, Id, Tape, Tree, Unary};

/// A tree to which [`Expression`]s add their operations.
pub(crate) struct Builder(RefCell<Tree>);

/// A node of a [`Builder`]'s tree.
#[derive(Clone, Copy)]
pub(crate) struct Expression<'a> {
    builder: &'a Builder,
    pub(crate) id: Id,
}

/// The x, y and z components.
#[derive(Clone, Copy)]
pub(crate) struct VectorExpression<'a>(pub(crate) [Expression<'a>; 3]);

impl Builder {
    pub(crate) fn new(tree: Tree) -> Self {
        Self(RefCell::new(tree))
    }

    pub(crate) fn tree(&self) -> RefMut<'_, Tree> {
        self.0.borrow_mut()
    }

    /// A node that the tree already has.
    pub(crate) fn node(&self, id: Id) -> Expression<'_> {
        Expression { builder: self, id }
    }

    pub(crate) fn number(&self, value: f64) -> Expression<'_> {
        self.node(self.tree().number(value))
    }

    pub(crate) fn variable(&self, variable: impl Into<usize>) -> Expression<'_> {
        self.node(self.tree().variable(variable))
    }

    /// The vector with the variable `component(axis)` along the first `dimensions` axes, and 0
    /// along the rest.
    pub(crate) fn vector<V: Into<usize>>(
        &self,
        dimensions: usize,
        component: impl Fn(usize) -> V,
    ) -> VectorExpression<'_> {
        VectorExpression(std::array::from_fn(|axis| {
            if axis < dimensions { self.variable(component(axis)) } else { self.number(0.0) }
        }))
    }

    pub(crate) fn tape(&self, outputs: &[Expression]) -> Tape {
        Tape::new(&self.tree(), &Vec::from_iter(outputs.iter().map(|output| output.id)))
    }
}

impl Expression<'_> {
    fn with(self, operation: impl FnOnce(&mut Tree, Id) -> Id) -> Self {
        self.builder.node(operation(&mut self.builder.tree(), self.id))
    }

    pub(crate) fn abs(self) -> Self {
        self.with(|tree, id| tree.unary(Unary::Abs, id))
    }

    pub(crate) fn max(self, other: Self) -> Self {
        self.with(|tree, id| tree.binary(Binary::Max, id, other.id))
    }

    pub(crate) fn min(self, other: Self) -> Self {
        self.with(|tree, id| tree.binary(Binary::Min, id, other.id))
    }

    /// `then` where this is not 0, and else `otherwise`.
    pub(crate) fn choose(self, then: Self, otherwise: Self) -> Self {
        self.with(|tree, id| tree.choice(id, then.id, otherwise.id))
    }

    pub(crate) fn substituted(self, variable: impl Into<usize>, value: Self) -> Self {
        self.with(|tree, id| tree.substituted(id, variable, value.id))
    }

    pub(crate) fn limit_at_zero(self, variable: impl Into<usize>) -> Self {
        self.with(|tree, id| tree.limit_at_zero(id, variable.into()))
    }

    pub(crate) fn derivative(self, variable: impl Into<usize>) -> Self {
        self.with(|tree, id| tree.derivative(id, variable))
    }

    /// With 0 in place of `variable`.
    pub(crate) fn at_zero(self, variable: impl Into<usize>) -> Self {
        let zero = self.builder.number(0.0);
        self.with(|tree, id| tree.substituted(id, variable, zero.id))
    }
}

impl Add for Expression<'_> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.with(|tree, id| tree.sum(id, other.id))
    }
}

impl Sub for Expression<'_> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.with(|tree, id| tree.difference(id, other.id))
    }
}

impl Mul for Expression<'_> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        self.with(|tree, id| tree.product(id, other.id))
    }
}

impl Div for Expression<'_> {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        self.with(|tree, id| tree.quotient(id, other.id))
    }
}

impl<'a> Mul<Expression<'a>> for f64 {
    type Output = Expression<'a>;

    fn mul(self, expression: Expression<'a>) -> Expression<'a> {
        expression.with(|tree, id| tree.times(self, id))
    }
}

impl Neg for Expression<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.with(|tree, id| tree.times(-1.0, id))
    }
}

impl<'a> VectorExpression<'a> {
    pub(crate) fn dot(self, other: Self) -> Expression<'a> {
        let [x, y, z] = std::array::from_fn(|axis| self.0[axis] * other.0[axis]);
        x + y + z
    }
}

impl<'a> Mul<VectorExpression<'a>> for Expression<'a> {
    type Output = VectorExpression<'a>;

    fn mul(self, vector: VectorExpression<'a>) -> VectorExpression<'a> {
        VectorExpression(vector.0.map(|component| self * component))
    }
}

impl Sub for VectorExpression<'_> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|axis| self.0[axis] - other.0[axis]))
    }
}
