/**
 * Makes the pictures in docs/images by thinning simulated scans: all, or the sets that are named.
 * The picture of noise needs PDAL on PATH.
 *
 *     deno run -A test/bench/pictures.ts [cube] [noise] [tolerance]
 */
const SETS: Readonly<Record<string, () => Promise<unknown>>> = {
  cube: () => import("./pictures/cube.ts"),
  noise: () => import("./pictures/noise.ts"),
  tolerance: () => import("./pictures/tolerance.ts"),
};

const names = Deno.args.length > 0 ? Deno.args : Object.keys(SETS);
const unknown = names.find((name) => !Object.hasOwn(SETS, name));
if (unknown !== undefined) {
  console.error(`there are no pictures of ${unknown}; choose from ${Object.keys(SETS).join(", ")}`);
  Deno.exit(2);
}
for (const name of names) await SETS[name]();
