//! A tape: the nodes that some outputs need, as a list of instructions that each act on whole
//! chunks.

use std::hint::black_box;

use super::operations::{Binary, choose};
use super::tree::{Id, Node, Tree};
use crate::simd::{Arch, Chunk, Doubles, Lanes, WIDTH, dispatch};

#[derive(Clone, Debug)]
pub(crate) struct Tape {
    /// Instruction n writes register n, and reads only earlier registers.
    instructions: Vec<Node>,
    /// The register of each variable, if the tape reads it.
    inputs: Vec<Option<usize>>,
    outputs: Vec<usize>,
}

/// A tape's working memory, with `width` chunks in each register.
pub(crate) struct Registers<'a> {
    tape: &'a Tape,
    width: usize,
    chunks: Vec<Chunk<f64>>,
}

impl Tape {
    pub(crate) fn new(tree: &Tree, outputs: &[Id]) -> Self {
        let mut instructions = Vec::new();
        let mut inputs = Vec::new();
        let mut register = vec![0; tree.len()];
        for id in tree.needed_by(outputs) {
            register[id] = instructions.len();
            instructions.push(tree.nodes[id].map(|operand| register[operand]));
            if let Node::Variable(variable) = tree.nodes[id] {
                inputs.resize(inputs.len().max(variable + 1), None);
                inputs[variable] = Some(register[id]);
            }
        }
        Self { instructions, inputs, outputs: outputs.iter().map(|&id| register[id]).collect() }
    }

    #[inline(always)]
    fn register_of(&self, variable: usize) -> Option<usize> {
        self.inputs.get(variable).copied().flatten()
    }

    #[inline(always)]
    pub(crate) fn reads(&self, variable: impl Into<usize>) -> bool {
        self.register_of(variable.into()).is_some()
    }

    pub(crate) fn registers(&self, width: usize) -> Registers<'_> {
        let start = |node: &Node| match *node {
            Node::Number(bits) => Chunk::splat(f64::from_bits(bits)),
            _ => Chunk::default(),
        };
        let chunks =
            self.instructions.iter().flat_map(|node| std::iter::repeat_n(start(node), width));
        Registers { tape: self, width, chunks: chunks.collect() }
    }

    /// Its outputs at one point, where `value` gives each variable. `known` is working memory.
    pub(crate) fn at_point<'a>(
        &'a self,
        known: &'a mut Vec<f64>,
        value: impl Fn(usize) -> f64,
    ) -> impl Iterator<Item = f64> + 'a {
        known.clear();
        self.instructions.iter().for_each(|node| known.push(node.value_from(known, &value)));
        self.outputs.iter().map(|&output| known[output])
    }

    /// Its first `N` outputs at `count` points. Each variable is one of the `uniforms`, which are the
    /// same at every point, or one of the `columns`, which hold a value for each.
    pub(crate) fn at_points<const N: usize, V: Into<usize> + Copy>(
        &self,
        count: usize,
        uniforms: &[(V, f64)],
        columns: &[(V, Vec<f64>)],
    ) -> [Vec<f64>; N] {
        const BATCH: usize = 4;
        let mut registers = self.registers(BATCH);
        uniforms.iter().for_each(|&(variable, value)| registers.fill(variable, value));
        let mut outputs = [const { Vec::new() }; N];
        for start in (0..count).step_by(BATCH * WIDTH) {
            for (variable, values) in columns {
                for (n, chunk) in registers.input(*variable).iter_mut().enumerate() {
                    *chunk = Chunk::load_padded(values, start + n * WIDTH);
                }
            }
            registers.run(Arch::new());
            for (n, output) in outputs.iter_mut().enumerate() {
                let values = registers.output(n).iter().flat_map(|chunk| chunk.0);
                output.extend(values.take(count - start));
            }
        }
        outputs
    }
}

impl Registers<'_> {
    #[inline(always)]
    pub(crate) fn reads(&self, variable: impl Into<usize>) -> bool {
        self.tape.reads(variable)
    }

    /// The register of `variable`. It is empty if the tape does not read it.
    #[inline(always)]
    pub(crate) fn input(&mut self, variable: impl Into<usize>) -> &mut [Chunk<f64>] {
        match self.tape.register_of(variable.into()) {
            Some(register) => &mut self.chunks[register * self.width..][..self.width],
            None => &mut [],
        }
    }

    /// Gives `variable` one value at every point.
    pub(crate) fn fill(&mut self, variable: impl Into<usize>, value: f64) {
        self.input(variable).fill(Chunk::splat(value));
    }

    /// The values of an output, by its position in the list given to [`Tape::new`].
    #[inline(always)]
    pub(crate) fn output(&self, place: usize) -> &[Chunk<f64>] {
        &self.chunks[self.tape.outputs[place] * self.width..][..self.width]
    }

    pub(crate) fn run(&mut self, arch: Arch) {
        let width = self.width;
        dispatch!(arch, |simd| for (register, &instruction) in
            self.tape.instructions.iter().enumerate()
        {
            let zero = Doubles::zero(simd);
            let (earlier, rest) = self.chunks.split_at_mut(register * width);
            let result = &mut rest[..width];
            let of = |operand: usize| &earlier[operand * width..][..width];
            // Naming the operation within each loop lets the compiler vectorise it.
            match instruction {
                Node::Number(_) | Node::Variable(_) => {}
                Node::Binary(Binary::Add, a, b) => zero.combine(
                    [of(a), of(b)],
                    result,
                    #[inline(always)]
                    |[a, b]| a + b,
                ),
                Node::Binary(Binary::Subtract, a, b) => zero.combine(
                    [of(a), of(b)],
                    result,
                    #[inline(always)]
                    |[a, b]| a - b,
                ),
                Node::Binary(Binary::Multiply, a, b) => zero.combine(
                    [of(a), of(b)],
                    result,
                    #[inline(always)]
                    |[a, b]| a * b,
                ),
                Node::Binary(Binary::Divide, a, b) => zero.combine(
                    [of(a), of(b)],
                    result,
                    #[inline(always)]
                    |[a, b]| a / b,
                ),
                Node::Binary(Binary::Max, a, b) => combine(Binary::Max, of(a), of(b), result),
                Node::Binary(Binary::Min, a, b) => combine(Binary::Min, of(a), of(b), result),
                Node::Binary(Binary::Less, a, b) => combine(Binary::Less, of(a), of(b), result),
                Node::Binary(Binary::Equal, a, b) => combine(Binary::Equal, of(a), of(b), result),
                Node::If([a, b, c]) => {
                    for (n, result) in result.iter_mut().enumerate() {
                        let (a, b, c) = (of(a)[n], of(b)[n], of(c)[n]);
                        *result = Chunk::from_fn(|lane| choose(a.0[lane], b.0[lane], c.0[lane]));
                        black_box(());
                    }
                }
                _ => lane_by_lane(instruction, earlier, result),
            }
        });
    }
}

/// `black_box` keeps the compiler from vectorising across chunks, with slow gathers.
#[inline(always)]
fn combine(operation: Binary, a: &[Chunk<f64>], b: &[Chunk<f64>], result: &mut [Chunk<f64>]) {
    for ((result, &a), &b) in result.iter_mut().zip(a).zip(b) {
        *result = Chunk::from_fn(
            #[inline(always)]
            |lane| operation.apply(a.0[lane], b.0[lane]),
        );
        black_box(());
    }
}

/// For the operations that have no vector form.
#[inline(never)]
fn lane_by_lane(instruction: Node, earlier: &[Chunk<f64>], result: &mut [Chunk<f64>]) {
    let width = result.len();
    for (n, result) in result.iter_mut().enumerate() {
        for (lane, value) in result.0.iter_mut().enumerate() {
            let of = |operand: usize| earlier[operand * width + n].0[lane];
            match instruction {
                Node::Unary(operation, a) => *value = operation.apply(of(a)),
                Node::Binary(operation, a, b) => *value = operation.apply(of(a), of(b)),
                _ => {}
            }
        }
    }
}
