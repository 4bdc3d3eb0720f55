//! What the window costs, and how good its forecast is: `cargo bench --bench window`.
//!
//! It needs a wgpu adapter, which may be a software one, but no display. Nothing is rasterised.

use std::error::Error;
use std::time::{Duration, Instant};

use oncofront::bench::Offscreen;
use oncofront::{Scenario, Simulation};
use oncofront_testing::egui_kittest::wgpu::{create_render_state, default_wgpu_setup};

/// A screen's refresh interval.
const VSYNC: Duration = Duration::from_micros(16_667);
const ROUNDS: usize = 3;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    println!(
        "| preset | UI ms a frame, median | 95th percentile | snapshots | uploads | MB an upload | steps/s | headless | ratio |"
    );
    println!("|---|---|---|---|---|---|---|---|---|");
    for preset in ["conservative", "paper"] {
        costs(preset)?;
    }
    println!("\n| preset | change at t = 0 | forecast after, ms | its area | full run's | error |");
    println!("|---|---|---|---|---|---|");
    let changes =
        [("c_vel", 5001.0), ("c_vel", 2000.0), ("c_vel", 10_000.0), ("mu1", 0.1), ("mu1", 0.75)];
    for preset in ["conservative", "paper"] {
        for (key, value) in changes {
            forecast(preset, key, value)?;
        }
    }
    println!("\n| preset | what if | preview after, ms | its area | full run's | error |");
    println!("|---|---|---|---|---|---|");
    for preset in ["conservative", "paper"] {
        what_ifs(preset)?;
    }
    Ok(())
}

fn what_ifs(preset: &str) -> Result<()> {
    let mut window = open(preset)?;
    window.play();
    draw_until(&mut window, Offscreen::final_area);
    for c_vel in [50.0, 500.0, 50_000.0] {
        window.set("model.c_vel", c_vel);
        let (preview, seconds, _) = draw_until(&mut window, Offscreen::preview_area);
        window.release();
        let (area, ..) = draw_until(&mut window, Offscreen::final_area);
        let (delay, error) = (seconds * 1e3, 100.0 * (preview / area - 1.0));
        println!(
            "| `{preset}` | c_vel = {c_vel} | {delay:.0} | {preview:.2} | {area:.2} | {error:+.1}% |"
        );
    }
    Ok(())
}

fn open(preset: &str) -> Result<Offscreen> {
    let gpu = create_render_state(default_wgpu_setup(), Default::default());
    let mut window = Offscreen::new(Scenario::preset_with(preset, &["time.tolerance=off"])?, gpu)?;
    (0..3).for_each(|_| window.frame());
    Ok(window)
}

/// Draws frames as a screen would ask for them until `done` gives a value. Returns that, the seconds
/// it took, and the milliseconds that each frame took.
fn draw_until(window: &mut Offscreen, done: fn(&Offscreen) -> Option<f64>) -> (f64, f64, Vec<f64>) {
    let (started, mut frames) = (Instant::now(), Vec::new());
    loop {
        let frame = Instant::now();
        if window.wants_frame() {
            window.frame();
            frames.push(frame.elapsed().as_secs_f64() * 1e3);
        }
        if let Some(value) = done(window) {
            return (value, started.elapsed().as_secs_f64(), frames);
        }
        std::thread::sleep(VSYNC.saturating_sub(frame.elapsed()));
    }
}

fn quantile(values: &mut [f64], share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share).round() as usize]
}

/// Runs `preset` in turns with and without the window.
fn costs(preset: &str) -> Result<()> {
    let scenario = Scenario::preset_with(preset, &["time.tolerance=off"])?;
    let steps = scenario.time.steps() as f64;
    let (mut headless, mut windowed, mut frames) = (Vec::new(), Vec::new(), Vec::new());
    let (mut snapshots, mut uploads, mut bytes) = (0, 0, 0);
    for _ in 0..ROUNDS {
        let mut simulation = Simulation::new(&scenario)?;
        let started = Instant::now();
        while !simulation.is_finished() {
            simulation.step()?;
        }
        headless.push(steps / started.elapsed().as_secs_f64());

        let mut window = open(preset)?;
        window.play();
        let (_, seconds, times) = draw_until(&mut window, Offscreen::final_area);
        windowed.push(steps / seconds);
        frames.extend(times);
        (0..10).for_each(|_| window.frame());
        (snapshots, uploads) = window.snapshots_and_uploads();
        bytes = window.uploaded_bytes();
    }
    let megabytes = 1e-6 * bytes as f64 / uploads as f64;
    let [median, slow] = [0.5, 0.95].map(|share| quantile(&mut frames, share));
    let [windowed, headless] = [windowed, headless].map(|mut rates| quantile(&mut rates, 0.5));
    let ratio = 100.0 * windowed / headless;
    println!(
        "| `{preset}` | {median:.1} | {slow:.1} | {snapshots} | {uploads} | {megabytes:.1} | {windowed:.0} | {headless:.0} | {ratio:.0}% |"
    );
    Ok(())
}

fn forecast(preset: &str, key: &str, value: f64) -> Result<()> {
    let mut window = open(preset)?;
    window.set(&format!("model.{key}"), value);
    let (predicted, seconds, _) = draw_until(&mut window, Offscreen::forecast_area);
    window.play();
    let (area, ..) = draw_until(&mut window, Offscreen::final_area);
    let (delay, error) = (seconds * 1e3, 100.0 * (predicted / area - 1.0));
    println!(
        "| `{preset}` | {key} = {value} | {delay:.0} | {predicted:.2} | {area:.2} | {error:+.1}% |"
    );
    Ok(())
}
