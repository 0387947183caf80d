/** Names a local Parquet file to DuckDB so that it opens that file and no other. */
import type { RunContext } from "../../cloud/context.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { readExactly } from "../../cloud/file_io.ts";
import { resolve } from "../../deps.ts";
import { quoteText } from "../../duckdb/database.ts";
import { ThriftCursor } from "./thrift.ts";

const MAGIC = "PAR1";
const ENCRYPTED_MAGIC = "PARE";
/** The magic at both ends and the footer's length. */
const FRAME_BYTES = 12;
const MOST_FOOTER_BYTES = 64 << 20;
const GLOB_CHARACTERS = /[*?[]/g;

/** Checks the file's frame, and gives its path as an SQL string for DuckDB's Parquet functions. */
export function quotedSource(path: string, context: RunContext): string {
  checkFrame(path);
  // An absolute path is taken neither for a URL nor for one in the home folder.
  let absolute = resolve(path);
  if (Deno.build.os !== "windows" && absolute.includes("\\") && absolute.match(GLOB_CHARACTERS)) {
    // In a pattern DuckDB takes a backslash for a separator, and nothing escapes it.
    absolute = resolve(context.tempPath("input.parquet"));
    Deno.copyFileSync(path, absolute);
  }
  return quoteText(absolute.replace(GLOB_CHARACTERS, "[$&]"));
}

function checkFrame(path: string): void {
  using file = Deno.openSync(path);
  const { size } = file.statSync();
  if (size === 0) throw new PoissonDiskError("the file is empty");
  const textAt = (position: number): string =>
    String.fromCharCode(...readExactly(file, position, new Uint8Array(MAGIC.length)));
  if (textAt(0) === ENCRYPTED_MAGIC) throw new PoissonDiskError("the file is encrypted");
  if (textAt(0) !== MAGIC) {
    throw new PoissonDiskError(`not a Parquet file: it does not begin with "${MAGIC}"`);
  }
  if (size < FRAME_BYTES || textAt(size - MAGIC.length) !== MAGIC) {
    throw new PoissonDiskError("the file is truncated: it does not end in a Parquet footer");
  }
  const footer = viewOf(readExactly(file, size - 8, new Uint8Array(4))).getUint32(0, true);
  if (footer > size - FRAME_BYTES) {
    throw new PoissonDiskError(`the file is damaged: its footer claims ${footer} of ${size} bytes`);
  }
  if (footer > MOST_FOOTER_BYTES) {
    throw new PoissonDiskError(`its footer has ${footer} bytes; the limit is ${MOST_FOOTER_BYTES}`);
  }
  // DuckDB sizes its arrays by the lengths in the footer, so a changed byte could cost gigabytes.
  new ThriftCursor(readExactly(file, size - 8 - footer, new Uint8Array(footer))).struct();
}
