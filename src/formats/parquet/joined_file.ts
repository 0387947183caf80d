/** One Parquet file made from several of the same columns, without decoding a page. */
import { viewOf } from "../../cloud/field_codec.ts";
import { readExactly, writeFully } from "../../cloud/file_io.ts";
import { integerBytes, structListHead, ThriftCursor } from "./thrift.ts";

const MAGIC = new TextEncoder().encode("PAR1");
/** The footer's length and the magic. */
const TAIL_BYTES = 8;

/** Field numbers in parquet.thrift. */
const FILE = { rows: 3, rowGroups: 4 };
const ROW_GROUP = { columns: 1, offset: 5 };
const COLUMN = { offset: 2, metadata: 3 };
const METADATA = { dataPage: 9, indexPage: 10, dictionaryPage: 11, bloomFilter: 14 };

/** Its schema and its keys are the first part's. Parts must have no page indexes. */
export class JoinedFile implements Disposable {
  /** What the row groups so far take in the footer. */
  footerBytes = 0;
  readonly #file: Deno.FsFile;
  readonly #buffer = new Uint8Array(1 << 20);
  readonly #rowGroups: Uint8Array[] = [];
  #firstFooter?: Uint8Array;
  #size = MAGIC.length;
  #rows = 0;
  #isOpen = true;

  constructor(path: string) {
    this.#file = Deno.openSync(path, { write: true, create: true, truncate: true });
  }

  append(path: string): void {
    using part = Deno.openSync(path);
    const tailStart = part.statSync().size - TAIL_BYTES;
    const footerSize = viewOf(readExactly(part, tailStart, new Uint8Array(4))).getUint32(0, true);
    const pagesEnd = tailStart - footerSize;
    const footer = readExactly(part, pagesEnd, new Uint8Array(footerSize));
    const shift = this.#size - MAGIC.length;
    const start = this.#firstFooter ? MAGIC.length : 0;
    for (let at = start; at < pagesEnd; at += this.#buffer.length) {
      writeFully(this.#file, readExactly(part, at, this.#buffer.subarray(0, pagesEnd - at)));
    }
    this.#size += pagesEnd - MAGIC.length;
    this.#firstFooter ??= footer;
    const cursor = new ThriftCursor(footer);
    cursor.struct({
      [FILE.rows]: () => this.#rows += cursor.integer(),
      [FILE.rowGroups]: () =>
        eachItem(cursor, () => {
          this.#rowGroups.push(moved(cursor, shift));
          this.footerBytes += this.#rowGroups.at(-1)!.length;
        }),
    });
  }

  /** After one part at least. */
  finish(): void {
    const editor = new Editor(new ThriftCursor(this.#firstFooter!));
    const { cursor } = editor;
    cursor.struct({
      [FILE.rows]: () => editor.replace(() => (cursor.integer(), [integerBytes(this.#rows)])),
      [FILE.rowGroups]: () =>
        editor.replace(() => {
          eachItem(cursor, () => cursor.struct());
          return [structListHead(this.#rowGroups.length), ...this.#rowGroups];
        }),
    });
    const footer = editor.bytes();
    const tail = Uint8Array.of(0, 0, 0, 0, ...MAGIC);
    viewOf(tail).setUint32(0, footer.length, true);
    for (const bytes of [footer, tail]) writeFully(this.#file, bytes);
  }

  [Symbol.dispose](): void {
    if (this.#isOpen) this.#file.close();
    this.#isOpen = false;
  }
}

/** The row group at the cursor, for pages that lie `shift` bytes later. */
function moved(cursor: ThriftCursor, shift: number): Uint8Array {
  const editor = new Editor(cursor);
  const moveOffset = (): void =>
    editor.replace(() => {
      const offset = cursor.integer();
      return [integerBytes(offset && offset + shift)];
    });
  const pageOffsets = Object.fromEntries(Object.values(METADATA).map((id) => [id, moveOffset]));
  const column = {
    [COLUMN.offset]: moveOffset,
    [COLUMN.metadata]: () => cursor.struct(pageOffsets),
  };
  cursor.struct({
    [ROW_GROUP.offset]: moveOffset,
    [ROW_GROUP.columns]: () => eachItem(cursor, () => cursor.struct(column)),
  });
  return editor.bytes();
}

function eachItem(cursor: ThriftCursor, pass: () => void): void {
  for (let left = cursor.list().count; left > 0; left--) pass();
}

/** A copy of what a cursor passes from now on, with some values replaced. */
class Editor {
  readonly #pieces: ArrayLike<number>[] = [];
  #copied: number;

  constructor(readonly cursor: ThriftCursor) {
    this.#copied = cursor.at;
  }

  /** `pass` moves the cursor over a value, and gives the bytes to put in its place. */
  replace(pass: () => ArrayLike<number>[]): void {
    this.#pieces.push(this.cursor.bytes.subarray(this.#copied, this.cursor.at));
    for (const piece of pass()) this.#pieces.push(piece);
    this.#copied = this.cursor.at;
  }

  bytes(): Uint8Array {
    this.replace(() => []);
    const bytes = new Uint8Array(this.#pieces.reduce((size, piece) => size + piece.length, 0));
    this.#pieces.reduce((at, piece) => (bytes.set(piece, at), at + piece.length), 0);
    return bytes;
  }
}
