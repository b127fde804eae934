//! SHA-256 with x86's SHA extensions, for one stream or for two at once.
//!
//! Each round waits for the result of the round before it, so one stream leaves the processor's SHA unit idle for
//! about half the time. A second stream fills those gaps. No library offers that, and it is why this file exists.

use std::arch::x86_64::*;

type Block = [u8; 64];

/// The first 32 bits of the fractional parts of the square roots of the first 8 primes (FIPS 180-4, 5.3.3).
const INITIAL_STATE: [u32; 8] =
    [0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19];

/// The same of the cube roots of the first 64 primes (FIPS 180-4, 4.2.2).
const ROUND_CONSTANTS: [[u32; 4]; 16] = [
    [0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5],
    [0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5],
    [0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3],
    [0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174],
    [0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc],
    [0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da],
    [0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7],
    [0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967],
    [0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13],
    [0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85],
    [0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3],
    [0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070],
    [0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5],
    [0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3],
    [0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208],
    [0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2],
];

/// One of these exists only on a processor that has the instructions.
pub struct Sha256 {
    state: [u32; 8],
    /// The bytes after the last whole block.
    tail: Vec<u8>,
    length: u64,
}

impl Sha256 {
    pub fn new() -> Option<Self> {
        let supported = is_x86_feature_detected!("sha") && is_x86_feature_detected!("sse4.1");
        supported.then(|| Self { state: INITIAL_STATE, tail: Vec::new(), length: 0 })
    }

    pub fn update(&mut self, bytes: &[u8]) {
        let blocks = self.whole_blocks(bytes);
        Self::compress([self], [blocks]);
    }

    pub fn update_pair([first, second]: [&mut Self; 2], [first_bytes, second_bytes]: [&[u8]; 2]) {
        let (first_blocks, second_blocks) = (first.whole_blocks(first_bytes), second.whole_blocks(second_bytes));
        let both = first_blocks.len().min(second_blocks.len());
        Self::compress([first, second], [&first_blocks[..both], &second_blocks[..both]]);
        Self::compress([first], [&first_blocks[both..]]);
        Self::compress([second], [&second_blocks[both..]]);
    }

    pub fn finish(mut self) -> Vec<u8> {
        let bits = self.length * 8;
        let zeros = (64 + 55 - self.tail.len()) % 64;
        self.update(&[&[0x80], &[0; 64][..zeros], &bits.to_be_bytes()].concat());
        self.state.iter().flat_map(|word| word.to_be_bytes()).collect()
    }

    /// Completes the block that the last bytes began, keeps the new tail, and returns the blocks between the two.
    fn whole_blocks<'a>(&mut self, bytes: &'a [u8]) -> &'a [Block] {
        self.length += bytes.len() as u64;
        let (start, rest) = bytes.split_at(bytes.len().min((64 - self.tail.len()) % 64));
        self.tail.extend_from_slice(start);
        if let Ok(block) = Block::try_from(&self.tail[..]) {
            Self::compress([self], [&[block]]);
            self.tail.clear();
        }
        let (blocks, tail) = rest.as_chunks();
        self.tail.extend_from_slice(tail);
        blocks
    }

    fn compress<const N: usize>(streams: [&mut Self; N], blocks: [&[Block]; N]) {
        // SAFETY: `new` has found the instructions on this processor.
        unsafe { compress(streams.map(|stream| &mut stream.state), blocks) }
    }
}

/// Runs the compression function over the same number of blocks of each stream.
#[target_feature(enable = "sha,sse4.1")]
fn compress<const N: usize>(states: [&mut [u32; 8]; N], blocks: [&[Block]; N]) {
    // The instructions keep the working variables a to h in two registers, in this order from the highest lane down.
    let mut abef = [_mm_setzero_si128(); N];
    let mut cdgh = abef;
    for stream in 0..N {
        let [a, b, c, d, e, f, g, h] = *states[stream];
        (abef[stream], cdgh[stream]) = (to_lanes([f, e, b, a]), to_lanes([h, g, d, c]));
    }
    for current in (0..blocks[0].len()).map(|index| blocks.map(|stream| &stream[index])) {
        let before = (abef, cdgh);
        // The last 16 words of each stream's message schedule, four to a register.
        let mut words = [[_mm_setzero_si128(); 4]; N];
        // This is a macro so that the 16 steps are unrolled, and `words` stays in registers.
        macro_rules! four_rounds {
            ($($step:literal)*) => {$(
                for stream in 0..N {
                    let [oldest, older, newer, newest] = words[stream];
                    let next = match current[stream].as_chunks().0.get($step) {
                        Some(bytes) => big_endian_words(bytes),
                        None => {
                            let partial = _mm_sha256msg1_epu32(oldest, older);
                            _mm_sha256msg2_epu32(_mm_add_epi32(partial, _mm_alignr_epi8::<4>(newest, newer)), newest)
                        }
                    };
                    words[stream] = [older, newer, newest, next];
                    let sums = _mm_add_epi32(next, to_lanes(ROUND_CONSTANTS[$step]));
                    cdgh[stream] = _mm_sha256rnds2_epu32(cdgh[stream], abef[stream], sums);
                    abef[stream] = _mm_sha256rnds2_epu32(abef[stream], cdgh[stream], _mm_shuffle_epi32::<0x0e>(sums));
                }
            )*};
        }
        four_rounds!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
        for stream in 0..N {
            abef[stream] = _mm_add_epi32(abef[stream], before.0[stream]);
            cdgh[stream] = _mm_add_epi32(cdgh[stream], before.1[stream]);
        }
    }
    for stream in 0..N {
        let ([f, e, b, a], [h, g, d, c]) = (from_lanes(abef[stream]), from_lanes(cdgh[stream]));
        *states[stream] = [a, b, c, d, e, f, g, h];
    }
}

#[target_feature(enable = "sse4.1")]
fn big_endian_words(bytes: &[u8; 16]) -> __m128i {
    let value = u128::from_le_bytes(*bytes);
    let swap_bytes = to_lanes([0x00010203, 0x04050607, 0x08090a0b, 0x0c0d0e0f]);
    _mm_shuffle_epi8(_mm_set_epi64x((value >> 64) as i64, value as i64), swap_bytes)
}

#[target_feature(enable = "sse4.1")]
fn to_lanes([first, second, third, fourth]: [u32; 4]) -> __m128i {
    _mm_setr_epi32(first as i32, second as i32, third as i32, fourth as i32)
}

#[target_feature(enable = "sse4.1")]
fn from_lanes(lanes: __m128i) -> [u32; 4] {
    let (low, high) = (_mm_extract_epi64::<0>(lanes), _mm_extract_epi64::<1>(lanes));
    [low as u32, (low >> 32) as u32, high as u32, (high >> 32) as u32]
}
