/** Compares tabcluster with Spark: on generated programs, or on the SQL suite that is named. */

import { messageOf } from '../src/core/errors.ts';
import { GENERATED_USAGE, generatedSuite } from './generated.ts';
import { SQL_SUITES, SQL_USAGE, sqlSuite } from './sql/command.ts';

function chosenSuite(): () => Promise<boolean> {
  try {
    return SQL_SUITES.includes(process.argv[2] ?? '') ? sqlSuite() : generatedSuite();
  } catch (thrown) {
    console.error(`${messageOf(thrown)}\nUsage: ${GENERATED_USAGE}\n       ${SQL_USAGE}`);
    return process.exit(2);
  }
}

const run = chosenSuite();
try {
  process.exitCode = (await run()) ? 0 : 1;
} catch (thrown) {
  console.error(messageOf(thrown));
  process.exitCode = 1;
}
