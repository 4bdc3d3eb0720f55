//! `total(…)`, the integral of a formula over the tumour. A tape reads each as a variable.

use super::operations::{Binary, Unary};
use super::tree::{Id, Node, Tree};

/// Which variables stand for the totals, and which can come out of one as a factor.
#[derive(Clone, Copy)]
pub(crate) struct TotalsAsVariables {
    /// The variable of the first integrand. The others follow it.
    pub(crate) first: usize,
    pub(crate) varies_in_space: fn(usize) -> bool,
}

impl Tree {
    /// `root`, with a variable in place of each total, whose integrand joins [`Self::integrands`].
    pub(crate) fn without_totals(&mut self, root: Id, totals: TotalsAsVariables) -> Id {
        self.rewritten(root, |tree, node| match node {
            Node::Unary(Unary::Total, integrand) => tree.total_of(integrand, totals),
            _ => tree.add(node),
        })
    }

    /// A factor that is the same everywhere comes out. In `total(drug * c)`, the drug's own solver
    /// then sees how the total depends on it.
    fn total_of(&mut self, integrand: Id, totals: TotalsAsVariables) -> Id {
        let is_uniform = |id: Id| !self.variables_in(&[id]).any(totals.varies_in_space);
        let (operation, rest, factor) = match self.nodes[integrand] {
            Node::Binary(operation @ (Binary::Multiply | Binary::Divide), a, b)
                if is_uniform(b) =>
            {
                (operation, a, b)
            }
            Node::Binary(Binary::Multiply, a, b) if is_uniform(a) => (Binary::Multiply, b, a),
            _ => {
                let known = self.integrands.iter().position(|&own| own == integrand);
                let place = known.unwrap_or(self.integrands.len());
                self.integrands.extend(known.is_none().then_some(integrand));
                return self.variable(totals.first + place);
            }
        };
        let total = self.total_of(rest, totals);
        self.binary(operation, total, factor)
    }

    /// The parts of `root` whose values tell on which side of its jumps a point lies.
    pub(crate) fn sides_of_jumps(&mut self, root: Id) -> Vec<Id> {
        let needed = self.needed_by(&[root]);
        let side = |id: Id| match self.nodes[id] {
            Node::Binary(Binary::Modulo, a, period) => {
                let periods = self.quotient(a, period);
                Some(self.unary(Unary::Floor, periods))
            }
            node => super::signals::can_jump(node).then_some(id),
        };
        needed.into_iter().filter_map(side).collect()
    }
}
