import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Api } from '../../src/operator/api/api.js';
import { jobCalls } from '../../src/operator/calls/jobs.js';
import { outputCalls } from '../../src/operator/calls/outputs.js';
import { commandCalls } from '../../src/operator/commands/standard.js';
import { isKept } from '../../src/spool/outputs.js';
import { deckOf } from '../support/cards.js';
import { openSpool, pinnedOf, TICKET, toDevice } from '../support/spool.js';

const CARDS = ['A', 'B', 'C'];
const PUNCHES = ['one', 'two'];
const OUTPUT = { job: 1, name: 'punch' };
const COMMANDS = [
  'hold 1',
  'release 1',
  'rerun 1',
  'accept 1',
  'repunch 1',
  'reroute 1 one',
  'reroute 1 two',
];
const RARE_COMMANDS = ['cancel 1', 'purge 1', 'reprint 1 punch'];
const REFUSALS = /no job 1|not in doubt|card in doubt|has no output|and is gone/;

/** One job, a host and two punches, moved a step at a time. It counts what happens in the room, not in the spool. */
class Room {
  spool = openSpool();
  runs = 0;
  runsAllowed = 1;
  /** How often each card has been punched, and how often the operator has asked for it. */
  punched = CARDS.map(() => 0);
  asked = CARDS.map(() => 1);
  running = false;
  /** The punch at work: its delivery, its next card, and whether that card is in the machine. */
  punch;

  async submit() {
    const deck = await this.spool.documents.store('cards', [deckOf('JOB')]);
    this.spool.jobs.submit({ ...TICKET, routing: { byMedium: { cards: toDevice('one') } } }, 'host', deck);
  }

  async stepHost() {
    const { jobs, documents } = this.spool;
    if (this.running) {
      const document = await documents.store('cards', [deckOf(...CARDS)]);
      jobs.end(1, { state: 'done', outputs: [{ name: 'punch', document }] });
      this.running = false;
    } else if (jobs.nextFor('host')) {
      jobs.start(1);
      this.running = true;
      this.runs++;
    }
  }

  stepPunch() {
    const { punch } = this;
    if (!punch) {
      const delivery = PUNCHES.map((name) => this.spool.outputs.claim(`device:${name}`)).find(Boolean);
      this.punch = delivery && { delivery, card: delivery.output.finished, loaded: false };
    } else if (punch.loaded) {
      this.punched[punch.card++]++;
      punch.loaded = false;
      punch.delivery.checkpoint({ finished: punch.card });
    } else if (punch.delivery.signal.aborted) {
      this.jam();
    } else if (punch.card === CARDS.length) {
      punch.delivery.settle({ kind: 'sent' });
      this.punch = undefined;
    } else {
      punch.delivery.checkpoint({ begun: punch.card + 1 });
      punch.loaded = true;
    }
  }

  jam() {
    this.cutOffPunch()?.settle({ kind: 'interrupted', reason: 'jam' });
  }

  crash() {
    this.cutOffPunch();
    this.running = false;
    this.spool.close();
    this.spool = openSpool(this.spool.folder);
    if (this.spool.jobs.find(1)?.state === 'running') this.spool.jobs.doubt(1, 'crash');
  }

  /** The worst case: the card in the machine comes out punched, and nobody hears of it. */
  cutOffPunch() {
    const { punch } = this;
    if (punch?.loaded) this.punched[punch.card]++;
    this.punch = undefined;
    return punch?.delivery;
  }

  async runCommand(command) {
    const before = this.spool.outputs.find(OUTPUT);
    const operator = { spool: this.spool, dispatcher: { device: () => ({ kind: 'punch' }) } };
    const api = new Api(this.spool, () => [commandCalls(api), jobCalls(operator), outputCalls(operator)]);
    try {
      await api.call({ call: 'op', words: command.split(' ') }, { caller: { role: 'operator' } });
    } catch (error) {
      expect(error.message).toMatch(REFUSALS);
      return;
    }
    const [verb] = command.split(' ');
    if (verb === 'rerun') this.runsAllowed++;
    if (verb === 'repunch') this.asked[before.finished]++;
    if (verb === 'reprint' || (verb === 'reroute' && before?.state === 'saved'))
      this.asked = this.asked.map((times) => times + 1);
  }

  check() {
    expect(this.runs).toBeLessThanOrEqual(this.runsAllowed);
    expect(this.punched.filter((times, card) => times > this.asked[card])).toEqual([]);
    const doubts = [this.spool.jobs.find(1), this.spool.outputs.find(OUTPUT)];
    expect(pinnedOf(this.spool)).toHaveLength(doubts.filter((each) => each?.state === 'in-doubt').length);
  }

  /** Lets the machines work, and answers whatever is pinned as it asks. */
  async finish() {
    await this.runCommand('release 1');
    for (let step = 0; step < 20; step++) {
      const [, answer] = /give "([^"]+)"/.exec(pinnedOf(this.spool).join()) ?? [];
      if (answer) await this.runCommand(answer);
      await this.stepHost();
      this.stepPunch();
    }
  }
}

const step = fc.oneof(
  { weight: 24, arbitrary: fc.constant('stepPunch') },
  { weight: 6, arbitrary: fc.constant('stepHost') },
  { weight: 7, arbitrary: fc.constantFrom('jam', 'crash') },
  { weight: 14, arbitrary: fc.constantFrom(...COMMANDS) },
  { weight: 1, arbitrary: fc.constantFrom(...RARE_COMMANDS) },
);

test('whatever the operator does and whenever the power fails, nothing is repeated unasked, lost or stuck', () =>
  fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 60, size: 'max' }), async (steps) => {
      const room = new Room();
      await room.submit();
      for (const each of steps) {
        await (each.includes(' ') ? room.runCommand(each) : room[each]());
        room.check();
      }
      await room.finish();
      room.check();

      const { jobs, outputs, folder } = room.spool;
      const job = jobs.find(1);
      if (job && job.state !== 'cancelled') {
        expect([job.state, outputs.get(OUTPUT).state]).toEqual(['done', 'saved']);
        expect(room.punched).not.toContain(0);
      }
      const owned = [
        job?.deck,
        ...outputs
          .of(1)
          .filter(isKept)
          .map(({ document }) => document),
      ];
      expect(readdirSync(join(folder, 'documents')).sort()).toEqual(
        owned.flatMap((each) => each?.id ?? []).sort(),
      );
      expect(existsSync(join(folder, 'lost'))).toBe(false);
      room.spool.close();
    }),
    { numRuns: 100 },
  ));
