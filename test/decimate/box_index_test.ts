import { BoxIndex } from "../../src/kernel/box_index.ts";
import { squaredGap } from "../../src/kernel/box.ts";
import { assert, fc } from "../deps.ts";

Deno.test("the box index finds the nearest boxes, and of equally near ones the first", () => {
  const triple = (most) => fc.array(fc.nat(most), { minLength: 3, maxLength: 3 });
  const box = fc.tuple(triple(12), triple(3))
    .map(([low, size]) => [...low, ...low.map((value, axis) => value + size[axis])]);
  const property = fc.property(
    fc.array(box, { maxLength: 70, size: "max" }),
    box,
    fc.constantFrom(0, 2, 5, Infinity),
    fc.constantFrom(1, 4, Infinity),
    (boxes, from, distance, most) => {
      const gapTo = (index) => Math.sqrt(squaredGap(from, boxes[index]));
      const expected = [...boxes.keys()].filter((index) => gapTo(index) <= distance)
        .sort((a, b) => gapTo(a) - gapTo(b)).slice(0, most);
      assert.deepEqual(new BoxIndex(boxes).near(from, distance, most), expected);
    },
  );
  fc.assert(property, { seed: 5, numRuns: 300 });
});
