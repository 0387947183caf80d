import { MOST_NUMBER_BYTES, NumberBuffer } from "../../../src/formats/tabular/number_buffer.ts";
import { scanNumber } from "../../../src/formats/tabular/scan_number.ts";
import { assert, fc } from "../../deps.ts";
import { bytesOf, textOf } from "./support.ts";

const RUNS = { seed: 5, numRuns: 5000 };

/** The value, or undefined where the scanner leaves the number to the general parser. */
function scanned(text) {
  const values = new Float64Array(1);
  const end = scanNumber(bytesOf(`${text}\n`), 0, ".".charCodeAt(0), values, 0);
  return end === text.length ? values[0] : undefined;
}

function printed(add) {
  const buffer = new NumberBuffer(MOST_NUMBER_BYTES);
  add(buffer);
  return textOf(buffer.bytes.subarray(0, buffer.length));
}

const everydayNumbers = fc.tuple(fc.noBias(fc.integer()), fc.integer({ min: 1, max: 1e9 }))
  .map(([numerator, denominator]) => numerator / denominator);

Deno.test("numbers of up to 19 digits are scanned exactly", () => {
  fc.assert(
    fc.property(everydayNumbers, fc.integer({ min: 1, max: 19 }), (value, digits) => {
      fc.pre(Math.abs(value) > 1e-3);
      for (const text of [value.toPrecision(digits), value.toExponential(digits - 1)]) {
        assert.equal(scanned(text), Number(text), text);
      }
    }),
    RUNS,
  );
});

Deno.test("any other digits are scanned exactly or not at all", () => {
  const texts = fc.stringMatching(/^[-+]?\d{0,24}\.\d{1,24}(e[-+]?\d{1,3})?$/);
  const check = (text) => assert.equal(scanned(text) ?? Number(text), Number(text), text);
  fc.assert(fc.property(texts, check), RUNS);
  ["9007199254740993", "9007199254740993.00001", "4503599627370496.5", "-0"].forEach(check);
  for (const text of ["-", ".", "1e", "1e+", "e5", "1.2.3"]) assert.equal(scanned(text), undefined);
});

Deno.test("printed numbers read back, and are as short as JavaScript's", () => {
  const values = fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    everydayNumbers,
    fc.integer().map((units) => units / 1000),
  );
  fc.assert(
    fc.property(values, fc.nat(15), (value, guess) => {
      const text = printed((buffer) => buffer.addShortest(value, guess));
      assert.equal(Number(text), value);
      if (Math.abs(value) >= 1e-6) assert.equal(text, String(value));
      const single = Math.fround(value % 1e30);
      assert.equal(Math.fround(Number(printed((buffer) => buffer.addSingle(single)))), single);
    }),
    RUNS,
  );
});

Deno.test("fixed decimals round as printf does", () => {
  const cases = [
    [0.125, 2, "0.12"],
    [0.375, 2, "0.38"],
    [2.5, 0, "2"],
    [1.005, 2, "1.00"],
    [-0.0001, 3, "-0.000"],
    [5403547.501, 9, "5403547.501000000"],
    [1e22, 1, "10000000000000000000000.0"],
  ];
  for (const [value, decimals, text] of cases) {
    assert.equal(printed((buffer) => buffer.addFixed(value, decimals)), text);
  }
});
