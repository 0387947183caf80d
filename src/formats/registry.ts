/** The formats, each loaded only when a file needs it. */
import type { FormatReader, FormatWriter } from "../cloud/format.ts";

export interface Format {
  /** As in PDAL's `readers.NAME` and `writers.NAME`. */
  readonly name: string;
  readonly extensions: readonly string[];
  readonly reader: () => Promise<FormatReader>;
  readonly writer?: () => Promise<FormatWriter>;
}

/** A longer extension comes before any that it ends with. */
export const FORMATS: readonly Format[] = [
  {
    name: "copc",
    extensions: [".copc.laz"],
    reader: () => import("./copc/reader.ts"),
    writer: () => import("./copc/writer.ts"),
  },
  {
    name: "las",
    extensions: [".las", ".laz"],
    reader: () => import("./las/reader.ts"),
    writer: () => import("./las/writer.ts"),
  },
  {
    name: "e57",
    extensions: [".e57"],
    reader: () => import("./e57/reader.ts"),
    writer: () => import("./e57/writer.ts"),
  },
  {
    name: "ply",
    extensions: [".ply"],
    reader: () => import("./ply/reader.ts"),
    writer: () => import("./ply/writer.ts"),
  },
  {
    name: "pcd",
    extensions: [".pcd"],
    reader: () => import("./pcd/reader.ts"),
    writer: () => import("./pcd/writer.ts"),
  },
  { name: "ptx", extensions: [".ptx"], reader: () => import("./ptx/reader.ts") },
  { name: "pts", extensions: [".pts"], reader: () => import("./pts/reader.ts") },
  {
    name: "text",
    extensions: [
      ".txt",
      ".csv",
      ".xyz",
      ".tsv",
      ".asc",
      ".neu",
      ".xyzrgb",
      ".xyzn",
      ".pnt",
      ".nez",
    ],
    reader: () => import("./text/reader.ts"),
    writer: () => import("./text/writer.ts"),
  },
  {
    name: "arrow",
    extensions: [".parquet"],
    reader: () => import("./parquet/reader.ts"),
    writer: () => import("./parquet/writer.ts"),
  },
];

export function formatOfPath(path: string): Format | undefined {
  const lowerCase = path.toLowerCase();
  return FORMATS.find(({ extensions }) => extensions.some((end) => lowerCase.endsWith(end)));
}
