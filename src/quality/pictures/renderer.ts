/** Draws points as discs on a dark ground, into a PNG with a palette. */
import { loadPng } from "../../deps.ts";
import { project, type View } from "./view.ts";

/** Red, green and blue from 0 to 255. */
export type Rgb = readonly number[];

/** One view of some points. */
export interface Panel {
  readonly positions: Float64Array;
  readonly view: View;
  /** A point's radius in pixels. */
  radiusOf(point: number): number;
  /** A point's index in the picture's colours: the first by default. */
  colorOf?(point: number): number;
  /** A point of higher rank hides one of lower. By default the nearer does. */
  rankOf?(point: number): number;
  /** Lights the discs as one surface, which shows its shape. */
  readonly relief?: boolean;
}

export interface Picture {
  /** Drawn from left to right, with a line between them. */
  readonly panels: readonly Panel[];
  /** The size of each panel, in pixels. */
  readonly width: number;
  readonly height: number;
  /** At most `MOST_COLORS`. */
  readonly colors: readonly Rgb[];
}

/** Each colour comes in this many tones, which fade toward the ground. */
const TONES = 8;
export const MOST_COLORS = 31;
export const GROUND: Rgb = [17, 22, 31];
const DIVIDER: Rgb = [255, 255, 255];
const DIVIDER_WIDTH = 4;
const RELIEF_REACH = 6;
/** A pixel further behind than this shows another surface. */
const STEEPEST_DROP = 30;

export async function renderPng({ panels, width, height, colors }: Picture): Promise<Uint8Array> {
  const palette = [GROUND, ...colors.flatMap(tonesOf), DIVIDER].map((color) => [...color]);
  const fullWidth = panels.length * (width + DIVIDER_WIDTH) - DIVIDER_WIDTH;
  const data = new Uint8Array(fullWidth * height).fill(palette.length - 1);
  for (const [index, panel] of panels.entries()) {
    const pixels = new Canvas(width, height).draw(panel);
    for (let row = 0; row < height; row++) {
      const start = row * fullWidth + index * (width + DIVIDER_WIDTH);
      data.set(pixels.subarray(row * width, (row + 1) * width), start);
    }
  }
  const image = { width: fullWidth, height, data, palette, channels: 1 };
  return (await loadPng()).encode(image, { zlib: { level: 7 } });
}

/** `count` colours of one of d3's maps, from the share `darkest` of it to its end. */
export function colorRamp(
  map: (share: number) => string,
  darkest: number,
  count = MOST_COLORS,
): Rgb[] {
  return Array.from({ length: count }, (_, step) => {
    const hex = map(darkest + (1 - darkest) * step / (count - 1));
    return [1, 3, 5].map((start) => parseInt(hex.slice(start, start + 2), 16));
  });
}

function tonesOf(color: Rgb): Rgb[] {
  return Array.from(
    { length: TONES },
    (_, tone) =>
      GROUND.map((ground, channel) =>
        Math.round(ground + (color[channel] - ground) * (tone + 1) / TONES)
      ),
  );
}

class Canvas {
  /** By pixel: how far toward the viewer its point lies, in pixels. */
  readonly #nearness: Float32Array;
  readonly #colors: Uint8Array;
  /** By pixel: from 0, the bare ground, to 1. */
  readonly #strengths: Float32Array;

  constructor(readonly width: number, readonly height: number) {
    this.#nearness = new Float32Array(width * height).fill(-Infinity);
    this.#colors = new Uint8Array(width * height);
    this.#strengths = new Float32Array(width * height);
  }

  /** Returns each pixel's index in the palette. */
  draw({ positions, view, radiusOf, colorOf, rankOf, relief }: Panel): Uint8Array {
    const scale = this.width / view.span;
    const projected = project(positions, view);
    for (let point = 0; 3 * point < projected.length; point++) {
      this.#drawDisc(
        this.width / 2 + scale * projected[3 * point],
        this.height / 2 - scale * projected[3 * point + 1],
        rankOf?.(point) ?? scale * projected[3 * point + 2],
        radiusOf(point),
        colorOf?.(point) ?? 0,
      );
    }
    return this.#colors.map((color, pixel) => {
      const tone = Math.round(TONES * this.#strengths[pixel] * (relief ? this.#light(pixel) : 1));
      return tone === 0 ? 0 : color * TONES + tone;
    });
  }

  #drawDisc(x: number, y: number, nearness: number, radius: number, color: number): void {
    const left = Math.max(0, Math.floor(x - radius));
    const right = Math.min(this.width - 1, x + radius);
    const bottom = Math.min(this.height - 1, y + radius);
    for (let row = Math.max(0, Math.floor(y - radius)); row <= bottom; row++) {
      for (let column = left; column <= right; column++) {
        const cover = radius + 0.5 - Math.sqrt((column + 0.5 - x) ** 2 + (row + 0.5 - y) ** 2);
        if (cover <= 0) continue;
        const pixel = row * this.width + column;
        if (cover >= 0.5 ? nearness > this.#nearness[pixel] : this.#strengths[pixel] === 0) {
          this.#colors[pixel] = color;
          if (cover >= 0.5) this.#nearness[pixel] = nearness;
        }
        this.#strengths[pixel] = Math.min(1, this.#strengths[pixel] + cover);
      }
    }
  }

  /**
   * Lights the surface that the nearness of nearby pixels describes, from the upper left. The
   * edge of something in front counts as a steep slope, which outlines it.
   */
  #light(pixel: number): number {
    const own = this.#nearness[pixel];
    if (own === -Infinity) return 1;
    const slopeAlong = (step: number): number => {
      let rise = 0;
      let run = 0;
      for (let reach = -RELIEF_REACH; reach <= RELIEF_REACH; reach++) {
        const difference = this.#nearness[pixel + reach * step] - own;
        if (!(difference > -STEEPEST_DROP)) continue;
        rise += reach * difference;
        run += reach * reach;
      }
      return rise / run || 0;
    };
    const rightward = slopeAlong(1);
    const downward = slopeAlong(this.width);
    const lit = (0.35 * rightward + 0.6 * downward + 0.72) / Math.hypot(rightward, downward, 1);
    return 0.55 + 0.5 * Math.min(0.9, Math.max(0, lit));
  }
}
