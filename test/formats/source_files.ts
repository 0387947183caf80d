/** Writes a cloud in the formats that the product only reads, for tests and benchmarks. */
import { writeFully } from "../../src/cloud/file_io.ts";
import { cartesian, integers, writeE57 } from "./e57/e57_file.ts";

const COLORS = ["Red", "Green", "Blue"];

/** A scan of a batch's positions at a tenth of a millimetre, its colour and its intensity. */
function scanOf(batch) {
  const origin = ["X", "Y", "Z"].map((name) => Math.round(batch.column(name)[0]));
  const positions = cartesian([]).map(({ name }, axis) => {
    const stored = Int32Array.from(
      batch.column("XYZ"[axis]),
      (value) => Math.round((value - origin[axis]) * 1e4),
    );
    return integers(name, stored, -(2 ** 27), 2 ** 27 - 1, { scale: 1e-4 });
  });
  const top = batch.layout.fields.find(({ name }) => name === "Red")?.type === "uint8"
    ? 255
    : 65535;
  const fields = [
    ...positions,
    integers("intensity", Uint16Array.from(batch.column("Intensity")), 0, 65535),
    ...COLORS.map((name) => integers(`color${name}`, Uint16Array.from(batch.column(name)), 0, top)),
  ];
  const [x, y, z] = origin;
  return { fields, pose: { translation: { x, y, z } } };
}

/** Lines of position, intensity and 8-bit colour, as PTS and PTX have them. */
function linesOf(batch, intensityOf) {
  const [xs, ys, zs, intensities] = ["X", "Y", "Z", "Intensity"].map((name) => batch.column(name));
  const colors = COLORS.map((name) => batch.column(name));
  const step = batch.layout.fields.find(({ name }) => name === "Red")?.type === "uint8" ? 1 : 257;
  return Array.from(xs, (x, point) => {
    const position = `${x.toFixed(4)} ${ys[point].toFixed(4)} ${zs[point].toFixed(4)}`;
    const color = colors.map((values) => Math.round(values[point] / step)).join(" ");
    return `${position} ${intensityOf(intensities[point] / 65535)} ${color}\n`;
  }).join("");
}

function writeScansAsText(path, batches, textOf) {
  using file = Deno.createSync(path);
  for (const batch of batches) writeFully(file, new TextEncoder().encode(textOf(batch)));
}

const UNMOVED = "0 0 0\n1 0 0\n0 1 0\n0 0 1\n1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n";

/** By extension. Each takes a path and an iterable of batches, and makes a scan of every batch. */
export const SOURCE_WRITERS = {
  e57: (path, batches) => writeE57(path, Iterator.from(batches).map(scanOf)),
  pts: (path, batches) =>
    writeScansAsText(
      path,
      batches,
      (batch) => `${batch.length}\n${linesOf(batch, (share) => Math.round(share * 4095) - 2048)}`,
    ),
  ptx: (path, batches) =>
    writeScansAsText(
      path,
      batches,
      (batch) => `${batch.length}\n1\n${UNMOVED}${linesOf(batch, (share) => share.toFixed(6))}`,
    ),
};
