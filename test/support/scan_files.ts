/** Simulated scans as files, and files read back as plain values. */
import { dimensionOf } from "../../src/cloud/layout.ts";
import { openCloud } from "../../src/formats/input.ts";
import { writeCloud } from "../../src/formats/output.ts";
import { simulateScan } from "../../src/quality/simulator.ts";
import { testContext } from "./environment.ts";

/** `columns` adds dimensions, as `{ Name: [ArrayType, (ordinal) => value] }`. */
export async function writeScan(path, { columns = {}, ...options }) {
  const scan = simulateScan({ scene: "cube", ...options });
  async function* batches() {
    let start = 0;
    for await (let batch of scan.batches()) {
      for (const [name, [ArrayType, valueOf]] of Object.entries(columns)) {
        const values = ArrayType.from({ length: batch.length }, (_, at) => valueOf(start + at));
        batch = batch.withColumn(name, values);
      }
      start += batch.length;
      yield batch;
    }
  }
  const { value: first } = await batches().next();
  const dimensions = first.layout.fields.map(dimensionOf);
  await using context = testContext();
  await writeCloud(path, { header: { ...scan.header, dimensions }, batches }, context);
}

/** One array for each point, with its values of the named dimensions. */
export async function readRows(path, names = ["X", "Y", "Z"]) {
  await using context = testContext();
  const rows = [];
  for await (const batch of (await openCloud(path, context)).batches()) {
    const columns = names.map((name) => batch.column(name));
    for (let at = 0; at < batch.length; at++) rows.push(columns.map((column) => column[at]));
  }
  return rows;
}
