import type { Command } from 'commander';
import type { RecordReader } from '../../operator/export-document.js';
import { counted } from '../../base/counted.js';
import { cure, Failure, shellCommand } from '../../base/problem.js';
import { spoolFolderOf } from '../../config/file.js';
import { textOf } from '../../media/code.js';
import { table } from '../../base/text-table.js';
import { timeOf } from '../../operator/views.js';
import { lostDocuments, readLost, type LostDocument } from '../../spool/lost.js';
import { configFileOf } from '../control-client.js';
import { STANDARD_OUTPUT } from '../output-file.js';
import { show, showAll } from '../show.js';

const SHORT_ID_LENGTH = 8;
const FIRST_WORDS_LENGTH = 40;

export function register(program: Command): void {
  const lost = program.command('lost').description('list and save the documents that belong to no job');
  const folder = (): string => spoolFolderOf(configFileOf(lost));
  lost
    .command('list', { isDefault: true })
    .description('list them, oldest first')
    .option('--json', 'answer in JSON')
    .action(({ json = false }: { json?: boolean }) => list(folder(), json));
  lost
    .command('save')
    .description("write one to a new file, in the format that the file's ending names")
    .argument('<id>', 'or its first few characters')
    .argument('<file>', 'or - for standard output')
    .action((id: string, file: string) => save(folder(), id, file));
}

async function list(folder: string, json: boolean): Promise<void> {
  const found = [];
  for (const document of await lostDocuments(folder))
    found.push({ ...document, begins: await firstWordsOf(document) });
  const rows = found.map((each) => [
    each.id.slice(0, SHORT_ID_LENGTH),
    timeOf(each.time),
    sizeOf(each),
    each.begins,
  ]);
  if (json) showAll(JSON.stringify(found, undefined, 2).split('\n'));
  else if (found.length === 0) show('no document is lost');
  else showAll(table(['ID', 'WRITTEN', 'SEEMS TO BE', 'BEGINS'], rows));
}

async function save(folder: string, id: string, file: string): Promise<void> {
  const [document, another] = await lostDocuments(folder, id);
  if (!document)
    throw new Failure(
      'not-found',
      `there is no lost document ${id}`,
      cure`${shellCommand('lost')} lists them`,
    );
  if (another)
    throw new Failure('ambiguous', `more than one lost document starts with "${id}"`, 'give more of its id');
  if (document.records === 0) throw new Failure('damaged', `no part of ${document.path} can be read`);
  const { saveOutput } = await import('../../operator/control/save-file.js');
  const { medium } = document;
  const name = document.id.slice(0, SHORT_ID_LENGTH);
  const read: RecordReader = (wanted) => readLost({ ...document, medium: wanted });
  await saveOutput({ file, job: 0, name, output: name, medium, setup: {} }, read, STANDARD_OUTPUT);
  if (file !== '-') show(`${sizeOf(document)} saved as ${file}`);
}

function sizeOf({ medium, records, bytes, whole }: LostDocument): string {
  const size = {
    cards: counted(records, 'card'),
    print: counted(records, 'line'),
    bytes: `data, about ${bytes} bytes`,
  };
  return `${size[medium]}${whole ? '' : ' (the rest is damaged)'}`;
}

async function firstWordsOf(document: LostDocument): Promise<string> {
  for await (const texts of textsOf(document)) {
    const text = texts.find((each) => each.trim() !== '');
    if (text !== undefined) return text.trim().slice(0, FIRST_WORDS_LENGTH);
  }
  return '';
}

async function* textsOf(document: LostDocument): AsyncIterable<string[]> {
  const { medium } = document;
  if (medium === 'cards')
    for await (const cards of readLost({ ...document, medium })) yield cards.map((card) => textOf(card));
  if (medium === 'print')
    for await (const lines of readLost({ ...document, medium })) yield lines.map(({ text }) => text);
}
