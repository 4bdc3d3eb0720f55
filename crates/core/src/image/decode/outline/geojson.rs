//! GeoJSON, as QuPath exports annotations and cells.

use geojson::{Feature, GeoJson, Geometry, GeometryValue, Position};
use oncofront_kernels::text::excerpt;

use super::Ring;
use super::annotation::Annotation;
use crate::files::decode_text;
use crate::image::decode::page::damaged;

const MAX_BYTES: usize = 64 << 20;

pub(super) fn read(bytes: &[u8]) -> Result<Vec<Annotation>, String> {
    if bytes.len() > MAX_BYTES {
        return Err(format!("GeoJSON may take at most {} MB", MAX_BYTES >> 20));
    }
    let text = with_nulls(&decode_text(bytes));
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
    Ok(features.map(annotation).collect())
}

/// QuPath writes a measurement that failed as a bare `NaN`, which JSON does not allow.
fn with_nulls(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let (mut rest, mut is_quoted) = (text, false);
    while let Some(letter) = rest.chars().next() {
        let word = ["NaN", "Infinity", "-Infinity"]
            .into_iter()
            .find(|word| !is_quoted && rest.starts_with(word));
        let is_escape = is_quoted && (rest.starts_with("\\\"") || rest.starts_with("\\\\"));
        let length = word.map_or(if is_escape { 2 } else { letter.len_utf8() }, str::len);
        plain += if word.is_some() { "null" } else { &rest[..length] };
        is_quoted ^= letter == '"';
        rest = &rest[length..];
    }
    plain
}

fn annotation(feature: Feature) -> Annotation {
    let class =
        feature.property("classification").and_then(|class| match class["names"].as_array() {
            Some(names) => {
                Some(Vec::from_iter(names.iter().filter_map(|name| name.as_str())).join(": "))
            }
            None => class["name"].as_str().or(class.as_str()).map(str::to_owned),
        });
    let mut annotation = Annotation { class, ..Annotation::default() };
    if let Some(geometry) = feature.geometry {
        // QuPath counts from 0, and leaves out the plane of an outline on the first.
        let plane = geometry.foreign_members.as_ref().and_then(|members| members.get("plane"));
        let number =
            |axis: &str| plane.and_then(|plane| plane[axis].as_u64()).unwrap_or(0) as usize;
        [annotation.slice, annotation.time] =
            ["z", "t"].map(|axis| Some(number(axis).saturating_add(1)));
        add(geometry, &mut annotation.regions);
    }
    annotation
}

/// A line or a point adds a region without rings.
fn add(geometry: Geometry, regions: &mut Vec<Vec<Ring>>) {
    let ring = |points: &Vec<Position>| -> Ring {
        points.iter().filter_map(|point| point.as_slice().first_chunk().copied()).collect()
    };
    let polygon = |rings: &Vec<Vec<Position>>| Vec::from_iter(rings.iter().map(ring));
    match geometry.value {
        GeometryValue::Polygon { coordinates } => regions.push(polygon(&coordinates)),
        GeometryValue::MultiPolygon { coordinates } => {
            regions.extend(coordinates.iter().map(polygon))
        }
        GeometryValue::LineString { coordinates } if coordinates.first() == coordinates.last() => {
            regions.push(vec![ring(&coordinates)]);
        }
        GeometryValue::GeometryCollection { geometries } => {
            geometries.into_iter().for_each(|geometry| add(geometry, regions));
        }
        _ => regions.push(Vec::new()),
    }
}
