import { expect, it } from 'vitest';
import { createFactory } from '../support/factory.js';
import { fault, faultsOf, tidy } from './faults.js';

const include = (refid: string, properties: Record<string, string> = {}) =>
  `<include refid="${refid}">${Object.entries(properties)
    .map(([name, value]) => `<property name="${name}" value="${value}"/>`)
    .join('')}</include>`;

/** Fragments f0, f1... each made from the next one's id, and a statement that includes the first. */
const chain = (length: number, body: (next: string) => string) =>
  Array.from({ length }, (_, i) => `<sql id="f${i}">${body(`f${i + 1}`)}</sql>`).join('') +
  `<sql id="f${length}">x</sql><select id="a">${include('f0', { p: 'text' })}</select>`;

it('lets a fragment come round again where its properties end the recursion', async () => {
  const factory = await createFactory({
    xml: `<sql id="wrap">(${include('${inner}', { inner: 'leaf' })})</sql><sql id="leaf">1</sql>
      <select id="a">${include('wrap', { inner: 'wrap' })}</select>`,
  });
  expect(tidy(factory.render('a'))).toBe('( ( 1 ) )');
});

it('names a cycle once, however many statements meet it', async () => {
  const xml = `<sql id="a">${include('b')}</sql><sql id="b"><if test="x">${include('a')}</if></sql>
    <select id="one">${include('a')}</select><select id="two">${include('a')}</select>`;
  expect(await faultsOf({ xml })).toEqual([fault('CIRCULAR_REFERENCE', 'test.a -> test.b -> test.a')]);
});

it.each([
  ['fragments that double', chain(60, (next) => include(next) + include(next))],
  ['a property that doubles', chain(60, (next) => include(next, { p: '${p}${p}' }))],
  ['a property that grows a thousandfold', chain(9, (next) => include(next, { p: '${p}'.repeat(1000) }))],
  ['a very long chain', chain(5000, (next) => include(next))],
])('refuses %s', async (_, xml) => {
  expect(await faultsOf({ xml })).toEqual([fault('EXPANSION_LIMIT', 'mapper1.xml:1')]);
});

it('expands a deep chain within the limits', async () => {
  const factory = await createFactory({ xml: chain(100, (next) => include(next)) });
  expect(tidy(factory.render('a'))).toBe('x');
});

it("suggests the full id where a fragment's short refid is missing from the statement's namespace", async () => {
  const base = `<mapper namespace="base"><sql id="outer">${include('inner')}</sql><sql id="inner"/></mapper>`;
  const faults = await faultsOf({ xml: [base, `<select id="a">${include('base.outer')}</select>`] });
  expect(faults).toEqual([fault('UNKNOWN_FRAGMENT', 'Did you mean "base.inner"?')]);
});

it('refuses a property that is set twice', async () => {
  const twice = '<property name="p" value="1"/><property name="p" value="2"/>';
  const xml = `<sql id="f"/><select id="a"><include refid="f">${twice}</include></select>`;
  expect(await faultsOf({ xml })).toEqual([fault('DUPLICATE_ID', '"p" twice')]);
});

it('takes defaults with a separator of their own, and fills in namespaces and ids', async () => {
  const prefix = 'org.apache.ibatis.parsing.PropertyParser';
  const factory = await createFactory({
    properties: {
      [`${prefix}.enable-default-value`]: 'true',
      [`${prefix}.default-value-separator`]: '?:',
      app: 'shop',
    },
    xml: '<mapper namespace="${app}.Books"><select id="${name?:all}">select \'${time?:12:00}\'</select></mapper>',
  });
  expect(tidy(factory.render('shop.Books.all'))).toBe("select '12:00'");
});
