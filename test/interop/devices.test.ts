import { execFileSync, spawn } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { cardOf } from '../../src/media/code.js';
import { bareWire, batches, LABEL, never, pageOf, reading, rig, tally } from '../devices/rig.js';
import { scratch } from '../support/scratch.js';

const ARDUINO = '/usr/share/arduino/hardware/arduino/avr';
const SKETCH = join(import.meta.dirname, '../../firmware-sims/holes-reader/holes-reader.ino');

function buildUno(cwd) {
  const core = (...files) => files.map((file) => `${ARDUINO}/cores/arduino/${file}`);
  const flags = [
    '-mmcu=atmega328p',
    '-DF_CPU=16000000L',
    '-Os',
    '-ffunction-sections',
    `-I${core('')}`,
    `-I${ARDUINO}/variants/standard`,
  ];
  const parts = ['wiring', 'wiring_digital', 'hooks', 'WInterrupts'];
  execFileSync('avr-gcc', [...flags, '-c', ...core(...parts.map((part) => `${part}.c`))], { cwd });
  const sources = [
    ...core('main.cpp', 'HardwareSerial.cpp', 'HardwareSerial0.cpp', 'Print.cpp', 'abi.cpp'),
    ...parts.map((part) => `${part}.o`),
  ];
  const sketch = ['-include', 'Arduino.h', '-x', 'c++', SKETCH];
  execFileSync(
    'avr-g++',
    [
      ...flags,
      '-std=gnu++11',
      '-fno-exceptions',
      '-Wl,--gc-sections',
      ...sources,
      ...sketch,
      '-o',
      'sketch.elf',
    ],
    { cwd },
  );
  execFileSync(
    'gcc',
    [
      join(import.meta.dirname, 'uno-with-reader.c'),
      '-I/usr/include/simavr',
      '-lsimavr',
      '-lelf',
      '-o',
      'uno',
    ],
    { cwd },
  );
}

test("the holes reader's sketch, under simavr, gives the driver every hole, a jam and the end of the deck", async () => {
  const cwd = scratch();
  buildUno(cwd);
  const deck = [
    cardOf('HELLO, WORLD'),
    new Uint16Array(80).map((_, at) => (at * 977) & 0xfff),
    new Uint16Array(80).fill(0xfff),
  ];
  const digits = deck.map((card) =>
    Array.from(card, (holes) => holes.toString(16).padStart(3, '0')).join(''),
  );
  const uno = spawn('./uno', ['sketch.elf', '2', ...digits], { cwd, stdio: ['pipe', 'pipe', 'inherit'] });
  onTestFinished(() => void uno.kill());
  const wire = await bareWire((text) => uno.stdin.write(text, 'latin1'));
  uno.stdout.on('data', (bytes) => wire.cable.send(bytes));
  const { connect, panel } = await rig({ profile: 'holes-reader', link: wire.link, checksum: true });
  const faults = [];
  panel.fault = ({ message }) => faults.push(message);
  const { cards, flaws, log } = reading(await connect());
  await expect.poll(() => log, { timeout: 60_000 }).toContain('<end-of-file>');
  expect(cards).toEqual(deck);
  expect(flaws).toEqual([]);
  expect(faults).toEqual([expect.stringContaining('read check')]);
});

/** The five-bit characters as the tones of radio teletype: a start pulse, five pulses, and a stop of one and a half. */
function tonesOf(codes) {
  const [rate, mark, space] = [8000, 1585, 1415];
  const halves = codes.flatMap((code) => [
    0,
    0,
    ...[0, 1, 2, 3, 4].flatMap((bit) => [(code >> bit) & 1, (code >> bit) & 1]),
    1,
    1,
    1,
  ]);
  const line = [...Array(60).fill(1), ...halves, ...Array(60).fill(1)];
  const samples = new Int16Array(Math.floor((line.length * rate) / 90.9));
  for (let at = 0, phase = 0; at < samples.length; at++) {
    phase += (2 * Math.PI * (line[Math.floor((at * 90.9) / rate)] ? mark : space)) / rate;
    samples[at] = 20_000 * Math.sin(phase);
  }
  // Sun's format, which is big-endian: its offset, no length, 16-bit samples, the rate and one channel.
  const header = Buffer.from(Uint32Array.of(0x2e736e64, 24, 0xffffffff, 3, rate, 1).buffer).swap32();
  return Buffer.concat([header, Buffer.from(samples.buffer).swap16()]);
}

test('minimodem reads our Baudot', async () => {
  const lines = [
    'The quick brown fox jumps over the lazy dog',
    '0123456789 1 2 3 A 4',
    '-$\',!:(")#?&./; X=Y+1',
  ];
  const wire = await bareWire();
  const { connect } = await rig({ profile: 'teletype-15', link: wire.link, baud: 9600, lines: 6 });
  await (await connect()).print(LABEL, batches([pageOf(lines)]), tally(), never);
  const file = join(scratch(), 'tones.au');
  writeFileSync(file, tonesOf([...Buffer.from(wire.heard, 'latin1')]));
  const decoded = execFileSync('minimodem', ['--rx', '--quiet', '--file', file, 'rtty'], {
    encoding: 'latin1',
  });
  expect(decoded.trim().split('\r\r\n')).toEqual([
    lines[0].toUpperCase(),
    lines[1],
    '-$\',!:(")#?&./; X:Y&1',
  ]);
});

test('SIMH runs a PDP-11 tape that went through the emulated punch and reader', async () => {
  const block = (address, words) => {
    const bytes = [...Buffer.from(Uint16Array.of(1, 6 + 2 * words.length, address, ...words).buffer)];
    return [...bytes, -bytes.reduce((sum, byte) => sum + byte) & 255];
  };
  // MOV #11423, R0 and HALT. The two bytes of that number are XOFF.
  const tape = Buffer.from([
    ...Array(20).fill(0),
    ...block(0o1000, [0o012700, 0x1313, 0]),
    ...block(0o1000, []),
    0,
    0,
  ]);
  const punch = await rig({ profile: 'tape-punch', speed: 10 });
  await (await punch.connect()).punch(tape, () => {}, never);
  await expect.poll(() => punch.sim.rows.length).toBe(tape.length);
  const reader = await rig({ profile: 'tape-reader', speed: 10 });
  await reader.connect();
  const loan = reader.device.tape.lend(() => {});
  reader.sim.loadTape(punch.sim.tearOff());
  const cwd = scratch();
  writeFileSync(join(cwd, 'tape.lda'), (await loan.next(never)).rows);
  writeFileSync(join(cwd, 'run.ini'), 'load tape.lda\ngo\nexamine r0\nquit\n');
  expect(readFileSync(join(cwd, 'tape.lda'))).toEqual(tape);
  expect(execFileSync('pdp11', ['run.ini'], { cwd, encoding: 'utf8', timeout: 30_000 })).toMatch(
    /R0:\s+011423/,
  );
});
