// `npm run deb [ARCH...]`: builds Debian packages, which hold everything but Node, into $CHADBOX_DEB_OUT or build/.
import { execFileSync } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { manPage } from './man-page.js';

/** Debian's name for each architecture, and Node's. */
const CPUS = { arm64: 'arm64', armhf: 'arm', amd64: 'x64' };

const root = join(import.meta.dirname, '..');
const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const command = join(root, manifest.bin.chadbox);
const out = resolve(process.env.CHADBOX_DEB_OUT ?? join(root, 'build'));

/** Whoever hands a package on names themselves as Debian's tools expect. The project has no address of its own. */
const { DEBFULLNAME = 'The chadbox authors', DEBEMAIL = 'nobody@example.org' } = process.env;
const MAINTAINER = `${DEBFULLNAME} <${DEBEMAIL}>`;

const run = (program, args, cwd) =>
  execFileSync(program, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });

function write(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

function addProgram(folder, cpu) {
  for (const name of [...manifest.files, 'package.json', 'package-lock.json', '.npmrc']) {
    cpSync(join(root, name), join(folder, name), { recursive: true });
  }
  const target = ['--os=linux', `--cpu=${cpu}`, '--libc=glibc'];
  run(
    'npm',
    [
      'ci',
      '--omit=dev',
      '--ignore-scripts',
      '--no-bin-links',
      '--prefer-offline',
      '--loglevel=error',
      ...target,
    ],
    folder,
  );
  for (const name of ['package-lock.json', '.npmrc']) rmSync(join(folder, name));
  const modules = join(folder, 'node_modules');
  removeForeignBinaries(modules, cpu);
  // Nothing in there is run as a program.
  run('find', [modules, '(', '-name', '.npmignore', '-o', '-name', 'clang-format.js', ')', '-delete']);
  run('find', [modules, '-type', 'f', '-exec', 'chmod', 'a-x', '{}', '+']);
}

/** Some packages carry the binaries of every platform, or do not say which C library theirs is for. */
function removeForeignBinaries(modules, cpu) {
  const foreign = (path) =>
    /(^|\/)[^/]*[-.]musl(eabihf|\.node)?$/.test(path) ||
    new RegExp(`/prebuilds/(?!linux-${cpu}$)[^/]+$`).test(path);
  for (const path of readdirSync(modules, { recursive: true }).filter(foreign)) {
    rmSync(join(modules, path), { recursive: true, force: true });
  }
}

function addSystemFiles(tree, shared) {
  const copy = (from, to) => cpSync(join(root, from), join(tree, to), { recursive: true });
  for (const unit of ['chadbox.service', 'chadbox-console.service'])
    copy(`packaging/${unit}`, `usr/lib/systemd/system/${unit}`);
  copy('packaging/60-chadbox.rules', 'usr/lib/udev/rules.d/60-chadbox.rules');
  copy('packaging/avahi-chadbox.service', 'etc/avahi/services/chadbox.service');
  copy('packaging/debian', 'DEBIAN');
  copy('docs', 'usr/share/doc/chadbox/docs');
  copy('firmware-sims/holes-reader', 'usr/share/doc/chadbox/firmware-sims/holes-reader');
  copy('README.md', 'usr/share/doc/chadbox/README.md');
  copy('LICENSE', 'usr/share/doc/chadbox/copyright');
  copy('packaging/lintian-overrides', 'usr/share/lintian/overrides/chadbox');
  write(join(tree, 'usr/share/doc/chadbox/changelog.gz'), shared.changelog);
  write(join(tree, 'usr/share/man/man1/chadbox.1.gz'), shared.manual);
  write(join(tree, 'etc/chadbox/chadbox.toml'), shared.config);
  write(join(tree, 'DEBIAN/conffiles'), '/etc/chadbox/chadbox.toml\n/etc/avahi/services/chadbox.service\n');
  mkdirSync(join(tree, 'usr/bin'));
  symlinkSync(`../lib/chadbox/${manifest.bin.chadbox}`, join(tree, 'usr/bin/chadbox'));
}

function control(architecture, tree) {
  return `Package: chadbox
Version: ${manifest.version}
Architecture: ${architecture}
Maintainer: ${MAINTAINER}
Installed-Size: ${parseInt(run('du', ['-sk', tree]))}
Depends: nodejs (${manifest.engines.node.replace('>=', '>= ')}), adduser, init-system-helpers (>= 1.54~), libc6, libgcc-s1, libstdc++6
Recommends: avahi-daemon, bubblewrap, udev
Suggests: gfortran, hercules, simh
Section: comm
Priority: optional
Description: spooler for card readers, line printers and punches
 chadbox connects real or emulated card readers, printers and punches to a
 durable spool, runs decks on Hercules, SIMH or a local compiler, and takes work
 from a web page, RFC 360 remote job entry, the RFC 221 mail box, JTM and LPD.
`;
}

/** Debian requires one. The history itself is in git. */
function changelog() {
  const date = new Date().toUTCString().replace('GMT', '+0000');
  return `chadbox (${manifest.version}) unstable; urgency=medium

  * Package of chadbox ${manifest.version}.

 -- ${MAINTAINER}  ${date}
`;
}

function buildPackage(architecture, shared) {
  const tree = mkdtempSync(join(tmpdir(), 'chadbox-deb-'));
  try {
    addProgram(join(tree, 'usr/lib/chadbox'), CPUS[architecture]);
    addSystemFiles(tree, shared);
    write(join(tree, 'DEBIAN/control'), control(architecture, tree));
    run('chmod', ['-R', 'u=rwX,go=rX', tree]);
    const file = join(out, `chadbox_${manifest.version}_${architecture}.deb`);
    // gzip unpacks in little time and memory, which counts for more on a Pi Zero than a few megabytes.
    run('dpkg-deb', ['--root-owner-group', '-Zgzip', '-z6', '--build', tree, file]);
    console.log(file);
  } finally {
    rmSync(tree, { recursive: true, force: true });
  }
}

const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CPUS);
const unknown = wanted.find((architecture) => !Object.hasOwn(CPUS, architecture));
if (unknown) {
  console.error(`there is no architecture "${unknown}"; choose from ${Object.keys(CPUS).join(', ')}`);
  process.exit(2);
}
mkdirSync(out, { recursive: true });
const shared = {
  changelog: gzipSync(changelog(), { level: 9 }),
  manual: gzipSync(manPage(command, manifest), { level: 9 }),
  config: run(process.execPath, [
    command,
    'init',
    '--config',
    '/etc/chadbox/chadbox.toml',
    '--stdout',
    '--no-search',
  ]),
};
for (const architecture of wanted) buildPackage(architecture, shared);
