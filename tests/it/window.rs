//! The real binary in a real window, under Xvfb and with the mouse.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

/// Where things are in a window of 1280 × 720.
const SCREENSHOT: [u32; 2] = [1150, 39];
const FIELDS_ONLY: [u32; 2] = [1232, 39];
const ARROWS: [u32; 2] = [450, 39];
const C_VEL_SLIDER: [[u32; 2]; 2] = [[195, 109], [90, 109]];
const MIDDLE_OF_TIMELINE: [u32; 2] = [850, 529];
const MIDDLE_OF_C: [u32; 2] = [518, 285];
const CORNER_OF_C: [u32; 2] = [340, 130];
const MIDDLE_OF_V: [u32; 2] = [1010, 285];

/// Ends the process when dropped, however the test ends.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

struct Screen {
    display: String,
    folder: TempDir,
    _server: Process,
}

impl Screen {
    fn new() -> Self {
        let mut server = Command::new("Xvfb");
        server.args([
            "-displayfd",
            "1",
            "-screen",
            "0",
            "1280x720x24",
            "-nolisten",
            "tcp",
            "-noreset",
        ]);
        let mut server = Process(server.stdout(Stdio::piped()).spawn().expect("Xvfb is installed"));
        let mut number = String::new();
        BufReader::new(server.0.stdout.take().unwrap()).read_line(&mut number).unwrap();
        Self {
            display: format!(":{}", number.trim()),
            folder: tempfile::tempdir().unwrap(),
            _server: server,
        }
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(&self.folder)
            .env("DISPLAY", &self.display)
            .env_remove("WAYLAND_DISPLAY")
            .env_remove("XDG_CURRENT_DESKTOP");
        command.env("XDG_DATA_HOME", self.folder.path()).env("WINIT_X11_SCALE_FACTOR", "1");
        command
    }

    fn oncofront(&self) -> Command {
        let mut command = self.command(env!("CARGO_BIN_EXE_oncofront"));
        command.args(["conservative", "--set", "domain.cells=128", "--set", "time.end=0.5"]);
        command
    }

    fn xdotool(&self, words: &str) -> bool {
        self.command("xdotool")
            .args(words.split(' '))
            .output()
            .expect("xdotool is installed")
            .status
            .success()
    }

    fn click(&self, [x, y]: [u32; 2]) {
        self.xdotool(&format!("mousemove {x} {y} sleep 0.2 click 1 sleep 0.5"));
    }

    /// Clicks until the run has ended and `name` has been saved.
    fn shoot(&self, button: [u32; 2], name: &str) -> Picture {
        let path = self.folder.path().join(name);
        eventually(name, || {
            self.click(button);
            path.exists()
        });
        Picture::read(&path)
    }

    /// What the X server shows.
    fn photograph(&self) -> Picture {
        assert!(
            self.command("import")
                .args(["-window", "root", "PNG24:screen.png"])
                .status()
                .unwrap()
                .success()
        );
        Picture::read(&self.folder.path().join("screen.png"))
    }
}

#[track_caller]
fn eventually(what: &str, mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < Duration::from_secs(120), "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(100));
    }
}

struct Picture {
    size: [u32; 2],
    rgb: Vec<u8>,
}

impl Picture {
    fn read(path: &Path) -> Self {
        let file = BufReader::new(std::fs::File::open(path).unwrap());
        let mut reader = png::Decoder::new(file).read_info().unwrap();
        let mut rgb = vec![0; reader.output_buffer_size().unwrap()];
        let info = reader.next_frame(&mut rgb).unwrap();
        assert_eq!(info.color_type, png::ColorType::Rgb);
        Self { size: [info.width, info.height], rgb }
    }

    fn at(&self, [x, y]: [u32; 2]) -> [u8; 3] {
        self.rgb[3 * (y * self.size[0] + x) as usize..][..3].try_into().unwrap()
    }

    /// The pixels of the two fields.
    fn fields(&self) -> Vec<[u8; 3]> {
        (90..460).flat_map(|y| (320..1200).map(move |x| self.at([x, y]))).collect()
    }

    /// How many pixels of c the front encloses, taking each row from its first grey to its last.
    fn tumour(&self) -> f64 {
        let width = |y| {
            // Neither the colour map nor a ghost has a grey.
            let is_front = |&x: &u32| {
                let [red, green, blue] = self.at([x, y]);
                green > 140 && red.abs_diff(blue) < 30
            };
            let ends = (322..716).find(is_front).zip((322..716).rfind(is_front));
            ends.map_or(0, |(first, last)| last - first)
        };
        (135..450).map(width).sum::<u32>().into()
    }

    fn assert_shows_the_tumour(&self) {
        // The corner is masked. Inferno is orange where c is 0.75, and viridis is blue where the matrix is degraded.
        assert_eq!(self.at(CORNER_OF_C), [58, 63, 74]);
        let ([red, green, _], [_, v_green, v_blue]) = (self.at(MIDDLE_OF_C), self.at(MIDDLE_OF_V));
        assert!(
            red > 230 && (135..155).contains(&green) && v_blue > v_green,
            "{red} {green} {v_green} {v_blue}"
        );
    }
}

/// The processor time that a process has used, in ticks.
fn ticks(process: &Process) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/stat", process.0.id())).unwrap();
    status.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum()
}

#[test]
#[ignore = "needs Xvfb, xdotool, ImageMagick and Mesa"]
fn the_mouse_steers_it_and_saves_what_the_screen_shows() {
    let screen = Screen::new();
    let app = Process(screen.oncofront().spawn().unwrap());
    let slow = screen.shoot(SCREENSHOT, "oncofront-window-t0.5.png");
    assert_eq!(slow.size, [1280, 720]);
    slow.assert_shows_the_tumour();
    assert!(slow.fields() == screen.photograph().fields());

    let [[from_x, y], [to_x, _]] = C_VEL_SLIDER;
    screen.xdotool(&format!("mousemove {from_x} {y} sleep 0.2 mousedown 1 sleep 0.3 mousemove {to_x} {y} sleep 0.3 mouseup 1"));
    eventually("the mark of unsaved work", || screen.xdotool("search --name ^.+.oncofront$"));
    eventually("another tumour", || screen.photograph().fields() != slow.fields());

    let fields = screen.shoot(FIELDS_ONLY, "oncofront-fields-t0.5.png");
    assert!((900..1008).contains(&fields.size[0]) && (400..470).contains(&fields.size[1]));
    screen.shoot(SCREENSHOT, "oncofront-window-t0.5-2.png");
    assert!(Picture::read(&screen.folder.path().join("oncofront-window-t0.5.png")).rgb == slow.rgb);

    eventually("a second without using the processor", || {
        let before = ticks(&app);
        std::thread::sleep(Duration::from_secs(1));
        ticks(&app) == before
    });
}

#[test]
#[ignore = "needs Xvfb, xdotool, ImageMagick and Mesa"]
fn after_a_bare_launch_the_tumour_grows_and_shrinks_with_c_vel() {
    let screen = Screen::new();
    let mut launch = screen.command(env!("CARGO_BIN_EXE_oncofront"));
    let _app = Process(launch.args(["--set", "domain.cells=128"]).spawn().unwrap());
    let with_arrows = screen.shoot(SCREENSHOT, "oncofront-window-t10.png").tumour();
    screen.click(ARROWS);
    eventually("the arrows to go", || screen.photograph().tumour() < 0.97 * with_arrows);
    let usual = screen.photograph().tumour();
    let [[from, y], [low, _]] = C_VEL_SLIDER;
    screen.xdotool(&format!(
        "mousemove {from} {y} sleep 0.2 mousedown 1 sleep 0.3 mousemove 270 {y}"
    ));
    eventually("a larger tumour", || screen.photograph().tumour() > 1.03 * usual);
    screen.xdotool(&format!("mousemove {low} {y}"));
    eventually("a smaller tumour", || screen.photograph().tumour() < 0.9 * usual);
    screen.xdotool("mouseup 1");
    eventually("the mark of unsaved work", || screen.xdotool("search --name ^.+.oncofront$"));
}

#[test]
#[ignore = "needs Xvfb, xdotool and Mesa"]
fn run_replays_and_resumes_a_session_to_the_same_numbers() {
    let screen = Screen::new();
    let _app = Process(screen.oncofront().spawn().unwrap());
    screen.shoot(SCREENSHOT, "oncofront-window-t0.5.png");
    screen.click(MIDDLE_OF_TIMELINE);
    screen.click(C_VEL_SLIDER[1]);
    eventually("the mark of unsaved work", || screen.xdotool("search --name ^.+.oncofront$"));
    eventually("the session", || {
        screen.xdotool("search --name oncofront windowfocus");
        screen.xdotool("key ctrl+s sleep 1 key Return sleep 1");
        screen.folder.path().join("experiment.oncofront").exists()
    });
    let table = |options: &[&str]| {
        let mut run = screen.command(env!("CARGO_BIN_EXE_oncofront"));
        run.args(["run", "experiment.oncofront", "--force", "--out", "results"]).args(options);
        assert!(run.output().unwrap().status.success());
        let table = std::fs::read_to_string(screen.folder.path().join("results/metrics.csv"));
        table.unwrap().lines().skip(1).map(str::to_owned).collect::<Vec<_>>()
    };
    let [replayed, resumed, original] =
        [&[][..], &["--resume"], &["--branch", "conservative"]].map(table);
    assert_eq!((replayed.len(), &replayed[2..]), (6, &resumed[..]));
    assert!(replayed[..2] == original[..2] && replayed[5] != original[5]);
}

#[test]
#[ignore = "needs Xvfb, xdotool and Mesa's OpenGL (libegl1, libgl1-mesa-dri)"]
fn without_vulkan_it_draws_with_opengl() {
    for (version, language) in [("4.5", "450"), ("3.3", "330")] {
        let screen = Screen::new();
        let mut app = screen.oncofront();
        app.env("VK_ICD_FILENAMES", "none.json").env("MESA_GL_VERSION_OVERRIDE", version);
        let _app = Process(app.env("MESA_GLSL_VERSION_OVERRIDE", language).spawn().unwrap());
        screen.shoot(SCREENSHOT, "oncofront-window-t0.5.png").assert_shows_the_tumour();
    }
}

#[test]
#[ignore = "needs Xvfb"]
fn a_missing_library_is_not_taken_for_a_missing_display() {
    let screen = Screen::new();
    for name in ["libXcursor.so.1", "libXcursor.so"] {
        std::fs::write(screen.folder.path().join(name), "").unwrap();
    }
    let output = screen.oncofront().env("LD_LIBRARY_PATH", screen.folder.path()).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(said.contains("libxcursor1") && !said.contains("no display"), "{said}");
}

/// The program, with a Vulkan driver that fails once there is a file named `lose`.
fn with_a_frail_driver(screen: &Screen) -> Command {
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/faults/lost_device.c");
    let built = screen.command("cc").args(["-shared", "-fPIC", "-o", "driver.so", source]).status();
    assert!(built.unwrap().success());
    let manifest = r#"{"file_format_version": "1.0.0", "ICD": {"library_path": "./driver.so", "api_version": "1.3.0"}}"#;
    let path = screen.folder.path().join("driver.json");
    std::fs::write(&path, manifest).unwrap();
    let mut app = screen.oncofront();
    app.env("VK_ICD_FILENAMES", path);
    app
}

#[test]
#[ignore = "needs Xvfb, xdotool, Mesa and a C compiler"]
fn a_driver_that_gives_no_device_is_passed_over() {
    let screen = Screen::new();
    std::fs::write(screen.folder.path().join("lose"), "").unwrap();
    let alone = with_a_frail_driver(&screen).env("WGPU_BACKEND", "vulkan").output();
    assert_advises(&alone.unwrap(), "device is lost");
    let _app = Process(with_a_frail_driver(&screen).spawn().unwrap());
    screen.shoot(SCREENSHOT, "oncofront-window-t0.5.png").assert_shows_the_tumour();
}

#[test]
#[ignore = "needs Xvfb, xdotool, Mesa and a C compiler"]
fn a_lost_device_is_reported_and_the_session_kept() {
    let screen = Screen::new();
    let (folder, mut app) = (screen.folder.path(), with_a_frail_driver(&screen));
    app.env("WGPU_BACKEND", "vulkan");
    let mut app = Process(app.stderr(Stdio::piped()).spawn().unwrap());
    screen.shoot(SCREENSHOT, "oncofront-window-t0.5.png");

    std::fs::write(folder.join("lose"), "").unwrap();
    eventually("the window to close", || {
        screen.click(ARROWS);
        app.0.try_wait().unwrap().is_some()
    });
    let said = std::io::read_to_string(app.0.stderr.take().unwrap()).unwrap();
    assert_eq!(app.0.wait().unwrap().code(), Some(1), "{said}");
    assert!(
        said.contains("device was lost") && said.contains("is saved") && !said.contains("panicked"),
        "{said}"
    );
    let kept =
        std::fs::read_dir(folder.join("oncofront")).unwrap().map(|entry| entry.unwrap().path());
    let kept: Vec<_> = kept.filter(|path| path.extension() == Some("oncofront".as_ref())).collect();
    let mut resume = screen.command(env!("CARGO_BIN_EXE_oncofront"));
    let said =
        crate::command::finish(0, resume.arg("run").args(kept).args(["--resume", "--out", "on"]));
    assert!(said.contains("t = 0.5"), "{said}");
}

#[track_caller]
fn assert_advises(output: &Output, advice: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{message}");
    assert!(
        message.contains(advice)
            && message.contains("oncofront run")
            && !message.contains("panicked"),
        "{message}"
    );
}

#[test]
#[ignore = "needs Xvfb"]
fn without_any_adapter_it_says_what_to_install() {
    let screen = Screen::new();
    let mut app = screen.oncofront();
    let output = app.env("VK_ICD_FILENAMES", "none.json").env("WGPU_BACKEND", "vulkan").output();
    assert_advises(&output.unwrap(), "mesa-vulkan-drivers");
}

#[test]
fn without_a_display_it_points_to_run() {
    let folder = tempfile::tempdir().unwrap();
    let mut app = Command::new(env!("CARGO_BIN_EXE_oncofront"));
    app.args(["--set", "domain.cells=32"]).env_clear().env("XDG_DATA_HOME", folder.path());
    assert_advises(&app.output().unwrap(), "no display");
}
