/**
 * Runs the `console` blocks of a page: each `$ poissondisk ...` is followed by what it prints. A
 * `json` block is the pipeline file that the next command names.
 */
import { join } from "../../src/deps.ts";
import { assert } from "../deps.ts";
import { exists, runCommand } from "../support/environment.ts";
import { blocksOf } from "./pages.ts";
import { SAMPLES } from "./samples.ts";

const WIDTH = 100;
const COMMAND = /^\$ poissondisk ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)/gm;
/** A last line that stands for the rest of an output. */
const CUT = "...\n";

function wordsOf(line) {
  return line.replaceAll("\\\n", " ").match(/(?:"[^"]*"|\S)+/g)
    .map((word) => word.replaceAll('"', ""));
}

/** As a page shows it: in lines that fit, and cut short where `shown` is. */
function asShown(printed, shown) {
  const wanted = shown.endsWith(CUT)
    ? withoutFigures(shown.slice(0, -CUT.length)).length
    : Infinity;
  let text = "";
  for (const line of printed.split("\n").slice(0, -1)) {
    if (withoutFigures(text).length >= wanted) return text + CUT;
    const parts = line.match(new RegExp(`.{1,${WIDTH}}(?: |$)`, "g")) ?? [""];
    text += parts.map((part) => `${part.trimEnd()}\n`).join("");
  }
  return text;
}

/** Makes the files that a command, or its pipeline, names. */
async function provide(args, pipeline, folder) {
  const file = args.find((word) => word.endsWith(".json"));
  if (file) Deno.writeTextFileSync(join(folder, file), pipeline);
  for (const word of file ? [JSON.parse(pipeline)[0]] : args) {
    const name = word.split("/")[0], path = join(folder, name);
    if (Object.hasOwn(SAMPLES, name) && !exists(path)) await SAMPLES[name](path);
  }
}

/** For each command, what the page shows and what it printed. Its files stay in `folder`. */
export async function runSessions(page, folder) {
  const results = [];
  let pipeline;
  for (const { language, text } of blocksOf(page)) {
    if (language === "json") pipeline = text;
    if (language !== "console") continue;
    for (const [, command, shown] of text.matchAll(COMMAND)) {
      const args = wordsOf(command);
      await provide(args, pipeline, folder);
      const { code, stdout, stderr } = await runCommand(args, { cwd: folder });
      assert.equal(code, 0, `${command}: ${stderr}`);
      const withoutProgress = stderr.replaceAll(/^\d+ % .*\n/gm, "");
      results.push({ command, shown, printed: asShown(withoutProgress + stdout, shown) });
    }
  }
  return results;
}

/** Times vary, and so do a run's figures when its choice of points improves. */
export function withoutFigures(text) {
  return text.replaceAll(/\d[\d.,]*(e[+-]?\d+)?|-{2,}(?=\s)/g, "#").replaceAll(
    /\brounds\b/g,
    "round",
  )
    .replaceAll(/\s+/g, " ");
}
