// Flights and mean delay for each state of origin.
//
//   tabcluster run --example flights

interface Flight {
  origin: string;
  /** In minutes. An early flight has a negative delay. */
  delay: number;
}

const LATE_AFTER_MINUTES = 15;

/** The fields of a line of CSV. A quoted field may hold commas and doubled quotes. */
function fieldsOf(line: string): string[] {
  const fields = `,${line}`.matchAll(/,\s*(?:"((?:[^"]|"")*)"|([^,]*))/g);
  return Array.from(fields, ([, quoted, plain = '']) => (quoted?.replaceAll('""', '"') ?? plain).trim());
}

const airports = sc.textFile(files['airports.csv']).map(fieldsOf);
const header = (await airports.first()).map((name) => name.toLowerCase());
const codeColumn = header.indexOf('iata');
const stateColumn = header.indexOf('state');
if (codeColumn < 0 || stateColumn < 0) {
  throw new Error(`airports.csv must start with a comma-separated header that has iata and state: ${header}`);
}

// The small table goes to each worker once, so the flights need no shuffle to meet it.
const states = await airports.map((row): [string, string] => [row[codeColumn], row[stateColumn]]).collect();
const stateOf = sc.broadcast(new Map(states), { name: 'state of each airport' });
const late = sc.accumulator(0, { name: 'late flights' });
const unknown = sc.accumulator(0, { name: 'unknown airports' });

const flights: Flight[] = JSON.parse(await files['flights-20k.json'].text());
const byState = await sc
  .parallelize(flights)
  .flatMap(({ origin, delay }): [string, { flights: number; delay: number }][] => {
    if (delay > LATE_AFTER_MINUTES) late.add(1);
    const state = stateOf.value.get(origin);
    if (state) return [[state, { flights: 1, delay }]];
    unknown.add(1);
    return [];
  })
  .reduceByKey((a, b) => ({ flights: a.flights + b.flights, delay: a.delay + b.delay }))
  .sortByKey()
  .map(([state, { flights, delay }]) => ({ state, flights, meanDelay: Number((delay / flights).toFixed(2)) }))
  .collect();

display(byState);
console.log(`late flights: ${late.value}`);
console.log(`flights from unknown airports: ${unknown.value}`);
