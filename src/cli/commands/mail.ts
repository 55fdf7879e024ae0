import { Option, type Command } from 'commander';
import { hostname } from 'node:os';
import { readToml } from '../../config/file.js';
import { Section } from '../../config/section.js';
import { UsageError } from '../../base/problem.js';
import { describeEndpoint, parseEndpoint, type Endpoint } from '../../doors/address.js';
import {
  BOX_RULE,
  boxNamed,
  MAIL_DIALECTS,
  mailboxSection,
  type MailboxSettings,
} from '../../doors/mail-settings.js';
import { sendMail } from '../../doors/mailbox/client.js';
import { addressPage, onTheWire, textOfFile } from '../../doors/mailbox/compose.js';
import { DIALECTS, type Dialect } from '../../doors/mailbox/dialect.js';
import { notText } from '../../doors/page-languages.js';
import { userName } from '../../operator/control/user-name.js';
import { timeOf } from '../../operator/views.js';
import { configFileOf } from '../control-client.js';
import { bytesOf, namingFile } from '../input-file.js';
import { show, showProgress } from '../show.js';
import { gatherBytes } from '../../media/bytes.js';

export function register(program: Command): void {
  program
    .command('mail')
    .description('send a file to an RFC 221 mail box')
    .argument('[file]', 'a file, or - for standard input', '-')
    .option('--box <box>', '0 to 255, or in RFC 278 an ident', '0')
    .option('--to <name>', "the receiver's name and address")
    .option('--from <name>', "the sender's name and address (default: you, at this machine)")
    .option('--subject <text>', 'a line more for the address page')
    .option('--no-address', 'add no address page')
    .addOption(new Option('--width <columns>', 'the line width').choices(['72', 'full']).default('72'))
    .addOption(new Option('--page <lines>', 'the page length').choices(['66', 'infinite']).default('66'))
    .addOption(
      new Option('--type <type>', 'what to send it as')
        .choices(['ascii', 'ebcdic', 'binary'])
        .default('ascii'),
    )
    .option('--server <host:port>', "the mail box (default: the config's own)")
    .option('--dialect <name>', "rfc221, rfc278 or rfc265 (default: rfc221, or that of the config's own)")
    .action(mail);
}

interface MailFlags {
  readonly box: string;
  readonly to?: string;
  readonly from?: string;
  readonly subject?: string;
  readonly address: boolean;
  readonly width: '72' | 'full';
  readonly page: '66' | 'infinite';
  readonly type: 'ascii' | 'ebcdic' | 'binary';
  readonly server?: string;
  readonly dialect?: string;
}

const MAX_LETTER_BYTES = 64 * 1024 * 1024;
const OURSELVES: Readonly<Record<string, string>> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

async function mail(file: string, flags: MailFlags, command: Command): Promise<void> {
  const box = boxNamed(flags.box);
  if (box === undefined) throw new UsageError(`--box: ${BOX_RULE}, not "${flags.box}"`);
  const { server, settings } = postOffice(flags, command);
  const dialect = dialectFor(flags.dialect ?? settings.dialect, box, flags);
  const { type, to = `BOX ${box}`, from = `${userName()}@${hostname()}`, subject } = flags;
  let content = await namingFile(file, () => readWhole(file, type !== 'binary'));
  if (type !== 'binary') {
    const page = flags.address ? addressPage({ from, to, subject, date: timeOf(Date.now()) }) : '';
    const text = page.repeat(dialect.addressPages) + textOfFile(content);
    content = onTheWire(text, type === 'ebcdic' ? settings.codepage : undefined);
  }
  const letter = {
    box,
    type,
    content,
    fullWidth: flags.width === 'full',
    infinite: flags.page === 'infinite',
  };
  showProgress(`sending ${content.length} bytes to ${describeEndpoint(server)}`);
  await sendMail(server, dialect, letter).finally(() => showProgress(''));
  show(`delivered to box ${box} at ${describeEndpoint(server)}`);
}

function postOffice(flags: MailFlags, command: Command): { server: Endpoint; settings: MailboxSettings } {
  if (flags.server !== undefined) {
    const server = parseEndpoint(flags.server);
    if (!server)
      throw new UsageError(`--server must be HOST:PORT, as in 127.0.0.1:5003, not "${flags.server}"`);
    return { server, settings: mailboxSection.parse({}) };
  }
  const file = configFileOf(command);
  const settings = new Section(file, ['mailbox'], readToml(file).mailbox ?? {}).parse(mailboxSection);
  const { host = '', port = 0 } = settings.listen ?? {};
  if (port === 0)
    throw new Error(`${file} gives no port for [mailbox]; set its "listen", or give --server HOST:PORT`);
  return { server: { host: OURSELVES[host] ?? host, port }, settings };
}

function dialectFor(asked: string, box: string, { type }: MailFlags): Dialect {
  const name = MAIL_DIALECTS.find((known) => known === asked);
  if (!name) throw new UsageError(`--dialect must be one of ${MAIL_DIALECTS.join(', ')}, not "${asked}"`);
  const dialect = DIALECTS[name];
  if (dialect.idents && type !== 'ascii')
    throw new UsageError('RFC 278 carries only ASCII; leave out --type');
  if (!dialect.idents && !/^\d/.test(box)) {
    throw new UsageError('in RFC 221 a box is a number from 0 to 255; an ident needs --dialect rfc278');
  }
  return dialect;
}

/** All of it before we connect: a close ends an item, so a sender that failed half way would deliver half. */
async function readWhole(file: string, asText: boolean): Promise<Buffer> {
  if (file === '-' && process.stdin.isTTY) process.stderr.write('Type the message, then Ctrl-D.\n');
  const tooLong = new Error('it is over the limit of 64 MiB; split it');
  const bytes = await gatherBytes(bytesOf(file), MAX_LETTER_BYTES, tooLong);
  if (bytes.length === 0) throw new Error('it is empty; there is nothing to send');
  const what = asText && notText(bytes);
  if (what) throw new Error(`it is ${what}, not text; --type binary sends it to be kept as it is`);
  return bytes;
}
