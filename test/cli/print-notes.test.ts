import { expect, test } from 'vitest';
import { site } from '../support/chadbox.js';

const CONFIG = `spool = "spool"
  [devices.lp]
  profile = "text-file"
  link = "folder:out"
  [devices.pun]
  profile = "deck-file"
  link = "folder:cards"
`;

test('a job whose lines were folded says so once in its log, and another does not', async () => {
  const room = site(CONFIG);
  await room.start();
  await room.run('print', '--wait', room.write('narrow.txt', 'SHORT\n'));
  await room.run('print', '--wait', room.write('wide.txt', `TOP\n${'X'.repeat(140)}\n${'Y'.repeat(300)}\n`));
  expect((await room.op('log')).filter(({ text }) => text.includes('folded'))).toMatchObject([
    { job: 2, source: 'lp', text: expect.stringContaining('page 1, line 2, and has 140 columns') },
  ]);
});

test('an empty file is refused in one line, and makes no job', async () => {
  const room = site(CONFIG);
  await room.start();
  for (const command of ['print', 'punch', 'submit']) {
    const { status, stderr } = await room.run(command, room.write('none.txt', ''));
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/^chadbox: .*(is empty|no punched cards).*\n$/),
    ]);
  }
  expect(await room.op('jobs')).toEqual([]);
});
