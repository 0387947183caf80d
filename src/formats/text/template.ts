/** All the text of a written file but its values. */
import { POSITION } from "../../cloud/dimensions.ts";
import type { Storage } from "../tabular/line_source.ts";
import type { OutputColumn } from "../tabular/output_columns.ts";
import type { PrintedColumn } from "../tabular/row_printer.ts";

export interface Template {
  readonly start: string;
  readonly columns: readonly PrintedColumn[];
  readonly rowEnd: string;
  readonly betweenRows?: string;
  /** Asked for once all the points are written. */
  end(): string;
  /** UTF-8 without a mark, unless given. */
  readonly storage?: Storage;
}

export function geoJsonTemplate(columns: readonly OutputColumn[], decimals?: number): Template {
  const coordinates = POSITION.map((name, axis) => ({
    name,
    decimals: columns.find((column) => column.name === name)?.decimals ?? decimals,
    prefix: axis > 0 ? "," : '{"type":"Feature","geometry":{"type":"Point","coordinates":[',
  }));
  const escape = (text: string): string => JSON.stringify(text).slice(1, -1);
  const properties = columns.map(({ name, decimals, textBytes }, index) => ({
    name,
    decimals,
    text: textBytes === undefined ? undefined : { bytes: textBytes, escape },
    prefix: `${index > 0 ? '",' : ']},"properties":{'}${JSON.stringify(name)}:"`,
  }));
  return {
    start: '{"type":"FeatureCollection","features":[',
    columns: [...coordinates, ...properties],
    rowEnd: '"}}',
    betweenRows: ",\n",
    end: () => "]}\n",
  };
}
