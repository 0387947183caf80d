/** Writers that the installed PDAL runs keep the positions that they are given, or warn. */
import { assert } from "../deps.ts";
import { lasBytes, recordsAt } from "../formats/las/support.ts";
import { hasPdal } from "../support/environment.ts";
import { workspace } from "./support.ts";

const withPdal = (name, test) => Deno.test(name, { ignore: !hasPdal }, test);
const TABLES = {
  utm: [[512_345.6781, 5_403_210.9873, 401.2345], [542_345.6782, 5_403_219.1234, 402.0001]],
  degrees: [[2.12345678, 41.87654321, 10.5], [2.12345987, 41.87654012, 11.25]],
  room: [[1.125, 2.5, 0.25], [3.001, -2.002, 1.003]],
};
const save = (space, name) =>
  Deno.writeTextFileSync(space.path(`${name}.csv`), ["X,Y,Z", ...TABLES[name]].join("\n"));

/** A URL sends any writer to PDAL. */
const inPdal = (space, type, name, options) => ({
  type: `writers.${type}`,
  filename: `file://${space.path(name)}`,
  ...options,
});
const WRITERS = [
  ["text", "b.csv"],
  ["pcd", "c.pcd", { keep_unspecified: false }],
  ["pcd", "d.pcd", { order: "Y,X" }],
  ["ply", "e.ply", { storage_mode: "ascii" }],
  ["ply", "f.ply"],
  ["las", "g.las", { forward: "all" }],
];

withPdal("PDAL's writers keep every decimal of the positions", async () => {
  using space = await workspace();
  for (const [name, points] of Object.entries(TABLES)) {
    save(space, name);
    const e57 = { type: "writers.e57", filename: "@a.e57", extra_dims: "Z=double" };
    await space.run([`@${name}.csv`, e57, ...WRITERS.map((writer) => inPdal(space, ...writer))]);
    for (const filename of ["a.e57", ...WRITERS.map(([, name]) => name)]) {
      const { X, Y, Z } = (await space.read(filename)).columns;
      const errors = points.flatMap(([x, y, z], at) => [X[at] - x, Y[at] - y, Z[at] - z]);
      // Floats hold a room's millimetres, and more programs read them.
      const allowed = name === "room" && filename.endsWith(".pcd") ? 2e-7 : 2e-9;
      assert.ok(
        errors.every((error) => Math.abs(error) < allowed),
        `${name} ${filename} ${errors}`,
      );
    }
  }
  assert.match(Deno.readTextFileSync(space.path("c.pcd")), /^SIZE 4 4 4$/m);
});

withPdal("points that PDAL moved get enough decimals, unless the user says how many", async () => {
  using space = await workspace();
  await space.run([
    "@a.las",
    { type: "filters.reprojection", out_srs: "EPSG:4326" },
    inPdal(space, "text", "all.csv", { write_header: false }),
    inPdal(space, "text", "few.csv", { write_header: false, precision: 2 }),
  ]);
  assert.match(Deno.readTextFileSync(space.path("all.csv")), /^3\.\d{9},/);
  assert.match(Deno.readTextFileSync(space.path("few.csv")), /^3\.\d{2},/);
});

withPdal("a format of floats warns only if they are too coarse", async () => {
  using space = await workspace();
  for (const name of ["room", "utm"]) {
    save(space, name);
    await space.run([`@${name}.csv`, `@${name}.bpf`]);
  }
  assert.equal(space.warnings.length, 1);
  assert.match(space.warnings[0], /utm.bpf: it stores 32-bit floats, so positions are rounded by/);
});

withPdal("PDAL's LAS writer takes over no statistics of the input", async () => {
  using space = await workspace();
  const vlrs = [["qgis", 0, "stale"], ["own", 1, "kept"]];
  Deno.writeFileSync(space.path("in.las"), lasBytes({ records: recordsAt(0, [[1, 2, 3]]), vlrs }));
  for (const reader of ["@in.las", { filename: "@in.las", fix_dims: true }]) {
    await space.run([reader, { filename: "@out.las", pdal_metadata: true }]);
    const { details } = (await space.read("out.las")).header.origins[0];
    const userIds = details.vlrs.map(({ userId }) => userId);
    assert.deepEqual([userIds.includes("qgis"), userIds.includes("own")], [false, true]);
  }
});

withPdal(
  "LAS files that PDAL reads keep their grid, or their precision if grids differ",
  async () => {
    using space = await workspace();
    const files = { fine: [1e-4, 512_000], twin: [1e-4, 512_000], coarse: [1e-3, 511_000] };
    for (const [name, [scale, offset]] of Object.entries(files)) {
      const records = recordsAt(0, [[1234, 1, 1]]);
      Deno.writeFileSync(space.path(`${name}.las`), lasBytes({ records, scale, offset }));
    }
    for (const [other, x] of [["twin", 512_000.1234], ["coarse", 511_001.234]]) {
      const readers = ["fine", other].map((name) => ({ filename: `@${name}.las`, fix_dims: true }));
      await space.run([...readers, { filename: "@out.las", pdal_metadata: true }]);
      const { header, columns: { X } } = await space.read("out.las");
      assert.ok(Math.abs(X[0] - 512_000.1234) < 1e-6 && Math.abs(X[1] - x) < 1e-6, `${X}`);
      assert.equal(header.dimensions[0].scale === 1e-4, other === "twin");
    }
  },
);
