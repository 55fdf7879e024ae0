import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { report } from '../perf/measure.js';
import { CALLERS, linesOf } from './callers.js';
import { Operator } from './operator.js';
import { PASSWORD, until, USER } from './room.js';

/** Each way in keeps this much work unfinished, so that everything is busy and the run still ends. */
const BACKLOG = 2;
export const NONE = { atMost: 0 };

export const deckOf = (name, lines, last = '$EOJ') => [`$JOB ${name}`, ...lines, last];

export const WAYS_IN = {
  ...CALLERS,
  async web({ ports }, name, lines) {
    const answer = await fetch(`http://127.0.0.1:${ports.web}/api/jobs?host=tally&from=text&name=${name}`, {
      method: 'POST',
      headers: { authorization: `Basic ${btoa(`${USER}:${PASSWORD}`)}` },
      body: lines.join('\n'),
    });
    const text = await answer.text();
    if (answer.status !== 201) throw new Error(`refused: ${answer.status} ${text}`);
  },
  reader: ({ reader }, name, lines) => reader.load(deckOf(name, lines)),
  folder({ folder }, name, lines) {
    writeFileSync(join(folder, 'next'), deckOf(name, lines).join('\n'));
    renameSync(join(folder, 'next'), join(folder, 'drop', name));
  },
};

const repeats = (items) => items.length - new Set(items).size;

/** Users at every way in, and an operator. Afterwards it checks what came out against what was acknowledged. */
export class Traffic {
  acknowledged = [];
  private serials = {};
  private feeders = [];
  private feeding = false;
  private attending = false;
  private attendance;

  constructor(room, waysIn = WAYS_IN, lines = 25) {
    Object.assign(this, { room, waysIn, lines });
    this.ways = Object.keys(waysIn).filter((way) => way !== 'web' || room.hasWeb);
    this.operator = new Operator(room, deckOf('', linesOf('', lines)).length);
  }

  startOperator() {
    this.attending = true;
    this.attendance = (async () => {
      for (; this.attending; await sleep(150)) await this.operator.attend().catch(() => {});
    })();
  }

  startUsers() {
    this.feeding = true;
    this.feeders = this.ways.map(async (way) => {
      let unfinished = [];
      for (; this.feeding; await sleep(40)) {
        unfinished = unfinished.filter((work) => !this.isOut(work));
        if (unfinished.length >= BACKLOG) continue;
        // Work that was not acknowledged may be done or not.
        await this.send(this.newWork(way)).then(
          (work) => unfinished.push(work),
          () => {},
        );
      }
    });
  }

  /** However slow the machine, each way in then has work at stake. */
  untilEachIsAcknowledged() {
    const isIn = (way) => this.acknowledged.some((work) => work.way === way);
    return until('every way in has had work acknowledged', () => this.ways.every(isIn));
  }

  stopUsers() {
    this.feeding = false;
    return Promise.all(this.feeders);
  }

  newWork(way) {
    const name = `${way.toUpperCase()}${(this.serials[way] = (this.serials[way] ?? 0) + 1)}`;
    return { way, name, lines: linesOf(name, way === 'punch' ? Math.min(4, this.lines) : this.lines) };
  }

  async send(work) {
    await this.waysIn[work.way](this.room, work.name, work.lines);
    this.acknowledged.push(work);
    return work;
  }

  isOut({ way, lines }) {
    const { punch, printed } = this.room;
    return way === 'punch' ? punch.cards.slice(-100).includes(lines.at(-1)) : printed.has(lines.at(-1));
  }

  /** Waits for the work to come out, and reports on it. */
  async audit() {
    const { room, operator, acknowledged } = this;
    room.forgetFiles();
    const missing = () => {
      const [punched, printed] = [new Set(room.punch.cards), room.readPaper()];
      return acknowledged.flatMap(({ way, lines }) =>
        lines.filter((line) => !(way === 'punch' ? punched : printed).has(line)),
      );
    };
    const isOver = async () =>
      missing().length === 0 && (await room.op('jobs')).every(({ state }) => state === 'done');
    await until('all work is out', isOver).catch((error) =>
      console.error(error.message, missing().slice(0, 9)),
    );
    this.attending = false;
    await this.attendance;

    const jobs = await room.op('jobs', 100_000);
    const runs = room.runs.filter((line) => line.endsWith(' LINE 1'));
    const overrun = [...new Set(runs)].filter(
      (line) =>
        runs.filter((run) => run === line).length > 1 + (operator.reruns.get(line.split(' ')[0]) ?? 0),
    );
    const names = jobs.filter(({ origin }) => origin !== 'mailbox').map(({ name }) => name);
    const misread = jobs.filter(({ origin, cards }) => origin === 'rdr' && cards !== operator.deckCards);
    const alarms = (await room.op('log', 100_000)).filter(
      ({ source, kind }) => source === 'spool' && kind === 'error',
    );
    for (const way of this.ways)
      report(`acknowledged: ${way}`, acknowledged.filter((work) => work.way === way).length, '', {
        atLeast: 1,
      });
    report("the operator's words: accept, repunch, rerun, start, end", operator.words);
    report('lines or cards missing', missing().length, '', NONE);
    report('jobs unfinished', jobs.filter(({ state }) => state !== 'done').length, '', NONE);
    report('jobs spooled twice', repeats(names), '', NONE);
    report('decks read with a card too many or too few', misread.length, '', NONE);
    report('cards punched twice', repeats(room.punch.cards), '', NONE);
    report('jobs run again unasked', overrun.length, '', NONE);
    report('false alarms about the spool', alarms.length, '', NONE);
  }
}
