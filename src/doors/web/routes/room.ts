import { hostname } from 'node:os';
import { Hono } from 'hono';
import * as z from 'zod';
import { CODE_NAMES } from '../../../media/code.js';
import { reasonOf } from '../../../base/error-reason.js';
import { INPUT_FORMATS } from '../../../media/formats.js';
import { EXPORT_FORMATS } from '../../../operator/export-document.js';
import type { CommandView, Reply } from '../../../operator/views.js';
import { streamEvents } from '../event-stream.js';
import { HttpRefusal, toHttpError } from '../refusal.js';
import { withoutIdleTimeout, call, hostsOf, jsonOf, numberIn, signalOf, visibleJob } from '../request.js';
import type { WebContext, WebEnv } from '../request.js';
import { isAboutJobOf, RoomFeed } from '../room-feed.js';
import type { Site } from '../wire.js';

const MESSAGES = { usual: 100, most: 1000 };
const MAX_LINES_SAID = 10_000;
/** What any user may do, to a job of their own. */
const OWNERS_COMMAND = 'cancel';

const opRequest = z.object({ words: z.array(z.string()).min(1) });

/** A file is its client's business, and the page has downloads and drops for that. */
function takesFile({ operands }: CommandView): boolean {
  return /\bFILE\b/.test(operands);
}

/** The room as a whole: what it has, what is going on in it, and the operator's commands. */
export function roomRoutes(web: WebContext): Hono<WebEnv> {
  const feed = new RoomFeed(web);
  const commands = async (signal: AbortSignal): Promise<CommandView[]> =>
    (await call<Reply>(web, 'op', { words: ['help'] }, { signal })).data as CommandView[];
  return new Hono<WebEnv>()
    .get('/site', async (request) => {
      const { operator } = request.var.user;
      const all = await commands(signalOf(request));
      return request.json({
        name: hostname(),
        hosts: hostsOf(web, request.var.user),
        commands: all.filter((command) => (operator ? !takesFile(command) : command.name === OWNERS_COMMAND)),
        inputFormats: INPUT_FORMATS,
        outputFormats: EXPORT_FORMATS,
        codes: CODE_NAMES,
        maxBytes: web.settings.max_bytes,
      } satisfies Site);
    })
    .get('/events', (request) =>
      streamEvents(request, (send, signal) => feed.watch(request.var.user, send, signal)),
    )
    .get('/messages', (request) => {
      const { name, operator } = request.var.user;
      const count = numberIn(request, 'count', MESSAGES.most) ?? MESSAGES.usual;
      if (operator) return request.json(web.spool.messages.list({ limit: count }));
      const latest = web.spool.messages.list({ limit: MESSAGES.most });
      const theirs = latest.filter((message) => isAboutJobOf(name, message));
      return request.json(theirs.slice(Math.max(0, theirs.length - count)));
    })
    .post('/op', async (request) => {
      const { user } = request.var;
      const { words } = await jsonOf(request, opRequest);
      const [name = '', job] = words;
      const signal = signalOf(request);
      if (!user.operator) {
        if (name !== OWNERS_COMMAND) throw new HttpRefusal(403, `only an operator may give that command`);
        visibleJob(web, user, job);
      }
      if (
        (await commands(signal)).some((command) => command.name === name.toLowerCase() && takesFile(command))
      )
        throw new HttpRefusal(400, `${name} takes a file, so it is only for the console and "chadbox op"`);
      const said: string[] = [];
      const hear = (line: string): void => {
        if (said.push(line) > MAX_LINES_SAID) said.shift();
      };
      const { lines, data } = await withoutIdleTimeout(
        request,
        call<Reply>(web, 'op', { words }, { signal, onItem: hear }),
      ).catch((error: unknown) => {
        throw toHttpError(error) ?? new HttpRefusal(409, reasonOf(error));
      });
      return request.json({ lines: [...said, ...lines], data });
    });
}
