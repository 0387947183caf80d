import { run as runInfo } from "../../src/cli/commands/info.ts";
import { run as runReport } from "../../src/cli/commands/report.ts";
import { PointBatch } from "../../src/cloud/batch.ts";
import { writeCloud } from "../../src/formats/output.ts";
import { columnsOf } from "../../src/quality/positions.ts";
import { assert } from "../deps.ts";
import { testContext } from "../support/environment.ts";

/** Each figure of `expected` is matched to within this share of it. */
export function assertNear(actual, expected, tolerance) {
  for (const [name, value] of Object.entries(expected)) {
    const error = Math.abs(actual[name] - value);
    assert(error <= tolerance * Math.abs(value), `${name} is ${actual[name]}, not ${value}`);
  }
}

/** A cloud of these interleaved positions. */
export function cloudOf(positions) {
  const batch = PointBatch.fromColumns(columnsOf(positions));
  return {
    header: { dimensions: ["X", "Y", "Z"].map((name) => ({ name, type: "double" })), origins: [] },
    async *batches() {
      for (let start = 0; start < batch.length; start += 7001) {
        yield batch.slice(start, start + 7001);
      }
    },
  };
}

export function pointsOf(positions) {
  const starts = Array.from({ length: positions.length / 3 }, (_, point) => 3 * point);
  return starts.map((at) => positions.subarray(at, at + 3));
}

export function squareLattice(side, step) {
  return new Float64Array(3 * side * side).map((_, at) => {
    const point = Math.floor(at / 3);
    return step * [point % side, Math.floor(point / side), 0][at % 3];
  });
}

export async function write(path, cloud) {
  await using context = testContext();
  await writeCloud(path, cloud, context);
  return path;
}

export const report = (args, hooks) => printedBy(runReport, args, hooks);
export const info = (args, hooks) => printedBy(runInfo, args, hooks);

/** Runs a command in this process. */
async function printedBy(run, args, hooks = { onWarning() {} }) {
  const { log } = console;
  let printed;
  console.log = (text) => printed = text;
  try {
    await run(args, hooks);
  } finally {
    console.log = log;
  }
  return printed;
}
