import { readFileSync } from 'node:fs';
import * as z from 'zod';
import { packageFile } from '../../base/package-file.js';
import type { CallSpec, Permission } from '../../operator/api/call-spec.js';
import { device, host, job, message, problem } from '../../operator/api/schemas.js';
import { CALLS, jobNumber } from '../../operator/api/table.js';
import { isWebCall, ROUTES, type Route } from './api-routes.js';
import { STATUSES } from './http-error.js';
import { EVENT_STREAM } from './request.js';
import { readingFlags } from './upload.js';
import { WARNINGS } from './wire.js';

const WHO: Readonly<Record<Permission, string>> = {
  anyone: 'It needs no log-on.',
  user: 'Any user may ask, and is told only of their own work.',
  owner: "The job's owner may ask, and so may an operator.",
  operator: 'Only an operator may ask.',
  administrator: 'Only an administrator may ask.',
  local: 'It is only for the control socket.',
};

const FILE = { '*/*': {} };
const NAMED = { Job: job, Device: device, Host: host, Message: message };

const header = (description: string): object => ({ description, schema: { type: 'string' } });
const PAGING = { Link: header('The address of the next page, as rel="next", if there may be older jobs.') };
const GUESSES = {
  [WARNINGS]: header('What had to be guessed, as a percent-encoded JSON list of sentences.'),
};

/** A file is no JSON, so the route that exports one stands beside the table. */
const DOWNLOAD: [string, Route, CallSpec<z.ZodRawShape, unknown, unknown>] = [
  'download',
  { method: 'GET', path: '/api/jobs/:job/outputs/:file' },
  {
    ...CALLS.download,
    request: z.object({
      job: jobNumber,
      file: z.string().describe('An output and a format, such as print.pdf.'),
    }),
  },
];

// As input, an object may have more keys than are listed, which leaves later releases free to add some.
function jsonSchema(schema: z.core.$ZodType, defining?: string): z.core.JSONSchema.BaseSchema {
  const json = z.toJSONSchema(schema, {
    io: 'input',
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema: part }) {
      const [name] = Object.entries(NAMED).find(([, named]) => Object.is(named, zodSchema)) ?? [];
      if (name === undefined || name === defining) return;
      Object.assign(part, {
        $ref: `#/components/schemas/${name}`,
        type: undefined,
        properties: undefined,
        required: undefined,
      });
    },
  });
  return { ...json, $schema: undefined };
}

function content(type: string, schema: z.ZodType): object {
  return { [type]: { schema: jsonSchema(schema) } };
}

function operation(name: string, route: Route, spec: CallSpec<z.ZodRawShape, unknown, unknown>): object {
  const { permission, summary, request, result, progress } = spec;
  const isUpload = route.body === 'upload';
  const hasJson = route.method === 'POST' && !isUpload;
  const { properties = {}, required = [] } = jsonSchema(
    isUpload ? request.extend(readingFlags.shape) : request,
  );
  const parameters = Object.entries(hasJson ? {} : properties)
    // A job belongs to the user who sends it.
    .filter(([key]) => !(isUpload && key === 'owner'))
    .map(([key, schema]) => {
      const place = route.path.includes(`:${key}`) ? 'path' : 'query';
      return { name: key, in: place, required: required.includes(key), schema };
    });
  const events = [progress ?? z.never(), ...(name === 'wait' ? [z.object({ job: result })] : [])];
  const answer = route.events
    ? {
        description: 'Server-sent events, each of them JSON.',
        content: content(EVENT_STREAM, z.union(events)),
      }
    : {
        description: 'The result.',
        headers: { ...(name === 'jobs' && PAGING), ...(isUpload && GUESSES) },
        content: name === 'download' ? FILE : content('application/json', result),
      };
  return {
    operationId: name,
    summary,
    description: WHO[permission],
    security: permission === 'anyone' ? [] : [{ basic: [] }],
    parameters,
    ...(route.method === 'POST' && {
      requestBody: { required: true, content: hasJson ? content('application/json', request) : FILE },
    }),
    responses: { [route.creates ? 201 : 200]: answer, default: { $ref: '#/components/responses/Refusal' } },
  };
}

function describeRoutes(): object {
  const calls = Object.keys(ROUTES).filter(isWebCall);
  const entries = calls.map((name): typeof DOWNLOAD => [name, ROUTES[name], CALLS[name]]);
  const paths: Record<string, Record<string, object>> = {};
  for (const [name, route, spec] of [...entries.filter(([, { published }]) => published), DOWNLOAD])
    (paths[route.path.replace(/:(\w+)/g, '{$1}')] ??= {})[route.method.toLowerCase()] = operation(
      name,
      route,
      spec,
    );
  const manifest: unknown = JSON.parse(readFileSync(packageFile('package.json'), 'utf8'));
  const codes = Object.entries(STATUSES).map(([code, status]) => `${code} (${status})`);
  const refusal = {
    description: `A refusal. The usual codes are ${codes.join(', ')}.`,
    content: content(
      'application/json',
      problem.partial({ cause: true, cures: true }).extend({ error: z.string() }),
    ),
  };
  return {
    openapi: '3.1.0',
    info: { title: 'chadbox', ...z.object({ version: z.string(), description: z.string() }).parse(manifest) },
    paths,
    components: {
      schemas: Object.fromEntries(
        Object.entries(NAMED).map(([name, schema]) => [name, jsonSchema(schema, name)]),
      ),
      securitySchemes: { basic: { type: 'http', scheme: 'basic' } },
      responses: { Refusal: refusal },
    },
  };
}

/** The published routes, as the table of calls describes them. */
export const OPENAPI_DOCUMENT = describeRoutes();
