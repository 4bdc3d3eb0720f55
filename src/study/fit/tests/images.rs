//! Masks of different days, which are neither aligned nor of one size.

use super::*;
use crate::export::Picture;
use crate::study::fit::ImageComparison;

/// A disc of `radius` pixels at `centre`, with loose cells to one side.
fn draw(path: &Path, size: [u32; 2], centre: [f64; 2], radius: f64, loose: bool) {
    let picture = Picture::from_fn(size, |across, up| {
        let [x, y] = [across * f64::from(size[0]) - centre[0], up * f64::from(size[1]) - centre[1]];
        let is_loose =
            loose && (x - radius - 14.0).abs() < 1.6 && y.abs() < 20.0 && y.rem_euclid(12.0) < 3.0;
        [if x.hypot(y) < radius || is_loose { 255 } else { 0 }; 3]
    });
    picture.write_png(&mut std::fs::File::create(path).unwrap(), &[]).unwrap();
}

/// At 25 pixels a unit, the radius grows from 1 to 1.8 in two units of time.
fn growing(folder: &Path, comparison: ImageComparison) -> FitProblem {
    draw(&folder.join("first.png"), [200, 160], [80.0, 90.0], 25.0, false);
    draw(&folder.join("later.png"), [240, 200], [130.0, 85.0], 45.0, true);
    let table = Table::decode("data.csv", b"t,image\n1,first.png\n3,later.png").unwrap().remove(0);
    let scenario = Scenario::from_toml(
        "parameters.a = 0.2
         species = { v = false, c = { diffusion = 1, reaction = 0, front = { value = 1 } } }
         front.speed = 'a'
         initial.c = 1
         domain.cells = 48
         time = { end = 2, step = 0.25 }
         numerics.extension = 'conservative'",
    );
    let plan =
        FitPlan { starts_from_data: true, starts: 1, comparison, ..FitPlan::new(table, folder) };
    freeing(plan, &scenario.unwrap(), &["parameters.a=0:1"])
}

#[test]
fn images_are_centred_on_their_cores_and_compared_at_one_scale_in_each_way() {
    let folder = tempfile::tempdir().unwrap();
    for (_, comparison) in ImageComparison::ALL {
        let problem = growing(folder.path(), comparison);
        assert_near(solve(&problem).estimates[0].value, 0.4, 0.015);
        let outline = &problem.data.outlines[1];
        assert!(outline.t == 2.0 && outline.lines.len() == 1);
        outline.lines[0].iter().for_each(|[x, y]| assert_near(x.hypot(*y), 1.8, 0.04));
    }
}

#[test]
fn loose_cells_count_in_the_coverage_and_the_plan_outlives_its_files() {
    let folder = tempfile::tempdir().unwrap();
    let FitProblem { plan, base, .. } = growing(folder.path(), ImageComparison::Cells);
    drop(folder);
    let problem =
        FitProblem::new(toml::from_str(&toml::to_string(&plan).unwrap()).unwrap(), base).unwrap();
    let covered = |place: f64| {
        problem
            .data
            .readings
            .iter()
            .find(|it| problem.data.points[it.point].place == place)
            .unwrap()
            .value
    };
    assert_eq!([covered(0.05), covered(1.65), covered(1.95)], [1.0, 1.0, 0.0]);
    assert!((0.005..0.1).contains(&covered(2.35)));
}
