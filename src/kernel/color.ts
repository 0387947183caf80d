/** sRGB to CIELAB under D65, by tables, because it runs for every input point. */

const LINEAR = Float32Array.from({ length: 256 }, (_, level) => {
  const encoded = level / 255;
  return encoded <= 0.04045 ? encoded / 12.92 : ((encoded + 0.055) / 1.055) ** 2.4;
});

const CURVE_STEPS = 2048;
let curve: Float32Array | undefined;

function lightnessCurve(): Float32Array {
  return Float32Array.from({ length: CURVE_STEPS + 2 }, (_, step) => {
    const share = step / CURVE_STEPS;
    return share > (6 / 29) ** 3 ? Math.cbrt(share) : share / (3 * (6 / 29) ** 2) + 4 / 29;
  });
}

function compress(table: Float32Array, shareOfWhite: number): number {
  const place = shareOfWhite * CURVE_STEPS;
  const step = place | 0;
  return table[step] + (table[step + 1] - table[step]) * (place - step);
}

/** Writes L*, a* and b*, each times `scale`, to `target` from `at`. Channels are 0 to 255. */
export function writeLab(
  red: number,
  green: number,
  blue: number,
  scale: number,
  target: Float32Array,
  at: number,
): void {
  const table = curve ??= lightnessCurve();
  const r = LINEAR[red], g = LINEAR[green], b = LINEAR[blue];
  const x = compress(table, (0.4124564 * r + 0.3575761 * g + 0.1804375 * b) / 0.95047);
  const y = compress(table, 0.2126729 * r + 0.7151522 * g + 0.072175 * b);
  const z = compress(table, (0.0193339 * r + 0.119192 * g + 0.9503041 * b) / 1.08883);
  target[at] = (116 * y - 16) * scale;
  target[at + 1] = 500 * (x - y) * scale;
  target[at + 2] = 200 * (y - z) * scale;
}
