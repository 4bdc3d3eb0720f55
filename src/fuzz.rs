//! Each parser on bytes of any kind. `tests/fuzz/run` drives these, and none may panic.

use std::io::Write;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use oncofront_core::files::decode_text;
use oncofront_core::image::Role;
use oncofront_core::scenario::Scenario;
use oncofront_core::table::Table;
use oncofront_kernels::formula::Formula;

use crate::session::SavedSession;
use crate::study::fit::{FitPlan, FitProblem, guessed_names};

/// Larger meshes and pictures only cost time, in code that is no parser.
const MOST_NODES: usize = 1 << 16;

/// Feeds `bytes` to the parser called `name`. Any name but the first four stands for an image.
pub fn parse(name: &str, bytes: &[u8]) {
    match name {
        "formula" => formula(&decode_text(bytes)),
        "scenario" => scenario(&decode_text(bytes)),
        "session" => session(bytes),
        "measurements" => measurements(bytes),
        _ => image(bytes),
    }
}

fn formula(text: &str) {
    if let Ok(formula) = Formula::parse(text) {
        formula.values_and_slopes("x", &[0.0, 1.0]);
        let _ = formula.check_names(&["x"]).map_err(|parse_error| parse_error.to_string());
    }
}

fn is_small(scenario: &Scenario) -> bool {
    scenario.domain.grid().node_count() <= MOST_NODES
}

fn scenario(text: &str) {
    let Ok(scenario) = Scenario::from_toml(text) else { return };
    assert_eq!(Scenario::from_toml(&scenario.to_toml()).as_ref(), Ok(&scenario));
    if is_small(&scenario) {
        let _ = scenario.initial_values(Role::Matrix.name(), &[]);
    }
}

/// `bytes` are what the file holds unpacked, or no change would get past its checksum.
fn session(bytes: &[u8]) {
    let header = b"oncofront session 1\n".to_vec();
    let mut packed = flate2::write::GzEncoder::new(header, flate2::Compression::none());
    let file =
        packed.write_all(bytes).and_then(|()| packed.finish()).expect("memory takes any bytes");
    for file in [&file, bytes] {
        let session = SavedSession::from_bytes(file, Path::new("fuzz"));
        if let Some(session) =
            session.ok().filter(|session| session.scenario(None).is_ok_and(is_small))
        {
            let _ = session.resume().map(|simulation| simulation.snapshot());
        }
    }
}

fn measurements(bytes: &[u8]) {
    let (mut scenario, tables) = (Scenario::default(), Table::decode("fuzz", bytes));
    scenario.domain.cells = 8;
    for (key, unit) in [("units.length", "100 µm"), ("units.time", "1 days")] {
        scenario.set(key, unit).expect("these are units");
    }
    // Such columns name files, which would be read from the disk.
    let names_files = |heading: &String| {
        ["image", "initial"].iter().any(|it| heading.to_lowercase().contains(it))
    };
    for table in tables.into_iter().flatten().filter(|it| !it.headings.iter().any(names_files)) {
        let columns = if bytes.len().is_multiple_of(2) {
            guessed_names(&table, &scenario)
        } else {
            Vec::new()
        };
        let plan = FitPlan {
            columns,
            values: (bytes.len() % 5 < 2).then(|| "radius".to_owned()),
            starts_from_data: bytes.len().is_multiple_of(3),
            ..FitPlan::new(table, Path::new(""))
        };
        let _ = FitProblem::new(plan, scenario.clone()).map(|problem| problem.charts(None));
    }
}

/// The length chooses the options, so that they change as the file does.
fn image(bytes: &[u8]) {
    const USES: [(Role, &str); 5] = [
        (Role::Tumour, ""),
        (Role::Matrix, ""),
        (Role::Cells, ", page = 'max'"),
        (Role::Tumour, ", channel = 2, page = 2, keep = 'largest'"),
        (Role::Matrix, ", format = 1"),
    ];
    let ((role, options), file) = (USES[bytes.len() % USES.len()], BASE64_STANDARD.encode(bytes));
    let text = format!(
        "domain.cells = 16\n{} = {{ image = 'a'{options} }}\nfiles.a = '{file}'",
        role.key()
    );
    let Ok(scenario) = Scenario::from_toml(&text) else { return };
    if scenario.initial.images().all(|image| image.plane().values.len() <= MOST_NODES) {
        scenario.reports();
        let values = scenario.initial_values(role.name(), &[1.0; 17 * 17]);
        assert!(values.iter().flatten().all(|value| value.is_finite()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_fuzzing_has_found_is_read_or_refused() {
        let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzz/cases");
        let cases: Vec<_> = cases.read_dir().unwrap().map(|case| case.unwrap().path()).collect();
        assert!(!cases.is_empty());
        for case in cases {
            let name = case.file_name().unwrap().to_str().unwrap();
            let read = || parse(name.split('-').next().unwrap(), &std::fs::read(&case).unwrap());
            assert!(std::panic::catch_unwind(read).is_ok(), "{name}");
        }
    }
}
