/** CRC-32C (Castagnoli), the checksum of an E57 page, computed eight bytes at a step. */

const REVERSED_POLYNOMIAL = 0x82f63b78;

/** Entry `256 * n + byte` is the remainder of that byte followed by `n` zero bytes. */
const REMAINDERS = new Int32Array(8 * 256);
for (let entry = 0; entry < REMAINDERS.length; entry++) {
  let remainder = entry < 256 ? entry : REMAINDERS[entry - 256];
  for (let bit = 0; bit < 8; bit++) {
    remainder = (remainder >>> 1) ^ (remainder & 1 ? REVERSED_POLYNOMIAL : 0);
  }
  REMAINDERS[entry] = remainder;
}

/** The checksum of the bytes from `start` up to, but not including, `end`. */
export function crc32c(bytes: DataView, start: number, end: number): number {
  const table = REMAINDERS;
  let crc = -1;
  let at = start;
  for (; at + 8 <= end; at += 8) {
    const first = crc ^ bytes.getInt32(at, true);
    const second = bytes.getInt32(at + 4, true);
    crc = table[1792 + (first & 255)] ^ table[1536 + ((first >>> 8) & 255)] ^
      table[1280 + ((first >>> 16) & 255)] ^ table[1024 + (first >>> 24)] ^
      table[768 + (second & 255)] ^ table[512 + ((second >>> 8) & 255)] ^
      table[256 + ((second >>> 16) & 255)] ^ table[second >>> 24];
  }
  for (; at < end; at++) crc = (crc >>> 8) ^ table[(crc ^ bytes.getUint8(at)) & 255];
  return ~crc >>> 0;
}
