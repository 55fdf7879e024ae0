import { printable } from '../media/printable.js';
import type { Job } from './model.js';
import type { Store } from './store.js';

const MAX_MESSAGE_LENGTH = 1000;
const MAX_PINNED_NOTES = 1000;

/** `net-op` is a user's word to the operator; `action` asks for something to be done. Both are pinned. */
export type MessageKind = 'info' | 'error' | 'net-op' | 'action';

interface NewMessage {
  readonly kind?: Exclude<MessageKind, 'action'>;
  /** The device, host or door that speaks. */
  readonly source: string;
  readonly job?: Pick<Job, 'id' | 'owner'> | undefined;
  readonly user?: string;
  readonly text: string;
}

export interface Message {
  readonly id: number;
  readonly time: number;
  readonly kind: MessageKind;
  readonly source: string;
  readonly job: number | null;
  readonly user: string | null;
  /** Safe to show on a terminal. */
  readonly text: string;
  readonly pinned: boolean;
}

interface MessageQuery {
  /** Only those older than this id. */
  readonly before?: number | undefined;
  readonly limit: number;
}

const COLUMNS = 'id, time, kind, source, job, user, text, pinned';
type MessageRow = Omit<Message, 'pinned'> & { readonly pinned: number };

/** The operator's log: JTM's monitor point. */
export class Messages {
  constructor(private readonly store: Store) {}

  post(message: NewMessage): void {
    this.insert(message, message.kind ?? 'info', null);
    if (message.kind === 'net-op') this.unpinOldNotes();
  }

  /** Asks for action on a topic, until `withdraw`. Asking again in the same words writes nothing. */
  request(topic: string, message: Omit<NewMessage, 'kind'>): void {
    if (this.requestOn(topic)?.text === messageText(message.text)) return;
    this.store.database.transaction(() => {
      this.withdraw(topic);
      this.insert(message, 'action', topic);
    });
  }

  /** Unpins the request on this topic, and says whether there was one. */
  withdraw(topic: string): boolean {
    const request = this.requestOn(topic);
    if (request) this.update(request.id, 'pinned = 0, topic = NULL');
    return request !== undefined;
  }

  /** The topics that have a request standing, of those that start with the prefix. */
  topics(prefix: string): string[] {
    const sql = 'SELECT topic FROM messages WHERE topic >= ? AND topic < ?';
    return this.store.database.strings(sql, prefix, `${prefix}\u{10ffff}`);
  }

  /** Unpins a message, and says whether it was pinned. */
  acknowledge(id: number): boolean {
    const pinned = this.get(id)?.pinned ?? false;
    if (pinned) this.update(id, 'pinned = 0');
    return pinned;
  }

  get(id: number): Message | undefined {
    return this.select('WHERE id = ?', id)[0];
  }

  /** The newest, oldest first. */
  list({ before = Number.MAX_SAFE_INTEGER, limit }: MessageQuery): Message[] {
    return this.select('WHERE id < ? ORDER BY id DESC LIMIT ?', before, limit).reverse();
  }

  /** The oldest of those that are newer than this id. */
  after(id: number, limit: number): Message[] {
    return this.select('WHERE id > ? ORDER BY id LIMIT ?', id, limit);
  }

  /** The newest that are pinned, oldest first. No flood of notes crowds out a request for action. */
  pinned(limit: number): Message[] {
    const clause = `WHERE pinned = 1 ORDER BY kind = 'action' DESC, id DESC LIMIT ?`;
    return this.select(clause, limit).sort((a, b) => a.id - b.id);
  }

  pinnedIds(): number[] {
    return this.store.database.json('SELECT json_group_array(id) FROM messages WHERE pinned = 1') as number[];
  }

  /** A pinned message never expires, so with nobody at the console users' notes would pile up for ever. */
  private unpinOldNotes(): void {
    const clause = `WHERE pinned = 1 AND kind = 'net-op' ORDER BY id DESC LIMIT -1 OFFSET ?`;
    for (const { id } of this.select(clause, MAX_PINNED_NOTES)) this.update(id, 'pinned = 0');
  }

  private requestOn(topic: string): Message | undefined {
    return this.select('WHERE topic = ?', topic)[0];
  }

  private insert({ source, job, user, text }: NewMessage, kind: MessageKind, topic: string | null): void {
    const who = user ?? job?.owner;
    const id = this.store.database.run(
      'INSERT INTO messages (time, kind, source, job, user, text, topic, pinned, since) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)',
      this.store.now(),
      kind,
      messageText(source),
      job?.id ?? null,
      who === undefined ? null : messageText(who),
      messageText(text),
      topic,
      Number(kind === 'net-op' || kind === 'action'),
      this.store.runningTime(),
    );
    this.store.changed({ kind: 'message', id });
  }

  private update(id: number, assignments: string): void {
    this.store.database.run(`UPDATE messages SET ${assignments} WHERE id = ?`, id);
    this.store.changed({ kind: 'message', id });
  }

  private select(clause: string, ...parameters: (string | number)[]): Message[] {
    return this.store.database
      .all<MessageRow>(`SELECT ${COLUMNS} FROM messages ${clause}`, ...parameters)
      .map((row) => ({ ...row, pinned: row.pinned === 1 }));
  }
}

export function messageText(text: string): string {
  return printable(text.slice(0, MAX_MESSAGE_LENGTH));
}
