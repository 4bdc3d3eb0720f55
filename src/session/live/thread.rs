//! The solver thread, and the handle by which a window talks to it without ever waiting.

use std::collections::VecDeque;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, TrySendError, bounded};
use oncofront_core::scenario::ScenarioError;
use oncofront_kernels::interrupt::Interrupt;

use super::engine::{Due, Engine};
use super::{Command, Frame, Notice, Preferences};
use crate::session::SavedSession;

const COMMANDS: usize = 64;
const NOTICES: usize = 64;
/// A busy solver computes for at least this many times as long as it spends on frames.
const WORK_PER_FRAME: u32 = 16;
/// A step that takes less than this is finished even if a command is waiting.
const GRACE: Duration = Duration::from_millis(80);

pub(crate) struct Session {
    interrupt: Interrupt,
    commands: Sender<Command>,
    /// Commands that the channel had no room for.
    outbox: VecDeque<Command>,
    sent: u64,
    frames: Receiver<Frame>,
    notices: Receiver<Notice>,
    frame: Arc<Frame>,
    thread: JoinHandle<()>,
}

impl Session {
    /// Starts the thread, paused. It calls `wake` whenever there is something new to show, and ends
    /// when the session is dropped.
    pub(crate) fn start(
        saved: SavedSession,
        preferences: Preferences,
        wake: impl Fn() + Send + 'static,
    ) -> Result<Self, ScenarioError> {
        let mut engine = Engine::new(saved, preferences)?;
        let (frame, interrupt) = (Arc::new(engine.frame()), engine.interrupt());
        let (commands, inbox) = bounded(COMMANDS);
        let (frame_sender, frames) = bounded(1);
        let (notice_sender, notices) = bounded(NOTICES);
        let publisher =
            Publisher { frames: frame_sender, unread: frames.clone(), notices: notice_sender };
        let thread = std::thread::spawn(move || {
            let serve = move || serve(engine, &inbox, &publisher, wake);
            // In a pool of its own, a long step keeps no parallel work of the window waiting.
            match rayon::ThreadPoolBuilder::new().build() {
                Ok(pool) => pool.install(serve),
                Err(_) => serve(),
            }
        });
        let outbox = VecDeque::new();
        Ok(Self { interrupt, commands, outbox, sent: 0, frames, notices, frame, thread })
    }

    pub(crate) fn send(&mut self, command: Command) {
        if self.outbox.back().is_some_and(|earlier| command.supersedes(earlier)) {
            self.outbox.pop_back();
        }
        let is_urgent = !(self.frame.playing && command.can_wait());
        self.outbox.push_back(command);
        self.flush();
        if is_urgent {
            self.interrupt.raise();
        }
    }

    /// Takes the newest frame, and returns what there is to tell the user.
    pub(crate) fn poll(&mut self) -> Vec<Notice> {
        self.flush();
        if let Ok(frame) = self.frames.try_recv() {
            self.frame = Arc::new(frame);
        }
        self.notices.try_iter().collect()
    }

    pub(crate) fn frame(&self) -> Arc<Frame> {
        Arc::clone(&self.frame)
    }

    /// Whether the frame shows the effect of every command sent.
    pub(crate) fn is_up_to_date(&self) -> bool {
        self.has_handled_all() && !self.frame.seeking
    }

    /// Whether every command has been handled, though steps may remain to be recomputed.
    pub(crate) fn has_handled_all(&self) -> bool {
        self.outbox.is_empty() && self.frame.acknowledged == self.sent
    }

    pub(crate) fn is_alive(&self) -> bool {
        !self.thread.is_finished()
    }

    fn flush(&mut self) {
        while let Some(command) = self.outbox.pop_front() {
            match self.commands.try_send(command) {
                Ok(()) => self.sent += 1,
                Err(TrySendError::Full(command)) => return self.outbox.push_front(command),
                Err(TrySendError::Disconnected(_)) => {}
            }
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // Close the channel before interrupting, or the thread might begin the step again.
        self.commands = bounded(0).0;
        self.interrupt.raise();
    }
}

struct Publisher {
    frames: Sender<Frame>,
    /// The other end of `frames`, to take back one that the window has not read.
    unread: Receiver<Frame>,
    notices: Sender<Notice>,
}

impl Publisher {
    fn publish(&self, engine: &mut Engine) {
        let frame = engine.frame();
        self.unread.try_recv().ok();
        self.frames.try_send(frame).ok();
        for notice in engine.take_notices() {
            self.notices.try_send(notice).ok();
        }
    }
}

fn serve(mut engine: Engine, inbox: &Receiver<Command>, publisher: &Publisher, wake: impl Fn()) {
    let (mut next_frame, interrupt) = (Instant::now(), engine.interrupt());
    // No frame is sent before this time, since drawing would take cores from the solver. A command
    // ends the wait.
    let mut quiet_until = next_frame;
    loop {
        interrupt.lower(GRACE);
        let first = match engine.due() {
            Due::Now => inbox.recv_deadline(Instant::now()),
            Due::At(time) => inbox.recv_deadline(time),
            Due::Never => inbox.recv().map_err(|_| RecvTimeoutError::Disconnected),
        };
        if matches!(first, Err(RecvTimeoutError::Disconnected)) {
            return;
        }
        let commands: Vec<_> = first.into_iter().chain(inbox.try_iter().take(COMMANDS)).collect();
        let moves_the_clock = commands.iter().any(|command| !command.can_wait());
        if !commands.is_empty() {
            quiet_until = next_frame;
        }
        engine.handle(commands);
        // The next step may be long, and until it ends the window should offer to pause it.
        if moves_the_clock && engine.has_news() {
            publisher.publish(&mut engine);
            wake();
        }
        engine.work();

        let started = Instant::now();
        let is_idle = !matches!(engine.due(), Due::Now);
        let is_wanted = publisher.frames.is_empty() && started >= next_frame.max(quiet_until);
        if engine.has_news() && (is_idle || is_wanted) {
            publisher.publish(&mut engine);
            wake();
            next_frame = Instant::now() + started.elapsed() * WORK_PER_FRAME;
            quiet_until = started + engine.busy_interval();
        }
    }
}
