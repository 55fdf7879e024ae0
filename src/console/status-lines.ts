// The lines above and below a view.
import { counted } from '../base/counted.js';
import type { ApplianceState } from './appliance-state.js';
import type { Canvas } from './canvas.js';
import { widthOf, type Line } from './styled-line.js';
import type { Theme } from './theme.js';
import { writtenAs, type Binding } from './view.js';

export function paintBanner(canvas: Canvas, place: string, appliance: ApplianceState): void {
  const { palette } = canvas.theme;
  canvas.fill(0, palette.banner);
  canvas.write(1, 0, [['chadbox', { bold: palette.banner.fg !== 0 }], [`  ${place}`]], palette.banner);
  canvas.writeRight(0, summaryOf(appliance, canvas.theme), palette.banner);
}

function summaryOf({ link, tally, devices, pinned }: ApplianceState, { palette, glyphs }: Theme): Line {
  if (link === 'lost') return [[' NOT CONNECTED: waiting for the appliance ', palette.alarm]];
  if (!tally) return [];
  const total = Object.values(tally).reduce((sum, count) => sum + count, 0);
  const faults = devices.filter(({ state }) => state === 'fault').length;
  const running = tally.running + tally['at-host'];
  const counts = [
    counted(total, 'job'),
    ...(tally.queued > 0 ? [`${tally.queued} queued`] : []),
    ...(running > 0 ? [`${running} running`] : []),
  ];
  return [
    [` ${counts.join(` ${glyphs.dot} `)} `],
    [pinned.length > 0 ? ` ${pinned.length} PINNED ` : '', palette.notice],
    [faults > 0 ? ` ${counted(faults, 'fault').toUpperCase()} ` : '', palette.alarm],
  ];
}

/** The keys that have labels, as many as fit in the width. */
export function keysLine({ theme }: Canvas, bindings: readonly Binding[], width: number): Line {
  let line: Line = [];
  for (const binding of bindings) {
    if (binding.label === undefined) continue;
    const longer: Line = [...line, [` ${writtenAs(binding)}`, theme.palette.key], [` ${binding.label} `]];
    if (widthOf(longer) > width) break;
    line = longer;
  }
  return line;
}
