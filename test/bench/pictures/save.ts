/** What the pictures in docs/images share. */
import { type Panel, renderPng, type Rgb } from "../../../src/quality/pictures/renderer.ts";

const FOLDER = new URL("../../../docs/images/", import.meta.url);
const MOST_BYTES = 150_000;
export const FULL_WIDTH = 1080;
export const HEIGHT = 400;
export const ACCENT: Rgb = [255, 176, 64];

export async function save(name: string, panels: Panel[], colors: readonly Rgb[]): Promise<void> {
  const png = await renderPng({
    panels,
    colors,
    width: FULL_WIDTH / panels.length,
    height: HEIGHT,
  });
  if (png.length > MOST_BYTES) throw new Error(`${name} takes ${png.length} bytes`);
  await Deno.mkdir(FOLDER, { recursive: true });
  await Deno.writeFile(new URL(name, FOLDER), png);
  console.log(`${name}: ${png.length} bytes`);
}

/** A disc on a flat drawing, in pixels right of and above its middle. */
export interface Mark {
  readonly x: number;
  readonly y: number;
  readonly radius: number;
  readonly color: number;
}

/** A panel `width` pixels wide, in which later marks cover earlier ones. */
export function drawing(marks: readonly Mark[], width: number): Panel {
  return {
    positions: Float64Array.from(marks.flatMap(({ x, y }, order) => [x, y, order])),
    view: { centre: [0, 0, 0], toViewer: [0, 0, 1], span: width },
    radiusOf: (mark) => marks[mark].radius,
    colorOf: (mark) => marks[mark].color,
  };
}
