import { execFileSync } from 'node:child_process';

const roff = (text) => text.trimEnd().replace(/\\/g, '\\e').replace(/-/g, '\\-').replace(/^[.']/gm, '\\&$&');

/** chadbox(1), with each command's own help, so that the two cannot differ. */
export function manPage(command, { version, description }) {
  const help = (...words) =>
    execFileSync(process.execPath, [command, ...words, '--help'], { encoding: 'utf8' });
  const sections = (words) => {
    const [own, listed = ''] = help(...words).split('\nCommands:\n');
    const children = [...listed.matchAll(/^ {2}([a-z][\w-]*)/gm)]
      .map(([, name]) => name)
      .filter((name) => name !== 'help');
    const text = own.replace(/\nGlobal Options:[^]*/, '');
    const section = words.length > 0 ? [`.SS ${roff(words.join(' '))}\n.nf\n${roff(text)}\n.fi`] : [];
    return [...section, ...children.flatMap((name) => sections([...words, name]))];
  };
  return String.raw`.TH CHADBOX 1 "" "chadbox ${version}" "User Commands"
.SH NAME
chadbox \- ${description[0].toLowerCase()}${description.slice(1)}
.SH SYNOPSIS
.B chadbox
.I command
.RB [ \-\-config
.IR file ]
.RI [ arguments ]
.SH DESCRIPTION
chadbox reads decks from card readers and from the network, runs them on a host, and sends their output to
printers and punches.
The service runs as the user chadbox, and members of the group chadbox are its operators.
.SH COMMANDS
${sections([]).join('\n')}
.SH EXIT STATUS
0 for done, 1 for failed, 2 for bad usage.
.SH FILES
.TP
.I /etc/chadbox/chadbox.toml
The config, used when there is no ./chadbox.toml.
After a change, give
.BR "systemctl reload chadbox" .
.TP
.I /var/lib/chadbox
The spool, and the listings and decks that are written as files.
.TP
.I /usr/share/doc/chadbox
The manual.
`;
}
