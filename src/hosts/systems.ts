import { readToml } from '../config/file.js';
import { packageFile } from '../base/package-file.js';
import { resultsSetting, type ResultRule } from './results.js';

/** The result rules of a system that ships in the package. */
export function resultsOfSystem(name: string): ResultRule[] {
  return resultsSetting.parse(readToml(packageFile('systems', `${name}.toml`)).results);
}
