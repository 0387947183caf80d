/**
 * A *pulse* is the points with one GPS time, point source and scanner channel. Here those three
 * stand in for a position, so that dealing rows by place brings a pulse's returns together.
 */
import { PoissonDiskError } from "../../cloud/errors.ts";
import type { Points } from "../../kernel/points.ts";
import { unclearedScratch } from "../../kernel/scratch.ts";
import { type Condition, eligibilityTest, ELIGIBLE } from "./eligibility.ts";
import { hasBit } from "./id_set.ts";
import { type Piece, readSlice, sizeOfPiece } from "./pieces.ts";

export const PULSE_FIELDS = ["GpsTime", "PointSourceId", "ScanChannel", "ReturnNumber"] as const;

/**
 * A key is three 32-bit words: the time's high and low ones, and the source with the channel.
 * These scales have space cut by the high word first, so that a file's neighbours stay together.
 */
export const KEY_SCALES = [1, 2 ** -32, 2 ** -64];

/** A point's one trait is its return number, or this if the thinning chose it. */
export const CHOSEN = -1;

export function readPulseKeys(piece: Piece, condition: Condition, isFinite: boolean): Points {
  const capacity = sizeOfPiece(piece), test = eligibilityTest(condition, isFinite);
  const positions = unclearedScratch(Float64Array, 3 * capacity);
  const ids = unclearedScratch(Uint32Array, capacity);
  const traits = unclearedScratch(Float32Array, capacity);
  const [, lowScale, sourceScale] = KEY_SCALES;
  let count = 0;
  for (const slice of piece) {
    const batch = readSlice(slice), statuses = test(batch, slice.strays), { chosen } = slice;
    const [times, sources, channels, returns] = PULSE_FIELDS.map((name) => batch.column(name));
    const words = new Int32Array(times.buffer);
    for (let record = 0; record < times.length; record++) {
      if (statuses && statuses[record] !== ELIGIBLE) continue;
      if (!Number.isFinite(times[record])) {
        throw new PoissonDiskError(`pulses=whole needs times, but a GpsTime is ${times[record]}`);
      }
      positions[3 * count] = words[2 * record + 1];
      positions[3 * count + 1] = words[2 * record] * lowScale;
      positions[3 * count + 2] = (sources[record] ^ channels[record] << 28) * sourceScale;
      ids[count] = slice.firstId + record;
      traits[count++] = chosen && hasBit(chosen, record) ? CHOSEN : returns[record];
    }
  }
  return {
    positions: positions.subarray(0, 3 * count),
    ids: ids.subarray(0, count),
    traits: traits.subarray(0, count),
  };
}
