import { useCallback, useState } from 'preact/hooks';
import { counted } from '../figures.ts';
import { DashboardPane } from './cluster/dashboard-pane.tsx';
import { InviteDialog } from './cluster/invite-dialog.tsx';
import type { PageCluster } from './cluster/page-cluster.ts';
import { EditorPane } from './editor/editor-pane.tsx';
import { DropZone } from './files/drop-zone.tsx';
import { FileList } from './files/file-list.tsx';
import { OutputChoice } from './files/output-choice.tsx';
import { Guide } from './guide.tsx';
import { Icon } from './icon.tsx';
import logo from './logo.svg';
import { OutputPane } from './run/output-pane.tsx';
import { ScriptList } from './scripts/script-list.tsx';
import { Splitter } from './splitter.tsx';
import type { Workbench } from './workbench.ts';

export function App({ bench }: { bench: Workbench }) {
  const { library, files, cluster, runner } = bench;
  const [isInviting, setInviting] = useState(false);
  // Only a narrow window folds the sidebar away.
  const [isSidebarOpen, setSidebarOpen] = useState(false);
  const failed = bench.failedLine.value;
  const takeDrop = useCallback(
    (dropped: DataTransfer) => {
      files.addDropped(dropped);
      setSidebarOpen(true);
    },
    [files],
  );
  return (
    <>
      <header class="top">
        <button
          type="button"
          class="sidebar-toggle"
          aria-expanded={isSidebarOpen}
          aria-controls="sidebar"
          onClick={() => setSidebarOpen(!isSidebarOpen)}
        >
          <Icon name="menu" />
          <span>Scripts and files</span>
        </button>
        <h1>
          <img class="logo" src={logo} alt="" />
          tabcluster
        </h1>
        <p class="tagline">Spark’s programming model, on browser tabs</p>
        <ClusterSize cluster={cluster} />
        <button type="button" aria-haspopup="dialog" onClick={() => setInviting(true)}>
          <Icon name="peer" />
          Invite
        </button>
      </header>
      <aside id="sidebar" class={isSidebarOpen ? 'sidebar open' : 'sidebar'} aria-label="Scripts and files">
        <ScriptList library={library} onOpen={() => setSidebarOpen(false)} />
        <FileList files={files} />
        <OutputChoice folder={bench.outputFolder} />
      </aside>
      <main>
        <Guide bench={bench} onInvite={() => setInviting(true)} />
        <div class="columns">
          <div class="rows">
            <EditorPane bench={bench} />
            <Splitter label="Height of the editor" orientation="horizontal" percent={46} />
            <OutputPane
              runner={runner}
              onShowLine={failed && (() => bench.editor.value?.goTo(failed.line))}
            />
          </div>
          <Splitter label="Width of the editor" orientation="vertical" percent={50} />
          <DashboardPane cluster={cluster} />
        </div>
      </main>
      {isInviting && <InviteDialog cluster={cluster} onClose={() => setInviting(false)} />}
      <DropZone onDrop={takeDrop} />
    </>
  );
}

function ClusterSize({ cluster }: { cluster: PageCluster }) {
  const members = cluster.members.value;
  const workers = members.reduce((sum, member) => sum + member.workers, 0);
  return (
    <p class="cluster-size end" aria-live="polite">
      {cluster.context.value && `${counted(members.length, 'executor')}, ${counted(workers, 'worker')}`}
    </p>
  );
}
