/**
 * Builds the octree from the root down, a whole level at a time. Each node throws darts at the
 * records that are left in it, seeded with every point nearby that was taken before: above it, or
 * beside it. So the levels down to any depth are one maximal Poisson-disk sample, with no seams.
 * The records nearest a surface are thrown first, so that the upper levels are truer than the whole.
 */
import type { RunContext } from "../../../cloud/context.ts";
import type { NodeKey } from "../format.ts";
import { childKey, type Cube, keysAround, keyText, parentKey, ROOT_KEY } from "./cube.ts";
import { DartBoard, TAKEN } from "./dart_board.ts";
import { type Chooser, Dealer } from "./dealer.ts";
import { DEEPEST, isLastLevel, MOST_NODE_BYTES } from "./last_level.ts";
import { readRuns, type Run, type ScratchFile, sizeOfRuns } from "./scratch_file.ts";
import { markerOf, Truest } from "./truest.ts";

/** A node and its points, which may be none if it has children. */
export interface FilledNode {
  readonly key: NodeKey;
  readonly records: readonly Run[];
}

interface WaitingNode {
  readonly key: NodeKey;
  /** The records in its cube that no level above took. */
  readonly heap: readonly Run[];
  /** The positions that its parent knew when it was done. */
  readonly inherited: readonly Run[];
}

/** What a node took along its faces, and its place in the order of its level. */
interface Rim {
  readonly positions: Run;
  readonly turn: number;
}

type Rims = Map<string, Rim>;

/** Small nodes are handed on together, until they have this many bytes of records. */
const GROUP_BYTES = 1 << 20;

export class Levels {
  readonly #board = new DartBoard();
  readonly #dealer: Dealer;
  readonly #truest: Truest;

  constructor(
    private readonly cube: Cube,
    private readonly recordSize: number,
    context: RunContext,
    private readonly warn: (message: string) => void,
  ) {
    this.#dealer = new Dealer(recordSize, context);
    this.#truest = new Truest(recordSize, context);
  }

  /**
   * Yields the nodes level by level, in groups whose records can be read until the next is asked
   * for. `records` lie in `files[0]`, and both files are overwritten.
   */
  async *fill(records: readonly Run[], files: readonly ScratchFile[]): AsyncIterable<FilledNode[]> {
    let level: WaitingNode[] = [{ key: ROOT_KEY, heap: records, inherited: [] }];
    let rimsAbove: Rims = new Map();
    let isEven = true;
    for (let depth = 0; level.length > 0; depth++) {
      isEven &&= depth < DEEPEST && !isLastLevel(level.map(({ heap }) => heap), this.recordSize);
      // What a level writes is read by it and by the next, and by none after that.
      const file = files[(depth + 1) % 2];
      file.rewind();
      const rims: Rims = new Map();
      const next: WaitingNode[] = [];
      const group: FilledNode[] = [];
      let groupBytes = 0;
      for (const node of level) {
        const filled = isEven
          ? await this.#sample(node, rimsAbove, rims, file, next)
          : await this.#takeRest(node, file, next);
        group.push(filled);
        groupBytes += sizeOfRuns(filled.records);
        if (groupBytes < GROUP_BYTES && node !== level.at(-1)) continue;
        yield group.splice(0);
        groupBytes = 0;
      }
      [level, rimsAbove] = [next, rims];
    }
  }

  /** Adds the node's rim to `rims`, and its children to `next`. */
  async #sample(
    { key, heap, inherited }: WaitingNode,
    rimsAbove: Rims,
    rims: Rims,
    file: ScratchFile,
    next: WaitingNode[],
  ): Promise<FilledNode> {
    const board = this.#board;
    const frame = this.cube.frameOf(key);
    const seeds = readRuns([...inherited, ...rimsNear(key, rimsAbove, rims)]);
    board.start(frame, new Int32Array(seeds.buffer));
    const markTruest = markerOf(await this.#truest.throwAt(board, heap, frame));
    const darts: Chooser = (records, fates) => {
      markTruest(fates, records.byteLength / this.recordSize);
      board.throwAll(records, this.recordSize, fates);
    };
    const heaps = await this.#dealer.deal(heap, frame, darts, file);
    const save = ({ buffer, byteLength }: Int32Array): Run =>
      file.append(new Uint8Array(buffer, 0, byteLength));
    rims.set(keyText(key), { positions: save(board.rim()), turn: rims.size });
    const hasChildren = heaps.some((heap, fate) => fate !== TAKEN && heap.length > 0);
    if (hasChildren) next.push(...childrenOf(key, heaps, [save(board.known)]));
    return { key, records: heaps[TAKEN] };
  }

  /** Takes all that is left or, if that is too much for one node, every so many. */
  async #takeRest(
    { key, heap }: WaitingNode,
    file: ScratchFile,
    next: WaitingNode[],
  ): Promise<FilledNode> {
    const stride = Math.ceil(sizeOfRuns(heap) / MOST_NODE_BYTES);
    if (stride <= 1 || key.depth === DEEPEST) return { key, records: heap };
    this.warn("too many points lie in one spot for one node, so they fill several uneven levels");
    let seen = 0;
    const everySoMany: Chooser = (records, fates) => {
      const count = records.byteLength / this.recordSize;
      for (let record = 0; record < count; record++) {
        if (seen++ % stride === 0) fates[record] = TAKEN;
      }
    };
    const heaps = await this.#dealer.deal(heap, this.cube.frameOf(key), everySoMany, file);
    next.push(...childrenOf(key, heaps, []));
    return { key, records: heaps[TAKEN] };
  }
}

/** The rims that a node's parent cannot have known: those of its level, and later ones above. */
function rimsNear(key: NodeKey, rimsAbove: Rims, rims: Rims): Run[] {
  const around = keysAround(key);
  const parentTurn = rimsAbove.get(keyText(parentKey(key)))?.turn ?? 0;
  const above = new Set(around.flatMap((other) => rimsAbove.get(keyText(parentKey(other))) ?? []));
  return [
    ...[...above].filter(({ turn }) => turn > parentTurn),
    ...around.flatMap((other) => rims.get(keyText(other)) ?? []),
  ].map(({ positions }) => positions);
}

function childrenOf(key: NodeKey, heaps: readonly Run[][], inherited: Run[]): WaitingNode[] {
  return heaps.slice(0, TAKEN).flatMap((heap, octant) =>
    heap.length > 0 ? [{ key: childKey(key, octant), heap, inherited }] : []
  );
}
