import { useRef } from 'preact/hooks';
import { formatBytes } from '../../../core/limits.ts';
import { Icon } from '../icon.tsx';
import type { FileShelf } from './file-shelf.ts';
import { SAMPLES } from './samples.ts';

const CREDITS = new Intl.ListFormat('en').format(new Set(SAMPLES.map(({ credit }) => `the ${credit}`)));

export function FileList({ shelf }: { shelf: FileShelf }) {
  const picker = useRef<HTMLInputElement>(null);
  const addButton = useRef<HTMLButtonElement>(null);
  const own = shelf.own.value;
  const pick = (field: HTMLInputElement): void => {
    shelf.add([...(field.files ?? [])]);
    // Picking the same file again would otherwise be no change.
    field.value = '';
  };
  const remove = (name: string): void => {
    shelf.remove(name);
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
            <SampleState shelf={shelf} name={name} />
          </li>
        ))}
      </ul>
      {shelf.notice.value && (
        <p class="note bad" role="alert">
          {shelf.notice.value}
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

function SampleState({ shelf, name }: { shelf: FileShelf; name: string }) {
  const state = shelf.samples.value.get(name);
  if (state instanceof File) return <span class="note">{formatBytes(state.size)}</span>;
  if (state === 'loading') return <span class="note">Loading…</span>;
  const action = state === 'failed' ? 'Retry' : 'Load';
  return (
    <button
      type="button"
      class="quiet"
      aria-label={`${action} ${name}`}
      title="It also loads by itself when a script names it"
      onClick={() => shelf.fetchSample(name)}
    >
      {action}
    </button>
  );
}
