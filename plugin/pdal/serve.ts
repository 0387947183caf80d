/** Answers one request of the native PDAL plugin. */
import { PointBatch } from "../../src/cloud/batch.ts";
import type { CloudHeader, PointCloud } from "../../src/cloud/cloud.ts";
import { type Progress, RunContext } from "../../src/cloud/context.ts";
import { COLOR, NORMAL, POSITION } from "../../src/cloud/dimensions.ts";
import { causeOf } from "../../src/cloud/errors.ts";
import { compileCondition } from "../../src/cloud/expression/compile.ts";
import { viewOf } from "../../src/cloud/field_codec.ts";
import { packedLayout } from "../../src/cloud/layout.ts";
import { parseOptions, type Settings } from "../../src/decimate/options.ts";
import { NOISE_FLAGS } from "../../src/decimate/source/eligibility.ts";
import { marksOf } from "../../src/decimate/source/marks.ts";
import { namesIn, preferenceOf } from "../../src/decimate/source/quantities.ts";
import { radiusExpression } from "../../src/decimate/survey/radius.ts";
import { PULSE_FIELDS } from "../../src/decimate/source/pulse_keys.ts";
import { indicesOf } from "../../src/kernel/indices.ts";
import { thinCloud, thinnedHeader } from "../../src/decimate/thin_cloud.ts";
import {
  badRequest,
  type ByteSink,
  type ByteSource,
  FrameReader,
  FrameWriter,
  packTexts,
  unpackTexts,
} from "./wire.ts";

/** Travels with each point to tell which were kept. PDAL's own names begin with a letter. */
const ORDINAL = "#ordinal";

/** A failure is sent as the reply's last frame, and thrown as well. */
export async function serve(
  input: ByteSource,
  output: ByteSink,
  stop?: AbortSignal,
): Promise<void> {
  const reply = new FrameWriter(output);
  try {
    const request = await FrameReader.open(input);
    const settings = parseOptions(optionsIn((await request.expect("OPTS")).payload));
    const names = unpackTexts((await request.expect("DIMS")).payload);
    const next = await request.expect("SREF", "PLAN", "THIN");
    const [wkt] = next.tag === "SREF" ? unpackTexts(next.payload) : [];
    const { tag, payload } = next.tag === "SREF" ? await request.expect("THIN") : next;
    thinnedHeader(headerOf(names), settings);
    if (tag === "PLAN") {
      reply.send("NEED", packTexts(neededDimensions(names, settings)));
      reply.send("DONE", "");
      return;
    }
    if (payload.length !== 8) throw badRequest("THIN must hold one 64-bit count");
    const cloud = incomingCloud(request, names, Number(viewOf(payload).getBigUint64(0, true)), wkt);
    reply.send("DONE", packTexts(await thinAndReply(cloud, settings, reply, stop)));
  } catch (error) {
    reply.send("FAIL", causeOf(error));
    throw error;
  }
}

function optionsIn(payload: Uint8Array): Record<string, string> {
  const texts = unpackTexts(payload);
  if (texts.length % 2 !== 0) throw badRequest("an option has no value");
  return Object.fromEntries(
    Array.from({ length: texts.length / 2 }, (_, pair) => texts.slice(2 * pair, 2 * pair + 2)),
  );
}

function headerOf(names: readonly string[]): CloudHeader {
  return { dimensions: names.map((name) => ({ name, type: "double" })), origins: [] };
}

function neededDimensions(names: readonly string[], settings: Settings): string[] {
  const needed = new Set<string>([
    ...POSITION,
    ...settings.normals === "off" ? [] : NORMAL,
    ...settings.color_sigma === undefined ? [] : COLOR,
    ...settings.weight === undefined ? [] : namesIn(settings.weight),
    ...settings.prefer === undefined ? [] : namesIn(preferenceOf(settings.prefer).dimension),
    ...namesIn(radiusExpression(settings) ?? ""),
    ...settings.pulses === "whole" ? PULSE_FIELDS : [],
    // A store knows its input by the dimensions that are sent, so a warning must not add to them.
    ...settings.noise === "drop" || settings.store === undefined ? NOISE_FLAGS : [],
    ...[settings.where, settings.only].flatMap((condition) => namesIn(condition ?? "")),
    ...(marksOf(settings) ?? []).map(({ name }) => name),
  ]);
  return [...needed].filter((name) => names.includes(name));
}

function incomingCloud(
  request: FrameReader,
  names: readonly string[],
  count: number,
  wkt?: string,
): PointCloud {
  const layout = packedLayout(headerOf(names).dimensions);
  return {
    header: {
      ...headerOf([...names, ORDINAL]),
      expectedCount: count,
      crs: wkt ? { text: wkt } : undefined,
    },
    async *batches(): AsyncIterable<PointBatch> {
      for (let received = 0; received < count;) {
        const { payload } = await request.expect("PNTS");
        const length = payload.length / layout.recordSize;
        if (!Number.isInteger(length)) throw badRequest("a frame ends inside a point");
        if (received + length > count) throw badRequest(`it holds more than ${count} points`);
        const ordinals = new Float64Array(length);
        for (let point = 0; point < length; point++) ordinals[point] = received++;
        yield new PointBatch(layout, payload).withColumn(ORDINAL, ordinals);
      }
    },
  };
}

/** Returns the summary, as names and JSON values in turn, once the temporary files are gone. */
async function thinAndReply(
  cloud: PointCloud,
  settings: Settings,
  reply: FrameWriter,
  signal?: AbortSignal,
): Promise<string[]> {
  const orphaned = new AbortController();
  let lastStep = "";
  // Steps are sent even if nobody logs them: a send that fails is how we learn that PDAL has died.
  const notify = (tag: "WARN" | "STEP", text: string): void => {
    try {
      reply.send(tag, text);
    } catch (error) {
      orphaned.abort(error);
    }
  };
  await using context = new RunContext({
    signal: signal ? AbortSignal.any([signal, orphaned.signal]) : orphaned.signal,
    onWarning: (message) => notify("WARN", message),
    onProgress: ({ phase, fraction }: Progress) => {
      const step = `${phase} ${Math.floor(100 * fraction)}%`;
      if (step !== lastStep) notify("STEP", lastStep = step);
    },
  });
  const { summary, cloud: thinned } = await thinCloud(cloud, settings, context);
  if (thinned) await sendOutput(thinned, settings, reply);
  return Object.entries(summary).flatMap(([name, value]) => [name, JSON.stringify(value)]).concat(
    Object.entries(summary.guarantee ?? {})
      .flatMap(([name, value]) => [`guarantee.${name}`, JSON.stringify(value)]),
  );
}

async function sendOutput(
  thinned: PointCloud,
  settings: Settings,
  reply: FrameWriter,
): Promise<void> {
  const { where, dimension } = settings,
    marked = new Set(marksOf(settings)?.map(({ name }) => name));
  // Under a mark, all points stay in their order.
  const passes = where && marked.size === 0 && compileCondition(where, thinned.header.dimensions);
  const ordinalsOf = (batch: PointBatch): BigUint64Array =>
    BigUint64Array.from(batch.column(ORDINAL), BigInt);
  for await (let batch of thinned.batches()) {
    if (passes) {
      const passed = passes(batch);
      reply.send("SKIP", ordinalsOf(batch.select(indicesOf(passed, 0))));
      batch = batch.select(indicesOf(passed, 1));
    }
    reply.send("KEPT", ordinalsOf(batch));
    if (dimension) reply.send("MARK", Uint8Array.from(batch.column(dimension)));
    for (const name of marked) {
      reply.send("NAME", name);
      reply.send("VALS", batch.column(name));
    }
  }
}
