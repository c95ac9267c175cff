import type { Page } from 'playwright-core';
import type { RunGlobals } from '../ui/run-protocol.ts';

const SEND: keyof RunGlobals = 'tabclusterSend';

/** Gives the page `tabclusterSend`. Unlike Playwright's own bindings it needs no reply, and delivers while a script is busy. */
export async function listenToPage(page: Page, receive: (json: string) => void): Promise<void> {
  const session = await page.context().newCDPSession(page);
  session.on('Runtime.bindingCalled', ({ name, payload }) => {
    if (name === SEND) receive(payload);
  });
  await session.send('Runtime.addBinding', { name: SEND });
}
