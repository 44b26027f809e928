// The names that PostgreSQL makes up and those of our helper objects, within 63 bytes.

const MAX_NAME_BYTES = 63;

/** Cut between characters, as PostgreSQL cuts a name. */
export function clipped(name: string, bytes = MAX_NAME_BYTES): string {
  if (name.length * 3 <= bytes || Buffer.byteLength(name) <= bytes) return name;
  let left = bytes;
  return [...name].filter((character) => (left -= Buffer.byteLength(character)) >= 0).join('');
}

/** The name that PostgreSQL makes up for a key, index or sequence when nothing else has it. */
export function defaultName(table: string, columns: readonly string[], label: string): string {
  const middle = columns.join('_');
  const room = MAX_NAME_BYTES - label.length - (middle ? 2 : 1);
  let tableBytes = Buffer.byteLength(table);
  let middleBytes = Buffer.byteLength(middle);
  while (tableBytes + middleBytes > room) {
    if (tableBytes > middleBytes) tableBytes--;
    else middleBytes--;
  }
  return [
    clipped(table, tableBytes),
    ...(middle ? [clipped(middle, middleBytes)] : []),
    label,
  ].join('_');
}

/**
 * A quick 53-bit digest, as 14 hex digits. It tells versions of one object apart and guards no
 * secret.
 */
export function shortDigest(text: string): string {
  let low = 0x9e3779b9;
  let high = 0x7f4a7c15;
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    low = Math.imul(low ^ unit, 0x85ebca6b);
    low ^= low >>> 15;
    high = Math.imul(high + unit + low, 0xc2b2ae35);
    high ^= high >>> 13;
  }
  return (high >>> 11).toString(16).padStart(6, '0') + (low >>> 0).toString(16).padStart(8, '0');
}

/** The helper objects of an online rewrite. */
export type RewriteHelper = 'copy' | 'log' | 'rows' | 'sync' | 'key';

/**
 * `new` is built beside what it replaces, `old` is set aside, and `check` proves something of the
 * rows.
 */
export function helperName(name: string, purpose: 'new' | 'old' | 'check' | RewriteHelper): string {
  const suffix = `_pgschema_${purpose}`;
  if (Buffer.byteLength(name + suffix) <= MAX_NAME_BYTES) return name + suffix;
  const tail = `_${shortDigest(name).slice(-6)}${suffix}`;
  return clipped(name, MAX_NAME_BYTES - tail.length) + tail;
}

export function isHelperName(name: string): boolean {
  return /_pgschema_(new|old|check)$/.test(name) || isRewriteHelperName(name);
}

export function isRewriteHelperName(name: string): boolean {
  return /_pgschema_(copy|log|rows|sync|key)$/.test(name);
}
