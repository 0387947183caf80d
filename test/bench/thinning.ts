/** Whole-process times and memory of `thin`, beside its peers. */
import { fileURLToPath } from "../../src/deps.ts";
import { findOnPath, hasPdal, scratchFolder } from "../support/environment.ts";
import { denoRun, printRace, printTable, race, thinCommand, timeProcess } from "./measure.ts";

const POINTS = 2e7;
/** Dart throwing at this radius keeps about a tenth of the hall. */
const RADIUS = "0.03";
const TENTH = ["--ratio", "0.1"];

const here = (name) => fileURLToPath(new URL(name, import.meta.url));

function pdalSample(input, output) {
  const options = [`--filters.sample.radius=${RADIUS}`, "--writers.las.forward=all"];
  return hasPdal
    ? { "PDAL filters.sample": ["pdal", "translate", input, output, "sample", ...options] }
    : {};
}

export async function peers(inputs) {
  const [las, out] = [await inputs.hall(POINTS), inputs.path("out.las")];
  const commands = {
    ...pdalSample(las, out),
    fast: thinCommand(las, out, ...TENTH),
    paper: thinCommand(las, out, ...TENTH, "--mode", "paper"),
    best: thinCommand(las, out, ...TENTH, "--mode", "best"),
  };
  if (findOnPath("CloudCompare")) {
    // Debian's build reads no LAS.
    const ply = await inputs.converted(las, ".ply", { dims: "X,Y,Z,Red,Green,Blue" });
    commands["CloudCompare, PLY to PLY"] = [
      "CloudCompare",
      ...[
        "-SILENT",
        "-AUTO_SAVE",
        "OFF",
        "-C_EXPORT_FMT",
        "PLY",
        "-O",
        "-GLOBAL_SHIFT",
        "AUTO",
        ply,
      ],
      ...["-SS", "SPATIAL", RADIUS, "-SAVE_CLOUDS", "FILE", inputs.path("out.ply")],
    ];
  }
  const env = { QT_QPA_PLATFORM: "offscreen" };
  printRace("20 million points, LAS to LAS", await race(commands, undefined, { env }));
}

export async function laz(inputs) {
  const [input, out] = [
    await inputs.converted(await inputs.hall(POINTS), ".laz"),
    inputs.path("out.laz"),
  ];
  const commands = { ...pdalSample(input, out), fast: thinCommand(input, out, ...TENTH) };
  printRace("20 million points, LAZ to LAZ", await race(commands));
}

export async function threads(inputs) {
  const cases = [["fast", POINTS, 5], ["paper", POINTS, 3], ["fast", 10 * POINTS, 3]];
  const rows = [];
  for (const [mode, points, repeats] of cases) {
    const command = thinCommand(await inputs.hall(points), inputs.path("out.las"), ...TENTH);
    const on = (count) => [...command, "--mode", mode, "--threads", count];
    const { one, two } = await race({ one: on("1"), two: on("2") }, repeats);
    const speedUp = one.seconds / two.seconds;
    const shares = [2 / speedUp - 1, two.mainCpu / two.cpu];
    rows.push([
      `${mode}, ${points / 1e6} million`,
      ...[one.seconds, two.seconds, speedUp, one.cpu, two.cpu],
      ...shares.flatMap((share) => [share, 1 / (share + (1 - share) / 16)]),
    ]);
  }
  printTable("Threads", [
    ...["", "1 thread", "2 threads", "speed-up", "CPU, 1", "CPU, 2"],
    ...["serial share by Amdahl", "16 cores", "main thread's share", "16 cores"],
  ], rows);
}

export async function phases(inputs) {
  const input = await inputs.hall(POINTS);
  const rows = [];
  for (
    const options of [{}, { mode: "paper" }, { mode: "best" }, { store: "run.duckdb" }, {
      mode: "paper",
      store: "run.duckdb",
    }]
  ) {
    const args = [input, inputs.path("out.las"), JSON.stringify({ ratio: 0.1, ...options })];
    const { seconds, bytesPerPoint } = JSON.parse(
      (await timeProcess(denoRun(here("phases.ts"), ...args))).stdout,
    );
    const sumOf = (pattern) =>
      Object.entries(seconds).reduce((sum, [phase, time]) => sum + time * pattern.test(phase), 0);
    const groups = [
      /start/,
      /survey/,
      /reading/,
      /sorting/,
      /costs/,
      /round/,
      /refining/,
      /writing/,
    ];
    rows.push([
      Object.values({ mode: "fast", ...options }).join(", "),
      ...groups.map(sumOf),
      bytesPerPoint,
    ]);
  }
  const names = ["start", "survey", "ingest", "sort", "costs", "rounds", "refine", "emit"];
  printTable("Seconds by phase, 20 million points", ["", ...names, "disk, bytes a point"], rows);
}

export async function scale(inputs) {
  const out = inputs.path("out.las");
  printRace(
    "Size",
    await race({
      "20 million": thinCommand(await inputs.hall(POINTS), out, ...TENTH),
      "200 million": thinCommand(await inputs.hall(10 * POINTS), out, ...TENTH),
    }),
  );
}

export async function memory(inputs) {
  const [input, out] = [await inputs.hall(POINTS), inputs.path("out.las")];
  using scratch = scratchFolder();
  const store = scratch.path("run.duckdb");
  const small = ["--memory", "512MB"];
  const commands = {
    "ratio 0.1": thinCommand(input, out, ...TENTH),
    ...Object.fromEntries(
      ["0.01", "0.5", "0.9"].map((
        ratio,
      ) => [`ratio ${ratio}`, thinCommand(input, out, "--ratio", ratio)]),
    ),
    "radius 0.03": thinCommand(input, out, "--radius", RADIUS),
    "progressive": thinCommand(input, out, ...TENTH, "--order", "progressive"),
    "a long corridor": thinCommand(await inputs.simulated("corridor", POINTS), out, ...TENTH),
    "500 files": thinCommand(await inputs.split(input, 500), out, ...TENTH),
    "512MB": thinCommand(input, out, ...TENTH, ...small),
    "512MB, paper": thinCommand(input, out, ...TENTH, ...small, "--mode", "paper"),
    "512MB, best": thinCommand(input, out, ...TENTH, ...small, "--mode", "best"),
    "512MB, ratio 0.9": thinCommand(input, out, "--ratio", "0.9", ...small),
    "512MB, progressive": thinCommand(input, out, ...TENTH, ...small, "--order", "progressive"),
    "512MB, kept store": thinCommand(input, out, ...TENTH, ...small, "--store", store),
    "512MB, LAZ to LAZ": thinCommand(
      await inputs.converted(input, ".laz"),
      inputs.path("out.laz"),
      ...TENTH,
      ...small,
    ),
    "512MB, 200 million": thinCommand(await inputs.hall(10 * POINTS), out, ...TENTH, ...small),
  };
  printRace("Memory, 20 million points, one run each", await race(commands, 1));
}

export async function terms(inputs) {
  const [input, bare] = [
    await inputs.simulated("cube", 452_000, true),
    await inputs.simulated("cube", 452_000),
  ];
  for (const mode of ["fast", "paper"]) {
    const thin = (from, ...flags) =>
      thinCommand(from, inputs.path("out.las"), ...TENTH, "--mode", mode, ...flags);
    const commands = {
      plain: thin(input),
      normals: thin(input, "--normals", "signed"),
      "estimated normals": thin(bare, "--normals", "unsigned"),
      colour: thin(input, "--color-sigma", "10"),
      weight: thin(input, "--weight", "Intensity"),
    };
    printRace(`Cost terms on the cube, ${mode}`, await race(commands));
  }
}

export async function small(inputs) {
  const open = (through) => denoRun(here("open_duckdb.ts"), inputs.path("empty.duckdb"), through);
  const cloud = await inputs.simulated("cube", 10_000);
  const results = await race({
    "Deno opens DuckDB through `node-api`": open("api"),
    "Deno opens DuckDB through the bare bindings": open("bindings"),
    "10,000 points": thinCommand(cloud, inputs.path("out.las"), ...TENTH),
  }, 21);
  const thinning = results["10,000 points"].seconds;
  const rows = Object.entries(results).map((
    [name, { seconds }],
  ) => [name, seconds, thinning / seconds]);
  printTable("Start-up", ["", "seconds", "thinning takes ×"], rows);
}
