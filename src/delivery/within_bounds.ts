/** Leaves out the tiles that have no point in `bounds`, without reading their points. */
import { type Box, boxesMeet, parseBox } from "../cloud/box.ts";
import type { RunContext } from "../cloud/context.ts";
import { fileError } from "../cloud/errors.ts";
import { stayResponsive } from "../cloud/file_io.ts";
import { isBareLas, openRangedFile } from "../formats/input.ts";
import { liesOutside } from "../formats/las/outline.ts";
import { shownName } from "../remote/url.ts";
import { eachInput, type InputFile } from "./input_file.ts";

/** An index may have rounded its boxes. A tile that is this share of its width away is looked at. */
const INDEX_SLACK = 1e-4;

/** Never none: if all lie outside, the first stays to give the output its header. */
export async function inputsWithin(
  inputs: readonly InputFile[],
  bounds: string,
  context: RunContext,
): Promise<readonly InputFile[]> {
  const box = parseBox(bounds);
  // Where no other tile is at stake, the points are asked and not the header.
  if (inputs.length === 1) return inputs;
  const outside = await eachInput(
    inputs,
    async (input) => indexedOutside(input, box) || await headerOutside(input.path, box, context),
  );
  const needed = inputs.filter((_, index) => !outside[index]);
  return needed.length > 0 ? needed : [{ ...inputs[0], headerOnly: true }];
}

/** In plan only, since some indexes make up their heights. */
export function indexedOutside({ bounds }: InputFile, box: Box): boolean {
  if (!bounds) return false;
  const sides = [0, 1].map((axis) => ({ low: bounds.min[axis], high: bounds.max[axis] }));
  const margins = sides.map(({ low, high }) => INDEX_SLACK * (high - low));
  return margins.every((margin) => margin > 0) && !boxesMeet(sides, box, margins);
}

async function headerOutside(path: string, box: Box, context: RunContext): Promise<boolean> {
  await stayResponsive(context.signal);
  if (!isBareLas(path)) return false;
  try {
    return await liesOutside(await openRangedFile(path, context), box);
  } catch (error) {
    throw fileError("read", shownName(path), error);
  }
}
