/** The label of a key's field, and a hint. A key that is not here is shown as words. */
const FIELDS: Readonly<Partial<Record<string, readonly [label: string, hint?: string]>>> = {
  host: ['Host', 'Where its decks run.'],
  default_host: ['Usual host', 'Where a deck runs if neither its sender nor its reader says.'],
  baud: ['Baud rate'],
  separators: ['Separator pages', 'A page that names the job comes before each listing.'],
  buffer: ['Buffer', 'The machine’s own, in bytes.'],
  fill: ['Fill', 'How many NULs follow each line, while the carriage returns.'],
  lines: ['Lines', 'On each sheet.'],
  newline: ['Newline', 'The bytes after each line, such as CR LF.'],
  start: ['Start', 'The bytes before each job. For none, type "".'],
  tape: ['Carriage tape', 'The lines of each channel, such as [[1], [7, 37]].'],
  port: ['RJE port number'],
  speed: ['Speed-up', 'Only for an emulated device.'],
  console: ['Operator’s console', 'Anyone at its keyboard can then run the machines.'],
  'hosts.reader': ['Reader', 'The socket of Hercules’ card reader, such as 127.0.0.1:3505.'],
  'hosts.printer': ['Printer', 'The socket of each printer, one to a line, such as 127.0.0.1:1403.'],
  'hosts.punch': ['Punch', 'The socket of its card punch, if it has one.'],
  'hosts.host': ['Host', 'Which of the server’s hosts runs the jobs.'],
  server: ['Server', 'Its address and port, such as 192.168.1.20:5005.'],
  listen: [
    'Listen on',
    'An address and a port. 127.0.0.1 lets in this machine alone, and 0.0.0.0 the network.',
  ],
  allow: ['Allowed addresses', 'One address or network to a line, such as 192.168.1.0/24.'],
  proxies: ['Trusted proxies', 'The address of each reverse proxy in front of the page, one to a line.'],
  names: ['Other names', 'Further host names by which the page is reached, one to a line.'],
  raw: ['Raw ports', 'Name a printer, and give the address and port on which it takes raw jobs.'],
  boxes: ['Boxes', 'Name a box, and give it keep, refuse or the name of a printer.'],
  secret: ['Secret', 'At least 32 characters, the same at both ends.'],
  jobs_days: ['Days to keep jobs'],
  messages_days: ['Days to keep messages'],
  'sites.': ['Sites'],
};

export function describeKey(table: string, key: string): { label: string; hint: string | undefined } {
  const words = key.replaceAll('_', ' ');
  const [label, hint] = FIELDS[`${table}.${key}`] ??
    FIELDS[key] ?? [words.charAt(0).toUpperCase() + words.slice(1)];
  return { label, hint };
}

/** What each profile is. A loop must never meet RS-232, so those machines are marked. */
export const MODELS: Readonly<
  Partial<Record<string, { title: string; wiring?: 'loop' | 'usb' | 'kpgolem' }>>
> = {
  'dec-la120': { title: 'DEC LA120 DECwriter III' },
  'dec-la36': { title: 'DEC LA36 DECwriter II', wiring: 'loop' },
  'deck-file': { title: 'Deck files in a folder' },
  'diablo-630': { title: 'Diablo 630 daisy wheel' },
  'documation-m1000': { title: 'Documation M1000', wiring: 'usb' },
  'documation-m200': { title: 'Documation M200', wiring: 'usb' },
  'documation-m600': { title: 'Documation M600', wiring: 'usb' },
  'epson-escp': { title: 'Epson FX, LX or LQ' },
  'generic-printer': { title: 'Any plain ASCII printer' },
  'holes-reader': { title: 'Home-built reader that sends holes', wiring: 'usb' },
  'hot-folder': { title: 'A folder that decks are dropped into' },
  'ibm-029-kpgolem': { title: 'IBM 029 or 026 on KPgolem', wiring: 'kpgolem' },
  'ibm-proprinter': { title: 'IBM Proprinter' },
  'pdf-1403': { title: 'PDF files in a folder' },
  'printronix-evfu': { title: 'Printronix P-Series' },
  'tape-punch': { title: 'Paper tape punch' },
  'tape-reader': { title: 'Paper tape reader' },
  'teletype-15': { title: 'Teletype 15, 19 or 28', wiring: 'loop' },
  'teletype-33': { title: 'Teletype 33', wiring: 'loop' },
  'teletype-33-punch': { title: 'Teletype 33 tape punch', wiring: 'loop' },
  'teletype-33-reader': { title: 'Teletype 33 tape reader', wiring: 'loop' },
  'text-file': { title: 'Text files in a folder' },
  'text-punch': { title: 'Punch that takes lines of text' },
  'text-reader': { title: 'Reader that sends lines of text' },
};

export function textOf(value: unknown): string {
  return typeof value === 'string' ? value : '';
}
