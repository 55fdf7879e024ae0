import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { SpoolError } from '../../../src/spool/error.js';
import { numbered } from '../../support/cards.js';
import { site } from '../../support/chadbox.js';
import { call, exchange, doorRig, PATIENTLY, portOf, printedIn, textPrinter } from '../rig.js';
import { ACK, append, control, data, END, HELLO, hex, item, replies, transparent, WELCOME } from './bytes.js';

const DOOR = '[mailbox]\nlisten = "127.0.0.1:0"\n';

async function mailbox(more = '', printers = undefined) {
  const box = await doorRig(DOOR + more, printers);
  const saved = async (job) => {
    await box.client.operate(['save', String(job), join(box.folder, `saved${job}`)]);
    return readFileSync(join(box.folder, `saved${job}`), 'latin1');
  };
  return { ...box, saved, send: (text, hello = HELLO) => exchange(box.port('mailbox'), hello + text) };
}

const EXAMPLE = hex(`
  B3 3C 3C
  BA 00 00 18 00 00 00 00 00  00 02 08
  BA 00 00 10 00 00 01 00 00  5A D2
  BA 00 00 10 00 00 02 00 00  5A D4
  BA 00 00 48 00 00 03 00 00  0B 4E 45 54 4D 41 49 4C 00
  B2 00 00 98 00 00 04 00 00  46 52 4F 4D 3A 20 41 4C 0D 0A 54 4F 3A 20 42 4F 0D 0A 0C
  B2 00 00 38 00 00 05 00 00  48 45 4C 4C 4F 0D 0A
  B4 0F`);

describe('an append', () => {
  test.each([
    ['whole', [EXAMPLE]],
    ['a byte at a time', [...EXAMPLE]],
  ])(
    'sent %s gets the handshake and one acknowledge, and prints its address on a sheet',
    async (_, pieces) => {
      const box = await mailbox();
      const line = await call(box.port('mailbox'));
      for (const piece of pieces) await line.say(piece).then(() => setImmediate());
      const answer = hex('B3 30 3F  BA 00 00 08 00 00 00 00 00 0A');
      await line.hear(answer);
      line.socket.end();
      expect(await line.all()).toBe(answer);
      expect(await box.printed()).toEqual(['FROM: AL\nTO: BO\n\fHELLO\n']);
    },
  );

  test('may mix framings, no-ops, separators and identifiers, and be one of several', async () => {
    const box = await mailbox();
    const first =
      transparent('\xb9', '\x0bNETMAIL\0') + transparent('\xb1', 'A') + hex('B7 B401 B500FF') + data('B');
    const last = `${append()}\xb0C`;
    expect(await box.send(control('\x07al') + first + END + item('') + last)).toBe(replies(ACK, ACK, ACK));
    expect(await box.printed(2)).toEqual(['AB\n', 'C\n']);
  });

  test('is answered in a mode that the sender receives', async () => {
    const box = await mailbox();
    expect(await box.send(item('A'), hex('B3 3C 0C'))).toBe(WELCOME + hex('B9 0A 90 03'));
    expect(await box.send(item('B'), hex('B3 3C 00'))).toBe(WELCOME);
    expect(await box.printed(2)).toEqual(['A\n', 'B\n']);
  });

  test('may end by a close', async () => {
    const box = await mailbox();
    await box.send(append() + data('CLOSED'));
    expect(await box.printed()).toEqual(['CLOSED\n']);
    expect(await box.log()).toContain('ended by a close');
  });

  test('whose connection is reset between transactions is held', async () => {
    const box = await mailbox();
    const line = await call(box.port('mailbox'));
    await line.say(HELLO + item('FIRST', 1) + append() + data('HALF'));
    await line.hear(replies(ACK));
    line.socket.resetAndDestroy();
    await expect.poll(() => box.op('mail', 0), PATIENTLY).toMatchObject([{ state: 'held', heading: 'HALF' }]);
  });

  test('on a full disk gets an error and no acknowledge', async () => {
    const box = await mailbox();
    vi.spyOn(box.appliance.spool.documents, 'draft').mockRejectedValueOnce(new SpoolError('full', ''));
    const full = "\x09\x09the spool's disk is full; send it again later";
    expect(await box.send(item('A') + item('B'))).toBe(replies(full, ACK));
    expect(await box.printed()).toEqual(['B\n']);
  });

  test('is refused, not ended, by our own shut-down', async () => {
    const box = await mailbox();
    const line = await call(box.port('mailbox'));
    await line.say(HELLO + append() + data('HALF\n'.repeat(20_000)));
    await expect.poll(box.documents, PATIENTLY).toHaveLength(1);
    await box.appliance.stop();
    const stopping = 'the appliance is stopping; send it again later';
    expect([await line.all(), box.documents()]).toEqual([replies(`\x09\x09${stopping}`), []]);
    await box.start();
    expect(await box.log()).toContain(`refused: ${stopping}`);
  });

  test('in EBCDIC prints, also after an address in ASCII', async () => {
    const box = await mailbox('codepage = 1047');
    await box.send(
      append() + data('TO BO\f') + control('\0\x03\x08') + data(hex('C8C9 15 AD81BD 0D25 E9')) + END,
    );
    expect(await box.printed()).toEqual(['TO BO\n\fHI\n[a]\nZ\n']);
  });

  test('of another data type is kept as it came, even in box 0', async () => {
    const box = await mailbox();
    const bytes = String.fromCharCode(...Array(256).keys()).repeat(300);
    const words =
      data(hex('123456789F'), undefined, 4) +
      data(hex('ABCDEF012F'), undefined, 4) +
      data('\xff', undefined, 7);
    const binary = control('\0\x01\x08') + append() + transparent('\xb1', bytes) + END;
    expect(await box.send(binary + control('\0\x04\x24') + append(9) + words + END)).toBe(replies(ACK, ACK));
    expect([await box.saved(1), await box.saved(2)]).toEqual([bytes, hex('123456789ABCDEF012 80')]);
    expect((await box.op('mail'))[1]).toMatchObject({
      state: 'kept',
      heading: '(73 bits of data type 4, byte size 36)',
    });
  });

  test('that was acknowledged outlives SIGKILL', async () => {
    const box = site(DOOR + textPrinter('lp1'));
    const first = await box.serve();
    const line = await call(portOf(first.said.stdout, 'mailbox'));
    await line.say(HELLO + item('SAFE', 7) + append(7) + data('UNFINISHED'));
    await line.hear(replies(ACK));
    await first.kill();
    await box.start();
    expect(await box.op('mail')).toMatchObject([{ job: 1, box: '7' }]);
    await box.op('mail-print', 1);
    expect(await printedIn(box.folder)).toEqual(['SAFE\n']);
  });
});

describe('an abort', () => {
  const [unit, record, group] = ['B401', 'B403', 'B407'].map(hex);
  const parts = data('a') + group + data('b') + record + data('c') + unit + data('d') + data('e');

  test.each([
    ['00', 'abcdz'],
    ['01', 'abcz'],
    ['02', 'abz'],
    ['03', 'abz'],
    ['07', 'az'],
    ['0F', 'z'],
  ])('with code %s leaves %s', async (code, left) => {
    const box = await mailbox();
    expect(await box.send(append() + parts + hex(`B6${code}`) + data('z') + END)).toBe(replies(ACK));
    expect(await box.printed()).toEqual([`${left}\n`]);
  });

  test('takes back a record that has ended, though it is on disk by then', async () => {
    const box = await mailbox('hold_over_pages = false');
    const long = `${numbered(9000).join('\n')}\n`;
    await box.send(
      append() + data(long) + record + data('X'.repeat(150_000)) + record + hex('B602') + data(long) + END,
    );
    expect((await box.printed())[0].replaceAll('\f', '')).toBe(long + long);
  });
});

describe('a bad item leaves nothing, and the next is taken', () => {
  const dtpError = `\x09\x09the item has a DTP error`;

  test.each([
    ['data before a request', data('A') + data('B') + END, replies('\x09\x06', ACK)],
    ['a second request', append() + data('A'), replies('\x09\x06', ACK)],
    ['a retrieve', control('\x01NETMAIL\0'), replies('\x09\x07', ACK)],
    ['another path', control('\x0bNETMAIL12') + data('A') + END, replies('\x09\x01', ACK)],
    ['a box that refuses', item('A', 3), replies('\x09\x08', ACK)],
    ["the sender's error", append() + data('A') + control('\x09\x03'), replies(ACK)],
    ['an abort of the file', append() + data('A') + hex('B60F'), replies(ACK)],
    ['an abort and an end', append() + data('A') + hex('B60F') + END, replies('\x09\x03', ACK)],
    ['too much', item('A'.repeat(11)), replies('\x09\x05it is over max_bytes, 10; split it', ACK)],
    [
      'a gap in the numbers',
      control('\x0bNETMAIL\0', 0) + data('A', 2) + END,
      WELCOME + hex('B5 02 01') + control(dtpError, 0) + control(ACK, 1),
    ],
    [
      'a bad DLE pair',
      `${append()}\xb1A\x90B\x90\x03${END}`,
      WELCOME + hex('B5 03 FF') + control(dtpError, 0) + control(ACK, 1),
    ],
  ])('%s', async (_, bytes, answer) => {
    const box = await mailbox('max_bytes = 10\nboxes = { 3 = "refuse" }');
    expect(await box.send(bytes + item('NEXT'))).toBe(answer);
    expect(await box.op('jobs')).toHaveLength(1);
    expect(await box.printed()).toEqual(['NEXT\n']);
  });
});

test.each([
  ['a counted transaction is cut off', data('X'.repeat(99_000)).slice(0, -1), ''],
  ['a descriptor is cut off', '\xb2\0', ''],
  ['a DLE transaction is cut off', '\xb1ABC\x90', ''],
  ['sync is lost', `A${END}`, 'B5 01 FF'],
  ['a type is reserved', `\xbc${END}`, 'B5 BC FF'],
  ['the bits make no whole bytes', hex('B2 000004 00 FFFF 00 00 F0') + END, 'B5 00 FF'],
])('the item is dropped when %s', async (_, bytes, answer) => {
  const box = await mailbox();
  expect(await box.send(append() + data('WHOLE') + bytes)).toBe(WELCOME + hex(answer));
  expect([await box.op('jobs'), box.documents()]).toEqual([[], []]);
});

describe('the boxes', () => {
  test('print or keep as the config says, and the operator lists, views, prints and exports', async () => {
    const box = await mailbox('boxes = { 0 = "keep", 255 = "tty" }', textPrinter('lp1') + textPrinter('tty'));
    await box.send(item('TO: BO\r\n\f_\bHI\r\n\r\n\x1b[2J', 0) + item('B', 144) + item('C', 255));
    expect(await box.printed(1, 'tty')).toEqual(['C\n']);
    const pinned = () => box.appliance.spool.messages.pinned(9).map(({ text }) => text);
    expect(pinned()).toEqual(['new mail in box 144: 1 page, kept as job 2; "mail" lists it']);
    expect(await box.op('mail', 144)).toMatchObject([
      { job: 2, from: '127.0.0.1', state: 'kept', heading: 'B' },
    ]);
    expect((await box.op('mail')).map((entry) => entry.box)).toEqual(['0', '144', '255']);
    expect(pinned()).toEqual([]);
    expect((await box.op('mail-view', 1)).pages).toEqual([['TO: BO'], ['HI']]);
    expect(await box.saved(2)).toBe('B\n');
    await box.op('mail-print', 2);
    expect(await box.printed()).toEqual(['B\n']);
    await box.op('cancel', 1);
    await expect(box.op('mail-view', 1)).rejects.toThrow('job 1 was discarded');
    await expect(box.op('mail', 256)).rejects.toThrow('a box is a number from 0 to 255');
  });

  test('with no printer, box 0 keeps', async () => {
    const box = await mailbox('', '');
    expect(await box.send(item('A'))).toBe(replies(ACK));
    expect(await box.op('mail')).toMatchObject([{ state: 'kept' }]);
  });

  test.each([
    ['boxes = { 1 = "tty" }', 'mailbox.boxes.1: there is no printer "tty"; choose from lp1, or say "keep"'],
    ['boxes = { 256 = "keep" }', 'mailbox.boxes.256: a box is a number from 0 to 255'],
  ])('a mistake is named: %s', (config, message) => expect(mailbox(config)).rejects.toThrow(message));
});

describe('against flooding', () => {
  test('an item of too many pages is held, and one too soon is refused', async () => {
    const box = await mailbox('hold_over_pages = 2\njobs_per_hour = 2');
    const answer = await box.send(item(`A${'\n'.repeat(132)}B`) + item('C\fD') + item('E'));
    expect(answer).toBe(replies(ACK, ACK, '\x09\x09jobs_per_hour is 2; send it again later'));
    expect(await box.printed()).toEqual(['C\n\fD\n']);
    expect((await box.op('mail'))[0].state).toBe('held');
    await box.op('release', 1);
    expect(await box.printed(2)).toContain('A\n\f\fB\n');
  });

  test('a caller who is not allowed is told so', async () => {
    const box = await mailbox('allow = ["127.0.0.2"]');
    expect(await box.send('', '')).toBe(replies('\x09\x02127.0.0.1 is not in the "allow" list of [mailbox]'));
  });

  test('a silent sender is cut off, and its item dropped', async () => {
    const box = await mailbox('idle_seconds = 0.5');
    const line = await call(box.port('mailbox'));
    await line.say(HELLO + append() + data('A'));
    expect(await line.all()).toBe(replies('\x09\x09the connection went silent'));
    expect(await box.op('jobs')).toEqual([]);
  });
});

test.each([
  ['rfc278', '0A', '09'],
  ['rfc265', '0D', '0C'],
])('the dialect %s has idents, and the DTP of RFC 264', async (dialect, ack, error) => {
  const box = await mailbox(`dialect = "${dialect}"`);
  const printer = control('\x05MAIL\x1dPRINTER', 0) + data('A', 1) + hex('B4 04 0002');
  const person = control('\x05MAIL\x1drww', 3) + data('B', 4) + hex('B4 02 0005  B4 04 0006');
  expect(await box.send(printer + person + control('\x01X', 300), hex('B3 3C'))).toBe(
    hex('B3 3F') +
      control(hex(ack), 0) +
      control(hex(ack), 1) +
      hex('B5 02 0007') +
      control(hex(`${error}07`), 2),
  );
  expect(await box.printed()).toEqual(['A\n']);
  expect(await box.op('mail', 'RWW')).toMatchObject([{ state: 'kept', heading: 'B' }]);
});

test('13,000 lines that overprint, or end in CR alone, are held', async () => {
  const box = await mailbox();
  const line = 'THE SAME LINE\r';
  for (const text of [line.repeat(13_000), `${line.repeat(26)}\n`.repeat(500)])
    await box.send(append(0) + data(text) + END);
  const held = { outputs: [{ state: 'held', reason: expect.stringContaining('hold_over_pages is 20') }] };
  expect(await box.op('jobs')).toMatchObject([held, held]);
});
