// An operator's words and a URL's parameters are both text. The request's schema says what each stands for.
import * as z from 'zod';
import { UsageError } from '../../base/problem.js';
import { CALLS, jobChoice, jobNumber } from './table.js';
import type { CallName } from './types.js';

export function fieldsOf(call: CallName): Readonly<Record<string, z.ZodType>> {
  return CALLS[call].request.shape;
}

function required(field: z.core.$ZodType | undefined): z.core.$ZodType | undefined {
  return field instanceof z.ZodOptional || field instanceof z.ZodDefault ? required(field.unwrap()) : field;
}

export function isSwitch(field: z.ZodType | undefined): boolean {
  return required(field) instanceof z.ZodBoolean;
}

export function choicesOf(field: z.ZodType | undefined): string[] {
  const inner = required(field);
  return inner instanceof z.ZodEnum ? inner.options.map(String) : [];
}

/** `what` names the field in a refusal. */
export function fromText(
  field: z.ZodType | undefined,
  text: string,
  what: string,
): string | number | boolean {
  const inner = required(field);
  if (inner === jobChoice) return jobNumberIn(text) ?? text;
  if (inner === jobNumber) return wholeNumber(text.replace(/^job(?=\d)/i, ''), what);
  if (inner instanceof z.ZodNumber) return wholeNumber(text, what, inner.maxValue ?? undefined);
  if (isSwitch(field)) return isOn(text, what);
  const choices = choicesOf(field);
  if (choices.length === 0) return text;
  if (choices.includes(text.toLowerCase())) return text.toLowerCase();
  const list = choices.length > 2 ? `one of ${choices.join(', ')}` : choices.join(' or ');
  throw new UsageError(`${what} must be ${list}, not "${text}"`);
}

function isOn(text: string, what: string): boolean {
  if (/^(|1|true|yes|on)$/i.test(text)) return true;
  if (/^(0|false|no|off)$/i.test(text)) return false;
  throw new UsageError(`${what} must be true or false, not "${text}"`);
}

/** Undefined unless the text names one job, as `12` and `job12` do. */
export function jobNumberIn(text: string): number | undefined {
  const [, digits] = /^(?:job)?(\d{1,15})$/i.exec(text) ?? [];
  return digits === undefined ? undefined : Number(digits);
}

export function wholeNumber(text: string, what: string, max = Number.MAX_SAFE_INTEGER): number {
  if (/^\d+$/.test(text) && Number(text) <= max) return Number(text);
  const limit = max === Number.MAX_SAFE_INTEGER ? '' : ` up to ${max}`;
  throw new UsageError(`${what} must be a whole number${limit}, not "${text}"`);
}
