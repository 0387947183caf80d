import { PointBatch, repack } from "../../../src/cloud/batch.ts";
import { dimensionOf, packedLayout } from "../../../src/cloud/layout.ts";
import { mergeHeaders } from "../../../src/cloud/merge.ts";
import { assert } from "../../deps.ts";
import { withText } from "../whole_cloud.ts";

const points = PointBatch.fromColumns({ X: Float64Array.of(1, 2, 3) });
const named = withText(points, "Name", ["Größe €", "", "17"], 11);

Deno.test("text travels with its record", () => {
  const moved = named.withColumn("Y", Uint8Array.of(4, 5, 6)).select([2, 0, 1]).slice(0, 2);
  assert.deepEqual(moved.text("Name"), ["17", "Größe €"]);
  assert.deepEqual([...moved.column("Name")], [17, NaN]);
  assert.deepEqual([moved.text("X"), moved.text("Other")], [["3", "1"], ["", ""]]);
});

Deno.test("text and numbers of one name merge as text", () => {
  const numbered = points.withColumn("Name", Float64Array.of(-1.2345678901234567e-6, NaN, 9));
  const { dimensions } = mergeHeaders(
    [named, numbered].map(({ layout }) => ({
      dimensions: layout.fields.map(dimensionOf),
      origins: [],
    })),
  );
  assert.deepEqual(
    [named, numbered].map((batch) => repack(batch, packedLayout(dimensions)).text("Name")),
    [["Größe €", "", "17"], ["-0.0000012345678901234567", "", "9"]],
  );
});

Deno.test("a text is never cut to fit", () => {
  assert.throws(() => withText(points, "Name", ["a", "b", "€"], 2), /longer than its 2 bytes/);
});
