/**
 * Packs 32-bit words to about half, at the speed of copying them. Each word is stored as its
 * difference from the one a row earlier, in 1 to 4 bytes; a byte before every four gives their
 * lengths. A *pack* stands alone: its stride in words, the number of bytes that it holds, the groups.
 */

const MOST_PLAIN = 1 << 16, MOST_PACKED = 4096, HEADER = 3;
const LEAST_STRIDE = 4, MOST_STRIDE = 16;

// A row of zeros lies before the plain bytes, and a vector to spare after both.
export const PLAIN: usize = memory.data(4 * MOST_STRIDE + MOST_PLAIN + 16, 16) + 4 * MOST_STRIDE;
export const PACKED: usize = memory.data(MOST_PACKED + 32, 16);

/** By a group's lengths: the shuffles that pack and unpack it, and its size. */
const PACKING = memory.data(16 * 256, 16), UNPACKING = memory.data(16 * 256, 16);
const SIZES = memory.data(256);
for (let lengths = 0; lengths < 256; lengths++) {
  let size = 0;
  for (let byte = 0; byte < 16; byte++) {
    const isUsed = (byte & 3) <= (lengths >> 2 * (byte >> 2) & 3);
    store<u8>(UNPACKING + 16 * lengths + byte, isUsed ? size : 255);
    if (isUsed) store<u8>(PACKING + 16 * lengths + size++, byte);
  }
  store<u8>(SIZES + lengths, size);
}

/** Small differences of either sign become small numbers. */
function differences(at: usize, stride: i32): v128 {
  const signed = i32x4.sub(v128.load(at), v128.load(at - 4 * stride));
  return v128.xor(i32x4.shl(signed, 1), i32x4.shr_s(signed, 31));
}

function lengthsOf(words: v128): i32 {
  let extra = i32x4.splat(3);
  extra = i32x4.add(extra, i32x4.eq(i32x4.shr_u(words, 8), i32x4.splat(0)));
  extra = i32x4.add(extra, i32x4.eq(i32x4.shr_u(words, 16), i32x4.splat(0)));
  extra = i32x4.add(extra, i32x4.eq(i32x4.shr_u(words, 24), i32x4.splat(0)));
  const bytes = i32x4.extract_lane(v128.swizzle(extra, i32x4.splat(0x0c080400)), 0);
  return bytes * 0x01041040 >>> 24;
}

/** The stride at which the middle of so many plain bytes packs best. */
export function bestStride(length: i32): i32 {
  let best = LEAST_STRIDE, leastSize = i32.MAX_VALUE;
  const first = PLAIN + (length >> 1 & ~15);
  for (let stride = LEAST_STRIDE; stride <= MOST_STRIDE && length > 2048; stride++) {
    let size = 0;
    for (let at = first; at < first + 1024; at += 16) {
      size += load<u8>(SIZES + lengthsOf(differences(at, stride)));
    }
    if (size < leastSize) best = stride, leastSize = size;
  }
  return best;
}

/**
 * Packs the plain bytes from `start` toward `end`, as many as fit in `room`, and returns the pack's
 * size. It zeroes the row before `start`.
 */
export function pack(start: i32, end: i32, stride: i32, room: i32): i32 {
  memory.fill(PLAIN + start - 4 * stride, 0, 4 * stride);
  let from = start, size = HEADER;
  for (; from < end && size + 17 <= room; from += 16) {
    const words = inline.always(differences(PLAIN + from, stride));
    const lengths = inline.always(lengthsOf(words));
    store<u8>(PACKED + size, lengths);
    v128.store(PACKED + size + 1, v128.swizzle(words, v128.load(PACKING + 16 * lengths)));
    size += 1 + load<u8>(SIZES + lengths);
  }
  store<u8>(PACKED, stride);
  store<u16>(PACKED + 1, min(from, end) - start);
  return size;
}

/** Unpacks to the start of the plain bytes, and returns their number. */
export function unpack(): i32 {
  const stride: i32 = min(MOST_STRIDE, load<u8>(PACKED)), length: i32 = load<u16>(PACKED + 1);
  for (let to = PLAIN, from = PACKED + HEADER; to < PLAIN + length; to += 16) {
    const lengths: i32 = load<u8>(from);
    const words = v128.swizzle(v128.load(from + 1), v128.load(UNPACKING + 16 * lengths));
    const signed = v128.xor(i32x4.shr_u(words, 1), i32x4.shr_s(i32x4.shl(words, 31), 31));
    v128.store(to, i32x4.add(signed, v128.load(to - 4 * stride)));
    from += 1 + load<u8>(SIZES + lengths);
  }
  return length;
}
