//! A panic is reported to JavaScript as an error, so its message is kept and not printed in the host's output.

use std::cell::Cell;
use std::sync::Once;

thread_local! {
    static MESSAGE: Cell<Option<String>> = const { Cell::new(None) };
}

/// The hook belongs to this addon's own copy of the standard library, so other addons are not affected.
pub fn keep_messages() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| std::panic::set_hook(Box::new(|panic| MESSAGE.set(Some(panic.to_string().replace('\n', " "))))));
}

/// Returns the message of this thread's last panic.
pub fn take_message() -> String {
    MESSAGE.try_with(Cell::take).ok().flatten().unwrap_or_else(|| "it ended".into())
}
