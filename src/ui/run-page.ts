/** The page that `tabcluster run` and `tabcluster join` open in a headless browser. */

import { withPath } from '../platform/blob-file.ts';
import { browser } from '../platform/browser/index.ts';
import type { Platform } from '../platform/platform.ts';
import { lend } from './executor/lend.ts';
import { RemoteOutput } from './remote-output.ts';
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

page.tabclusterRun = (request, names, outputUrl) => {
  const picked = [...(document.querySelector('input')?.files ?? [])];
  const files = picked.map((file, index) => withPath(file, names[index] ?? file.name));
  const post = (message: RunMessage): void => page.tabclusterSend(JSON.stringify(message));
  const disk = new RemoteOutput(outputUrl);
  const platform: Platform = {
    ...browser,
    openCheckpoints: request.hasProfile ? browser.openCheckpoints : async () => undefined,
    openOutput: async (out) => (out === undefined ? disk : browser.openOutput(out)),
  };
  page.tabclusterStop = runRequest(request, files, platform, { post, base64Of });
};
page.tabclusterJoin = (request) => {
  page.tabclusterLeave = lend(request, (message) => page.tabclusterSend(JSON.stringify(message)));
};
