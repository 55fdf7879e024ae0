export const MAX_LINE_BYTES = 4096;

const [SE, AYT, IP, EC, EL, SB, WILL, WONT, DO, DONT, IAC] = [
  240, 246, 244, 247, 248, 250, 251, 252, 253, 254, 255,
];
const [NUL, BS, LF, CR, DEL] = [0x00, 0x08, 0x0a, 0x0d, 0x7f];
const ECHO = 1;
const TIMING_MARK = 6;
const NOTHING = Buffer.alloc(0);

export type TelnetEvent =
  { readonly kind: 'line'; readonly text: string } | { readonly kind: 'too-long' | 'are-you-there' };

type State = 'data' | 'command' | 'subnegotiation' | 'subnegotiation-command' | { readonly verb: number };

/** Turns the bytes of a Telnet connection into lines. It refuses every option but the echo that hides a password. */
export class Telnet {
  private state: State = 'data';
  private readonly line = Buffer.alloc(MAX_LINE_BYTES);
  private length = 0;
  private overflowed = false;
  private sendsReturns = false;
  private afterReturn = false;
  private echo: 'off' | 'offered' | 'on' = 'off';
  private answers: number[] = [];
  private events: TelnetEvent[] = [];

  get inMidLine(): boolean {
    return this.length > 0;
  }

  /** The `answer` should be sent to the other side at once. */
  push(bytes: Uint8Array): { events: TelnetEvent[]; answer: Buffer } {
    for (const byte of bytes) this.state = this.step(this.state, byte);
    return { events: this.events.splice(0), answer: Buffer.from(this.answers.splice(0)) };
  }

  /** Offers to echo, and then does not. A client that let the last offer go by, as `nc` does, gets no other. */
  hide(): Buffer {
    if (this.echo !== 'off') return NOTHING;
    this.echo = 'offered';
    return Buffer.from([IAC, WILL, ECHO]);
  }

  /** Gives echo back to the client, and sends the line end that it did not show. */
  reveal(): Buffer {
    if (this.echo !== 'on') return NOTHING;
    this.echo = 'off';
    return Buffer.from([IAC, WONT, ECHO, CR, LF]);
  }

  private step(state: State, byte: number): State {
    switch (state) {
      case 'data':
        if (byte === IAC) return 'command';
        this.type(byte);
        return 'data';
      case 'command':
        return this.command(byte);
      case 'subnegotiation':
        return byte === IAC ? 'subnegotiation-command' : state;
      case 'subnegotiation-command':
        return byte === SE ? 'data' : 'subnegotiation';
      default:
        this.negotiate(state.verb, byte);
        return 'data';
    }
  }

  private command(byte: number): State {
    if (byte === SB) return 'subnegotiation';
    if (byte >= WILL && byte <= DONT) return { verb: byte };
    if (byte === IAC) this.type(byte);
    else if (byte === EC) this.type(BS);
    else if (byte === EL || byte === IP) this.clear();
    else if (byte === AYT) this.events.push({ kind: 'are-you-there' });
    return 'data';
  }

  private negotiate(verb: number, option: number): void {
    if (verb === WILL) this.answers.push(IAC, DONT, option);
    else if (verb === WONT) return;
    else if (option === ECHO && this.echo !== 'off') {
      if (verb === DONT && this.echo === 'on') this.answers.push(IAC, WONT, ECHO);
      this.echo = verb === DO ? 'on' : 'off';
    }
    // After Ctrl-C, a BSD client shows nothing until its timing mark comes back.
    else if (verb === DO) this.answers.push(IAC, option === TIMING_MARK ? WILL : WONT, option);
  }

  private type(byte: number): void {
    const ends = byte === LF && (this.afterReturn || !this.sendsReturns);
    // A client that is given CR LF to send may make it CR NUL LF.
    if (byte !== NUL) this.afterReturn = byte === CR;
    this.sendsReturns ||= byte === CR;
    if (ends) {
      const text = this.line.toString('utf8', 0, this.length);
      this.events.push(this.overflowed ? { kind: 'too-long' } : { kind: 'line', text });
      this.clear();
    } else if (byte === BS || byte === DEL) this.length = Math.max(0, this.length - 1);
    else if (byte === CR || byte === LF || byte === NUL) return;
    else if (this.length < MAX_LINE_BYTES) this.line[this.length++] = byte;
    else this.overflowed = true;
  }

  private clear(): void {
    this.length = 0;
    this.overflowed = false;
  }
}
