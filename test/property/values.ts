// Model-written awkward values for the built-in column types, with and without a length or precision.

const TEXTS = [
  ...[
    '',
    ' ',
    'a',
    'ab   ',
    'abcd',
    'é'.repeat(40),
    '1',
    '007',
    ' 1',
    '1.50',
    '1e2',
    '-0',
    'NaN',
    't',
    'yes',
    '101',
    '\\x41',
  ],
  ...[
    '2024-03-10',
    '2024-03-10 02:30',
    '03/04/2024',
    'today',
    '12:30:00.1234567',
    '1 day',
    '10.0.0.1/8',
    '(1,2)',
    '[1,2]',
  ],
  ...[
    '{"a": 1, "a": 2}',
    '{1, 2}',
    '{1,2}',
    '<a/>',
    'b a',
    'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11',
    'pg_class',
  ],
];
const NUMBERS = [
  '0',
  '1',
  '-1',
  '2',
  '1.5',
  '1.005',
  '0.30000000000000004',
  '32767',
  '16777217',
  '9007199254740993',
];
const MORE_NUMBERS = [
  ...NUMBERS,
  '-2147483648',
  '9999.99',
  '1e-40',
  '1e30',
  '-0',
  'NaN',
  'Infinity',
];
const MOMENTS = [
  ...[
    '2024-03-10',
    '2024-03-10 02:30',
    '2024-11-03 05:30Z',
    '2024-11-03 06:30Z',
    '2024-01-01 12:00:00.123456',
  ],
  ...['0044-03-15 BC', '1800-01-01', 'infinity', '294277-01-01'],
];
const TIMES = ['00:00', '24:00', '12:00:00.123456', '12:00+05:30'];
const SPANS = ['1 mon', '30 days', '25:00:00.123456', '-1 year +2 days', '01:00'];
const BITS = ['', '1', '101', '10100000', '1'.repeat(40)];
const ADDRESSES = ['10.0.0.1', '10.0.0.1/8', '10.0.0.0/8', '::1'];
const JSONS = [
  '1',
  '1.5',
  '1.0',
  'null',
  'true',
  '"a "',
  '{"b":1,"a":2}',
  '{"a": 1, "a": 2}',
  '[1,2]',
  '1e400',
];
const NUMBER_RANGES = ['empty', '[1,2]', '[1.5,2.5)', '(,3000000000)'];
const TIME_RANGES = ['empty', '[2024-01-01,2024-01-03]', '[2024-03-10 02:30,2024-11-03 01:30)'];
const NUMBER_ARRAYS = ['{}', '{1,NULL}', '[0:1]={1,2}', '{{1},{2}}', '{1.005}', '{3000000000}'];
const TEXT_ARRAYS = [...NUMBER_ARRAYS, '{"ab   "}', '{007}', '{abcd}', '{"NULL",""}'];
const multi = (ranges) => ['{}', ...ranges.map((range) => `{${range}}`)];
const each = (types, values) => types.map((type) => [type, values]);

/** By type, the texts to try. Those that the type does not take are passed over. */
export const VALUES = new Map([
  ...each(
    [
      'text',
      'varchar',
      'varchar(3)',
      'varchar(20)',
      'bpchar',
      'char(3)',
      'char(20)',
      'name',
      '"char"',
    ],
    TEXTS,
  ),
  ...each(
    ['int2', 'int4', 'int8', 'oid', 'money', 'xid', 'xid8', 'cid'],
    [...NUMBERS, '-2147483648'],
  ),
  ...each(
    ['float4', 'float8', 'numeric', 'numeric(4)', 'numeric(6,2)', 'numeric(15,4)', 'numeric(30,4)'],
    MORE_NUMBERS,
  ),
  ...each(['date', 'timestamp', 'timestamp(0)', 'timestamptz', 'timestamptz(3)'], MOMENTS),
  ...each(['time', 'time(0)', 'timetz', 'timetz(0)'], TIMES),
  ...each(['interval', 'interval(0)', 'interval day', 'interval hour to second(3)'], SPANS),
  ...each(['bit(1)', 'bit(8)', 'varbit', 'varbit(3)'], BITS),
  ...each(['inet', 'cidr'], ADDRESSES),
  ...each(['macaddr', 'macaddr8'], ['08:00:2b:01:02:03', '08:00:2b:01:02:03:04:05']),
  ...each(['json', 'jsonb', 'jsonpath'], JSONS),
  ...each(['int4range', 'int8range', 'numrange'], NUMBER_RANGES),
  ...each(['daterange', 'tsrange', 'tstzrange'], TIME_RANGES),
  ...each(
    ['int4multirange', 'int8multirange', 'nummultirange'],
    multi([...NUMBER_RANGES, '[1,2),[5,6)']),
  ),
  ...each(['datemultirange', 'tsmultirange', 'tstzmultirange'], multi(TIME_RANGES)),
  ...each(['int4[]', 'int8[]', 'numeric[]', 'numeric(6,2)[]'], NUMBER_ARRAYS),
  ...each(['text[]', 'varchar(3)[]', 'char(3)[]'], TEXT_ARRAYS),
  ...each(
    ['timestamp[]', 'timestamptz[]'],
    ['{2024-01-01}', '{"2024-03-10 02:30"}', '{"2024-11-03 05:30Z"}'],
  ),
  ...each(
    ['point', 'lseg', 'box', 'path', 'polygon'],
    ['(0.1,2)', '((0,0),(1,1))', '[(3,0),(1,1)]', '((0,0),(1,1),(2,0))'],
  ),
  ...each(['tsvector', 'tsquery'], ['a', 'a:1A b:2', 'a & !b']),
  ...each(
    ['regclass', 'regtype', 'regrole', 'regnamespace', 'regcollation'],
    ['pg_class', 'pg_catalog', '"C"', '4000000000'],
  ),
  ...each(
    ['regproc', 'regprocedure', 'regoper', 'regoperator'],
    ['now', 'abs(int4)', '+(int4,int4)', '1397', '551'],
  ),
  ...each(['regconfig', 'regdictionary'], ['simple']),
  ['bool', ['t', 'f']],
  ['bytea', ['', '\\x00ff', '\\x00000001']],
  ['uuid', ['a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11']],
  ['xml', ['<a  b="1"/>', 'text ', '<?xml version="1.0"?><a/>']],
  ['circle', ['<(0,0),1.5>']],
  ['line', ['{1,2,3}']],
  ['pg_lsn', ['0/1']],
  ['tid', ['(1,2)']],
]);
