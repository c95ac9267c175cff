import { DirectoryOutput } from '../../../platform/browser/directory-output.ts';
import { download } from '../../../platform/browser/download.ts';
import { ZipOutput } from '../../../platform/browser/zip-output.ts';
import type { Output } from '../../../platform/output/output.ts';
import { format } from '../../format.ts';
import type { ScriptHost } from '../../job-script.ts';
import { resultOf } from '../results/result.ts';
import type { OutputLog } from './output-log.ts';

/** Puts a script's output in `log`. Once `ended` aborts, the output of a script that is still going is dropped. */
export function pageHost(log: OutputLog, ended: AbortSignal, folder?: FileSystemDirectoryHandle): ScriptHost {
  let tables = 0;
  const save: ScriptHost['save'] = async (name, content) => {
    if (ended.aborted) return;
    download(name, content);
    log.add({ kind: 'file', name, content });
  };
  return {
    print(stream, text) {
      if (!ended.aborted) log.add({ kind: 'line', stream, text });
    },
    display(value) {
      if (ended.aborted) return;
      const result = resultOf(value);
      log.add(result ? { kind: 'table', result, number: ++tables } : { kind: 'value', text: format(value) });
    },
    save,
    output: folder ? loggedOutput(folder, log) : new ZipOutput(save),
  };
}

/** Writes in a picked folder, and notes in `log` what it has written. */
function loggedOutput(folder: FileSystemDirectoryHandle, log: OutputLog): Output {
  return {
    async begin(path, mode) {
      const draft = await new DirectoryOutput(folder).begin(path, mode);
      return (
        draft && {
          ...draft,
          async commit(files) {
            await draft.commit(files);
            log.add({ kind: 'folder', path: `${folder.name}/${path}`, files: files.length });
          },
        }
      );
    },
  };
}
