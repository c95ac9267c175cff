import { isHelperFrame } from '../../core/capture-record.ts';
import { Overflow } from '../../core/codec/bytes.ts';
import { Refusal } from '../../core/codec/refusal.ts';
import { reportError } from '../../core/error-report.ts';
import { TabclusterError } from '../../core/errors.ts';
import { formatBytes, MAX_ENCODED_BYTES } from '../../core/limits.ts';
import { PROJECT_URL, projectFileAt } from '../../core/mounts.ts';
import { isPackageFile } from '../../core/package-file.ts';
import { isFrozenWrite, readOnlyError } from '../../core/read-only.ts';
import type { ErrorReport } from '../../core/task.ts';
import { outsideMounts } from './mount-hooks.ts';

const USER_FRAME = new RegExp(`${PROJECT_URL}([^:\\s]+):(\\d+)(?::\\d+)?`);

/** How engines and packages word a use of what only a secure context has. V8 names the method, and not `subtle`. */
const NEEDS_SECURE_CONTEXT =
  /subtle|randomUUID|secure context|undefined.*'(digest|sign|verify|(en|de)crypt|deriveBits|(generate|import|derive)Key)'/i;
const INSECURE_ADVICE =
  "This executor's page came over plain http, where browsers offer neither crypto.subtle nor crypto.randomUUID. Serve it over https, or join with `tabcluster join`.";

/** Gives what to add to the message of a ReferenceError, if anything. */
type Advice = (message: string) => string | undefined;

function explain(thrown: unknown, adviceFor: Advice): unknown {
  // V8 quotes the whole text of a class whose static was written to.
  if (isFrozenWrite(thrown))
    return readOnlyError(thrown.message.replace(/ of function '.*'$/s, ' of a function'));
  if (thrown instanceof Overflow) {
    return new TabclusterError(
      'LIMIT',
      `One record is over ${formatBytes(MAX_ENCODED_BYTES)} when encoded. Split it.`,
    );
  }
  if (thrown instanceof ReferenceError) {
    const advice = adviceFor(thrown.message);
    if (advice) thrown.message += `. ${advice}`;
  }
  // What a browser says of an `import()` or a synchronous request in a worker that has no mounts.
  if (
    thrown instanceof Error &&
    (thrown.name === 'NetworkError' || /dynamically imported/.test(thrown.message))
  )
    return outsideMounts(/https?:[^\s']+/.exec(thrown.message)?.[0] ?? 'a URL');
  return Refusal.explain(thrown, 'a record out of its task', 'record');
}

/** Reports what a task threw, with a stack of the user's own frames alone. */
export function reportFailure(thrown: unknown, adviceFor: Advice): ErrorReport {
  const frames = reportError(thrown)
    .stack.split('\n')
    .filter((frame) => USER_FRAME.test(frame) && !isHelperFrame(frame));
  const place = (_: string, file: string, line: string): string => `${projectFileAt(file)}:${line}`;
  const places = frames.map((frame) => frame.match(USER_FRAME)?.[0].replace(USER_FRAME, place) ?? '');
  const location = places.find((each) => !isPackageFile(each)) ?? places[0] ?? null;
  const report = reportError(explain(thrown, adviceFor), location);
  if (places[0] && places[0] !== location) report.message += ` (thrown in ${places[0]})`;
  if (!crypto.subtle && NEEDS_SECURE_CONTEXT.test(report.message)) {
    report.message += `. ${INSECURE_ADVICE}`;
    report.isUnsupported = true;
  }
  const stack = [
    `${report.name}: ${report.message}`,
    ...frames.map((frame) => frame.replace(USER_FRAME, place)),
  ];
  return { ...report, stack: stack.join('\n') };
}
