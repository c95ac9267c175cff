/** Importing this lets values that packages made go into tasks, where the packages have had the source transform. */
import { PACKAGE_VALUES } from '../core/shipping/package-values.ts';
import { readRecorded } from './closure.ts';
import { shipPackageValues } from './pack.ts';

// In Node there already is a packer, which reads these records too.
if (!(PACKAGE_VALUES in globalThis)) shipPackageValues(readRecorded);
