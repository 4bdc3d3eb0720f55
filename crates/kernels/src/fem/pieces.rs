//! Gathers the pieces of cut cells into batches that fill the SIMD registers.

use super::quadrature::{Corners, PointRule};
use super::scatter::Targets;
use super::{Arrays, Assembler, Inputs};
use crate::geometry::Piece;
use crate::simd::{Chunk, Lanes, Scalar, WIDTH};

/// The geometry of up to sixteen pieces, one in each lane.
#[derive(Default)]
pub(super) struct Frames<T: Scalar> {
    frames: [[Chunk<T>; 3]; 4],
    volumes: Chunk<T>,
}

impl<T: Scalar> Frames<T> {
    #[inline(always)]
    pub(super) fn set<const LAYERS: usize>(&mut self, lane: usize, piece: &Piece) {
        for (chunks, vector) in self.frames.iter_mut().zip(piece.frame) {
            for axis in 0..=LAYERS {
                chunks[axis].0[lane] = T::from_f64(vector[axis]);
            }
        }
        self.volumes.0[lane] = T::from_f64(piece.volume);
    }

    /// The quadrature rule for the register that starts at `lane`.
    #[inline(always)]
    pub(super) fn rule<R: Lanes<Scalar = T>, const LAYERS: usize, const POINTS: usize>(
        &self,
        zero: R,
        lane: usize,
    ) -> PointRule<R, LAYERS, POINTS> {
        let mut frame = [[zero; 3]; 4];
        for (vector, chunks) in frame.iter_mut().zip(&self.frames) {
            *vector = zero.load_each(chunks, lane);
        }
        PointRule::in_piece(&frame, zero.load(&self.volumes.0[lane..]))
    }
}

/// Up to sixteen pieces, with a form's inputs in their cells.
pub(super) struct PieceBatch<T: Scalar, const LAYERS: usize, const FIELDS: usize, const CELL: usize>
{
    inputs: Inputs<Corners<Chunk<T>, LAYERS>, Chunk<T>, FIELDS, CELL>,
    pub(super) frames: Frames<T>,
    pub(super) targets: [Targets<LAYERS>; WIDTH],
}

impl<T: Scalar, const LAYERS: usize, const FIELDS: usize, const CELL: usize>
    PieceBatch<T, LAYERS, FIELDS, CELL>
{
    #[inline(always)]
    pub(super) fn new() -> Self {
        let zero = Chunk::default();
        Self {
            inputs: Inputs { fields: [[[zero; 4]; LAYERS]; FIELDS], coefficients: [zero; CELL] },
            frames: Frames::default(),
            targets: [[[None; 4]; LAYERS]; WIDTH],
        }
    }

    #[inline(never)]
    pub(super) fn gather(
        &mut self,
        assembler: &Assembler,
        arrays: &Arrays<T, FIELDS, CELL>,
        pieces: &[Piece],
    ) {
        let values = assembler.values(arrays);
        let padding = assembler.support.padding;
        let offsets = padding.corners();
        for (lane, piece) in (0..WIDTH).zip(pieces) {
            let index = padding.index(piece.i, piece.j);
            for (constants, values) in self.inputs.coefficients.iter_mut().zip(values.coefficients)
            {
                constants.0[lane] = values[index];
            }
            for (corners, values) in self.inputs.fields.iter_mut().zip(values.fields) {
                for (corner, offset) in
                    corners.as_flattened_mut().iter_mut().zip(offsets.as_flattened())
                {
                    corner.0[lane] = values[index + offset];
                }
            }
            self.frames.set::<LAYERS>(lane, piece);
            self.targets[lane] = assembler.targets(piece.i, piece.j);
        }
    }

    /// The inputs of the register at `lane`.
    #[inline(always)]
    pub(super) fn load<R: Lanes<Scalar = T>>(
        &self,
        zero: R,
        lane: usize,
    ) -> Inputs<Corners<R, LAYERS>, R, FIELDS, CELL> {
        let mut fields = [[[zero; 4]; LAYERS]; FIELDS];
        for (field, corners) in fields.iter_mut().zip(&self.inputs.fields) {
            *field = load_layers(zero, corners, lane);
        }
        Inputs { fields, coefficients: zero.load_each(&self.inputs.coefficients, lane) }
    }
}

/// The register at `lane` of each chunk.
#[inline(always)]
pub(super) fn load_layers<R: Lanes, const LAYERS: usize, const N: usize>(
    zero: R,
    chunks: &[[Chunk<R::Scalar>; N]; LAYERS],
    lane: usize,
) -> [[R; N]; LAYERS] {
    let mut registers = [[zero; N]; LAYERS];
    for (registers, chunks) in registers.iter_mut().zip(chunks) {
        *registers = zero.load_each(chunks, lane);
    }
    registers
}
