/** Brings 8-bit colour in 16-bit fields to the range of the inputs beside it. No header tells. */
import { PointBatch } from "./batch.ts";
import { PEEK, type PointCloud } from "./cloud.ts";
import { COLOR } from "./dimensions.ts";
import { readExtent, subExtent } from "./extents.ts";
import { encodeField, viewOf } from "./field_codec.ts";
import { type Field, findField, type Layout } from "./layout.ts";

const [SAMPLES, SAMPLE_POINTS] = [4, 256];
const [BRIGHTEST_OF_8_BITS, STRETCH] = [255, 257];

/** Judges each of the clouds that are merged by the brightest colour seen in it so far. */
export class ColorRanges {
  readonly #brightest = new Map<PointCloud, number>();
  readonly #stretched = new Set<PointCloud>();
  readonly #leftDark = new Set<PointCloud>();
  #full?: PointCloud;
  #lookingAhead?: Promise<void>;

  constructor(
    private readonly clouds: readonly PointCloud[],
    private readonly warn: (message: string) => void,
  ) {
    for (const cloud of clouds) this.#sampleExtents(cloud);
  }

  /** Known from the start for clouds whose records lie in files. */
  get areMixed(): boolean {
    return this.#full !== undefined && this.clouds.some((cloud) => this.#isDark(cloud));
  }

  async unified(cloud: PointCloud, batch: PointBatch): Promise<PointBatch> {
    const isSettled = this.#leftDark.has(cloud) ||
      (this.#brightest.get(cloud) ?? 0) > BRIGHTEST_OF_8_BITS;
    this.#add(cloud, isSettled ? batch.slice(0, Math.min(batch.length, SAMPLE_POINTS)) : batch);
    if (isSettled || !this.#isDark(cloud)) return batch;
    await (this.#lookingAhead ??= this.#lookAhead());
    (this.#full ? this.#stretched : this.#leftDark).add(cloud);
    return this.#full ? stretched(batch) : batch;
  }

  /** Call it once all points have passed. */
  report(): void {
    if (!this.#full) return;
    const name = ([first, ...others]: PointCloud[]): string =>
      `${first.header.origins[0]?.path ?? "an input"}` +
      (others.length > 0 ? `, like ${others.length} more,` : "");
    const outcomes: [PointCloud[], string][] = [
      [[...this.#stretched], `multiplied by ${STRETCH} to match`],
      [
        [...this.#leftDark].filter((cloud) => this.#isDark(cloud)),
        "kept as it is, and will look black beside",
      ],
    ];
    for (const [clouds, outcome] of outcomes.filter(([clouds]) => clouds.length > 0)) {
      this.warn(
        `${name(clouds)} seems to hold 8-bit colour in 16-bit fields. It is ${outcome} that of ` +
          name([this.#full]),
      );
    }
  }

  #isDark(cloud: PointCloud): boolean {
    const brightest = this.#brightest.get(cloud) ?? 0;
    return brightest > 0 && brightest <= BRIGHTEST_OF_8_BITS;
  }

  async #lookAhead(): Promise<void> {
    for (const cloud of this.clouds) {
      if (this.#full) return;
      const hasColor = cloud.header.dimensions.some(({ name }) => name === COLOR[0]);
      const batch = hasColor && !this.#brightest.has(cloud) &&
        await cloud.header.origins[0]?.[PEEK]?.();
      if (batch) this.#add(cloud, batch);
    }
  }

  #sampleExtents(cloud: PointCloud): void {
    for (const extent of cloud.extents ?? []) {
      if (colorFields(extent.layout).length === 0) continue;
      for (let sample = 0; sample < SAMPLES; sample++) {
        const start = Math.floor(extent.count * sample / SAMPLES);
        const count = Math.min(SAMPLE_POINTS, extent.count - start);
        this.#add(cloud, readExtent(subExtent(extent, start, count)));
      }
    }
  }

  #add(cloud: PointCloud, batch: PointBatch): void {
    let brightest = this.#brightest.get(cloud) ?? 0;
    for (const { name, type } of colorFields(batch.layout)) {
      const most = batch.column(name).reduce((most, value) => value > most ? value : most, 0);
      brightest = Math.max(brightest, type === "uint8" ? most * STRETCH : most);
    }
    this.#brightest.set(cloud, brightest);
    if (brightest > BRIGHTEST_OF_8_BITS) this.#full ??= cloud;
  }
}

function colorFields(layout: Layout): Field[] {
  return COLOR.flatMap((name) => findField(layout, name) ?? []);
}

function stretched(batch: PointBatch): PointBatch {
  const { layout } = batch;
  const bytes = new Uint8Array(batch.bytes);
  for (const field of colorFields(layout)) {
    const values = batch.column(field.name).map((value) => value * STRETCH);
    encodeField(viewOf(bytes), layout.recordSize, field, values);
  }
  return new PointBatch(layout, bytes);
}
