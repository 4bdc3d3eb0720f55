//! Keeping the pool's threads awake through a step.
//!
//! A step is hundreds of parallel passes of some tens of microseconds. rayon puts a thread to sleep
//! in a shorter gap than that, and waking it takes longer than a pass.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// How long a thread looks for work before it may sleep after all. Being bounded, no wait here can
/// take part in a deadlock.
const PATIENCE: Duration = Duration::from_millis(1);

/// Runs `work` inside the pool, while the other threads watch for its tasks.
pub(crate) fn attentively<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::scope(|_| {
        let working = Arc::new(AtomicBool::new(true));
        if rayon::current_num_threads() > 1 {
            let (working, leader) = (working.clone(), rayon::current_thread_index());
            rayon::spawn_broadcast(move |thread| {
                if Some(thread.index()) != leader {
                    help_while(&working);
                }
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
    while flag.load(Ordering::Relaxed) {
        if rayon::yield_now() == Some(rayon::Yield::Executed) {
            idle_since = None;
        } else if idle_since.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
            return;
        } else {
            std::thread::yield_now();
        }
    }
}
