import { timestampFormatter } from '../../../columns/datetime-pattern.ts';
import type { Expression } from '../../../columns/expression.ts';
import { schemaText } from '../../../columns/json/inference.ts';
import { parseJson } from '../../../columns/json/tree.ts';
import { typeSql } from '../../../columns/type-text.ts';
import {
  arrayOf,
  type DataType,
  type Entry,
  INTEGER,
  isNested,
  mapOf,
  STRING,
  sameType,
} from '../../../columns/types.ts';
import { analysisError } from '../analysis-error.ts';
import { type CallSite, fallible, rule } from '../call-site.ts';
import { castTo } from '../coercion.ts';
import { constantValue } from '../constant.ts';
import { define, type Input, type Rules, unary } from '../definition.ts';
import { parseType } from '../type-parser.ts';
import { textAt, withNulls } from './nested-operands.ts';

const OPTIONS_TYPE = mapOf(STRING, STRING);
const TIME_OPTIONS = ['dateFormat', 'timestampFormat'];
const CHOICES: Readonly<Record<string, readonly string[]>> = {
  mode: ['permissive', 'failfast'],
  pretty: ['true', 'false'],
  ignorenullfields: ['true', 'false'],
};

/** Checks the options at `index`, and gives them as a literal map, with their names in lower case. */
function optionsAt(site: CallSite, index: number, known: readonly string[]): Expression {
  const given = site.args[index];
  const entries = given ? given.type.kind === 'map' && constantValue(given) : [];
  if (!Array.isArray(entries))
    throw analysisError(
      'INVALID_OPTIONS.NON_MAP_FUNCTION',
      `The options of ${site.name} must be a constant map.`,
    );
  if (given && entries.length > 0 && !sameType(given.type, OPTIONS_TYPE))
    throw analysisError(
      'INVALID_OPTIONS.NON_STRING_TYPE',
      `The options of ${site.name} must be strings, but they are ${typeSql(given.type)}.`,
    );
  const value = (entries as Entry[]).map(([written, setting]) => {
    const name = String(written).toLowerCase();
    if (!known.some((one) => one.toLowerCase() === name))
      throw analysisError(
        'UNSUPPORTED_FEATURE.JSON_OPTION',
        `The option \`${written}\` of ${site.name} is not supported. It takes ${known.join(', ') || 'none'}.`,
      );
    const choices = CHOICES[name];
    if (setting === null || (choices && !choices.includes(String(setting).toLowerCase())))
      throw analysisError(
        name === 'mode' ? 'PARSE_MODE_UNSUPPORTED' : 'INVALID_OPTIONS',
        `The option \`${written}\` of ${site.name} must be ${choices?.join(' or ') ?? 'text'}, but is ${setting}.`,
      );
    // A malformed pattern is refused now, and not by the first row.
    if (name.endsWith('format')) timestampFormatter(String(setting));
    return [name, setting];
  });
  return { kind: 'literal', value, type: OPTIONS_TYPE, nullable: false };
}

/** JSON text is never cast from another type. */
function jsonAt(site: CallSite, index: number): Expression {
  if (site.kind(index) === 'string' || site.kind(index) === 'null') return castTo(site.arg(index), STRING);
  throw site.wrongType(index, 'STRING');
}

function hasOtherKeys(type: DataType): boolean {
  if (type.kind === 'array') return hasOtherKeys(type.element);
  if (type.kind === 'map') return type.key.kind !== 'string' || hasOtherKeys(type.value);
  return type.kind === 'struct' && type.fields.some((field) => hasOtherKeys(field.type));
}

function checkNested(site: CallSite, type: DataType): void {
  if (!isNested(type))
    throw site.mismatch('INVALID_JSON_SCHEMA', `${typeSql(type)} is not a struct, an array or a map`);
}

function fromJson(site: CallSite): Expression {
  const schema = textAt(site, 1);
  if (schema === undefined)
    throw analysisError(
      'INVALID_SCHEMA.NON_STRING_LITERAL',
      "The schema of from_json must be a constant such as 'id long'.",
    );
  const type = withNulls(parseType(schema, site.types));
  const options = optionsAt(site, 2, [...TIME_OPTIONS, 'mode', 'columnNameOfCorruptRecord']);
  checkNested(site, type);
  if (hasOtherKeys(type))
    throw site.mismatch('INVALID_JSON_MAP_KEY_TYPE', 'the keys of a map in JSON must be STRING');
  const corruptName =
    new Map(constantValue(options) as Entry[]).get('columnnameofcorruptrecord') ?? '_corrupt_record';
  if (
    type.kind === 'struct' &&
    type.fields.some((field) => field.name === corruptName && field.type.kind !== 'string')
  )
    throw analysisError(
      'INVALID_CORRUPT_RECORD_TYPE',
      `The field \`${corruptName}\` gets malformed text, so it must be STRING.`,
    );
  return site.node([jsonAt(site, 0), options], type, true);
}

function toJson(site: CallSite): Expression {
  const options = optionsAt(site, 1, [...TIME_OPTIONS, 'ignoreNullFields', 'pretty']);
  if (site.kind(0) !== 'null') checkNested(site, site.arg(0).type);
  return site.node([site.arg(0), options], STRING, true);
}

function schemaOfJson(site: CallSite): Expression {
  optionsAt(site, 1, []);
  const text = constantValue(jsonAt(site, 0));
  if (typeof text !== 'string')
    throw site.mismatch(text === null ? 'UNEXPECTED_NULL' : 'NON_FOLDABLE_INPUT', 'it takes constant text');
  const json = text.trim() === '' ? null : parseJson(text, 'nonFinite');
  if (json === undefined)
    throw analysisError('MALFORMED_RECORD_IN_PARSING', 'The text of schema_of_json is not JSON.');
  return { kind: 'literal', value: schemaText(json), type: STRING, nullable: false };
}

const namedByFirst = { columnName: ([first]: readonly string[], written: string) => `${written}(${first})` };

export const JSON_RULES = {
  from_json: fallible(
    rule(2, 3, fromJson, {
      columnName: ([text, schema = '']) => (/^\s*map\s*</i.test(schema) ? 'entries' : `from_json(${text})`),
    }),
  ),
  to_json: rule(1, 2, toJson, namedByFirst),
  schema_of_json: define<[json: string]>(rule(1, 2, schemaOfJson, namedByFirst), { kinds: ['value'] }),
  get_json_object: define<[column: Input, path: string]>(
    rule(2, 2, (site) => site.node([jsonAt(site, 0), jsonAt(site, 1)], STRING, true)),
    { kinds: ['column', 'value'] },
  ),
  json_array_length: unary(rule(1, 1, (site) => site.node([jsonAt(site, 0)], INTEGER, true))),
  json_object_keys: unary(rule(1, 1, (site) => site.node([jsonAt(site, 0)], arrayOf(STRING), true))),
} satisfies Rules;
