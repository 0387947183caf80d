/** Makes a stage of a script's filter. */
import { PointBatch } from "../../cloud/batch.ts";
import type { CloudHeader } from "../../cloud/cloud.ts";
import { ARRAY_OF_TYPE, canonicalName, type Dimension } from "../../cloud/dimensions.ts";
import { PoissonDiskError, UsageError } from "../../cloud/errors.ts";
import type { StageContext, StageDefinition } from "../api.ts";
import type { Stage, Step } from "../stage.ts";
import { drain, type View } from "../views.ts";
import { Where, WHERE_OPTIONS } from "../where.ts";

export function customStage(definition: StageDefinition): Stage {
  const names = definition.options ?? [];
  return {
    options: [...names, ...WHERE_OPTIONS],
    configure(setup): Step {
      const { options, metadata, run } = setup;
      const stage = { options: options.joined(names), metadata, signal: run.context.signal };
      return {
        streamable: false,
        connect(views): View[] {
          const filter = (taken: View): View[] => [filtered(taken, definition, stage)];
          return new Where(setup, views).apply(views, filter);
        },
      };
    },
  };
}

function filtered(view: View, definition: StageDefinition, stage: StageContext): View {
  const header = headerWith(view.header, definition.adds);
  return {
    header,
    async *batches(): AsyncIterable<PointBatch> {
      const source = view.batches()[Symbol.asyncIterator]();
      // Without `return`, a filter that stops early leaves the source open to be drained.
      const input = { [Symbol.asyncIterator]: () => ({ next: () => source.next() }) };
      try {
        for await (const batch of definition.filter(input, stage)) {
          stage.signal.throwIfAborted();
          yield checked(batch, header);
        }
        if (!view.repeatable) await drain(input);
      } finally {
        await source.return?.();
      }
    },
  };
}

function headerWith(header: CloudHeader, adds: StageDefinition["adds"] = {}): CloudHeader {
  const dimensions = new Map<string, Dimension>(header.dimensions.map((one) => [one.name, one]));
  for (const [written, type] of Object.entries(adds)) {
    if (!Object.hasOwn(ARRAY_OF_TYPE, type)) {
      const types = Object.keys(ARRAY_OF_TYPE).join(", ");
      throw new UsageError(`the type of ${written} must be one of ${types}, not ${type}`);
    }
    const name = canonicalName(written);
    dimensions.set(name, { name, type });
  }
  return { ...header, dimensions: [...dimensions.values()] };
}

function checked(batch: unknown, { dimensions }: CloudHeader): PointBatch {
  if (!(batch instanceof PointBatch)) throw new PoissonDiskError("its filter must yield batches");
  const stray = batch.layout.fields
    .find((field) => !dimensions.some(({ name }) => name === field.name));
  if (!stray) return batch;
  const declaration = `adds: { ${stray.name}: "${stray.type}" }`;
  throw new PoissonDiskError(`it made a dimension that it did not declare with ${declaration}`);
}
