import { expect, test } from 'vitest';
import { CHADBOX, site } from '../support/chadbox.js';
import { spoolListing } from '../support/spool.js';
import { attach, room, watched } from './rig.js';
import { KEY } from './screen.js';

const COLOUR = /\x1b\[(?:\d+;)*(?:3\d|4\d|9\d|10\d)(?:;\d+)*m/;

async function busyRoom() {
  const box = await room('[devices.lp1]\nprofile = "generic-printer"\nlink = "serial:absent"');
  await spoolListing(box.spool, ['A LINE'], { action: 'hold' }, { name: 'ONE' });
  await spoolListing(box.spool, ['A LINE'], { action: 'hold' }, { name: 'TWO', held: true });
  return box;
}

test.each([
  [{ TERM: 'xterm-256color' }, true],
  [{ TERM: 'screen-256color' }, true],
  [{ TERM: 'tmux-256color', LANG: 'C' }, true],
  [{ TERM: 'linux' }, true],
  [{ TERM: 'linux', LANG: 'C' }, true],
  [{ TERM: 'vt100' }, false],
  [{ TERM: 'xterm-256color', NO_COLOR: '1' }, false],
  [{ TERM: 'unheard-of' }, true],
])('with %o every state is told in words', async (env, coloured) => {
  const screen = await attach(await busyRoom(), { env });
  await screen.shows(/ACTION [^]*lp1 +! ABSENT[^]*[▶>]2 +TWO .* held/);
  screen.type(KEY.down);
  await screen.shows(/[▶>]1 +ONE .* done/);
  expect(screen.lines().slice(2, 21).join('\n')).toMatch(/^([│|├+].{78}[│|┤+]\n?)+$/);
  screen.type('\r');
  await screen.shows('A LINE');
  screen.type('qq');
  expect(await screen.exited).toBe(0);
  expect(screen.text().trim()).toBe('');
  expect(COLOUR.test(screen.seen.bytes)).toBe(coloured);
  if (env.TERM === 'vt100' || env.LANG === 'C') expect(screen.seen.bytes).toMatch(/^[\0-\x7f]*$/);
  if (env.TERM === 'linux') expect(screen.seen.bytes).not.toContain('8;5;');
});

test('the screen follows a resize, even to a size that is too small', async () => {
  const screen = await attach(await busyRoom());
  screen.resize(132, 50);
  await expect.poll(() => screen.lines()[49]).toMatch(/^ Tab pane.{115}q quit $|^ Tab pane.* q quit ?$/);
  await screen.shows(/entered . pri/);
  screen.resize(20, 5);
  await screen.shows('needs');
  screen.resize(80, 24);
  await expect.poll(() => screen.lines()[23]).toMatch(/Tab pane.*q quit/);
  await screen.shows(/▶2 +TWO/);
});

test("users' text is only text", async () => {
  const box = await room('');
  const nasty = '{red-fg}{a,b}\x1b[2J\x1b]0;OWNED\x07\x9b31m';
  const shown = '{red-fg}{a,b}?[2J?]0;OWNED??31m';
  await spoolListing(
    box.spool,
    [nasty, '表😀e\u0301|'],
    { action: 'hold' },
    { name: '{/}\x1b[5m', owner: '表表表表表' },
  );
  box.spool.messages.post({ kind: 'net-op', source: 'rdr', text: nasty });
  const screen = await attach(box);
  await screen.shows(shown);
  await screen.shows(/\{\/\}\?\[5m +表表表 … - +done/);
  screen.type('\r');
  await screen.shows(/page 1 - .*\n.*\{red-fg\}\{a,b\}.*\n.*表\?é\|/);
  expect(screen.seen.bytes).not.toMatch(/\x1b\]|\x9b|\x1b\[5m/);
  expect(screen.seen.bells).toBe(1);
});

/** The console under a shell that tells its process id, and then the state in which it left the terminal. */
function underShell({ folder }, env = {}) {
  // The shell stays, since a pseudo-terminal may lose the last output of a program that has ended.
  const script = `sh -c 'echo "pid $$"; exec "$@"' - "$@"; echo "status $?"; stty -a; echo over; read line`;
  return watched(['console'], {
    cwd: folder,
    env,
    program: ['sh', '-c', script, '-', process.execPath, CHADBOX],
  });
}

async function expectRestored(screen, status) {
  await screen.shows(/^over$/m);
  const { buffer, modes } = screen.terminal;
  expect(screen.text()).toContain(`status ${status}`);
  expect(screen.text()).toMatch(/(?<!-)\bicanon\b[^]*(?<!-)\becho\b/);
  expect([buffer.active.type, modes.bracketedPasteMode, modes.applicationCursorKeysMode]).toEqual([
    'normal',
    false,
    false,
  ]);
  expect(screen.seen.bytes.match(/\x1b\[\?25[hl]/g).at(-1)).toBe('\x1b[?25h');
}

test.each(['q', '\x03', 'SIGTERM', 'SIGHUP', 'SIGINT', 'SIGQUIT'])(
  '%j restores the terminal',
  async (how) => {
    const screen = underShell(await room(''));
    await screen.shows('0 jobs');
    if (how.startsWith('SIG')) process.kill(Number(/pid (\d+)/.exec(screen.seen.bytes)[1]), how);
    else screen.type(how);
    await expectRestored(screen, 0);
  },
);

test('a crash restores the terminal, and its error can be read', async () => {
  const box = await room('');
  box.write('bomb.cjs', `process.on('SIGUSR2', () => { throw new Error('a bug'); });`);
  const screen = underShell(box, { NODE_OPTIONS: '--require ./bomb.cjs' });
  await screen.shows('0 jobs');
  process.kill(Number(/pid (\d+)/.exec(screen.seen.bytes)[1]), 'SIGUSR2');
  await expectRestored(screen, 1);
  expect(screen.text()).toContain('chadbox: a bug');
});

test('with no terminal, or no appliance, it says so in one line', async () => {
  const box = site('');
  expect(await box.run('console')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('chadbox op'),
  });
  const screen = watched(['console'], { cwd: box.folder });
  expect(await screen.exited).toBe(1);
  expect(screen.seen.bytes).toMatch(/^chadbox: no appliance is serving [^\x1b\n]*\n$/);
});
