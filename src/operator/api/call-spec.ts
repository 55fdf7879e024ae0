// How a call is written in the table.
import * as z from 'zod';
import * as schemas from './schemas.js';

/**
 * Who may make a call. `owner` is the user whose job the request names, or any operator. `local` is whoever can open the
 * control socket, who is an administrator too.
 */
export type Permission = 'anyone' | 'user' | 'owner' | 'operator' | 'administrator' | 'local';

export interface CallSpec<Shape extends z.ZodRawShape, Result, Item> {
  readonly permission: Permission;
  readonly summary: string;
  readonly request: z.ZodObject<Shape>;
  readonly result: z.ZodType<Result>;
  /** What the call sends, any number of times, ahead of its result. */
  readonly progress?: z.ZodType<Item> | undefined;
}

export function call<Shape extends z.ZodRawShape, Result, Item = never>(
  permission: Permission,
  summary: string,
  request: Shape,
  result: z.ZodType<Result>,
  progress?: z.ZodType<Item>,
): CallSpec<Shape, Result, Item> {
  return { permission, summary, request: z.object(request), result, progress };
}

/** An operator's call that changes something, and answers with a sentence. */
export function action<Shape extends z.ZodRawShape>(
  summary: string,
  request: Shape,
  permission: Permission = 'operator',
): CallSpec<Shape, z.output<typeof schemas.done>, never> {
  return call(permission, summary, request, schemas.done);
}
