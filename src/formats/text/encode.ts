/** Turns UTF-8 back into the encoding that a file came in. */
import type { Encoding } from "../tabular/line_source.ts";

const DECODER = new TextDecoder("utf-8", { ignoreBOM: true });

/** The bytes must hold whole characters. */
export function encoderTo(encoding: Encoding): (utf8: Uint8Array) => Uint8Array {
  if (encoding === "utf-8") return (utf8) => utf8;
  if (encoding === "windows-1252") return windowsEncoder();
  return (utf8) => {
    const text = DECODER.decode(utf8);
    const view = new DataView(new ArrayBuffer(2 * text.length));
    for (let at = 0; at < text.length; at++) {
      view.setUint16(2 * at, text.charCodeAt(at), encoding === "utf-16le");
    }
    return new Uint8Array(view.buffer);
  };
}

/**
 * Every byte has its own character, so text in any other code page gets its bytes back as well.
 * A character without a byte stays UTF-8, which it must have been.
 */
function windowsEncoder(): (utf8: Uint8Array) => Uint8Array {
  const all = new TextDecoder("windows-1252").decode(
    Uint8Array.from({ length: 256 }, (_, at) => at),
  );
  const byteOf = new Map([...all].map((character, byte) => [character, byte]));
  const encoder = new TextEncoder();
  return (utf8) => {
    const bytes = new Uint8Array(utf8.length);
    let length = 0;
    for (const character of DECODER.decode(utf8)) {
      const byte = byteOf.get(character);
      if (byte !== undefined) bytes[length++] = byte;
      else length += encoder.encodeInto(character, bytes.subarray(length)).written;
    }
    return bytes.subarray(0, length);
  };
}
