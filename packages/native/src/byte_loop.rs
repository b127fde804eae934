//! The addon's interface to JavaScript. `transfer/native/addon.ts` in the core package declares the same in TypeScript.

use std::collections::HashMap;
use std::sync::Arc;

use napi::bindgen_prelude::Function;
use napi::threadsafe_function::ThreadsafeFunctionCallMode;
use napi::{Error, Result};
use napi_derive::napi;

use crate::events::{Event, Events};
use crate::hash::{Digest, HashPool};
use crate::panics;
use crate::transfer::{Command, Control, Reporter, Request, Route, Shared, Throttle, TransferThread, tls_config};

/// How many cores this process may use. Unlike Node 20's count, it takes a container's CPU quota into account.
#[napi(catch_unwind)]
pub fn cores() -> u32 {
    std::thread::available_parallelism().map_or(1, |count| count.get() as u32)
}

#[napi(object, object_to_js = false)]
pub struct Options {
    /// The limit on all connections together, in bytes a second.
    pub limit_rate: Option<f64>,
    /// For how many origins a slot keeps a connection alive.
    pub origins_per_slot: u32,
}

/// The transfer threads and the hash threads of one engine. Each is started when it is first needed.
#[napi]
pub struct ByteLoop {
    shared: Arc<Shared>,
    threads: HashMap<u32, TransferThread>,
    hash_pool: HashPool,
}

#[napi]
impl ByteLoop {
    /// `wake` is called when there are events to take. It keeps the process alive until `stop`.
    #[napi(constructor, catch_unwind)]
    pub fn new(options: Options, wake: Function<(), ()>) -> Result<Self> {
        panics::keep_messages();
        let wake = wake.build_threadsafe_function::<()>().build()?;
        let events = Arc::new(Events::new(move || _ = wake.call((), ThreadsafeFunctionCallMode::NonBlocking)));
        let shared = Shared {
            events: events.clone(),
            throttle: options.limit_rate.map(Throttle::new),
            tls: Default::default(),
            origins_per_slot: options.origins_per_slot as usize,
        };
        Ok(Self {
            shared: Arc::new(shared),
            threads: HashMap::new(),
            hash_pool: HashPool::new(cores() as usize, events),
        })
    }

    /// Names the certificate authorities, as PEM text. Call it before the first route with TLS.
    #[napi(catch_unwind)]
    pub fn trust(&self, pem: String) {
        self.shared.tls.get_or_init(|| tls_config(pem.as_bytes()));
    }

    #[napi(catch_unwind)]
    pub fn dial_ahead(&mut self, thread: u32, slot: u32, route: Route) -> Result<()> {
        self.start(thread)?.send(Command::DialAhead { slot, route });
        Ok(())
    }

    /// Closes a slot's idle connections, or only those that were dialled ahead and have had no request.
    #[napi(catch_unwind)]
    pub fn disconnect(&self, thread: u32, slot: u32, only_unused: bool) {
        self.send(thread, Command::Disconnect { slot, only_unused });
    }

    /// Sends one request. Unless this throws, exactly one `End` event follows.
    #[napi(catch_unwind)]
    pub fn fetch(&mut self, thread: u32, id: u32, request: Request) -> Result<()> {
        let job = request.hash_job.and_then(|id| self.hash_pool.job(id));
        let events = self.shared.events.clone();
        let thread = self.start(thread)?;
        let reporter = Reporter::new(id, request.start, events);
        thread.send(Command::Fetch { request: Box::new(request), job, reporter });
        Ok(())
    }

    #[napi(catch_unwind)]
    pub fn cut(&self, thread: u32, id: u32, at: f64) {
        self.send(thread, Command::Control { id, control: Control::Cut(at as u64) });
    }

    #[napi(catch_unwind)]
    pub fn pause(&self, thread: u32, id: u32) {
        self.send(thread, Command::Control { id, control: Control::Pause });
    }

    /// Counts bytes that were read elsewhere against the rate limit.
    #[napi(catch_unwind)]
    pub fn charge(&self, bytes: f64) {
        if let Some(throttle) = &self.shared.throttle {
            throttle.charge(bytes as usize);
        }
    }

    /// Starts to hash an open file. A `Hashed` event follows once all its bytes are final and hashed.
    #[napi(catch_unwind)]
    pub fn hash(&mut self, id: u32, fd: i32, size: f64, algorithm: String) -> Result<()> {
        let digest = Digest::new(&algorithm, size as u64).ok_or_else(|| Error::from_reason("Unknown algorithm."))?;
        Ok(self.hash_pool.add(id, fd, size as u64, digest)?)
    }

    /// Says that the bytes of a hash job's file are final up to `front`.
    #[napi(catch_unwind)]
    pub fn advance(&self, id: u32, front: f64) {
        self.hash_pool.advance(id, front as u64);
    }

    #[napi(catch_unwind)]
    pub fn drop_hash(&self, id: u32) {
        self.hash_pool.remove(id);
    }

    #[napi(catch_unwind)]
    pub fn take_events(&self) -> Vec<Event> {
        self.shared.events.take()
    }

    /// Ends the threads for good, and does not wait for them. Call it only while no range is active.
    #[napi(catch_unwind)]
    pub fn stop(&mut self) {
        self.shared.events.close();
        self.threads.clear();
        self.hash_pool.stop();
    }

    fn start(&mut self, index: u32) -> Result<&TransferThread> {
        if self.threads.get(&index).is_none_or(TransferThread::has_ended) {
            // Where a container limits its threads, a running one takes this one's slots too.
            let running = self.threads.values().find(|thread| !thread.has_ended()).map(TransferThread::share);
            let thread = TransferThread::start(self.shared.clone()).or_else(|error| running.ok_or(error))?;
            self.threads.insert(index, thread);
        }
        Ok(&self.threads[&index])
    }

    fn send(&self, index: u32, command: Command) {
        if let Some(thread) = self.threads.get(&index) {
            thread.send(command);
        }
    }
}

/// When a worker thread is terminated in mid-download, Node drops this and then closes the worker's files. No range
/// may write after that, because the descriptor could by then belong to another file.
impl Drop for ByteLoop {
    fn drop(&mut self) {
        self.shared.events.close();
        self.hash_pool.stop();
        let ending: Vec<_> = self.threads.drain().filter_map(|(_, thread)| thread.end()).collect();
        ending.into_iter().for_each(|thread| _ = thread.join());
    }
}
