/**
 * A sensor-aware cost. A precise scan covers 0 to 6 m of a floor and a noisy one 4 to 10 m. With
 * each point weighted by how far its sensor is trusted, the precise points win where the scans
 * overlap, and the noisy ones stay where they are alone.
 */
import { thinArrays } from "../mod.ts";
import { seededRandom } from "../src/quality/random.ts";

const EACH = 40_000;
const SCANS = [{ from: 0, noise: 0.001, trust: 2 }, { from: 4, noise: 0.01, trust: 1 }];

const random = seededRandom(1);
const [X, Y, Z, Trust] = [0, 1, 2, 3].map(() => new Float64Array(2 * EACH));
for (let point = 0; point < 2 * EACH; point++) {
  const { from, noise, trust } = SCANS[Math.floor(point / EACH)];
  X[point] = from + 6 * random();
  Y[point] = 4 * random();
  Z[point] = noise * (2 * random() - 1);
  Trust[point] = trust;
}

for (const weight of [undefined, "Trust"]) {
  const kept = await thinArrays({ X, Y, Z, Trust }, { count: 4000, weight });
  for (const [zone, low, high] of [["overlap", 4, 6], ["noisy scan alone", 6, 10]] as const) {
    const inZone = kept.filter((point) => X[point] >= low && X[point] < high);
    const precise = inZone.filter((point) => point < EACH).length;
    console.log(
      `${weight ? "weighted" : "plain"}, ${zone}: ${precise} precise, ${
        inZone.length - precise
      } noisy`,
    );
  }
}
