import { effect } from '@preact/signals';
import { useEffect, useRef, useState } from 'preact/hooks';
import { Banner } from '../banner.tsx';
import { Icon } from '../icon.tsx';
import { describePageError } from '../page-error.ts';
import { isActive, type Runner } from '../run/runner.ts';
import { SaveNotices, ScriptTitle } from '../scripts/script-title.tsx';
import type { Workbench } from '../workbench.ts';

const SHORTCUT = /Mac|iPhone|iPad/.test(navigator.userAgent) ? '⌘↵' : 'Ctrl ↵';

export function EditorPane({ bench }: { bench: Workbench }) {
  const { library, files, runner } = bench;
  const holder = useRef<HTMLDivElement>(null);
  const [loadFailure, setLoadFailure] = useState<string>();

  useEffect(() => {
    import('./editor.ts').then(
      ({ Editor }) => {
        if (!holder.current) return;
        const editor = new Editor(holder.current, {
          onEdit: (source) => library.edit(source),
          fileNames: () => files.names,
        });
        // These effects are never disposed of, because the pane lasts as long as the page.
        effect(() => editor.show(library.current.value));
        effect(() => editor.mark(bench.failedLine.value));
        bench.editor.value = editor;
      },
      (error: unknown) => setLoadFailure(describePageError(error)),
    );
  }, [bench]);

  return (
    <section class="pane editor-pane" aria-label="Editor">
      <div class="pane-head">
        <RunButtons runner={runner} onRun={() => bench.run()} />
        <ScriptTitle library={library} />
      </div>
      <SaveNotices library={library} />
      {loadFailure && <Banner tone="bad">{loadFailure}</Banner>}
      <div class="editor" ref={holder} />
    </section>
  );
}

function RunButtons({ runner, onRun }: { runner: Runner; onRun(): void }) {
  const runButton = useRef<HTMLButtonElement>(null);
  const isRunning = isActive(runner.latest.value);
  const cancel = (): void => {
    runner.cancel();
    runButton.current?.focus();
  };
  return (
    <>
      {/* A disabled button would drop the keyboard's focus for the length of the run. */}
      <button
        ref={runButton}
        type="button"
        class="primary run"
        aria-disabled={isRunning}
        aria-keyshortcuts="Control+Enter Meta+Enter"
        data-shortcut={SHORTCUT}
        onClick={onRun}
      >
        <Icon name="play" />
        Run
      </button>
      <button type="button" disabled={!isRunning} onClick={cancel}>
        <Icon name="stop" />
        Cancel
      </button>
    </>
  );
}
