// The calls that read and change the config.
import * as z from 'zod';
import type { discover } from '../../../devices/links/discover.js';
import { GROUPS, SINGLE_TABLES } from '../settings-views.js';
import type { Field, HerculesProposal, Model, Saved, SettingsView } from '../settings-views.js';
import { call } from './call-spec.js';

const MAX_HERCULES_FILES = 20;

const ADMIN = 'administrator';
const name = z.string().max(64);
const keys = z.record(z.string(), z.unknown());
/** If it is given, the change is refused unless the file is still as that version had it. */
const version = z.string().optional();
const machine = { group: z.enum(GROUPS), name, version };
const single = { table: z.enum(SINGLE_TABLES), version };
const saved = z.custom<Saved>();

export const SETTINGS_CALLS = {
  settings: call(ADMIN, 'show the settings, without their secrets', {}, z.custom<SettingsView>()),
  'settings-form': call(
    ADMIN,
    "list the fields of a table; a device's depend on its profile, and a host's on its type and system",
    {
      table: z.enum([...GROUPS, ...SINGLE_TABLES]),
      name: name.optional(),
      profile: name.optional(),
      type: name.optional(),
      system: name.optional(),
    },
    z.custom<Field[]>(),
  ),
  'settings-models': call(ADMIN, 'list the models of device', {}, z.custom<Model[]>()),
  ports: call(ADMIN, 'list what is plugged in', {}, z.custom<Awaited<ReturnType<typeof discover>>>()),
  'check-host': call(
    ADMIN,
    "look a host's set-up over, without disturbing it",
    { name },
    z.array(z.object({ ok: z.boolean(), text: z.string() })),
  ),
  'read-hercules': call(
    ADMIN,
    'propose a host for a Hercules config, given with the files that it includes',
    {
      files: z
        .array(z.object({ name: z.string().max(255), text: z.string() }))
        .min(1)
        .max(MAX_HERCULES_FILES),
    },
    z.custom<HerculesProposal>(),
  ),
  'set-machine': call(
    ADMIN,
    'add or replace a device or a host',
    { ...machine, keys, first: z.boolean().default(false).describe('Puts its table above the others.') },
    saved,
  ),
  'remove-machine': call(ADMIN, 'remove a device or a host', machine, saved),
  'set-table': call(ADMIN, 'add or replace the table of a door, or another', { ...single, keys }, saved),
  'remove-table': call(ADMIN, 'remove the table of a door, or another', single, saved),
  'undo-settings': call(ADMIN, 'undo the last change to the settings', { version }, saved),
};
