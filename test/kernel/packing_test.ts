import { packBytes, roomForPack, unpackBytes } from "../../src/kernel/packing.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { assert, fc } from "../deps.ts";

function packsOf(bytes) {
  const packs = [];
  packBytes(
    bytes.length,
    4000,
    (plain) => plain.set(bytes),
    (pack, start) => packs.push([pack.slice(), start]),
  );
  return packs;
}

function walkingRows(count, stride, step, seed) {
  const random = seededRandom(seed), words = new Int32Array(count);
  for (let at = 0; at < count; at++) {
    words[at] = at < stride
      ? 2 ** 32 * random()
      : words[at - stride] + Math.round(step * (random() - 0.5));
  }
  return new Uint8Array(words.buffer);
}

Deno.test("any bytes come back from their packs, in any order", () => {
  const steps = fc.constantFrom(0, 200, 1e5, 2 ** 33);
  const property = fc.property(
    fc.nat(65_536),
    fc.integer({ min: 1, max: 20 }),
    steps,
    fc.nat(),
    (length, stride, step, seed) => {
      const bytes = walkingRows(16_384, stride, step, seed).subarray(0, length);
      const back = new Uint8Array(length);
      for (const [pack, start] of packsOf(bytes).reverse()) {
        assert.ok(pack.length <= 4000);
        roomForPack().set(pack);
        back.set(unpackBytes(), start);
      }
      assert.deepEqual(back, bytes);
    },
  );
  fc.assert(property, { seed: 5, numRuns: 100 });
});

Deno.test("rows of any width that differ little pack to under half", () => {
  for (const stride of [4, 5, 7, 13]) {
    const packs = packsOf(walkingRows(16_000, stride, 400, 1));
    assert.ok(packs.reduce((sum, [pack]) => sum + pack.length, 0) < 0.5 * 64_000);
  }
});
