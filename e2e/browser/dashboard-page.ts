import axe from 'axe-core';
import { type Context, joinCluster } from 'tabcluster';
import { expect, onTestFinished } from 'vitest';
import { mountDashboard } from '../../src/dashboard.ts';

/** The dashboard draws at its own pace, which slows down on a busy machine. */
const PATIENCE = { timeout: 30_000 };

/** A mounted dashboard as a test reads it. It is removed when the test ends. */
export class DashboardPage {
  readonly element = document.body.appendChild(document.createElement('main'));
  readonly root: ShadowRoot;
  readonly unmount: () => void;

  constructor(source: Context | ((element: HTMLElement) => () => void)) {
    this.unmount = typeof source === 'function' ? source(this.element) : mountDashboard(this.element, source);
    this.root = this.element.firstElementChild?.shadowRoot as ShadowRoot;
    onTestFinished(() => {
      this.unmount();
      this.element.remove();
    });
  }

  get(selector: string): HTMLElement {
    const found = this.root.querySelector<HTMLElement>(selector);
    if (!found) throw new Error(`The dashboard has no ${selector}.`);
    return found;
  }

  texts(selector: string): string[] {
    return [...this.root.querySelectorAll(selector)].map(({ textContent }) => textContent);
  }

  expectText(selector: string) {
    return expect.poll(() => this.get(selector).textContent, PATIENCE);
  }

  /** The figures inside an element, by their labels. */
  expectFigures(selector: string) {
    const read = () =>
      [...this.get(selector).querySelectorAll<HTMLElement>('[data-figure]')].map((figure) => [
        figure.dataset.figure,
        (figure.querySelector('dd') ?? figure.firstChild)?.textContent,
      ]);
    return expect.poll(() => Object.fromEntries(read()), PATIENCE);
  }

  expectStyle(selector: string, property: string) {
    return expect.poll(() => getComputedStyle(this.get(selector)).getPropertyValue(property), PATIENCE);
  }

  /** Resolves once the browser has laid it out and told it its size. */
  settled(): Promise<void> {
    return new Promise((resolve) => {
      const observer = new ResizeObserver(() => resolve(observer.disconnect()));
      observer.observe(this.element);
    });
  }

  async violations(): Promise<string[]> {
    const { violations } = await axe.run(this.element);
    return violations.flatMap(({ id, nodes }) =>
      nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`),
    );
  }
}

/** A peer with one worker, in this same page. */
export async function peerForTest(sc: Context, name: string): Promise<string> {
  const peer = await joinCluster(await sc.invite(), { workers: 1, name });
  onTestFinished(() => peer.leave());
  return peer.id;
}
