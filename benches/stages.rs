//! Where a run's time goes, and how near its hot kernels come to what this machine can do:
//! `cargo bench --bench stages`.

mod support;

use std::hint::black_box;
use std::time::Instant;

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;
use support::{finish, medians, start};

const THREADS: usize = 2;

/// Additions and multiplications in a whole cell of `conservative`, estimated from the source.
const RESIDUAL_FLOPS: f64 = 210.0;
const JACOBIAN_FLOPS: f64 = 440.0;
/// Bytes that one linear iteration reads and writes for a node: 19 stencils of 36 and about 100 values of 4.
const ITERATION_BYTES: f64 = 1080.0;

/// Independent chains of additions and of multiplications. Like the solver, they use no fused
/// multiply-add, which would make results depend on the processor.
struct Arithmetic;

impl WithSimd for Arithmetic {
    /// Double-precision operations a second.
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        const ROUNDS: usize = 20_000_000;
        let one = simd.splat_f64s(black_box(1.0));
        let (mut sums, mut products, began) =
            (black_box([one; 6]), black_box([one; 6]), Instant::now());
        for _ in 0..ROUNDS {
            for n in 0..6 {
                (sums[n], products[n]) =
                    (simd.add_f64s(sums[n], one), simd.mul_f64s(products[n], one));
            }
        }
        let seconds = began.elapsed().as_secs_f64();
        black_box((sums, products));
        (ROUNDS * 12 * S::F64_LANES) as f64 / seconds
    }
}

/// Bytes a second that all threads read from `megabytes` of memory between them.
fn bandwidth(megabytes: usize) -> f64 {
    let read = |_| {
        let (data, passes) = (vec![1u64; megabytes * (1 << 17) / THREADS], 4096 / megabytes);
        let began = Instant::now();
        for _ in 0..passes {
            black_box(
                Arch::new().dispatch(|| black_box(&data).iter().fold(0, |all, word| all ^ word)),
            );
        }
        (passes * size_of_val(data.as_slice())) as f64 / began.elapsed().as_secs_f64()
    };
    (0..THREADS).into_par_iter().map(read).sum()
}

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(THREADS).build_global().expect("two threads");
    let arithmetic = || rayon::broadcast(|_| Arch::new().dispatch(Arithmetic)).into_iter().sum();
    let [flops, cache, memory] = medians(5, [&arithmetic, &|| bandwidth(16), &|| bandwidth(512)]);
    println!(
        "limits: {:.0} GFLOP/s in double precision; {:.0} GB/s from 16 MB, {:.0} GB/s from 512 MB",
        flops / 1e9,
        cache / 1e9,
        memory / 1e9
    );

    for (preset, cells, threads) in
        [("conservative", 512, THREADS), ("paper", 512, THREADS), ("conservative", 128, 1)]
    {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads");
        let [flops, cache] = [flops, cache].map(|limit| limit * threads as f64 / THREADS as f64);
        let mut runs = [(); 5].map(|()| {
            let mut simulation = start(preset, &[&format!("domain.cells={cells}")]);
            (pool.install(|| finish(&mut simulation)).0, simulation.stage_costs().to_vec())
        });
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (seconds, costs) = &runs[2];
        println!("\n{preset}, {cells} cells, threads = {threads}: {seconds:.3} s");
        for cost in costs {
            let (time, rate) =
                (cost.time.as_secs_f64(), cost.nodes as f64 / cost.time.as_secs_f64());
            let share_of = |reached: f64, limit: f64, unit: &str| {
                format!(
                    "{:.0} G{unit}/s, {:.0}% of the limit",
                    reached / 1e9,
                    100.0 * reached / limit
                )
            };
            let against_limit = match cost.name {
                "species: residual" => share_of(rate * RESIDUAL_FLOPS, flops, "FLOP"),
                // It is assembled in single precision, so a register holds twice the numbers.
                "species: Jacobian" => share_of(rate * JACOBIAN_FLOPS, 2.0 * flops, "FLOP"),
                // At 512 cells it waits for memory, not for arithmetic.
                "species: linear solve" => share_of(rate * ITERATION_BYTES, cache, "B"),
                _ => String::new(),
            };
            println!(
                "{:38} {:5.1} ms {:3.0}%  {against_limit}",
                cost.name,
                1e3 * time,
                100.0 * time / seconds
            );
        }
    }
}
