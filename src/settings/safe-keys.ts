// The keys that may be set over the network. Any key that is not here is for the config file alone, so a new key is
// refused until someone has made sure that it can name no program and no file, and has added it.
import { builtInProfiles } from '../config/profiles.js';
import { parseEndpoint } from '../doors/address.js';
import { CODE_NAMES } from '../media/code.js';
import { valueAt, type Key } from './tables.js';

/** What a check may ask about the appliance. Each gives the reason for a refusal, if there is one. */
export interface Surroundings {
  refuseFolder(path: string): string | undefined;
  refusePort(port: number): string | undefined;
}

type Check = (text: string, surroundings: Surroundings) => string | undefined;

/** `plain` is any text, number or switch, or lists of them. A check judges text, or each text of a list. */
export type Rule =
  | 'plain'
  | 'secret'
  | Check
  | { readonly keys: Readonly<Record<string, Rule>> }
  /** A table whose keys are names, or a list. */
  | { readonly each: Rule };

/** Neither a virtual console nor a pseudo-terminal, at which someone may be logged in. */
const SERIAL_PORT =
  /^\/dev\/(?:tty(?:[A-Z][A-Za-z]*|mxc)\d+|rfcomm\d+|serial\d|serial\/by-(?:id|path)\/[^/.\0][^/\0]*)$/;

function plain(...lists: string[]): Record<string, Rule> {
  return Object.fromEntries(lists.flatMap((list) => list.split(' ')).map((key) => [key, 'plain']));
}

function oneOf(names: () => readonly string[]): Check {
  return (text) => (names().includes(text) ? undefined : `must be one of ${names().join(', ')}`);
}

const address: Check = (text, surroundings) => {
  const endpoint = parseEndpoint(text);
  return endpoint ? surroundings.refusePort(endpoint.port) : 'must be HOST:PORT, as in 127.0.0.1:3505';
};

/** "file:1403" reads as HOST:PORT too, but a host takes it for a file. */
const socket: Check = (text, surroundings) =>
  text.startsWith('file:') ? 'must be a socket, as in 127.0.0.1:1403' : address(text, surroundings);

const link: Check = (text, surroundings) => {
  const [, kind, rest = ''] = /^(\w+):(.*)$/.exec(text) ?? [];
  if (text === 'emulated' || kind === 'usb' || kind === 'printer') return undefined;
  if (kind === 'tcp') return address(rest, surroundings);
  if (kind === 'folder') return surroundings.refuseFolder(rest);
  if (kind === 'serial')
    return SERIAL_PORT.test(rest) ? undefined : 'must be a serial port, as in serial:/dev/ttyUSB0';
  return 'must be emulated, or start with serial:, usb:, tcp:, printer: or folder:';
};

const TEXT = 'bare_cr controls';
const FLOOD = 'allow max_bytes hold_over_pages jobs_per_hour bytes_per_hour idle_seconds';
const SPEEDS = 'characters_per_second lines_per_minute cards_per_minute rows_per_second';

const DEVICE: Rule = {
  keys: {
    profile: oneOf(builtInProfiles),
    link,
    code: oneOf(() => [...CODE_NAMES, 'ascii', 'baudot']),
    substitutes: { each: 'plain' },
    sim: { keys: plain('model flow_control buffer columns', SPEEDS) },
    ...plain(
      'host port speed',
      'baud port_baud data_bits parity stop_bits flow_control power_line stall_seconds buffer duplex',
      SPEEDS,
      'columns lines lines_per_inch tape long_lines overprint underline lower_case glyphs separators bars sheet',
      'start condense carriage end newline return line_feed form_feed fill figures console',
      'format verify device_control tape_parity leader end_of_tape_seconds',
      'end_of_deck_seconds cancel_pick reset_after_error codepage banner',
      'rows checksum request header trailer status_bytes empty_bits',
      'encoding record_length both_sides face top_edge replace settle_seconds poll_seconds after_reading',
      TEXT,
    ),
  },
};

/** The types that are missing run programs, give a simulator commands, or work through files. */
const HOSTS: Readonly<Record<string, Readonly<Record<string, Rule>>>> = {
  hercules: {
    system: oneOf(() => builtInProfiles('system')),
    reader: socket,
    printer: socket,
    punch: socket,
    classes: { each: 'plain' },
    results: { each: { keys: plain('line result highest unless') } },
    routes: { each: { keys: plain('name class kind to copy') } },
    ...plain(
      'reader_format punch_format codepage hercules_codepage job_card end_card add_end_card',
      'deck_gap_seconds blank_cards_after_deck start_confirmed_by separator_line start_of_deck punch_notice',
      'spools start_of_job end_of_job job_name idle_seconds wait_seconds hold_started_tasks',
      TEXT,
    ),
  },
  rje: { server: address, password: 'secret', ...plain('user host input_port output_port allow') },
  jtm: { password: 'secret', ...plain('peer agency user') },
  builtin: { code: oneOf(() => CODE_NAMES) },
};

export const SAFE_HOST_TYPES = Object.keys(HOSTS);

const TOP_LEVEL: Readonly<Record<string, Rule>> = {
  default_host: 'plain',
  keep: { keys: plain('jobs_days messages_days') },
  web: {
    keys: {
      ...plain('listen names allow proxies max_bytes hosts user_megabytes'),
      kiosk: { keys: plain('pages_per_hour cards_per_hour printer punch') },
    },
  },
  rje: {
    keys: plain(
      'listen allow users host hosts logon_tries logon_seconds max_sessions max_sessions_per_address',
      'max_cards user_megabytes unclaimed_days',
    ),
  },
  sites: { each: { keys: plain('address number ftp_port ftp_mode port_base code_page') } },
  mailbox: { keys: { ...plain('listen dialect other_boxes codepage', FLOOD), boxes: { each: 'plain' } } },
  lpd: { keys: { ...plain('listen format', FLOOD, TEXT), raw: { each: 'plain' } } },
  jtm: {
    keys: {
      ...plain(
        'name listen monitor events uncollected visible',
        'max_incoming max_queued max_megabytes retry_seconds timeout_seconds report_days',
      ),
      peers: { each: { keys: { address, secret: 'secret', ...plain('agencies passwords') } } },
    },
  },
};

/** The rule for what is at a key of the config. A host's depends on its table, which names its type. */
export function ruleFor(key: Key, value: unknown): Rule | undefined {
  if (key.length === 2 && key[0] === 'devices') return DEVICE;
  if (key.length === 2 && key[0] === 'hosts') {
    const type = SAFE_HOST_TYPES.find((each) => each === valueAt(value, ['type'])) ?? '';
    return { keys: { type: oneOf(() => SAFE_HOST_TYPES), ...HOSTS[type] } };
  }
  return key.reduce<Rule | undefined>(ruleWithin, { keys: TOP_LEVEL });
}

export function ruleWithin(rule: Rule | undefined, name: string): Rule | undefined {
  if (typeof rule !== 'object') return undefined;
  if ('each' in rule) return rule.each;
  return Object.hasOwn(rule.keys, name) ? rule.keys[name] : undefined;
}
