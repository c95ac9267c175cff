/** Files that could be read in two ways: each is read the far likelier way, or with a word about the other. */

import { describe, expect, test } from 'vitest';
import { readCsv } from '../testing/files.ts';
import { fieldsFrom } from '../testing/tables.ts';

const lines = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => `${line(index)}\n`).join('');
const namesIn = async (text: string, request = {}) => {
  const { columns, rows, warnings } = await readCsv(text, request);
  return { names: columns.map(({ name }) => name), rows: rows.length, warnings };
};

describe('one column', () => {
  test.each([
    'title\nJaws\nUp\nParis, Texas\n',
    'word\nalpha\nbeta;gamma\n',
    'genres\nDrama|Crime\nComedy|Romance\nAction|War\n',
    'Genres\nDrama\nDrama|Crime|War\nComedy|Romance\n',
    'name\nSmith, John\nDoe, Jane\n',
    'tags\nred,blue\ngreen\nred,green,pink\n',
    'Film title\nJaws\nParis, Texas\nRocky, 2\nUp\n',
    'address\n1 Main St, Springfield, IL\nThe Manor\n22 High St, Leeds\n',
    `title\n${lines(20_000, (index) => `Film ${index}`)}Paris, Texas\n`,
  ])('file %# keeps every line whole, with no warning', async (text) => {
    const [name, ...values] = text.trimEnd().split('\n');
    for (const request of [{}, { header: true }]) {
      const { schema, rows, warnings } = await readCsv(text, request);
      expect([schema, rows.flat(), warnings]).toEqual([`${name} string`, values, []]);
    }
  });

  test('lines that all split alike get a warning, and each of its options settles them', async () => {
    const text = 'Messung\n1;2;3\n4;5;6\n';
    expect((await readCsv(text)).warnings).toEqual([expect.stringMatching(/line 2: .*skipRows: 1.*sep: ''/)]);
    expect(await readCsv(text, { sep: '' })).toMatchObject({ rows: [['1;2;3'], ['4;5;6']], warnings: [] });
    expect((await readCsv(text, { skipRows: 1 })).rows[1]).toEqual([4, 5, 6]);
  });

  test('a table below more comments than titles can have is refused, and not read as one column', async () => {
    const text = `${lines(70, (index) => `# note ${index}`)}year,ppm\n${lines(50, (index) => `${index},1.5`)}`;
    await expect(readCsv(text)).rejects.toThrow(/line 71: .*skipRows: 70/);
  });

  test('a separator at the end of each row is no part of the value', async () => {
    expect((await readCsv('n\n1,\n2,\n')).rows).toEqual([[1], [2]]);
  });

  test.each([
    ['id count\n1 200\n3 450\n12 999\n', 'sep: " "'],
    ['1 200\n3 450\n', 'sep: " "'],
    ['"first name" age\n"Ann Lee" 31\nBob 4\n', 'sep: " "'],
    ['x    y\n1.5  2\n10   3\n', 'F.split'],
    ['user:uid\nroot:0\nann:1000\n', 'sep: ":"'],
    ['name\x01city\nann\x01oslo\n', 'sep: "\\u0001"'],
  ])('%j may have a rare separator', async (text, advice) => {
    expect((await readCsv(text)).warnings[0]).toContain(advice);
  });

  test.each(['full name\nAnn Lee\nBob Ray\n', 'created at\n2024-01-01 10:00\n2024-01-02 11:00\n'])(
    '%j has no separator',
    async (text) => expect(await namesIn(text)).toMatchObject({ rows: 2, warnings: [] }),
  );
});

describe('separators', () => {
  test.each([
    '"Id","Note","Answer","Approve"\n"A1","batch:1;tpl:2;","yes"\n"A2","batch:1;tpl:2;","no"\n',
    'Id;Note;Answer;Approve\nA1;"a|b|c";yes\nA2;"d|e|f";no\n',
    'Id\tNote\tAnswer\tApprove\nA1\t"x,1,2"\tyes\nA2\t"y,3,4"\tno\n',
    'Id,Note,Answer,Approve\nA1,a;b;c,yes\nA2,d;e;f,no\n',
  ])('short rows do not make a separator of what is in a cell: %j', async (text) => {
    await expect(readCsv(text)).rejects.toThrow('line 2: the row has 3 fields where the table has 4');
    expect(await namesIn(text, { mode: 'permissive' })).toMatchObject({
      names: ['Id', 'Note', 'Answer', 'Approve'],
      rows: 2,
    });
  });

  test('two separators that both split every row are pointed out', async () => {
    const { warnings } = await readCsv('Jaws,Drama|Crime|War\nUp,Comedy|Family|Travel\n', { header: false });
    expect(warnings).toEqual([expect.stringContaining('Set { sep: "|" } or { sep: "," }')]);
  });
});

describe('titles and second tables', () => {
  test.each([
    'Sales report\nname,city\nAnn,Oslo\n',
    'Staff\nname;city\nAnn;Oslo\n',
    'Liste der Leute\nRufname;Ort\nAnn;Oslo\n',
    'Account,123\nName,Ann\nPeriod,May\n\nday,amount,note\nmonday,5,x\n',
    'Instrument,X200\nGain,450\nLamp,on\n\nx,y,z\n1,2,3\n',
    'Population\nland,2019,2021\nPeru,32,33\n',
  ])('%j has titles above one row', async (text) => {
    const { rows, warnings } = await namesIn(text);
    expect([rows, warnings]).toEqual([1, [expect.stringContaining('is taken for a title')]]);
  });

  const people = (count: number) => lines(count, (index) => `p${index},${index}`);
  test.each([
    ['Meetings,,\nwho,when,\nann,monday,\nben,friday,\n,,\nwho,where,why\nann,oslo,talks\n', 6],
    ['fruit,hue\napple,red\npear,green\n\nshop,town,owner\nA,Oslo,Ann\n', 5],
    ['lat,lon,height\n59,10,20\n\nday,low,high,rain\n1,2,3,4\n', 4],
    ['a,b\n1,2\n3,4\nx,y,z\n1,2,3\n4,5,6\n7,8,9\n', 4],
    ['name,city\nann,oslo\n\nproduct,colour\nhat,red\n', 4],
    ['name,city,job\nann,oslo,cook\n,,\nPets,,\nname,kind,\nrex,dog,\n', 5],
    [`name,score\n${people(30_000)}\nteam,points\nred,3\n`, 30_003],
    [`name,score\n${people(100)}\nteam,points,rank\nred,3,1\n`, 103],
  ])('file %# is refused at the line of its second table', async (text, line) => {
    await expect(readCsv(text, {}, { splits: 3 })).rejects.toThrow(
      new RegExp(`line ${line}: .*second table`),
    );
    expect((await readCsv(text, { skipRows: line - 1 })).warnings).toEqual([]);
  });

  test('a mode that lets bad rows pass warns of a second table', async () => {
    const { rows, warnings } = await namesIn('name,city\nann,oslo\n\nname,pet\nann,rex\n', {
      mode: 'permissive',
    });
    expect([rows, warnings]).toEqual([3, [expect.stringContaining('line 4: a second table')]]);
  });

  test.each([
    'name,city\nann,oslo\n\nben,rome\n,\ncy,lima\n',
    'field,type\nname,string\n\ncity,string\nprice,number\n',
  ])('blank rows between the groups of %j start no table', async (text) => {
    expect(await namesIn(text, { header: true })).toMatchObject({ rows: 3, warnings: [] });
  });

  test('a header that comes again among text is pointed out', async () => {
    const { warnings } = await readCsv('name,city\nann,oslo\nname,city\nben,rome\n');
    expect(warnings).toEqual([expect.stringContaining('line 3: the header comes again')]);
  });
});

describe('the first row', () => {
  const aboutHeader = (warnings: string[]) => warnings.filter((warning) => warning.includes('header: true'));

  test.each([
    '1,NA\n2,3.5\n3,4.5\n',
    '1\t\\N\t2024-01-05\n2\t7\t2024-01-06\n3\t9\t2024-01-07\n',
    'NULL;5\n1;6\n2;7\n',
    'ann,#N/A,4\nben,2,5\ncy,3,6\n',
    '2024-01-01,-,?\n2024-01-02,1,2\n2024-01-03,3,4\n',
    'ann\t\\N\nben\t7\ncy\t9\n',
    'ann,2019,2020\nben,2001,2007\ncy,1999,2003\n',
    'ann@x.org,A-17\nben@y.org,A-20\ncy@z.org,A-3\n',
  ])('of %j is data', async (text) => {
    const { names, rows, warnings } = await namesIn(text);
    expect([names[0], rows, aboutHeader(warnings)]).toEqual(['_c0', 3, []]);
  });

  test('is data when it has a nullValue of any spelling', async () => {
    expect(await readCsv('ann,kein\nben,3.5\n', { nullValues: ['kein'] })).toMatchObject({
      rows: [
        ['ann', null],
        ['ben', 3.5],
      ],
      warnings: [],
    });
  });

  test('is data under a schema when it has a mark for no value', async () => {
    const schema = fieldsFrom({ a: 'string', b: 'double' });
    expect((await readCsv('ann,NA\nben,3.5\n', { schema, nullValues: ['NA'] })).rows).toHaveLength(2);
  });

  test.each([
    'region,2024-01-01,2024-02-01\nnorth,5,6\nsouth,7,8\n',
    'Kreis;31.01.2024\nNord;5\nSüd;7\n',
    'Lat,1/22/20,1/23/20\n1.5,0,0\n2.5,1,2\n',
    'name,2024-01-01,2024-01-02\nann,here,away\nben,here,here\n',
    ',0,1\n0,0.5,0.25\n1,0.75,0.5\n',
    ',0\n0,7\n1,9\n',
    '0,1,2\n0.5,0.1,0.2\n0.3,0.4,0.6\n',
    '0,1,target\n5,3,1\n4,2,0\n',
    'country,2023\nPeru,34\nChad,18\n',
    'country,2019,2021,2022\nPeru,32,33,34\nChad,16,17,18\n',
    'Gebiet,2022,2010\nNord,3,4\nSüd,1,2\n',
    ',2020,2021\nPeru,1500,2500\nChad,1800,900\n',
    'student,1,2,3\nann,5,3,4\nben,2,2,1\n',
    'region,NA,EU\nx,1,2\ny,3,4\n',
    'first_name,last_name\nAnn,Lee\nBob,Ray\n',
    'Question,Answer\nWhy?,Because\nHow?,So\n',
    'Vorname;Ort\nAnn;Oslo\nBob;Rom\n',
    'fruit,colour\napple,red\npear,green\n',
    'constellation,genitive\nOrion,Orionis\nLyra,Lyrae\n',
    'word,type\nword,noun\nrun,verb\n',
  ])('of %j is a header', async (text) => {
    expect(await namesIn(text)).toMatchObject({ rows: 2, warnings: [] });
  });

  test.each([
    'ann,oslo\nben,rome\ncy,lima\n',
    'Jaws\nUp\nAlien\n',
    'Kansas City,Missouri\nOslo,Norway\nLima,Peru\n',
    'ann,oslo\nben,oslo\ncy,lima\n',
    '1,pending\n2,3.5\n3,4.5\n',
    'Kreis,2023\nNord,34\nSüd,18\n',
    'country,2019,2020\nPeru,2001,2007\nChad,1999,2003\n',
    'region,100,250\nnorth,5,6\nsouth,7,8\n',
    '0,1,2\n5,3,4\n7,8,9\n',
    ',disk,0\n69,tape,4\n12,card,7\n',
  ])('of %j is in doubt, which the header option settles', async (text) => {
    expect(aboutHeader((await readCsv(text)).warnings)).toHaveLength(1);
    for (const header of [true, false]) {
      const { rows, warnings } = await namesIn(text, { header });
      expect([rows, aboutHeader(warnings)]).toEqual([header ? 2 : 3, []]);
    }
  });
});

describe('text that looks like numbers', () => {
  const column = async (name: string, cells: string[], sep = ',') => {
    const text = `n${sep}${name}\n${cells.map((cell) => `1${sep}"${cell}"\n`).join('')}`;
    const { rows, warnings } = await readCsv(text);
    return { values: rows.map((row) => row[1]), warnings };
  };

  test.each([
    ['phone', ['612 345 678', '699 000 111']],
    ['Mobile number', ['+4712345678', '91234567']],
    ['code', ['48213e2', '100234']],
    ['sku', ['1E5', '12']],
  ])('%s with %j is text', async (name, cells) => {
    expect(await column(name, cells)).toEqual({ values: cells, warnings: [] });
  });

  test.each([
    ['tag_ids', ['3,7', '5', '10,20'], "decimal: ','"],
    ['reach', ['612 345 678', '699 000 111'], 'schema'],
    ['reach', ['+4712345678', '+15551234567'], 'schema'],
    ['postcode', ['110 001', '400 050'], 'schema'],
    ['batch', ['48213e2', '100234'], 'schema'],
    ['id', ['1234567890123456789', '999999999999999999'], 'orders as text.*type long'],
    ['n2', ['5', '-9007199254740993'], 'orders as text.*type long'],
    ['iccid', ['89470000000000000001', '89470000000000000002'], "orders as text.*cast\\('double'\\)"],
  ])('%s with %j is text, with a warning', async (name, cells, advice) => {
    for (const sep of [',', ';', '\t'])
      expect(await column(name, cells, sep)).toEqual({
        values: cells,
        warnings: [expect.stringMatching(advice)],
      });
  });

  test.each([
    ['related', ['3,7', '5', '10,20'], 'a list'],
    ['related', ['3,7', '4,9'], 'a list'],
    ['seat', ['12E3', '14'], 'a code'],
    ['order_id', ['1.23457E+11', '1.23458E+11'], 'a spreadsheet has rounded'],
    ['version', ['1.10', '1.1'], 'a version'],
  ])('%s with %j is numbers, with a warning', async (name, cells, what) => {
    const { values, warnings } = await column(name, cells);
    expect([typeof values[0], warnings]).toEqual(['number', [expect.stringContaining(what)]]);
  });

  test.each([
    ['x', ['0,5', '3,7'], [0.5, 3.7]],
    ['x', ['12,50', '3,20', '7,99', '1,10', '4,25', '9,75'], [12.5, 3.2, 7.99, 1.1, 4.25, 9.75]],
    ['price', ['3,7', '5'], [3.7, 5]],
    ['x', ['1 234', '56', '12 345 678'], [1234, 56, 12_345_678]],
    ['tickets', ['1 234', '5 678'], [1234, 5678]],
    ['population', ['331 449 281', '146 171 015'], [331_449_281, 146_171_015]],
    ['x', ['612\u00a0345\u00a0678', '699\u00a0000\u00a0111'], [612_345_678, 699_000_111]],
    ['x', ['1e6', '1e+05', '20'], [1e6, 1e5, 20]],
    ['x', ['25e3', '1.5'], [25_000, 1.5]],
    ['x', ['+5', '-3'], [5, -3]],
  ])('%s with %j is numbers', async (name, cells, values) => {
    expect(await column(name, cells)).toEqual({ values, warnings: [] });
  });

  test('one list far down a column of whole numbers is pointed out', async () => {
    const { warnings } = await readCsv(`a,b\n${'1,5\n'.repeat(30_000)}2,"3,7"\n`, {}, { splits: 3 });
    expect(warnings).toEqual([expect.stringMatching(/line 30002: .*"3,7" may be a list/)]);
  });

  test.each(['tag_ids', 'related'])('a column of lists named %s does not settle another', async (name) => {
    const { rows } = await readCsv(`post,${name},views\n1,"3,7","1,234"\n2,5,"2,500"\n`);
    expect(rows.map((row) => row[2])).toEqual([1234, 2500]);
  });

  test('nor does a version, and one decimal point does so only with a warning', async () => {
    await expect(readCsv('version;n\n2.1;1.234\n2.2;5\n')).rejects.toThrow('decimal');
    expect((await readCsv('a;b\n2.1;1.234\n')).warnings).toEqual([
      expect.stringContaining('give little sign'),
    ]);
  });

  test('the options that the warnings name settle them', async () => {
    const text = 'tag_ids,reach,id\n"3,7",612 345 678,9007199254740993\n5,699 000 111,2\n';
    const schema = fieldsFrom({ tag_ids: 'double', reach: 'long', id: 'long' });
    expect(await readCsv(text, { schema })).toMatchObject({
      rows: [
        [3.7, 612_345_678, 9_007_199_254_740_993n],
        [5, 699_000_111, 2],
      ],
      warnings: [],
    });
    expect(await readCsv('tag_ids\n"3,7"\n', { decimal: ',' })).toMatchObject({
      rows: [[3.7]],
      warnings: [],
    });
  });
});
