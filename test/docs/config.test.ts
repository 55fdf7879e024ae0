import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { DRIVERS } from '../../devices/drivers/index.js';
import { loadConfig, ownSections } from '../../src/appliance/config.js';
import { DOOR_TYPES, HOST_TYPES } from '../../src/appliance/part-types.js';
import { placeKeys } from '../../src/config/device-profile.js';
import { simKeys } from '../../src/emulation/emulate.js';
import { site } from '../support/chadbox.js';

const ROOT = join(import.meta.dirname, '../..');
const page = (name) => readFileSync(join(ROOT, 'docs', name), 'utf8');

/** Every key of a schema, at any depth. */
function keysOf(schema) {
  const walk = (node) =>
    typeof node === 'object' && node !== null
      ? [...Object.keys(node.properties ?? {}), ...Object.values(node).flatMap(walk)]
      : [];
  return ['input', 'output'].flatMap((io) => walk(z.toJSONSchema(schema, { io, unrepresentable: 'any' })));
}

/** The first column of each table that is headed "Key". */
function documentedKeys(name) {
  const tables = page(`reference/${name}`).match(/^\| Key .*\n(\|.*\n)+/gm) ?? [];
  const cells = tables.flatMap((table) => table.split('\n').map((row) => row.split('|')[1] ?? ''));
  return cells.flatMap((cell) => [...cell.matchAll(/`(\w+)`/g)].map(([, key]) => key));
}

const hostKeys = async (...types) =>
  (await Promise.all(types.map((type) => HOST_TYPES[type]()))).flatMap(({ hostType }) =>
    keysOf(hostType.settings),
  );
const doorKeys = (name, ...tables) =>
  [name, ...tables].flatMap((table) => keysOf(DOOR_TYPES[name].sections.shape[table]));
const driverKeys = async () =>
  (await Promise.all(Object.values(DRIVERS).map((load) => load()))).flatMap(({ driver }) =>
    keysOf(driver.settings),
  );
const doorTables = Object.values(DOOR_TYPES).flatMap(({ sections }) => Object.keys(sections.shape));

const REFERENCE = [
  [['config.md'], [...keysOf(ownSections), ...doorTables, 'type']],
  [['jobs.md'], await hostKeys('builtin')],
  [['hosts.md', 'simh.md'], await hostKeys('hercules', 'simh', 'simulator', 'command')],
  [['rje.md'], [...doorKeys('rje', 'sites'), ...(await hostKeys('rje'))]],
  [['jtm.md'], [...doorKeys('jtm'), ...(await hostKeys('jtm'))]],
  [['web.md'], doorKeys('web')],
  [['mailbox.md'], doorKeys('mailbox')],
  [['printing.md'], doorKeys('lpd')],
  [
    [
      'devices.md',
      'archiving.md',
      'emulation.md',
      'adding-a-device.md',
      'own-reader.md',
      'paper-tape.md',
      'hard-copy-console.md',
    ],
    [...(await driverKeys()), ...keysOf(simKeys), ...keysOf(placeKeys), 'driver', 'extends', 'sim'],
  ],
];

test.each(REFERENCE)('%s: the keys are those of the schemas, no more and no fewer', (pages, keys) => {
  expect(new Set(pages.flatMap(documentedKeys))).toEqual(new Set(keys));
});

test('the reference leaves out no host type and no door', () => {
  expect(Object.keys(HOST_TYPES).sort()).toEqual([
    'builtin',
    'command',
    'hercules',
    'jtm',
    'rje',
    'simh',
    'simulator',
  ]);
  expect(Object.keys(DOOR_TYPES).sort()).toEqual(['jtm', 'lpd', 'mailbox', 'rje', 'web']);
});

test('the first config is sound with every example in it switched on', async () => {
  const text = readFileSync(join(ROOT, 'examples/chadbox.toml'), 'utf8').replace(
    /^# (?=\[[\w.]+\]$|\w+ = )/gm,
    '',
  );
  const { devices, hosts } = await loadConfig(site(text).file);
  expect([devices.length, hosts.length]).toEqual([6, 2]);
});

test('every link between pages leads somewhere', () => {
  const pages = [
    '../README.md',
    ...readdirSync(join(ROOT, 'docs'), { recursive: true }).filter((name) => name.endsWith('.md')),
  ];
  const anchors = (text) =>
    [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap((name) =>
    [...page(name).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)]
      .filter(([, path, anchor]) => {
        const target = join(ROOT, 'docs', path === '' ? name : join(name, '..', path));
        return !existsSync(target) || (anchor && !anchors(readFileSync(target, 'utf8')).includes(anchor));
      })
      .map(([link]) => `${name}: ${link}`),
  );
  expect(broken).toEqual([]);
});
