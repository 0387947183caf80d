/** Everything that the report says of a thinned cloud and its input. */
import type { PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { GROUND_CLASS } from "./classes.ts";
import { Frame } from "./frame.ts";
import { type Inventory, takeInventory } from "./inventory.ts";
import { type CloudMeasurement, measureClouds } from "./measure_clouds.ts";
import { groundArea } from "./plan_area.ts";
import { measureRoughness, type Roughness } from "./roughness.ts";
import type { SampledCloud } from "./sample.ts";

export interface Assessment {
  readonly before: Inventory;
  readonly after: Inventory;
  readonly frame: Frame;
  /** The two clouds in that frame. */
  readonly source: SampledCloud;
  readonly kept: SampledCloud;
  readonly measurement: CloudMeasurement;
  readonly roughness: Roughness;
  /** The ground that the input covers: see `groundArea`. */
  readonly planArea: number;
  /** Whether the input looks as if it was taken from above, so that density in plan matters. */
  readonly isAirborne: boolean;
}

/** Ground whose height varies less than this share of its width is a terrain, and no building. */
const TERRAIN_RELIEF = 0.1;

/** Both clouds are read several times. Progress goes up to 0.9. */
export async function assess(
  input: PointCloud,
  output: PointCloud,
  isPlan: boolean,
  context: RunContext,
): Promise<Assessment> {
  const crs = output.header.crs ?? input.header.crs;
  const before = await takeInventory(
    input,
    (share) => context.progress("reading", 0.1 * Math.min(1, share)),
  );
  const after = await takeInventory(output);
  const frame = await Frame.of(before.sample, crs, isPlan);
  const [source, kept] = [frame.sampled(input, before), frame.sampled(output, after)];
  const space = isPlan ? await Frame.of(before.sample, crs, false) : frame;
  const inSpace = space.sampled(input, before);
  const roughness = await measureRoughness(inSpace, space.sampled(output, after));
  const measurement = await measureClouds(source, kept, context);
  const planArea = groundArea(before, frame);
  const isAirborne = isPlan ||
    isLikeAirborne(before, inSpace.sample, planArea / (frame.lengthUnit?.metres ?? 1) ** 2);
  return { before, after, frame, source, kept, measurement, roughness, planArea, isAirborne };
}

function isLikeAirborne(
  { classes, returns }: Inventory,
  sample: Float64Array,
  area: number,
): boolean {
  if (classes?.has(GROUND_CLASS) || returns?.has(2)) return true;
  const heights = sample.filter((_, at) => at % 3 === 2).sort();
  return heights.at(-1)! - heights[0] < TERRAIN_RELIEF * Math.sqrt(area);
}
