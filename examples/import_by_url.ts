/**
 * Thins a file with the library, straight from a URL. Nothing is installed first.
 *
 *     deno run -A import_by_url.ts URL_OF_MOD_TS scan.las thin.laz
 *
 * A script that knows the URL can write `import { thinFiles } from "https://…/mod.ts"` instead.
 */
const [url, input, output] = Deno.args;
const { thinFiles } = await import(url) as typeof import("../mod.ts");

const summary = await thinFiles(input, output, { ratio: 0.1 });
console.log(`kept ${summary.kept} of ${summary.input} points`);
