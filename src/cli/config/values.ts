// Turns a value of `pgschema.toml` into what its flag would give. The flag's definition says how.
import { InvalidArgumentError, type Option } from 'commander';
import type { Environment } from '../../connection/config.js';
import { isConnectionString } from '../../connection/connection-string.js';
import { faultOf, type Setting } from '../../source/config/file.js';
import { besideConfig, expanded } from '../../source/config/text.js';

/** By the placeholder in the flag's help. */
const TAKES_PATH = /<(path|folder|to|source)>/;
const TAKES_LIST = /<(\w+s|list|host|port)>/;
const CHOOSES_TARGET = ['url', 'urls-file', 'host', 'port', 'db', 'schema', 'tenants'];

function textOf(value: unknown, setting: Setting, env: Environment): string {
  if (typeof value === 'string') return expanded(value, setting, env);
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  throw faultOf(setting, `"${setting.key}" must be text or a number`);
}

function listText(items: readonly unknown[], setting: Setting, env: Environment): string {
  return items
    .map((item) => textOf(item, setting, env))
    .map((item) => (item.includes(',') ? `"${item.replaceAll('"', '""')}"` : item))
    .join(',');
}

/** Whether the switch is given. `verify = false` gives `--no-verify`. */
function isSwitchedOn(setting: Setting, option: Option, env: Environment): boolean {
  const { key, value } = setting;
  const text = typeof value === 'string' ? expanded(value, setting, env) : value;
  if (text !== true && text !== false && text !== 'true' && text !== 'false')
    throw faultOf(setting, `"${key}" must be true or false`);
  return (String(text) === 'true') === (key === option.name());
}

function argumentOf(setting: Setting, option: Option, env: Environment): string | undefined {
  const { key, value } = setting;
  if (Array.isArray(value)) {
    if (!TAKES_LIST.test(option.flags)) throw faultOf(setting, `"${key}" takes one value, no list`);
    if (value.length > 0) return listText(value, setting, env);
    // Without these the default schema would be managed, which an empty list does not say.
    if (key === 'schema' || key === 'tenants') throw faultOf(setting, `"${key}" needs a name`);
    return undefined;
  }
  const text = textOf(value, setting, env);
  // It would count as unset, and a lower level would then choose the database.
  if (text === '' && CHOOSES_TARGET.includes(key)) throw faultOf(setting, `"${key}" is empty`);
  const isUrl = option.flags.includes('<source>') && isConnectionString(text);
  return TAKES_PATH.test(option.flags) && text && !isUrl ? besideConfig(text, setting) : text;
}

/** Undefined is the flag left out: a switch that is off, or an empty list. */
export function valueOf(setting: Setting, option: Option, env: Environment): unknown {
  if (!option.required) return isSwitchedOn(setting, option, env) ? !option.negate : undefined;
  const text = argumentOf(setting, option, env);
  if (text === undefined || !option.parseArg) return text;
  try {
    return option.parseArg<unknown>(text, undefined);
  } catch (error) {
    if (!(error instanceof InvalidArgumentError)) throw error;
    throw faultOf(setting, `the value of "${setting.key}" is not valid`, error.message);
  }
}
