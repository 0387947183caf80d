/** For a name from a user or a file in a command that a message offers: the shell leaves it text. */
export function shellWord(text: string): string {
  if (/^[\p{L}\d_,=.:/@+-]+$/u.test(text)) return text;
  // Windows' own shell knows only double quotes, so those are used wherever they are enough.
  const withoutSeparators = Deno.build.os === "windows" ? text.replaceAll("\\", "") : text;
  if (/^[\p{L}\d_,=.:/@+ *?()[\]-]*$/u.test(withoutSeparators)) return `"${text}"`;
  return `'${text.replaceAll("'", `'\\''`)}'`;
}
