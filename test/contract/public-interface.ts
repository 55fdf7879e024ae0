// What programs and configs can depend on, as one fact a line. A later version keeps its promise if it has every line.
import { CODE_NAMES } from '../../src/media/code.js';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import ts from 'typescript';
import { expect } from 'vitest';
import * as z from 'zod';
import { DRIVERS } from '../../devices/drivers/index.js';
import { LINK_KINDS } from '../../devices/links/kinds.js';
import { ownSections } from '../../src/appliance/config.js';
import { DOOR_TYPES, HOST_TYPES } from '../../src/appliance/part-types.js';
import { placeKeys } from '../../src/config/device-profile.js';
import { simKeys } from '../../src/emulation/emulate.js';
import { dial } from '../doors/rje/caller.js';
import { chadbox, site } from '../support/chadbox.js';
import { shapeOf } from './json-shape.js';
import { webRoutes } from './web-routes.js';

const ROOT = join(import.meta.dirname, '../..');
const MANY_OPERANDS = 4;

const ROOM = `[devices]
rdr = { profile = "documation-m600", link = "emulated", port = 5, speed = 100 }
lp = { profile = "generic-printer", link = "emulated", port = 7, speed = 100 }
pun = { profile = "text-punch", link = "emulated", speed = 100 }
[rje]
listen = "127.0.0.1:0"
[mailbox]
listen = "127.0.0.1:0"`;

/** Each number of operands that a usage line such as `JOB [OUTPUT]` allows. */
function operandCounts(command, usage) {
  const words = usage.split(' ').filter((word) => word !== '' && !/^\[(options|command)\]$/.test(word));
  const least = words.filter((word) => !word.startsWith('[')).length;
  const most = usage.includes('...') ? MANY_OPERANDS : words.length;
  return Array.from({ length: most - least + 1 }, (_, more) => `${command} takes ${least + more}`);
}

/** The built command gives its own help. A process for each of its commands would take a Pi a minute. */
async function helpOf(words) {
  if (words.length === 0) return (await chadbox(['--help'])).stdout;
  const program = new Command('chadbox');
  (await import(`../../src/cli/commands/${words[0]}.ts`)).register(program);
  const subcommand = (parent, word) => parent.commands.find((each) => each.name() === word);
  return words.reduce(subcommand, program).helpInformation();
}

async function commandLine(words = []) {
  const help = await helpOf(words);
  const command = ['chadbox', ...words].join(' ');
  const entries = (heading) =>
    (new RegExp(`^${heading}:\n((?: .*\n)+)`, 'm').exec(help)?.[1] ?? '').split(/^ {2}(?=\S)/m).slice(1);
  const choices = (entry) =>
    [...(/\(choices:([^)]*)/.exec(entry)?.[1].matchAll(/"([^"]+)"/g) ?? [])].map(([, word]) => word);
  const facts = operandCounts(command, /^Usage: (.*)/.exec(help)[1].slice(command.length));
  for (const entry of entries('Options')) {
    const [, names, operand = ''] = /^(-[\w-]+(?:, -[\w-]+)?)(?: ([<[]))?/.exec(entry);
    const forms = [
      ...(operand === '<' ? [] : ['']),
      ...(operand === '' ? [] : [' VALUE']),
      // This one takes a file too, so its help has no list of choices.
      ...(names === '--code' ? CODE_NAMES : choices(entry)).map((word) => ` ${word}`),
    ];
    facts.push(...names.split(', ').flatMap((name) => forms.map((form) => `${command} ${name}${form}`)));
  }
  for (const [name] of entries('Commands').map((entry) => entry.split(/[\s|]/)))
    if (name !== 'help') facts.push(...(await commandLine([...words, name])));
  return facts;
}

async function operatorCommands() {
  const box = site(ROOM);
  await box.start();
  return (await box.op('help')).flatMap(({ name, operands }) => operandCounts(`op ${name}`, operands));
}

function settingsOf(table, schema) {
  const walk = (path, node) => [
    ...(node.enum ?? ('const' in node ? [node.const] : [])).map(
      (value) => `${path} = ${JSON.stringify(value)}`,
    ),
    ...(node.anyOf ?? node.oneOf ?? []).flatMap((choice) => walk(path, choice)),
    ...(node.items ? walk(`${path}[]`, node.items) : []),
    ...(node.additionalProperties ? walk(`${path}.NAME`, node.additionalProperties) : []),
    ...Object.entries(node.properties ?? {}).flatMap(([key, child]) => [
      `${path}.${key}`,
      ...(node.required?.includes(key) ? [] : [`${path}.${key} may be left out`]),
      ...walk(`${path}.${key}`, child),
    ]),
  ];
  return ['input', 'output']
    .flatMap((io) => walk(table, z.toJSONSchema(schema, { io, unrepresentable: 'any' })))
    .map((fact) => fact.replace(/^\./, ''));
}

async function configKeys() {
  const facts = [
    ...[ownSections, ...Object.values(DOOR_TYPES).map(({ sections }) => sections)].flatMap((schema) =>
      settingsOf('', schema),
    ),
    ...settingsOf('devices.NAME', placeKeys),
    ...settingsOf('devices.NAME.sim', simKeys),
    ...Object.keys(LINK_KINDS).map((kind) => `link ${kind}`),
    ...readdirSync(join(ROOT, 'devices/profiles')).map((file) => `profile ${file.replace('.toml', '')}`),
  ];
  for (const [type, load] of Object.entries(HOST_TYPES))
    facts.push(`hosts.(${type})`, ...settingsOf(`hosts.(${type})`, (await load()).hostType.settings));
  for (const [name, load] of Object.entries(DRIVERS))
    facts.push(`devices.(${name})`, ...settingsOf(`devices.(${name})`, (await load()).driver.settings));
  return facts;
}

/** Gives every command that answers in JSON something to tell of. */
async function jsonKeys() {
  const box = site(ROOM);
  const appliance = await box.start();
  const facts = [];
  const ask = async (command, ...operands) => {
    const { stdout, stderr } = await box.run(...command.split(' '), ...operands, '--json');
    expect(stdout, stderr).not.toBe('');
    facts.push(...shapeOf(command, JSON.parse(stdout)));
  };
  const op = async (name, ...operands) =>
    facts.push(...shapeOf(`op ${name}`, await box.op(name, ...operands)));
  const done = (job) => expect.poll(async () => (await box.op('job', job)).state).toBe('done');

  box.write('a.deck', '$JOB A\n$LIST\n$PUNCH\nCARD\n');
  const reference = /reference (\w+)/.exec((await box.run('jtm', 'submit', 'a.deck', '--wait')).stdout)[1];
  await box.run('submit', 'a.deck');
  await done(2);
  const [, mailbox] = /mailbox (\S+)/.exec(appliance.listening.join(' '));
  await box.run('mail', 'a.deck', '--server', mailbox, '--box', '1');
  const caller = await dial(Number(/rje \S+:(\d+)/.exec(appliance.listening.join(' '))[1]));
  await caller.hear(300);
  await op('fault', 'lp', 'off-line');
  await box.run('print', box.write('long.txt', 'LINE\n'.repeat(2000)));
  await expect.poll(async () => (await box.op('devices'))[1]).toMatchObject({ state: 'fault', work: {} });
  for (const name of ['devices', 'help', 'log', 'jobs', 'sessions', 'mail']) await op(name);
  caller.socket.destroy();
  for (const line of [
    'job 2',
    'mail-view 3',
    'paper lp',
    'stacker pun',
    'stacker rdr',
    'trace pun',
    'hold 4',
    'cancel 4',
  ])
    await op(...line.split(' '));
  await ask('op', 'job', '1');
  await ask('jtm reports', reference);
  await ask('jtm display', 'A');
  await ask('jtm kill', 'A', '--commitment', 'provider');
  await ask('ports');
  await ask('bench', 'text-punch');
  // The ports that there are depend on the machine.
  return facts.filter((fact) => !/^ports .*\[\]/.test(fact));
}

async function exportedNames() {
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const library = await import(join(ROOT, manifest.exports['./jtm'].default));
  const types = join(ROOT, manifest.exports['./jtm'].types);
  const program = ts.createProgram([types], {
    lib: ['lib.es2018.d.ts'],
    types: [],
    module: ts.ModuleKind.NodeNext,
    strict: true,
  });
  const checker = program.getTypeChecker();
  const walk = (path, type) => {
    if (type.isUnion()) return type.types.flatMap((choice) => walk(path, choice));
    if (type.isStringLiteral()) return [`${path} = "${type.value}"`];
    const own = type
      .getProperties()
      .filter(({ declarations }) => declarations?.[0].getSourceFile().fileName.includes('/dist/'));
    return own.flatMap((member) => [
      `${path}.${member.name}`,
      `${path}.${member.name} is ${member.flags & ts.SymbolFlags.Optional ? 'optional' : 'always there'}`,
      ...walk(`${path}.${member.name}`, checker.getTypeOfSymbol(member)),
    ]);
  };
  const declared = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(types)));
  return [
    ...Object.keys(manifest.bin).map((name) => `bin ${name}`),
    ...Object.keys(manifest.exports).map((name) => `entry ${name}`),
    ...Object.entries(library).map(([name, value]) => `${name}: ${typeof value}`),
    ...Object.keys(library.connect({ config: site('').file })).map((name) => `connect().${name}`),
    ...declared.flatMap((symbol) => [
      `type ${symbol.name}`,
      ...walk(`type ${symbol.name}`, checker.getDeclaredTypeOfSymbol(symbol)),
    ]),
  ];
}

/** By the name of the file that has a release's list. */
export const PUBLIC_INTERFACE = {
  'command-line': commandLine,
  'operator-commands': operatorCommands,
  'config-keys': configKeys,
  'json-keys': jsonKeys,
  exports: exportedNames,
  'web-routes': webRoutes,
};
