// The version of pgschema, and the identity of this build.

export const VERSION = '1.0.0';

/** A hash of the source, put in by the build. */
declare const SOURCE_HASH: string | undefined;

/** Differs between any two builds that could read a schema differently. */
export const BUILD = typeof SOURCE_HASH === 'string' ? SOURCE_HASH : VERSION;
