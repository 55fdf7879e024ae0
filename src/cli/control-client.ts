import type { Command } from 'commander';
import { findConfig, spoolFolderOf } from '../config/file.js';
import { ControlClient } from '../operator/control/client.js';

export function configFileOf(command: Command): string {
  return findConfig(command.optsWithGlobals<{ config?: string }>().config);
}

export function clientOf(command: Command): ControlClient {
  return new ControlClient(spoolFolderOf(configFileOf(command)));
}
