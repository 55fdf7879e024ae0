import type { Command } from 'commander';
import { findConfig, spoolFolderOf } from '../config/file.js';
import type { WebClient } from '../doors/web/client.js';
import { ControlClient, type CallOptions, type Request } from '../operator/control/client.js';

export function configFileOf(command: Command): string {
  return findConfig(command.optsWithGlobals<{ config?: string }>().config);
}

/** Sends its calls to the web door that `--server` names. The log-on is asked for once, at the first. */
class ServerClient extends ControlClient {
  private static web: Promise<WebClient> | undefined;

  constructor(private readonly server: string) {
    super(server);
  }

  override async call<Result, Item = never>(request: Request, options?: CallOptions<Item>): Promise<Result> {
    ServerClient.web ??= import('./web-client.js').then(({ webClientOf }) => webClientOf(this.server));
    return (await ServerClient.web).call(request, options);
  }
}

export function clientOf(command: Command): ControlClient {
  const { server } = command.opts<{ server?: string }>();
  return server === undefined
    ? new ControlClient(spoolFolderOf(configFileOf(command)))
    : new ServerClient(server);
}
