import { reasonOf } from '../../base/problem.js';
import type { Door, DoorContext } from '../door.js';
import { FloodLimiter, type LimitedPort } from '../flood-limiter.js';
import { printersOf } from '../print-intake.js';
import { LpdIntake } from './intake.js';
import { rawRefusal, serveRaw } from './raw-session.js';
import { serveLpd } from './session.js';
import type { LpdSettings } from './settings.js';
import { refusalBytes } from './wire.js';

export function lpdDoor(settings: LpdSettings, context: DoorContext): Door {
  const limiter = new FloodLimiter('lpd', settings, context);
  const intake = new LpdIntake(context, settings, limiter);
  const ports: LimitedPort[] = [];
  if (settings.listen) {
    ports.push({
      name: 'lpd',
      at: settings.listen,
      serve: (connection, address) => serveLpd(intake, connection, address),
      turnAway: refusalBytes,
    });
  }
  for (const [printer, at] of Object.entries(settings.raw)) {
    try {
      context.dispatcher.find('printer', printer);
    } catch (error) {
      throw context.refuse(['lpd', 'raw', printer], reasonOf(error));
    }
    ports.push({
      name: `raw:${printer}`,
      at,
      serve: (connection, address) => serveRaw(intake, printer, connection, address),
      turnAway: rawRefusal,
    });
  }
  if (ports.length === 0) {
    throw context.refuse(['lpd', 'listen'], 'is missing; give "HOST:PORT" here, or a port in [lpd.raw]');
  }
  if (printersOf(context).length === 0)
    throw context.refuse(['lpd'], 'there is no printer; add one to the config');
  return {
    async open() {
      const opened: string[] = [];
      for (const limitedPort of ports) opened.push(await limiter.open(limitedPort));
      return opened;
    },
    close: () => limiter.close(),
  };
}
