// A check for values that the code around them guarantees, but the compiler cannot.

/** The value. `what` names it in the error, which would be a bug in pgschema. */
export function defined<Value>(value: Value | undefined, what: string): Value {
  if (value === undefined) throw new Error(`${what} is missing`);
  return value;
}
