//! The events of the current thread.

use std::cell::RefCell;
use std::io::Write;
use std::sync::Once;

thread_local! {
    static TEXT: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// Writes among the events.
pub(crate) struct Log;

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        TEXT.with_borrow_mut(|text| text.write(bytes))
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// All that `run` logs.
pub(crate) fn of(run: impl FnOnce()) -> String {
    // The global subscriber, since `tracing` remembers for all threads whether an event has any.
    static SUBSCRIBED: Once = Once::new();
    SUBSCRIBED.call_once(|| {
        tracing_subscriber::fmt()
            .without_time()
            .with_max_level(tracing::Level::DEBUG)
            .with_writer(|| Log)
            .init()
    });
    TEXT.take();
    run();
    String::from_utf8(TEXT.take()).unwrap()
}
