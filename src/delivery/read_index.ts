/** Reads a virtual point cloud (`.vpc`): a collection of STAC items, one for each tile. */
import type { RunContext } from "../cloud/context.ts";
import { causeOf, fileError } from "../cloud/errors.ts";
import { dirname, fileURLToPath, isAbsolute, join } from "../deps.ts";
import { isUrl, shownName } from "../remote/url.ts";
import { exists } from "./glob.ts";
import type { Bounds, InputFile } from "./input_file.ts";
import { readText } from "./read_text.ts";

type Members = Readonly<Record<string, unknown>>;

/** A STAC API gives its items in pages, each with a link to the next. */
export async function readIndex(path: string, context: RunContext): Promise<InputFile[]> {
  const tiles: InputFile[][] = [];
  // A set, so that pages which lead in a circle end.
  const pages = new Set([path]);
  for (const page of pages) {
    try {
      const { text, locate } = await openPage(page, context);
      const collection = membersOf(parseJson(text));
      tiles.push(tilesIn(collection, locate));
      const next = nextLink(collection);
      if (next === undefined) continue;
      if (isUrl(page) || !isUrl(locate(next))) pages.add(locate(next));
      else context.warn(`${page} is one page of a longer list; only its own items are read`);
    } catch (error) {
      throw fileError("read", shownName(page), error);
    }
  }
  const all = tiles.flat();
  if (all.length === 0) throw fileError("read", shownName(path), new Error("it lists no file"));
  return all;
}

/** Turns a link into a path or a URL. */
type Locate = (href: string) => string;

async function openPage(
  page: string,
  context: RunContext,
): Promise<{ text: string; locate: Locate }> {
  if (!isUrl(page)) {
    return { text: readText(page), locate: (href) => pathOfLink(href, dirname(page)) };
  }
  const { fetchText, urlOfLink } = await import("./remote_listing.ts");
  return { text: await fetchText(page, context), locate: (href) => urlOfLink(href, page) };
}

function nextLink({ type, links }: Members): string | undefined {
  if (type !== "FeatureCollection") return undefined;
  const next = [links].flat().map(membersOf).find(({ rel }) => rel === "next");
  return typeof next?.href === "string" ? next.href : undefined;
}

function tilesIn(collection: Members, locate: Locate): InputFile[] {
  const features = collection.type === "Feature" ? [collection] : collection.features;
  if (!/^Feature(Collection)?$/.test(`${collection.type}`) || !Array.isArray(features)) {
    throw new Error("it is no virtual point cloud: expected a FeatureCollection with features");
  }
  return features.map((item, index) => {
    const href = dataLink(membersOf(membersOf(item).assets));
    if (href === undefined) throw new Error(`item ${index + 1} has no data asset with an href`);
    return { path: locate(href), ...describedBy(membersOf(membersOf(item).properties)) };
  });
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Error(`it is not JSON: ${causeOf(error)}`);
  }
}

function membersOf(value: unknown): Members {
  return typeof value === "object" && value !== null ? value as Members : {};
}

/** An overview, which many items share, is a thinned copy and not a tile. */
function dataLink(assets: Members): string | undefined {
  const linked = Object.entries(assets).flatMap(([key, asset]) => {
    const { href, roles } = membersOf(asset);
    return typeof href === "string" && href ? [{ key, href, roles: [roles ?? []].flat() }] : [];
  }).filter(({ roles }) => !roles.includes("overview"));
  return (linked.find(({ key, roles }) => key === "data" || roles.includes("data")) ??
    linked.find(({ roles }) => roles.length === 0))?.href;
}

function describedBy(properties: Members): Omit<InputFile, "path"> {
  const { "pc:count": count, "proj:epsg": epsg } = properties;
  const bounds = boundsOf(properties["proj:bbox"]);
  const crs = [properties["proj:wkt2"], properties["proj:code"], epsg && `EPSG:${epsg}`]
    .find((text): text is string => typeof text === "string" && text !== "");
  return {
    ...bounds && { bounds },
    ...Number.isInteger(count) && { count: count as number },
    ...crs && { crs },
  };
}

function boundsOf(box: unknown): Bounds | undefined {
  if (!Array.isArray(box) || ![4, 6].includes(box.length)) return undefined;
  if (!box.every(Number.isFinite)) return undefined;
  return { min: box.slice(0, box.length / 2), max: box.slice(box.length / 2) };
}

/** PDAL wrench writes links as plain paths, with `\` on Windows. Other tools escape them as URLs. */
function pathOfLink(href: string, folder: string): string {
  if (/^file:/i.test(href)) return fileURLToPath(href);
  if (/^[a-z][a-z\d+]+:\/\//i.test(href)) return href;
  const unescaped = href.replace(
    /(%[\da-f]{2})+/gi,
    (escapes) => new TextDecoder().decode(Uint8Array.fromHex(escapes.replaceAll("%", ""))),
  );
  const paths = [href, unescaped, href.replaceAll("\\", "/")]
    .map((link) => isAbsolute(link) ? link : join(folder, link));
  return paths.find(exists) ?? paths[0];
}
