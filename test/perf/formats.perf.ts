// `chadbox convert` against its peers, each as a whole process.
import { spawnSync } from 'node:child_process';
import {
  appendFileSync,
  closeSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { BUDGETS, median, report } from './measure.js';

const CHADBOX = join(import.meta.dirname, '../../dist/chadbox.js');
const ROUNDS = 5;
/** Each large input is a listing over and over, up to this size. */
const LARGE_BYTES = 26.5e6;
const ON_ONE_CORE = ['taskset', '--cpu-list', '0'];
/** lpt2pdf insists on the extension. */
const OUT = 'out.pdf';
const SAY_PEAK =
  'data:text/javascript,import{readFileSync as r}from"fs";process.on("exit",()=>console.error(r("/proc/self/status","utf8")))';

const folder = mkdtempSync(join(tmpdir(), 'chadbox-perf-'));
const at = (name) => join(folder, name);
const onPath = (name) => process.env.PATH.split(delimiter).some((place) => existsSync(join(place, name)));

function listing() {
  const samples = process.env.CHADBOX_SAMPLES;
  if (samples) return readFileSync(join(samples, 'spice2g6-benchmark.out'));
  console.log('CHADBOX_SAMPLES is not set, so the input is a made-up table of the same size.\n');
  const row = (n) =>
    [1, 2, 3, 4, 5]
      .map((k) =>
        Math.sin(n * k)
          .toExponential(3)
          .padStart(13),
      )
      .join('');
  return Array.from({ length: 3950 }, (_, n) => (n % 58 === 0 ? '1TABLE OF SINES\n' : ` ${row(n)}\n`)).join(
    '',
  );
}

/** Each file in CHADBOX_ORIGINS by its name, or else the listings at hand. */
function origins(once) {
  const { CHADBOX_ORIGINS: own, CHADBOX_SAMPLES: samples } = process.env;
  if (!own && !samples) return [['a made-up table', once]];
  const names = own
    ? readdirSync(own)
    : ['spice2g6-benchmark.out', 'nastran-t04021b.out', 'sske.asa.lst', 'clcl.ff.lst'];
  return names.map((name) => [name, readFileSync(join(own || samples, name))]);
}

function writeLarge(name, once) {
  const large = Buffer.alloc(LARGE_BYTES, once);
  writeFileSync(at(name), large.subarray(0, large.lastIndexOf('\n') + 1));
}

/** lpt2pdf cannot read ASA, so it is given the same listing as text, and that conversion is not timed. */
function raceOverOrigins(listings) {
  const ratios = listings.flatMap(([name, once]) => {
    writeLarge('large', once);
    run([process.execPath, CHADBOX, 'convert', 'large', 'large.txt', '--to', 'text']);
    return againstLpt2pdf(name, convert('large', 'pdf'), ['lpt2pdf', '-tof', '0', 'large.txt', OUT]) ?? [];
  });
  if (ratios.length === 0) return;
  const worst = (key) => Math.max(...ratios.map((each) => each[key]));
  report('the worst of those', worst('allCores'), 'x', { atMost: 0.5 });
  report('the worst of those on one core', worst('oneCore'), 'x');
}

/** CHADBOX_LISTINGS, a folder with no folders in it; or else the first 60 to 3,630 lines of the listings at hand. */
function folderOfListings(once) {
  if (process.env.CHADBOX_LISTINGS) return resolve(process.env.CHADBOX_LISTINGS);
  console.log('CHADBOX_LISTINGS is not set, so the folder holds 120 pieces of a few listings.');
  const samples = process.env.CHADBOX_SAMPLES;
  const others = samples ? ['nastran-d01011a.out', 'nastran-t04021b.out', 'sske.asa.lst'] : [];
  const listings = [once, ...others.map((name) => readFileSync(join(samples, name)))];
  mkdirSync(at('listings'));
  for (let piece = 0; piece < 120; piece++) {
    const lines = String(listings[piece % listings.length]).split(/^/m);
    writeFileSync(at(`listings/${piece}.asa`), lines.slice(0, 60 + 30 * piece).join(''));
  }
  return at('listings');
}

/** One run of chadbox against a shell loop over lpt2pdf, which would join its inputs into one PDF. */
function raceOverFolder(listings) {
  const intoFolder = (to, out) => [
    process.execPath,
    CHADBOX,
    'convert',
    listings,
    '--out-dir',
    out,
    '--to',
    to,
  ];
  run(intoFolder('text', 'texts'));
  const names = readdirSync(at('texts'));
  const megabytes = names.reduce((sum, name) => sum + statSync(at(`texts/${name}`)).size, 0) / 1e6;
  const loop = `mkdir ${OUT} && cd texts && for f in *; do lpt2pdf -tof 0 "$f" "../${OUT}/$f.pdf" || exit; done`;
  const what = `${names.length} listings, ${megabytes.toFixed(0)} MB, to PDF`;
  againstLpt2pdf(what, intoFolder('pdf', OUT), ['sh', '-c', loop], { atMost: 0.7 });
}

function peakMegabytes(input) {
  const [, peak] = /VmHWM:\s+(\d+)/.exec(run(convert(input, 'pdf', '--import', SAY_PEAK)).stderr);
  return (peak * 1024) / 1e6;
}

/** Settings such as NODE_EXTRA_CA_CERTS would be timed too, so every program gets the same bare environment. */
function run([program, ...args], expectedStatus = 0) {
  rmSync(at(OUT), { force: true, recursive: true });
  const stdout = openSync(at('stdout'), 'w');
  const start = performance.now();
  const { status, stderr } = spawnSync(program, args, {
    cwd: folder,
    env: { PATH: process.env.PATH, LANG: 'C.UTF-8' },
    stdio: ['ignore', stdout, 'pipe'],
  });
  const seconds = (performance.now() - start) / 1000;
  closeSync(stdout);
  if (status !== expectedStatus) throw new Error(`${program} exited with ${status}: ${stderr}`);
  return { seconds, stderr: String(stderr) };
}

/** The median seconds of each command. They take turns, so a change in the machine's load falls on all alike. */
function race(commands, rounds = ROUNDS) {
  const times = Array.from({ length: rounds }, () => commands.map((command) => run(command).seconds));
  return commands.map((_, index) => median(times.map((round) => round[index])));
}

const convert = (input, to, ...nodeFlags) => [
  process.execPath,
  ...nodeFlags,
  CHADBOX,
  'convert',
  input,
  OUT,
  '--to',
  to,
];

function reportRatio(what, mine, peer, theirs, target) {
  const times = `${mine.toFixed(3)} s against ${peer}'s ${theirs.toFixed(3)} s`;
  report(`${what}: ${times}`, mine / theirs, 'x', target);
  return mine / theirs;
}

function against(what, ours, peer, command, rounds = ROUNDS) {
  if (!onPath(peer)) return console.log(`${what}: ${peer} is absent`);
  const [mine, theirs] = race([ours, command], rounds);
  reportRatio(what, mine, peer, theirs);
}

/** lpt2pdf has one thread, so its one time serves for both ratios. */
function againstLpt2pdf(what, ours, command, target) {
  const absent = ['lpt2pdf', 'taskset'].find((program) => !onPath(program));
  if (absent) return console.log(`${what}: ${absent} is absent`);
  const [mine, confined, theirs] = race([ours, [...ON_ONE_CORE, ...ours], command]);
  return {
    allCores: reportRatio(what, mine, 'lpt2pdf', theirs, target),
    oneCore: reportRatio('  on one core', confined, 'lpt2pdf', theirs),
  };
}

function refusal(what, file) {
  report(`refusing ${what}`, run(convert(file, 'pdf'), 1).seconds, 's', { atMost: 2 });
}

try {
  const once = listing();
  report('each large input', LARGE_BYTES / 1e6, 'MB');
  raceOverOrigins(origins(once));
  raceOverFolder(folderOfListings(once));

  writeLarge('100.asa', once);
  for (let copy = 0; copy < 10; copy++) appendFileSync(at('1000.asa'), readFileSync(at('100.asa')));
  writeFileSync(
    at('config.yaml'),
    'hercules_address: "127.0.0.1:1403"\nmode: local\noutput_directory: out.pdf\n',
  );
  const toPdf = convert('100.asa', 'pdf');
  against('ASA to PDF', toPdf, 'virtual1403', ['virtual1403', '-asa', '-printfile', '100.asa'], 3);
  report('peak memory', peakMegabytes('100.asa'), 'MB', { atMost: BUDGETS.work });
  report('size of the PDF', statSync(at(OUT)).size / 1e6, 'MB', { atMost: 10 });

  const [small, large] = race([toPdf, convert('1000.asa', 'pdf')], 1);
  report(`ten times the input: ${large.toFixed(2)} s against ${small.toFixed(2)} s`, large / small, 'x', {
    atMost: 11,
  });
  report('peak memory at ten times the input', peakMegabytes('1000.asa'), 'MB', { atMost: BUDGETS.work });

  writeFileSync(at('small.asa'), String(once).split(/^/m).slice(0, 100).join(''));
  run([process.execPath, CHADBOX, 'convert', 'small.asa', 'small.txt']);
  against('100 lines to PDF', convert('small.asa', 'pdf'), 'lpt2pdf', [
    'lpt2pdf',
    '-tof',
    '0',
    'small.txt',
    OUT,
  ]);

  report('ASA to text', race([convert('100.asa', 'text')])[0], 's');

  rmSync(at('1000.asa'));
  for (let part = 0; part < 100; part++) appendFileSync(at('line'), Buffer.alloc(1e7, 'X'));
  refusal('a line of 1 GB', 'line');
  writeFileSync(at('nested'), Buffer.from(`3980${'2480'.repeat(1e6)}`, 'hex'));
  refusal('BER nested a million deep', 'nested');
} finally {
  rmSync(folder, { recursive: true, force: true });
}
