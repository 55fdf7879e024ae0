// `link = "printer:NAME"`: the tape reader or punch of an ASR-33, which is on its printer's line.
import * as z from 'zod';
import type { WireDriver } from '../../devices/drivers/driver.js';
import { silenceMs } from '../../devices/drivers/tape-keys.js';
import { byteMs, lineKeys, type Link } from '../../devices/links/link.js';
import { printerAbsent } from '../../devices/links/shared-line.js';
import { Tap } from '../../devices/links/tap.js';
import type { Asr33Sim } from '../../firmware-sims/asr-33.js';
import { placeKeys, readProfile } from '../config/device-profile.js';
import { ProfileLayers } from '../config/profiles.js';
import type { Section } from '../config/section.js';
import type { StartedDevice } from './started-device.js';

export const PRINTER_LINK = /^printer:(.*)$/;

const printerKeys = z.object({
  ...lineKeys,
  flow_control: z.string(),
  power_line: z.string(),
  code: z.string(),
});
const tapeKeys = z.looseObject({ device_control: z.boolean(), end_of_tape_seconds: z.number().default(0) });

export function isShared(printer: string, sections: ReadonlyMap<string, Section>): boolean {
  return [...sections.values()].some(
    ({ table }) => (table as { link?: unknown }).link === `printer:${printer}`,
  );
}

export async function onPrinterLine(
  driver: WireDriver,
  given: unknown,
  section: Section,
  sections: ReadonlyMap<string, Section>,
): Promise<{
  fingerprint: string;
  readonly start: (others?: ReadonlyMap<string, StartedDevice>) => Promise<StartedDevice>;
}> {
  const [, name = ''] = PRINTER_LINK.exec(section.parse(placeKeys).link) ?? [];
  const own = tapeKeys.safeParse(given).data;
  if (!own) throw section.error(['link'], "only a tape reader or punch can be on a printer's line");
  const printer = sections.get(name);
  if (!printer) throw section.error(['link'], `there is no device "${name}"; name the printer of the ASR-33`);
  const profile = await readProfile(ProfileLayers.of(printer, 'profile'));
  const line = profile.driver.kind === 'printer' ? printerKeys.safeParse(profile.settings).data : undefined;
  if (line?.flow_control !== 'none' || line.code !== 'ascii')
    throw section.error(
      ['link'],
      `${name} must be an ASCII printer with flow_control = "none", as a Teletype 33 is`,
    );
  const { speed = 1 } = printer.parse(placeKeys);
  // The rows go at the printer's pace, and only DC1 to DC4 tell them from its text.
  const settings = {
    ...own,
    ...line,
    code: own.code,
    buffer: 0,
    rows_per_second: 1000 / byteMs(line),
    device_control: true,
  };
  return {
    fingerprint: JSON.stringify([line, speed]),
    start(others) {
      // A reload may put another printer in this one's place, so it is looked up at each use.
      const link: Link = {
        open(_, receive, signal) {
          const shared = others?.get(name)?.sharedLine;
          if (!shared) return Promise.reject(printerAbsent());
          if (device.kind !== 'reader') return shared.openPunch(signal);
          const expectsTape = (): boolean => device.tape?.isLent ?? false;
          return shared.openReader({ receive, silenceMs: silenceMs(own, speed), expectsTape }, signal);
        },
      };
      const tap = new Tap(link);
      const device = driver.create(settings, tap, speed);
      return Promise.resolve({
        device,
        tap,
        get sim() {
          const sim = others?.get(name)?.sim as Partial<Asr33Sim> | undefined;
          return driver.kind === 'reader' ? sim?.reader : sim?.punch;
        },
        stop: () => Promise.resolve(),
      });
    },
  };
}
