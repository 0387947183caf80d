/** Reads a COPC with npm's `copc`, apart from the code under test, and checks its promises. */
import { assert, loadCopcReader } from "../../deps.ts";
import { distancesTo, join } from "../../support/clouds.ts";

/** `levels` holds X, Y and Z columns for each depth. Fails if a point lies outside its node. */
export async function readOctree(path) {
  const { Bounds, Copc, Key } = await loadCopcReader();
  const bytes = Deno.readFileSync(path);
  const get = (start, end) => Promise.resolve(bytes.slice(start, end));
  const copc = await Copc.create(get);
  const pages = [copc.info.rootHierarchyPage];
  const nodes = {};
  for (const page of pages) {
    const listed = await Copc.loadHierarchyPage(get, page);
    Object.assign(nodes, listed.nodes);
    pages.push(...Object.values(listed.pages));
  }
  const levels = [];
  for (const [name, node] of Object.entries(nodes)) {
    const key = Key.parse(name);
    assert.ok(key[0] === 0 || Key.toString(Key.up(key)) in nodes, `${name} has no parent`);
    const level = levels[key[0]] ??= { X: [], Y: [], Z: [] };
    if (node.pointCount === 0) continue;
    const bounds = Bounds.stepTo(copc.info.cube, key);
    const view = await Copc.loadPointDataView(get, copc, node);
    Object.keys(level).forEach((axis, index) => {
      const valueOf = view.getter(axis);
      for (let point = 0; point < node.pointCount; point++) {
        const value = valueOf(point);
        if (!(value > bounds[index] && value < bounds[index + 3])) {
          assert.fail(`${axis} = ${value} is not inside node ${name}, ${bounds}`);
        }
        level[axis].push(value);
      }
    });
  }
  assert.equal(levels.reduce((sum, { X }) => sum + X.length, 0), copc.header.pointCount);
  return { ...copc, nodes, pages, levels };
}

/** Down to each depth but the last, no two points are closer than its spacing, nor a hole wider. */
export function assertEvenLevels({ levels, info }) {
  const rounding = 1e-5;
  for (let depth = 0; depth < levels.length - 1; depth++) {
    const spacing = info.spacing / 2 ** depth;
    const [sample, rest] = [join(...levels.slice(0, depth + 1)), join(...levels.slice(depth + 1))];
    const gap = distancesTo(rest, sample).reduce((a, b) => Math.max(a, b));
    assert.ok(gap < spacing * (1 + rounding), `depth ${depth}: a hole of ${gap / spacing}`);
    if (sample.X.length < 2) continue;
    const min = distancesTo(sample, sample, 2).reduce((a, b) => Math.min(a, b));
    assert.ok(min > spacing * (1 - rounding), `depth ${depth}: a pair at ${min / spacing}`);
  }
}
