import { measureQuality } from "../../src/quality/measures.ts";
import { readPositions, selectPositions } from "../../src/quality/positions.ts";
import { simulateScan } from "../../src/quality/simulator.ts";
import { throwDarts } from "../bench/rivals/darts.ts";
import { assert } from "../deps.ts";
import { runCommand, scratchFolder } from "../support/environment.ts";
import { CHROMIUM, inspectPage } from "./chromium.ts";
import { assertNear, cloudOf, report, squareLattice, write } from "./support.ts";

const scan = simulateScan({ scene: "cube", points: 8000, normals: false });

Deno.test("report gives the figures of files in different formats", async () => {
  using scratch = scratchFolder();
  const source = await readPositions(scan);
  const kept = selectPositions(source, throwDarts(source, 0.6));
  const files = [
    await write(scratch.path("scan.las"), scan),
    await write(scratch.path("thin.ply"), cloudOf(kept)),
  ];
  const figures = JSON.parse(await report([...files, "--json"]));
  assertNear(figures, { ...measureQuality(source, kept), input: 8000 }, 1e-3);
  assert.deepEqual([figures.subset, figures.sampled], [true, false]);
  assert.match(await report(files), /of 8,000 points kept.*\n +min +0\.6/);

  const warnings = [];
  await report(files.toReversed(), { onWarning: (warning) => warnings.push(warning) });
  assert.match(warnings.join(), /the original comes first/);
});

Deno.test("empty, tiny and coincident clouds get a page and null figures", async () => {
  using scratch = scratchFolder();
  const clouds = {
    none: new Float64Array(0),
    one: squareLattice(1, 1),
    four: squareLattice(2, 1),
    heap: new Float64Array(3 * 50),
  };
  for (const [name, positions] of Object.entries(clouds)) {
    await write(scratch.path(`${name}.ply`), cloudOf(positions));
  }
  const pairs = ["none none", "four none", "none one", "one one", "four four", "heap heap"];
  for (const pair of pairs.flatMap((pair) => [`${pair} 3d`, `${pair} 2d`])) {
    const names = pair.split(" "), distance = names.pop();
    const files = names.map((name) => scratch.path(`${name}.ply`));
    const figures = JSON.parse(
      await report([...files, "--json", "-o", scratch.path("page.html"), "--distance", distance]),
    );
    assert.deepEqual([figures.count, figures.density], [clouds[names[1]].length / 3, null]);
    const page = Deno.readTextFileSync(scratch.path("page.html")).replaceAll(/base64,[^"]*/g, "");
    assert.doesNotMatch(
      page + await report([...files, "--distance", distance]),
      /NaN|Infinity|∞|undefined/,
      pair,
    );
  }
});

Deno.test("a refused or failed report leaves every file as it was", async () => {
  using scratch = scratchFolder();
  const input = await write(scratch.path("scan.las"), scan);
  const [link, page, absent] = ["link.html", "page.html", "absent.las"].map((name) =>
    scratch.path(name)
  );
  Deno.symlinkSync(input, link);
  Deno.writeTextFileSync(page, "earlier");
  const bytes = Deno.readFileSync(input);
  for (
    const [args, message] of [
      [[input], /needs two files/],
      [[input, input, "-o", link], /would replace the input/],
      [[input, input, "-o", page, "--store", page], /would replace the input/],
      [[input, input, "-o", absent], /not a point file/],
      [[input, input, "-o", scratch.path("no", "page.html")], /cannot write .*page\.html/],
      [[input, absent, "-o", page], /cannot read .*absent\.las/],
      [[input, input, "-o", page, "--store", scratch.path("absent.duckdb")], /absent\.duckdb/],
    ]
  ) await assert.rejects(report(args), message);
  const signal = AbortSignal.abort();
  await assert.rejects(report([input, input, "-o", page], { signal }), { name: "AbortError" });
  assert.deepEqual(scratch.names(), ["link.html", "page.html", "scan.las"]);
  assert.deepEqual([Deno.readFileSync(input), Deno.readTextFileSync(page)], [bytes, "earlier"]);
});

/** Thins a scan with the command, and reports on the result and its store in page.html. */
async function thinAndReport(scratch, inputName) {
  const input = await write(scratch.path(inputName), scan);
  const [output, page] = [scratch.path("thin.las"), scratch.path("page.html")];
  const store = ["--store", scratch.path("run.duckdb")];
  const thinned = await runCommand(["thin", input, "-o", output, "--count", "800", ...store]);
  assert.equal(thinned.code, 0, thinned.stderr);
  const reported = await runCommand(["report", input, output, "-o", page, "--json", ...store]);
  assert.equal(reported.code, 0, reported.stderr);
  return JSON.parse(reported.stdout);
}

Deno.test("a store adds its rounds, which end at the result's count", async () => {
  using scratch = scratchFolder();
  const { count, subset, rounds } = await thinAndReport(scratch, "scan.las");
  assert.deepEqual([count, subset, rounds.at(-1).remaining], [800, true, 800]);
});

Deno.test("the page shows its pictures and charts in Chromium", { ignore: !CHROMIUM }, async () => {
  using scratch = scratchFolder();
  const name = `<img src=x> & "scan's".las`;
  await thinAndReport(scratch, name);
  const seen = await inspectPage(scratch.folder, "page.html", (page) => {
    const all = (selector) => [...page.querySelectorAll(selector)];
    const shown = () => all("img").filter((image) => image.offsetWidth > 0).map(({ alt }) => alt);
    const atFirst = shown();
    all("label").find((label) => label.textContent === "Plan").click();
    return {
      atFirst,
      afterClick: shown(),
      text: page.body.innerText,
      headings: all("h2").map((heading) => heading.textContent),
      decoded: all("img").map((image) => image.naturalWidth > 0),
      outside: all("script, link, [href], [src]:not([src^='data:'])").length,
      charts: all(".chart").length,
      bands: all(".chart :is(.outer, .middle, .inner)").map((band) => band.getBBox().height),
      overflows: page.documentElement.scrollWidth > page.documentElement.clientWidth,
    };
  });
  const headings = [
    "Fidelity",
    "Evenness",
    "Density",
    "Close-up",
    "Spacing",
    "Neighbours against area",
    "Convergence",
  ];
  assert.deepEqual(seen.headings, headings);
  assert.deepEqual(seen.atFirst, [
    "Deviation: Oblique",
    "Deviation: Side",
    "Deviation: Plan",
    "Before: Oblique",
    "After: Oblique",
    "A random pick of as many: Oblique",
    "Before: Typical",
    "After: Typical",
    "A random pick of as many: Typical",
  ]);
  assert.deepEqual(seen.afterClick.slice(3, 5), ["Before: Plan", "After: Plan"]);
  assert.deepEqual(seen.decoded, Array(21).fill(true));
  assert.deepEqual([seen.outside, seen.charts, seen.overflows], [0, 3, false]);
  assert(seen.bands[0] > seen.bands[1] && seen.bands[1] > seen.bands[2] && seen.bands[2] > 0);
  assert(seen.text.includes(name) && seen.text.includes("800 of 8,000 points kept"));
  assert.match(seen.text, /This is a Poisson-disk set/);
});
