import { useRef } from 'preact/hooks';
import { Icon } from '../icon.tsx';
import type { OutputFolder } from './output-folder.ts';

export function OutputChoice({ folder }: { folder: OutputFolder }) {
  const pickButton = useRef<HTMLButtonElement>(null);
  const handle = folder.handle.value;
  const forget = (): void => {
    folder.forget();
    pickButton.current?.focus();
  };
  return (
    <section aria-labelledby="writing-title">
      <div class="list-head">
        <h2 id="writing-title">Write to</h2>
        {folder.canPick && (
          <button
            ref={pickButton}
            type="button"
            class="quiet"
            aria-label="Pick a folder to write to"
            onClick={() => folder.pick()}
          >
            <Icon name="folder" />
            Pick
          </button>
        )}
      </div>
      {handle ? (
        <div class="file">
          <bdi class="clipped">{handle.name}/</bdi>
          <button type="button" class="quiet" aria-label={`Stop writing to ${handle.name}`} onClick={forget}>
            <Icon name="close" />
          </button>
        </div>
      ) : (
        <p class="note">Downloads, as a zip of each folder that a job writes.</p>
      )}
      {folder.notice.value && (
        <p class="note bad" role="alert">
          {folder.notice.value}
        </p>
      )}
    </section>
  );
}
