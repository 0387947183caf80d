/** A system that a user assigns. */
import { codesIn, type Crs, isWkt } from "../cloud/crs.ts";
import { causeOf, UsageError } from "../cloud/errors.ts";
import { definitionOf } from "./definition.ts";
import { anyWktOf } from "./notations.ts";
import { loadProj } from "./proj.ts";
import { partsOf } from "./projjson.ts";

const MOST_FILE_BYTES = 1 << 20;
const NOTATIONS = "an EPSG code (EPSG:25831, or EPSG:25831+5782 with heights), WKT, PROJJSON, " +
  "a PROJ string, or a file that holds one";

/** Takes a code, WKT, PROJJSON, a PROJ string, or the path of a file that holds one of them. */
export async function parseCrs(given: string): Promise<Crs> {
  const fromFile = readIfFile(given.trim());
  const text = (fromFile ?? given).trim();
  const system = definitionOf(await loadProj(), { text });
  const subject = fromFile === undefined
    ? JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text)
    : `the text in ${given}`;
  if (!system) {
    throw new UsageError(`${subject} is not a known coordinate system; give ${NOTATIONS}`);
  }
  if (!partsOf(system).horizontal) {
    throw new UsageError(
      `${subject} is a system of heights alone; put a horizontal one first, as in EPSG:25831+5782`,
    );
  }
  const codes = codesIn(text);
  if (codes) return { text: `EPSG:${Object.values(codes).filter(Boolean).join("+")}` };
  return { text: isWkt(text) ? text : await anyWktOf({ text }) ?? text };
}

function readIfFile(path: string): string | undefined {
  if (codesIn(path) || !isFile(path)) return undefined;
  try {
    if (Deno.statSync(path).size > MOST_FILE_BYTES) throw new Error("it is too large to be one");
    const bytes = Deno.readFileSync(path);
    return new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf-16le" : "utf-8")
      .decode(bytes);
  } catch (error) {
    throw new UsageError(`cannot read the coordinate system in ${path}: ${causeOf(error)}`);
  }
}

function isFile(path: string): boolean {
  try {
    return Deno.statSync(path).isFile;
  } catch {
    return false;
  }
}
