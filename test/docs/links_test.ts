/** The manual's links lead somewhere, and it leaves no page, picture or option out. */
import { HELP } from "../../src/cli/thin_help.ts";
import { OPTION_RULES } from "../../src/decimate/options.ts";
import { dirname, join } from "../../src/deps.ts";
import { namesIn } from "../delivery/support.ts";
import { assert } from "../deps.ts";
import { exists, ROOT } from "../support/environment.ts";
import { blocksOf, CODE_BLOCK, PAGES, readPage } from "./pages.ts";

const proseOf = (page) => readPage(page).replaceAll(CODE_BLOCK, "");

/** Those within the project, as paths from its root. */
function linksOf(page) {
  return [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
    .map(([, path, anchor]) => ({ target: path ? join(dirname(page), path) : page, anchor }));
}

/** As GitHub makes them from the headings. */
function anchorsOf(page) {
  return [...proseOf(page).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading.toLowerCase().replaceAll(/[^\p{L}\p{Nd} _-]/gu, "").replaceAll(" ", "-")
  );
}

Deno.test("every link leads to a file, and to a heading if it names one", () => {
  const broken = PAGES.flatMap((page) =>
    linksOf(page).filter(({ target, anchor }) =>
      !exists(join(ROOT, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor))
    ).map(({ target, anchor = "" }) => `${page}: ${target}#${anchor}`)
  );
  assert.deepEqual(broken, []);
});

Deno.test("the index lists every page, and every picture is shown", () => {
  const unlinked = (files, pages) =>
    files.filter((file) => !pages.flatMap(linksOf).some(({ target }) => target === file));
  const pages = PAGES.filter((page) => /^docs\/.*\//.test(page));
  assert.deepEqual(unlinked(pages, ["docs/README.md"]), []);
  const pictures = namesIn(join(ROOT, "docs/images")).map((name) => `docs/images/${name}`);
  assert.deepEqual(unlinked(pictures, PAGES), []);
});

Deno.test("every option has a row in the reference", () => {
  const page = readPage("docs/reference/options.md");
  assert.deepEqual(
    Object.keys(OPTION_RULES).filter((name) => !page.includes(`\n| \`${name}\` `)),
    [],
  );
});

Deno.test("commands that cannot run here have only flags that exist", () => {
  const commands = PAGES.flatMap(blocksOf).filter(({ language }) => language === "sh")
    .flatMap(({ text }) => text.match(/poissondisk thin (.*\\\n)*.*/g) ?? []);
  const flags = commands.flatMap((line) => line.replaceAll(/"[^"]*"/g, "").match(/--[\w-]+(?= )/g));
  assert.ok(flags.includes("--sbatch"));
  assert.deepEqual(flags.filter((flag) => !HELP.includes(`${flag} `)), []);
});
