/** A failure that the user can act on. Its message is one line that names the cause. */
export class PoissonDiskError extends Error {
  override name = "PoissonDiskError";

  constructor(message = "", options?: ErrorOptions) {
    super(withoutSecrets(message), options);
  }
}

/** A wrong option or argument. The command exits with 2 on it, and with 1 on other failures. */
export class UsageError extends PoissonDiskError {
  override name = "UsageError";
}

/** The text without the password and the query of any URL in it: a signature is a key. */
export function withoutSecrets(text: string): string {
  return withoutPasswords(text).replace(/\b((?:https?|s3):\/\/[^?\n]*)\?\S*[^\s:;,.'")]/gi, "$1");
}

/** Also those that make their URL invalid, by a `/` that was not escaped. */
export function withoutPasswords(text: string): string {
  return text.replace(
    /\b((?:https?|s3):\/\/)(?:[^/?#\s]*|[^/?#:[\s]*:(?!\d+[/?])[^@\s]*)@/gi,
    "$1",
  );
}

/** The cause of any thrown value as one line, without the system call that Deno appends. */
export function causeOf(error: unknown): string {
  if (error instanceof Deno.errors.NotFound) return "no such file or folder";
  const message = error instanceof Error ? error.message : String(error);
  return withoutSecrets(message.split("\n")[0]).replace(/ \(os error \d+\).*$/, "");
}

/**
 * Names the file in an error, as `cannot read scan.las: the cause`. Aborts, and errors that
 * already name a file, pass unchanged.
 */
export function fileError(action: "read" | "write", path: string, error: unknown): unknown {
  if (error instanceof FileError || isAbort(error)) return error;
  const message = `cannot ${action} ${path}: ${causeOf(error)}`;
  return error instanceof UsageError
    ? new UsageError(message, { cause: error })
    : new FileError(message, { cause: error });
}

/** The result of `action`, or nothing if it throws. For work whose failure harms no run. */
export function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

class FileError extends PoissonDiskError {}

function isAbort(error: unknown): boolean {
  return error instanceof DOMException && ["AbortError", "TimeoutError"].includes(error.name);
}
