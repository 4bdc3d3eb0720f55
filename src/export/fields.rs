//! The fields as arrays: what VTK, NumPy and CSV files hold.

use std::io::{self, Write};

use oncofront_core::scenario::Scenario;
use oncofront_core::solver::Snapshot;

use super::table::write_numbers;
use crate::view::{Field, Unit};

pub(super) const AXES: [&str; 3] = ["x", "y", "z"];

/// Every field at every node, by name.
pub(super) fn nodal_fields(snapshot: &Snapshot) -> Vec<(&'static str, Vec<f64>)> {
    Field::stored(snapshot)
        .map(|field| (field.stored_name(&snapshot.grid), field.of(snapshot).at_nodes().collect()))
        .collect()
}

/// A row for each node.
pub(super) fn write_csv(
    out: &mut impl Write,
    snapshot: &Snapshot,
    scenario: &Scenario,
) -> io::Result<()> {
    let fields = nodal_fields(snapshot);
    let unit = Unit::length(scenario);
    let axes = &AXES[..snapshot.grid.nodes().dimensions()];
    let physical: Vec<_> = axes.iter().filter_map(|axis| unit.column(axis)).collect();
    let names = axes.iter().copied().chain(fields.iter().map(|(name, _)| *name));
    let header: Vec<_> = names.chain(physical.iter().map(String::as_str)).collect();
    writeln!(out, "{}", header.join(","))?;
    (0..snapshot.grid.node_count()).try_for_each(|node| {
        let position = snapshot.grid.position(node);
        let values = fields.iter().map(|(_, field)| field[node]);
        let physical = position[..physical.len()].iter().map(|x| x * unit.factor);
        write_numbers(out, position.into_iter().take(axes.len()).chain(values).chain(physical))
    })
}

pub(super) fn little_endian(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub(super) fn index_bytes(indices: &[usize]) -> Vec<u8> {
    indices.iter().flat_map(|&index| (index as i64).to_le_bytes()).collect()
}
