import { join } from "../../src/deps.ts";
import { findOnPath, runProgram } from "../support/environment.ts";

export const CHROMIUM = ["chromium", "chromium-browser", "google-chrome"].map(findOnPath)
  .find(Boolean);

/**
 * Opens a page in a frame of headless Chromium, and gives what `inspect(document)` returns there.
 * The function is sent as text, so it can use nothing from outside itself.
 */
export async function inspectPage(folder, pageName, inspect) {
  const harness = join(folder, "harness.html");
  Deno.writeTextFileSync(
    harness,
    `<!doctype html><script>
      function look(frame) {
        const seen = JSON.stringify((${inspect})(frame.contentDocument));
        document.title = encodeURIComponent(seen);
      }
    </script><iframe width="1200" height="900" src="${pageName}" onload="look(this)"></iframe>`,
  );
  const { stdout, stderr } = await runProgram(CHROMIUM, [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--allow-file-access-from-files",
    `--user-data-dir=${join(folder, "profile")}`,
    // Chromium's sandbox cannot start under root.
    ...(Deno.uid() === 0 ? ["--no-sandbox"] : []),
    "--dump-dom",
    `file://${harness}`,
  ]);
  const title = /<title>(.*?)<\/title>/.exec(stdout);
  if (!title) throw new Error(`Chromium did not load the page: ${stderr}`);
  return JSON.parse(decodeURIComponent(title[1]));
}
