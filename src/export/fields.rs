//! The fields as arrays: what VTK, NumPy and CSV files hold.

use std::io::{self, Seek, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::table::write_numbers;
use crate::geometry::signed_distance;
use crate::scenario::Scenario;
use crate::solver::{FrontPoint, Snapshot};
use crate::view::{Outline, Unit};

/// c, v and φ at every node, by name. Outside the tumour c is 0 and v is v₀, and φ is the true
/// distance everywhere.
pub(super) fn nodal_fields(snapshot: &Snapshot) -> [(&'static str, Vec<f64>); 3] {
    let phi = signed_distance(&snapshot.grid, &snapshot.phi);
    let pick = |inside: &[f64], outside: &dyn Fn(usize) -> f64| {
        (0..phi.len())
            .map(|node| if phi[node] > 0.0 { inside[node] } else { outside(node) })
            .collect()
    };
    let (c, v) = (pick(&snapshot.c, &|_| 0.0), pick(&snapshot.v, &|node| snapshot.v0[node]));
    [("c", c), ("v", v), ("phi", phi)]
}

/// A row for each node.
pub(super) fn write_csv(
    out: &mut impl Write,
    snapshot: &Snapshot,
    scenario: &Scenario,
) -> io::Result<()> {
    let fields = nodal_fields(snapshot);
    let unit = Unit::length(scenario);
    let physical: Vec<_> = ["x", "y"].iter().filter_map(|axis| unit.column(axis)).collect();
    writeln!(out, "{}", [&["x,y,c,v,phi".to_owned()], &physical[..]].concat().join(","))?;
    snapshot.grid.positions().enumerate().try_for_each(|(node, position)| {
        let values = fields.iter().map(|(_, field)| field[node]);
        let physical = position[..physical.len()].iter().map(|x| x * unit.factor);
        write_numbers(out, position.into_iter().chain(values).chain(physical))
    })
}

/// A NumPy archive, in which `c[j, i]` is at `x[i]`, `y[j]`.
pub(super) fn write_npz(out: impl Write + Seek, snapshot: &Snapshot) -> io::Result<()> {
    let mut archive = ZipWriter::new(out);
    let mut add = |name: &str, shape: &[usize], values: &[f64]| {
        let options =
            SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        archive.start_file(format!("{name}.npy"), options)?;
        archive.write_all(&npy_header(shape))?;
        archive.write_all(&little_endian(values))
    };
    let grid = snapshot.grid;
    add("t", &[], &[snapshot.metrics.t])?;
    for (name, cells) in [("x", grid.nx), ("y", grid.ny)] {
        add(name, &[cells + 1], &(0..=cells).map(|node| node as f64 * grid.h).collect::<Vec<_>>())?;
    }
    for (name, field) in nodal_fields(snapshot) {
        add(name, &[grid.ny + 1, grid.nx + 1], &field)?;
    }
    let order = Outline::of_front(&snapshot.front).order;
    let along_front = |pair: fn(&FrontPoint) -> [f64; 2]| -> Vec<_> {
        order.iter().flat_map(|&index| pair(&snapshot.front[index])).collect()
    };
    add("front", &[order.len(), 2], &along_front(|point| point.position))?;
    add("velocity", &[order.len(), 2], &along_front(FrontPoint::velocity))?;
    archive.finish()?;
    Ok(())
}

pub(super) fn little_endian(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// Version 1.0 of the format, padded to 128 bytes.
fn npy_header(shape: &[usize]) -> Vec<u8> {
    let shape: String = shape.iter().map(|length| format!("{length},")).collect();
    let description = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape})}}");
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{description:117}\n").as_bytes()].concat()
}
