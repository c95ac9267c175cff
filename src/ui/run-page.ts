/** The page that `tabcluster run` and `tabcluster join` open in a headless browser. */

import { browser } from '../platform/browser/index.ts';
import { lend } from './executor/lend.ts';
import type { RunGlobals, RunMessage } from './run-protocol.ts';
import { runRequest } from './run-request.ts';

const page = globalThis as typeof globalThis & RunGlobals;

function base64Of(piece: Blob): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => {
      const url = String(reader.result);
      resolve(url.slice(url.indexOf(',') + 1));
    };
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(piece);
  });
}

page.tabclusterRun = (request) => {
  const files = [...(document.querySelector('input')?.files ?? [])];
  const post = (message: RunMessage): void => page.tabclusterSend(JSON.stringify(message));
  const platform = request.hasProfile ? browser : { ...browser, openCheckpoints: async () => undefined };
  page.tabclusterStop = runRequest(request, files, platform, { post, base64Of });
};
page.tabclusterJoin = (request) => {
  page.tabclusterLeave = lend(request, (message) => page.tabclusterSend(JSON.stringify(message)));
};
