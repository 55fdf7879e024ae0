import type { VNode } from 'preact';
import { MODELS } from './labels.js';

const WIRES: readonly { adapter: string; machine: string; use: string; flow?: readonly string[] }[] = [
  { adapter: '3 TxD', machine: '3 RxD', use: 'Data to the machine' },
  { adapter: '2 RxD', machine: '2 TxD', use: 'Data, XON and XOFF from the machine' },
  { adapter: '5 ground', machine: '7 ground', use: 'Ground' },
  { adapter: '6 DSR', machine: '20 DTR', use: 'Shows that the machine is on, or ready' },
  { adapter: '8 CTS', machine: '4, 11, 19 or 20', use: 'The machine’s busy line', flow: ['rts-cts'] },
  { adapter: '4 DTR', machine: '6 DSR and 8 DCD', use: 'For a machine that waits for these' },
];

function Advice({ profile, link, flow }: { profile: string; link: string; flow: unknown }): VNode {
  const wiring = MODELS[profile]?.wiring;
  if (link.startsWith('usb:')) return <p>Use a USB cable, or a USB adapter for a parallel printer.</p>;
  if (wiring === 'usb')
    return <p>The reader’s interface is a USB serial port, so it needs only a USB cable.</p>;
  if (wiring === 'kpgolem') return <p>Use the DB9 of the KPgolem box. Its USB port takes no commands.</p>;
  return (
    <>
      {wiring === 'loop' && (
        <p class="problem">
          Never wire a current loop to RS-232. Use an isolating converter. A Teletype 33, and an LA36 without
          the EIA option, has a 20 mA loop. A Baudot Teletype has 60 mA at about 120 V.
        </p>
      )}
      <p>
        {wiring === 'loop' ? 'An RS-232 socket' : 'The machine'} usually takes a null-modem cable. A Pi’s own
        pins are 3.3 V, so use a USB adapter or a level shifter.
      </p>
      <table class="wires">
        <thead>
          <tr>
            <th>Adapter (DE-9)</th>
            <th>Machine (DB-25)</th>
            <th>Use</th>
          </tr>
        </thead>
        <tbody>
          {WIRES.filter((wire) => wire.flow?.some((each) => each === flow) ?? true).map(
            ({ adapter, machine, use }) => (
              <tr key={adapter}>
                <td>{adapter}</td>
                <td>{machine}</td>
                <td>{use}</td>
              </tr>
            ),
          )}
        </tbody>
      </table>
    </>
  );
}

export function Wiring(props: { profile: string; link: string; flow: unknown; open: boolean }): VNode | null {
  if (props.profile === '' || /^(emulated$|folder:|printer:)/.test(props.link)) return null;
  return (
    <details open={props.open}>
      <summary>Wiring</summary>
      <div class="fields">
        <Advice {...props} />
      </div>
    </details>
  );
}
