use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::seeded;
use crate::transfer::head::{Head, HeadParser, Parsed};

/// The length of a complete head is counted from the reply's first byte.
fn parse(bytes: &[u8], piece_length: usize) -> Parsed {
    let mut parser = HeadParser::default();
    let mut outcomes = bytes.chunks(piece_length).map(|piece| parser.feed(piece)).enumerate();
    match outcomes.find(|(_, parsed)| *parsed != Parsed::Partial) {
        Some((index, Parsed::Complete(head, used))) => Parsed::Complete(head, index * piece_length + used),
        other => other.map_or(Parsed::Partial, |(_, parsed)| parsed),
    }
}

#[test]
fn a_head_of_64_kib_is_read_and_one_byte_more_is_refused_as_are_endless_early_hints() {
    let head = |length: usize| format!("HTTP/1.1 204 OK\r\nx: {}\r\n\r\n", "x".repeat(length - 24));
    assert!(matches!(parse(head(65_536).as_bytes(), 1000), Parsed::Complete(_, 65_536)));
    assert_eq!(parse(head(65_537).as_bytes(), 1000), Parsed::Invalid);
    assert_eq!(parse("HTTP/1.1 100 Continue\r\n\r\n".repeat(3000).as_bytes(), 1000), Parsed::Invalid);
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_head_reads_as_it_was_written_however_it_is_split(
        status in 200u16..600,
        headers in proptest::collection::btree_map("[a-z-]{1,12}", "([!-~]([ -~]{0,20}[!-~])?)?", 0..6),
        line_end in select(&["\r\n", "\n"][..]),
        hints in select(&["", "HTTP/1.1 103 Early Hints\r\nLink: x\r\n\r\n"][..]),
        piece_length in 1usize..200,
    ) {
        let lines: String = headers.iter().map(|(name, value)| format!("{}: {value}{line_end}", name.to_uppercase())).collect();
        let text = format!("{hints}HTTP/1.1 {status} Any{line_end}{lines}{line_end}");
        let expected = Head { status, headers: headers.into_iter().collect(), is_http_11: true };
        prop_assert_eq!(parse(format!("{text}\r\n\r\nbody").as_bytes(), piece_length), Parsed::Complete(expected, text.len()));
    }

    #[test]
    fn a_mangled_head_is_read_or_refused_in_the_same_way_however_it_is_split(
        edits in vec((0usize..60, 0usize..3, select(&["", "\r", "\n", "\r\n", ":", " ", "\0", "9", "é"][..])), 0..4),
        piece_length in 1usize..30,
    ) {
        let mut bytes = b"HTTP/1.1 206 OK\r\nContent-Length: 4\r\nContent-Range: bytes 0-3/9\r\n\r\nbody and more".to_vec();
        for (at, removed, added) in edits {
            bytes.splice(at..at + removed, added.bytes());
        }
        prop_assert_eq!(parse(&bytes, piece_length), parse(&bytes, usize::MAX));
    }
}
