import type { Door, DoorContext } from '../door/door.js';
import { FloodGate, type Entrance } from '../door/flood-gate.js';
import { printersOf } from '../door/print-drop.js';
import { reasonOf } from '../media/reason.js';
import { Counter } from './counter.js';
import type { LpdSettings } from './door-type.js';
import { serveRaw } from './raw-session.js';
import { serveLpd } from './session.js';
import { refusalBytes } from './wire.js';

export function lpdDoor(settings: LpdSettings, context: DoorContext): Door {
  const gate = new FloodGate('lpd', settings, context);
  const counter = new Counter(context, gate);
  const entrances: Entrance[] = [];
  if (settings.listen) {
    entrances.push({
      name: 'lpd',
      at: settings.listen,
      serve: (conversation, address) => serveLpd(counter, conversation, address),
      turnAway: ({ message }) => refusalBytes(message),
    });
  }
  for (const [printer, at] of Object.entries(settings.raw)) {
    try {
      context.dispatcher.find('printer', printer);
    } catch (error) {
      throw context.refuse(['lpd', 'raw', printer], reasonOf(error));
    }
    entrances.push({
      name: `raw:${printer}`,
      at,
      serve: (conversation, address) => serveRaw(counter, printer, conversation, address),
      turnAway: ({ message }) => `chadbox: refused: ${message}\r\n`,
    });
  }
  if (entrances.length === 0) {
    throw context.refuse(['lpd', 'listen'], 'is missing; give "HOST:PORT" here, or a port in [lpd.raw]');
  }
  if (printersOf(context).length === 0)
    throw context.refuse(['lpd'], 'there is no printer; add one to the config');
  return {
    async open() {
      const opened: string[] = [];
      for (const entrance of entrances) opened.push(await gate.open(entrance));
      return opened;
    },
    close: () => gate.close(),
  };
}
