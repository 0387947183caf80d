/** Parses an index an item at a time. Parsed whole, JSON can take thirty times its size. */
import { causeOf } from "../cloud/errors.ts";

const MOST_ITEM_CHARACTERS = 8e6;
const [QUOTE, BACKSLASH, COMMA] = [...'"\\,'].map((sign) => sign.charCodeAt(0));
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [..."[]{}"]
  .map((sign) => sign.charCodeAt(0));

/** Calls `onItem` with each of the document's `features`, and returns it with that list emptied. */
export function parseByItem(text: string, onItem: (item: unknown) => void): unknown {
  let depth = 0, lastKey = "", listStart = 0, listEnd = 0, itemStart = -1, items = 0;
  for (let at = 0; at < text.length; at++) {
    const sign = text.charCodeAt(at);
    if (sign === QUOTE) {
      const start = at++;
      while (at < text.length && text.charCodeAt(at) !== QUOTE) {
        at += text.charCodeAt(at) === BACKSLASH ? 2 : 1;
      }
      if (depth === 1) lastKey = text.slice(start + 1, at);
    } else if (sign === OPEN_LIST || sign === OPEN_OBJECT) {
      const opensItems = ++depth === 2 && sign === OPEN_LIST && lastKey === "features";
      if (opensItems && listStart === 0) listStart = itemStart = at + 1;
    } else if (sign === COMMA || sign === CLOSE_LIST || sign === CLOSE_OBJECT) {
      if (depth === 2 && itemStart >= 0) {
        const item = text.slice(itemStart, at);
        const isEmptyList = sign !== COMMA && itemStart === listStart && item.trim() === "";
        if (!isEmptyList) onItem(parsed(item, `item ${++items}`));
        [listEnd, itemStart] = [at, sign === COMMA ? at + 1 : -1];
      }
      if (sign !== COMMA) depth--;
    }
  }
  if (itemStart >= 0) throw new Error("it is not JSON: it ends within its features");
  return parsed(
    text.slice(0, listStart) + text.slice(listEnd),
    items > 0 ? "the text around its items" : "it",
  );
}

function parsed(text: string, subject: string): unknown {
  if (text.length > MOST_ITEM_CHARACTERS) {
    throw new Error(`${subject} is over the limit of ${MOST_ITEM_CHARACTERS / 1e6}MB for one item`);
  }
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Error(`${subject} is not JSON: ${causeOf(error)}`);
  }
}
