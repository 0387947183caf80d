import { PointBatch } from "../../src/cloud/batch.ts";
import { UsageError } from "../../src/cloud/errors.ts";
import { compileCondition } from "../../src/cloud/expression/compile.ts";
import { assert } from "../deps.ts";

const batch = PointBatch.fromColumns({
  X: Float64Array.of(-2.5, 0, 1, NaN),
  Classification: Uint8Array.of(2, 2, 7, 0),
  Amplitude: Float32Array.of(0, 1, 2, 3),
});
const passes = (text) => compileCondition(text, batch.layout.fields)(batch).join("");

Deno.test("expressions follow PDAL's precedence and functions", () => {
  const expected = {
    "classification == 2": "1100",
    "X != 0": "1011",
    "X >= 0 && X <= 1": "0110",
    "X < 0 || X > 0 && Classification == 2": "1000",
    "(X < 0 || X > 0) && Classification == 7": "0010",
    "!X > 0 && Amplitude < 3": "1100",
    "1 + Amplitude * 2 == 5": "0010",
    "(1 + Amplitude) * 2 == 4": "0100",
    "8 - Amplitude - 1 == 4": "0001",
    "-X * 2 == 5e0": "1000",
    "1 / X > .5": "0010",
    "round(X) == -3 || sqrt(abs(X)) == 1": "1010",
    "isnan(X)": "0001",
    "X > lowest() && !ismax(X)": "1110",
  };
  for (const [text, mask] of Object.entries(expected)) assert.equal(passes(text), mask, text);
});

Deno.test("a mistake in an expression is placed and explained", () => {
  const expected = {
    "Clasification == 2": /character 1 .*did you mean "Classification"/,
    "amplitude > 1": /did you mean "Amplitude"/,
    "X = 2": /unexpected "=" at character 3 .*did you mean "=="/,
    "X > 1 and X < 2": /did you mean "&&"/,
    "(X > 1": /expected "\)" at the end/,
    "X >": /expected a number or a dimension at the end/,
    "": /at the end/,
    "X + 1": /expected a condition/,
    "0 < X < 1": /expected a number, not a condition/,
    "sqr(X) > 1": /unknown function sqr .*did you mean "sqrt"/,
    "constructor(X) > 1": /unknown function/,
    "Deno.exit(3)": /unknown dimension Deno/,
    ["(".repeat(5000)]: /too much nesting/,
    ["X > 1 || ".repeat(5000)]: /10000 parts at most/,
  };
  for (const [text, message] of Object.entries(expected)) {
    assert.throws(() => passes(text), UsageError);
    assert.throws(() => passes(text), message);
  }
});
