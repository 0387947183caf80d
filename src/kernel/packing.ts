/** Packs rows of 32-bit words to about half their size: see `assembly/packing.ts`. */
import { PACKING } from "./built/packing.ts";
import { instantiate } from "./wasm.ts";

export const MOST_PLAIN_BYTES = 1 << 16;
const MOST_PACK_BYTES = 4096;

interface Exports extends Record<"PLAIN" | "PACKED", WebAssembly.Global> {
  readonly memory: WebAssembly.Memory;
  bestStride(length: number): number;
  pack(start: number, end: number, stride: number, room: number): number;
  unpack(): number;
}

let loaded: { module: Exports; plain: Uint8Array; packed: Uint8Array } | undefined;

function load(): NonNullable<typeof loaded> {
  if (loaded) return loaded;
  const module = instantiate<Exports>(PACKING);
  const [plain, packed] = [module.PLAIN, module.PACKED]
    .map(({ value }) => new Uint8Array(module.memory.buffer, value));
  return loaded = { module, plain, packed };
}

/**
 * Cuts the `length` bytes that `fill` provides into packs of at most `room` bytes, 4096 or less.
 * `take` gets each, and where its bytes began; it must copy what it keeps.
 */
export function packBytes(
  length: number,
  room: number,
  fill: (plain: Uint8Array) => void,
  take: (pack: Uint8Array, start: number) => void,
): void {
  const { module, plain, packed } = load();
  fill(plain.subarray(0, length));
  // The last group is filled up with zeros, so that no pack depends on an earlier call.
  plain.fill(0, length, length + 16);
  const stride = module.bestStride(length);
  for (let start = 0; start < length; start += packed[1] | packed[2] << 8) {
    take(packed.subarray(0, module.pack(start, length, stride, room)), start);
  }
}

/** Where a pack must be put for `unpackBytes`. */
export function roomForPack(): Uint8Array {
  return load().packed.subarray(0, MOST_PACK_BYTES);
}

/** The result lasts until the next call of this or `packBytes`. */
export function unpackBytes(): Uint8Array {
  const { module, plain } = load();
  return plain.subarray(0, module.unpack());
}
