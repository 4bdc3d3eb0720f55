//! Other people's files, and encodings that libtiff writes.

use std::collections::HashMap;
use std::process::Command;

use super::*;

fn data(folder: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data").join(folder)
}

fn files_in(folder: &str) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        fs::read_dir(data(folder)).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn open(path: &Path) -> Image {
    Image::open(path, Role::Matrix).unwrap()
}

fn convert(arguments: &[&str]) -> Vec<u8> {
    let output = Command::new("convert").args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// The greatest difference from ImageMagick's reading of the same page, with both stretched to 0..1.
fn difference_from_imagemagick(path: &Path, page: usize) -> f32 {
    let select = |image: &Image, page, channel| {
        image.select(Selection {
            page: Some(PageChoice::Number(page)),
            channel,
            ..Selection::new(Role::Matrix)
        })
    };
    let image = open(path);
    let ours = select(&image, page, Channel::Green)
        .or_else(|_| select(&image, page, Channel::Number(1)))
        .unwrap();
    let source = format!("{}[{}]", path.display(), page - 1);
    let options = "-auto-orient -alpha off -set colorspace sRGB -depth 16 png48:-".split(' ');
    let png = convert(&[&*source].into_iter().chain(options).collect::<Vec<_>>());
    let theirs = select(&super::image(png).unwrap(), 1, Channel::Green).unwrap();
    let [ours, theirs] = [ours, theirs].map(|mut image| {
        image.options.levels = Some(image.plane().extremes());
        image.processed().shares
    });
    assert_eq!((ours.width, ours.height), (theirs.width, theirs.height), "{source}");
    ours.values.iter().zip(&theirs.values).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
}

#[test]
#[ignore = "needs ../shared and ImageMagick"]
fn every_page_of_every_sample_reads_as_imagemagick_reads_it() {
    for path in [files_in("images"), files_in("formats")].concat() {
        for page in 1..=open(&path).contents().pages {
            let difference = difference_from_imagemagick(&path, page);
            assert!(difference < 1e-4, "{} page {page}: {difference}", path.display());
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn encodings_of_the_same_pixels_give_the_same_field() {
    let mut fields = HashMap::new();
    for path in files_in("formats") {
        let name = path.file_name().unwrap().to_str().unwrap();
        let twins = name.rsplit('-').next().unwrap().replace("basi", "basn");
        let field = read(Role::Matrix, &fs::read(&path).unwrap(), "").values();
        assert_eq!(*fields.entry(twins).or_insert(field.clone()), field, "{name}");
    }
    assert_eq!(fields.len(), 22);
}

#[test]
#[ignore = "needs ../shared"]
fn the_traps_in_real_images_are_avoided() {
    let real = |role, name| read(role, &fs::read(data("images").join(name)).unwrap(), "");
    let mask = real(Role::Tumour, "static1_day0_mask.tif").warns("").scenario;
    assert_eq!(
        mask.initial
            .field(Role::Tumour)
            .image()
            .unwrap()
            .processed()
            .shares
            .values
            .iter()
            .sum::<f32>(),
        42_054.0
    );
    for path in files_in("spheroids") {
        let read = read(Role::Tumour, &fs::read(&path).unwrap(), "");
        assert!(
            start(&read.scenario).area < 16.0 && !read.warnings.contains("invert"),
            "{}",
            path.display()
        );
    }
    real(Role::Tumour, "static1_day0.tif").says("micrograph").warns("");
    real(Role::Matrix, "static1_day0.tif").says("levels 0 to 211");
    real(Role::Matrix, "s5part1__cmle050.tif").says("levels 32770 to 44370").warns("");
    let section = real(Role::Tumour, "983b_D10_10000_2.tif").warns("it has 4 pages");
    assert_eq!(section.scenario.scales().length, None);
}

#[test]
#[ignore = "needs ../shared"]
fn real_collagen_runs_without_a_warning_once_smoothed_as_proposed() {
    let mut scenario = Scenario::preset("conservative").unwrap();
    scenario.set("initial.v", data("images/2B_D9_ROI1.tif").to_str().unwrap()).unwrap();
    scenario.set("initial.v.smooth", &scenario.proposed_smoothing().unwrap().to_string()).unwrap();
    let mut simulation = Simulation::new(&scenario).unwrap();
    while !simulation.is_finished() {
        let before = simulation.metrics().speed_max;
        simulation.step().unwrap();
        assert_eq!(simulation.warnings(), []);
        assert!(simulation.time() < 2.0 || simulation.metrics().speed_max < 1.2 * before);
    }
}

#[test]
#[ignore = "needs ImageMagick"]
fn what_libtiff_and_libjpeg_write_is_read_and_never_panics_when_damaged() {
    let folder = tempfile::tempdir().unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    for (ending, options, tolerance) in [
        ("tif", "-monochrome -compress fax", 0.0),
        ("tif", "-monochrome -compress group4 -define tiff:fill-order=lsb", 0.0),
        ("tif", "-colorspace gray -depth 4 -compress rle", 1e-4),
        ("tif", "-colorspace gray -depth 12 -compress none", 1e-3),
        ("tif", "-colorspace gray -depth 16 -compress lzw -define tiff:predictor=2", 1e-4),
        (
            "tif",
            "-colorspace gray -depth 32 -define quantum:format=floating-point -compress zip -define tiff:predictor=3",
            1e-4,
        ),
        (
            "tif",
            "-depth 16 -interlace plane -endian msb -define tiff:endian=msb -compress zip",
            1e-4,
        ),
        ("tif", "-depth 8 -define tiff:tile-geometry=32x16 -compress lzw", 1e-4),
        ("tif", "-depth 8 -colors 16 -type palette", 0.01),
        ("tif", "-depth 8 -orient right-top", 1e-4),
        ("tif", "-depth 8 -compress jpeg", 0.03),
        ("bmp", "-type truecolor", 1e-4),
        ("bmp", "-colors 16 -compress none", 1e-4),
        ("jpg", "-sampling-factor 1x1", 0.03),
        ("jpg", "-colorspace gray -interlace plane", 0.03),
    ] {
        let path = folder.path().join("rose").with_extension(ending);
        convert(
            &[vec!["rose:"], options.split(' ').collect(), vec![path.to_str().unwrap()]].concat(),
        );
        let difference = difference_from_imagemagick(&path, 1);
        assert!(difference <= tolerance, "{options}: {difference}");

        let bytes = fs::read(&path).unwrap();
        assert!(image(&bytes[..bytes.len() / 2]).is_err(), "{options}");
        for _ in 0..300 {
            let mut damaged = bytes.clone();
            // Tags lie at the end of a TIFF, and at the start of a JPEG.
            let at = random.usize(..250.min(bytes.len()));
            damaged[if random.bool() { at } else { bytes.len() - 1 - at }] = random.u8(..);
            let is_finite = |image: Image| image.plane().numbers().all(|it| it.is_finite());
            assert!(image(damaged).map_or(true, is_finite));
        }
    }
}
