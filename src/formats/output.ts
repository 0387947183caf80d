/** Writes point files of any format, so that they appear only when complete. */
import type { CloudHeader, PointCloud } from "../cloud/cloud.ts";
import { RunContext } from "../cloud/context.ts";
import { fileError, UsageError } from "../cloud/errors.ts";
import { stayResponsive } from "../cloud/file_io.ts";
import type { FormatOptions, PointSink } from "../cloud/format.ts";
import { withoutHidden, withoutHiddenFields } from "../cloud/hidden.ts";
import { missingAsNaN, warnOfLostExtras, withoutText } from "./losses.ts";
import { PendingFile, refuseToReplace } from "./pending_file.ts";
import { publishTogether } from "./publish.ts";
import { type Format, formatOfPath, FORMATS } from "./registry.ts";

/** The format that writes `path`. Throws if there is none. */
export function writableFormat(path: string, format = formatOfPath(path)): Required<Format> {
  if (format?.writer) return { ...format, writer: format.writer };
  const known = FORMATS.filter(({ writer }) => writer).flatMap(({ extensions }) => extensions);
  const cause = format ? `${format.name} files can only be read` : "unknown format";
  throw new UsageError(
    `cannot write ${path}: ${cause}; the extensions that can be written are ${known.join(" ")}`,
  );
}

/** `finish` completes the file and frees all that writing it took. `publish` then names it. */
export interface FileSink extends PointSink {
  /** All that need be kept of a finished sink whose file goes to `publishTogether`. */
  readonly file: PendingFile;
  publish(): Promise<void>;
}

/** Starts a file that leaves no trace if the run ends before it is published. */
export async function createSink(
  path: string,
  header: CloudHeader,
  context: RunContext,
  options: FormatOptions = {},
  format?: Format,
): Promise<FileSink> {
  const { name: formatName, writer: loadWriter } = writableFormat(path, format);
  const writer = await loadWriter();
  refuseToReplace(path, header.origins.map((origin) => origin.path));
  const pending = new PendingFile(path, context);
  const naming = async <Result>(action: () => Result | Promise<Result>): Promise<Result> => {
    await stayResponsive(context.signal);
    try {
      return await action();
    } catch (error) {
      context.signal.throwIfAborted();
      throw fileError("write", path, error);
    }
  };
  const target = { path: pending.path, name: path };
  const isLas = formatName === "las" || formatName === "copc";
  warnOfLostExtras(header, isLas ? "las" : formatName, path, context);
  const shown = writer.TAKES_HIDDEN ? header : withoutHidden(header);
  const held = writer.HOLDS_TEXT ? shown : withoutText(shown, path, context);
  const marks = isLas ? undefined : missingAsNaN(held);
  const writing = context.within({});
  const sink = await naming(() => writer.create(target, marks?.header ?? held, options, writing));
  return {
    file: pending,
    write(whole): Promise<void> {
      const batch = writer.TAKES_HIDDEN ? whole : withoutHiddenFields(whole);
      return naming(() => sink.write(marks?.convert(batch) ?? batch));
    },
    finish: () =>
      naming(async () => {
        await sink.finish();
        await writing[Symbol.asyncDispose]();
      }),
    publish: () => publishTogether([pending], context),
  };
}

/**
 * Writes a whole cloud and returns its number of points. A failure is cleaned up at once. It is for
 * files that the caller owns, so replacing one gives no warning.
 */
export async function writeCloud(
  path: string,
  cloud: PointCloud,
  context: RunContext,
  options: FormatOptions = {},
): Promise<number> {
  await using own = context.within({});
  const sink = await createSink(path, cloud.header, own, options);
  let count = 0;
  for await (const batch of cloud.batches()) {
    await sink.write(batch);
    count += batch.length;
  }
  await sink.finish();
  await using quiet = new RunContext({ signal: context.signal, onWarning(): void {} });
  await publishTogether([sink.file], quiet);
  return count;
}
