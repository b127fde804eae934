//! The connections that one slot keeps alive between its ranges: one for each origin that a redirect passes through.

use std::cell::RefCell;

use tokio::sync::oneshot;
use tokio::task::{JoinHandle, spawn_local};

use super::connection::Connection;

pub struct Slot {
    /// The connection that was used last is at the end.
    idle: RefCell<Vec<IdleConnection>>,
    max_origins: usize,
}

/// A task watches each idle connection, and closes it as soon as the server has.
struct IdleConnection {
    origin: String,
    used: bool,
    /// Dropping this makes the task hand the connection over.
    watching: Option<oneshot::Sender<()>>,
    task: JoinHandle<Option<Connection>>,
}

impl Slot {
    pub fn new(max_origins: usize) -> Self {
        Self { idle: RefCell::default(), max_origins }
    }

    /// Keeps a connection, which may still be opening. `used` says whether it has carried a request.
    pub fn keep(&self, origin: String, used: bool, opening: impl Future<Output = Option<Connection>> + 'static) {
        let (watching, wanted) = oneshot::channel();
        let task = spawn_local(async move {
            let mut connection = opening.await?;
            tokio::select! {
                biased;
                () = connection.spoiled() => None,
                _ = wanted => Some(connection),
            }
        });
        self.make_room(&origin);
        self.idle.borrow_mut().push(IdleConnection { origin, used, watching: Some(watching), task });
    }

    /// Returns the connection to an origin, if there is a live one. Otherwise it makes room for a new one.
    pub async fn take(&self, origin: &str) -> Option<Connection> {
        let mut idle = self.make_room(origin)?;
        idle.watching = None;
        (&mut idle.task).await.ok()?
    }

    pub fn disconnect(&self, only_unused: bool) {
        self.idle.borrow_mut().retain(|idle| only_unused && idle.used);
    }

    /// Removes and returns the origin's own connection, and closes the oldest others until one more fits.
    fn make_room(&self, origin: &str) -> Option<IdleConnection> {
        let mut idle = self.idle.borrow_mut();
        let own = idle.iter().position(|each| each.origin == origin).map(|index| idle.remove(index));
        let excess = (idle.len() + 1).saturating_sub(self.max_origins);
        idle.drain(..excess);
        own
    }
}

impl Drop for IdleConnection {
    fn drop(&mut self) {
        self.task.abort();
    }
}
