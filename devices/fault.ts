/** Stable names for what can be wrong with a device. They appear in `op devices --json`. */
export type FaultCode =
  | 'absent'
  | 'unplugged'
  | 'off-line'
  | 'paper-out'
  | 'read-check'
  | 'punch-check'
  | 'no-cards'
  | 'line-error'
  | 'no-answer'
  | 'command'
  | 'storage';

/** Something that the operator can put right. The message gives the cause and the cure. */
export class DeviceFault extends Error {
  constructor(
    readonly code: FaultCode,
    message: string,
  ) {
    super(message);
  }
}

/** A document that this device can never take as it stands, such as a binary card on a text punch. */
export class UnfitDocument extends Error {}
