import { dirname, resolve } from 'node:path';
import * as z from 'zod';
import type { Cure } from '../base/problem.js';
import { ConfigError } from './file.js';

/** One table of a TOML file. It knows where it stands, so that its errors can say so. */
export class Section {
  constructor(
    readonly file: string,
    readonly keys: readonly string[],
    readonly table: unknown,
  ) {}

  /** Relative paths start here. */
  get folder(): string {
    return dirname(resolve(this.file));
  }

  child(keys: readonly string[], table: unknown): Section {
    return new Section(this.file, [...this.keys, ...keys], table);
  }

  parse<T>(schema: z.ZodType<T>): T {
    const result = schema.safeParse(this.table, { reportInput: true });
    if (result.success) return result.data;
    // A misspelt key also leaves the right one missing, and the spelling is the better clue.
    const { issues } = result.error;
    const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
    if (!issue) throw result.error;
    const path = issue.path.map(String);
    if (issue.code !== 'unrecognized_keys') throw this.error(path, explain(issue));
    const allowed = keysAt(schema, path);
    const cures = allowed.length > 0 ? [`the keys here are ${allowed.join(', ')}`] : [];
    throw this.error([...path, ...issue.keys.slice(0, 1)], 'no such key', ...cures);
  }

  error(keys: readonly string[], cause: string, ...cures: (string | Cure)[]): ConfigError {
    const key = [...this.keys, ...keys];
    const error = new ConfigError(`${this.file}: ${key.join('.')}: ${cause}`, ...cures);
    error.place = { file: this.file, key, reason: cause };
    return error;
  }
}

const TYPE_NAMES: Readonly<Record<string, string>> = {
  string: 'text in quotes',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list in [brackets]',
  object: 'a table',
  record: 'a table',
};

function explain(issue: z.core.$ZodIssue): string {
  if (issue.code === 'invalid_key') return issue.issues[0]?.message ?? issue.message;
  const wanted = expectation(issue);
  if (wanted === undefined) return issue.message;
  if (issue.input === undefined) return `is missing; it must be ${wanted}`;
  const secret = /password|secret/.test(String(issue.path.at(-1)));
  return secret ? `must be ${wanted}` : `must be ${wanted}, not ${shown(issue.input)}`;
}

/** A list or a table is not spelt out, since there may be a password in it. */
function shown(value: unknown): string {
  if (typeof value === 'number') return String(value);
  if (typeof value !== 'object') return JSON.stringify(value);
  if (Array.isArray(value)) return `a list of ${value.length}`;
  return value instanceof Date ? 'a date' : 'a table';
}

/** Undefined where the schema has words of its own. */
function expectation(issue: z.core.$ZodIssue): string | undefined {
  switch (issue.code) {
    case 'invalid_type':
      return TYPE_NAMES[issue.expected] ?? issue.expected;
    case 'invalid_value':
      return issue.values.map((value) => JSON.stringify(value)).join(' or ');
    case 'too_small':
      return `${issue.inclusive ? 'at least' : 'more than'} ${Number(issue.minimum)}${unit(issue.origin)}`;
    case 'too_big':
      return `${issue.inclusive ? 'at most' : 'less than'} ${Number(issue.maximum)}${unit(issue.origin)}`;
    case 'invalid_union': {
      const choices = issue.errors.map(([first]) => first && expectation(first));
      return choices.length > 0 && !choices.includes(undefined) ? choices.join(', or ') : undefined;
    }
    default:
      return undefined;
  }
}

function unit(origin: string): string {
  if (origin === 'string') return ' characters long';
  return origin === 'array' ? ' items long' : '';
}

function keysAt(schema: unknown, path: readonly string[]): string[] {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault) {
    return keysAt(schema.unwrap(), path);
  }
  if (schema instanceof z.ZodPipe) return [...keysAt(schema.in, path), ...keysAt(schema.out, path)];
  const [key, ...rest] = path;
  if (schema instanceof z.ZodRecord) return keysAt(schema.valueType, rest);
  if (schema instanceof z.ZodArray) return keysAt(schema.element, rest);
  if (!(schema instanceof z.ZodObject)) return [];
  return key === undefined ? Object.keys(schema.shape) : keysAt(schema.shape[key], rest);
}
