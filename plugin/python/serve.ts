/**
 * The process that the Python package keeps. It answers one call after another, each with its
 * warnings and then its result or its error. When stdin ends, as it does when Python is interrupted
 * or dies, a run that is under way stops and cleans up, and the process ends.
 */
import { stopOnSignals } from "../../src/cli/signals.ts";
import { attempt, causeOf, UsageError } from "../../src/cloud/errors.ts";
import { untilAborted } from "../../src/cloud/file_io.ts";
import { answer, type Call } from "./calls.ts";
import { type Message, receive, send } from "./wire.ts";

const hangUp = new AbortController();
const signal = AbortSignal.any([hangUp.signal, stopOnSignals().signal]);

async function nextCall(): Promise<Message<Call> | undefined> {
  const call = await untilAborted(receive<Call>(), signal).catch(() => undefined);
  if (!call) hangUp.abort();
  return call;
}

/** Nobody may be left to read it. */
function reply(message: Message): void {
  attempt(() => send(message));
}

function failure(error: unknown): Message {
  // A clean-up that fails after a failure must not hide it.
  while (error instanceof SuppressedError) error = error.suppressed;
  return { head: { error: causeOf(error), isUsage: error instanceof UsageError }, arrays: {} };
}

const onWarning = (warning: string): void => reply({ head: { warning }, arrays: {} });

for (let call = await nextCall(); call;) {
  // Listening already, since that is how the end of stdin is noticed.
  const next = nextCall();
  reply(await answer(call, { signal, onWarning }).catch(failure));
  // Its arrays are not kept while the process waits.
  call = undefined;
  call = await next;
}
Deno.exit(0);
