/** Thins a file, and prints as JSON the seconds in each phase and the most temporary bytes seen. */
import { thinFiles } from "../../mod.ts";
import { join } from "../../src/deps.ts";

const [input, output, json] = Deno.args;
const options = JSON.parse(json);
const folder = Deno.makeTempDirSync();

function bytesIn(path) {
  const { isDirectory, size } = Deno.statSync(path);
  if (!isDirectory) return size;
  return [...Deno.readDirSync(path)].reduce((sum, { name }) => sum + bytesIn(join(path, name)), 0);
}

const seconds = {};
let [current, since, disk] = ["starting", 0, 0];
function enter(phase) {
  seconds[current] = (seconds[current] ?? 0) + (performance.now() - since) / 1000;
  [current, since] = [phase, performance.now()];
  disk = Math.max(disk, bytesIn(folder));
}
const summary = await thinFiles(input, output, {
  ...options,
  store: options.store && join(folder, options.store),
  temp_dir: folder,
  onProgress: ({ phase }) => phase !== current && enter(phase),
});
enter("done");
Deno.removeSync(folder, { recursive: true });
console.log(JSON.stringify({ seconds, bytesPerPoint: disk / summary.input }));
