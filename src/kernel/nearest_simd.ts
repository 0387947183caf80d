/**
 * A WebAssembly SIMD kernel that picks, for four places at once, the nearest of some candidates.
 * It keeps a sorted list for each place in vector registers and inserts by minimum and maximum,
 * so it never branches on a distance. The list's length must be known to unroll that, which is why
 * the module is assembled here, when first needed, rather than compiled ahead.
 */

const INDEX_BITS = 9;
export const MOST_CANDIDATES = 1 << INDEX_BITS;
/** A *key* is the bits of a squared distance as a float, ending in the candidate's index. */
export const INDEX_MASK = MOST_CANDIDATES - 1;
export const LANES = 4;

const VECTOR_BYTES = 16;
const PLACES_AT = MOST_CANDIDATES * VECTOR_BYTES;
const KEYS_AT = PLACES_AT + 3 * VECTOR_BYTES;

export interface NearestKernel {
  /** Input: x, y, z and a reserved fourth number for each candidate. */
  readonly candidates: Float32Array;
  /** Input: the four x, then the four y, then the four z. */
  readonly places: Float32Array;
  /** Output: `keys[LANES * n + lane]` is the n-th nearest for a place. Unused ones are huge. */
  readonly keys: Int32Array;
  /** Needs at least one candidate. */
  select(candidateCount: number): void;
}

const kernels = new Map<number, NearestKernel>();

/** The thread's kernel for lists of this length. */
export function nearestKernel(length: number): NearestKernel {
  if (!kernels.has(length)) {
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(assemble(length)));
    const { buffer } = exports.memory as WebAssembly.Memory;
    const words = new Int32Array(buffer);
    for (let index = 0; index < MOST_CANDIDATES; index++) words[LANES * index + 3] = index;
    kernels.set(length, {
      candidates: new Float32Array(buffer, 0, LANES * MOST_CANDIDATES),
      places: new Float32Array(buffer, PLACES_AT, 3 * LANES),
      keys: new Int32Array(buffer, KEYS_AT, LANES * length),
      select: exports.select as (candidateCount: number) => void,
    });
  }
  return kernels.get(length)!;
}

type Code = number | Code[];

function unsigned(value: number): Code {
  return value < 0x80 ? value : [(value & 0x7f) | 0x80, unsigned(value >>> 7)];
}

function signed(value: number): Code {
  return value >= -0x40 && value < 0x40
    ? value & 0x7f
    : [(value & 0x7f) | 0x80, signed(value >> 7)];
}

const flatten = (code: Code): number[] => typeof code === "number" ? [code] : code.flatMap(flatten);
const sized = (...code: Code[]): Code => [unsigned(flatten(code).length), code];
const list = (...items: Code[]): Code => [items.length, items];
const name = (text: string): Code => sized([...new TextEncoder().encode(text)]);

const get = (local: number): Code => [0x20, unsigned(local)];
const set = (local: number, value: Code): Code => [value, 0x21, unsigned(local)];
const integer = (value: number): Code => [0x41, signed(value)];
const addIntegers = (a: Code, b: Code): Code => [a, b, 0x6a];
const repeatWhile = (
  body: Code,
  condition: Code,
): Code => [0x03, 0x40, body, condition, 0x0d, 0, 0x0b];

const vectorOp =
  (opcode: number) => (...operands: Code[]): Code => [operands, 0xfd, unsigned(opcode)];
const splat = vectorOp(17);
const and = vectorOp(78);
const or = vectorOp(80);
const lower = vectorOp(182);
const higher = vectorOp(184);
const add = vectorOp(228);
const subtract = vectorOp(229);
const multiply = vectorOp(230);
const load = (at: number): Code => [vectorOp(0)(integer(0)), 4, unsigned(at)];
const loadSplat = (base: Code, at: number): Code => [vectorOp(9)(base), 2, unsigned(at)];
const store = (at: number, value: Code): Code => [vectorOp(11)(integer(0), value), 4, unsigned(at)];

function selectBody(length: number): Code {
  const [remaining, cursor, difference, key, firstOfList] = [0, 1, 2, 3, 4];
  const places = Array.from({ length }, (_, place) => place);
  const listed = (place: number): Code => get(firstOfList + place);
  const square = (axis: number): Code => [
    set(
      difference,
      subtract(loadSplat(get(cursor), 4 * axis), load(PLACES_AT + VECTOR_BYTES * axis)),
    ),
    multiply(get(difference), get(difference)),
  ];
  const squaredDistance = add(add(square(0), square(1)), square(2));
  const insertKey = places.toReversed().map((place) =>
    set(
      firstOfList + place,
      lower(listed(place), place === 0 ? get(key) : higher(listed(place - 1), get(key))),
    )
  );
  return [
    places.map((place) => set(firstOfList + place, splat(integer(0x7f000000)))),
    repeatWhile([
      set(key, or(and(squaredDistance, splat(integer(~INDEX_MASK))), loadSplat(get(cursor), 12))),
      insertKey,
      set(cursor, addIntegers(get(cursor), integer(VECTOR_BYTES))),
      set(remaining, addIntegers(get(remaining), integer(-1))),
    ], get(remaining)),
    places.map((place) => store(KEYS_AT + VECTOR_BYTES * place, listed(place))),
  ];
}

function assemble(length: number): Uint8Array<ArrayBuffer> {
  const [int32, vector, functionType, end] = [0x7f, 0x7b, 0x60, 0x0b];
  const header = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
  const types = [1, sized(list([functionType, list(int32), list()]))];
  const functions = [3, sized(list(0))];
  const onePageOfMemory = [5, sized(list([1, 1, 1]))];
  const exports = [7, sized(list([name("select"), 0, 0], [name("memory"), 2, 0]))];
  const locals = list([1, int32], [unsigned(2 + length), vector]);
  const bodies = [10, sized(list(sized(locals, selectBody(length), end)))];
  return Uint8Array.from(flatten([header, types, functions, onePageOfMemory, exports, bodies]));
}
