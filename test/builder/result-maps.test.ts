import { expect, it } from 'vitest';
import { createFactory } from '../support/factory.js';

/** What the result map `r` makes of one row. */
async function mapRow(resultMaps: string | string[], columns: string, options = {}) {
  const xml = [resultMaps, `<select id="row" resultMap="r">select ${columns}</select>`].flat();
  const settings = { autoMappingBehavior: 'NONE' } as const;
  const factory = await createFactory({ dataSource: 'sqlite::memory:', xml, settings, ...options });
  return factory.template.selectOne('row');
}

it("extends a later file's map, whose references stay in its own namespace", async () => {
  const base = `<mapper namespace="base">
    <resultMap id="r" type="map">
      <id property="id" column="id"/><result property="name" column="old"/>
      <association property="part" resultMap="part"/>
    </resultMap>
    <resultMap id="part" type="map"><result property="size" column="size"/></resultMap></mapper>`;
  const own = '<resultMap id="r" type="map" extends="base.r"><result property="name" column="new"/></resultMap>';
  expect(await mapRow([own, base], "1 id, 'a' old, 'b' new, 2 size")).toEqual({ id: 1, name: 'b', part: { size: 2 } });
});

it('inherits a constructor only where none is declared', async () => {
  class Row {
    args: unknown[];
    constructor(...args: unknown[]) {
      this.args = args;
    }
  }
  const base = '<resultMap id="b" type="Row"><constructor><arg column="a"/><arg column="b"/></constructor></resultMap>';
  const argsWith = async (body: string) => {
    const xml = `${base}<resultMap id="r" type="Row" extends="b">${body}</resultMap>`;
    return ((await mapRow(xml, '1 a, 2 b, 3 c', { typeAliases: { Row } })) as Row).args;
  };
  expect(await argsWith('')).toEqual([1, 2]);
  expect(await argsWith('<constructor><arg column="c"/></constructor>')).toEqual([3]);
});

it('gives an inline case the type and the mappings around it', async () => {
  class Payment {}
  const xml = `<resultMap id="r" type="Payment"><id property="id" column="id"/>
    <discriminator column="kind" javaType="int"><case value="1"><result property="iban" column="iban"/></case></discriminator>
    </resultMap>`;
  const payment = await mapRow(xml, "7 id, 1 kind, 'x' iban", { typeAliases: { Payment } });
  expect(payment).toStrictEqual(Object.assign(new Payment(), { id: 7, iban: 'x' }));
});

it('does not take the javaType of a collection for that of its elements', async () => {
  const xml = `<resultMap id="r" type="map"><id property="id" column="id"/>
    <collection property="tags" javaType="java.util.ArrayList"><id property="name" column="tag"/></collection></resultMap>`;
  expect(await mapRow(xml, "1 id, 'a' tag")).toEqual({ id: 1, tags: [{ name: 'a' }] });
});

it('passes several columns to a nested select, and fills properties into attributes', async () => {
  const xml = `<resultMap id="r" type="map"><association property="sum" column="{ x = a, y=\${second} }" select="sum"/></resultMap>
    <select id="sum" resultType="int">select #{x} + #{y}</select>`;
  expect(await mapRow(xml, '1 a, 2 b', { properties: { second: 'b' } })).toEqual({ sum: 3 });
});
