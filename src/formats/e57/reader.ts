/** Reads the scans of an E57 file (ASTM E2807) as one cloud, in the file's coordinate system. */
import type { PointBatch } from "../../cloud/batch.ts";
import type { PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import type { Crs } from "../../cloud/crs.ts";
import {
  COLOR,
  type Dimension,
  isVisible,
  POSITION,
  widerDimension,
} from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import { packedLayout } from "../../cloud/layout.ts";
import { RANGE, STATION } from "../stations.ts";
import { withLimits } from "./levels.ts";
import { mapFields } from "./mapping.ts";
import { PagedFile } from "./paged_file.ts";
import { type ReadableScan, SCAN_KEY, scanBatches } from "./records.ts";
import { MOST_FIELDS, readScan } from "./scan.ts";
import { locateSection, type Section } from "./section.ts";
import { childOf, readXml, type XmlElement } from "./xml.ts";

export const OPTIONS: readonly string[] = [];

/** The `details` of an origin, from which the writer keeps its stations. */
export interface E57Source {
  /** Where the file can be read while the run lasts, which may be a temporary copy. */
  readonly path: string;
  readonly root: XmlElement;
  /** Those that have records, by their index in `data3D`. */
  readonly scans: ReadonlyMap<number, ReadableScan>;
}

const KEYED_BYTES = 4096;

export async function open(
  path: string,
  _options: FormatOptions,
  context: RunContext,
): Promise<PointCloud> {
  const warn = (message: string): void => context.warn(`${path}: ${message}`);
  using file = new PagedFile(path);
  const root = await readXml(file);
  const data3D = childOf(root, "data3D");
  if (!data3D && !childOf(root, "images2D")) {
    throw new PoissonDiskError("its XML has no data3D element, which lists the scans");
  }
  const scans = new Map<number, ReadableScan>();
  for (const [index, element] of (data3D?.children ?? []).entries()) {
    try {
      const scan = await prepareScan(file, element, index + 1, context.signal);
      if (scan) scans.set(index, scan);
      for (const { name, kind } of scan?.fields ?? []) {
        if (kind === "text") warn(`the field ${name} holds text and is left out`);
      }
    } catch (error) {
      throw scanError(index, error);
    }
  }
  const dimensions = commonDimensions([...scans.values()]);
  const hasImages = childOf(root, "images2D")?.children.length;
  const layout = packedLayout(dimensions);
  return {
    header: {
      dimensions,
      crs: crsOf(root, warn),
      expectedCount: [...scans.values()].reduce((sum, { count }) => sum + count, 0),
      origins: [{
        path,
        format: "e57",
        dimensions: dimensions.filter(isVisible),
        extras: hasImages ? ["images"] : [],
        details: { path, root, scans } satisfies E57Source,
      }],
    },
    async *batches(): AsyncIterable<PointBatch> {
      using file = new PagedFile(path);
      for (const [index, scan] of scans) {
        try {
          yield* scanBatches(file, scan, layout, warn);
        } catch (error) {
          throw scanError(index, error);
        }
      }
    },
  };
}

/** Undefined for a scan without records, whose section writers often leave out. */
async function prepareScan(
  file: PagedFile,
  element: XmlElement,
  station: number,
  signal: AbortSignal,
): Promise<ReadableScan | undefined> {
  const described = readScan(element);
  if (described.count === 0) return undefined;
  const section = locateSection(file, described);
  const scan = await withLimits(file, described, section, signal);
  const key = await keyOf(file, element, section);
  return { ...scan, ...mapFields(scan), section, station, key };
}

/**
 * By content, so that every task of a cluster finds the same key, also in its own unpacked copy.
 * The scan's guid would not do: some programs give all scans the same.
 */
async function keyOf(file: PagedFile, element: XmlElement, section: Section): Promise<number> {
  const size = Math.max(0, Math.min(KEYED_BYTES, section.end - section.start));
  const description = new TextEncoder().encode(JSON.stringify(element));
  const bytes = new Uint8Array(size + description.length);
  if (size > 0) file.read(section.start, bytes.subarray(0, size));
  bytes.set(description, size);
  const digest = new DataView(await crypto.subtle.digest("SHA-256", bytes));
  return 1 + Number(digest.getBigUint64(0) >> 12n);
}

function scanError(index: number, error: unknown): unknown {
  return error instanceof PoissonDiskError
    ? new PoissonDiskError(`scan ${index + 1}: ${error.message}`)
    : error;
}

/**
 * Dimensions that hold every scan's values, so that colour has one range throughout the file.
 * The hidden ones come last.
 */
function commonDimensions(scans: readonly ReadableScan[]): Dimension[] {
  const byName = new Map<string, Dimension>(
    scans.length === 0 ? POSITION.map((name) => [name, { name, type: "double" }]) : [],
  );
  for (const { dimension } of scans.flatMap(({ outputs }) => outputs)) {
    byName.set(dimension.name, widerDimension(byName.get(dimension.name) ?? dimension, dimension));
  }
  const channels = COLOR.flatMap((name) => byName.get(name) ?? []);
  if (channels.some(({ type }) => type === "uint16")) {
    for (const { name } of channels) byName.set(name, { name, type: "uint16" });
  }
  for (const known of [STATION, RANGE, SCAN_KEY]) byName.getOrInsert(known.name, known);
  const visible = [...byName.values()].filter(isVisible);
  if (visible.length > MOST_FIELDS) {
    throw new PoissonDiskError(`it has ${visible.length} fields; the limit is ${MOST_FIELDS}`);
  }
  return [...visible, ...byName.values().filter(({ hidden }) => hidden)];
}

/** The standard asks for WKT, but writers also leave a code, a PROJ string or a remark there. */
function crsOf(root: XmlElement, warn: (message: string) => void): Crs | undefined {
  const text = childOf(root, "coordinateMetadata")?.text.trim();
  if (!text) return undefined;
  if (/^\d+$/.test(text)) return { text: `EPSG:${text}` };
  if (/^([A-Z_]+\s*[[(]\s*"|[A-Z]+:[\w+]+$|\+proj=)/i.test(text)) return { text };
  warn(`${JSON.stringify(text.slice(0, 60))} is not a coordinate system and is left out`);
  return undefined;
}
