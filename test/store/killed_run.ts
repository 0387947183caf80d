/** Thins, and kills itself `delay` milliseconds after the `nth` report of progress in a phase. */
import { thinFiles } from "../../mod.ts";

const { input, output, options, phase, nth, delay } = JSON.parse(Deno.args[0]);
const kill = () => Deno.kill(Deno.pid, "SIGKILL");
let seen = 0;
await thinFiles(input, output, {
  ...options,
  onProgress(progress) {
    if (progress.phase !== phase || ++seen !== nth) return;
    if (delay === 0) kill();
    else setTimeout(kill, delay);
  },
});
