//! GeoJSON, as QuPath exports annotations and cells.

use geojson::{Feature, GeoJson, Geometry, GeometryValue, Position};
use oncofront_kernels::text::excerpt;

use super::{DrawnRegions, Ring};
use crate::files::decode_text;
use crate::image::decode::page::damaged;

const MAX_BYTES: usize = 64 << 20;

pub(super) fn read(bytes: &[u8]) -> Result<DrawnRegions, String> {
    if bytes.len() > MAX_BYTES {
        return Err(format!("GeoJSON may take at most {} MB", MAX_BYTES >> 20));
    }
    let text = decode_text(bytes);
    // QuPath can write its features as a bare list.
    let items = match text.trim_start().starts_with('[') {
        true => serde_json::from_str(&text),
        false => serde_json::from_str(&text).map(|item: GeoJson| vec![item]),
    };
    let items = items.map_err(|error| match error.is_data() {
        true => format!("it is JSON, but not GeoJSON ({})", excerpt(&error.to_string())),
        false => damaged(error),
    })?;
    let features = items.into_iter().flat_map(|item| match item {
        GeoJson::Geometry(geometry) => vec![Feature::from(geometry)],
        GeoJson::Feature(feature) => vec![feature],
        GeoJson::FeatureCollection(collection) => collection.features,
    });
    let mut drawing = DrawnRegions::default();
    let mut classes = std::collections::BTreeSet::new();
    for feature in features {
        let class = feature.property("classification").and_then(|class| class["name"].as_str());
        classes.extend(class.map(str::to_owned));
        feature.geometry.map_or(Ok(()), |geometry| add(geometry, &mut drawing))?;
    }
    if classes.len() > 1 {
        let classes = excerpt(&Vec::from_iter(classes).join(", "));
        drawing.warnings.push(format!("its outlines are of several classes ({classes}), and all are used; export only those that you mean"));
    }
    Ok(drawing)
}

fn add(geometry: Geometry, drawing: &mut DrawnRegions) -> Result<(), String> {
    let ring = |points: &Vec<Position>| -> Ring {
        points.iter().filter_map(|point| point.as_slice().first_chunk().copied()).collect()
    };
    let mut polygon = |rings: &Vec<Vec<Position>>| drawing.add(rings.iter().map(ring).collect());
    match geometry.value {
        GeometryValue::Polygon { coordinates } => polygon(&coordinates),
        GeometryValue::MultiPolygon { coordinates } => coordinates.iter().try_for_each(polygon),
        GeometryValue::LineString { coordinates } if coordinates.first() == coordinates.last() => {
            polygon(&vec![coordinates])
        }
        GeometryValue::GeometryCollection { geometries } => {
            geometries.into_iter().try_for_each(|geometry| add(geometry, drawing))
        }
        _ => drawing.add(Vec::new()),
    }
}
