/** Checks all that can be checked from the inputs' headers, and writes the job down. */
import type { CloudHeader } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { UsageError } from "../cloud/errors.ts";
import { stayResponsive } from "../cloud/file_io.ts";
import { withDimensions } from "../cloud/hidden.ts";
import { mergeHeaders } from "../cloud/merge.ts";
import { speltAlike } from "../crs/same.ts";
import { BLOCK_POINTS } from "../decimate/blocks/block.ts";
import type { Settings } from "../decimate/options.ts";
import { thinnedHeader } from "../decimate/setup/requirements.ts";
import { onlyMarks } from "../delivery/buffers/read_around.ts";
import { exists } from "../delivery/glob.ts";
import { withCopiesNoted } from "../delivery/note_copies.ts";
import { openInput } from "../delivery/open_inputs.ts";
import { checkFileOptions } from "../delivery/overrides.ts";
import { isTiled } from "../delivery/tile_plan.ts";
import { fillTile } from "../delivery/tile_writer.ts";
import { resolve } from "../deps.ts";
import { readableFormat } from "../formats/input.ts";
import { writableFormat } from "../formats/output.ts";
import type { FileJob } from "../library/file_job.ts";
import { checkOneFile } from "../library/thin_files.ts";
import { sumOf } from "../kernel/apportion.ts";
import { planOutputs, readyFolder } from "../library/tile_job.ts";
import { isUrl, shownName } from "../remote/url.ts";
import { VERSION } from "../version.ts";
import { COPIES } from "./open_work.ts";
import type { WorkFolder } from "./work/folder.ts";
import { canSplit } from "./tasks/share_source.ts";
import { type Job, type JobInput, type Scale, stampOf } from "./work/job.ts";
import { type InputSize, planShares, unitPointsFor } from "./work/shares.ts";

/** For an input whose header does not count its points. */
const BYTES_PER_POINT = 30;
const MOST_IN_SHARE = 2 ** 32 - 1;

export async function planJob(
  asked: FileJob,
  settings: Settings,
  work: WorkFolder,
  context: RunContext,
  chosen: Partial<Scale>,
): Promise<Job> {
  const { output, options } = asked;
  const remote = asked.inputs.find(({ path }) => isUrl(path));
  if (remote) {
    throw new UsageError(
      `a cluster run cannot read a URL: copy ${shownName(remote.path)} to the shared file system`,
    );
  }
  const tiles = isTiled(output) ? planOutputs(asked).plan : undefined;
  if (!tiles) checkOneFile(asked);
  const pointFiles = tiles?.tiles ?? [output];
  const outputs = [...pointFiles, ...tiles?.index ? [tiles.index] : []];
  const inputs: JobInput[] = asked.inputs.map((input) => ({
    ...input,
    path: resolve(input.path),
    stamp: stampOf(input.path),
  }));
  const readers = asked.inputs.map(({ path }) => readableFormat(path));
  await checkFileOptions(options, {
    readers,
    writers: pointFiles.map((path) => writableFormat(path)),
  });

  const { sizes, kinds } = await readHeaders({ ...asked, inputs }, context);
  const whole = mergeHeaders(
    (await speltAlike(kinds.map((header) => ({ header })))).map(({ header }) => header),
  );
  const added = thinnedHeader(whole, settings).dimensions
    .filter((dimension) => !whole.dimensions.includes(dimension));
  const first = tiles ? kinds[0] : whole;
  const header = withDimensions(first, added);
  if (tiles) await readyFolder(tiles, header, options, context);
  else {
    await using trial = context.within({});
    await fillTile(output, header, [], options, trial);
  }

  // A run that is resumed has its notes already.
  const noted = onlyMarks(settings) || exists(work.pathOf("job"))
    ? inputs
    : await withCopiesNoted(inputs, options, work.pathOf(COPIES), context);
  for (const [at, { copies }] of noted.entries()) {
    if (copies) sizes[at] = { count: sizes[at].count - copies.count, canSplit: false };
  }
  const expectedCount = sumOf(sizes.map(({ count }) => count));
  const {
    blockPoints = BLOCK_POINTS,
    unitPoints = unitPointsFor(expectedCount, blockPoints),
    firstId = 0,
  } = chosen;
  return {
    version: VERSION,
    id: crypto.randomUUID().slice(-12),
    settings: { ...settings, temp_dir: settings.temp_dir && resolve(settings.temp_dir) },
    options,
    inputs: noted,
    dimensions: whole.dimensions,
    crs: whole.crs,
    added,
    expectedCount,
    shares: planShares(sizes, unitPoints),
    scale: { blockPoints, unitPoints, firstId },
    outputs: outputs.map((path) => resolve(path)),
    isTiled: tiles !== undefined,
  };
}

/** Of the headers, only the first with each set of dimensions and coordinate system is kept. */
async function readHeaders(
  { inputs, options }: FileJob,
  context: RunContext,
): Promise<{ sizes: InputSize[]; kinds: CloudHeader[] }> {
  const sizes: InputSize[] = [], kinds = new Map<string, CloudHeader>();
  for (const input of inputs) {
    await stayResponsive(context.signal);
    await using reading = context.within({});
    const cloud = await openInput(input, options, reading),
      { dimensions, crs, expectedCount } = cloud.header;
    const count = cloud.extents ? sumOf(cloud.extents.map(({ count }) => count)) : expectedCount;
    const size = {
      count: count ?? Math.ceil(Deno.statSync(input.path).size / BYTES_PER_POINT),
      canSplit: canSplit(input.path, cloud, options),
    };
    if (size.count > MOST_IN_SHARE && !size.canSplit) {
      throw new UsageError(
        `a cluster run cannot read ${input.path} in parts, and it has over ${MOST_IN_SHARE} points; ` +
          "give it as tiles, or as LAS or LAZ without bounds",
      );
    }
    sizes.push(size);
    // Tiles often differ in their offsets alone.
    const kind = JSON.stringify([dimensions.map((each) => ({ ...each, offset: 0 })), crs]);
    kinds.getOrInsert(kind, cloud.header);
  }
  return { sizes, kinds: [...kinds.values()] };
}
