import { resolve } from 'node:path';
import * as z from 'zod';
import { Mutex } from '../base/mutex.js';
import { lineKeys, type LineSettings } from '../../devices/links/link.js';
import { openSerial, type SerialConnection } from '../../devices/links/serial.js';
import type { Cable } from '../../firmware-sims/cable.js';
import type { Sim } from '../../firmware-sims/models.js';
import { readProfile } from '../config/device-profile.js';
import { ProfileLayers } from '../config/profiles.js';
import { onPty, planSim } from './emulate.js';
import { cardView, lineView, PERFORATION, rowView } from '../operator/sim-view.js';

interface Placing {
  readonly pty?: string | undefined;
  readonly port?: string | undefined;
  readonly speed: number;
}

/** Starts one sim for some other host, and shows each line or card as it is done. */
export async function startStandAloneSim(
  profile: string,
  { pty, port, speed }: Placing,
  show: (...lines: string[]) => void,
): Promise<{ sim: Sim; stop: () => Promise<void> }> {
  const layers = ProfileLayers.named(profile);
  if ((await readProfile(layers)).driver.medium === 'folder') {
    throw new Error(
      `${profile} keeps files in a folder, so there is no machine to emulate; choose another profile`,
    );
  }
  const plan = planSim(layers);
  const cable =
    port === undefined
      ? pty && resolve(pty)
      : new PortCable(resolve(port), layers.parse(z.object(lineKeys)), show);
  const emulation = cable ? undefined : await onPty(plan, speed);
  const sim = emulation?.sim ?? (await plan.start(cable ?? '', speed));
  watch(sim, show);
  return { sim, stop: () => (emulation ?? sim).stop() };
}

function watch(sim: Sim, show: (...lines: string[]) => void): void {
  if (sim.kind === 'tape-punch') sim.onRow = (row) => show(rowView(row));
  if (sim.kind !== 'printer') {
    sim.onCard = (card) => show(cardView(card));
    return;
  }
  const { paper } = sim;
  let shown = 0;
  let blanks = 0;
  paper.listen(() => {
    for (const passes of paper.linesBetween(shown, paper.position)) {
      const lastOnSheet = ++shown % paper.linesPerSheet === 0;
      if (passes.length > 0) show(...Array<string>(blanks).fill(''), ...lineView(passes));
      blanks = passes.length > 0 || lastOnSheet ? 0 : blanks + 1;
      if (lastOnSheet) show(PERFORATION);
    }
  });
}

/** A real serial port, at which this computer is the peripheral. It takes a null-modem cable. */
class PortCable implements Cable {
  private connection: SerialConnection | undefined;
  private readonly port = new Mutex();
  private lines = '';

  constructor(
    readonly path: string,
    private readonly line: LineSettings,
    private readonly show: (line: string) => void,
  ) {}

  async plug(receive: (bytes: Buffer) => void): Promise<void> {
    const connection = (this.connection = await this.port.run(() =>
      openSerial(this.path, this.line, receive),
    ));
    this.lines = '';
    connection.lost.addEventListener('abort', () => {
      if (this.connection === connection)
        this.show(`[${this.path} has gone: plug it in, and press u and then r]`);
    });
  }

  unplug(): void {
    const connection = this.connection;
    this.connection = undefined;
    // The close is begun at once, since it is what ends a write that is stuck.
    const closed = connection?.close();
    void this.port.run(() => closed);
  }

  send(bytes: Uint8Array): void {
    this.inTurn((connection) => connection.write(bytes, connection.lost));
  }

  signal(lines: { readonly dtr: boolean; readonly rts: boolean }): void {
    if (JSON.stringify(lines) === this.lines) return;
    this.lines = JSON.stringify(lines);
    this.inTurn((connection) => connection.setLines(lines));
  }

  private inTurn(step: (connection: SerialConnection) => Promise<void>): void {
    const connection = this.connection;
    if (connection) this.port.run(() => step(connection)).catch(() => undefined);
  }
}
