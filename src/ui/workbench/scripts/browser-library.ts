import { effect } from '@preact/signals';
import { EXAMPLES } from './examples.ts';
import { Library } from './library.ts';

const OPEN_KEY = 'tabcluster.open-script';

/** The library in this browser's storage. It follows other tabs, and a reload comes back to the open script. */
export function openLibrary(): Library {
  const library = new Library(EXAMPLES, () => localStorage);
  addEventListener('storage', () => library.refresh());
  addEventListener('beforeunload', (event) => {
    if (library.own.value.some(({ unsaved }) => unsaved)) event.preventDefault();
  });

  withSession((session) => library.open(session.getItem(OPEN_KEY) ?? ''));
  effect(() => {
    const { id } = library.current.value;
    withSession((session) => session.setItem(OPEN_KEY, id));
  });
  return library;
}

function withSession(use: (session: Storage) => void): void {
  try {
    use(sessionStorage);
  } catch {
    // Where storage is blocked, a reload opens on the first example.
  }
}
