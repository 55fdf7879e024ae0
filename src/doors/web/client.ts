import type { IncomingMessage } from 'node:http';
import { createInterface } from 'node:readline';
import { json, text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { codeOf, Failure, problem, reasonOf, UsageError } from '../../base/problem.js';
import { Client, failureFrom, type CallOptions, type ErrorAnswer } from '../../operator/api/client.js';
import type { CallName, Progress, Request, Result } from '../../operator/api/types.js';
import { isWebCall, outputFilePath, ROUTES, toHttpRequest } from './api-routes.js';
import { FRAMES, WARNINGS } from './wire.js';

/** The appliance says something at least every 20 seconds. */
const SILENCE_MS = 120_000;

const CURES: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing listens there; check the port, and that the config has a [web] table',
  ENOTFOUND: 'there is no machine of that name',
  EPROTO: 'it does not speak HTTPS; use http://',
  DEPTH_ZERO_SELF_SIGNED_CERT: 'its certificate is not trusted; name a copy of it in NODE_EXTRA_CA_CERTS',
};

export interface Credentials {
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

interface HttpRequest extends Omit<CallOptions<never>, 'onItem'> {
  readonly method: string;
  readonly url: string;
  readonly json?: unknown;
}

/** Makes calls through an appliance's web door, in place of its control socket. */
export class WebClient extends Client {
  constructor(
    private readonly server: URL,
    private readonly logOn: () => Promise<Credentials>,
  ) {
    super();
  }

  call<N extends CallName>(request: Request<N>, options?: CallOptions<Progress<N>>): Promise<Result<N>>;
  async call(
    request: { call: CallName; job?: number; output?: string },
    { onItem, ...options }: CallOptions<unknown> = {},
  ): Promise<unknown> {
    const { call, job = 0, output = '' } = request;
    if (call === 'download') {
      const answer = await this.request({
        method: 'GET',
        url: outputFilePath(job, output, FRAMES.format),
        ...options,
      });
      for await (const chunk of answer.setEncoding('base64')) await onItem?.(chunk);
      return undefined;
    }
    if (!isWebCall(call)) throw new UsageError(`"${call}" cannot be done through --server`);
    // A refusal of the log-on could be lost in the middle of a long upload.
    if (options.upload) await this.call({ call: 'jobs', count: 0 }, { signal: options.signal });
    // A job belongs to the user who sends it.
    const fields = options.upload ? { ...request, owner: undefined } : request;
    const answer = await this.request({ ...toHttpRequest(call, fields), ...options });
    if ('events' in ROUTES[call]) return this.follow(answer, onItem);
    const warnings = JSON.parse(decodeURIComponent(String(answer.headers[WARNINGS] ?? '[]'))) as string[];
    for (const warning of warnings) await onItem?.(problem('warning', warning));
    return json(answer);
  }

  /** Passes on the progress of `wait`, whose last event has the job. */
  private async follow(
    answer: IncomingMessage,
    onProgress: CallOptions<unknown>['onItem'],
  ): Promise<unknown> {
    const lines = createInterface({ input: answer });
    answer.on('close', () => lines.close());
    try {
      for await (const line of lines) {
        if (!line.startsWith('data: ')) continue;
        const event = JSON.parse(line.slice('data: '.length)) as ErrorAnswer | { job?: unknown };
        if ('error' in event) throw failureFrom(event);
        if (event.job) return event.job;
        await onProgress?.(event);
      }
    } catch (error) {
      if (codeOf(error) !== 'ECONNRESET') throw error;
    }
    const cause = `${this.server.origin} broke off before the job had ended`;
    throw new Failure('not-serving', cause, 'look for the job on its page');
  }

  private async request({
    method,
    url,
    json: content,
    upload,
    signal,
  }: HttpRequest): Promise<IncomingMessage> {
    const { user, password } = await this.logOn();
    const { origin, protocol, pathname } = this.server;
    const { request } = protocol === 'https:' ? await import('node:https') : await import('node:http');
    // Told to close, the appliance would cut an upload off before its refusal had been read.
    const headers = {
      authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`,
      connection: 'keep-alive',
      ...(upload && { 'content-type': FRAMES.type }),
    };
    const sent = request(origin + pathname.replace(/\/+$/, '') + url, {
      method,
      headers,
      signal,
      agent: false,
    });
    // A command such as `trace` may be silent for as long as it was asked to run.
    if (content === undefined)
      sent.setTimeout(SILENCE_MS, () => sent.destroy(new Error('it does not answer')));
    const answer = await new Promise<IncomingMessage>((resolve, reject) => {
      // An error in the file is the file's, and is told as it is.
      async function* body(): AsyncIterable<Uint8Array | string> {
        try {
          yield* upload ?? (content === undefined ? [] : [JSON.stringify(content)]);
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
    const refusal = (type.includes('json') ? JSON.parse(said) : {}) as Partial<ErrorAnswer>;
    const error =
      refusal.error ?? `${origin} answered ${statusCode}, and not as chadbox would; check the address`;
    throw failureFrom({ ...refusal, error });
  }
}
