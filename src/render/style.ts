// The colours of terminal output.
type Paint = (text: string) => string;

/** The part of picocolors that the renderers use. */
export type Style = Readonly<Record<'bold' | 'dim' | 'green' | 'yellow' | 'red', Paint>>;

export const PLAIN: Style = {
  bold: String,
  dim: String,
  green: String,
  yellow: String,
  red: String,
};
