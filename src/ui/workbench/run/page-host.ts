import { download } from '../../../platform/browser/download.ts';
import { format } from '../../format.ts';
import type { ScriptHost } from '../../job-script.ts';
import { resultOf } from '../results/result.ts';
import type { OutputLog } from './output-log.ts';

/** Puts a script's output in `log`. Once `ended` aborts, the output of a script that is still going is dropped. */
export function pageHost(log: OutputLog, ended: AbortSignal): ScriptHost {
  let tables = 0;
  return {
    print(stream, text) {
      if (!ended.aborted) log.add({ kind: 'line', stream, text });
    },
    display(value) {
      if (ended.aborted) return;
      const result = resultOf(value);
      log.add(result ? { kind: 'table', result, number: ++tables } : { kind: 'value', text: format(value) });
    },
    async save(name, content) {
      if (ended.aborted) return;
      download(name, content);
      log.add({ kind: 'file', name, content });
    },
  };
}
