/** Tables of eight columns, each with a key, a foreign key, a check and two indexes. Every tenth has a view. */
export function generatedSchema(tables: number): string {
  const statements = [];
  for (let n = 0; n < tables; n++) {
    const columns = [
      'id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY',
      `above bigint REFERENCES item${Math.floor(n / 2)}`,
      'label varchar(60) NOT NULL',
      'price numeric(10,2) CHECK (price > 0)',
      'listed boolean NOT NULL DEFAULT false',
      'remark text',
      'extras jsonb',
      'added timestamptz NOT NULL DEFAULT now()',
    ];
    statements.push(
      `CREATE TABLE item${n} (\n  ${columns.join(',\n  ')}\n)`,
      `CREATE INDEX ON item${n} (above)`,
      `CREATE INDEX ON item${n} (upper(label)) WHERE listed`,
    );
    if (n % 10 === 0)
      statements.push(`CREATE VIEW listed${n} AS SELECT id, label FROM item${n} WHERE listed`);
  }
  return `${statements.join(';\n')};\n`;
}
