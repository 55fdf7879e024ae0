import * as z from 'zod';
import type { Disposition } from '../spool/model.js';
import type { HostContext } from './host-type.js';
import type { Label } from './output/cutter.js';

const MAX_ROUTES = 100;
const KINDS = ['job', 'started-task', 'tso-user'] as const;
/** The kinds of work that JES2's separator pages name. */
const KIND_OF: Readonly<Record<string, (typeof KINDS)[number]>> = { STC: 'started-task', TSU: 'tso-user' };

const route = z
  .strictObject({
    name: z
      .string()
      .regex(/^[^*]*(\*[^*]*){0,3}$/, 'may have at most three stars')
      .min(1)
      .max(64)
      .optional(),
    class: z
      .string()
      .regex(/^[A-Z0-9]+$/, 'must be one or more capital letters or digits, as in "AX"')
      .optional(),
    kind: z.enum(KINDS).optional(),
    to: z.string().optional(),
    copy: z.string().optional(),
  })
  .refine(({ to, copy }) => (to ?? copy) !== undefined, 'give it "to" or "copy", as in to = "hold"');

export const routesSetting = z.array(route).max(MAX_ROUTES).default([]);

export interface RouteSettings {
  readonly routes: z.infer<typeof routesSetting>;
  readonly classes?: Readonly<Record<string, string>>;
  readonly hold_started_tasks?: boolean;
}

/** Where one listing goes. With no `to`, that is left to its job. */
export interface Route {
  readonly to?: Disposition | undefined;
  readonly copy?: Disposition | undefined;
}

export function kindOf({ kind = '' }: Label): (typeof KINDS)[number] {
  return KIND_OF[kind] ?? 'job';
}

/** Throws if a rule names a printer that the config lacks. */
export function checkRoutes(
  settings: RouteSettings,
  printers: readonly string[],
  refuse: HostContext['refuse'],
): void {
  const places = [...printers, 'hold', 'discard'];
  const check = (keys: string[], to: string | undefined, choices: readonly string[] = places): void => {
    if (to === undefined || choices.includes(to)) return;
    const cure = choices.length > 0 ? `choose from ${choices.join(', ')}` : 'add one to the config';
    throw refuse(keys, `there is no printer "${to}"; ${cure}`);
  };
  for (const [name, to] of Object.entries(settings.classes ?? {})) check(['classes', name], to);
  for (const [index, { to, copy }] of settings.routes.entries()) {
    check(['routes', String(index), 'to'], to);
    check(['routes', String(index), 'copy'], copy, printers);
  }
}

export function routerFor(settings: RouteSettings, { dispatcher }: HostContext): (label: Label) => Route {
  const place = (to: string | undefined): Disposition | undefined => {
    if (to === undefined) return undefined;
    const isPrinter = dispatcher.devices.some(({ kind, name }) => kind === 'printer' && name === to);
    if (!isPrinter && (to === 'hold' || to === 'discard')) return { action: to };
    return { action: 'save', to: { kind: 'device', device: to } };
  };
  const classes = new Map(Object.entries(settings.classes ?? {}).map(([name, to]) => [name, place(to)]));
  const rules = settings.routes.map((rule) => ({
    ...rule,
    name: rule.name === undefined ? undefined : wildcardPattern(rule.name),
    to: place(rule.to),
    copy: place(rule.copy),
  }));
  return (label) => {
    const kind = kindOf(label);
    const rule = rules.find(
      (each) =>
        (each.kind ?? kind) === kind &&
        (each.name?.test(label.name ?? '') ?? true) &&
        (each.class === undefined || Array.from(each.class).includes(label.class ?? '')),
    );
    const to = rule?.to ?? classes.get(label.class ?? '');
    // Started tasks share their classes with jobs, so a rule has to single them out to put them on paper.
    const held = settings.hold_started_tasks && kind === 'started-task' && to?.action !== 'discard';
    if (held && (rule?.name ?? rule?.kind) === undefined) return { to: { action: 'hold' } };
    return { to: held ? (rule?.to ?? { action: 'hold' }) : to, copy: rule?.copy };
  };
}

function wildcardPattern(wildcard: string): RegExp {
  const escaped = wildcard.replace(/[\\^$.+()[\]{}|]/g, '\\$&');
  return new RegExp(`^${escaped.replaceAll('*', '.*').replaceAll('?', '.')}$`, 'i');
}
