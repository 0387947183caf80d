/**
 * A small E57 writer for tests and benchmarks. A scan is `{ fields, pose?, xml?, count? }`. A field
 * is `{ name, values }` with `precision` for a Float, or `minimum` and `maximum` (and `scale`,
 * `offset`) for an integer, whose `values` are the stored integers, or `text: true` for a String.
 */
import { viewOf } from "../../../src/cloud/field_codec.ts";
import { writeFully } from "../../../src/cloud/file_io.ts";
import { crc32c } from "../../../src/formats/e57/checksum.ts";
import { physicalOffset } from "../../../src/formats/e57/paged_file.ts";

export const doubles = (name, values) => ({ name, values, precision: "double" });
export const singles = (name, values) => ({ name, values, precision: "single" });
export const integers = (name, values, minimum, maximum, more = {}) => (
  { name, values, minimum, maximum, ...more }
);

/** The three cartesian fields of a list of `[x, y, z]`. */
export function cartesian(points, fieldOf = doubles) {
  return [..."XYZ"].map((axis, index) => fieldOf(`cartesian${axis}`, points.map((p) => p[index])));
}

/**
 * `pieceBytes(stream, packet)` says how much of a stream goes into a packet. `fillers` puts an
 * empty and an index packet after each. `editXml` changes the XML before it is stored.
 */
export function writeE57(path, scans, { crs, editXml = (xml) => xml, ...packing } = {}) {
  const header = new Uint8Array(48);
  const parts = [header];
  let length = header.length;
  const descriptions = Array.from(scans, (scan) => {
    const packets = packetsOf(scan.fields.map(packValues), packing);
    const sectionLength = packets.reduce((sum, packet) => sum + packet.length, 32);
    const section = BigUint64Array.from([1, sectionLength, physicalOffset(length + 32), 0], BigInt);
    const description = scanXml(scan, physicalOffset(length));
    for (const part of [new Uint8Array(section.buffer), ...packets]) parts.push(part);
    length += sectionLength;
    return description;
  });
  const xml = new TextEncoder().encode(editXml(rootXml(descriptions, crs)));
  header.set(new TextEncoder().encode("ASTM-E57"));
  const sizes = [1, Math.ceil((length + xml.length) / 1020) * 1024, physicalOffset(length)];
  new BigUint64Array(header.buffer, 8).set([...sizes, xml.length, 1024].map(BigInt));
  writePages(path, [...parts, xml]);
}

/** Gives every whole page its right checksum. */
export function repairChecksums(bytes) {
  const view = viewOf(bytes);
  for (let page = 0; page + 1024 <= bytes.length; page += 1024) {
    view.setUint32(page + 1020, crc32c(view, page, page + 1020));
  }
  return bytes;
}

function writePages(path, parts) {
  using file = Deno.createSync(path);
  const pages = new Uint8Array(64 * 1024);
  let at = 0;
  const flush = () => {
    writeFully(file, repairChecksums(pages.subarray(0, Math.ceil(at / 1024) * 1024)));
    pages.fill(0);
    at = 0;
  };
  for (let part of parts) {
    while (part.length > 0) {
      const size = Math.min(part.length, 1020 - at % 1024);
      pages.set(part.subarray(0, size), at);
      part = part.subarray(size);
      at += size;
      if (at % 1024 === 1020) at += 4;
      if (at === pages.length) flush();
    }
  }
  flush();
}

function packValues({ values, precision, text, minimum = -(2n ** 63n), maximum = 2n ** 63n - 1n }) {
  if (text) return new TextEncoder().encode(values.map((word) => `\x02${word[0]}`).join(""));
  if (precision) {
    return new Uint8Array(
      (precision === "single" ? Float32Array : Float64Array).from(values).buffer,
    );
  }
  const range = BigInt(maximum) - BigInt(minimum);
  const bits = range === 0n ? 0 : range.toString(2).length;
  const bytes = new Uint8Array(Math.ceil(values.length * bits / 8));
  for (let index = 0, bit = 0; index < values.length; index++) {
    // Numbers are much faster than BigInts, and exact up to 32 bits.
    const wide = bits > 32 || typeof minimum === "bigint";
    const packed = wide ? BigInt(values[index]) - BigInt(minimum) : values[index] - minimum;
    for (let place = 0; place < bits; place++, bit++) {
      const digit = wide ? Number(packed >> BigInt(place) & 1n) : packed >>> place & 1;
      bytes[bit >>> 3] |= digit << (bit & 7);
    }
  }
  return bytes;
}

function packetsOf(streams, { pieceBytes, fillers }) {
  const total = streams.reduce((sum, stream) => sum + stream.length, 0);
  const shares = streams.map(({ length }) =>
    Math.ceil(length * Math.min(1, 60_000 / total) / 8) * 8
  );
  const packets = [];
  for (let number = 0; streams.some((stream) => stream.length > 0); number++) {
    const pieces = streams.map((stream, index) =>
      stream.subarray(0, pieceBytes?.(index, number) ?? shares[index])
    );
    streams = streams.map((stream, index) => stream.subarray(pieces[index].length));
    let at = 6 + 2 * pieces.length;
    const length = Math.ceil(pieces.reduce((sum, piece) => sum + piece.length, at) / 4) * 4;
    const packet = new Uint8Array(length);
    const sizes = pieces.map((piece) => piece.length);
    new Uint16Array(packet.buffer).set([1, length - 1, pieces.length, ...sizes]);
    for (const piece of pieces) {
      packet.set(piece, at);
      at += piece.length;
    }
    packets.push(packet);
    if (fillers) {
      packets.push(Uint8Array.of(2, 0, 3, 0), Uint8Array.of(0, 0, 31, 0, ...new Uint8Array(28)));
    }
  }
  return packets;
}

/** A Structure of Floats: `floatsXml("translation", { x: 1, y: 2, z: 3 })`. */
export function floatsXml(name, values) {
  const children = Object.entries(values).map(([key, value]) =>
    `<${key} type="Float">${value}</${key}>`
  );
  return `<${name} type="Structure">${children.join("")}</${name}>`;
}

function fieldXml({ name, values: _, text, ...attributes }) {
  const integer = attributes.scale === undefined ? "Integer" : "ScaledInteger";
  const type = text ? "String" : attributes.precision ? "Float" : integer;
  const listed = Object.entries({ type, ...attributes }).map(([key, value]) => `${key}="${value}"`);
  return `<${name} ${listed.join(" ")}>${attributes.minimum ?? ""}</${name}>`;
}

function scanXml({ fields, pose, xml = "", count = fields[0].values.length }, offset) {
  const parts = Object.entries(pose ?? {}).map(([name, values]) => floatsXml(name, values));
  return `<vectorChild type="Structure"><guid type="String">scan at ${offset}</guid>
    ${pose ? `<pose type="Structure">${parts.join("")}</pose>` : ""}${xml}
    <points type="CompressedVector" fileOffset="${offset}" recordCount="${count}">
      <prototype type="Structure">${fields.map(fieldXml).join("")}</prototype>
      <codecs type="Vector" allowHeterogeneousChildren="1"></codecs>
    </points></vectorChild>`;
}

function rootXml(scans, crs = "") {
  return `<?xml version="1.0" encoding="UTF-8"?>
  <e57Root type="Structure" xmlns="http://www.astm.org/COMMIT/E57/2010-e57-v1.0"
    xmlns:nor="http://www.libe57.org/E57_NOR_surface_normals.txt" xmlns:ext="urn:test">
    <formatName type="String">ASTM E57 3D Imaging Data File</formatName>
    <guid type="String">test</guid>
    <versionMajor type="Integer">1</versionMajor><versionMinor type="Integer"/>
    <coordinateMetadata type="String"><![CDATA[${crs}]]></coordinateMetadata>
    <data3D type="Vector" allowHeterogeneousChildren="1">${scans.join("")}</data3D>
  </e57Root>`;
}
