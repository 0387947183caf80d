/** The pieces end to end. A single piece is returned as it is. */
export function concatenate(pieces: readonly Uint8Array[]): Uint8Array {
  if (pieces.length === 1) return pieces[0];
  const whole = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let filled = 0;
  for (const piece of pieces) {
    whole.set(piece, filled);
    filled += piece.length;
  }
  return whole;
}

/** A new array of them all, which has its buffer to itself. */
export function joinArrays<Joined extends ArrayBufferView>(
  type: new (buffer: ArrayBuffer) => Joined,
  arrays: readonly ArrayBufferView[],
): Joined {
  return new type(concatenate([new Uint8Array(0), ...arrays.map(bytesOf)]).buffer as ArrayBuffer);
}

export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** The same memory as 32-bit words. */
export function wordsOf(array: ArrayBufferView): Int32Array {
  return new Int32Array(array.buffer, array.byteOffset, array.byteLength / 4);
}

/** Gives an array's memory back at once, for the next to use; the collector would let it pile up. */
export function freeNow({ buffer }: ArrayBufferView): void {
  (buffer as ArrayBuffer).transfer(0);
}
