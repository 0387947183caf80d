/** Reads a tile without the records that another tile keeps, or with a flag on them. */
import type { PointBatch } from "../../cloud/batch.ts";
import type { CloudHeader, PointCloud } from "../../cloud/cloud.ts";

/** Plain data, which survives JSON. */
export interface SpareCopies {
  /** A file with a bit for each record, as the tile was read. It ends after the last that is set. */
  readonly path: string;
  readonly count: number;
}

/** A run that only marks points deletes no copies either. They carry a 1 in this dimension. */
export const COPY_FLAG = "PoissonDiskCopy";
const MARKING_OPTIONS = ["dimension", "mark", "mark_others"];

/** Whether a thinning with these options marks points, and deletes none. */
export function onlyMarks(options: object): boolean {
  return Object.entries(options)
    .some(([name, value]) => MARKING_OPTIONS.includes(name) && value !== undefined);
}

/** The settings under which flagged copies pass untouched, as do the points that fail `where`. */
export function passingCopies<Settings extends { readonly where?: string }>(
  settings: Settings,
  { dimensions }: CloudHeader,
): Settings {
  if (!dimensions.some(({ name }) => name === COPY_FLAG)) return settings;
  const own = `${COPY_FLAG} == 0`, { where } = settings;
  return { ...settings, where: where === undefined ? own : `(${where}) && ${own}` };
}

export function flaggingCopies(cloud: PointCloud, copies: SpareCopies): PointCloud {
  const flag = { name: COPY_FLAG, type: "uint8" } as const;
  return {
    header: { ...cloud.header, dimensions: [...cloud.header.dimensions, flag] },
    async *batches(): AsyncIterable<PointBatch> {
      for await (const [batch, isCopy] of withFlags(cloud, copies)) {
        yield batch.withColumn(COPY_FLAG, isCopy);
      }
    },
  };
}

export function skippingCopies(cloud: PointCloud, copies: SpareCopies): PointCloud {
  const { expectedCount } = cloud.header;
  return {
    header: { ...cloud.header, expectedCount: expectedCount && expectedCount - copies.count },
    async *batches(): AsyncIterable<PointBatch> {
      for await (const [batch, isCopy] of withFlags(cloud, copies)) {
        const own = new Uint32Array(batch.length);
        let owned = 0;
        for (let point = 0; point < batch.length; point++) if (!isCopy[point]) own[owned++] = point;
        if (owned > 0) yield owned === batch.length ? batch : batch.select(own.subarray(0, owned));
      }
    },
  };
}

async function* withFlags(
  cloud: PointCloud,
  { path }: SpareCopies,
): AsyncIterable<[PointBatch, Uint8Array]> {
  const bits = Deno.readFileSync(path);
  let record = 0;
  for await (const batch of cloud.batches()) {
    const isCopy = new Uint8Array(batch.length);
    for (let point = 0; point < batch.length && record < 8 * bits.length; point++, record++) {
      isCopy[point] = bits[Math.floor(record / 8)] >> (record & 7) & 1;
    }
    yield [batch, isCopy];
  }
}
