//! Formulas that are singular where a variable is 0 or just below, such as c·log(1/c), √o and o/(K + o).

use super::interval::Interval;
use super::operations::{Binary, Unary};
use super::tree::{Id, Node, Tree};

impl Tree {
    /// Whether `variable` stands under a logarithm, a root or a division that can vanish.
    pub(crate) fn is_singular_in(&self, root: Id, variable: usize) -> bool {
        self.has_operand(root, variable, |node| match node {
            Node::Binary(Binary::Divide, _, denominator) => Some(denominator),
            _ => self.under_a_root(node),
        })
    }

    /// Whether `variable` stands under a logarithm or a root, which may be infinitely steep at 0.
    pub(crate) fn is_steep_in(&self, root: Id, variable: usize) -> bool {
        self.has_operand(root, variable, |node| self.under_a_root(node))
    }

    fn under_a_root(&self, node: Node) -> Option<Id> {
        match node {
            Node::Unary(Unary::Ln | Unary::Log10 | Unary::Sqrt, a) => Some(a),
            Node::Binary(Binary::Power, a, power) => self
                .value(power)
                .is_none_or(|power| power < 0.0 || power.fract() != 0.0)
                .then_some(a),
            _ => None,
        }
    }

    /// Whether some operand that `select` picks reads `variable` and can vanish.
    fn has_operand(&self, root: Id, variable: usize, select: impl Fn(Node) -> Option<Id>) -> bool {
        let mut operands =
            self.needed_by(&[root]).into_iter().filter_map(|id| select(self.nodes[id]));
        operands
            .any(|id| self.reads(id, variable) && self.bounds(id, |_| Interval::ANY).holds_zero())
    }

    /// The limit of `root` as `variable` falls to 0, in which 0·log(0) is 0.
    pub(crate) fn limit_at_zero(&mut self, root: Id, variable: usize) -> Id {
        let [nearer, further] = [1e-200, 1e-100].map(|tiny| {
            let [zero, tiny] = [0.0, tiny].map(|value| self.number(value));
            // Logarithms take the tiny value, and so stay finite.
            let finite = self.rewritten(root, |tree, node| match node {
                Node::Unary(logarithm @ (Unary::Ln | Unary::Log10), a) => {
                    let a = tree.substituted(a, variable, tiny);
                    tree.unary(logarithm, a)
                }
                _ => tree.add(node),
            });
            self.substituted(finite, variable, zero)
        });
        let zero = self.number(0.0);
        if nearer == further { nearer } else { self.substituted(root, variable, zero) }
    }

    /// `root`, in which `variables` count as at least 0 under a root or a fractional power, and the
    /// slope of those at 0 counts as 0.
    pub(crate) fn guarded(&mut self, root: Id, variables: &[usize]) -> Id {
        let guard = |tree: &mut Self, operand: Id| {
            tree.rewritten(operand, |tree, node| {
                let id = tree.add(node);
                let is_guarded = matches!(node, Node::Variable(own) if variables.contains(&own));
                if is_guarded { tree.at_least(0.0, id) } else { id }
            })
        };
        self.rewritten(root, |tree, node| {
            let base = match node {
                Node::Unary(Unary::Sqrt, a) => a,
                Node::Binary(Binary::Power, a, b)
                    if tree.value(b).is_none_or(|power| power.fract() != 0.0) =>
                {
                    a
                }
                _ => return tree.add(node),
            };
            let guarded = guard(tree, base);
            let zero = tree.number(0.0);
            let [usual, at_zero] = [guarded, zero].map(|base| match node {
                Node::Binary(operation, _, power) => tree.binary(operation, base, power),
                _ => tree.unary(Unary::Sqrt, base),
            });
            if guarded == base || !tree.is_zero(at_zero) {
                return usual;
            }
            tree.choice(guarded, usual, zero)
        })
    }
}
