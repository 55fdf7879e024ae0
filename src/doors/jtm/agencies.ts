import { DEFAULT_HOST } from '../../dispatch/dispatcher.js';
import { isOf, PRINT_OUTPUT, PUNCH_OUTPUT } from '../../spool/model.js';
import type { Disposition, Document, Job, Routing, Ticket } from '../../spool/model.js';
import { refusal } from './diagnostic.js';
import { peerOf, type OpenSystem } from './open-system.js';
import { peerNamed } from './settings.js';
import { ORIGIN } from './specification.js';
import type { Carried, DocumentMovement, Proforma, WorkSpecification } from './wire/module.js';

/** What is to become of a document, settled before its first byte is taken, but for a deck's NET cards. */
export type Placement =
  | {
      readonly kind: 'execution';
      readonly host: string;
      readonly routing: Routing;
      /** From the deck's NET OP cards. */
      readonly notes?: readonly string[];
      /** About the NET cards that were ignored. */
      readonly complaints?: readonly string[];
    }
  /** For one of our devices, or to be carried to a peer. */
  | { readonly kind: 'output'; readonly disposition: Disposition };

/** A deck on its way to a peer may be for a host, so it is not called a punch output. */
export function outputNameOf({ medium }: Document, leaving = false): string {
  if (medium === 'print') return PRINT_OUTPUT;
  return leaving ? 'cards' : PUNCH_OUTPUT;
}

/** Our hosts as JTM's execution agencies, and our printers and punches as its sinks. */
export class Agencies {
  constructor(private readonly system: OpenSystem) {}

  /** Returns the agencies that a peer may use, or all of them if no peer is named. */
  list(caller?: string): Carried<'agencies'> {
    const { dispatcher } = this.system;
    const hosts = dispatcher.hosts.map(({ name }) => ({ name, kind: 'host' as const }));
    const sinks = dispatcher.devices
      .filter((device) => device.kind !== 'reader')
      .map(({ name, kind }) => ({ name, kind }) as const);
    return [...hosts, ...sinks].filter(({ name }) => this.isOpenTo(caller, name));
  }

  /** Throws if the work names an agency that there is not, or that the caller may not use. */
  place(work: WorkSpecification, movement: DocumentMovement, caller?: string): Placement {
    const { type, agency } = movement;
    const [proforma] = work.proformas;
    if (work.target !== this.system.name)
      return { kind: 'output', disposition: this.toPeer(work.target, agency) };
    if (type === 'print') return { kind: 'output', disposition: this.toSink('printer', agency, caller) };
    const name = agency ?? DEFAULT_HOST;
    const takers = this.list(caller).filter(({ kind }) => kind !== 'printer');
    const found = takers.find((taker) => taker.name === name);
    if (!found) throw this.unknown('host or punch', name, takers, caller);
    if (found.kind === 'host')
      return { kind: 'execution', host: name, routing: this.routing(proforma, caller) };
    if (proforma) throw refusal('sf-not-supported', `${name} is a punch, and gives no output for a proforma`);
    return { kind: 'output', disposition: this.toSink('punch', name, caller) };
  }

  /** J-DISPOSE. */
  placeDocument(work: WorkSpecification, owner: string, placement: Placement, document: Document): Job {
    const { jobs } = this.system.spool;
    const ticket: Ticket = { name: work.job.name, owner, origin: ORIGIN, routing: {} };
    if (placement.kind === 'output') {
      const name = outputNameOf(document, work.target !== this.system.name);
      return jobs.addOutputOnly(ticket, [{ name, document, disposition: placement.disposition }]);
    }
    if (!isOf('cards', document)) throw refusal('sf-not-supported', 'a host takes only a deck');
    const { host, routing, notes = [] } = placement;
    return jobs.submit({ ...ticket, routing, notes }, host, document);
  }

  /** J-GIVE is settled in advance: each output that the host makes is routed as the proforma says. */
  private routing(proforma: Proforma | undefined, caller: string | undefined): Routing {
    const uncollected = this.uncollected();
    if (!proforma) return uncollected;
    const to = (kind: 'printer' | 'punch', sink: string | undefined): Disposition =>
      proforma.target === this.system.name
        ? this.toSink(kind, sink, caller)
        : this.toPeer(proforma.target, sink);
    const cards = proforma.punch === undefined ? uncollected.byMedium?.cards : to('punch', proforma.punch);
    return { byMedium: { print: to('printer', proforma.sink), cards } };
  }

  private uncollected(): Routing {
    const action = this.system.settings.uncollected;
    if (action === 'local') return this.system.dispatcher.defaultRouting();
    return { byMedium: { print: { action }, cards: { action } } };
  }

  toSink(kind: 'printer' | 'punch', name: string | undefined, caller?: string): Disposition {
    const sinks = this.list(caller).filter((agency) => agency.kind === kind);
    const found = sinks.find((sink) => name === undefined || sink.name === name);
    if (!found) throw this.unknown(kind, name, sinks, caller);
    return { action: 'save', to: { kind: 'device', device: found.name } };
  }

  /** Each of a peer's agencies has a queue of its own, so that one which is busy holds up no other. */
  private toPeer(peer: string, agency: string | undefined): Disposition {
    peerOf(this.system, peer);
    const address = agency === undefined ? peer : `${agency}@${peer}`;
    return { action: 'transmit', to: { kind: 'remote', carrier: ORIGIN, address, details: {} } };
  }

  private isOpenTo(caller: string | undefined, agency: string): boolean {
    return (
      caller === undefined || (peerNamed(this.system.settings, caller)?.agencies?.includes(agency) ?? true)
    );
  }

  private unknown(
    what: string,
    name: string | undefined,
    known: Carried<'agencies'>,
    caller?: string,
  ): Error {
    const here = caller === undefined ? 'this appliance' : this.system.name;
    if (name !== undefined && !this.isOpenTo(caller, name)) {
      const text = `${caller ?? ''} may not use "${name}" at ${here}; add it to that peer's agencies there`;
      return refusal('ue-unauthorised-access', text);
    }
    const names = known.map((agency) => agency.name).join(', ');
    const cure = names === '' ? 'add one to its config' : `choose from ${names}`;
    return refusal(
      'ue-agency-unknown',
      `${here} has no ${what}${name === undefined ? '' : ` "${name}"`}; ${cure}`,
    );
  }
}
