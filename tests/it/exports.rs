//! Figures, films and files of the fields.

use std::fs::File;
use std::io::BufReader;
use std::process::Command;

use crate::command::{SMALL, Scratch, finish, number};

/// Nothing in it is symmetric, so a flip or a transpose shows.
const LOPSIDED: &str = r#"
domain = { size = [8, 6], cells = 64 }
time.end = 0.2
model.c_vel = 100
initial = { tumour = "1 - hypot(x - 2.5, y - 4)", c = "0.1 * x + 0.02 * y", v = "0.05 * x + 0.1 * y" }
"#;

fn lopsided() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("s.toml", LOPSIDED);
    scratch
}

pub fn png(scratch: &Scratch, name: &str) -> ([u32; 2], Vec<u8>) {
    let mut reader = png::Decoder::new(BufReader::new(File::open(scratch.path(name)).unwrap()))
        .read_info()
        .unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut pixels).unwrap();
    ([frame.width, frame.height], pixels)
}

#[test]
fn a_png_has_the_size_asked_for_and_brings_its_run_back() {
    let scratch = lopsided();
    scratch.write("s.toml", &format!("{LOPSIDED}[[events]]\nt = 0.1\nset = {{ 'model.mu1' = 2 }}"));
    scratch.run(0, "export s.toml --out a.png --size 301x200 --at 0.1 --fields phi,c --colours c=grey --range c=0:0.5");
    assert_eq!(png(&scratch, "a.png").0, [301, 200]);
    scratch.run(0, "export a.png --out b.png --size 301x200");
    assert!(png(&scratch, "a.png") == png(&scratch, "b.png"));
    scratch.run(0, "run s.toml --out first");
    scratch.run(0, "run a.png --out again");
    assert_eq!(scratch.read("first/metrics.csv"), scratch.read("again/metrics.csv"));
    assert!(scratch.run(2, "export s.toml --out a.png").contains("--force"));
    assert!(scratch.run(2, "export s.toml --out a.pdf").contains(".svg"));
    assert!(scratch.run(2, "export s.toml --out gone/a.png").contains("cannot write gone"));
}

#[test]
fn a_title_stays_text_in_svg_and_units_label_it() {
    let scratch = lopsided();
    let mut command = scratch.command(
        "export s.toml --out a.svg --size 300 --set units.length=250um --set units.time=2days",
    );
    finish(0, command.args(["--title", "<b>R&D</b>\u{1}μ₁"]));
    let svg = scratch.read("a.svg");
    for text in ["&lt;b&gt;R&amp;D&lt;/b&gt; μ₁", "x (µm)", "2000", "200 µm", "t = 0.4 days"] {
        assert!(svg.contains(&format!(">{text}</text>")), "{text}");
    }
}

#[test]
fn a_gif_ends_on_the_figure() {
    let scratch = lopsided();
    scratch.run(0, "export s.toml --out a.gif --size 300");
    scratch.run(0, "export s.toml --out a.png --size 300");
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let frames: Vec<_> = options
        .read_info(File::open(scratch.path("a.gif")).unwrap())
        .unwrap()
        .into_iter()
        .map(Result::unwrap)
        .collect();
    assert_eq!(frames.len(), 3);
    let (_, figure) = png(&scratch, "a.png");
    let mut error = 0;
    for (pixel, expected) in figure.chunks(3).enumerate() {
        let shown = frames
            .iter()
            .rev()
            .map(|frame| &frame.buffer[4 * pixel..][..4])
            .find(|colour| colour[3] > 0)
            .unwrap();
        error +=
            expected.iter().zip(shown).map(|(a, b)| usize::from(a.abs_diff(*b))).sum::<usize>();
    }
    assert!(error < 2 * figure.len(), "{error}");
}

#[test]
fn without_ffmpeg_mp4_says_so() {
    let scratch = lopsided();
    assert!(
        finish(2, scratch.command("export s.toml --out a.mp4").env("PATH", ""))
            .contains("needs ffmpeg")
    );
    assert_eq!(scratch.list("."), ["s.toml"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn an_mp4_of_odd_size_has_every_frame() {
    let scratch = lopsided();
    scratch.run(0, "export s.toml --out a.mp4 --size 301x201");
    let probe = "-v error -count_frames -show_entries stream=codec_name,width,height,pix_fmt,nb_read_frames -of csv=p=0";
    let output =
        Command::new("ffprobe").args(probe.split(' ')).arg(scratch.path("a.mp4")).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout).trim(), "h264,302,202,yuv420p,3");
}

#[test]
fn one_command_draws_the_papers_figures() {
    let scratch = Scratch::new();
    scratch.run(0, &format!("paper-figures --out f {SMALL} --set time.end=10 --set time.step=0.5"));
    assert_eq!(
        scratch.list("f"),
        ["cancer.png", "cancer.svg", "laws.png", "laws.svg", "matrix.png", "matrix.svg"]
    );
    for time in ["0.0", "2.5", "7.5", "10.0"] {
        assert!(scratch.read("f/matrix.svg").contains(&format!(">t = {time}<")), "{time}");
    }
    assert!(scratch.run(2, "paper-figures --out f").contains("--force"));
}

#[test]
#[ignore = "needs Python with vtk, numpy and pandas, named by ONCOFRONT_PYTHON"]
fn vtk_numpy_and_pandas_read_the_exports() {
    let scratch = lopsided();
    scratch.run(0, "run s.toml --out run --every 0.1");
    scratch.run(0, "run s.toml --out none --every 1 --set initial.tumour=-1");
    scratch.run(0, "export s.toml --out start.npz --at 0");
    for name in
        ["end.npz", "series.npz --every 0.05", "end.csv", "end.svg --title a<b&\"c\" --size 300"]
    {
        scratch.run(0, &format!("export s.toml --out {name}"));
    }
    let python = std::env::var("ONCOFRONT_PYTHON").unwrap_or("python3".to_owned());
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/read_exports.py");
    finish(0, Command::new(python).arg(script).current_dir(scratch.path(".")));
}

#[test]
fn a_comparison_goes_into_one_picture_or_two_files() {
    let scratch = Scratch::new();
    let both = format!("export conservative {SMALL} --compare paper --fields c --size 300");
    scratch.run(0, &format!("{both} --out a.svg"));
    assert!(scratch.read("a.svg").contains("c of B: paper"));
    scratch.run(0, &format!("{both} --out a.gif"));
    scratch.run(0, &format!("{both} --out a.csv"));
    scratch.run(0, &format!("export paper {SMALL} --out b.csv"));
    assert!(
        scratch.read("a-B.csv") == scratch.read("b.csv")
            && scratch.read("a.csv") != scratch.read("b.csv")
    );
    assert!(scratch.run(2, "export paper --compare --out c.png").contains("after --compare"));
}

#[test]
fn frames_may_be_closer_than_the_steps_and_a_single_state_says_that_it_has_none() {
    let scratch = lopsided();
    scratch.run(0, "run s.toml --out run --every 0.025");
    assert_eq!(scratch.read("run/run.pvd").matches("<DataSet").count(), 9);
    assert!(scratch.run(0, "export s.toml --out a.csv --every 0.1").contains("--every is ignored"));
    assert!(scratch.run(2, "export s.toml --out a.npz --every 1e-9").contains("100000 frames"));

    scratch.run(0, "export s.toml --out series.npz --every 0.05");
    scratch.run(0, "export s.toml --out end.npz");
    let start_from = |out: &str, file: &str| {
        scratch.run(
            0,
            &format!("run s.toml --out {out} --set time.end=0 --set initial.tumour={file}"),
        );
        number(&scratch.table(&format!("{out}/metrics.csv"))[0], "area")
    };
    assert_eq!(
        start_from("fifth", "series.npz --set initial.tumour.time=5"),
        start_from("end", "end.npz")
    );
}
