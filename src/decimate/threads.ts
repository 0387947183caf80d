/** The executor of one machine: all of space is one region, whose jobs run on worker threads. */
import { byPath, type Page } from "./blocks/block.ts";
import { idsIn } from "./blocks/page_io.ts";
import { type RowFormat, rowFormatFor } from "./blocks/rows.ts";
import { markerOf } from "./emit/selection.ts";
import { dealToBlocks, scatterPieces } from "./ingest/deal.ts";
import { partitionSpace } from "./ingest/partition.ts";
import type { BlobRef } from "../store/blob_ref.ts";
import type { Engine } from "./passes/engine.ts";
import { blobsIn, type Dealt, type Layer, layerOf } from "./passes/layer.ts";
import type { Dealing, Executor, Layers, Made, Pass, Phase, SourcePass } from "./passes/pass.ts";
import type { Region } from "./passes/region.ts";
import { collectIds } from "./source/id_set.ts";
import { measuredLayout, type Metric } from "./source/metric.ts";
import type { Flag, Source } from "./source/pieces.ts";

export class ThreadExecutor implements Executor {
  readonly region: Region;
  /** Blobs that stay, though no points lie in them. */
  readonly spared: BlobRef[] = [];

  constructor(engine: Engine, private readonly source: Source) {
    this.region = {
      ...engine,
      number: 0,
      pagesOf: ({ lists }) => lists.flatMap(({ pages }) => pages!).sort(byPath),
      othersNear: () => [],
      blocksOf: ({ blocks }) => Promise.resolve([...blocks!]),
      keepOnly: (blobs) => engine.store.blobs.keepOnly([...blobs, ...this.spared]),
    };
  }

  get records(): number {
    return this.source.count;
  }

  formatFor(metric: Metric | undefined, traitCount: number): RowFormat {
    const layouts = this.source.extents.map(({ layout }) => measuredLayout(layout, metric));
    return rowFormatFor(layouts, traitCount);
  }

  overSource<Orders, Found extends { readonly eligible: number }>(
    pass: SourcePass<Orders, Found>,
    orders: Orders,
  ): Promise<Found> {
    this.region.progress.begin(pass.phase.name, pass.phase.share, this.records);
    return pass.work(this.region, this.source, orders);
  }

  async deal({ model, reading, sample, voxelEdge, grid, spared }: Dealing): Promise<Dealt> {
    const { region } = this, { format } = model;
    const { partition, paths } = partitionSpace(sample, region.blockPoints, voxelEdge);
    region.progress.begin("reading", 0.15, this.records);
    const pieces = scatterPieces(region, this.source, { reading, grid, partition, format }, true);
    const blocks = await dealToBlocks(region, format, paths, pieces);
    const dealt = { model, blocks, live: blocks.reduce((sum, { size }) => sum + size, 0) };
    await this.keepOnly(spared ? [dealt, spared] : [dealt]);
    return dealt;
  }

  async overRegions<Input extends Layer | Dealt, Orders, Result extends Made>(
    pass: Pass<Input, Orders, Result>,
    input: Input,
    orders: Orders,
    { name, share }: Phase,
  ): Promise<Layers<Result>> {
    if (!pass.isLight || share >= 0.1) this.region.progress.begin(name, share, input.live);
    const made = Object.entries(await pass.work(this.region, input, orders));
    return Object.fromEntries(
      made.map((
        [name, value],
      ) => [name, name === "found" ? value : layerOf(input.model, value as Page[])]),
    ) as Layers<Result>;
  }

  sample<Decision>(_name: string, look: (region: Region) => Promise<Decision>): Promise<Decision> {
    return look(this.region);
  }

  async dropStrays(strays: Layer): Promise<void> {
    const { region } = this;
    const ids = await idsIn(region.store, region.pagesOf(strays), strays.model.format);
    this.source.strays = Uint32Array.from(ids).sort();
  }

  async flag(name: Flag, points: Layer): Promise<void> {
    const { region, source } = this;
    source[name] = await collectIds(region.context, source.count, markerOf(region, points));
  }

  keepOnly(points: readonly (Layer | Dealt)[]): Promise<void> {
    return this.region.keepOnly(points.flatMap(blobsIn));
  }
}
