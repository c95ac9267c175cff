import { useEffect, useRef, useState } from 'preact/hooks';
import { counted } from '../../figures.ts';
import { Banner } from '../banner.tsx';
import { Icon } from '../icon.tsx';
import { describePageError } from '../page-error.ts';
import type { InviteOffer } from './invite-offer.ts';
import type { PageCluster } from './page-cluster.ts';

type State =
  | { kind: 'making' | 'revoked' }
  | { kind: 'failed'; message: string }
  | { kind: 'ready'; offer: InviteOffer };

export function InviteDialog({ cluster, onClose }: { cluster: PageCluster; onClose(): void }) {
  const dialog = useRef<HTMLDialogElement>(null);
  const [state, setState] = useState<State>({ kind: 'making' });
  const fail = (error: unknown) => setState({ kind: 'failed', message: describePageError(error) });
  const invite = (): void => {
    setState({ kind: 'making' });
    Promise.all([cluster.start(), import('./invite-offer.ts')])
      .then(([sc, { offerOf }]) => offerOf(sc))
      .then((offer) => setState({ kind: 'ready', offer }), fail);
  };
  const revoke = (): void => {
    cluster.context.value?.revokeInvite().then(() => setState({ kind: 'revoked' }), fail);
  };

  useEffect(() => {
    dialog.current?.showModal();
    invite();
  }, []);
  // Each state of the dialog replaces the button that had the focus, so the new one takes it.
  useEffect(() => dialog.current?.querySelector<HTMLElement>('.primary')?.focus(), [state.kind]);

  const peers = cluster.peers.value.length;
  return (
    <dialog ref={dialog} class="invite" aria-labelledby="invite-title" onClose={onClose}>
      <div class="pane-head">
        <h2 id="invite-title">Invite executors</h2>
        <button type="button" class="quiet end" aria-label="Close" onClick={() => dialog.current?.close()}>
          <Icon name="close" />
        </button>
      </div>
      <div class="invite-body">
        {state.kind === 'making' && <p class="note">Making a link…</p>}
        {state.kind === 'ready' && <Ways offer={state.offer} />}
        {state.kind === 'revoked' && (
          <p>The link no longer works. Peers that have joined stay until you remove them under Executors.</p>
        )}
        {state.kind === 'failed' && <Banner tone="bad">{state.message}</Banner>}
        {(state.kind === 'revoked' || state.kind === 'failed') && (
          <button type="button" class="primary" onClick={invite}>
            {state.kind === 'revoked' ? 'Make a new link' : 'Try again'}
          </button>
        )}
      </div>
      <div class="invite-foot">
        <span aria-live="polite" class={peers > 0 ? 'good' : 'note'}>
          {peers > 0 && <Icon name="check" />}
          {peers > 0 ? `${counted(peers, 'peer')} connected` : 'No peer has joined yet'}
        </span>
        {state.kind === 'ready' && (
          <button type="button" onClick={revoke}>
            Revoke link
          </button>
        )}
        <button type="button" onClick={() => dialog.current?.close()}>
          Done
        </button>
      </div>
    </dialog>
  );
}

function Ways({ offer: { links, localLink, isReachable } }: { offer: InviteOffer }) {
  const field = useRef<HTMLInputElement>(null);
  const [chosen, choose] = useState(0);
  const { href: link, qr } = links[chosen] ?? links[0];
  const [copying, setCopying] = useState('');
  const copy = async (): Promise<void> => {
    field.current?.select();
    // Over plain http there is no clipboard API, and the older command copies the selection instead.
    const isCopied = await navigator.clipboard?.writeText(link).then(
      () => true,
      () => false,
    );
    setCopying(isCopied || document.execCommand('copy') ? 'Copied.' : 'Press Ctrl+C or ⌘C to copy it.');
  };
  return (
    <>
      <section>
        <h3>On this machine</h3>
        <p class="note">A second tab joins as another computer would. Press Join there, then come back.</p>
        <a class="button primary" href={localLink} target="_blank" rel="noopener">
          <Icon name="open" />
          Open an executor tab
        </a>
      </section>
      <section class="elsewhere">
        <div>
          <h3>On another machine or a phone</h3>
          <p class="note">Whoever opens the link lends their cores, and sees the data of their tasks.</p>
          <div class="link-row">
            <input
              ref={field}
              readOnly
              aria-label="Invite link"
              value={link}
              onFocus={() => field.current?.select()}
            />
            <button type="button" onClick={copy}>
              Copy
            </button>
          </div>
          {links.length > 1 && (
            <label class="link-address">
              This machine’s address on their network
              <select value={chosen} onChange={({ currentTarget }) => choose(currentTarget.selectedIndex)}>
                {links.map(({ href }, index) => (
                  <option key={href} value={index}>
                    {new URL(href).hostname}
                  </option>
                ))}
              </select>
            </label>
          )}
          <p class="note copied" aria-live="polite">
            {copying}
          </p>
        </div>
        <svg class="qr" role="img" aria-label="QR code of the link" viewBox={`0 0 ${qr.size} ${qr.size}`}>
          <rect width={qr.size} height={qr.size} fill="#fff" />
          <path d={qr.path} fill="#000" shape-rendering="crispEdges" />
        </svg>
      </section>
      {!isReachable && (
        <Banner tone="warn" isExpected>
          <span>
            Only this machine can open the link, because the server listens on loopback. To reach others on
            your network, start it with <code>tabcluster serve --host</code> or{' '}
            <code>npm start -- --host</code>, and reload.
          </span>
        </Banner>
      )}
    </>
  );
}
