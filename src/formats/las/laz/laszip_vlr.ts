/** The VLR that says how a file is compressed. */
import { PoissonDiskError } from "../../../cloud/errors.ts";
import { viewOf } from "../../../cloud/field_codec.ts";
import { featuresOf } from "../point_formats.ts";
import { LASZIP_VLR, type NewVlr } from "../vlr.ts";
import {
  CHUNK_POINTS,
  extraByteCount,
  isLayered,
  type RecordShape,
  type Scheme,
  writtenVersion,
} from "./items.ts";

const [UNCHUNKED, POINTWISE, LAYERED] = [1, 2, 3];
/** In place of a size, where the chunk table counts each chunk's points. */
export const VARIABLE_CHUNKS = 2 ** 32 - 1;
const [CHUNK_POINTS_AT, ITEM_COUNT_AT, ITEMS_AT, ITEM_SIZE] = [12, 32, 34, 6];

/** The type code and size of each item, as the VLR lists them. */
function listedItems(shape: RecordShape): number[][] {
  const features = featuresOf(shape.pointFormat);
  const colorSize = features.includes("color") ? 6 : 0;
  const items = isLayered(shape)
    ? [[10, 30], features.includes("infrared") ? [12, 8] : [11, colorSize]]
    : [[6, 20], [7, features.includes("time") ? 8 : 0], [8, colorSize]];
  return [...items, [isLayered(shape) ? 14 : 0, extraByteCount(shape)]].filter(([, size]) => size);
}

export function refuseWaveforms(pointFormat: number): void {
  if (featuresOf(pointFormat).includes("waveform")) {
    throw new PoissonDiskError(
      `LAZ with waveform packets (point format ${pointFormat}) is not supported; ` +
        "plain LAS is, and laszip converts between them",
    );
  }
}

/** Throws, naming the cause, unless the chunks can be decoded. */
export function parseScheme(payload: Uint8Array, shape: RecordShape): Scheme {
  const { pointFormat, recordSize } = shape;
  refuseWaveforms(pointFormat);
  const view = viewOf(payload);
  const itemCount = payload.length < ITEMS_AT ? Infinity : view.getUint16(ITEM_COUNT_AT, true);
  if (payload.length < ITEMS_AT + ITEM_SIZE * itemCount) {
    throw new PoissonDiskError("the LASzip VLR is cut short");
  }
  const [compressor, coder] = [view.getUint16(0, true), view.getUint16(2, true)];
  if (compressor === UNCHUNKED) {
    throw new PoissonDiskError(
      "LAZ from the old unchunked (pointwise) compressor of LASzip 1 is not supported; " +
        "decompress it with laszip",
    );
  }
  if (compressor !== (isLayered(shape) ? LAYERED : POINTWISE) || coder !== 0) {
    throw new PoissonDiskError(
      `LAZ compressor ${compressor} with coder ${coder} is not supported ` +
        `for point format ${pointFormat}`,
    );
  }
  const items = Array.from(
    { length: itemCount },
    (_, item) => [0, 2, 4].map((at) => view.getUint16(ITEMS_AT + ITEM_SIZE * item + at, true)),
  );
  if (String(items.map(([type, size]) => [type, size])) !== String(listedItems(shape))) {
    throw new PoissonDiskError(
      `the LASzip VLR does not match point format ${pointFormat} with ${recordSize}-byte records`,
    );
  }
  const versions = [...new Set(items.map(([, , version]) => version))];
  if (versions.length > 1 || !(isLayered(shape) ? [3, 4] : [2]).includes(versions[0])) {
    throw new PoissonDiskError(
      `LAZ item version ${versions.join(" with ")} is not supported; decompress it with laszip`,
    );
  }
  const chunkPoints = view.getUint32(CHUNK_POINTS_AT, true);
  const isVariable = chunkPoints === VARIABLE_CHUNKS || chunkPoints === 0;
  const version = versions[0];
  return { pointFormat, recordSize, version, chunkPoints: isVariable ? undefined : chunkPoints };
}

export function laszipVlr(shape: RecordShape, chunkPoints: number = CHUNK_POINTS): NewVlr {
  const items = listedItems(shape);
  const payload = new Uint8Array(ITEMS_AT + ITEM_SIZE * items.length);
  const view = viewOf(payload);
  view.setUint16(0, isLayered(shape) ? LAYERED : POINTWISE, true);
  // The LASzip release whose streams these are: 3.4 r3.
  payload.set([3, 4, 3], 4);
  view.setUint32(CHUNK_POINTS_AT, chunkPoints, true);
  // The count and the offset of "special EVLRs" are -1 when unused.
  payload.fill(0xff, 16, ITEM_COUNT_AT);
  const words = items.flatMap((item) => [...item, writtenVersion(shape)]);
  [items.length, ...words].forEach((word, index) => {
    view.setUint16(ITEM_COUNT_AT + 2 * index, word, true);
  });
  return { ...LASZIP_VLR, description: "LAZ compression", payload };
}
