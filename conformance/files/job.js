// tabcluster's side, as a job script. With `write` it writes a folder in each layout. With `read` it reads the folders
// of the others, with no schema and as few options as will do, and saves the rows that it finds.

const { columns, rows } = JSON.parse(await files['table.json'].text());
const isNested = (name) => columns[name].includes('<');
spark.conf.set('longs', 'bigint');

async function write() {
  const asText = (type) => (['long', 'date', 'timestamp'].includes(type) ? 'string' : type);
  const entries = Object.entries(columns);
  const spelled = await spark.createDataFrame(
    rows,
    entries.map(([name, type]) => `${name} ${asText(type)}`).join(),
  );
  const table = spelled
    .select(entries.map(([name, type]) => F.col(name).cast(type).alias(name)))
    .repartition(3);
  for (const [format, name, options] of [
    ['csv', 'csv'],
    ['csv', 'csv-gzip', { compression: 'gzip' }],
    ['json', 'json'],
    ['json', 'json-gzip', { compression: 'gzip' }],
    ['parquet', 'parquet'],
    ['parquet', 'parquet-gzip', { compression: 'gzip' }],
    ['arrow', 'arrow'],
    ['arrow', 'arrow-stream', { format: 'stream' }],
  ]) {
    const frame = format === 'csv' ? table.drop(...Object.keys(columns).filter(isNested)) : table;
    await frame.write[format](name, options);
    if (!options) await frame.write[format](`${name}-by`, { partitionBy: ['year', 'key'] });
  }
  const lines = sc.parallelize(rows, 3).map((row) => JSON.stringify(row));
  await lines.saveAsTextFile('text');
  await lines.saveAsTextFile('text-gzip', { compression: 'gzip' });
}

async function rowsOf(folder, format) {
  if (format === 'text') return (await sc.textFile(folder).collect()).map((line) => JSON.parse(line));
  // Neither Spark nor DuckDB quotes text that has spaces around it, and Spark puts a backslash before a quote.
  const csvOptions = { trim: false, ...(folder.includes('PySpark') && { escape: '\\' }) };
  const frame = await spark.read[format](folder, format === 'csv' ? csvOptions : {});
  // JSON has no dates, and its readers sort a struct's fields.
  const typed = frame.columns.map((name) =>
    isNested(name) ? F.col(name) : F.col(name).cast(columns[name]).alias(name),
  );
  return (await frame.select(typed).collect()).map((row) => ({
    ...row,
    big: row.big === null ? null : String(row.big),
    day: row.day?.toISOString().slice(0, 10) ?? null,
  }));
}

async function read() {
  const folders = new Set(Object.keys(files).flatMap((path) => /^theirs\/[^/]+\/[^/]+/.exec(path) ?? []));
  const readings = [];
  for (const folder of folders) {
    const [, writer, layout] = folder.split('/');
    const found = await rowsOf(folder, layout.split('-')[0]).then(
      (rows) => ({ rows }),
      (error) => ({ error: error.message }),
    );
    readings.push({ writer, reader: 'tabcluster', layout, ...found });
  }
  const exact = (_, value) => (typeof value === 'bigint' ? Number(value) : value);
  await save('readings.json', JSON.stringify(readings, exact));
}

await { write, read }[args[0]]();
