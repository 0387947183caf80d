/** Reads the scans of an E57 file (ASTM E2807) as one cloud, in the file's coordinate system. */
import type { PointBatch } from "../../cloud/batch.ts";
import type { PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import type { Crs } from "../../cloud/crs.ts";
import { COLOR, type Dimension, POSITION, widerDimension } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import { packedLayout } from "../../cloud/layout.ts";
import { withLimits } from "./levels.ts";
import { mapFields } from "./mapping.ts";
import { PagedFile } from "./paged_file.ts";
import { type ReadableScan, scanBatches } from "./records.ts";
import { MOST_FIELDS, readScan } from "./scan.ts";
import { locateSection } from "./section.ts";
import { childOf, readXml, type XmlElement } from "./xml.ts";

export const OPTIONS: readonly string[] = [];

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
      const scan = await prepareScan(file, element, context.signal);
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
      origins: [{ path, format: "e57", dimensions, extras: hasImages ? ["images"] : [] }],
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
  signal: AbortSignal,
): Promise<ReadableScan | undefined> {
  const described = readScan(element);
  if (described.count === 0) return undefined;
  const section = locateSection(file, described);
  const scan = await withLimits(file, described, section, signal);
  return { ...scan, ...mapFields(scan), section };
}

function scanError(index: number, error: unknown): unknown {
  return error instanceof PoissonDiskError
    ? new PoissonDiskError(`scan ${index + 1}: ${error.message}`)
    : error;
}

/** Dimensions that hold every scan's values, so that colour has one range throughout the file. */
function commonDimensions(scans: readonly ReadableScan[]): Dimension[] {
  if (scans.length === 0) return POSITION.map((name) => ({ name, type: "double" }));
  const byName = new Map<string, Dimension>();
  for (const { dimension } of scans.flatMap(({ outputs }) => outputs)) {
    byName.set(dimension.name, widerDimension(byName.get(dimension.name) ?? dimension, dimension));
  }
  if (byName.size > MOST_FIELDS) {
    throw new PoissonDiskError(`it has ${byName.size} fields; the limit is ${MOST_FIELDS}`);
  }
  const channels = COLOR.flatMap((name) => byName.get(name) ?? []);
  if (channels.some(({ type }) => type === "uint16")) {
    for (const { name } of channels) byName.set(name, { name, type: "uint16" });
  }
  return [...byName.values()];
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
