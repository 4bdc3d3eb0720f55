//! What typed equations cost, and how that grows with their number: `cargo bench --bench species`.

mod process;
mod support;

use process::this_build;
use support::{finish, medians, start};

const ROUNDS: usize = 5;

/// The paper's model, and a chain of species that each feed the next.
fn chain(species: usize) -> String {
    let links = (2..species).map(|n| {
        let source = if n == 2 { "c".to_owned() } else { format!("u{}", n - 1) };
        format!(" --set species.u{n}.diffusion=0.005 --set species.u{n}.reaction={source}-u{n}")
    });
    format!(
        "run conservative --set time.tolerance=off --set species.c.reaction=mu1*(c-c^2-c*v){}",
        links.collect::<String>()
    )
}

fn main() {
    let typed = ["species.c.reaction=mu1 * c * (1 - c - v)", "front.speed=K * mean(c)^2"];
    let [fused, typed, taped] = medians(
        ROUNDS,
        [
            &|| finish(&mut start("conservative", &[])).0,
            &|| finish(&mut start("conservative", &typed)).0,
            &|| finish(&mut start("conservative", &[]).without_fused_terms()).0,
        ],
    );
    println!("the paper's terms typed out / conservative: {:.2}", typed / fused);
    println!("the same from tapes / conservative: {:.2}", taped / fused);

    let seconds = |species| process::seconds(this_build(), &chain(species));
    let times = medians(ROUNDS, [&|| seconds(2), &|| seconds(3), &|| seconds(6)]);
    let peaks = [2, 3, 6].map(|species| process::megabytes(this_build(), &chain(species)));
    for (n, species) in [(1, 3), (2, 6)] {
        let (time, memory) = (times[n] / times[0], peaks[n] / peaks[0]);
        println!("{species} species / 2: {time:.2} in time, {memory:.2} in memory");
    }
}
