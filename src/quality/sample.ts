/** A first look at a cloud of any size. */
import type { PointCloud } from "../cloud/cloud.ts";
import { positionsOf } from "./positions.ts";
import { seededRandom } from "./random.ts";

export interface SampledCloud {
  /** It must bear being read many times. */
  readonly cloud: PointCloud;
  /** The number of its points whose position is finite. */
  readonly count: number;
  /** Positions drawn evenly from them: all, if they are few. */
  readonly sample: Float64Array;
}

const SAMPLE_POINTS = 250_000;

/** Reads the cloud once, keeping a reservoir of its points. */
export async function sampleCloud(cloud: PointCloud): Promise<SampledCloud> {
  const reservoir = new Float64Array(3 * SAMPLE_POINTS);
  const random = seededRandom(2);
  let count = 0;
  for await (const batch of cloud.batches()) {
    const positions = positionsOf(batch);
    for (let at = 0; at < positions.length; at += 3, count++) {
      const place = count < SAMPLE_POINTS ? count : Math.floor(random() * (count + 1));
      if (place >= SAMPLE_POINTS) continue;
      for (let axis = 0; axis < 3; axis++) reservoir[3 * place + axis] = positions[at + axis];
    }
  }
  return { cloud, count, sample: reservoir.subarray(0, 3 * Math.min(count, SAMPLE_POINTS)) };
}
