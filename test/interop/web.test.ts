// The page in Debian's Chromium, and the API with curl. CHADBOX_SCREENSHOTS names a folder for a picture of each view.
import { execFile, execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import axe from 'axe-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { NEW_PAGE } from '../../src/media/print-line.js';
import { FILE_DEVICES, listJob, PASSWORD, webRoom } from '../doors/web/rig.js';
import { pictureOf } from '../media/scan/draw-card.js';
import { launchChromium } from '../support/chromium.js';
import { scratch } from '../support/scratch.js';
import { TICKET } from '../support/spool.js';

const SIZES = {
  laptop: { viewport: { width: 1366, height: 800 } },
  phone: { viewport: { width: 390, height: 844 }, isMobile: true, hasTouch: true },
};
const MACHINES = `
[devices.lp1]
profile = "generic-printer"
link = "emulated"
speed = 10
[devices.pun]
profile = "text-punch"
link = "emulated"
speed = 50
`;
const MARKUP = '<IMG SRC=X ONERROR=ALERT(1)>';

let browser;
beforeAll(async () => (browser = await launchChromium()));
afterAll(() => browser?.close());

/** A tab that fails its test on any error in the console, and on any request to another site. */
async function visit(address, size = 'laptop') {
  const context = await browser.newContext(SIZES[size]);
  const page = await context.newPage();
  const problems = [];
  page.setDefaultTimeout(120_000);
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(error.message));
  page.on(
    'request',
    (request) => !request.url().includes(new URL(address).origin) && problems.push(request.url()),
  );
  onTestFinished(() => context.close());
  await page.goto(address);
  const tab = {
    page,
    press: (name) => page.getByRole('button', { name, exact: true }).click(),
    follow: (name) => page.getByRole('link', { name, exact: true }).first().click(),
    shows: (text, within = 'main') => page.locator(within).getByText(text).first().waitFor(),
    async logOn(user) {
      await page.getByLabel('User').fill(user);
      await page.getByLabel('Password').fill(PASSWORD);
      await tab.press('Log on');
      await page.getByRole('link', { name: 'Room' }).waitFor();
    },
    async drop(files) {
      const dataTransfer = await page.evaluateHandle(
        (all) => {
          const transfer = new DataTransfer();
          for (const [name, bytes] of all)
            transfer.items.add(new File([Uint8Array.from(atob(bytes), (byte) => byte.charCodeAt(0))], name));
          return transfer;
        },
        Object.entries(files).map(([name, content]) => [name, Buffer.from(content).toString('base64')]),
      );
      await page.dispatchEvent('main', 'drop', { dataTransfer });
    },
    async download(name) {
      const [download] = await Promise.all([
        page.waitForEvent('download'),
        page.getByRole('button', { name }).click(),
      ]);
      return { name: download.suggestedFilename(), path: await download.path() };
    },
    /** The view is open to all, fits the screen, and has raised no error. */
    async inspect(view) {
      const folder = process.env.CHADBOX_SCREENSHOTS;
      if (folder) await page.screenshot({ path: join(folder, `${size}-${view}.png`) });
      if (!(await page.evaluate('Boolean(window.axe)'))) await page.evaluate(axe.source);
      const { violations } = await page.evaluate('axe.run()');
      const faults = violations.flatMap(({ id, nodes }) =>
        nodes.map(({ html }) => `${view}: ${id}: ${html}`),
      );
      expect([...faults, ...problems]).toEqual([]);
      expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(SIZES[size].viewport.width);
    },
  };
  return tab;
}

test.each(Object.keys(SIZES))(
  'on a %s: log on, drop, watch, search, download, acknowledge, souvenir',
  async (size) => {
    const room = await webRoom({ devices: MACHINES });
    await room.run('al', listJob('OTHER', 'NOTHING MUCH'));
    await room.op('stop', 'lp1');
    const tab = await visit(room.url(), size);
    const { page } = tab;
    await tab.shows('Log on to the machine room');
    await tab.inspect('log-on');
    await tab.logOn('boss');

    await tab.drop({ 'pay.deck': `NET OP ${MARKUP}\n${listJob('PAYROLL', 'ABEND S0C7', MARKUP)}` });
    await tab.shows('pay.deck');
    await tab.inspect('submit');
    await tab.press('Run it');
    await tab.shows('waiting for lp1, which is stopped');
    await tab.follow('Room');
    await tab.press('Start: lp1');
    await tab.shows('ABEND S0C7', '.printer');
    await page.getByRole('row', { name: /PAYROLL.*done/ }).waitFor();
    await tab.shows(MARKUP, '.pinned');
    await tab.inspect('room');
    await tab.press('Acknowledge');
    await page.locator('.pinned').waitFor({ state: 'detached' });
    expect(room.spool.messages.pinned(9)).toEqual([]);

    await tab.follow('Jobs');
    await page.getByRole('link', { name: 'OTHER' }).waitFor();
    await page.getByLabel('Search the listings').fill('s0c7');
    await tab.shows(/^1 job$/);
    await tab.inspect('jobs');
    await tab.follow('PAYROLL');
    await tab.shows('S0C7', '.listing .current mark');
    await tab.shows(MARKUP, '.listing');
    await tab.inspect('listing');
    const pdf = await tab.download('Download PDF');
    expect([pdf.name, execFileSync('pdftotext', [pdf.path, '-'], { encoding: 'utf8' })]).toEqual([
      '2-PAYROLL-print.pdf',
      expect.stringContaining('ABEND S0C7'),
    ]);
    await page.getByRole('button', { name: /^deck/ }).click();
    await tab.press('Next card');
    await page.getByRole('img', { name: 'A card that reads: $LIST' }).waitFor();
    await tab.inspect('deck');
    await tab.press('Purge');
    await tab.inspect('command');
    await tab.press('Go ahead');
    await tab.shows('This job has been purged.');

    await tab.follow('Souvenir');
    await page.getByLabel('Your name', { exact: true }).fill('Zoë');
    await tab.press('Make my souvenir');
    await tab.shows('for ZOE are on their way');
    await tab.inspect('souvenir');
    await expect
      .poll(async () => (await room.op('stacker', 'pun')).cards)
      .toEqual([expect.stringMatching(/^ZOE +\d/)]);
  },
);

test('a user types cards, downloads them, punches them, and pastes a job', async () => {
  const room = await webRoom({ devices: MACHINES });
  const tab = await visit(room.url());
  const { page } = tab;
  await tab.logOn('al');
  await tab.shows('idle');
  expect(await page.locator('main button').count()).toBe(0);
  await tab.follow('Keypunch');
  await page.locator('input:focus').pressSequentially('first\nà€.');
  await tab.shows('. is punched 12-3-8');
  expect((await page.locator('.card .holes').getAttribute('d')).match(/M/g)).toHaveLength(5);
  await page.reload();
  await page.getByRole('button', { name: 'Punch 2 cards' }).waitFor();
  await tab.inspect('keypunch');
  await page.getByLabel('Other formats').click();
  expect(readFileSync((await tab.download(/^cards/)).path, 'utf8')).toBe('FIRST\nA.\n');
  await page.getByLabel('Type on the card').evaluate((input) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text', '\nthird');
    input.setSelectionRange(2, 2);
    input.dispatchEvent(new ClipboardEvent('paste', { clipboardData }));
  });
  await tab.press('Punch 3 cards');
  await tab.shows('done on pun');
  expect((await room.op('stacker', 'pun')).cards).toEqual(['FIRST', 'A.', 'THIRD']);

  await tab.follow('Submit');
  await page.getByLabel('Or paste JCL').fill(listJob('PASTED', 'BY HAND'));
  await tab.press('Run it');
  await tab.shows('BY HAND', '.listing');
  await tab.inspect('job');
  await tab.press('Log off');
  await tab.shows('Log on to the machine room');
});

test('a listing of 10,000 pages is drawn a few sheets at a time, to its end, and can be searched', async () => {
  const room = await webRoom();
  const lines = Array.from({ length: 10_000 }, (_, at) => ({
    motion: NEW_PAGE,
    text: `TOP OF SHEET ${at + 1}.`.padEnd(60, '.'),
  }));
  room.spool.jobs.addOutputOnly(TICKET, [
    { name: 'print', document: await room.spool.documents.store('print', [lines]) },
  ]);
  const tab = await visit(`${await room.client.call({ call: 'web-address' })}#/jobs/1`);
  const { page } = tab;
  const inSight = (text) =>
    expect
      .poll(async () => {
        const [line, window] = await Promise.all([
          page.getByText(text).boundingBox(),
          page.locator('.listing').boundingBox(),
        ]);
        return line.y >= window.y && line.y < window.y + window.height;
      })
      .toBe(true);
  await tab.shows('of 10,000');
  await page.getByLabel(/^Page/).fill('10000');
  await page.keyboard.press('Enter');
  await inSight('SHEET 10000.');
  await page.getByLabel('Find in the listing').fill('sheet 4321.');
  await page.keyboard.press('Enter');
  await inSight('SHEET 4321.');
  expect(await page.locator('.sheet').count()).toBeLessThan(6);
  await tab.inspect('long-listing');
});

test.each(Object.keys(SIZES))(
  'on a %s: a photograph shows its proof, and a hole is corrected before release',
  async (size) => {
    const room = await webRoom();
    const tab = await visit(room.url(), size);
    const { page } = tab;
    await tab.logOn('al');
    await tab.follow('Submit');
    const buffer = await pictureOf(['THE QUICK BROWN FOX', 'JUMPS OVER THE LAZY DOG'], { doubtful: true });
    await page
      .getByLabel('Photograph a card')
      .setInputFiles({ name: 'image.png', mimeType: 'image/png', buffer });
    await tab.press('Run it');
    await tab.shows('Proof of 2 scanned cards');
    await page.getByRole('button', { name: /^Row \d+, in doubt/ }).waitFor();
    await page.evaluate(
      `Object.assign(new Image(), { src: document.querySelector('.proof image').href.baseVal }).decode()`,
    );
    await tab.inspect('proof');

    const card = page.getByRole('img', { name: /The picture of card 1/ });
    await card.click({ position: { x: (await card.boundingBox()).width * (0.251 / 7.375), y: 50 } });
    await tab.shows('0-3 is T');
    await tab.press('Row 3');
    await tab.shows('0 is 0');
    await tab.press('Row 2');
    await tab.shows('SHE QUICK BROWN FOX');
    await tab.press('This card is right');
    await tab.press('Release the deck');
    await tab.shows('SHE QUICK BROWN FOX', '.listing');
    await tab.inspect('released');
  },
);

test('the kiosk makes a souvenir with no log-on, and leads nowhere else', async () => {
  const room = await webRoom({ keys: '[web.kiosk]' });
  const tab = await visit(`${room.url()}/kiosk`);
  await tab.page.getByLabel('Your name', { exact: true }).fill('Grace Hopper');
  await tab.page.keyboard.press('Enter');
  await tab.shows('for GRACE HOPPER are on their way');
  await tab.inspect('kiosk');
  expect(await tab.page.getByRole('link').count()).toBe(0);
});

test('curl sends a deck and fetches its PDF over HTTPS', async () => {
  const folder = scratch();
  const run = async (program, ...args) => (await promisify(execFile)(program, args, { cwd: folder })).stdout;
  await run(
    'openssl',
    ...'req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=chadbox -addext subjectAltName=IP:127.0.0.1'.split(
      ' ',
    ),
  );
  const room = await webRoom({
    devices: FILE_DEVICES,
    folder,
    keys: 'certificate = "cert.pem"\nkey = "key.pem"',
  });
  const curl = (path, ...args) =>
    run(
      'curl',
      '-sS',
      '--fail',
      '--noproxy',
      '*',
      '--cacert',
      'cert.pem',
      '-u',
      `al:${PASSWORD}`,
      ...args,
      `${room.url().replace('http', 'https')}/api/${path}`,
    );
  const deck = room.write('one.deck', listJob('ONE', 'BY CURL'));
  expect(JSON.parse(await curl('jobs?host=local', '--data-binary', `@${deck}`))).toMatchObject([
    { id: 1, name: 'ONE' },
  ]);
  await curl('jobs/1/wait');
  await curl('jobs/1/outputs/print.pdf', '-OJ');
  expect(await run('pdftotext', '1-ONE-print.pdf', '-')).toContain('BY CURL');
});
