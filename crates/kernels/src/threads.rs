//! Keeping the pool's threads awake through a step.
//!
//! A step is hundreds of parallel passes of some tens of microseconds. rayon puts a thread to sleep
//! in a shorter gap than that, and waking it takes longer than a pass. But a thread that stays awake
//! takes a core, so none does while another simulation needs it. Spinning in place of yielding
//! gains nothing.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

/// How long a thread looks for work before it may sleep after all. Being bounded, no wait here can
/// take part in a deadlock.
const PATIENCE: Duration = Duration::from_millis(1);

static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
/// The threads that all the steps under way would keep awake, each counting its whole pool.
static CLAIMED: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// How many steps this thread is inside of, as their leader or as a helper.
    static ENGAGEMENTS: Cell<usize> = const { Cell::new(0) };
}

/// A thread's part in a step, with the threads that it claims. It ends when dropped.
struct Engagement(usize);

impl Engagement {
    fn new(threads: usize) -> Self {
        CLAIMED.fetch_add(threads, Ordering::Relaxed);
        ENGAGEMENTS.set(ENGAGEMENTS.get() + 1);
        Self(threads)
    }
}

impl Drop for Engagement {
    fn drop(&mut self) {
        CLAIMED.fetch_sub(self.0, Ordering::Relaxed);
        ENGAGEMENTS.set(ENGAGEMENTS.get() - 1);
    }
}

/// Whether this thread serves one step alone, and there is a core for every thread that does.
fn may_stay_awake() -> bool {
    ENGAGEMENTS.get() <= 1 && CLAIMED.load(Ordering::Relaxed) <= *CORES
}

/// Runs `work` inside the pool, while the other threads watch for its tasks.
pub fn with_threads_awake<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::scope(|_| {
        let _leading = Engagement::new(rayon::current_num_threads());
        let working = Arc::new(AtomicBool::new(true));
        if rayon::current_num_threads() > 1 && may_stay_awake() {
            let working = working.clone();
            rayon::spawn_broadcast(move |_| {
                let _helping = Engagement::new(0);
                help_while(&working);
            });
        }
        let result = work();
        working.store(false, Ordering::Relaxed);
        result
    })
}

/// [`rayon::join`], but the thread that finishes first stays awake for the other.
pub(crate) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let second_is_running = AtomicBool::new(false);
    rayon::join(
        || {
            let result = first();
            help_while(&second_is_running);
            result
        },
        || {
            second_is_running.store(true, Ordering::Relaxed);
            let result = second();
            second_is_running.store(false, Ordering::Relaxed);
            result
        },
    )
}

fn help_while(flag: &AtomicBool) {
    let mut idle_since = None;
    while flag.load(Ordering::Relaxed) && may_stay_awake() {
        if rayon::yield_now() == Some(rayon::Yield::Executed) {
            idle_since = None;
        } else if idle_since.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
            return;
        } else {
            std::thread::yield_now();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn steps_that_share_a_pool_do_not_stay_awake_for_each_other() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(*CORES).build().unwrap();
        let all_inside = Barrier::new(*CORES);
        let awake = pool.broadcast(|_| {
            with_threads_awake(|| {
                all_inside.wait();
                let awake = may_stay_awake();
                all_inside.wait();
                awake
            })
        });
        assert!(*CORES == 1 || !awake.contains(&true));
        assert!(!with_threads_awake(|| with_threads_awake(may_stay_awake)));
    }
}
