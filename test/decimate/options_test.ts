import { UsageError } from "../../mod.ts";
import { parseOptions } from "../../src/decimate/options.ts";
import { assert } from "../deps.ts";

Deno.test("a count with a separator of thousands is refused, and other spellings are not", () => {
  for (const count of ["1.000", "1,000", "250.000", "1.000.000", "1 000"]) {
    assert.throws(() => parseOptions({ count }), UsageError, count);
  }
  for (const count of [1000, "1000", "1e3", "1000.0", "1000.000"]) {
    assert.equal(parseOptions({ count }).count, 1000);
  }
});

Deno.test("a ratio can be a percentage", () => {
  const ratios = ["10%", "7 %", "0.5%", "100%", "0.25"].map((ratio) =>
    parseOptions({ ratio }).ratio
  );
  assert.deepEqual(ratios, [0.1, 0.07, 0.005, 1, 0.25]);
  for (const ratio of ["0%", "101%", "%", "1.2.3%", "10"]) {
    assert.throws(() => parseOptions({ ratio }), UsageError, ratio);
  }
});
