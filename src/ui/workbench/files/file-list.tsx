import { useRef } from 'preact/hooks';
import { formatBytes } from '../../../core/limits.ts';
import { Icon } from '../icon.tsx';
import { SAMPLES } from './samples.ts';
import type { WorkbenchFiles } from './workbench-files.ts';

const CREDITS = new Intl.ListFormat('en').format(new Set(SAMPLES.map(({ credit }) => `the ${credit}`)));

export function FileList({ files }: { files: WorkbenchFiles }) {
  const picker = useRef<HTMLInputElement>(null);
  const addButton = useRef<HTMLButtonElement>(null);
  const own = files.own.value;
  const pick = (field: HTMLInputElement): void => {
    files.add([...(field.files ?? [])]);
    // Without this, picking the same file again would fire no `change` event.
    field.value = '';
  };
  const remove = (name: string): void => {
    files.remove(name);
    addButton.current?.focus();
  };
  return (
    <section aria-labelledby="files-title">
      <div class="list-head">
        <h2 id="files-title">Files</h2>
        <button
          ref={addButton}
          type="button"
          class="quiet"
          aria-label="Add files"
          onClick={() => picker.current?.click()}
        >
          <Icon name="plus" />
          Add
        </button>
        <input
          ref={picker}
          type="file"
          multiple
          hidden
          onChange={({ currentTarget }) => pick(currentTarget)}
        />
      </div>
      <ul>
        {own.map(({ name, size }) => (
          <li key={name} class="file">
            <FileName name={name} />
            <span class="note">{formatBytes(size)}</span>
            <button type="button" class="quiet" aria-label={`Remove ${name}`} onClick={() => remove(name)}>
              <Icon name="close" />
            </button>
          </li>
        ))}
        {SAMPLES.filter(({ name }) => !own.some((file) => file.name === name)).map(({ name }) => (
          <li key={name} class="file">
            <FileName name={name} />
            <SampleState files={files} name={name} />
          </li>
        ))}
      </ul>
      {files.notice.value && (
        <p class="note bad" role="alert">
          {files.notice.value}
        </p>
      )}
      <p class="note drop-hint">
        Drop a file anywhere, and read it as <code>files['name']</code>.
      </p>
      <p class="note credits">Samples from {CREDITS}, by way of vega-datasets.</p>
    </section>
  );
}

function FileName({ name }: { name: string }) {
  return (
    <bdi class="clipped" title={`files[${JSON.stringify(name)}]`}>
      {name}
    </bdi>
  );
}

function SampleState({ files, name }: { files: WorkbenchFiles; name: string }) {
  const state = files.samples.value.get(name);
  if (state instanceof File) return <span class="note">{formatBytes(state.size)}</span>;
  if (state === 'loading') return <span class="note">Loading…</span>;
  const action = state === 'failed' ? 'Retry' : 'Load';
  return (
    <button
      type="button"
      class="quiet"
      aria-label={`${action} ${name}`}
      title="It also loads by itself when a script names it"
      onClick={() => files.fetchSample(name)}
    >
      {action}
    </button>
  );
}
