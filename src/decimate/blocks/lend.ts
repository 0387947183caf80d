/** Lends a job the pages of a block and of its neighbours, which it reads from shared memory. */
import { type Box, squaredGap } from "../../kernel/box.ts";
import type { SharedBlob } from "../../store/shared_blob.ts";
import type { Store } from "../../store/store.ts";
import { blobsOf, type Block, type Page } from "./block.ts";

/** This factor keeps a point at exactly some distance inside a rim, whatever the rounding. */
export const RIM_MARGIN = 1.001;

/** Which of the neighbours' points belong to a rim. Distances are from the block's bounds. */
export interface Rim {
  /** All points within this are wanted. */
  readonly least: number;
  /** Those within this are wanted too where they lie only a few of their own spacings away. */
  readonly most: number;
  /** If more are wanted, those that are the fewest of their own spacings away are taken. */
  readonly mostPoints: number;
  /** Whether the rim's removed points come too. */
  readonly withRemoved?: boolean;
}

export const NO_RIM: Rim = { least: 0, most: 0, mostPoints: 0 };

/** Every point within `width`. */
export function wholeRim(width: number): Rim {
  return { least: width, most: width, mostPoints: Infinity };
}

export function scaledRim(rim: Rim, scale: number): Rim {
  return { ...rim, least: scale * rim.least, most: scale * rim.most };
}

/** The points of the nearest blocks that lie only a few of their own spacings away. */
export function nearRim(blockPoints: number): Rim {
  return { least: 0, most: Infinity, mostPoints: Math.max(blockPoints, 4096) };
}

export interface LentPage extends Pick<Page, "rowCount" | "live"> {
  readonly rows: SharedBlob;
  readonly ranks?: SharedBlob;
}

export interface LentBlock {
  readonly box: Box;
  readonly own: readonly LentPage[];
  readonly around: readonly LentPage[];
  readonly rim: Rim;
}

/** Hold the result with `using` until the job is done. */
export async function lendBlock(
  { blobs }: Store,
  { pages: own, box }: Pick<Block, "pages" | "box">,
  neighbours: readonly Pick<Block, "pages">[] = [],
  rim: Rim = NO_RIM,
): Promise<LentBlock & Disposable> {
  const around = neighbours.flatMap(({ pages }) => pages).filter((page) =>
    squaredGap(box, page.box) <= rim.most ** 2 && (page.live > 0 || rim.withRemoved)
  );
  const loan = await blobs.lend(blobsOf([...own, ...around]));
  let next = 0;
  const lent = ({ rowCount, live, ranks }: Page): LentPage => ({
    rowCount,
    live,
    rows: loan.blobs[next++],
    ranks: ranks && loan.blobs[next++],
  });
  return {
    box,
    own: own.map(lent),
    around: around.map(lent),
    rim,
    [Symbol.dispose]: loan[Symbol.dispose],
  };
}
