import { failureWithCode } from '../base/problem.js';
import type { Device } from '../../devices/device.js';
import { SpoolError } from '../spool/error.js';
import type { Disposition, Routing } from '../spool/model.js';
import { Publisher } from '../base/publisher.js';
import { CarrierStation, type Carrier } from './carrier.js';
import type { DispatchContext } from './context.js';
import { HostStation } from './host-station.js';
import type { Host } from './host.js';
import { Intake } from './intake.js';
import { PrinterStation } from './printer-station.js';
import { PunchStation } from './punch-station.js';
import { ReaderStation } from './reader-station.js';
import type { DeviceIdentity } from './station.js';
import { TapePunchStation } from './tape-punch-station.js';

export const DEFAULT_HOST = 'local';

export type DeviceStation = ReaderStation | PrinterStation | PunchStation | TapePunchStation;
type StationOf<K extends Device['kind']> = Extract<DeviceStation, { kind: K }>;

/** A request names a device or a host that this appliance does not have. */
export class NotConfigured extends failureWithCode('not-configured') {}

/** Moves work: from readers to the spool, from the spool to hosts, and from the spool to sinks. */
export class Dispatcher {
  readonly intake: Intake;
  /** Where a deck runs if whoever submits it on this machine names no host. */
  defaultHost = DEFAULT_HOST;
  /** Publishes a device's name when its status may have changed. */
  readonly deviceChanges = new Publisher<string>();
  private readonly deviceStations = new Map<string, DeviceStation>();
  private readonly hostStations = new Map<string, HostStation>();
  private readonly carrierStations = new Map<string, CarrierStation>();
  private ranks = new Map<string, number>();

  constructor(private readonly context: DispatchContext) {
    this.intake = new Intake(context.spool, {
      scannerFor: (name) => this.host(name).host.scanner(),
      takesLatin1: (name) => this.host(name).host.takesLatin1 === true,
      defaultRouting: () => this.defaultRouting(),
    });
  }

  get scans(): Intake['scans'] {
    return this.intake.scans;
  }

  /** In the order of the config. */
  get devices(): DeviceStation[] {
    const rank = ({ name }: DeviceStation): number => this.ranks.get(name) ?? this.ranks.size;
    return [...this.deviceStations.values()].sort((a, b) => rank(a) - rank(b));
  }

  get hosts(): HostStation[] {
    return [...this.hostStations.values()];
  }

  get carriers(): string[] {
    return [...this.carrierStations.keys()];
  }

  addDevice(identity: DeviceIdentity, device: Device, host = DEFAULT_HOST): void {
    const station = this.stationFor(identity, device, host);
    station.changes.listen(() => this.deviceChanges.publish(identity.name));
    this.deviceStations.set(identity.name, station);
  }

  addHost(name: string, host: Host, type = 'builtin'): void {
    this.hostStations.set(name, new HostStation(name, type, host, this.context));
  }

  addCarrier(name: string, carrier: Carrier): void {
    this.carrierStations.set(name, new CarrierStation(name, carrier, this.context));
  }

  /** The station must have been closed. */
  removeDevice(name: string): void {
    this.deviceStations.delete(name);
    this.deviceChanges.publish(name);
  }

  /** The station must have been closed. */
  removeHost(name: string): void {
    this.hostStations.delete(name);
  }

  async removeCarrier(name: string): Promise<void> {
    const station = this.carrierStations.get(name);
    this.carrierStations.delete(name);
    await station?.close();
  }

  /** Changes the order of the devices, and so which printer and punch are first. */
  rankDevices(names: readonly string[]): void {
    this.ranks = new Map(names.map((name, rank) => [name, rank]));
  }

  /** Sets to work whatever has been added. */
  open(): void {
    for (const station of this.stations()) station.open();
  }

  async close(): Promise<void> {
    await Promise.all(this.stations().map((station) => station.close()));
  }

  device(name: string): DeviceStation {
    return this.deviceStations.get(name) ?? missing('device', name, [...this.deviceStations.keys()]);
  }

  /** The device of this kind with this name, or with no name the first one. */
  find<K extends Device['kind']>(kind: K, name?: string): StationOf<K> {
    const stations = this.devices.filter((station): station is StationOf<K> => station.kind === kind);
    const found = stations.find((station) => name === undefined || station.name === name);
    const names = stations.map((station) => station.name);
    return found ?? missing(kind, name, names);
  }

  host(name: string): HostStation {
    return this.hostStations.get(name) ?? missing('host', name, [...this.hostStations.keys()]);
  }

  /** The first printer and the first punch. The output is saved too, so that it can be printed again. */
  defaultRouting(): Routing {
    const first = (kind: Device['kind']): Disposition => {
      const station = this.devices.find((candidate) => candidate.kind === kind);
      return station ? { action: 'save', to: { kind: 'device', device: station.name } } : { action: 'hold' };
    };
    return { byMedium: { print: first('printer'), cards: first('punch') } };
  }

  /** Ends a job early and keeps its output. */
  async stopJob(id: number): Promise<void> {
    const job = this.context.spool.jobs.get(id);
    if (job.host === undefined) throw new SpoolError('wrong-state', `job ${id} has nothing to run`);
    await this.host(job.host).stop(job);
  }

  private stations(): (DeviceStation | HostStation | CarrierStation)[] {
    return [...this.hosts, ...this.devices, ...this.carrierStations.values()];
  }

  private stationFor(identity: DeviceIdentity, device: Device, host: string): DeviceStation {
    switch (device.kind) {
      case 'reader':
        return new ReaderStation(identity, device, host, this.intake, this.context);
      case 'printer':
        return new PrinterStation(identity, device, this.context);
      case 'punch':
        return device.tape
          ? new TapePunchStation(identity, device, this.context)
          : new PunchStation(identity, device, this.context);
    }
  }
}

function missing(what: string, name: string | undefined, known: readonly string[]): never {
  const advice = known.length > 0 ? `choose from ${known.join(', ')}` : 'add one to the config';
  throw new NotConfigured(`there is no ${what}${name === undefined ? '' : ` "${name}"`}`, advice);
}
