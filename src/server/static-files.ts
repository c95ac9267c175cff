import type { IncomingMessage, ServerResponse } from 'node:http';
import serveStatic from 'serve-static';

/** Calls `next` when the request is for no file of the folder. */
export type FileServer = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

/** Serves the files of a folder as they are at each request, with the given headers. */
export function staticFiles(folder: string, headers: Readonly<Record<string, string>>): FileServer {
  const serve = serveStatic(folder, {
    extensions: ['html'],
    redirect: false,
    setHeaders(response) {
      for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
    },
  });
  return (request, response, next) => {
    try {
      serve(request, response, (failure) => {
        if (!failure) next();
        else if (response.headersSent) response.destroy();
        else response.writeHead(failure.status, { ...failure.headers, 'Content-Length': 0 }).end();
      });
    } catch {
      // serve-static throws on an address that it cannot parse.
      response.writeHead(400).end();
    }
  };
}
