//! Moves byte ranges from sockets into files. Each transfer thread runs many connections in an event loop of its own.

mod connection;
mod exchange;
pub mod head;
mod placement;
mod range;
mod request;
mod slot;
mod thread;
mod throttle;
mod tls;
pub mod writer;

pub use range::{Control, Reporter};
pub use request::{Request, Route};
pub use thread::{Command, Shared, TransferThread};
pub use throttle::Throttle;
pub use tls::tls_config;
