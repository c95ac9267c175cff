import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, type Locator, type Page } from '@playwright/test';
import type { AxeResults } from 'axe-core';
import type { Status } from '../src/driver/status.ts';
import { test as base, ROOT } from './cli.ts';

const AXE = readFileSync(join(ROOT, 'node_modules/axe-core/axe.min.js'), 'utf8');

/** The workbench in one tab, as its user sees it. */
export class Bench {
  readonly page: Page;
  readonly editor: Locator;
  readonly output: Locator;
  readonly phase: Locator;

  constructor(page: Page) {
    this.page = page;
    this.editor = page.getByRole('textbox', { name: 'Script', exact: true });
    this.output = page.getByRole('region', { name: 'Output' });
    this.phase = this.output.getByRole('status');
  }

  button(name: string): Locator {
    return this.page.getByRole('button', { name, exact: true });
  }

  async write(source: string): Promise<void> {
    await this.editor.click();
    await this.page.keyboard.press('ControlOrMeta+a');
    await this.page.keyboard.insertText(source);
  }

  /** Runs `source`, or what the editor holds, to its end. */
  async run(source?: string, outcome = 'Finished'): Promise<void> {
    if (source !== undefined) await this.write(source);
    // Each run has an element of its own, so the end of the one before cannot be taken for this one's.
    const before = await this.output.locator('.output').elementHandle();
    await this.button('Run').click();
    await before?.waitForElementState('hidden');
    await expect(this.phase).toHaveText(/Finished|Failed/);
    expect(await this.output.textContent()).toContain(outcome);
  }

  async status(): Promise<Status> {
    await this.run("save('status.json', JSON.stringify(await sc.status()));");
    return JSON.parse((await this.download(() => this.button('Download again').click())).text);
  }

  async download(start: () => Promise<void>): Promise<{ name: string; text: string }> {
    const [file] = await Promise.all([this.page.waitForEvent('download'), start()]);
    return { name: file.suggestedFilename(), text: readFileSync(await file.path(), 'utf8') };
  }

  /** Takes the link in the open Invite dialog to a second tab, and joins from there. */
  async joinFromTab(): Promise<Page> {
    const [tab] = await Promise.all([
      this.page.context().waitForEvent('page'),
      this.page.getByRole('link', { name: 'Open an executor tab' }).click(),
    ]);
    await tab.getByRole('button', { name: 'Join' }).click();
    await this.page.bringToFront();
    await expect(this.page.getByRole('dialog')).toContainText('1 peer connected');
    return tab;
  }

  /** What axe finds wrong with the page as it stands. */
  async violations(): Promise<string[]> {
    await this.page.evaluate(AXE);
    const { violations } = await this.page.evaluate<AxeResults>('axe.run()');
    return violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html.slice(0, 200)}`));
  }
}

/** Every test also fails on an uncaught error in the page, and on a request to another origin from any tab. */
export const test = base.extend<{ url: string; bench: Bench }>({
  url: async ({ cli }, use) => use(await cli.serve()),
  bench: async ({ url, page, context }, use) => {
    const problems: string[] = [];
    const check = (address: string): void => {
      if (/^(http|ws)/.test(address) && new URL(address).host !== new URL(url).host) problems.push(address);
    };
    context.on('request', (request) => check(request.url()));
    page.on('websocket', (socket) => check(socket.url()));
    page.on('pageerror', (error) => problems.push(error.message));
    await page.setViewportSize({ width: 1440, height: 900 });
    await page.goto(url);
    await use(new Bench(page));
    expect(problems).toEqual([]);
  },
});
