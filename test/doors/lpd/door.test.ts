import { randomBytes } from 'node:crypto';
import { describe, expect, test, vi } from 'vitest';
import { FloodLimiter } from '../../../src/doors/flood-limiter.js';
import { numbered } from '../../support/cards.js';
import { site } from '../../support/chadbox.js';
import { call, exchange, doorRig, PATIENTLY, portOf, printedIn, textPrinter } from '../rig.js';

const doors = (more = '') => `[lpd]\nlisten = "127.0.0.1:0"\n${more}\n[lpd.raw]\nlp1 = "127.0.0.1:0"`;
const control = (...lines) => {
  const text = ['Hdesk', ...lines, ''].join('\n');
  return `\x02${text.length} cfA001desk\n${text}\0`;
};
const data = (text, name = 'dfA') => `\x03${text.length} ${name}\n${text}\0`;
const job = (text, user = 'al', queue = 'lp1') =>
  `\x02${queue}\n${control(`P${user}`, 'fdfA', 'Nnote.txt')}${data(text)}`;
const acks = (count) => '\0'.repeat(count);

async function lpd(more, printers) {
  const box = await doorRig(doors(more), printers);
  return {
    ...box,
    send: (text, from) => exchange(box.port('lpd'), text, from),
    raw: (text, from) => exchange(box.port('raw:lp1'), text, from),
  };
}

describe('receiving', () => {
  test('takes the control and data files in either order, and several jobs on a connection', async () => {
    const box = await lpd();
    const jobs =
      control('Pal', 'J/home/al/one.txt', 'fdfA') + data('ONE\n') + data('TWO\n') + control('Pbo', 'ldfA');
    expect(await box.send(`\x02lp1\n${jobs}`)).toBe(acks(9));
    expect(await box.printed(2)).toEqual(['ONE\n', 'TWO\n']);
    expect(await box.op('jobs')).toMatchObject([
      { name: 'one.txt', owner: 'al@127.0.0.1', origin: 'lpd' },
      { name: 'LPD', owner: 'bo@127.0.0.1' },
    ]);
  });

  test('refuses a job of over a million lines, and keeps none of it', async () => {
    const box = await lpd();
    expect(await box.send(job('\n'.repeat(1_000_001)))).toContain('refused: it has over 1000000 lines');
    await expect.poll(box.documents).toEqual([]);
  });

  test('obeys FORTRAN carriage control, and starts each file and copy on its own page', async () => {
    const box = await lpd();
    const files = data('1TITLE\n0TWO\n+___\n') + data('0LOW\n', 'dfB') + data('plain\n', 'dfC');
    await box.send(`\x02lp1\n${control('Pal', 'I2', 'rdfA', 'rdfB', 'fdfC', 'fdfC')}${files}`);
    expect(await box.printed()).toEqual(['TITLE\n\nTWO\r___\n\f\nLOW\n\f  plain\n\f  plain\n']);
  });

  test('gives pr headings and the width that are asked for', async () => {
    const box = await lpd();
    await box.send(`\x02lp1\n${control('Pal', 'TMy title', 'pdfA')}${data(numbered(57).join('\n'))}`);
    await box.send(`\x02lp1\n${control('Pal', 'W4', 'fdfA')}${data('ABCDEF')}`);
    const [headed, narrow] = await box.printed(2);
    expect(headed.split('\f')[1]).toMatch(/^\n\n[\d-]+ \d\d:\d\d {2}My title {2}Page 2\n\n\nCARD 0057\n$/);
    expect(narrow).toBe('ABCD\nEF\n');
  });

  test.each([0, 125899906843000])('reads a file announced as %i bytes up to the close', async (size) => {
    const box = await lpd();
    await box.send(`\x02lp1\n${control('Pal', 'ldfA')}\x03${size} dfA\nSTREAM\r\n`);
    expect(await box.printed()).toEqual(['STREAM\n']);
  });

  test('a file longer than one buffer arrives whole, and leaves only its listing behind', async () => {
    const box = await lpd('hold_over_pages = false');
    const lines = numbered(30_000);
    await box.send(job(lines.join('\n')));
    expect((await box.printed())[0].replaceAll('\f', '')).toBe(`${lines.join('\n')}\n`);
    expect(box.documents()).toHaveLength(1);
  });

  test('a queue is a printer, and lp is the first', async () => {
    const box = await lpd('', textPrinter('lp1') + textPrinter('tty'));
    await box.send(job('A', 'al', 'lp'));
    await box.send(job('B', 'al', 'TTY'));
    expect([await box.printed(1), await box.printed(1, 'tty')]).toEqual([['A\n'], ['B\n']]);
    expect(await box.send('\x02laser\n')).toBe(
      '\x01chadbox: refused: there is no queue "laser"; choose from lp1, tty\n',
    );
  });

  test.each([
    ['an empty file', job(''), /^\0{5}$/],
    ['an abort', `\x02lp1\n${data('X'.repeat(70_000))}\x01\n`, /^\0{4}$/],
    ['a file cut short', job('X'.repeat(200_000)).slice(0, -5), /broke off after 199996 of 200000/],
    [
      'a file longer than announced',
      job('HELLO').replace('\x035', '\x034'),
      /does not end after the 4 bytes/,
    ],
    ['no data file', `\x02lp1\n${control('Pal', 'fdfA')}`, /before the job's data file/],
    ['no control file', `\x02lp1\n${data('X')}`, /before the job's control file/],
    ['nothing to print', `\x02lp1\n${control('Pal')}`, /names nothing to print/],
    ['the PostScript file type', `\x02lp1\n${control('Pal', 'odfA')}`, /it is PostScript/],
    [
      'a PDF',
      job('%PDF-1.7\n'),
      /^\0{4}\x01chadbox: refused: it is a PDF, and this printer takes plain text/,
    ],
    ['an endless command', `\x02${'q'.repeat(2000)}`, /over 1024 bytes/],
    ['plain text', 'hello\n', /goes to a raw port/],
  ])('%s prints nothing and leaves nothing', async (_, bytes, answer) => {
    const box = await lpd();
    expect(await box.send(bytes)).toMatch(answer);
    expect([await box.op('jobs'), box.documents()]).toEqual([[], []]);
  });

  test('a job that was acknowledged outlives SIGKILL', async () => {
    const box = site(doors() + '\n' + textPrinter('lp1'));
    const first = await box.serve();
    await box.op('stop', 'lp1');
    const line = await call(portOf(first.said.stdout, 'lpd'));
    await line.say(job('SAFE'));
    await line.hear(acks(5));
    await first.kill();
    await box.start();
    await box.op('start', 'lp1');
    expect(await printedIn(box.folder)).toEqual(['SAFE\n']);
  });
});

describe('the queue', () => {
  test('is listed in order, and a user removes only their own jobs from their own machine', async () => {
    const box = await lpd();
    await box.op('stop', 'lp1');
    for (const user of ['al', 'bo', 'bo', 'al']) await box.send(job(`FOR ${user}`, user));
    await box.op('hold', 1);
    await box.op('priority', 3, 9);
    expect((await box.send('\x03lp1\n')).split('\n')).toEqual([
      'lp1 is stopped',
      'Rank  Owner  Job  Files     Total Size',
      '1st   bo     3    note.txt  6 bytes',
      '2nd   bo     2    note.txt  6 bytes',
      '3rd   al     4    note.txt  6 bytes',
      'held  al     1    note.txt  6 bytes',
      '',
    ]);
    expect((await box.send('\x04lp1 al 2\n')).match(/job \d/g)).toEqual(['job 2', 'job 4', 'job 1']);
    expect(await box.send('\x05lp1 al 2 001\n')).toBe(
      'job 2: permission denied; ask the operator\njob 1 dequeued\n',
    );
    expect(await box.send('\x05lp1 root 2\n', '127.0.0.2')).toMatch(/permission denied/);
    expect(await box.send('\x05lp1 root bo\n')).toBe('job 3 dequeued\njob 2 dequeued\n');
    await box.op('start', 'lp1');
    expect(await box.printed()).toEqual(['FOR al\n']);
  });

  test('with no list, removal stops the job that is printing', async () => {
    const box = await lpd('', '[devices.lp1]\nprofile = "teletype-33"\nlink = "emulated"');
    await box.send(job('SLOW\n'.repeat(100)));
    await expect.poll(() => box.send('\x03lp1\n'), PATIENTLY).toMatch(/^active +al +1 /m);
    expect(await box.send('\x05lp1 al\n')).toBe('job 1 dequeued\n');
    expect(await box.op('jobs')).toMatchObject([{ state: 'cancelled' }]);
  });
});

describe('a raw port', () => {
  test('prints a connection as a job, and no control byte reaches the printer', async () => {
    const box = await lpd();
    expect(await box.raw('')).toBe('');
    expect(await box.raw('%!TeX root\r\n\x1b[2Jtwo\f')).toBe('');
    expect(await box.printed()).toEqual(['%!TeX root\ntwo\n']);
  });

  test.each([
    ['CR alone ends lines', 'ONE\rTWO\r\rFOUR\r', 'ONE\nTWO\n\nFOUR\n'],
    ['CR overprints beside LF', 'ONE\r___\nTWO\n', 'ONE\r___\nTWO\n'],
    ['a line needs no end', 'X'.repeat(160), `${'X'.repeat(132)}\n${'X'.repeat(28)}\n`],
    ['UTF-16 is read', Buffer.from('\ufeffcafé\r\n', 'utf16le').toString('latin1'), 'café\n'],
  ])('%s', async (_, bytes, text) => {
    const box = await lpd();
    await box.raw(bytes);
    expect(await box.printed()).toEqual([text]);
  });

  test('silence ends a job', async () => {
    const box = await lpd('idle_seconds = 0.5');
    await (await call(box.port('raw:lp1'))).say('NETCAT\n');
    expect(await box.printed()).toEqual(['NETCAT\n']);
  });

  test('what came before a reset waits for the operator', async () => {
    const box = await lpd();
    const line = await call(box.port('raw:lp1'));
    await line.say('HALF\n'.repeat(20_000));
    await expect.poll(box.documents, PATIENTLY).toHaveLength(1);
    line.socket.resetAndDestroy();
    await expect
      .poll(() => box.op('jobs'), PATIENTLY)
      .toMatchObject([{ outputs: [{ state: 'held', incomplete: true }] }]);
  });

  test.each([
    ['PostScript', '\x04%!PS-Adobe-3.0\n'],
    ['a PDF', '%PDF-1.4\n'],
    ['PJL or PCL', '\x1b%-12345X@PJL\n'],
    ['binary data', randomBytes(200_000).toString('latin1').replace(/^.{8}/s, 'abcdefgh')],
    ['HTTP or IPP', 'POST /ipp/print HTTP/1.1\r\nHost: x\r\n\r\n'],
    ['LPD', '\x02lp\n'],
  ])('refuses %s, and tells the sender, the operator and lpq', async (what, bytes) => {
    const box = await lpd();
    for (const told of [await box.raw(bytes), await box.log(), await box.send('\x03lp1\n')])
      expect(told).toContain(what);
    expect([await box.op('jobs'), box.documents()]).toEqual([[], []]);
  });
});

describe('limits', () => {
  test('only those on the allow-list are served, and the log has one line for many tries', async () => {
    const box = await lpd('allow = ["127.0.0.2"]');
    expect(await box.send('')).toMatch(/^\x01.*127.0.0.1 is not in the "allow" list/);
    expect(await box.raw('')).toMatch(/not in the "allow" list/);
    expect((await box.log()).match(/refused/g)).toHaveLength(1);
    expect(await box.send(job('OK'), '127.0.0.2')).toBe(acks(5));
  });

  test('size counts what is announced, what arrives and the copies', async () => {
    const box = await lpd('max_bytes = 10');
    expect(await box.send('\x02lp1\n\x0311 dfA\n')).toMatch(/^\0\x01.*over max_bytes, 10/);
    expect(await box.raw('X'.repeat(11))).toMatch(/over max_bytes/);
    expect(await box.send(`\x02lp1\n${control('fdfA', 'fdfA')}${data('SIXSIX')}`)).toMatch(/over max_bytes/);
    expect(await box.send(job('X'.repeat(10)))).toBe(acks(5));
  });

  test.each(['jobs_per_hour = 2', 'bytes_per_hour = 9'])(
    '%s stops one address and not another',
    async (limit) => {
      const box = await lpd(limit);
      const answers = [];
      for (const from of [1, 1, 1, 2]) answers.push(await box.raw('FOUR', `127.0.0.${from}`));
      expect(answers).toEqual(['', '', expect.stringContaining(limit.replace('=', 'is')), '']);
    },
  );

  test('a long job waits for the operator, and does not hold up the next', async () => {
    const box = await lpd('hold_over_pages = 2');
    await box.raw('A\fB\fC');
    await box.raw('D\fE');
    expect(await box.printed()).toEqual(['D\n\fE\n']);
    expect(await box.log()).toContain('it has 3 pages, and hold_over_pages is 2; give "release 1"');
    await box.op('release', 1);
    expect(await box.printed(2)).toContain('A\n\fB\n\fC\n');
  });

  test('a silent client is cut off', async () => {
    const box = await lpd('idle_seconds = 0.5');
    const line = await call(box.port('lpd'));
    await line.say(job('HELLO').slice(0, -3));
    expect(await line.all()).toMatch(/went silent/);
  });

  test.each([
    ['[lpd.raw]\ntty = "127.0.0.1:0"', 'lpd.raw.tty: there is no printer "tty"; choose from lp1'],
    ['[lpd]', 'lpd.listen: is missing'],
  ])('a mistake in the config is named: %j', async (config, message) => {
    await expect(doorRig(config)).rejects.toThrow(message);
  });
});

describe('a sender is never left to take silence for success', () => {
  const STOPPING = 'chadbox: refused: the appliance is stopping; send it again later';

  test.each([
    ['a data file', `${control('Pal', 'fdfA')}\x03900 dfA\nHALF`, 4],
    ['a control file', '\x02900 cfA\nPal\n', 2],
  ])('SIGTERM in the middle of %s sends the refusal byte, and is logged', async (_, begun, count) => {
    const box = site(`${doors()}\n${textPrinter('lp1')}`);
    const serve = await box.serve();
    const line = await call(portOf(serve.said.stdout, 'lpd'));
    await line.say(`\x02lp1\n${begun}`);
    await line.hear(acks(count));
    expect(await serve.kill('SIGTERM')).toBe(0);
    expect(await line.all()).toBe(`${acks(count)}\x01${STOPPING}\n`);
    expect(serve.said.stderr).toContain('refused: the appliance is stopping');
  });

  test('a job that is being spooled when the stop comes is acknowledged', async () => {
    const box = await lpd();
    const { documents } = box.appliance.spool;
    const store = documents.store.bind(documents);
    vi.spyOn(documents, 'store').mockImplementationOnce(async (...given) => {
      const close = vi.spyOn(FloodLimiter.prototype, 'close');
      void box.appliance.stop();
      await vi.waitUntil(() => close.mock.calls.length > 0, 10_000);
      close.mockRestore();
      return store(...given);
    });
    const line = await call(box.port('lpd'));
    await line.say(job('WHOLE\n'));
    expect((await line.all()).slice(0, 5)).toBe(acks(5));
  });

  test('a raw port says that it is stopping, and holds what had come', async () => {
    const box = await lpd();
    const line = await call(box.port('raw:lp1'));
    await line.say('HALF\n'.repeat(2000));
    await expect.poll(box.documents).toHaveLength(1);
    await box.appliance.stop();
    expect(await line.all()).toBe(`${STOPPING}\r\n`);
    await box.start();
    expect(await box.op('jobs')).toMatchObject([{ outputs: [{ state: 'held', incomplete: true }] }]);
    expect(await box.log()).toContain('refused: the appliance is stopping');
  });

  test('a fault of the disk is a refusal, which shows no path', async () => {
    const box = await lpd();
    const fault = new Error("EIO: i/o error, open '/var/lib/chadbox/documents/x.part'");
    vi.spyOn(box.appliance.spool.documents, 'store').mockRejectedValueOnce(fault);
    const refusal = '\x01chadbox: refused: the appliance failed at that; its log says why\n';
    expect(await box.send(job('ONE\n'))).toBe(acks(4) + refusal);
    expect(await box.send(job('TWO\n'))).toBe(acks(5));
  });
});

test('overprints count toward hold_over_pages, by LPD and on a raw port', async () => {
  const box = await lpd('hold_over_pages = 2\nbare_cr = "overprint"');
  const struck = (lines) => `${'A\r'.repeat(9)}A\n`.repeat(lines);
  await box.send(job(struck(14)));
  await box.raw(struck(14));
  await box.raw(struck(13));
  await box.printed(1);
  const held = {
    state: 'held',
    reason: expect.stringContaining('1 page, overprinted with enough lines for 3'),
  };
  expect((await box.op('jobs')).slice(0, 2)).toMatchObject([{ outputs: [held] }, { outputs: [held] }]);
});

test("a guess about a file is in its job's log, with the key that settles it", async () => {
  const text = 'BANNER\nONE\rTWO\rTHREE\rFOUR\rFIVE\rSIX\r';
  const [guessing, told] = [await lpd(), await lpd('bare_cr = "newline"')];
  for (const box of [guessing, told]) {
    await box.send(job(text));
    expect(await box.printed()).toEqual([text.replaceAll('\r', '\n')]);
  }
  expect(await guessing.log()).toMatch(/^note.txt: .*bare_cr/m);
  expect(await told.log()).not.toContain('bare_cr');
});

test("a listing with DEC's paper controls is not taken for binary data", async () => {
  const box = await lpd();
  expect(await box.send(job('LINE\r\x13'.repeat(30)))).toBe(acks(5));
  expect(await box.printed()).toEqual(['LINE\n'.repeat(30)]);
});

test('LPRng\'s "all" lists every job, and removes the user\'s own', async () => {
  const box = await lpd();
  await box.op('stop', 'lp1');
  for (const user of ['al', 'bo', 'al']) await box.send(job('X\n', user));
  expect(await box.send('\x05lp1 al all\n')).toBe('job 1 dequeued\njob 3 dequeued\n');
  expect(await box.send('\x03lp1 all\n')).toMatch(/^1st +bo +2 /m);
});

test('a crowd that would fill the memory is refused, and others are still served', async () => {
  const box = await lpd();
  const unanswered = control(`J${'x'.repeat(60_000)}`, 'fdfA');
  const crowd = [];
  for (let count = 0; count < 3; count++) {
    const line = await call(box.port('lpd'), '127.0.0.2');
    await line.say(`\x02lp1\n${unanswered.repeat(20)}`);
    await expect.poll(() => line.heard).toMatch(/^\0{41}|\n$/);
    crowd.push(line.heard.replaceAll('\0', ''));
  }
  expect(crowd).toEqual([
    '',
    '',
    '\x01chadbox: refused: too much is arriving at once; send it again later\n',
  ]);
  expect(await box.send(job('POLITE\n'.repeat(5000)))).toBe(acks(5));
});
