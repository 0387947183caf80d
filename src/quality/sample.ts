/** A first look at a cloud of any size. */
import type { PointCloud } from "../cloud/cloud.ts";
import { positionsOf, selectPositions } from "./positions.ts";
import { seededRandom, shuffledIndices } from "./random.ts";

export interface SampledCloud {
  /** It must bear being read many times. */
  readonly cloud: PointCloud;
  /** The number of its points whose position is finite. */
  readonly count: number;
  /** Positions drawn evenly from them: all, if they are few. */
  readonly sample: Float64Array;
  /** Whether every Z is 0, and the points' heights are in the dimension `HEIGHT`. */
  readonly isPlan?: boolean;
}

export const HEIGHT = "Height";
export const SAMPLE_POINTS = 250_000;

/** Holds a fair sample of up to `room` of the points that it is offered. */
export class Reservoir {
  count = 0;
  readonly #positions: Float64Array;
  readonly #random = seededRandom(2);

  constructor(readonly room: number) {
    this.#positions = new Float64Array(3 * room);
  }

  offer(positions: Float64Array, at: number): void {
    const earlier = this.count++;
    const place = earlier < this.room ? earlier : Math.floor(this.#random() * this.count);
    if (place >= this.room) return;
    for (let axis = 0; axis < 3; axis++) this.#positions[3 * place + axis] = positions[at + axis];
  }

  offerAll(positions: Float64Array): void {
    for (let at = 0; at < positions.length; at += 3) this.offer(positions, at);
  }

  get sample(): Float64Array {
    return this.#positions.subarray(0, 3 * Math.min(this.count, this.room));
  }
}

/** Reads the cloud once. */
export async function sampleCloud(cloud: PointCloud): Promise<SampledCloud> {
  const reservoir = new Reservoir(SAMPLE_POINTS);
  for await (const batch of cloud.batches()) reservoir.offerAll(positionsOf(batch));
  return { cloud, count: reservoir.count, sample: reservoir.sample };
}

/** `count` of the positions, or all if they are fewer, with every choice as likely. */
export function pickAtRandom(positions: Float64Array, count: number): Float64Array {
  const order = shuffledIndices(positions.length / 3, seededRandom(3));
  return selectPositions(positions, order.subarray(0, count));
}
