const FRAME = /([^/\s(@]+?)(?:\?[^\s:]*)?:(\d+):\d+\)?$/;

/** The `file:line` that called the function in which `error` was made. */
export function callerPlace(error: Error): string {
  const frames = (error.stack ?? '').split('\n').map((line) => FRAME.exec(line));
  const [, file, line] = frames.filter(Boolean)[1] ?? [];
  if (file === undefined) return 'an unknown place';
  try {
    return `${decodeURIComponent(file)}:${line}`;
  } catch {
    return `${file}:${line}`;
  }
}
