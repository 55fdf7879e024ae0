// The Settings views in Debian's Chromium. CHADBOX_SCREENSHOTS names a folder for a picture of each.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import axe from 'axe-core';
import { expect, onTestFinished, test } from 'vitest';
import { PASSWORD } from '../doors/web/rig.js';
import { settingsRoom } from '../settings/rig.js';
import { launchChromium } from '../support/chromium.js';

const SIZES = { laptop: { width: 1366, height: 800 }, phone: { width: 390, height: 844 } };

async function listener() {
  const server = createServer((socket) =>
    socket
      .unref()
      .on('error', () => {})
      .resume(),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `127.0.0.1:${server.address().port}`;
}

test('an administrator adds a printer, cures its test page, and adds a host, a door and the kiosk', async () => {
  const room = await settingsRoom();
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: SIZES.laptop });
  page.setDefaultTimeout(Number(process.env.CHADBOX_PAGE_MS ?? 120_000));
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  const field = (label) => page.getByLabel(label, { exact: true });
  const press = (name) => page.getByRole('button', { name, exact: true }).click();
  const follow = (name) => page.getByRole('link', { name, exact: true }).click();
  const shows = (text) => page.getByText(text).first().waitFor();
  const inspect = async (view) => {
    for (const [size, viewport] of Object.entries(SIZES).reverse()) {
      await page.setViewportSize(viewport);
      const folder = process.env.CHADBOX_SCREENSHOTS;
      if (folder)
        await page.screenshot({ path: join(folder, `${size}-settings-${view}.png`), fullPage: true });
      expect(await page.evaluate('document.documentElement.scrollWidth'), view).toBe(viewport.width);
    }
    if (!(await page.evaluate('Boolean(window.axe)'))) await page.evaluate(axe.source);
    const { violations } = await page.evaluate('axe.run()');
    problems.push(
      ...violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${view}: ${id}: ${html}`)),
    );
  };

  await page.goto(room.url());
  await field('User').fill('root');
  await field('Password').fill(PASSWORD);
  await press('Log on');
  await follow('Settings');
  await follow('Add a device');
  await field('Model').selectOption('generic-printer');
  await field('Name').fill('lp1');
  await shows('null-modem');
  await field('Link').fill('serial:/etc/passwd');
  await field('Baud rate').fill('5');
  await press('Add the device');
  await shows('must be a serial port');
  await inspect('add-device');
  await field('Port').selectOption('emulated');
  await press('Add the device');
  await shows('must be at least 45');
  expect(await field('Baud rate').getAttribute('aria-invalid')).toBe('true');
  await expect.poll(() => page.locator('input:focus').inputValue()).toBe('5');
  expect(await page.getByText('must be at least 45').count()).toBe(1);
  await field('Baud rate').fill('19200');
  await press('Add the device');
  await press('Print the test page');
  await shows('OVERPRINT');
  await press('Garbage');
  await field('Parity').selectOption('even');
  await inspect('test-page');
  await press('Save and print again');
  await expect.poll(() => room.spool.jobs.list({ limit: 100 }).length).toBe(2);
  expect(room.text()).toContain('link = "emulated"\nbaud = 19200\nparity = "even"');
  await follow('Devices');
  await follow('Add a device');
  await field('Model').selectOption('pdf-1403');
  await field('Make this the usual printer').check();
  await press('Add the device');
  await shows('Settings of printer');
  await follow('Devices');
  await shows('folder:pdf-1403 · the usual printer');
  await inspect('devices');

  const [reader, printer] = [await listener(), await listener()];
  const cnf = `# MVS\n000C 3505 ${reader} sockdev ascii trunc eof\n000E 1403 ${printer} sockdev\n`;
  await follow('Hosts');
  await follow('Add a host');
  await field('Hercules config').setInputFiles({
    name: 'a.cnf',
    mimeType: 'text/plain',
    buffer: Buffer.from(cnf),
  });
  await shows('needs no change');
  await inspect('add-host');
  await press('Add the host');
  await shows(`${printer} is listening`);
  await page.getByText('More settings').click();
  await inspect('host');

  await follow('Network');
  await follow('Network printing');
  await field('Listen on').fill('127.0.0.1:0');
  await field('New name in Raw ports').fill('lp1');
  await press('Add to Raw ports');
  await field('lp1').fill('127.0.0.1:0');
  await press('Turn on');
  await shows('Turn off');
  await inspect('door');
  await follow('Network');
  await follow('RJE sites');
  await field('New name in Sites').fill('far');
  await press('Add to Sites');
  await field('Address').fill('127.0.0.1');
  await press('Turn on');
  await shows('Turn off');
  expect(room.text()).toContain('[sites.far]\naddress = "127.0.0.1"');
  await press('Undo the last change');
  await shows('Turn on');
  expect(room.text()).not.toContain('sites');

  // The web door opens anew for the kiosk, and must come back on the same port.
  const { port } = new URL(room.url());
  room.write(
    'chadbox.toml',
    room.text().replace('[web]\nlisten = "127.0.0.1:0"', `[web]\nlisten = "127.0.0.1:${port}"`),
  );
  await room.appliance.reload();
  await expect
    .poll(() => room.spool.messages.list({ limit: 100 }).map(({ text }) => text))
    .toContain('web has changed');
  await follow('Kiosk');
  await press('Turn on');
  await shows('Open the kiosk');
  expect((await room.ask('/kiosk')).status).toBe(200);
  expect(problems).toEqual([]);
});
