import type { IncomingMessage } from 'node:http';
import { createInterface } from 'node:readline';
import { json, text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { UsageError } from '../../base/usage-error.js';
import { codeOf, reasonOf } from '../../base/error-reason.js';
import type { CallOptions, Request } from '../../operator/control/client.js';
import { FRAMES, WARNINGS } from './wire.js';

/** The appliance says something at least every 20 seconds. */
const SILENCE_MS = 120_000;

const CURES: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing listens there; check the port, and that the config has a [web] table',
  ENOTFOUND: 'there is no machine of that name',
  EPROTO: 'it does not speak HTTPS; use http://',
  DEPTH_ZERO_SELF_SIGNED_CERT: 'its certificate is not trusted; name a copy of it in NODE_EXTRA_CA_CERTS',
};

interface Credentials {
  readonly user: string;
  readonly password: string;
}

export function serverAddress(given: string): URL {
  const address = given.includes('://') ? given : `http://${given}`;
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !['http:', 'https:'].includes(url.protocol))
    throw new UsageError('--server must be an address such as http://raspberrypi.local:8029');
  if (url.username !== '' || url.password !== '')
    throw new UsageError('--server cannot hold the log-on; set CHADBOX_USER and CHADBOX_PASSWORD');
  return url;
}

/** Makes the calls of `submit`, `print` and `punch` through an appliance's web door, in place of its control socket. */
export class WebClient {
  private readonly authorization: string;

  constructor(
    private readonly server: URL,
    { user, password }: Credentials,
  ) {
    this.authorization = `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
  }

  async call<Result, Item = never>(
    { call, ...fields }: Request,
    options: CallOptions<Item> = {},
  ): Promise<Result> {
    const job = `jobs/${String(fields.job)}`;
    const onItem = (item: unknown): void | Promise<void> => options.onItem?.(item as Item);
    if (call === 'wait') return (await this.wait(`${job}/wait`, onItem, options.signal)) as Result;
    if (call === 'download') {
      const path = `${job}/outputs/${encodeURIComponent(String(fields.output))}.${FRAMES.format}`;
      const answer = await this.request(path, options);
      for await (const chunk of answer as AsyncIterable<Buffer>) await onItem(chunk.toString('base64'));
      return null as Result;
    }
    const query = new URLSearchParams();
    for (const [key, value] of Object.entries(fields))
      if (typeof value === 'string' || typeof value === 'number') query.set(key.toLowerCase(), String(value));
    // A job is its sender's.
    query.delete('owner');
    if (call === 'describe-host')
      return (await json(await this.request(`host?${query.toString()}`, options))) as Result;
    if (!options.upload) throw new Error(`"${call}" cannot be done through --server`);
    const path = call === 'submit' ? 'jobs' : call;
    // A refusal of the log-on could be lost in the middle of a long upload.
    await text(await this.request('jobs?count=0', { signal: options.signal }));
    const answer = await this.request(`${path}?${query.toString()}`, options);
    const warnings = JSON.parse(decodeURIComponent(String(answer.headers[WARNINGS] ?? '[]'))) as string[];
    for (const warning of warnings) await onItem(warning);
    return (await json(answer)) as Result;
  }

  private async wait(
    path: string,
    onProgress: (line: unknown) => unknown,
    signal: AbortSignal | undefined,
  ): Promise<unknown> {
    const answer = await this.request(path, { signal });
    const lines = createInterface({ input: answer });
    answer.on('close', () => lines.close());
    try {
      for await (const line of lines) {
        if (!line.startsWith('data: ')) continue;
        const { job, progress } = JSON.parse(line.slice('data: '.length)) as {
          job?: unknown;
          progress?: string;
        };
        if (job) return job;
        await onProgress(progress);
      }
    } catch (error) {
      if (codeOf(error) !== 'ECONNRESET') throw error;
    }
    throw new Error(`${this.server.origin} broke off before the job had ended; look for the job on its page`);
  }

  private async request(
    path: string,
    { upload, signal }: Pick<CallOptions<never>, 'upload' | 'signal'>,
  ): Promise<IncomingMessage> {
    const { origin, protocol } = this.server;
    const { request } = protocol === 'https:' ? await import('node:https') : await import('node:http');
    // Told to close, the appliance would cut an upload off before its refusal had been read.
    const headers = {
      authorization: this.authorization,
      connection: 'keep-alive',
      ...(upload && { 'content-type': FRAMES.type }),
    };
    const sent = request(`${origin}/api/${path}`, {
      method: upload ? 'POST' : 'GET',
      headers,
      signal,
      agent: false,
    });
    sent.setTimeout(SILENCE_MS, () => sent.destroy(new Error('it does not answer')));
    const answer = await new Promise<IncomingMessage>((resolve, reject) => {
      // An error in the file is the file's, and is told as it is.
      async function* body(): AsyncIterable<Uint8Array> {
        try {
          if (upload) yield* upload;
        } catch (error) {
          reject(error instanceof Error ? error : new Error(reasonOf(error)));
          throw error;
        }
      }
      sent.on('response', resolve).on('error', (cause) => {
        reject(new Error(`${origin}: ${CURES[codeOf(cause) ?? ''] ?? reasonOf(cause)}`, { cause }));
      });
      pipeline(body(), sent).catch(() => undefined);
    });
    const {
      statusCode = 0,
      headers: { 'content-type': type = '' },
    } = answer;
    if (statusCode < 300 && !type.includes('html')) return answer;
    const said = await text(answer);
    sent.destroy();
    const { error } = (type.includes('json') ? JSON.parse(said) : {}) as { error?: string };
    throw new Error(error ?? `${origin} answered ${statusCode}, and not as chadbox would; check the address`);
  }
}
