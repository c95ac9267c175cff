/** What the driver finds out about a workbook before a task reads its cells: that it is one, and safe to unpack. */

import { TabclusterError } from '../../core/errors.ts';
import type { ByteSource } from '../../core/kernel.ts';
import { formatBytes, KIB, MIB } from '../../core/limits.ts';
import { entryOpener, ZipCache } from '../zip/archive.ts';
import { readDirectory, type ZipEntry } from '../zip/directory.ts';

export interface Outline {
  /** Whether its dates count from 1904, as those of old Mac workbooks do. */
  readonly isFrom1904: boolean;
  /** Whether its writer has left the formulas for a spreadsheet to calculate. */
  readonly isUncalculated: boolean;
  /** For each tab, in order, what it holds. */
  readonly tabs: readonly ('cells' | 'nothing' | 'chart')[];
}

/** A sheet's XML is held as one string, and its cells take several times as much again. */
const MAX_PART_BYTES = 256 * MIB;
/** A sheet with more XML than this is taken to have values. */
const MAX_EMPTY_SHEET_BYTES = 64 * KIB;
/** Deflate needs two bytes for an empty file, and no writer uses this many. */
const MAX_EMPTY_PACKED_BYTES = 32;

export async function readOutline(file: ByteSource): Promise<Outline> {
  const refusal = (problem: string): TabclusterError =>
    new TabclusterError('BAD_INPUT', `${file.name} ${problem}`);
  const start = String.fromCharCode(...(await file.read(0, 4)));
  if (start === '') throw refusal('is empty. Export or download it again.');
  if (start === '\xd0\xcf\x11\xe0')
    throw refusal('is an old .xls workbook, or has a password. Save it as .xlsx, without a password.');
  if (!start.startsWith('PK')) throw refusal('is not an xlsx workbook. If it is text, use read.csv.');

  const entries = await readDirectory(file);
  for (const entry of entries) checkSize(entry, file.name);
  const open = entryOpener(file, new ZipCache());
  const textOf = async (entry: ZipEntry | undefined): Promise<string> =>
    entry ? new TextDecoder().decode(await open(entry).read(0, entry.size)) : '';
  const workbookEntry = entries.find(({ path }) => /(?:^|\/)workbook\d*\.xml$/i.test(path));
  if (!workbookEntry)
    throw refusal('is not an xlsx workbook. If it is an .ods or .xlsb file, save it as .xlsx.');
  const workbook = await textOf(workbookEntry);
  const linksPath = workbookEntry.path.replace(/[^/]+$/, '_rels/$&.rels');
  const links = elementsOf(await textOf(entries.find(({ path }) => path === linksPath)), 'Relationship');

  const tabs: Outline['tabs'][number][] = [];
  for (const { id } of elementsOf(workbook, 'sheet')) {
    const { Type: type = '', Target: target = '' } = links.find(({ Id }) => Id === id) ?? {};
    const entry = entries.find(({ path }) => `/${path}`.endsWith(`/${target.replace(/^[./]+/, '')}`));
    const isSmall = entry !== undefined && entry.size <= MAX_EMPTY_SHEET_BYTES;
    if (/(?:chart|dialog|macro)sheet$/i.test(type)) tabs.push('chart');
    else tabs.push(isSmall && !/<(?:\w+:)?(?:v|is|f)[\s>]/.test(await textOf(entry)) ? 'nothing' : 'cells');
  }
  const isSet = (element: string, flag: string): boolean =>
    /^(?:1|true)$/.test(elementsOf(workbook, element)[0]?.[flag] ?? '');
  return {
    isFrom1904: isSet('workbookPr', 'date1904'),
    isUncalculated: isSet('calcPr', 'fullCalcOnLoad'),
    tabs,
  };
}

/** hucre unpacks no part past its listed size, unless that is 0. */
function checkSize({ path, size, packedSize }: ZipEntry, fileName: string): void {
  if (size === 0 && packedSize > MAX_EMPTY_PACKED_BYTES)
    throw new TabclusterError(
      'BAD_INPUT',
      `${fileName} is damaged (${path} is listed as empty). Save it again.`,
    );
  if (size <= MAX_PART_BYTES || !/(?:worksheets\/[^/]+|sharedStrings|styles|workbook)\.xml$/i.test(path))
    return;
  const problem = `${path} in ${fileName} unpacks to more than the limit of ${formatBytes(MAX_PART_BYTES)}.`;
  throw new TabclusterError('LIMIT', `${problem} Save so large a sheet as CSV.`);
}

/** The attributes of each element of that name, without prefixes. Only ids and flags are wanted, so entities stay. */
function elementsOf(xml: string, name: string): Partial<Record<string, string>>[] {
  const tags =
    xml.match(new RegExp(`<(?:\\w+:)?${name}(?:\\s+[\\w:]+\\s*=\\s*(?:"[^"]*"|'[^']*'))+`, 'g')) ?? [];
  return tags.map((tag) =>
    Object.fromEntries(
      [...tag.matchAll(/(\w+)\s*=\s*(["'])(.*?)\2/gs)].map(([, key, , value]) => [key, value]),
    ),
  );
}
