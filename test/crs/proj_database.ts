/**
 * Checks sameness against an installed GDAL and its PROJ database. Run as a program, it goes over
 * every projected and compound code, which takes some minutes.
 */
import { definitionOf } from "../../src/crs/definition.ts";
import { sameSystem } from "../../src/crs/meaning.ts";
import { loadProj } from "../../src/crs/proj.ts";
import { sameCrs } from "../../src/crs/same.ts";
import { fileURLToPath } from "../../src/deps.ts";

const ORACLE = fileURLToPath(new URL("gdal_oracle.py", import.meta.url));

/** Debian's GDAL serves the system's Python, which need not be the first on PATH. */
const PYTHON = ["/usr/bin/python3", "python3"].find((python) => {
  try {
    return new Deno.Command(python, { args: ["-c", "import osgeo.osr"] }).outputSync().success;
  } catch {
    return false;
  }
});

export const hasGdal = PYTHON !== undefined;

/** One answer for each list of arguments. */
export async function askGdal(ask, each) {
  const child = new Deno.Command(PYTHON, { args: [ORACLE], stdin: "piped", stdout: "piped" })
    .spawn();
  const sent = new Blob([JSON.stringify({ ask, each })]).stream().pipeTo(child.stdin);
  const [{ stdout }] = await Promise.all([child.output(), sent]);
  return JSON.parse(new TextDecoder().decode(stdout));
}

export function describeCodes(codes) {
  return askGdal("describe", codes.map((code) => [code]));
}

/** The codes that differ from WKT that GDAL gives for them. */
export async function unmatchedCodes(systems) {
  const unmatched = [];
  for (const { code, gdal, esri } of systems) {
    const verdicts = [gdal, esri].filter(Boolean)
      .map((text) => sameCrs({ text: `EPSG:${code}` }, { text }));
    if ((await Promise.all(verdicts)).includes(false)) unmatched.push(code);
  }
  return unmatched;
}

/** Compares each code with the others of its family, as codes and as ESRI's WKT. */
export async function comparePairs(systems) {
  const proj = await loadProj();
  const matches = [];
  let pairs = 0;
  for (const family of Map.groupBy(systems, ({ family }) => family).values()) {
    if (family.length < 2) continue;
    const spellings = family.map(({ code, esri }) =>
      [`EPSG:${code}`, esri].map((text) => ({ code, text, system: definitionOf(proj, { text }) }))
    );
    for (const [index, [own]] of spellings.entries()) {
      for (const other of spellings.slice(index + 1).flat()) {
        if (!own.system || !other.system) continue;
        pairs++;
        if (await sameSystem(proj, own.system, other.system)) matches.push([own.code, other]);
      }
    }
  }
  const distances = await askGdal("apart", matches.map(([code, { text }]) => [code, text]));
  const described = matches.map(([code, other], index) => [code, other.code, distances[index]]);
  return {
    pairs,
    matches: matches.length,
    unmeasured: described.filter(([, , metres]) => metres === null),
    wrong: described.filter(([, , metres]) => metres > 0.01),
  };
}

if (import.meta.main) {
  const [codes] = await askGdal("codes", [[1]]);
  const systems = await describeCodes(codes);
  const unmatched = await unmatchedCodes(systems);
  console.log(`${codes.length - unmatched.length} of ${codes.length} codes match their own WKT`);
  console.log(`the others: ${unmatched.join(" ")}`);
  console.log(JSON.stringify(await comparePairs(systems)));
}
