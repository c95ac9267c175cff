import { download } from '../../../platform/browser/download.ts';
import { Icon } from '../icon.tsx';
import { firstSentenceOf } from './examples.ts';
import type { Library, Script, Unreadable } from './library.ts';

const STARTER = `const squares = sc.range(10).map((n) => ({ n, square: n * n }));

display(await squares.collect());
`;

const REASONS: Record<Unreadable['kind'], string> = {
  newer: 'A script from a newer tabcluster',
  damaged: 'A damaged script',
};

/** @param onOpen is called once the user has chosen a script */
export function ScriptList({ library, onOpen }: { library: Library; onOpen(): void }) {
  const own = library.own.value;
  const unreadable = library.unreadable.value;
  const item = ({ id, name, source, isExample, unsaved }: Script) => (
    <li key={id}>
      <button
        type="button"
        class="item"
        aria-current={id === library.current.value.id ? 'true' : undefined}
        title={isExample ? firstSentenceOf(source) : name}
        onClick={() => {
          library.open(id);
          onOpen();
        }}
      >
        <span class="clipped">{name}</span>
        {unsaved && <span class="badge bad">Not saved</span>}
      </button>
    </li>
  );
  const create = (): void => {
    library.add({ name: 'script.ts', source: STARTER });
    onOpen();
  };
  return (
    <>
      <section aria-labelledby="examples-title">
        <div class="list-head">
          <h2 id="examples-title">Examples</h2>
        </div>
        <ul>{library.examples.map(item)}</ul>
      </section>
      <section aria-labelledby="own-title">
        <div class="list-head">
          <h2 id="own-title">Your scripts</h2>
          <button type="button" class="quiet" aria-label="New script" onClick={create}>
            <Icon name="plus" />
            New
          </button>
        </div>
        {own.length + unreadable.length === 0 ? (
          <p class="note">Edit an example, and your copy is kept here, in this browser.</p>
        ) : (
          <ul>
            {own.map(item)}
            {unreadable.map((record) => (
              <UnreadableItem key={record.id} library={library} unreadable={record} />
            ))}
          </ul>
        )}
      </section>
    </>
  );
}

function UnreadableItem({ library, unreadable }: { library: Library; unreadable: Unreadable }) {
  const { id, kind, record } = unreadable;
  const remove = (): void => {
    if (confirm('Delete this record? This cannot be undone.')) library.delete(id);
  };
  return (
    <li class="unreadable">
      <p>{REASONS[kind]} cannot be opened. It is kept as it is.</p>
      <button type="button" onClick={() => download(`script-${id}.json`, new Blob([record]))}>
        Export record
      </button>
      <button type="button" aria-label="Delete record" title="Delete record" onClick={remove}>
        <Icon name="trash" />
      </button>
    </li>
  );
}
