/** DuckDB-Wasm, which `lab.ts` installs and serves beside the page. */

export type Build = 'eh' | 'coi';

interface Database {
  instantiate(wasm: string, threadWorker: string | null): Promise<void>;
  open(config: { maximumThreads?: number; query: { castDecimalToDouble: boolean } }): Promise<void>;
  registerFileBuffer(name: string, bytes: Uint8Array): Promise<void>;
  connect(): Promise<{
    query(sql: string): Promise<{ toArray(): Iterable<[string, unknown]>[] }>;
    insertArrowFromIPCStream(bytes: Uint8Array, options: { name: string; create: boolean }): Promise<void>;
  }>;
}

interface Library {
  AsyncDuckDB: new (logger: unknown, worker: Worker) => Database;
  VoidLogger: new () => unknown;
}

export interface DuckDb {
  addFile(file: File): Promise<void>;
  /** Adds the rows of an Arrow stream to a table. */
  addRows(table: string, stream: Uint8Array, isNew: boolean): Promise<void>;
  rows(sql: string): Promise<unknown[][]>;
}

/** @param build `eh` is the default build, with one thread. `coi` is the experimental one, here with two. */
export async function openDuckDb(build: Build): Promise<DuckDb> {
  const at = (name: string): string => new URL(`/duckdb/${name}`, location.href).href;
  const { AsyncDuckDB, VoidLogger }: Library = await import(/* @vite-ignore */ at('duckdb.js'));
  const database = new AsyncDuckDB(new VoidLogger(), new Worker(at(`duckdb-browser-${build}.worker.js`)));
  await database.instantiate(
    at(`duckdb-${build}.wasm`),
    build === 'coi' ? at('duckdb-browser-coi.pthread.worker.js') : null,
  );
  await database.open({
    ...(build === 'coi' && { maximumThreads: 2 }),
    query: { castDecimalToDouble: true },
  });
  const connection = await database.connect();
  await connection.query(`CREATE MACRO mixed(i) AS (i * 2654435761) % 4294967296;
    CREATE MACRO pick(i, bound) AS xor(mixed(i), mixed(i) >> 15) % bound`);
  return {
    addFile: async (file) => database.registerFileBuffer(file.name, new Uint8Array(await file.arrayBuffer())),
    addRows: (name, stream, create) => connection.insertArrowFromIPCStream(stream, { name, create }),
    rows: async (sql) =>
      (await connection.query(sql)).toArray().map((row) => Array.from(row, ([, value]) => value)),
  };
}
