import { format } from './format.ts';
import { textOf } from './table.ts';

/** Results go to `out`. Warnings, errors and whatever tasks print go to `err`. */
export type Stream = 'out' | 'err';

/** The `console` of one run of a script. It prints as Node's does, through `print`, a call at a time. */
export function createScriptConsole(print: (stream: Stream, text: string) => void): Console {
  const counts = new Map<string, number>();
  const startTimes = new Map<string, number>();
  let indent = '';

  const printer =
    (stream: Stream) =>
    (...values: unknown[]) => {
      const text = format(...values);
      print(stream, indent === '' ? text : text.replace(/^/gm, indent));
    };
  const log = printer('out');
  const warn = printer('err');
  const group = (...label: unknown[]) => {
    if (label.length > 0) log(...label);
    indent += '  ';
  };
  const timeLog = (label = 'default', ...values: unknown[]) => {
    const start = startTimes.get(label);
    if (start === undefined) warn('There is no timer named %s', label);
    else log('%s: %sms', label, (performance.now() - start).toFixed(3), ...values);
  };

  const methods: Partial<Console> = {
    log,
    info: printer('out'),
    debug: printer('out'),
    warn,
    error: printer('err'),
    trace: (...values) => warn('Trace: %s', format(...values)),
    assert: (condition, ...values) => {
      if (!condition) warn(values.length > 0 ? `Assertion failed: ${format(...values)}` : 'Assertion failed');
    },
    dir: (value) => log(value),
    dirxml: printer('out'),
    table: (value) => log(textOf(value)),
    group,
    groupCollapsed: (...label) => group(...label),
    groupEnd: () => {
      indent = indent.slice(2);
    },
    count: (label = 'default') => {
      const count = (counts.get(label) ?? 0) + 1;
      counts.set(label, count);
      log('%s: %d', label, count);
    },
    countReset: (label = 'default') => {
      counts.delete(label);
    },
    time: (label = 'default') => {
      startTimes.set(label, performance.now());
    },
    timeLog,
    timeEnd: (label = 'default') => {
      timeLog(label);
      startTimes.delete(label);
    },
  };
  // The other methods, such as `clear` and `profile`, are inherited from the real console.
  return Object.assign(Object.create(console), methods);
}
