/** The manual's pages, and the blocks of code in them. */
import { join } from "../../src/deps.ts";
import { ROOT } from "../support/environment.ts";

function pagesIn(folder) {
  return [...Deno.readDirSync(join(ROOT, folder))].flatMap(({ name, isDirectory }) =>
    isDirectory ? pagesIn(`${folder}/${name}`) : name.endsWith(".md") ? [`${folder}/${name}`] : []
  ).sort();
}

export const GUIDE = pagesIn("docs/guide");
export const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  "examples/README.md",
  "plugin/python/README.md",
  ...pagesIn("docs"),
];

export const readPage = (page) => Deno.readTextFileSync(join(ROOT, page));

export const CODE_BLOCK = /^ *```(\w*)\n([^]*?)^ *```$/gm;

export function blocksOf(page) {
  return [...readPage(page).matchAll(CODE_BLOCK)].map(([, language, text]) => ({ language, text }));
}
