import type { Panel } from './device.js';
import type { DeviceFault } from './fault.js';

/** Passes a driver's fault to the panel only when it changes, since drivers find the same fault at every poll. */
export class FaultDisplay {
  private shown: DeviceFault | undefined;

  constructor(private readonly panel: Panel) {}

  /** Returns whether the panel has changed. */
  show(fault: DeviceFault | undefined): boolean {
    if (fault?.cause === this.shown?.cause) return false;
    this.shown = fault;
    if (fault) this.panel.fault(fault);
    else this.panel.clear();
    return true;
  }
}
