mod lab_files;
mod meaning;
mod placing;
mod real_files;
mod solids;
mod stacks;
mod tables;

use std::fs;
use std::path::PathBuf;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::*;
use crate::scenario::Scenario;
use crate::solver::{Metrics, Simulation};

fn input(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures/inputs").join(name)
}

fn png(width: u32, height: u32, pixels: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = ::png::Encoder::new(&mut bytes, width, height);
    let is_grey = pixels.len() == (width * height) as usize;
    encoder.set_color(if is_grey { ::png::ColorType::Grayscale } else { ::png::ColorType::Rgba });
    encoder.write_header().unwrap().write_image_data(pixels).unwrap();
    bytes
}

/// The middle of each of 128 × 128 pixels.
fn pixels() -> impl Iterator<Item = (f64, f64)> {
    (0..128 * 128).map(|index| (f64::from(index % 128) + 0.5, f64::from(index / 128) + 0.5))
}

/// A NumPy file of 128 × 128 whole numbers, as a camera gives them.
fn counts(mut value: impl FnMut(f64, f64) -> f64) -> Vec<u8> {
    npy("<i4", pixels().flat_map(|(x, y)| (value(x, y).round() as i32).to_le_bytes()))
}

fn reals(mut value: impl FnMut(f64, f64) -> f64) -> Vec<u8> {
    npy("<f8", pixels().flat_map(|(x, y)| value(x, y).to_le_bytes()))
}

fn npy(kind: &str, data: impl Iterator<Item = u8>) -> Vec<u8> {
    npy_of(kind, "128, 128", data)
}

fn npy_of(kind: &str, shape: &str, data: impl Iterator<Item = u8>) -> Vec<u8> {
    let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape})}}");
    b"\x93NUMPY\x01\x00\x76\x00"
        .iter()
        .copied()
        .chain(format!("{header:117}\n").bytes())
        .chain(data)
        .collect()
}

/// Decodes `bytes` in the role of the matrix.
fn image(bytes: impl Into<Vec<u8>>) -> Result<Image, String> {
    let file = Arc::new(ImageFile { bytes: bytes.into() });
    Image::decode("test", file, Selection::new(Role::Matrix), Options::default())
}

/// A scenario on 128 cells, with the TOML lines of `head` and then each file in its role with its
/// options.
fn scenario_with(head: &str, images: &[(Role, &[u8], &str)]) -> Result<Scenario, String> {
    let lines = images.iter().enumerate().map(|(n, (role, bytes, options))| {
        let comma = if options.is_empty() { "" } else { "," };
        let file = BASE64_STANDARD.encode(bytes);
        format!("{} = {{ image = 'f{n}'{comma} {options} }}\nfiles.f{n} = '{file}'\n", role.key())
    });
    let text = format!("{head}\ndomain.cells = 128\n{}", lines.collect::<String>());
    Scenario::from_toml(&text).map_err(|error| error.to_string())
}

/// A scenario with one image, and the report on that image.
struct Read {
    scenario: Scenario,
    role: Role,
    line: String,
    warnings: String,
}

fn read(role: Role, bytes: &[u8], options: &str) -> Read {
    let scenario = scenario_with("", &[(role, bytes, options)]).unwrap();
    let Report { line, warnings } = scenario.report(role.name()).unwrap();
    Read { scenario, role, line, warnings: warnings.join(". ") }
}

fn start(scenario: &Scenario) -> Metrics {
    Simulation::new(scenario).unwrap().metrics()
}

impl Read {
    fn values(&self) -> Vec<f64> {
        self.scenario.initial_values(self.role.name(), &[1.0; 129 * 129]).unwrap()
    }

    fn at(&self, point: [f64; 2]) -> f64 {
        self.scenario.domain.grid().interpolate(&self.values(), point)
    }

    #[track_caller]
    fn has_area(self, area: f64, islands: usize) -> Self {
        let found = start(&self.scenario);
        assert!(
            (found.area / area - 1.0).abs() < 0.02 && found.islands == islands,
            "{} in {} parts: {}",
            found.area,
            found.islands,
            self.line
        );
        self
    }

    #[track_caller]
    fn says(self, words: &str) -> Self {
        assert!(self.line.contains(words), "{}", self.line);
        self
    }

    /// Asserts that a warning contains `words`, or that there is no warning if `words` is empty.
    #[track_caller]
    fn warns(self, words: &str) -> Self {
        assert!(
            self.warnings.contains(words) && self.warnings.is_empty() == words.is_empty(),
            "{}: {}",
            self.line,
            self.warnings
        );
        self
    }
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found}, not {expected}");
}
