/** A hub of models on loopback. As the real one does, it redirects the weights to another host. */
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createReadStream, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { MODEL, MODEL_FOLDER } from '../ecosystem/model/model.ts';
import { findBrowser } from '../src/cli/browser.ts';

const HUB = 'huggingface.co';
const STORE = 'weights.test';

export interface HubRequest {
  /** The host and the path. */
  url: string;
  hasCredentials: boolean;
}

export interface StandInHub {
  requests: HubRequest[];
  /** Makes the browser of a `tabcluster` command find the stand-in under the hub's name, and no other host by name. */
  env: NodeJS.ProcessEnv;
  close(): void;
}

/** @param folder where its certificate and the browser's launcher go */
export async function startHub(folder: string): Promise<StandInHub> {
  const [key, cert, launcher] = ['key.pem', 'cert.pem', 'browser.sh'].map((name) => join(folder, name));
  const request = ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-subj', '/CN=stand-in'];
  execFileSync('openssl', [...request, '-keyout', key, '-out', cert], { stdio: 'ignore' });
  const requests: HubRequest[] = [];
  const server = createServer({ key: readFileSync(key), cert: readFileSync(cert) }, (asked, response) => {
    const { host, cookie, authorization } = asked.headers;
    requests.push({ url: `${host}${asked.url}`, hasCredentials: Boolean(cookie ?? authorization) });
    answer(asked, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const address = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  const rules = `MAP ${HUB} ${address}, MAP ${STORE} ${address}, MAP * ^NOTFOUND, EXCLUDE 127.0.0.1`;
  const script = `#!/bin/sh
for flag; do
  shift
  case $flag in --host-resolver-rules=*) flag="$flag, ${rules}" ;; esac
  set -- "$@" "$flag"
done
exec "$REAL_BROWSER" --ignore-certificate-errors "$@"
`;
  writeFileSync(launcher, script, { mode: 0o755 });
  return {
    requests,
    env: { CHROME_PATH: launcher, REAL_BROWSER: await findBrowser() },
    close: () => server.close().closeAllConnections(),
  };
}

function answer({ url = '', headers }: IncomingMessage, response: ServerResponse): void {
  const name = url.replace(headers.host === HUB ? `/${MODEL}/resolve/main/` : '/', '');
  const path = join(MODEL_FOLDER, name);
  response.setHeader('Access-Control-Allow-Origin', '*');
  response.setHeader('Set-Cookie', 'session=1; Secure; SameSite=None; Path=/');
  if (!existsSync(path)) response.writeHead(404).end();
  else if (headers.host === HUB && name.endsWith('.onnx'))
    response.writeHead(302, { Location: `https://${STORE}/${name}` }).end();
  else createReadStream(path).pipe(response.writeHead(200, { 'Content-Length': statSync(path).size }));
}
