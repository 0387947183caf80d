import { thinArrays } from "../../mod.ts";
import { assert } from "../deps.ts";
import { distancesTo, join, makeCloud, mapColumns, pick } from "../support/clouds.ts";

const POINTS = 50_000;

/** Two 5 m faces that meet along the Y axis, as densely scanned as the paper's cube. */
const corner = makeCloud(POINTS, (index, random) => {
  const [across, along] = [5 * random(), 5 * random()];
  const isLight = Math.floor(along) % 2 === 0;
  const [Red, Green, Blue] = isLight ? [230, 220, 170] : [35, 45, 120];
  const traits = {
    NormalX: index % 2 ? 0 : 3,
    NormalY: 0,
    NormalZ: index % 2 ? 3 : 0,
    Red,
    Green,
    Blue,
  };
  return index % 2 ? [across, along, 0, traits] : [0, along, across, traits];
});
const { X, Y, Z } = corner;
const nearEdge = (kept) => kept.filter((at) => X[at] + Z[at] < 0.05).length;
const nearColourBorder = (kept) =>
  kept.filter((at) => Y[at] > 0.5 && Y[at] < 4.5 && Math.abs(Y[at] - Math.round(Y[at])) < 0.05)
    .length;

for (const mode of ["paper", "fast", "even", "best"]) {
  Deno.test(`normals and colour keep more points at edges and borders: ${mode}`, async () => {
    const thin = (options, cloud = corner) => thinArrays(cloud, { ratio: 0.09, mode, ...options });
    const plain = await thin({});
    assert.ok(nearEdge(await thin({ normals: "signed" })) >= 1.7 * nearEdge(plain));
    assert.ok(nearEdge(await thin({ normals: "unsigned" }, { X, Y, Z })) >= 1.3 * nearEdge(plain));
    assert.ok(nearColourBorder(await thin({ color_sigma: 10 })) >= 1.6 * nearColourBorder(plain));
    const both = await thin({ normals: "unsigned", color_sigma: 10 });
    assert.ok(nearEdge(both) >= 1.5 * nearEdge(plain));
    assert.ok(nearColourBorder(both) >= 1.5 * nearColourBorder(plain));
  });

  Deno.test(`both sides of a wall 1 cm thick stay covered: ${mode}`, async () => {
    const sides = [0, 1].map((side) =>
      makeCloud(
        10_000,
        (
          _,
          random,
        ) => [0.01 * side, 3 * random(), 3 * random(), {
          NormalX: 2 * side - 1,
          NormalY: 0,
          NormalZ: 0,
        }],
        side + 1,
      )
    );
    const wall = join(...sides);
    const kept = await thinArrays(wall, { count: 2000, normals: "signed", mode });
    sides.forEach((side, number) => {
      const ofSide = kept.filter((at) => Math.floor(at / 10_000) === number);
      assert.ok(Math.abs(ofSide.length - 1000) < 80);
      assert.ok(Math.max(...distancesTo(side, pick(wall, ofSide))) < 0.14);
    });
  });

  Deno.test(`precise points win where scans overlap, and noisy ones stay where alone: ${mode}`, async () => {
    const scanOf = (from, Quality) =>
      makeCloud(
        20_000,
        (_, random) => [from + 4 * random(), 4 * random(), 0, { Quality }],
        Quality,
      );
    const cloud = join(scanOf(0, 4), scanOf(2, 1));
    const kept = await thinArrays(cloud, { count: 3000, weight: "Quality", mode });
    const between = (low, high) => kept.filter((at) => cloud.X[at] > low && cloud.X[at] < high);
    const overlap = between(2.2, 3.8);
    assert.ok(overlap.filter((at) => cloud.Quality[at] === 4).length > 0.97 * overlap.length);
    const densityRatio = between(0.2, 1.8).length / between(4.2, 5.8).length;
    assert.ok(densityRatio > 3.3 && densityRatio < 4.7, `density follows weight: ${densityRatio}`);
  });
}

Deno.test("8-bit colour gives the points that 16-bit colour gives", async () => {
  const thin = (factor) =>
    thinArrays(
      mapColumns(corner, (values, name) =>
        /Red|Green|Blue/.test(name)
          ? Uint16Array.from(values, (value) => factor * value)
          : values),
      { ratio: 0.1, color_sigma: 10 },
    );
  assert.deepEqual(await thin(257), await thin(1));
  assert.deepEqual(await thin(256), await thin(1));
});

Deno.test("zero and non-finite normals are neutral", async () => {
  const unknown = X.map((_, at) => [0, NaN, Infinity][at % 3]);
  const cloud = { X, Y, Z, NormalX: unknown, NormalY: unknown, NormalZ: unknown };
  assert.deepEqual(
    await thinArrays(cloud, { ratio: 0.1, normals: "signed" }),
    await thinArrays({ X, Y, Z }, { ratio: 0.1 }),
  );
});

Deno.test("a term without its dimensions is an error that names them", async () => {
  const thin = (options, more) => thinArrays({ X, Y, Z, ...more }, { ratio: 0.1, ...options });
  const black = new Uint16Array(POINTS);
  await assert.rejects(thin({ normals: "signed" }), /no NormalX, NormalY, NormalZ/);
  await assert.rejects(thin({ color_sigma: 10 }), /needs colour.*no Red, Green, Blue/);
  await assert.rejects(
    thin({ color_sigma: 10 }, { Red: black, Green: black, Blue: black }),
    /needs colour/,
  );
  await assert.rejects(
    thin({ weight: "Intensty" }, { Intensity: black }),
    /did you mean "Intensity"/,
  );
});

Deno.test("negative weights count as zero, with a warning", async () => {
  const warnings = [];
  const Score = X.map((_, at) => at % 4 < 2 ? -5 : 1);
  const kept = await thinArrays({ X, Y, Z, Score }, {
    ratio: 0.05,
    weight: "Score",
    onWarning: (text) => warnings.push(text),
  });
  assert.ok(kept.every((at) => Score[at] === 1));
  assert.match(warnings.join(), /negative or non-finite values of Score/);
});

Deno.test("under a radius, the important points win, and their end is no sparser", async () => {
  const ramp = makeCloud(40_000, (_, random) => {
    const x = 50 * random();
    const Favoured = +(random() < 0.5);
    return [x, 50 * random(), 0, { Importance: x / 50 * (1 + 3 * Favoured), Favoured }];
  });
  for (const mode of ["even", "best", "fast", "paper"]) {
    const { X, Favoured } = pick(
      ramp,
      await thinArrays(ramp, { radius: 1, weight: "Importance", mode }),
    );
    const important = X.filter((x) => x >= 25).length, other = X.length - important;
    assert.ok(important > 0.98 * other, `${mode} keeps ${important} against ${other}`);
    // Without the weight, half would be.
    const share = Favoured.filter(Boolean).length / Favoured.length;
    assert.ok(share > 0.7, `${mode} keeps ${share} of favoured points`);
  }
});
