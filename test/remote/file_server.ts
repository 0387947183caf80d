/** An HTTP server on loopback that serves a folder, counts what it sends, and misbehaves on demand. */
import { createServer } from "node:http";
import { join } from "../../src/deps.ts";
import { exists } from "../support/environment.ts";

/**
 * `mischief(request)` may give, for one answer: `status`, `headers` and `body` in place of the
 * file; `file` for other contents; `headers` to add, or to drop with null; `ignoresRange`;
 * `cutAfter` or `stallAfter` so many bytes; `silent` for no answer at all.
 * Hold it with `await using`.
 */
export async function serveFolder(folder, mischief = () => {}) {
  const requests = [];
  const server = createServer((incoming, response) => {
    const url = new URL(incoming.url, "http://127.0.0.1");
    const name = decodeURIComponent(url.pathname.slice(1));
    const { method, headers: asked } = incoming;
    const request = { number: requests.length, method, name, url, headers: asked, bytes: 0 };
    requests.push(request);
    const plan = mischief(request) ?? {};
    if (plan.silent) return;
    const { status, headers, body } = plan.status
      ? { body: "", ...plan }
      : answer(plan.file ?? fileAt(join(folder, name)), plan.ignoresRange ? "" : asked.range);
    const all = Object.entries({ "content-length": body.length, ...headers, ...plan.headers });
    response.writeHead(status, Object.fromEntries(all.filter(([, value]) => value !== null)));
    const most = plan.cutAfter ?? plan.stallAfter ?? Infinity;
    if (status < 300) request.bytes = Math.min(most, body.length);
    if (most >= body.length) return response.end(body);
    response.flushHeaders();
    response.write(body.slice(0, most), () => "cutAfter" in plan && incoming.socket.end());
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  const origin = `http://127.0.0.1:${server.address().port}`;
  return {
    origin,
    requests,
    url: (name) => `${origin}/${name}`,
    bytesSent: (name) =>
      requests.filter((request) => name === undefined || request.name === name)
        .reduce((sum, { bytes }) => sum + bytes, 0),
    [Symbol.asyncDispose]: () =>
      new Promise((closed) => {
        server.close(closed);
        server.closeAllConnections();
      }),
  };
}

function fileAt(path) {
  return exists(path) ? Deno.readFileSync(path) : undefined;
}

function answer(file, range) {
  if (!file) return { status: 404, body: "<html>not found</html>" };
  const etag = `"${file.reduce((hash, byte) => (Math.imul(hash, 31) + byte) >>> 0, 0)}"`;
  const [, first, last] = /^bytes=(\d+)-(\d*)$/.exec(range ?? "") ?? [];
  if (first === undefined) return { status: 200, headers: { etag }, body: file };
  const [start, end] = [Number(first), Math.min(file.length, last ? Number(last) + 1 : Infinity)];
  if (start >= end) {
    return { status: 416, headers: { "content-range": `bytes */${file.length}` }, body: "" };
  }
  const headers = { etag, "content-range": `bytes ${start}-${end - 1}/${file.length}` };
  return { status: 206, headers, body: file.subarray(start, end) };
}
