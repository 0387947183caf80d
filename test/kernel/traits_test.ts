import { writeLab } from "../../src/kernel/color.ts";
import { COLOR_FLOOR, CostTerms, NO_TERMS } from "../../src/kernel/cost_terms.ts";
import { KdTree } from "../../src/kernel/kd_tree.ts";
import { estimateNormals } from "../../src/kernel/normals.ts";
import { preThin } from "../../src/kernel/pre_thin.ts";
import { assert } from "../deps.ts";
import { interleave, makeCloud, pick, unevenPlane } from "../support/clouds.ts";

Deno.test("sRGB converts to the published CIELAB values", () => {
  const lab = new Float32Array(3);
  for (
    const [rgb, expected] of [
      [[255, 255, 255], [100, 0, 0]],
      [[0, 0, 0], [0, 0, 0]],
      [[255, 0, 0], [53.24, 80.09, 67.2]],
      [[0, 0, 255], [32.3, 79.19, -107.86]],
    ]
  ) {
    writeLab(...rgb, 1, lab, 0);
    expected.forEach((value, axis) =>
      assert.ok(Math.abs(lab[axis] - value) < 0.02, `${rgb}: ${lab}`)
    );
  }
});

Deno.test("normals scale a term by their cosine; an unknown one is neutral", () => {
  const traits = Float32Array.of(0, 0, 1, /**/ 0, 0.6, -0.8, /**/ 1, 0, 0, /**/ 0, 0, 0);
  const similarities = (normals) =>
    [0, 1, 2, 3].map((other) =>
      +new CostTerms({ ...NO_TERMS, normals }, traits).similarity(0, other).toFixed(6)
    );
  assert.deepEqual(similarities("signed"), [1, 0, 0, 1]);
  assert.deepEqual(similarities("unsigned"), [1, 0.8, 0, 1]);
});

Deno.test("colour scales a term from 1 down to the floor", () => {
  const terms = new CostTerms(
    { ...NO_TERMS, color: true },
    Float32Array.of(5, 0, 0, 5, 1, 0, 5, 9, 9),
  );
  assert.equal(terms.similarity(0, 0), 1);
  assert.equal(terms.similarity(0, 1), COLOR_FLOOR + (1 - COLOR_FLOOR) * Math.exp(-0.5));
  assert.equal(terms.similarity(0, 2), COLOR_FLOOR);
});

Deno.test("estimated normals stay true up to an edge, and a line has none", () => {
  const corner = makeCloud(
    6000,
    (index, random) => index % 2 ? [random(), random(), 0] : [0, random(), random()],
  );
  const tree = new KdTree(interleave(corner));
  const normals = estimateNormals(tree);
  const nearEdge = [...tree.order.keys()].filter((slot) =>
    corner.X[tree.order[slot]] + corner.Z[tree.order[slot]] < 0.03
  );
  const isTrue = (slot) => Math.abs(normals[3 * slot + (tree.order[slot] % 2 ? 2 : 0)]) > 0.99;
  assert.ok(nearEdge.filter(isTrue).length > 0.8 * nearEdge.length);
  const line = makeCloud(50, (index) => [index, 2 * index, 0]);
  assert.ok(estimateNormals(new KdTree(interleave(line))).every((value) => value === 0));
});

Deno.test("pre-thinning in parts keeps the points that it keeps at once", () => {
  const cloud = unevenPlane(5000);
  const grid = { edge: 0.3, origin: [0.1, 0.2, 0.3], heaviest: 1, terms: NO_TERMS };
  const thin = (ids) => {
    const points = {
      positions: interleave(pick(cloud, ids)),
      ids: Uint32Array.from(ids),
      traits: new Float32Array(),
    };
    return Array.from(preThin(points, grid), (index) => ids[index]);
  };
  const all = [...cloud.X.keys()];
  assert.ok(thin(all).length < 1300);
  assert.deepEqual(thin([...thin(all.slice(0, 1777)), ...thin(all.slice(1777))]), thin(all));
});
