/**
 * Runs the commands of the README and the guide, and writes what they print into the pages.
 *
 *     deno run -A test/docs/refresh.ts [PAGE...]
 */
import { join } from "../../src/deps.ts";
import { ROOT, scratchFolder } from "../support/environment.ts";
import { GUIDE, readPage } from "./pages.ts";
import { runSessions } from "./sessions.ts";

for (const page of Deno.args.length > 0 ? Deno.args : ["README.md", ...GUIDE]) {
  using scratch = scratchFolder();
  let text = readPage(page);
  for (const { command, shown, printed } of await runSessions(page, scratch.folder)) {
    const prompt = `$ poissondisk ${command}\n`;
    text = text.replace(prompt + shown, () => prompt + printed);
  }
  Deno.writeTextFileSync(join(ROOT, page), text);
}
