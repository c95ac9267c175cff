/** The rules for imports within `src`. Each function describes the places that break its rule. */
import type { ImportGraph } from './graph.ts';
import type { Layer } from './layers.ts';

const LARGEST_CIRCLE = 2;

/** The groups of files in which each leads to every other: the strongly connected components, by Tarjan's method. */
function circlesIn(graph: ImportGraph): string[][] {
  const circles: string[][] = [];
  const stack: string[] = [];
  const finished = new Set<string>();
  /** Gives the lowest place on the stack that `file` leads back to. */
  const visit = (file: string): number => {
    if (finished.has(file)) return Number.POSITIVE_INFINITY;
    if (stack.includes(file)) return stack.indexOf(file);
    const place = stack.push(file) - 1;
    const lowest = Math.min(place, ...(graph.get(file) ?? []).map(visit));
    if (lowest === place) {
      const circle = stack.splice(place);
      for (const member of circle) finished.add(member);
      circles.push(circle.sort());
    }
    return lowest;
  };
  for (const file of graph.keys()) visit(file);
  return circles;
}

export function largeCircles(graph: ImportGraph): string[] {
  return circlesIn(graph)
    .filter((circle) => circle.length > LARGEST_CIRCLE)
    .map((circle) => {
      const lines = circle.map(
        (file) =>
          `  ${file} imports ${graph
            .get(file)
            ?.filter((other) => circle.includes(other))
            .join(', ')}`,
      );
      return `${circle.length} files import each other in a circle, and at most ${LARGEST_CIRCLE} may:\n${lines.join('\n')}`;
    });
}

/** A file at the root that is in no layer is an entry point above them all: it may import any, and none may import it. */
export function upwardImports(graph: ImportGraph, layers: readonly Layer[]): string[] {
  const heights = new Map(layers.flatMap((layer, height) => [layer].flat().map((name) => [name, height])));
  const topOf = (path: string): string => path.split('/', 1)[0] ?? '';
  const heightOf = (path: string): number => heights.get(topOf(path)) ?? layers.length;
  const isOwn = (path: string): boolean => graph.has(path) || topOf(path) === 'tabcluster';
  const folders = new Set([...graph.keys()].filter((file) => file.includes('/')).map(topOf));
  return [
    ...[...folders]
      .filter((folder) => !heights.has(folder))
      .map((folder) => `The folder ${folder} needs a place in scripts/imports/layers.ts.`),
    ...[...graph].flatMap(([file, imports]) =>
      imports
        .filter((other) => isOwn(other) && heightOf(other) > heightOf(file))
        .map(
          (other) => `${file} imports ${other}, but may import only from its own layer and those before it.`,
        ),
    ),
  ];
}
