/** Ends the worker of the task that calls it. */
export function endWorker(): void {
  if ('close' in globalThis) close();
  else process.exit();
}
