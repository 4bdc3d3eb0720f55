//! A round tumour in a uniform matrix, against a solver in r alone that shares no code with ours:
//! finite volumes on a mesh that stretches with the radius, and Heun's method.

use std::f64::consts::PI;

use super::{greatest, run};

const SHELLS: usize = 300;
const V0: f64 = 0.5;
const GAIN: f64 = 152.942;
const R_M: f64 = 0.1;

/// The radius, and then the amounts of c and of v in each shell.
type Amounts = Vec<f64>;

fn shell_area(radius: f64, shell: usize) -> f64 {
    PI * (radius / SHELLS as f64).powi(2) * (2 * shell + 1) as f64
}

/// The mean of c over the disc about a point of the front.
fn source(radius: f64, c: &[f64]) -> f64 {
    const RINGS: usize = 200;
    let ring = |n: usize| {
        let r = radius - R_M * (n as f64 + 0.5) / RINGS as f64;
        let place = r / radius * SHELLS as f64 - 0.5;
        let shell = (place as usize).min(SHELLS - 2);
        let arc = 2.0 * r * ((r * r + radius * radius - R_M * R_M) / (2.0 * r * radius)).acos();
        arc * (c[shell] + (place - shell as f64) * (c[shell + 1] - c[shell]))
    };
    (0..RINGS).map(ring).sum::<f64>() / RINGS as f64 / (PI * R_M)
}

fn rates(amounts: &Amounts) -> Amounts {
    let (radius, width) = (amounts[0], amounts[0] / SHELLS as f64);
    let [c, v] = [1, 1 + SHELLS].map(|first| {
        (0..SHELLS).map(|n| amounts[first + n] / shell_area(radius, n)).collect::<Vec<_>>()
    });
    let speed = GAIN * source(radius, &c).powi(2);
    let mut rates = vec![speed; 1 + 2 * SHELLS];
    for n in 0..SHELLS {
        let room = 1.0 - c[n] - v[n];
        rates[1 + n] = shell_area(radius, n) * 0.25 * c[n] * room;
        rates[1 + SHELLS + n] = shell_area(radius, n) * (0.15 * room - 1.5 * c[n] * v[n]);
    }
    for outer in 1..SHELLS {
        let (inner, face_speed) = (outer - 1, speed * outer as f64 / SHELLS as f64);
        let (c_face, v_face) = (0.5 * (c[inner] + c[outer]), 0.5 * (v[inner] + v[outer]));
        let cells = (0.06 * c_face * (v[outer] - v[inner]) - 0.0043 * (c[outer] - c[inner]))
            / width
            - face_speed * c_face;
        for (first, flux) in [(1, cells), (1 + SHELLS, -face_speed * v_face)] {
            let outflow = 2.0 * PI * outer as f64 * width * flux;
            rates[first + inner] -= outflow;
            rates[first + outer] += outflow;
        }
    }
    // New ground brings matrix and no cells.
    rates[2 * SHELLS] += 2.0 * PI * radius * speed * V0;
    rates
}

/// Area, cancer mass and matrix mass at t = 10.
fn radial_solution() -> [f64; 3] {
    const DT: f64 = 0.002;
    let cone = |n: usize| {
        let (inner, outer) = (n as f64 / SHELLS as f64, (n + 1) as f64 / SHELLS as f64);
        shell_area(1.5, n) - 2.0 * PI * 1.5 * 1.5 * (outer.powi(3) - inner.powi(3)) / 3.0
    };
    let mut amounts: Amounts = [1.5]
        .into_iter()
        .chain((0..SHELLS).map(cone))
        .chain((0..SHELLS).map(|n| V0 * shell_area(1.5, n)))
        .collect();
    let euler = |amounts: &Amounts| -> Amounts {
        amounts.iter().zip(rates(amounts)).map(|(amount, rate)| amount + DT * rate).collect()
    };
    for _ in 0..(10.0 / DT).round() as usize {
        amounts = amounts
            .iter()
            .zip(euler(&euler(&amounts)))
            .map(|(before, after)| 0.5 * (before + after))
            .collect();
    }
    [PI * amounts[0].powi(2), amounts[1..=SHELLS].iter().sum(), amounts[1 + SHELLS..].iter().sum()]
}

fn relative_error(found: [f64; 3], wanted: [f64; 3]) -> f64 {
    greatest((0..3).map(|n| found[n] / wanted[n] - 1.0))
}

#[test]
fn conservative_converges_to_the_radial_solution() {
    let wanted = radial_solution();
    println!("radial solver: area and masses {wanted:.4?}");
    // Another implementation's figures, converged to five digits.
    assert!(relative_error(wanted, [13.9195, 5.26342, 3.3811]) < 2e-4);

    let errors = [(64, 0.1), (128, 0.05), (256, 0.025)].map(|(cells, k)| {
        let last = run(
            "conservative",
            &["initial.v=0.5", &format!("domain.cells={cells}"), &format!("time.step={k}")],
        )
        .metrics();
        let found = [last.area, last.cancer_mass, last.ecm_mass];
        println!(
            "{cells} cells, k = {k}: {found:.4?}, error {:.3}%",
            100.0 * relative_error(found, wanted)
        );
        relative_error(found, wanted)
    });
    assert!(errors[1] < 0.6 * errors[0] && errors[2] < 0.6 * errors[1] && errors[2] < 0.005);
}
