import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bench } from '../../src/bench/bench.js';
import { checkDeck } from '../../src/bench/card-trials.js';
import { builtInProfiles } from '../../src/config/profiles.js';
import { cardOf } from '../../src/media/code.js';
import { chadbox } from '../support/chadbox.js';
import { scratch } from '../support/scratch.js';

function own(text) {
  const file = join(scratch(), 'mine.toml');
  writeFileSync(file, text);
  return file;
}

const failures = async (...profiles) =>
  (await bench(profiles, new AbortController().signal)).filter(({ passed }) => !passed);

test('every built-in profile comes through every fault', { timeout: 600_000 }, async () => {
  expect(await failures(...builtInProfiles())).toEqual([]);
});

test('a Teletype profile with no fill fails, and the command exits 1', async () => {
  const { status, stdout, stderr } = await chadbox([
    'bench',
    own('extends = "teletype-33"\nfill = 0'),
    '--json',
  ]);
  expect(JSON.parse(stdout)).toContainEqual(
    expect.objectContaining({
      scenario: 'clean',
      passed: false,
      problem: expect.stringMatching('raise fill'),
    }),
  );
  expect(stderr).toMatch(/^chadbox: \d+ of \d+ runs lost/);
  expect(status).toBe(1);
});

test('a profile with no flow control fails', async () => {
  expect(await failures(own('extends = "generic-printer"\nflow_control = "none"'))).toContainEqual(
    expect.objectContaining({ scenario: 'paper-out', problem: expect.stringMatching('overran') }),
  );
});

test('a printer that differs only in its bytes needs only a profile', async () => {
  const profile = `extends = "generic-printer"
    flow_control = "etx-ack"
    columns = 80
    start = "ESC E ESC '&l' {lines:digits} P"
    newline = "LF"
    form_feed = "ESC '&l0H'"`;
  const { status, stdout } = await chadbox(['bench', own(profile)]);
  expect(stdout).toMatch(/^PROFILE +clean +paper-out .*\n.*mine.toml +ok +ok /);
  expect(status).toBe(0);
});

test(
  'profiles that differ in their handshake, their line ends or their wire pass',
  { timeout: 300_000 },
  async () => {
    const profiles = [
      'extends = "text-reader"\nflow_control = "none"',
      'extends = "generic-printer"\nnewline = "CR"',
      'extends = "holes-reader"\nformat = "little-endian"\nrequest = "NUL"\nstatus_bytes = 2\nempty_bits = 2\nrows = "9 8 7 6 5 4 3 2 1 0 11 12"',
    ];
    expect(await failures(...profiles.map(own))).toEqual([]);
  },
);

test('a failure shows the text that was expected, and the text that came', () => {
  expect(() => checkDeck([cardOf('ONE'), cardOf('TOO')], [cardOf('ONE'), cardOf('TWO')])).toThrow(
    'card 2: expected "TWO", got "TOO"',
  );
});
