// A new owner's first day with the amd64 package, under the real systemd and in Debian's Chromium. The install is the
// last command that either guest is given. CHADBOX_SCREENSHOTS names a folder for a picture of each view.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFailed, onTestFinished, test } from 'vitest';
import { freePort } from '../../hosts/mainframe.js';
import { site } from '../../support/chadbox.js';
import { launchChromium } from '../../support/chromium.js';
import { scratch } from '../../support/scratch.js';
import { copier, hercules } from '../bare-hercules.js';
import { buildDeb } from './build-package.js';
import { bootSystemd, INSTALL } from './systemd-guest.js';

const TEST_MS = 3_600_000;
const STEP_MS = Number(process.env.CHADBOX_PAGE_MS ?? 300_000);
const PASSWORD = 'a long password';
/** The address at which a guest finds Hercules. */
const MAINFRAME = '10.0.2.100';

const poll = (read) => expect.poll(read, { interval: 500, timeout: STEP_MS });

/** A guest on which the package has just been installed. Its network leads only to Hercules' ports. */
async function newMachine(deb, herculesPorts) {
  const folder = scratch();
  const [port, paper] = [await freePort(), join(folder, 'paper')];
  const network = [
    'user,id=lan,restrict=on,ipv6=off',
    `hostfwd=tcp:127.0.0.1:${port}-:8029`,
    // With a command, QEMU makes a new connection for each of the guest's, which is how Hercules tells decks apart.
    ...herculesPorts.map((each) => `guestfwd=tcp:${MAINFRAME}:${each}-cmd:busybox nc 127.0.0.1 ${each}`),
  ];
  const hardware = {
    '-netdev': network.join(),
    '-device': 'virtio-net-pci,netdev=lan,romfile=',
    '-serial': `file:${paper}`,
  };
  const guest = bootSystemd(folder, deb, {
    modules: ['virtio_net'],
    hardware: Object.entries(hardware).flat(),
    prepare: 'ip address add 10.0.2.15/24 dev eth0 && ip link set eth0 up',
  });
  onTestFinished(() => guest.stop());
  onTestFailed(() => console.log(guest.console()));
  // The journal goes to the console, to explain a failure.
  await guest.sh('systemd-run -p StandardOutput=file:/dev/ttyS0 journalctl --follow --unit chadbox');
  const link = new URL(/http:\S+/.exec(await guest.sh(INSTALL))[0]);
  link.host = `127.0.0.1:${port}`;
  return {
    link: link.href,
    /** What has come out of the second serial port. */
    paper: () => readFileSync(paper, 'latin1'),
    console: guest.console,
    status: guest.status,
  };
}

/** A browser window of its own, and what a person does in it. */
async function openWindow(browser, address) {
  const page = await browser.newPage({ viewport: { width: 1366, height: 800 } });
  page.setDefaultTimeout(STEP_MS);
  page.on('pageerror', (error) => expect.soft(error).toBeUndefined());
  const field = (label) => page.getByLabel(label, { exact: true });
  const press = (name) => page.getByRole('button', { name, exact: true }).click();
  const follow = async (...names) => {
    for (const name of names) await page.getByRole('link', { name, exact: true }).click();
  };
  await page.goto(address);
  return {
    page,
    field,
    press,
    follow,
    async fill(fields) {
      for (const [label, value] of Object.entries(fields)) await field(label).fill(value);
    },
    async see(text) {
      try {
        await page.getByText(text).first().waitFor();
      } catch (cause) {
        throw new Error(`"${text}" is not on the page:\n${await page.innerText('body')}`, { cause });
      }
    },
    async download(start) {
      const [download] = await Promise.all([page.waitForEvent('download'), start()]);
      return download.path();
    },
    async photograph(view) {
      const folder = process.env.CHADBOX_SCREENSHOTS;
      if (folder) await page.screenshot({ path: join(folder, `first-run-${view}.png`), fullPage: true });
    },
  };
}

async function makeAdministrator(browser, { link }) {
  const owner = await openWindow(browser, link);
  await owner.fill({ 'User name': 'ada', Password: PASSWORD, 'Type it again': PASSWORD });
  await owner.press('Make the administrator');
  await owner.see('Plugged in');
  return owner;
}

async function addPrinter(owner) {
  await owner.see("Linux's console is on it");
  await owner.photograph('devices');
  await owner.follow('Use built-in serial port (ttyS1)');
  await owner.field('Model').selectOption({ label: 'Any plain ASCII printer' });
  await owner.fill({ Name: 'lp1' });
  await owner.see('null-modem');
  await owner.photograph('add-device');
  await owner.press('Add the device');
  await owner.see('Settings of lp1');
}

async function printTestPage(owner, machine) {
  await owner.press('Print the test page');
  await poll(machine.paper).toMatch(/\.{4}\+\.{4}1[^]*(1234567890){13}12\r\n[^]*OVERPRINT\r_{9}/);
  await owner.press('It looks right');
  await owner.see('ready for work');
  await owner.photograph('test-page');
}

async function addHost(owner, config, [reader, printer]) {
  await owner.follow('Hosts', 'Add a host');
  await owner.field('Hercules config').setInputFiles(config);
  await poll(() => owner.field('Reader').inputValue()).toBe(`127.0.0.1:${reader}`);
  await owner.fill({ Name: 's370', Reader: `${MAINFRAME}:${reader}`, Printer: `${MAINFRAME}:${printer}` });
  await owner.photograph('add-host');
  await owner.page.getByText('More settings').click();
  await owner.fill({ 'End of job': '^LAST CARD' });
  await owner.press('Add the host');
  await owner.see('Settings of s370');
  await owner.see(`reader at ${MAINFRAME}:${reader} was not tried`);
  await owner.photograph('host');
}

/** The text of the PDF of the job that is on the screen. */
async function pdfText(user) {
  const file = await user.download(() => user.press('Download PDF'));
  return String(execFileSync('pdftotext', [file, '-']));
}

async function runJob(user, name) {
  await user.follow('Submit');
  const buffer = Buffer.from(`${name} WAS COPIED BY HERCULES\nLAST CARD\n`);
  await user.field('Choose files').setInputFiles({ name: `${name}.txt`, mimeType: 'text/plain', buffer });
  await user.page.getByRole('combobox', { name: 'Host' }).selectOption('s370');
  await user.press('Run it');
  await user.see('done on paper');
  await user.photograph('job');
  expect(await pdfText(user)).toContain(`${name} WAS COPIED BY HERCULES`);
}

async function addOperator(owner) {
  await owner.follow('Settings', 'Users');
  await owner.fill({ 'User name': 'bob', Password: PASSWORD, 'Type it again': PASSWORD });
  await owner.page.getByRole('radio', { name: /^Operator/ }).check();
  await owner.press('Add user');
  await owner.page.getByRole('button', { name: 'Remove: bob' }).waitFor();
  await owner.photograph('users');
}

async function fetchPdfAsOperator(browser, { link }) {
  const bob = await openWindow(browser, new URL('/', link).href);
  await bob.fill({ User: 'bob', Password: PASSWORD });
  await bob.press('Log on');
  await bob.follow('Jobs');
  await bob.page.getByRole('link', { name: 'FIRST' }).first().click();
  expect(await pdfText(bob)).toContain('FIRST WAS COPIED BY HERCULES');
  expect(await bob.page.getByRole('link', { name: 'Settings' }).count()).toBe(0);
  await bob.page.close();
}

async function restartAndCheck(owner) {
  await owner.follow('System');
  await owner.press('Restart');
  await owner.press('Restart now');
  await owner.see('chadbox has restarted');
  await owner.press('Run the checks');
  await owner.see(/No faults were found|found a fault/);
  await owner.photograph('system');
  const faults = owner.page.getByRole('listitem').filter({ hasText: /^fault/ });
  expect.soft(await faults.allInnerTexts()).toEqual([]);
}

async function restore(owner, backup) {
  await owner.follow('Backup');
  await owner.field('Backup file').setInputFiles(backup);
  await owner.see('holds 2 jobs');
  await owner.photograph('backup');
  await owner.press('Restore');
  await owner.press('Restore now');
  await owner.see('The backup has been restored');
}

async function powerOff(owner, machine) {
  await owner.follow('Settings', 'System');
  await owner.press('Power off');
  await owner.press('Power off now');
  await owner.see('Powering off');
  await poll(machine.status).toBe(0);
  // QEMU also ends when its guest reboots or panics.
  expect(machine.console()).toContain('reboot: Power down');
}

test('an owner goes from the link to a restored machine with no shell', { timeout: TEST_MS }, async () => {
  const began = Date.now();
  const step = async (name, work) => {
    const result = await work;
    console.log(`${Math.round((Date.now() - began) / 1000)} s: ${name}`);
    return result;
  };
  const box = site('');
  const ports = [await freePort(), await freePort()];
  const deb = await step('the package is built', buildDeb(box.folder, 'amd64'));
  const [first, second] = await step(
    'it is installed on two machines',
    Promise.all([newMachine(deb, ports), newMachine(deb, ports)]),
  );
  box.write('boot', Buffer.concat(copier({ from: '01c' })));
  const devices = [
    '000C 3505 boot ebcdic',
    `001C 3505 127.0.0.1:${ports[0]} sockdev ascii trunc eof`,
    `000E 1403 127.0.0.1:${ports[1]} sockdev`,
  ];
  const startHercules = () => hercules(box, devices, { loadWhen: 'HHCSD018I.*device.001C' });
  const browser = await launchChromium();
  onTestFinished(() => browser.close());

  const owner = await step('there is an administrator', makeAdministrator(browser, first));
  await step('a serial printer is added', addPrinter(owner));
  await step('its test page is printed', printTestPage(owner, first));
  const mainframe = await startHercules();
  await step('a Hercules host is added', addHost(owner, join(box.folder, 'h.cnf'), ports));
  await step('its job has a PDF', runJob(owner, 'FIRST'));
  await step('there is a second user', addOperator(owner));
  await step('that user has the PDF', fetchPdfAsOperator(browser, first));
  await step('chadbox is restarted and checked', restartAndCheck(owner));
  const backup = await step(
    'a backup is downloaded',
    owner.download(() => owner.follow('Backup', 'Download a backup')),
  );
  await step('the first machine is off', powerOff(owner, first));
  // The deck that loads the copier has been read to its end.
  await mainframe.kill();
  await startHercules();

  const restorer = await step('the second machine has an administrator', makeAdministrator(browser, second));
  await step('the backup is restored', restore(restorer, backup));
  await step('the user and the job are back', fetchPdfAsOperator(browser, second));
  await restorer.follow('Devices', 'lp1');
  await step('the printer is back', printTestPage(restorer, second));
  await step('the host is back', runJob(restorer, 'SECOND'));
  await step('the second machine is off', powerOff(restorer, second));
});
