//! Symbolic differentiation. At a jump or a kink, the derivative is that of the branch that gives
//! the value.

use super::operations::{Binary, Unary};
use super::tree::{Id, Node, Tree};

impl Tree {
    pub(crate) fn derivative(&mut self, root: Id, variable: impl Into<usize>) -> Id {
        let variable = variable.into();
        let zero = self.number(0.0);
        let mut slopes = vec![zero; root + 1];
        for id in self.needed_by(&[root]) {
            slopes[id] = match self.nodes[id] {
                Node::Variable(own) if own == variable => self.number(1.0),
                Node::Unary(operation, a) if !self.is_zero(slopes[a]) => {
                    let outer = self.slope_of_unary(operation, a, id);
                    self.product(outer, slopes[a])
                }
                Node::Binary(operation, a, b)
                    if !self.is_zero(slopes[a]) || !self.is_zero(slopes[b]) =>
                {
                    self.slope_of_binary(operation, [a, b], [slopes[a], slopes[b]], id)
                }
                Node::If([condition, a, b]) => self.choice(condition, slopes[a], slopes[b]),
                _ => zero,
            };
        }
        slopes[root]
    }

    /// `value` is the operation's own result.
    fn slope_of_unary(&mut self, operation: Unary, a: Id, value: Id) -> Id {
        let one = self.number(1.0);
        let [a_squared, value_squared] = [a, value].map(|id| self.product(id, id));
        let denominator = match operation {
            Unary::Ceil | Unary::Floor | Unary::Heaviside | Unary::Round | Unary::Sign => {
                return self.number(0.0);
            }
            Unary::Total => return self.number(f64::NAN),
            Unary::Abs => return self.unary(Unary::Sign, a),
            Unary::Sin => return self.unary(Unary::Cos, a),
            Unary::Sinh => return self.unary(Unary::Cosh, a),
            Unary::Cosh => return self.unary(Unary::Sinh, a),
            Unary::Exp => return value,
            Unary::Tan => return self.sum(one, value_squared),
            Unary::Tanh => return self.difference(one, value_squared),
            Unary::Cos => {
                let sine = self.unary(Unary::Sin, a);
                return self.times(-1.0, sine);
            }
            Unary::Ln => a,
            Unary::Log10 => self.times(std::f64::consts::LN_10, a),
            Unary::Sqrt => self.times(2.0, value),
            Unary::Atan => self.sum(one, a_squared),
            Unary::Asin | Unary::Acos => {
                let rest = self.difference(one, a_squared);
                let root = self.unary(Unary::Sqrt, rest);
                self.times(if operation == Unary::Asin { 1.0 } else { -1.0 }, root)
            }
        };
        self.quotient(one, denominator)
    }

    fn slope_of_binary(
        &mut self,
        operation: Binary,
        [a, b]: [Id; 2],
        [da, db]: [Id; 2],
        value: Id,
    ) -> Id {
        let [by_a, by_b] = match operation {
            Binary::Less
            | Binary::AtMost
            | Binary::Equal
            | Binary::Unequal
            | Binary::And
            | Binary::Or => return self.number(0.0),
            Binary::Add | Binary::Subtract => return self.binary(operation, da, db),
            Binary::Max | Binary::Min => {
                let is_a = self.binary(Binary::Equal, value, a);
                return self.choice(is_a, da, db);
            }
            Binary::Divide => {
                let through_b = self.product(value, db);
                let numerator = self.difference(da, through_b);
                return self.quotient(numerator, b);
            }
            Binary::Multiply => [b, a],
            Binary::Hypot => [a, b].map(|side| self.quotient(side, value)),
            Binary::Atan2 => {
                let [aa, bb] = [a, b].map(|side| self.product(side, side));
                let squares = self.sum(aa, bb);
                let minus_a = self.times(-1.0, a);
                [b, minus_a].map(|side| self.quotient(side, squares))
            }
            Binary::Modulo => {
                let whole = self.difference(value, a);
                [self.number(1.0), self.quotient(whole, b)]
            }
            Binary::Power => {
                let one = self.number(1.0);
                let less = self.difference(b, one);
                let lower = self.binary(Binary::Power, a, less);
                let logarithm = self.unary(Unary::Ln, a);
                [self.product(b, lower), self.product(value, logarithm)]
            }
            Binary::Noise => [self.slope_of_noise([a, b], 0), self.slope_of_noise([a, b], 1)],
        };
        let (through_a, through_b) = (self.product(by_a, da), self.product(by_b, db));
        self.sum(through_a, through_b)
    }

    /// Uses a central difference, because noise cannot be written with the other operations.
    fn slope_of_noise(&mut self, point: [Id; 2], axis: usize) -> Id {
        const STEP: f64 = 1e-5;
        let [ahead, behind] = [STEP, -STEP].map(|step| {
            let mut moved = point;
            let step = self.number(step);
            moved[axis] = self.sum(point[axis], step);
            self.binary(Binary::Noise, moved[0], moved[1])
        });
        let rise = self.difference(ahead, behind);
        self.times(0.5 / STEP, rise)
    }
}
