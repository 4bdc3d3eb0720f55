//! The fields as arrays: what VTK, NumPy and CSV files hold.

use std::io::{self, Seek, Write};

use oncofront_core::scenario::Scenario;
use oncofront_core::solver::{FrontPoint, Snapshot};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::surface::Surface;
use super::table::{in_order, write_numbers};
use crate::view::{Field, Unit};

const AXES: [&str; 3] = ["x", "y", "z"];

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

/// A NumPy archive, in which `c[j, i]` is at `x[i]`, `y[j]`, and `c[k, j, i]` also at `z[k]`.
pub(super) fn write_npz(out: impl Write + Seek, snapshot: &Snapshot) -> io::Result<()> {
    let mut archive = ZipWriter::new(out);
    let mut add_bytes = |name: &str, kind: &str, shape: &[usize], bytes: Vec<u8>| {
        let options = SimpleFileOptions::default()
            .compression_method(zip::CompressionMethod::Stored)
            .large_file(bytes.len() >= 1 << 31);
        archive.start_file(format!("{name}.npy"), options)?;
        archive.write_all(&npy_header(kind, shape))?;
        archive.write_all(&bytes)
    };
    let (grid, dimensions) = (snapshot.grid, snapshot.grid.nodes().dimensions());
    if grid.is_solid() {
        let Surface { vertices, triangles, .. } = Surface::of(snapshot);
        add_bytes("vertices", "<f8", &[vertices.len(), 3], little_endian(vertices.as_flattened()))?;
        add_bytes(
            "triangles",
            "<i8",
            &[triangles.len(), 3],
            index_bytes(triangles.as_flattened()),
        )?;
    }
    let mut add = |name: &str, shape: &[usize], values: &[f64]| {
        add_bytes(name, "<f8", shape, little_endian(values))
    };
    add("t", &[], &[snapshot.metrics.t])?;
    for (name, cells) in AXES.into_iter().zip(grid.cells()).take(dimensions) {
        add(name, &[cells + 1], &(0..=cells).map(|node| node as f64 * grid.h).collect::<Vec<_>>())?;
    }
    for (name, field) in nodal_fields(snapshot) {
        add(name, &[grid.nz + 1, grid.ny + 1, grid.nx + 1][3 - dimensions..], &field)?;
    }
    let points = in_order(&snapshot.front, grid.is_solid());
    let along_front = |vector: fn(&FrontPoint) -> [f64; 3]| -> Vec<_> {
        points.iter().flat_map(|point| vector(point).into_iter().take(dimensions)).collect()
    };
    add("front", &[points.len(), dimensions], &along_front(FrontPoint::position_3d))?;
    add("velocity", &[points.len(), dimensions], &along_front(FrontPoint::velocity_3d))?;
    archive.finish()?;
    Ok(())
}

pub(super) fn little_endian(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub(super) fn index_bytes(indices: &[usize]) -> Vec<u8> {
    indices.iter().flat_map(|&index| (index as i64).to_le_bytes()).collect()
}

/// Version 1.0 of the format, padded to 128 bytes.
fn npy_header(kind: &str, shape: &[usize]) -> Vec<u8> {
    let shape: String = shape.iter().map(|length| format!("{length},")).collect();
    let description = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape})}}");
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{description:117}\n").as_bytes()].concat()
}
