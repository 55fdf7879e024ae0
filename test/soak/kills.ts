import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { interpret } from '../../firmware-sims/hollerith.js';
import { report } from '../perf/measure.js';
import { CALLERS, linesOf } from './callers.js';
import { until } from './room.js';

const LONGEST_LIFE_MS = 1500;
/** Each way in keeps this much work unfinished, so that everything is busy and the run still ends. */
const BACKLOG = 2;

const deckOf = (name, lines) => [`$JOB ${name}`, ...lines, '$EOJ'];

const DECK_CARDS = deckOf('', linesOf('')).length;

const WAYS_IN = {
  ...CALLERS,
  reader: ({ reader }, name, lines) => reader.load(deckOf(name, lines)),
  folder({ folder }, name, lines) {
    writeFileSync(join(folder, 'next'), deckOf(name, lines).join('\n'));
    renameSync(join(folder, 'next'), join(folder, 'drop', name));
  },
};

/** Does what the messages ask, going by what can be seen in the machines, and counts its words. */
class Operator {
  reruns = new Map();
  words = 0;

  constructor(room) {
    this.room = room;
  }

  async attend() {
    const { room } = this;
    const requests = (await room.op('log', 2000)).filter(({ pinned, kind }) => pinned && kind === 'action');
    for (const { job, text } of requests) {
      if (text.startsWith('reading was cut off'))
        await this.putBack(/card \d+, "(.*)", is the last/.exec(text)?.[1]);
      if (!job) continue;
      const { name, state, outputs } = await room.op('job', job);
      const doubted = outputs.find((output) => output.state === 'in-doubt');
      if (state === 'in-doubt') {
        this.reruns.set(name, (this.reruns.get(name) ?? 0) + 1);
        await this.say('rerun', job);
      } else if (doubted) {
        // A card that was under way is out of the punch by now.
        await sleep(200);
        const punched = room.punch.cards.filter((card) => card.startsWith(`${name} `)).length;
        await this.say(punched > doubted.finished ? 'accept' : 'repunch', job);
      }
    }
  }

  /** With no card named, the reader was between decks. */
  async putBack(lastStored = '$EOJ') {
    const { reader } = this.room;
    await sleep(100);
    const keep = reader.stacker.map(interpret).lastIndexOf(lastStored) + 1;
    while (reader.stacker.length > keep) reader.putBack();
    await this.say('start', 'rdr');
  }

  async say(...words) {
    await this.room.op(...words);
    this.words++;
  }
}

/** SIGKILL at random moments, while every door and device is busy. */
export async function kills(room, { short, random }) {
  const total = short ? 20 : 500;
  const operator = new Operator(room);
  const acknowledged = [];
  const isOut = ({ way, lines }) =>
    way === 'punch' ? room.punch.cards.slice(-100).includes(lines.at(-1)) : room.printed.has(lines.at(-1));
  let feeding = true;
  let attending = true;
  await room.furnish();

  const feeders = Object.entries(WAYS_IN).map(async ([way, send]) => {
    let unfinished = [];
    for (let serial = 1; feeding; await sleep(40)) {
      unfinished = unfinished.filter((work) => !isOut(work));
      if (unfinished.length >= BACKLOG) continue;
      const name = `${way.toUpperCase()}${serial++}`;
      const work = { way, name, lines: linesOf(name, way === 'punch' ? 4 : 25) };
      try {
        await send(room, name, work.lines);
        for (const list of [acknowledged, unfinished]) list.push(work);
      } catch {
        // Work that was not acknowledged may be done or not.
      }
    }
  });
  const attendance = (async () => {
    for (; attending; await sleep(150)) await operator.attend().catch(() => {});
  })();

  let crashes = 0;
  for (let kill = 0; kill < total; kill++) {
    const ready = room.serve();
    // One kill in ten falls in the start-up, and so in the recovery from the last.
    const [early, moment] = [random() < 0.1, random()];
    await (early ? sleep(moment * 400) : ready.then(() => sleep(moment * LONGEST_LIFE_MS)));
    if ((await room.appliance.kill()) !== 'SIGKILL') crashes++;
    room.readPaper();
  }
  feeding = false;
  await room.serve();
  await Promise.all(feeders);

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
  attending = false;
  await attendance;

  const none = { atMost: 0 };
  const repeats = (items) => items.length - new Set(items).size;
  const jobs = await room.op('jobs', 100_000);
  const runs = room.runs.filter((line) => line.endsWith(' LINE 1'));
  const overrun = [...new Set(runs)].filter(
    (line) => runs.filter((run) => run === line).length > 1 + (operator.reruns.get(line.split(' ')[0]) ?? 0),
  );
  report('kills', total);
  for (const way of Object.keys(WAYS_IN)) {
    report(`acknowledged: ${way}`, acknowledged.filter((work) => work.way === way).length, '', {
      atLeast: 1,
    });
  }
  report("the operator's words: accept, repunch, rerun, start", operator.words);
  report('ends other than our kill', crashes, '', none);
  report('lines or cards missing', missing().length, '', none);
  report('jobs unfinished', jobs.filter(({ state }) => state !== 'done').length, '', none);
  report(
    'jobs spooled twice',
    repeats(jobs.filter(({ origin }) => origin !== 'mailbox').map(({ name }) => name)),
    '',
    none,
  );
  report(
    'decks read with a card too many or too few',
    jobs.filter(({ origin, cards }) => origin === 'rdr' && cards !== DECK_CARDS).length,
    '',
    none,
  );
  report('cards punched twice', repeats(room.punch.cards), '', none);
  report('jobs run again unasked', overrun.length, '', none);
}
