//! Feeds the reply parser any bytes, whole and in pieces, and checks where a body would be written.

#![no_main]

#[path = "../src/transfer/head.rs"]
mod head;
#[path = "../src/transfer/placement.rs"]
mod placement;

use std::collections::HashMap;

use head::{HeadParser, Parsed};
use placement::{Wanted, place};

/// The length of a complete head is counted from the reply's first byte.
fn parse(bytes: &[u8], piece_length: usize) -> Parsed {
    let mut parser = HeadParser::default();
    for (index, piece) in bytes.chunks(piece_length).enumerate() {
        match parser.feed(piece) {
            Parsed::Partial => {}
            Parsed::Complete(head, used) => return Parsed::Complete(head, index * piece_length + used),
            Parsed::Invalid => return Parsed::Invalid,
        }
    }
    Parsed::Partial
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let whole = parse(bytes, usize::MAX);
    assert_eq!(whole, parse(bytes, 1 + bytes.len() % 23));
    let Parsed::Complete(head, _) = whole else { return };
    head.keeps_alive();
    let versions = HashMap::from([("etag".into(), "v1".into())]);
    for (start, size, accept_whole) in [(10, Some(100), false), (10, Some(100), true), (0, None, true)] {
        let wanted = Wanted { start, size, accept_whole, accept_encoded: false, versions: &versions };
        let Some(body) = place(&head, &wanted) else { continue };
        assert!(body.start == start || (accept_whole && body.start == 0));
        assert!(body.end <= size.unwrap_or(u64::MAX));
        assert_eq!(Some(body.end - body.start), head.body_length());
    }
});
