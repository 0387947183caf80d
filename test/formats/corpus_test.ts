import { formatOfPath } from "../../src/formats/registry.ts";
import { openCloud } from "../../src/formats/input.ts";
import { join } from "../../src/deps.ts";
import { assert } from "../deps.ts";
import { CORPUS, hasCorpus, testContext } from "../support/environment.ts";
import { assertNear, readOrRefusal, readWhole } from "./whole_cloud.ts";

/**
 * The count and mean of finite positions in files that EXPECTED.tsv leaves out, worked out from
 * each format's specification by a separate decoder.
 */
const UNLISTED = {
  "e57/ColouredCubeFloat.e57": [7680, -0.00647406871, 0.002325895514, -0.003983439839],
  "e57/ZeroPoints.e57": [0, 0, 0, 0],
  "e57/cartesian_invalid_state_single.e57": [1, -1, -2, -3],
  "e57/empty.e57": [0, 0, 0, 0],
  "e57/synthetic.e57": [6, 0.75, 1.5, 3],
  "e57/tiny_spherical.e57": [180, 0.4997464259, 4.827897467e-6, 0.6369216949],
  "las/pdrf10-1.4.las": [1024, 48776283.8, 54468269.5, -58513183.46],
  "las/pdrf5-1.3.las": [1024, 16.955, 33.735, 0.7792285156],
  "las/pdrf9-1.4.las": [1024, 51935027.19, 54357862.61, -70460436.26],
  "las/simple1_3.las": [999, -235238.9466, 5800905.904, 270.751011],
  "pcd/bunny.pcd": [397, -0.02908094458, 0.1026526524, 0.02730195728],
  "pcd/min_cut_segmentation_tutorial.pcd": [9311, 69.14204769, -19.37701933, 0.6693502309],
  "pcd/room_scan1.pcd": [112586, 0.2313577337, 0.1339056349, 0.4123776912],
  "pcd/samp11-utm.pcd": [38010, 512767.0106, 5403707.59, 356.1714336],
  "pcd/table_scene_mug_stereo_textured.pcd": [209280, 0.09523215723, -0.04689754233, 1.264727422],
  "pcd/utm17_comma.pcd": [10, 289816.322, 4320979.605, 170.679],
  "ply/sized_dims.ply": [1, 1, 12346, 0],
  "pts/ripple.pts": [10201, 0, 0, -0.1966064896],
  "xyz/2D_oneBox.csv": [361, 1.240686789, 0.02274828795, 0],
  "xyz/data.xyz": [400, 441320, 3750720, 126.765],
  "xyz/points_agisoft.xyz": [100, 665183.8062, 5648350.381, 242.4672321],
  "xyz/quoted2.txt": [9, 14.88888889, 13.44444444, 2],
};

const REFUSED = {
  "las/1.2-with-color-clipped.las": /truncated.* 1064 of the 1065 points/,
  "laz/fullwave.laz": /waveform.*format 10/,
  "laz/pdrf10-1.4.laz": /waveform.*format 10/,
  "laz/pdrf5-1.3.laz": /waveform.*format 5/,
  "laz/pdrf9-1.4.laz": /waveform.*format 9/,
  "laz/simple-laszip-compressor-version-1.2r0.laz": /unchunked/,
  "pcd/brisk_descriptors_gt.pcd": /no .*\b(x|coordinates)\b/i,
};

function rowsOf(table) {
  if (!hasCorpus) return [];
  const lines = Deno.readTextFileSync(join(CORPUS, table)).trim().split("\n");
  return lines.slice(1).map((line) => line.split("\t"));
}

const SOURCES = rowsOf("SOURCES.tsv");
const EXPECTED = {
  ...Object.fromEntries(rowsOf("EXPECTED.tsv").map(([file, ...row]) => [file, row.map(Number)])),
  ...UNLISTED,
};

async function assertCountAndMean(file, [count, ...mean]) {
  await using context = testContext();
  const sums = [0, 0, 0];
  let found = 0;
  for await (const batch of (await openCloud(join(CORPUS, file), context)).batches()) {
    const axes = ["X", "Y", "Z"].map((name) => batch.column(name));
    for (let point = 0; point < batch.length; point++) {
      if (!Number.isFinite(axes[0][point] + axes[1][point] + axes[2][point])) continue;
      found++;
      for (let axis = 0; axis < 3; axis++) sums[axis] += axes[axis][point] - mean[axis];
    }
  }
  assert.equal(found, count);
  // The means have ten digits. Text that declares floats may be read with more than a float's.
  const errors = sums.map((sum, axis) => sum / (count || 1) / Math.max(10, Math.abs(mean[axis])));
  assertNear(errors, [0, 0, 0], 1e-9, "relative error");
}

Deno.test("every sample file has a known answer", { ignore: !hasCorpus }, () => {
  const files = SOURCES.map(([file]) => file).filter(formatOfPath);
  assert.deepEqual(files.sort(), [...Object.keys(EXPECTED), ...Object.keys(REFUSED)].sort());
});

Deno.test("sample files give their count and mean", { ignore: !hasCorpus }, async (test) => {
  for (const [file, answer] of Object.entries(EXPECTED)) {
    await test.step(file, () => assertCountAndMean(file, answer));
  }
});

Deno.test(
  "the other sample files are refused with their cause",
  { ignore: !hasCorpus },
  async () => {
    for (const [file, cause] of Object.entries(REFUSED)) {
      assert.match((await readOrRefusal(join(CORPUS, file))).refusal ?? `${file} was read`, cause);
    }
  },
);

Deno.test("twin files give equal records", { ignore: !hasCorpus }, async () => {
  const twins = SOURCES.map((row) => [row[0], /twin of (\S+)/.exec(row.at(-1))?.[1]])
    .filter(([, twin]) => twin && !REFUSED[twin]);
  assert.ok(twins.length >= 9);
  for (const pair of [...twins, ["ply/platonic_shelf.ply", "ply/platonic_shelf_big_endian.ply"]]) {
    const [first, second] = await Promise.all(pair.map((file) => readWhole(join(CORPUS, file))));
    const bytesOf = ({ batches }) => batches.flatMap(({ bytes }) => Array.from(bytes));
    assert.deepEqual(first.header.dimensions, second.header.dimensions, pair[0]);
    assert.deepEqual(bytesOf(first), bytesOf(second), pair[0]);
  }
});
