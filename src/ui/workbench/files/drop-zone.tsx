import { useEffect, useState } from 'preact/hooks';
import { Icon } from '../icon.tsx';

/** Makes the whole page take dropped files, and says so while some are held over it. */
export function DropZone({ onDrop }: { onDrop(dropped: DataTransfer): void }) {
  // Each element that the pointer crosses fires its own `dragenter` and `dragleave`, so they are counted.
  const [depth, setDepth] = useState(0);
  useEffect(() => {
    const listening = new AbortController();
    const on = (
      type: 'dragenter' | 'dragleave' | 'dragover' | 'drop',
      handle: (files: DataTransfer) => void,
    ) => {
      const listener = (event: DragEvent): void => {
        if (!event.dataTransfer?.types.includes('Files')) return;
        event.preventDefault();
        handle(event.dataTransfer);
      };
      addEventListener(type, listener, { signal: listening.signal });
    };
    on('dragenter', () => setDepth((entered) => entered + 1));
    on('dragleave', () => setDepth((entered) => Math.max(0, entered - 1)));
    on('dragover', (files) => {
      files.dropEffect = 'copy';
    });
    on('drop', (files) => {
      setDepth(0);
      onDrop(files);
    });
    return () => listening.abort();
  }, [onDrop]);

  if (depth === 0) return null;
  return (
    <div class="drop-zone">
      <p>
        <Icon name="upload" />
        Drop to add to <code>files</code>
      </p>
    </div>
  );
}
