import { computed, signal } from '@preact/signals';
import { PageCluster } from './cluster/page-cluster.ts';
import type { Editor } from './editor/editor.ts';
import type { FailedLine } from './editor/failed-line.ts';
import { OutputFolder } from './files/output-folder.ts';
import { WorkbenchFiles } from './files/workbench-files.ts';
import { Runner } from './run/runner.ts';
import { openLibrary } from './scripts/browser-library.ts';

/** The state of the page. Its components only draw this, and call its methods. */
export class Workbench {
  readonly library = openLibrary();
  readonly files = new WorkbenchFiles();
  readonly outputFolder = new OutputFolder();
  readonly cluster = new PageCluster();
  readonly runner = new Runner(this.cluster, this.files);
  readonly editor = signal<Editor | undefined>(undefined);

  /** The line at which the last run failed, as long as the editor still holds the text that ran. */
  readonly failedLine = computed((): FailedLine | undefined => {
    const run = this.runner.latest.value;
    if (run?.failure?.line === undefined) return undefined;
    const { line, message } = run.failure;
    return run.script.source === this.library.current.value.source ? { line, message } : undefined;
  });

  run(): void {
    void this.runner.run(this.library.current.value, this.outputFolder.handle.value);
  }
}
