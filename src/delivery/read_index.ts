/** Reads a virtual point cloud (`.vpc` or `.vpz`): a collection of STAC items, one for each tile. */
import type { RunContext } from "../cloud/context.ts";
import { fileError } from "../cloud/errors.ts";
import { dirname, fileURLToPath, isAbsolute, join } from "../deps.ts";
import { isUrl, shownName } from "../remote/url.ts";
import { withoutDerived, withoutNotes } from "./companions.ts";
import { exists } from "./glob.ts";
import { parseByItem } from "./index_items.ts";
import type { InputFile, Warn } from "./input_file.ts";
import { checkFileCount, checkTextSize, decodeText, readListing } from "./read_text.ts";
import { filesOfItem, type Members, membersOf } from "./stac_item.ts";
import { unzippedIndex } from "./zipped_index.ts";

const MOST_PAGES = 1000;

/** A STAC API gives its items in pages, each with a link to the next. The limits hold for all together. */
export async function readIndex(path: string, context: RunContext): Promise<InputFile[]> {
  const items: InputFile[][] = [];
  let size = 0, files = 0;
  // A set, so that pages which lead in a circle end.
  const pages = new Set([path]);
  for (const page of pages) {
    try {
      const { bytes, locate } = await openPage(page, context);
      const index = await unzippedIndex(bytes);
      checkTextSize(size += index.length);
      const next = readPage(decodeText(index), (item) => {
        const own = filesOfItem(item).map((file) => ({ ...file, path: locate(file.path) }));
        if (own.length === 0) {
          throw new Error(`item ${items.length + 1} has no data asset with an href`);
        }
        checkFileCount(files += own.length);
        items.push(own);
      });
      if (next === undefined) continue;
      if (isUrl(page) || !isUrl(locate(next))) pages.add(locate(next));
      else context.warn(`${page} is one page of a longer list; only its own items are read`);
      if (pages.size > MOST_PAGES) {
        throw new Error(
          `it goes on beyond the limit of ${MOST_PAGES} pages; ` +
            "ask for a smaller area, or for more items on a page with limit=",
        );
      }
    } catch (error) {
      throw fileError("read", shownName(page), error);
    }
  }
  if (files === 0) throw fileError("read", shownName(path), new Error("it lists no file"));
  const warn = (message: string): void => context.warn(`${shownName(path)}: ${message}`);
  for (const [number, item] of items.entries()) {
    if (item.length > 1) items[number] = await tilesAmong(item, warn);
  }
  return items.flat();
}

/** An item may offer one tile in several forms. */
async function tilesAmong(assets: readonly InputFile[], warn: Warn): Promise<InputFile[]> {
  const tiles = new Set(
    await withoutDerived(withoutNotes(assets.map(({ path }) => path), warn), warn),
  );
  return assets.filter(({ path }) => tiles.has(path));
}

/** `locate` turns a link into a path or a URL. */
async function openPage(
  page: string,
  context: RunContext,
): Promise<{ bytes: Uint8Array; locate: (href: string) => string }> {
  if (!isUrl(page)) {
    return { bytes: readListing(page), locate: (href) => pathOfLink(href, dirname(page)) };
  }
  const { fetchListing, urlOfLink } = await import("./remote_listing.ts");
  const { bytes, base } = await fetchListing(page, context);
  return { bytes, locate: (href) => urlOfLink(href, base) };
}

/** Returns the link to the next page. */
function readPage(text: string, onItem: (item: unknown) => void): string | undefined {
  const page: Members = membersOf(parseByItem(text, onItem));
  if (page.type === "Feature") return void onItem(page);
  if (page.type !== "FeatureCollection" || !Array.isArray(page.features)) {
    throw new Error("it is no virtual point cloud: expected a FeatureCollection with features");
  }
  const next = [page.links].flat().map(membersOf).find(({ rel }) => rel === "next");
  return typeof next?.href === "string" ? next.href : undefined;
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
