import type { ComponentChildren, Ref } from 'preact';
import { useRef } from 'preact/hooks';
import { formatBytes } from '../../../core/limits.ts';
import { Icon } from '../icon.tsx';
import { SAMPLES } from './samples.ts';
import type { OwnItem, WorkbenchFiles } from './workbench-files.ts';

const CREDITS = new Intl.ListFormat('en').format(new Set(SAMPLES.map(({ credit }) => `the ${credit}`)));

export function FileList({ files }: { files: WorkbenchFiles }) {
  const addButton = useRef<HTMLButtonElement>(null);
  const own = files.own.value;
  const remove = (name: string): void => {
    files.remove(name);
    addButton.current?.focus();
  };
  return (
    <section aria-labelledby="files-title">
      <div class="list-head">
        <h2 id="files-title">Files</h2>
        <Picker label="Add a folder" files={files} picksFolder>
          <Icon name="folder" />
          Folder
        </Picker>
        <Picker label="Add files" files={files} button={addButton}>
          <Icon name="plus" />
          Add
        </Picker>
      </div>
      <ul>
        {own.map((item) => (
          <li key={item.name} class="file">
            {item.isFolder ? <FolderName name={item.name} /> : <FileName name={item.name} />}
            <span class="note">{formatBytes(item.bytes)}</span>
            <button
              type="button"
              class="quiet"
              aria-label={`Remove ${item.name}`}
              onClick={() => remove(item.name)}
            >
              <Icon name="close" />
            </button>
            {item.isFolder && <span class="note contents">{contentsOf(item)}</span>}
          </li>
        ))}
        {files.arriving.value.map(({ name }) => (
          <li key={`${name}/`} class="file">
            <FolderName name={name} />
            <span class="note">Listing…</span>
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
        Drop a file or a folder anywhere, and read it as <code>files['name']</code> or{' '}
        <code>sc.textFile('name')</code>.
      </p>
      <p class="note credits">Samples from {CREDITS}, by way of vega-datasets.</p>
    </section>
  );
}

interface PickerProps {
  label: string;
  files: WorkbenchFiles;
  picksFolder?: boolean;
  button?: Ref<HTMLButtonElement>;
  children: ComponentChildren;
}

function Picker({ label, files, picksFolder = false, button, children }: PickerProps) {
  const field = useRef<HTMLInputElement>(null);
  const open = (): void => {
    if (!field.current) return;
    field.current.webkitdirectory = picksFolder;
    field.current.click();
  };
  const pick = (input: HTMLInputElement): void => {
    files.add([...(input.files ?? [])]);
    // Without this, picking the same file again would fire no `change` event.
    input.value = '';
  };
  return (
    <>
      <button ref={button} type="button" class="quiet" aria-label={label} onClick={open}>
        {children}
      </button>
      <input ref={field} type="file" multiple hidden onChange={({ currentTarget }) => pick(currentTarget)} />
    </>
  );
}

function contentsOf({ files }: OwnItem): string {
  return files.length === 1 ? '1 file' : `${files.length.toLocaleString('en')} files`;
}

function FolderName({ name }: { name: string }) {
  return (
    <bdi class="clipped" title={`sc.wholeTextFiles(${JSON.stringify(name)})`}>
      {name}/
    </bdi>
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
