/** What a STAC item says of its point files. */
import { formatOfInput } from "../formats/input.ts";
import type { Bounds, InputFile } from "./input_file.ts";

export type Members = Readonly<Record<string, unknown>>;

export function membersOf(value: unknown): Members {
  return typeof value === "object" && value !== null ? value as Members : {};
}

/** Each `path` is a link as the item has it. What an asset says outranks what its item does. */
export function filesOfItem(item: unknown): InputFile[] {
  const properties = membersOf(membersOf(item).properties);
  const assets = dataAssets(membersOf(membersOf(item).assets));
  return assets.map((asset) => {
    const count = asset["pc:count"] ?? (assets.length === 1 ? properties["pc:count"] : undefined);
    const bounds = boundsOf(asset["proj:bbox"] ?? properties["proj:bbox"]);
    const crs = crsIn(asset) ?? crsIn(properties);
    return {
      path: asset.href as string,
      ...bounds && { bounds },
      ...Number.isInteger(count) && { count: count as number },
      ...crs && { crs },
    };
  });
}

/** An overview, which many items share, is a thinned copy. A raster may be data too, but no tile. */
function dataAssets(assets: Members): Members[] {
  const linked = Object.entries(assets)
    .map(([key, value]) => ({ key, asset: membersOf(value) }))
    .map(({ key, asset }) => ({ key, asset, roles: [asset.roles ?? []].flat() }))
    .filter(({ asset: { href }, roles }) =>
      typeof href === "string" && href !== "" && !roles.includes("overview")
    );
  const data = linked.filter(({ key, roles }) => key === "data" || roles.includes("data"));
  const likely = (data.length > 0 ? data : linked.filter(({ roles }) => roles.length === 0))
    .map(({ asset }) => asset);
  const points = likely.filter(({ href }) => formatOfInput(href as string));
  // The order of an object's members means nothing, so it must not decide that of the points.
  points.sort((a, b) => `${a.href}` < `${b.href}` ? -1 : 1);
  return points.length > 0 ? points : likely.slice(0, 1);
}

function crsIn(members: Members): string | undefined {
  const { "proj:epsg": epsg, "proj:projjson": json } = members;
  return [
    members["proj:wkt2"],
    members["proj:code"],
    epsg && `EPSG:${epsg}`,
    json && typeof json === "object" ? JSON.stringify(json) : json,
  ].find((text): text is string => typeof text === "string" && text !== "");
}

function boundsOf(box: unknown): Bounds | undefined {
  if (!Array.isArray(box) || ![4, 6].includes(box.length)) return undefined;
  if (!box.every(Number.isFinite)) return undefined;
  return { min: box.slice(0, box.length / 2), max: box.slice(box.length / 2) };
}
