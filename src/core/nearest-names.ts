const MAX_SUGGESTIONS = 5;
/** Names are compared by this much of their start, which bounds the time that a huge one takes. */
const MAX_COMPARED_LENGTH = 128;

/** The candidates that `name` is most likely a misspelling of, nearest first. */
export function nearestNames(name: string, candidates: Iterable<string>): string[] {
  const comparable = (text: string) => text.slice(0, MAX_COMPARED_LENGTH).toLowerCase();
  return Array.from(new Set(candidates), (candidate) => ({
    candidate,
    edits: editDistance(comparable(name), comparable(candidate)),
  }))
    .sort((a, b) => a.edits - b.edits)
    .slice(0, MAX_SUGGESTIONS)
    .map(({ candidate }) => candidate);
}

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let row = 0; row < a.length; row++) {
    const current = [row + 1];
    for (let column = 0; column < b.length; column++) {
      const replaced = (above[column] as number) + Number(a[row] !== b[column]);
      current.push(Math.min(replaced, (above[column + 1] as number) + 1, (current[column] as number) + 1));
    }
    above = current;
  }
  return above[b.length] as number;
}
