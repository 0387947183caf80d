/** Reads a tile without the records that another tile keeps. */
import type { PointBatch } from "../../cloud/batch.ts";
import type { PointCloud } from "../../cloud/cloud.ts";

/** Plain data, which survives JSON. */
export interface SpareCopies {
  /** A file with a bit for each record, as the tile was read. It ends after the last that is set. */
  readonly path: string;
  readonly count: number;
}

export function skippingCopies(cloud: PointCloud, { path, count }: SpareCopies): PointCloud {
  const { expectedCount } = cloud.header;
  return {
    header: { ...cloud.header, expectedCount: expectedCount && expectedCount - count },
    async *batches(): AsyncIterable<PointBatch> {
      const bits = Deno.readFileSync(path);
      let record = 0;
      for await (const batch of cloud.batches()) {
        const own = new Uint32Array(batch.length);
        let owned = 0;
        for (let point = 0; point < batch.length; point++, record++) {
          const byte = Math.floor(record / 8);
          if (byte >= bits.length || (bits[byte] >> (record & 7) & 1) === 0) own[owned++] = point;
        }
        if (owned > 0) yield owned === batch.length ? batch : batch.select(own.subarray(0, owned));
      }
    },
  };
}
