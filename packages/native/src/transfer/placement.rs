//! Checks that a reply carries the bytes that were asked for. Nothing else stands between a reply and the file.
//!
//! It accepts no reply that `validate-reply.ts` would refuse. Whatever it does not accept is judged there.

use std::collections::HashMap;
use std::ops::Range;

use super::head::{Head, number};

pub struct Wanted<'a> {
    pub start: u64,
    /// The size of the whole file.
    pub size: Option<u64>,
    /// Whether a reply with the whole file will do.
    pub accept_whole: bool,
    /// Whether a compressed body is the file as it is stored.
    pub accept_encoded: bool,
    /// The headers that name the file's version, such as `etag`. A reply may lack them, but may not differ.
    pub versions: &'a HashMap<String, String>,
}

/// Returns where in the file the body belongs, or `None` if it must not be written.
pub fn place(head: &Head, wanted: &Wanted) -> Option<Range<u64>> {
    let length = head.body_length()?;
    let encoded = head.header("content-encoding").is_some_and(is_compression);
    let differs = |(name, value): (&String, &String)| head.header(name).is_some_and(|found| bare(found) != bare(value));
    if !matches!(head.status, 200 | 206) || (encoded && !wanted.accept_encoded) || wanted.versions.iter().any(differs) {
        return None;
    }
    // Some servers answer a range with 200 and say so only in Content-Range.
    let Some(content_range) = head.header("content-range") else {
        let is_whole = head.status == 200 && wanted.size.is_none_or(|size| size == length);
        return (is_whole && wanted.accept_whole).then_some(0..length);
    };
    let (range, total) = content_range.strip_prefix("bytes ")?.split_once('/')?;
    let (first, last) = range.split_once('-')?;
    let (start, end) = (number(first)?, number(last)? + 1);
    let within_file = match wanted.size {
        Some(size) => end <= size && (total == "*" || number(total)? == size),
        None => number(total)? == end,
    };
    (start == wanted.start && length > 0 && start + length == end && within_file).then_some(start..end)
}

fn is_compression(encoding: &str) -> bool {
    ["gzip", "x-gzip", "deflate", "br"].iter().any(|name| encoding.trim().eq_ignore_ascii_case(name))
}

/// Strips an ETag of its quotes and of the mark of a weak one.
fn bare(tag: &str) -> &str {
    tag.strip_prefix("W/").unwrap_or(tag).trim_matches('"')
}
