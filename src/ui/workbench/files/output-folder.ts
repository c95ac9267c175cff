import { signal } from '@preact/signals';
import { messageOf } from '../../../core/errors.ts';

/** Only Chromium has it, and only on https or localhost. */
const page = globalThis as {
  showDirectoryPicker?(options: { id: string; mode: 'readwrite' }): Promise<FileSystemDirectoryHandle>;
};

/** The folder that the user has picked for jobs to write in. Without one, what they write is downloaded as zips. */
export class OutputFolder {
  readonly handle = signal<FileSystemDirectoryHandle | undefined>(undefined);
  readonly notice = signal<string | undefined>(undefined);

  get canPick(): boolean {
    return page.showDirectoryPicker !== undefined;
  }

  async pick(): Promise<void> {
    this.notice.value = undefined;
    try {
      this.handle.value = await page.showDirectoryPicker?.({ id: 'tabcluster-out', mode: 'readwrite' });
    } catch (error) {
      const isDismissed = error instanceof DOMException && error.name === 'AbortError';
      if (!isDismissed) this.notice.value = `No folder was picked: ${messageOf(error)}`;
    }
  }

  forget(): void {
    this.handle.value = undefined;
  }
}
