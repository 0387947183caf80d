/**
 * A *pass* goes once over the points. It is declared once, and an *executor* runs it: on this
 * machine's threads, where all of space is one region, or as a cluster's tasks, one for each region.
 */
import type { CellGrid } from "../../kernel/cell_grid.ts";
import type { Page } from "../blocks/block.ts";
import type { Model } from "../blocks/neighbourhood.ts";
import type { RowFormat } from "../blocks/rows.ts";
import type { Metric } from "../source/metric.ts";
import { type Flag, piecesOf, type Sample, sizeOfPiece, type Source } from "../source/pieces.ts";
import type { PieceTask, Reading } from "../source/read_points.ts";
import { defineJob, type Engine } from "./engine.ts";
import type { Dealt, Layer } from "./layer.ts";
import type { Region } from "./region.ts";
import { sweep } from "./sweep.ts";

/** What a user is told of a pass, and the share of the time left that it is expected to take. */
export interface Phase {
  readonly name: string;
  readonly share: number;
}

/** What a pass leaves in one region: lists of pages by any names, and plain data as `found`. */
export type Made = object;
export type FoundIn<Result> = Result extends { readonly found: infer Found } ? Found : never;
/** The same for all regions: a layer for each list, and `found` combined. */
export type Layers<Lists> = {
  readonly [Name in keyof Lists]: Lists[Name] extends readonly Page[]
    ? Name extends "found" ? Lists[Name] : Layer
    : Lists[Name];
};

export interface Pass<Input, Orders, Result extends Made> {
  /** Names a cluster's step too. */
  readonly name: string;
  readonly phase: Phase;
  /** Whether it is so quick that, on few points, a cluster's driver does it and spares a queue. */
  readonly isLight?: boolean;
  /** Whether it takes all of space as one region on a cluster too, which suits only few points. */
  readonly isWhole?: boolean;
  /** Orders are plain data, and may hold layers. */
  work(region: Region, input: Input, orders: Orders): Promise<Result>;
  /** Joins what two regions found, in their order. */
  combine?(first: FoundIn<Result>, second: FoundIn<Result>): FoundIn<Result>;
}

/** A pass over the input's records, whose findings must count the points that take part. */
export interface SourcePass<Orders, Found extends { readonly eligible: number }> {
  readonly name: string;
  readonly phase: Phase;
  work(engine: Engine, source: Source, orders: Orders): Promise<Found>;
  combine(parts: readonly Found[]): Found;
}

export interface Dealing {
  readonly model: Model;
  readonly reading: Reading;
  /** Of the measured positions. Space is cut by it. */
  readonly sample: Sample;
  /** Cuts prefer multiples of this. */
  readonly voxelEdge: number;
  /** Given to keep only one point of a piece in each cell. */
  readonly grid?: CellGrid;
  /** Dealing frees the room of all stored points but these. */
  readonly spared?: Layer;
}

/** All that differs between one machine and a cluster. */
export interface Executor {
  /** How many records the input has. On a cluster it is exact after the first pass over them. */
  readonly records: number;
  /** The rows that hold the input's measured positions exactly. It needs that pass too. */
  formatFor(metric: Metric | undefined, traitCount: number): RowFormat;
  overSource<Orders, Found extends { readonly eligible: number }>(
    pass: SourcePass<Orders, Found>,
    orders: Orders,
  ): Promise<Found>;
  /** Cuts space up, and sends each point that takes part to its place. */
  deal(dealing: Dealing): Promise<Dealt>;
  /** New layers have the model of `input`. */
  overRegions<Input extends Layer | Dealt, Orders, Result extends Made>(
    pass: Pass<Input, Orders, Result>,
    input: Input,
    orders: Orders,
    phase: Phase,
  ): Promise<Layers<Result>>;
  /**
   * Takes a decision from a few places. On a cluster, `pagesOf` gives those of a fair sample of the
   * regions, and the decision, which is plain data, is remembered under `name`.
   */
  sample<Decision>(name: string, look: (region: Region) => Promise<Decision>): Promise<Decision>;
  /** From now on, these points take no part, and are in no output. */
  dropStrays(strays: Layer): Promise<void>;
  /** From now on, the slices of the source tell which of their records are among these points. */
  flag(name: Flag, points: Layer): Promise<void>;
  /** Frees the room of all other points. */
  keepOnly(points: readonly (Layer | Dealt)[]): Promise<void>;
}

/** Every pass that was defined, by its name, for a cluster's tasks. */
export const PASSES = new Map<string, Omit<Pass<never, never, Made>, "combine">>();
export const SOURCE_PASSES = new Map<string, SourcePass<never, { eligible: number }>>();

/** Returns the function that runs it. A pass that finds anything must say how to combine that. */
export function definePass<Input extends Layer | Dealt, Orders, Result extends Made>(
  pass:
    & Pass<Input, Orders, Result>
    & ("found" extends keyof NoInfer<Result> ? { combine: unknown } : unknown),
): (executor: Executor, input: Input, orders: Orders, phase?: Phase) => Promise<Layers<Result>> {
  if (PASSES.has(pass.name)) throw new Error(`two passes are named ${pass.name}`);
  PASSES.set(pass.name, pass);
  return (executor, input, orders, phase = pass.phase) =>
    executor.overRegions(pass, input, orders, phase);
}

/** The same for a job on each piece of the source. `combine` takes any number, also none. */
export function defineSourcePass<
  Orders extends { readonly reading: Reading },
  Found extends { readonly eligible: number },
>(
  { job, ...declared }: Omit<SourcePass<Orders, Found>, "work"> & {
    job(task: Orders & PieceTask): Found;
  },
): (executor: Executor, orders: Orders) => Promise<Found> {
  const run = defineJob(job, declared.name);
  const work = async (engine: Engine, source: Source, orders: Orders): Promise<Found> =>
    declared.combine(
      await sweep(
        engine,
        piecesOf(source),
        sizeOfPiece,
        (piece) => run(engine, { ...orders, piece }),
      ),
    );
  const pass = { ...declared, work };
  SOURCE_PASSES.set(pass.name, pass);
  return (executor, orders) => executor.overSource(pass, orders);
}
