import Graph from 'graphology';
import type { Context } from 'tabcluster';

const NAMES = ['John', 'Martha', 'Eve'];

function friends() {
  const graph = new Graph();
  for (const name of NAMES) graph.addNode(name, { letters: name.length });
  graph.addEdge('John', 'Martha');
  graph.addUndirectedEdge('Eve', 'John');
  return graph;
}

const describe = (graph: Graph, name: string) => [
  graph.order,
  graph.degree(name),
  graph.mapNeighbors(name, (_, { letters }) => letters),
];

export const alone = () => NAMES.map((name) => describe(friends(), name));

export function job(sc: Context) {
  const graph = sc.broadcast(friends());
  return sc
    .parallelize(NAMES, 2)
    .map((name) => describe(graph.value, name))
    .collect();
}
