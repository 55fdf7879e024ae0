// Forms are drawn from the schemas that check the config, less the keys that only the file can set.
import * as z from 'zod';
import { ownSections, type Config } from '../appliance/config.js';
import { DOOR_TYPES, HOST_TYPES } from '../appliance/part-types.js';
import { UsageError } from '../base/problem.js';
import { placeKeys, readProfile } from '../config/device-profile.js';
import { builtInProfiles, ProfileLayers } from '../config/profiles.js';
import type { CheckedRequest } from '../operator/api/types.js';
import { keyOfTable, type Field, type Model, type Shape, type Table } from '../operator/settings-views.js';
import { ruleFor, ruleWithin, SAFE_HOST_TYPES, type Rule } from './safe-keys.js';
import { tableAt, valueAt } from './tables.js';

type Schema = z.core.JSONSchema.JSONSchema;
type FormRequest = CheckedRequest<'settings-form'>;

/** The keys that most owners need, in the order in which a form shows them. A required key is usual too. */
const USUAL: Readonly<Record<FormRequest['table'], string>> = {
  devices:
    'host baud data_bits parity stop_bits flow_control columns lines bars sheet separators end_of_deck_seconds after_reading verify',
  hosts: 'system reader printer punch server peer agency user password host code',
  web: 'listen allow names',
  kiosk: 'pages_per_hour cards_per_hour printer punch',
  rje: 'listen host allow',
  sites: 'address',
  mailbox: 'listen dialect boxes allow',
  lpd: 'listen raw allow',
  jtm: 'name listen peers',
  keep: 'jobs_days messages_days',
  general: 'default_host',
};

export async function listModels(): Promise<Model[]> {
  const models: Model[] = [];
  for (const profile of builtInProfiles()) {
    const { kind, medium } = (await readProfile(ProfileLayers.named(profile))).driver;
    models.push({ profile, kind, medium });
  }
  return models;
}

export async function formFor(request: FormRequest, config: Config): Promise<Field[]> {
  const { table } = request;
  const hosts = config.hosts.map(({ name }) => name);
  const devices = (wanted: string): string[] =>
    config.devices.filter(({ kind }) => kind === wanted).map(({ name }) => name);
  let fields: readonly Field[];
  if (table === 'devices') fields = withChoices(await deviceFields(request, config), { host: hosts });
  else if (table === 'hosts')
    fields = withChoices(await hostFields(request, config), { system: builtInProfiles('system') });
  else {
    const top = Object.values(DOOR_TYPES).reduce<z.ZodObject>(
      (all, { sections }) => all.extend(sections.shape),
      ownSections,
    );
    const key = keyOfTable(table);
    const schema = key.reduce((outer, name) => schemaOf(outer.properties?.[name]), toJson(top));
    const shape = shapeOf(schema, ruleFor(key, {}));
    // The sites are a table of names, and so their form is one field that has no key.
    if (shape.type !== 'table') return [{ key: '', shape, required: false, usual: true }];
    const own = shape.fields.filter(({ key }) =>
      table === 'general' ? key === 'default_host' : key !== 'kiosk',
    );
    fields = withChoices(own, {
      default_host: hosts,
      host: hosts,
      printer: devices('printer'),
      punch: devices('punch'),
    });
  }
  const usual = USUAL[table].split(' ');
  const rank = ({ key, required }: Field): number =>
    usual.includes(key) ? usual.indexOf(key) : usual.length + Number(!required);
  return fields
    .map((field) => ({ ...field, usual: rank(field) <= usual.length }))
    .sort((a, b) => rank(a) - rank(b));
}

/** A profile that is a path is never taken from the request, but only from the device that has it in the file. */
async function deviceFields({ profile, name = '' }: FormRequest, { root }: Config): Promise<Field[]> {
  const chosen =
    builtInProfiles().find((each) => each === profile) ?? valueAt(root.table, ['devices', name, 'profile']);
  if (chosen === undefined) throw new UsageError(`profile must be one of ${builtInProfiles().join(', ')}`);
  const layers = ProfileLayers.of(root.child(['devices', name], { profile: chosen }), 'profile');
  const { driver } = await readProfile(layers);
  const rule = ruleFor(['devices', name], {});
  const unused = [
    'profile',
    'link',
    driver.kind !== 'reader' && 'host',
    driver.medium === 'folder' && 'speed',
  ];
  return [driver.settings, placeKeys]
    .flatMap((schema) => fieldsOf(toJson(schema), rule, keysOf(layers)))
    .filter(({ key }) => !unused.includes(key));
}

async function hostFields({ type = '', system }: FormRequest, { root }: Config): Promise<Field[]> {
  const loaded = SAFE_HOST_TYPES.includes(type) ? await HOST_TYPES[type]?.() : undefined;
  if (!loaded) throw new UsageError(`type must be one of ${SAFE_HOST_TYPES.join(', ')}`);
  const given = keysOfSystem(
    root,
    builtInProfiles('system').find((each) => each === system),
  );
  return fieldsOf(toJson(loaded.hostType.settings), ruleFor(['hosts', ''], { type }), {
    ...given,
    system: undefined,
  });
}

function keysOfSystem(root: Config['root'], system: string | undefined): Table {
  return keysOf(ProfileLayers.of(root.child([], { system }), 'system'));
}

function keysOf(layers: ProfileLayers): Table {
  return tableAt(layers.parse(z.looseObject({})), []);
}

function withChoices(
  fields: readonly Field[],
  choices: Readonly<Partial<Record<string, readonly string[]>>>,
): Field[] {
  return fields.map((field) => {
    const names = choices[field.key];
    return names ? { ...field, shape: { type: 'choice', choices: names } } : field;
  });
}

function toJson(schema: z.ZodType): Schema {
  return z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
}

function schemaOf(part: unknown): Schema {
  return tableAt(part, []);
}

function fieldsOf(
  { properties = {}, required = [] }: Schema,
  rule: Rule | undefined,
  given: Table = {},
): Field[] {
  return Object.entries(properties).flatMap(([key, part]) => {
    const [schema, inner] = [schemaOf(part), ruleWithin(rule, key)];
    if (inner === undefined) return [];
    const fallback = given[key] ?? schema.default;
    const isNeeded = required.includes(key) && fallback === undefined;
    return { key, shape: shapeOf(schema, inner), required: isNeeded, usual: true, fallback };
  });
}

function shapeOf(schema: Schema, rule: Rule | undefined): Shape {
  if (rule === 'secret') return { type: 'secret' };
  if (typeof rule === 'object') {
    if ('keys' in rule) return { type: 'table', fields: fieldsOf(schema, rule) };
    const isList = schema.type === 'array';
    return {
      type: isList ? 'rows' : 'map',
      of: shapeOf(schemaOf(isList ? schema.items : schema.additionalProperties), rule.each),
    };
  }
  const options = (schema.anyOf ?? [schema]).map(schemaOf);
  const values = options.map((option) =>
    option.type === 'boolean' && option.const === undefined
      ? [true, false]
      : (option.enum ?? (option.const === undefined ? [] : [option.const])),
  );
  if (values.every((list) => list.length > 0))
    return { type: 'choice', choices: values.flat().filter((value) => value !== null) };
  const list = options.find(({ type }) => type === 'array');
  if (list) return { type: schemaOf(list.items).type === 'string' ? 'lines' : 'json' };
  const isNumber = options.some(({ type }) => type === 'number' || type === 'integer');
  return { type: isNumber ? 'number' : 'text', orFalse: values.flat().includes(false) };
}
