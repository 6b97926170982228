import type { ElementHandler } from 'nestjs-mybatis/core';
import { expect, it } from 'vitest';
import { createFactory } from '../support/factory.js';
import { fault, faultsOf, tidy } from './faults.js';

const withHandlers = (body: string, handlers: Record<string, ElementHandler>) => ({
  xml: `<mapper namespace="shop" xmlns:x="urn:shop">\n${body}</mapper>`,
  xmlNamespaces: { 'urn:shop': handlers },
});

const live: ElementHandler = () => 'deleted = 0';

it('rewrites elements beside statements, with children of their own', async () => {
  const options = withHandlers(
    `<x:table name="book"><x:column name="id"/><x:column name="title"/></x:table>
     <select id="two">select <include refid="columns"/></select>`,
    {
      table: ({ attributes, children }, { namespace, databaseId }) =>
        `<sql id="columns">${children.map((column) => column.attributes.name).join()}</sql>
         <select id="one">select <include refid="columns"/> from ${namespace}.${attributes.name} ${databaseId}</select>`,
    },
  );
  const factory = await createFactory({ ...options, databaseId: 'mysql' });
  expect(tidy(factory.render('shop.one'))).toBe('select id,title from shop.book mysql');
  expect(tidy(factory.render('shop.two'))).toBe('select id,title');
});

it('rewrites elements inside statements and fragments, and keeps what they hold', async () => {
  const factory = await createFactory(
    withHandlers(
      `<sql id="filter"><x:given name="\${field}">
         and a<![CDATA[<]]>#{\${field}} <if test='kind == "a&amp;b"'>and <x:live/></if>
       </x:given></sql>
       <select id="a">select 1 <include refid="filter"><property name="field" value="max"/></include></select>`,
      { live, given: ({ attributes, content }) => `<if test="${attributes.name} != null">${content}</if>` },
    ),
  );
  expect(tidy(factory.render('a', { max: 3, kind: 'a&b' }))).toBe('select 1 and a < ? and deleted = 0');
  expect(tidy(factory.render('a', {}))).toBe('select 1');
});

const again = '<x:live xmlns:x="urn:shop"/>';

it.each<[string, string, Record<string, ElementHandler>]>([
  ['CUSTOM_ELEMENT', "xmlNamespaces: { 'urn:shop': { 'live'", {}],
  ['CUSTOM_ELEMENT', 'Did you mean "alive"?', { alive: live }],
  ['CUSTOM_ELEMENT', 'failed: URI malformed', { live: () => decodeURIComponent('%') }],
  ['CUSTOM_ELEMENT', 'as a string', { live: () => undefined as never }],
  ['CUSTOM_ELEMENT', 'not XML', { live: () => 'a < b' }],
  ['MISSING_ATTRIBUTE', '"test"', { live: () => '\n\n<if>a</if>' }],
  ['EXPANSION_LIMIT', '<live>', { live: () => again.repeat(10) }],
])('reports %s at the element: %s', async (code, text, handlers) => {
  const faults = await faultsOf(withHandlers('<select id="a">select <x:live/></select>', handlers));
  expect(faults).toEqual([fault(code, text)]);
  expect(faults[0]!.location?.line).toBe(2);
});
