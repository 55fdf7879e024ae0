import type * as z from 'zod';
import { Failure, UsageError } from '../../base/problem.js';
import type { Job } from '../../spool/model.js';
import type { Spool } from '../../spool/spool.js';
import type { Permission } from './call-spec.js';
import { CALLS } from './table.js';
import type {
  Caller,
  CallName,
  CheckedRequest,
  Exchange,
  Handlers,
  Progress,
  Request,
  Result,
} from './types.js';

const REQUESTS: { readonly [N in CallName]: { readonly request: z.ZodType<CheckedRequest<N>> } } = CALLS;

/** Each role may do all that those before it may. */
const ROLES: readonly Caller['role'][] = ['visitor', 'user', 'operator', 'administrator', 'local'];
const ROLE_NEEDED: Readonly<Record<Permission, Caller['role']>> = {
  anyone: 'visitor',
  user: 'user',
  owner: 'user',
  operator: 'operator',
  administrator: 'administrator',
  local: 'local',
};

/** As much of an exchange as the call needs. */
export interface CallContext<N extends CallName>
  extends Pick<Exchange, 'caller' | 'signal'>, Partial<Omit<Exchange, 'caller' | 'signal' | 'emit'>> {
  readonly emit?: (item: Progress<N>) => void | Promise<void>;
}

/** Every call passes through here, whatever carried it, so this is the one place that checks requests and permissions. */
export class Api {
  constructor(
    private readonly spool: Spool,
    /** Asked at each call, since a reload of the config replaces doors. */
    private readonly handlers: () => readonly Handlers[],
  ) {}

  call<N extends CallName>(request: Request<N>, context: CallContext<N>): Promise<Result<N>> {
    return this.answer(request.call, request, context);
  }

  /** The same for a request that came from outside, and so may have any shape. */
  async answer<N extends CallName>(name: N, fields: unknown, context: CallContext<N>): Promise<Result<N>> {
    const { permission } = CALLS[name];
    if (!hasRole(context.caller, ROLE_NEEDED[permission])) {
      const who = permission === 'administrator' ? 'an administrator' : 'an operator';
      throw new Failure('forbidden', `only ${who} may do that`);
    }
    const request = checked(REQUESTS[name].request, fields);
    if (permission === 'owner' && !isOperator(context.caller)) {
      const job = 'job' in request && request.job;
      if (typeof job !== 'number') throw new Failure('forbidden', 'only an operator may name several jobs');
      visibleJob(this.spool, context.caller, job);
    }
    const handler = this.handlers().find((handlers) => name in handlers)?.[name];
    if (!handler) throw new Failure('not-found', `no part of this appliance answers "${name}" at present`);
    return handler(request, { upload: refuseUpload, ...context, emit: async (item) => context.emit?.(item) });
  }
}

export function isCallName(name: string): name is CallName {
  return Object.hasOwn(CALLS, name);
}

function hasRole({ role }: Caller, needed: Caller['role']): boolean {
  return ROLES.indexOf(role) >= ROLES.indexOf(needed);
}

export function isOperator(caller: Caller): boolean {
  return hasRole(caller, 'operator');
}

export function maySee(caller: Caller, owner: string): boolean {
  return isOperator(caller) || caller.name === owner;
}

/** A user is not told whether somebody else's job exists. */
export function visibleJob(spool: Spool, caller: Caller, id: number): Job {
  const job = spool.jobs.find(id);
  if (job && maySee(caller, job.owner)) return job;
  throw new Failure('no-such-job', 'there is no such job, or it has been purged');
}

/** Parses a request, or refuses it with its first mistake. */
export function checked<T>(schema: z.ZodType<T>, value: unknown): T {
  const parsed = schema.safeParse(value, {
    error: ({ input }) => (input === undefined ? 'it is missing' : undefined),
  });
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  throw new UsageError([issue?.path.join('.'), issue?.message].filter(Boolean).join(': '));
}

function refuseUpload(): never {
  throw new UsageError('that call takes a document, and none came with it');
}
