// Reads a postgres:// URL into libpq's keywords.
import { PgSchemaError } from '../common/errors.js';
import { isLibpqKeyword, isOrmParameter, setKeyword, type Keywords } from './keywords.js';

const SCHEME = /^postgres(?:ql)?:\/\//i;
const HOST_AND_PORT = /^(?:\[([^\]]+)\]|([^:]*))(?::(\d*))?$/;

/**
 * Reads a URL as libpq does, which `new URL` does not: the host may be empty or a folder, and `#`
 * is plain text.
 * No error quotes any part of it, because a password that was not escaped can end up in any part.
 */
export function parseUrl(url: string, origin: string): Keywords {
  const invalid = (problem: string): PgSchemaError =>
    new PgSchemaError('usage', `${origin} is not a valid PostgreSQL URL: ${problem}`, {
      hint:
        'Write postgres://user:password@host:port/database. ' +
        'In a password, write / as %2F, ? as %3F and % as %25.',
    });
  const decode = (text: string | undefined): string | undefined => {
    try {
      return text ? decodeURIComponent(text) : undefined;
    } catch {
      throw invalid('it has a % that does not start an escape');
    }
  };

  if (!SCHEME.test(url.trim()))
    throw invalid('it does not start with postgres:// or postgresql://');
  const rest = url.trim().replace(SCHEME, '');
  const at = endOfCredentials(rest);
  const [user, password] = splitAtFirst(rest.slice(0, Math.max(at, 0)), ':');
  const [location, query] = splitAtFirst(rest.slice(at + 1), '?');
  const [server, database] = splitAtFirst(location, '/');
  if (database?.includes('@')) throw invalid('it has an @ after a /');
  const addresses = server.split(',').map((address) => {
    const [whole, bracketed, plain, port = ''] = HOST_AND_PORT.exec(address) ?? [];
    if (whole === undefined) throw invalid('its port is not a number');
    return { host: bracketed ?? plain, port };
  });

  const keywords: Keywords = {
    user: decode(user),
    password: decode(password),
    host: decode(addresses.map(({ host }) => host).join(',')),
    port: addresses.map(({ port }) => port).join(',') || undefined,
    dbname: decode(database),
  };
  let followsPassword = false;
  for (const parameter of query?.split('&').filter(Boolean) ?? []) {
    const [name, value] = splitAtFirst(parameter, '=');
    if (value === undefined || !/^[\w.-]+$/.test(name))
      throw invalid('a parameter is not of the form name=value');
    if (name === 'ssl' && value === 'true') keywords.sslmode ??= 'require';
    else if (isLibpqKeyword(name)) setKeyword(keywords, name, decode(value));
    // We warn of an unknown parameter by name, so it must not be a piece of a password.
    else if (value.includes('@') && at < 0 && server.includes(':'))
      throw invalid('it has an @ after a ?');
    else keywords[followsPassword && !isOrmParameter(name) ? '***' : name] = decode(value);
    followsPassword = name.endsWith('password');
  }
  return keywords;
}

/** The last `@` before the path and the parameters, or -1. */
function endOfCredentials(rest: string): number {
  const ends = [...rest.matchAll(/\/|\?(\w+)=/g)];
  const end = ends.find(([, parameter]) => parameter === undefined || isLibpqKeyword(parameter));
  return rest.lastIndexOf('@', end?.index ?? rest.length);
}

function splitAtFirst(text: string, separator: string): [string, string?] {
  const at = text.indexOf(separator);
  return at < 0 ? [text] : [text.slice(0, at), text.slice(at + 1)];
}
