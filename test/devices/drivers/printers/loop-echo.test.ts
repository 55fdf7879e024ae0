import { expect, test } from 'vitest';
import { LoopEcho } from '../../../../devices/drivers/printers/loop-echo.js';

/** A loop on which this text has been sent, and will take a second to print. */
function sending(text) {
  const clock = { time: 1, now: () => clock.time };
  const loop = new LoopEcho(clock, 0x7f);
  loop.expect(Buffer.from(text));
  loop.busyFor(1000);
  return (time, heard) => {
    clock.time = time;
    return String(loop.keysIn(Buffer.from(heard, 'latin1'), time < 1000));
  };
}

test('keys count as soon as the whole echo is back, whatever its parity', () => {
  const hear = sending('AUSTRIA');
  expect([hear(500, '\xc1UST'), hear(1500, 'RIA'), hear(1501, 'ACK')]).toEqual(['', '', 'ACK']);
});

test.each([
  ['is added to the echo', 'AUXYSTR', 'IA\r'],
  ['garbles the echo', 'A??TR', 'IA\r'],
  ['meets the end of a late echo', 'AUS', 'XTRIA\r'],
])('when a key %s, nothing counts until the line has been quiet', (_, early, late) => {
  const hear = sending('AUSTRIA\r');
  const heard = [
    hear(500, early),
    hear(1100, late),
    hear(2900, 'B'),
    hear(4000, 'ACK\r'),
    hear(6001, 'LOG\r'),
  ];
  expect(heard).toEqual(['', '', '', '', 'LOG\r']);
});

test('an echo that a busy computer holds back for long is still an echo', () => {
  const hear = sending('AUSTRIA');
  expect([hear(500, 'AUST'), hear(9000, 'RIA'), hear(9001, 'ACK')]).toEqual(['', '', 'ACK']);
});

test('a line that gives no echo, or loses the end of one, still has its keys heard', () => {
  expect([sending('READY')(1100, 'ACK'), sending('READY')(4000, 'RELEASE')]).toEqual(['ACK', 'RELEASE']);
  const hear = sending('READY');
  expect([hear(500, 'READ'), hear(4000, 'ACK')]).toEqual(['', 'ACK']);
});
