import { expect } from 'vitest';
import { Users } from '../../../src/spool/users.js';
import { rjeSite } from './rig.js';

/** Capitals, digits, blank and dollar in EBCDIC, worked out apart from src/media. */
export function ebcdic(lines, width) {
  const rows = {
    0xc1: 'ABCDEFGHI',
    0xd1: 'JKLMNOPQR',
    0xe2: 'STUVWXYZ',
    0xf0: '0123456789',
    0x40: ' ',
    0x5b: '$',
  };
  const byteOf = (character) => {
    const [first, row] = Object.entries(rows).find(([, letters]) => letters.includes(character));
    return Number(first) + row.indexOf(character);
  };
  return Buffer.from(Array.from(lines.map((line) => line.padEnd(width)).join(''), byteOf));
}

export const JOB_INPUT = ebcdic(['$JOB ROUND', '$LIST', '$PUNCH', 'FIRST CARD', 'SECOND CARD'], 80);

/** HOSTA, where the user sits, is 127.0.0.1 and HOSTB is 127.0.0.2. Each has an FTP `port`, and can `read` a file. */
export async function thirdScenario(hostA, hostB) {
  const rig = await rjeSite(
    `[sites.HOSTA]
     address = "127.0.0.1"
     ftp_port = ${hostA.port}
     [sites.HOSTB]
     address = "127.0.0.2"
     ftp_port = ${hostB.port}`,
    { roundabout: 'aaabbbc' },
  );
  rig.spool.transaction(() => {
    for (let id = 1; id < 123; id++)
      rig.spool.jobs.addOutputOnly({ name: 'X', owner: 'x', origin: 'test', routing: {} }, []);
  });
  const converse = async (...exchanges) => {
    const user = await rig.dial();
    for (const [line, code] of exchanges) expect([line, await user.code(line)]).toEqual([line, code]);
    return user;
  };

  const user = await converse(
    ['USER=roundabout', 330],
    ['PASS=aaabbbc', 230],
    ['OUTUSER=roundabl', 200],
    ['OUT=:E/.sysprinter', 200],
    ['OUT puncher = (s)HOSTB:NE/my.savepunch', 200],
    ['INUSER=rounder', 200],
    ['INPASS=x.x.x', 200],
    ['INPUT=HOSTB:E/my.jobinput', 240],
  );
  expect(await user.hear(260)).toMatch(/^260 Job 123 /);
  user.socket.write('BYE\r\n');
  await user.hear(231);
  await expect.poll(() => [rig.state(123), rig.state(123, 'punch')]).toEqual(['delivered', 'saved']);
  expect(hostA.read('.sysprinter')).toEqual(ebcdic(['1FIRST CARD', ' SECOND CARD'], 133));
  expect(hostB.read('my.savepunch')).toEqual(ebcdic(['FIRST CARD', 'SECOND CARD'], 80));

  // The RFC's user comes back with a password that is one letter longer.
  await Users.of(rig.spool).setPassword('roundabout', 'aaabbbcc');
  return async (deletion, code) => {
    await converse(['USER=roundabout', 330], ['PASS=aaabbbcc', 230], [deletion, code]);
    expect(rig.state(123, 'punch')).toBe('discarded');
  };
}
