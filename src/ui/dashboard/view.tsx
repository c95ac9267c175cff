/** The parts that every view is built from. */

import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { whole } from '../figures.ts';
import { seriesColour } from './palette.ts';

interface Parent {
  children?: ComponentChildren;
}

export function View({ title, summary, children }: Parent & { title: string; summary?: ComponentChildren }) {
  const id = title.toLowerCase();
  return (
    <section class={`view ${id}`} aria-labelledby={id}>
      <div class="view-head">
        <h2 id={id} tabIndex={-1}>
          {title}
        </h2>
        {summary}
      </div>
      {children}
    </section>
  );
}

/** One entry of a `<dl class="figures">`. */
export function Figure({ label, tone, children }: Parent & { label: string; tone?: 'bad' | 'good' }) {
  return (
    <div data-figure={label}>
      <dt>{label}</dt>
      <dd class={tone}>{children}</dd>
    </div>
  );
}

export function Empty({ children }: Parent) {
  return <p class="empty">{children}</p>;
}

export function Meter({ part, total, colour }: { part: number; total: number; colour?: string }) {
  const width = `${total > 0 ? Math.min(100, (100 * part) / total) : 0}%`;
  return (
    <span class="meter" aria-hidden="true">
      <span style={{ width, background: colour }} />
    </span>
  );
}

export function StageName({ id }: { id: number }) {
  return (
    <span class="stage-name">
      <span class="swatch" style={{ background: seriesColour(id) }} />
      Stage {id}
    </span>
  );
}

/** Lets a wide table scroll by itself. It takes the focus, so that the keyboard can scroll it. */
export function Scroller({ label, children }: Parent & { label: string }) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex lint/a11y/useSemanticElements: it scrolls, and holds no form
    <div class="scroller" role="group" aria-label={label} tabIndex={0}>
      {children}
    </div>
  );
}

/** Gives the first few items of a list, and a button that shows the rest. */
export function useFew<Item>(items: Item[], few: number, noun: string): [Item[], ComponentChildren] {
  const [isOpen, setOpen] = useState(false);
  const button = items.length > few && (
    <button type="button" class="link" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
      {isOpen ? `Show fewer ${noun}` : `Show all ${whole(items.length)} ${noun}`}
    </button>
  );
  return [isOpen ? items : items.slice(0, few), button];
}

/** A note that the history has kept only the latest jobs, tasks or the like. It is empty if all were kept. */
export function Dropped({ kept, total, noun }: { kept: number; total: number; noun: string }) {
  if (kept >= total) return null;
  return (
    <p class="note partial">
      Only the latest {whole(kept)} of {whole(total)} {noun} are kept in detail. Totals are exact.
    </p>
  );
}
