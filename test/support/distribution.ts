/** The project as a user meets it: at a URL, and with `deno` on PATH. */
import { dirname, join } from "../../src/deps.ts";
import { ROOT } from "./environment.ts";

/** This Deno first, since the tests may have been started through `npx`. */
export const PATH_WITH_DENO = `${dirname(Deno.execPath())}:${Deno.env.get("PATH")}`;

/** Serves the project's modules on loopback. Hold it with `await using`. */
export function serveProject() {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const { pathname } = new URL(request.url);
    const headers = { "content-type": "application/typescript" };
    return Deno.readFile(join(ROOT, pathname)).then(
      (source) => new Response(source, { headers }),
      () => new Response(null, { status: 404 }),
    );
  });
  return {
    mod: `http://127.0.0.1:${server.addr.port}/mod.ts`,
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}
