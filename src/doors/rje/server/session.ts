import { randomUUID } from 'node:crypto';
import { BadCommand } from '../../../dispatch/net-cards.js';
import { lifetime, unlessAborted } from '../../../base/signals.js';
import { describeProblem, reasonOf } from '../../../base/problem.js';
import type { SessionView } from '../../../operator/views.js';
import { isFull, SpoolError } from '../../../spool/error.js';
import { isUserName } from '../../../spool/users.js';
import { plainAddress } from '../../address.js';
import { TOO_BUSY } from '../../connection.js';
import type { Caller } from '../../listener.js';
import { describeForCaller } from '../../public-failure.js';
import { parseCommand, type UserCommand } from '../wire/command.js';
import { isUsualOutput, type Pathname } from '../wire/pathname.js';
import { sentence, type Reply } from '../wire/reply.js';
import { MAX_LINE_BYTES, type TelnetEvent } from '../wire/telnet.js';
import type { ServerContext } from './context.js';
import { Input } from './input.js';
import { obeyJobCommand } from './job-commands.js';
import { Logon } from './logon.js';
import { TelnetConnection } from './telnet-connection.js';

/** A user who has closed the reader may type INPUT before we have seen it close. */
const INPUT_GRACE_MS = 2000;

const OK: Reply = { code: 200, text: 'OK' };
const UNUSUAL = 'most jobs have no output of that name, only PRINT and PUNCH';
const GOODBYE: Reply = { code: 231, text: 'Log-off completed, goodbye.' };
const OVERFLOWED: Reply = {
  code: 435,
  text: `Log-out forced by system problem: ${describeProblem(TOO_BUSY)}`,
};
const TOO_MANY: Reply = { code: 430, text: 'Log-on tries exceeded, goodbye.' };

type Verdict = 'admitted' | 'wrong' | 'not-for-rje' | 'too-many';

/** One Telnet connection: its log-on, its settings and its input. */
export class Session {
  private readonly id = randomUUID();
  private readonly life = lifetime();
  private readonly telnet: TelnetConnection;
  private readonly openedAt: number;
  private logon: Logon | undefined;
  /** The name in a USER command whose PASS has not come. */
  private claimed: string | undefined;
  private failures = 0;
  private logonTimer: NodeJS.Timeout | undefined;
  private input: Input | undefined;
  /** BYE has been given, and the input is being finished. */
  private leaving = false;
  /** Replies that a command has caused. They are sent after the command's own reply. */
  private postponed: Reply[] | undefined;
  private stopHearing = (): void => undefined;

  constructor(
    private readonly server: ServerContext,
    private readonly caller: Caller,
  ) {
    this.telnet = new TelnetConnection(caller.socket, () => this.end(OVERFLOWED));
    this.openedAt = server.clock.now();
  }

  view(): SessionView {
    return {
      user: (this.logon ?? this.input?.logon)?.user ?? null,
      address: this.caller.address,
      minutes: Math.floor((this.server.clock.now() - this.openedAt) / 60_000),
      input: this.input?.source?.name ?? null,
    };
  }

  async run(): Promise<void> {
    const { telnet } = this;
    telnet.send({ code: 300, text: 'chadbox remote job entry. Log on with USER = name' });
    this.awaitLogon();
    try {
      for (let event; (event = await telnet.next());) {
        const reply = await this.answer(event).catch((error: unknown) => this.replyTo(error));
        if (reply && !this.life.signal.aborted) telnet.send(reply);
        this.releaseReplies();
      }
      if (!this.leaving) return;
      this.input?.source?.windDown?.('gone');
      await this.input?.done;
    } finally {
      this.stopHearing();
      clearTimeout(this.logonTimer);
      await this.input?.abort('the Telnet connection was closed');
      telnet.close();
    }
  }

  /** Says these last words and hangs up. */
  end(reply: Reply): void {
    if (this.life.signal.aborted) return;
    this.telnet.reveal();
    this.releaseReplies();
    this.telnet.send(reply);
    this.stopHearing();
    this.life.abort();
    // A session that waits for its turn at a password must not keep what was typed ahead.
    this.telnet.close();
    void this.input?.abort(reply.text);
  }

  private releaseReplies(): void {
    for (const reply of this.postponed ?? []) this.telnet.send(reply);
    this.postponed = undefined;
  }

  private async answer(event: TelnetEvent): Promise<Reply | undefined> {
    if (event.kind === 'are-you-there') return { code: 0, text: 'chadbox is here' };
    this.telnet.reveal();
    if (event.kind !== 'line')
      throw new BadCommand(500, `a line may have at most ${MAX_LINE_BYTES} characters`);
    if (event.text.trim() === '') return undefined;
    const command = parseCommand(event.text);
    if (this.leaving && command.verb !== 'USER')
      throw new BadCommand(505, 'after BYE, only USER is accepted');
    switch (command.verb) {
      case 'USER':
        return this.user(command.text);
      case 'PASS':
        return this.pass(command.text);
      case 'BYE':
        return this.bye();
      case 'REINIT':
        return this.reinit();
      default:
        return this.obey(command);
    }
  }

  private async obey(command: UserCommand): Promise<Reply | undefined> {
    const { logon, server } = this;
    if (!logon) throw new BadCommand(504, 'log on first, with USER and PASS');
    if (!server.users.has(logon.user)) {
      this.end({ code: 434, text: 'Log-out forced by operator action: the user has been removed' });
      return undefined;
    }
    switch (command.verb) {
      case 'SET':
        Object.assign(logon.values, command.values);
        return OK;
      case 'OUT':
        logon.route(command.output, command.fate);
        return isUsualOutput(command.output) ? OK : { code: 200, text: `OK, but ${UNUSUAL}` };
      case 'INPATH':
      case 'INPUT':
        if (command.pathname) server.sites.locate(command.pathname, 'input', logon.sender('input'));
        if (command.verb === 'INPUT') return this.startInput(logon, command.pathname ?? logon.inpath);
        logon.inpath = command.pathname;
        return OK;
      case 'ABORT':
        if (!this.input) return { code: 202, text: 'ABORT ignored, no input in progress' };
        await this.input.abort();
        return { code: 201, text: 'Input aborted' };
      default:
        this.postponed = [];
        return obeyJobCommand(command, logon, server);
    }
  }

  private user(name: string): Reply | undefined {
    if (this.leaving) this.awaitLogon();
    this.leaving = false;
    this.claimed = isUserName(name) ? name : undefined;
    if (this.claimed === undefined) return this.refuse({ code: 431, text: 'That is not a user name' });
    this.telnet.askInSecret({ code: 330, text: 'Enter password, as PASS = password' });
    return undefined;
  }

  private async pass(password: string): Promise<Reply | undefined> {
    const { claimed: user, server, caller, telnet } = this;
    this.claimed = undefined;
    if (user === undefined && this.logon) return { code: 230, text: `${this.logon.user} is logged on` };
    if (user === undefined) throw new BadCommand(505, 'USER must come before PASS');
    const verdict = await unlessAborted(this.authenticate(user, password), this.life.signal);
    if (verdict === 'too-many') this.end(TOO_MANY);
    if (verdict === 'not-for-rje') return this.refuse({ code: 432, text: 'User not valid for this service' });
    if (verdict !== 'admitted')
      return this.refuse({ code: 431, text: 'Log-on unsuccessful, user or password invalid' });

    clearTimeout(this.logonTimer);
    this.stopHearing();
    const connection = { address: caller.address, called: plainAddress(caller.socket.localAddress ?? '') };
    this.logon = new Logon(user, password, connection, server.sites);
    telnet.send({ code: 230, text: `Log-on completed for ${user}` });
    this.stopHearing = server.deferredReplies.attach({
      id: this.id,
      user,
      canHear: () => telnet.isListening,
      hear: (reply) => (this.postponed ? void this.postponed.push(reply) : telnet.send(reply)),
    });
    return undefined;
  }

  private async authenticate(user: string, password: string): Promise<Verdict> {
    const { users, failedLogOns, settings } = this.server;
    const { address } = this.caller;
    const isBarred = (): boolean => failedLogOns.secondsBarred(address) > 0;
    const right = await users.check(user, password, address, isBarred);
    if (isBarred()) return 'too-many';
    if (right) return (settings.users?.includes(user) ?? true) ? 'admitted' : 'not-for-rje';
    failedLogOns.add(address);
    return 'wrong';
  }

  private refuse(reply: Reply): Reply {
    if (++this.failures >= this.server.settings.logon_tries) this.end(TOO_MANY);
    return reply;
  }

  private awaitLogon(): void {
    clearTimeout(this.logonTimer);
    const expire = (): void => this.end({ code: 430, text: 'Log-on time exceeded, goodbye.' });
    this.logonTimer = setTimeout(expire, this.server.settings.logon_seconds * 1000);
  }

  private bye(): Reply {
    this.logon = this.claimed = undefined;
    this.leaving = true;
    if (this.input) this.input.source?.windDown?.('leaving');
    else this.end(GOODBYE);
    return { code: 232, text: 'Log-off noted, will complete when transfer done' };
  }

  private async reinit(): Promise<Reply> {
    await this.input?.abort();
    this.stopHearing();
    if (this.logon) this.awaitLogon();
    this.logon = this.claimed = undefined;
    return { code: 204, text: 'REINIT done. Log on with USER = name' };
  }

  private async startInput(logon: Logon, pathname: Pathname | undefined): Promise<Reply | undefined> {
    if (!pathname) return { code: 360, text: 'INPUT has never specified an INPATH' };
    if (this.input)
      await unlessAborted(this.input.done, AbortSignal.timeout(INPUT_GRACE_MS)).catch(() => undefined);
    if (this.input) throw new BadCommand(504, 'an input is in progress; wait for its end, or ABORT it');
    this.life.signal.throwIfAborted();
    logon.inpath = pathname;
    const input = (this.input = new Input(this.server, logon, this.id));
    try {
      await input.start(pathname, (reply) => this.telnet.send(reply));
    } finally {
      input.done = input.done.then(() => {
        this.input = undefined;
        if (this.leaving) this.end(GOODBYE);
      });
    }
    return undefined;
  }

  private replyTo(error: unknown): Reply | undefined {
    if (error instanceof BadCommand) return { code: error.reply, text: sentence(error.message) };
    if (isFull(error)) return { code: 504, text: 'The spool is full; try again later' };
    if (error instanceof SpoolError)
      return { code: 504, text: sentence(describeForCaller(error, this.server.warn)) };
    if (!this.life.signal.aborted) this.server.warn(`rje: ${this.caller.address}: ${reasonOf(error)}`);
    this.end({ code: 435, text: 'Log-out forced by system problem' });
    return undefined;
  }
}
