/** The import graph has no circle, and follows the direction of docs/internals/method.md. */
import { dirname, join } from "../src/deps.ts";
import { assert } from "./deps.ts";
import { ROOT } from "./support/environment.ts";

/** A folder may import from those on later lines only. */
const LEVELS = [
  ["plugin/python"],
  ["mod.ts"],
  ["src/cli"],
  ["src/cluster"],
  ["src/library", "plugin", "src/quality"],
  ["src/transfer"],
  ["src/pipeline", "src/decimate"],
  ["src/delivery"],
  ["src/formats", "src/store"],
  ["src/remote"],
  ["src/kernel", "src/duckdb", "src/workers"],
  ["src/crs"],
  ["src/cloud"],
  ["src/deps.ts", "src/version.ts"],
];
/** Within the engine, a folder of steps may import from those before it, and from what they share. */
const PHASES = [
  "emit",
  "tolerance",
  "pulses",
  "density",
  "prefer",
  "holes",
  "darts",
  "eliminate",
  "noise",
  "ingest",
  "survey",
  "passes",
  "blocks",
  "source",
]
  .map((phase) => [`src/decimate/${phase}`]);

function filesIn(folder) {
  return [...Deno.readDirSync(join(ROOT, folder))].flatMap(({ name, isDirectory }) =>
    isDirectory ? filesIn(`${folder}/${name}`) : name.endsWith(".ts") ? [`${folder}/${name}`] : []
  );
}

const graph = new Map(["mod.ts", ...filesIn("src"), ...filesIn("plugin")].map((file) => {
  const found = Deno.readTextFileSync(join(ROOT, file)).matchAll(
    /(?:from |import[( ])"(\.[^"]+)"/g,
  );
  return [file, [...found].map(([, path]) => join(dirname(file), path))];
}));

function placeOf(file, levels) {
  const holds = (folder) => file === folder || file.startsWith(`${folder}/`);
  const level = levels.findIndex((folders) => folders.some(holds));
  return { level, folder: levels[level]?.find(holds) };
}

function importsAgainst(levels) {
  return [...graph].flatMap(([file, imports]) =>
    imports.filter((other) => {
      const [from, to] = [placeOf(file, levels), placeOf(other, levels)];
      return from.folder && to.folder && from.folder !== to.folder && to.level <= from.level;
    }).map((other) => `${file} imports ${other}`)
  );
}

Deno.test("no file imports itself, however indirectly", () => {
  const cleared = new Set();
  const visit = (file, trail) => {
    assert.ok(!trail.includes(file), [...trail.slice(trail.indexOf(file)), file].join(" → "));
    if (cleared.has(file)) return;
    for (const other of graph.get(file) ?? []) visit(other, [...trail, file]);
    cleared.add(file);
  };
  for (const file of graph.keys()) visit(file, []);
  assert.ok(cleared.size > 100);
});

Deno.test("imports point one way", () => {
  assert.deepEqual([...graph.keys()].filter((file) => !placeOf(file, LEVELS).folder), []);
  assert.deepEqual([...importsAgainst(LEVELS), ...importsAgainst(PHASES)], []);
});
