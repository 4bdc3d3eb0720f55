use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const AT: [f64; 2] = [3.0, 0.7];

fn value(source: &str) -> f64 {
    Formula::stated(source).sample(&["x", "y"], 1, |place, _| AT[place])[0]
}

fn error(source: &str) -> String {
    Formula::parse(source)
        .and_then(|formula| formula.check_names(&["x", "y"]))
        .unwrap_err()
        .to_string()
}

#[test]
fn formulas_read_as_a_mathematician_means_them() {
    for (source, expected) in [
        ("-x^2", -9.0),
        ("2^-x", 0.125),
        ("2^3^2", 512.0),
        ("x**2 - 1 - 2", 6.0),
        ("12/x/2", 2.0),
        ("12/-x*2", -8.0),
        ("1/2", 0.5),
        ("1e-3 * 2E3", 2.0),
        ("max(1, 7, x) + min(5, x, 9, 2) + max(1)", 10.0),
        ("max(1, min(x, 2)) + max(min(x, 5), 4)", 6.0),
        ("sqrt(x + 1)^3", 8.0),
        ("(x > 2) + (y >= 1)", 1.0),
        ("log10(100) − cos(π)", 3.0),
        ("1.5 – x — 1 ‐ 1", -3.5),
        ("2 × x ⋅ 2 ÷ 4", 3.0),
        ("x² + 5\u{2009}×\u{a0}10⁻¹ + 25e–2", 9.75),
        ("2 × 10-3", 17.0),
        ("(2 < x < 5) + 2 * (3.5 < x < 5) + 4 * (1 < x ≤ 2) + 8 * (5 > x ≥ 3 > y)", 9.0),
        ("if(x > 2, 7, sqrt(-1)) + if(y > 2, 1, 20)", 27.0),
        ("if(x == 3 and y != 3, 1, 0) + (x < 0 or y > 0) + (x > 0 && y > 1 || x < 0)", 2.0),
        ("heaviside(x) + 2 * heaviside(-y) + 4 * heaviside(x - 3)", 3.0),
        ("atan2(0, x) + mod(-1, x)", 2.0),
    ] {
        assert_eq!(value(source), expected, "{source}");
    }
    for source in ["max(0, sqrt(-x))", "if(sqrt(-x), 1, 2)", "heaviside(ln(-x))", "0 < ln(-x) < 1"]
    {
        assert!(value(source).is_nan(), "{source}");
    }
}

#[test]
fn a_mistake_is_pointed_at() {
    assert_eq!(
        error("1 + sqr(x)"),
        "at character 5, the function sqr is unknown; did you mean sqrt?\n    1 + sqr(x)\n        ^"
    );
    for (source, cause) in [
        ("2x", "character 2, expected an operator"),
        ("sin(x", "character 6, expected )"),
        ("x +", "character 4, expected a number"),
        ("mod(x)", "expected a second argument"),
        ("0,3 * x", "decimal point"),
        ("erf(x)", "the function erf is unknown; the functions here are abs"),
        ("if(x, 1)", "expected a third argument"),
        ("4.3 × 10−3 * x", "character 7, write a power of ten as 10^-3"),
        ("x – z", "character 5, the variable z is unknown"),
        ("z", "the variables here are x, y"),
        (&"(".repeat(5000), "deeper than the limit"),
        (&"x+".repeat(6000), "longer than the limit"),
    ] {
        assert!(error(source).contains(cause), "{}", error(source));
    }
}

#[test]
fn the_longest_formula_allowed_is_evaluated() {
    assert_eq!(value(&("x+".repeat(4999) + "x")), 15_000.0);
}

#[test]
fn slopes_are_accurate_and_flat_at_a_jump() {
    let slope = |source, v| Formula::stated(source).values_and_slopes("v", &[v])[1][0];
    assert!((slope("v^2 / (1 + v)", 0.5) - 1.25 / 2.25).abs() < 1e-15);
    assert_eq!(slope("v > 0.5", 0.5), 0.0);
}

#[test]
fn noise_is_bounded_and_varied() {
    let formula = Formula::stated("noise(x, y)");
    let values = formula
        .sample(&["x", "y"], 40_000, |place, n| [n % 200, n / 200][place] as f64 * 0.173 - 9.0);
    assert!(values.iter().all(|value| value.abs() <= 1.0));
    let mean = values.iter().sum::<f64>() / 40_000.0;
    let spread = (values.iter().map(|value| value * value).sum::<f64>() / 40_000.0).sqrt();
    assert!(mean.abs() < 0.02 && (0.3..0.4).contains(&spread), "{mean} {spread}");
}

/// Smooth almost everywhere, and defined for any x, with every operation somewhere.
fn random_formula(random: &mut fastrand::Rng, depth: usize) -> String {
    const SHAPES: [&str; 27] = [
        "A + B",
        "A - B",
        "A * B",
        "A / (2 + B^2)",
        "A^3",
        "(1.5 + sin(A))^B",
        "(1 + A^2)^-0.7",
        "abs(A)",
        "cos(A)",
        "tan(0.5 * sin(A))",
        "asin(0.9 * tanh(A))",
        "acos(0.9 * cos(A))",
        "atan(A)",
        "sinh(sin(A))",
        "cosh(sin(A))",
        "exp(-A^2)",
        "ln(1 + A^2)",
        "log10(2 + sin(A))",
        "sqrt(1 + A^2)",
        "atan2(A, 1 + B^2)",
        "hypot(A, 1 + B)",
        "max(A, B)",
        "min(A, B)",
        "mod(A + 0.123, 2 + sin(B))",
        "noise(A, B)",
        "if(A < 0.31, B, A)",
        "A * heaviside(B - 0.123) + floor(B + 0.01)",
    ];
    if depth == 0 {
        return ["x", "x", "(0.4 - x)", "0.6"][random.usize(..4)].to_owned();
    }
    let [a, b] = [(); 2].map(|()| random_formula(random, depth - 1));
    format!("({})", SHAPES[random.usize(..SHAPES.len())].replace('A', &a).replace('B', &b))
}

#[test]
fn derivatives_agree_with_differences() {
    const STEP: f64 = 1e-6;
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..2000 {
        let source = random_formula(&mut random, 3);
        let x = 2.0 * random.f64() - 1.0;
        let [values, slopes] =
            Formula::stated(&source).values_and_slopes("x", &[x - STEP, x, x + STEP]);
        let difference = (values[2] - values[0]) / (2.0 * STEP);
        assert!(
            (slopes[1] - difference).abs() <= 1e-6 * (1.0 + difference.abs() + values[1].abs()),
            "{source} at {x}: {} against {difference}",
            slopes[1]
        );
    }
}

/// A formula with its value, worked out apart from the parser.
fn formula_and_value() -> impl Strategy<Value = (String, f64)> {
    let leaf = prop_oneof![
        Just(("x".to_owned(), AT[0])),
        Just(("y".to_owned(), AT[1])),
        (1..9_u8).prop_map(|digit| (digit.to_string(), f64::from(digit))),
    ];
    leaf.prop_recursive(5, 40, 3, |inner| {
        (0..8, inner.clone(), inner.clone(), inner).prop_map(|(shape, (a, p), (b, q), (c, r))| {
            match shape {
                0 => (format!("({a} - {b} + {c})"), p - q + r),
                1 => (format!("({a} - {b} * {c})"), p - q * r),
                2 => (format!("({a} / 4 * {b} - {c})"), p / 4.0 * q - r),
                3 => (format!("(-{a}^2)"), -(p * p)),
                4 => (format!("sin({a} - {b} - {c})"), (p - q - r).sin()),
                5 => (format!("max({a}, {b} - {c})"), p.max(q - r)),
                6 => (format!("abs({a} * {b} + {c})"), (p * q + r).abs()),
                _ => (format!("cos(sin({a}))"), p.sin().cos()),
            }
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(1000) })]

    #[test]
    fn nested_formulas_have_the_right_value((source, expected) in formula_and_value()) {
        prop_assert_eq!(value(&source), expected, "{}", source);
    }

    #[test]
    fn any_text_is_a_formula_or_is_pointed_at(source in "([-+*/^(),.<>= 0-9exyπ{}é–×²⁻]|sin|max|if|or){0,24}") {
        if let Err(cause) = Formula::parse(&source) {
            prop_assert!(cause.to_string().starts_with("at character"), "{}", cause);
        }
    }
}

/// Some outputs of a random web of operations on four variables.
fn random_tape(random: &mut fastrand::Rng) -> Tape {
    use Binary::*;
    let mut tree = Tree::default();
    let mut ids = Vec::from_iter((0..4_usize).map(|variable| tree.variable(variable)));
    ids.push(tree.number(0.3));
    for _ in 0..random.usize(..40) {
        let [a, b, c] =
            [3, 8, 99].map(|reach| ids[ids.len() - 1 - random.usize(..ids.len().min(reach))]);
        ids.push(match random.u8(..10) {
            0 => tree.unary(Unary::FUNCTIONS[random.usize(..Unary::FUNCTIONS.len())].1, a),
            1 => tree.binary(
                [Max, Min, Less, AtMost, Equal, Unequal, And, Or, Hypot, Power][random.usize(..10)],
                a,
                b,
            ),
            2 => tree.choice(a, b, c),
            3..6 => tree.binary([Add, Subtract, Multiply, Divide][random.usize(..4)], c, a),
            _ => tree.binary([Add, Subtract, Multiply, Divide][random.usize(..4)], a, b),
        });
    }
    Tape::new(
        &tree,
        &[ids[ids.len() - 1], ids[random.usize(..ids.len())], ids[random.usize(..ids.len())]],
    )
}

#[test]
fn a_planned_run_gives_the_bits_of_one_operation_after_another() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut finite = 0;
    for _ in 0..2000 {
        let tape = random_tape(&mut random);
        let mut registers = tape.registers(2);
        let mut points = [[0.0; 2 * WIDTH]; 4];
        // Between runs, a variable may stay, or change from one value for all points to one for each.
        for _ in 0..4 {
            for (variable, values) in points.iter_mut().enumerate() {
                let kind = random.u8(..3);
                let mut number = || f64::from(random.i8(-3..12)) / 7.0;
                if kind == 0 {
                    values.fill(number());
                    registers.fill(variable, values[0]);
                } else if kind == 1 {
                    values.fill_with(number);
                    for (n, chunk) in registers.input(variable).iter_mut().enumerate() {
                        *chunk = Chunk::load_padded(values, n * WIDTH);
                    }
                }
            }
            registers.run(Arch::new());
            for point in 0..2 * WIDTH {
                let (mut known, variables) = (Vec::new(), points.map(|values| values[point]));
                for (output, exact) in tape.at_point(&mut known, |n| variables[n]).enumerate() {
                    let found = registers.output(output)[point / WIDTH].0[point % WIDTH];
                    assert!(found == exact || found.is_nan() && exact.is_nan(), "{tape:?}");
                    finite += usize::from(exact.is_finite());
                }
            }
        }
    }
    assert!(finite > 500_000, "{finite}");
}
