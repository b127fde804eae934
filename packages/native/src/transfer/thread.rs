//! A transfer thread. It carries out JavaScript's commands, and runs each range as a task of its event loop.

use std::cell::Cell;
use std::collections::HashMap;
use std::io;
use std::rc::Rc;
use std::sync::{Arc, LazyLock, OnceLock};
use std::thread::JoinHandle;
use std::time::Duration;

use rustls::ClientConfig;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::task::{LocalSet, spawn_local};
use tokio::time::Instant;

use super::connection::Connection;
use super::range::{self, Control, Reporter};
use super::request::{Request, Route};
use super::slot::Slot;
use super::throttle::Throttle;
use crate::events::Events;
use crate::hash::JobHandle;

const TICK_MS: u64 = 100;

thread_local! {
    /// For how long this thread has slept in all, and when it last fell asleep.
    static IDLE: Cell<(Duration, Instant)> = Cell::new((Duration::ZERO, Instant::now()));
}

/// What all transfer threads of one engine share.
pub struct Shared {
    pub events: Arc<Events>,
    pub throttle: Option<Throttle>,
    pub tls: OnceLock<Arc<ClientConfig>>,
    pub origins_per_slot: usize,
}

pub enum Command {
    Fetch { request: Box<Request>, job: Option<JobHandle>, reporter: Reporter },
    Control { id: u32, control: Control },
    DialAhead { slot: u32, route: Route },
    Disconnect { slot: u32, only_unused: bool },
}

/// The thread ends, and closes its connections, when this is dropped.
pub struct TransferThread {
    commands: UnboundedSender<Command>,
    /// It is `None` in a second handle to the same thread.
    handle: Option<JoinHandle<()>>,
}

impl TransferThread {
    pub fn start(shared: Arc<Shared>) -> io::Result<Self> {
        let (commands, receiver) = unbounded_channel();
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .on_thread_park(|| IDLE.set((idle_time(), Instant::now())))
            .on_thread_unpark(|| IDLE.with(|idle| idle.update(|(total, since)| (total + since.elapsed(), since))))
            .build()?;
        let work = move || LocalSet::new().block_on(&runtime, serve(receiver, shared));
        Ok(Self { commands, handle: Some(std::thread::Builder::new().name("weightlift-io".into()).spawn(work)?) })
    }

    /// If the thread has ended, the command is dropped, and the `Reporter` of a range then says so.
    pub fn send(&self, command: Command) {
        _ = self.commands.send(command);
    }

    pub fn has_ended(&self) -> bool {
        self.commands.is_closed()
    }

    pub fn share(&self) -> Self {
        Self { commands: self.commands.clone(), handle: None }
    }

    pub fn end(self) -> Option<JoinHandle<()>> {
        self.handle
    }
}

async fn serve(mut commands: UnboundedReceiver<Command>, shared: Arc<Shared>) {
    let mut slots: HashMap<u32, Rc<Slot>> = HashMap::new();
    let mut slot_of = |slot| slots.entry(slot).or_insert_with(|| Rc::new(Slot::new(shared.origins_per_slot))).clone();
    let mut ranges: HashMap<u32, UnboundedSender<Control>> = HashMap::new();
    while let Some(command) = commands.recv().await {
        match command {
            Command::Fetch { request, job, reporter } => {
                let (controls, receiver) = unbounded_channel();
                ranges.retain(|_, controls| !controls.is_closed());
                ranges.insert(reporter.id, controls);
                let (slot, shared) = (slot_of(request.slot), shared.clone());
                spawn_local(async move { range::run(&request, job, (&slot, &shared), receiver, reporter).await });
            }
            Command::Control { id, control } => _ = ranges.get(&id).map(|controls| controls.send(control)),
            Command::DialAhead { slot, route } => {
                let (origin, config) = (route.origin.clone(), shared.tls.get().cloned());
                slot_of(slot).keep(origin, false, async move { Connection::open(&route, config).await.ok() });
            }
            Command::Disconnect { slot, only_unused } => slot_of(slot).disconnect(only_unused),
        }
    }
}

/// For how long this thread has slept, waiting for its sockets, since it was started.
pub fn idle_time() -> Duration {
    IDLE.get().0
}

/// All ranges tick at the same moments, so that one wake-up of a thread and of JavaScript serves them all.
pub fn next_tick(after: Instant) -> Instant {
    static FIRST_TICK: LazyLock<Instant> = LazyLock::new(Instant::now);
    let ticks = after.saturating_duration_since(*FIRST_TICK).as_millis() as u64 / TICK_MS;
    *FIRST_TICK + Duration::from_millis((ticks + 1) * TICK_MS)
}
