// From the first link to a restored backup, in Debian's Chromium. CHADBOX_SCREENSHOTS names a folder for pictures.
import { join } from 'node:path';
import axe from 'axe-core';
import { expect, onTestFinished, test } from 'vitest';
import { FILE_DEVICES, listJob, PASSWORD } from '../doors/web/rig.js';
import { freePort } from '../hosts/mainframe.js';
import { site } from '../support/chadbox.js';
import { launchChromium } from '../support/chromium.js';

const SIZES = { phone: { width: 390, height: 844 }, laptop: { width: 1366, height: 800 } };

test('an owner sets the appliance up and looks after it with no shell', async () => {
  const box = site(`${FILE_DEVICES}[web]\nlisten = "127.0.0.1:${await freePort()}"`);
  const { said } = await box.serve();
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const problems = [];
  page.setDefaultTimeout(120_000);
  page.on('pageerror', (error) => problems.push(error.message));
  const press = (name, role = 'button') => page.getByRole(role, { name, exact: true }).click();
  const see = (text) => page.getByText(text).first().waitFor();
  const fill = async (fields) => {
    for (const [label, value] of Object.entries(fields))
      await page.getByLabel(label, { exact: true }).fill(value);
  };
  const look = async (view) => {
    for (const [size, viewport] of Object.entries(SIZES)) {
      await page.setViewportSize(viewport);
      if (await page.evaluate('document.documentElement.scrollWidth > innerWidth'))
        problems.push(`${view} is too wide for a ${size}`);
      if (process.env.CHADBOX_SCREENSHOTS)
        await page.screenshot({ path: join(process.env.CHADBOX_SCREENSHOTS, `${view}-${size}.png`) });
    }
    const { violations } = await page.evaluate(`${axe.source}; axe.run()`);
    problems.push(...violations.map(({ id, nodes }) => `${view}: ${id}: ${nodes[0].html}`));
  };

  await page.goto(/http:\S+/.exec(said.stdout)[0]);
  await fill({ 'User name': 'ada', Password: PASSWORD, 'Type it again': 'something else' });
  await press('Make the administrator');
  await see('the two passwords differ');
  await look('first-run');
  await fill({ 'Type it again': PASSWORD });
  await press('Make the administrator');

  await press('Users', 'link');
  await fill({ 'User name': 'bob', Password: PASSWORD, 'Type it again': PASSWORD });
  await press('Add user');
  await press('Change role: bob');
  await page.getByRole('dialog').getByLabel('Operator').check();
  await look('role');
  await press('Save role');
  await see('bob is now an operator');
  await look('users');

  await page.request.post(new URL('/api/jobs', page.url()).href, { data: listJob('KEPT', 'A LINE') });
  await box.client.call({ call: 'wait', job: 1 });
  await press('Backup', 'link');
  const [download] = await Promise.all([page.waitForEvent('download'), press('Download a backup', 'link')]);
  await page.getByLabel('Backup file').setInputFiles(await download.path());
  await see('holds 1 job');
  await look('backup');
  await press('Purge every job');
  await press('Purge them now');
  await press('Restore');
  await press('Restore now');
  await see('The backup has been restored');
  expect(await box.op('jobs')).toMatchObject([{ name: 'KEPT' }]);

  await press('System', 'link');
  await see('Power off is not available');
  await press('Restart');
  await press('Restart now');
  await see('chadbox has restarted');
  await press('Run the checks');
  await see('No faults were found');
  await look('system');
  const [report] = await Promise.all([page.waitForEvent('download'), press('File for a bug report')]);
  expect(report.suggestedFilename()).toBe('chadbox-bug-report.json');

  await press('Log', 'link');
  await see('restarting, as ada asked');
  await look('log');

  await page.getByRole('link', { name: /^ada@/ }).click();
  await fill({
    'Present password': PASSWORD,
    'New password': 'a better one',
    'Type it again': 'a better one',
  });
  await press('Change password');
  await see('your password has been changed');
  await look('account');
  await press('Read the manual', 'link');
  await press('Looking after the appliance', 'link');
  await page.waitForURL(/upkeep\.html$/);
  await look('manual');
  expect(problems).toEqual([]);
});
