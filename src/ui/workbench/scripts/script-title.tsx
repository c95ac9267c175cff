import { download } from '../../../platform/browser/download.ts';
import { Banner } from '../banner.tsx';
import { Icon } from '../icon.tsx';
import type { Library } from './library.ts';

/** The open script's name, whether it is saved, and what can be done with it. */
export function ScriptTitle({ library }: { library: Library }) {
  const { id, name, source, isExample, unsaved } = library.current.value;
  const rename = (field: HTMLInputElement): void => {
    library.rename(field.value);
    field.value = library.current.value.name;
  };
  const remove = (): void => {
    if (confirm(`Delete ${name}? This cannot be undone.`)) library.delete(id);
  };
  return (
    <div class="script-title">
      {isExample ? (
        <span class="script-name clipped">{name}</span>
      ) : (
        <input
          key={id + name}
          class="script-name"
          aria-label="Script name"
          title="Rename"
          defaultValue={name}
          maxLength={80}
          spellcheck={false}
          onChange={({ currentTarget }) => rename(currentTarget)}
        />
      )}
      <span class={unsaved ? 'badge bad' : 'badge'}>
        {isExample ? 'Example' : unsaved ? 'Not saved' : 'Saved'}
      </span>
      <button type="button" class="quiet end" onClick={() => download(name, new Blob([source]))}>
        <Icon name="download" />
        Export
      </button>
      {!isExample && (
        <button type="button" class="quiet" aria-label="Delete script" title="Delete script" onClick={remove}>
          <Icon name="trash" />
        </button>
      )}
    </div>
  );
}

export function SaveNotices({ library }: { library: Library }) {
  const script = library.current.value;
  const notice = library.notice.value;
  return (
    <>
      {script.unsaved && (
        <Banner tone="bad">
          <span>
            {script.name} is not saved. {script.unsaved} Export it before you close this tab.
          </span>
          <button type="button" onClick={() => library.save(script)}>
            Save again
          </button>
        </Banner>
      )}
      {notice && <Banner tone="warn">{notice}</Banner>}
    </>
  );
}
