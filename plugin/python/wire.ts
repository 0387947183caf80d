/**
 * The messages between Python and `serve.ts`, alike in both directions: the size of a head as a
 * little-endian `uint32`, the head in JSON, and then the bytes of each array that the head lists.
 */
import {
  ARRAY_OF_TYPE,
  type Column,
  type ScalarType,
  typeOfColumn,
} from "../../src/cloud/dimensions.ts";

export interface Message<Head = object> {
  readonly head: Head;
  readonly arrays: Record<string, Column>;
}

/** An array's name, type and length. */
type Listing = [string, ScalarType, number];

const SIZE_BYTES = 4;

/** The next message, or nothing if stdin ends first. Only the wait for its start frees the thread. */
export async function receive<Head>(): Promise<Message<Head> | undefined> {
  const size = new Uint8Array(SIZE_BYTES), arrived = await Deno.stdin.read(size);
  if (arrived === null || !fill(size.subarray(arrived))) return undefined;
  const text = new Uint8Array(new DataView(size.buffer).getUint32(0, true));
  if (!fill(text)) return undefined;
  const { arrays: listed, ...head } = JSON.parse(new TextDecoder().decode(text));
  const arrays = (listed as Listing[]).map(([name, type, length]) =>
    [name, new ARRAY_OF_TYPE[type](length)] as const
  );
  const isWhole = arrays.every(([, array]) => fill(bytesOf(array)));
  return isWhole ? { head, arrays: Object.fromEntries(arrays) } : undefined;
}

/** Writes synchronously, so that a warning cannot land inside another message. */
export function send({ head, arrays }: Message): void {
  const listed = Object.entries(arrays)
    .map(([name, array]): Listing => [name, typeOfColumn(array), array.length]);
  const text = new TextEncoder().encode(JSON.stringify({ ...head, arrays: listed }));
  const start = new Uint8Array(SIZE_BYTES + text.length);
  new DataView(start.buffer).setUint32(0, text.length, true);
  start.set(text, SIZE_BYTES);
  for (const bytes of [start, ...Object.values(arrays).map(bytesOf)]) {
    for (let sent = 0; sent < bytes.length;) sent += Deno.stdout.writeSync(bytes.subarray(sent));
  }
}

/** False if stdin ends first. */
function fill(bytes: Uint8Array): boolean {
  for (let filled = 0; filled < bytes.length;) {
    const read = Deno.stdin.readSync(bytes.subarray(filled));
    if (read === null) return false;
    filled += read;
  }
  return true;
}

function bytesOf({ buffer, byteOffset, byteLength }: Column): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}
