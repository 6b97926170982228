// Random graphs of rows, and random mappers whose nested selects walk them.
import fc from 'fast-check';

const NODES = 9;
const SELECTS = 5;

export const NODE_TABLE =
  'create table node (graph int, id int, kind int, a int, b int, label varchar(9), primary key (graph, id))';

/** What it evicts shows the order of the entries. An LRU cache would also show the order of reads, which may differ. */
const SMALL_CACHE = '<cache readOnly="true" size="6" eviction="FIFO"/>';

const upTo = (count: number) => fc.integer({ min: 0, max: count - 1 });
const sometimes = (oneIn: number) => upTo(oneIn).map((value) => value === 0);
/** A node, a node that does not exist, or none. */
const reference = fc.option(upTo(NODES + 1), { freq: 6 });

const nested = fc.record({ select: upTo(SELECTS), column: fc.constantFrom('id', 'a', 'b'), isLazy: sometimes(4) });
const resultMap = fc.record({
  hasColumns: sometimes(6).map((isEmpty) => !isEmpty),
  properties: fc.array(nested, { minLength: 1, maxLength: 2 }),
  argument: fc.oneof(fc.constant(undefined), fc.constant(undefined), nested),
  joined: fc.oneof(fc.constant(undefined), fc.constant(undefined), nested),
  discriminated: fc.oneof(fc.constant(undefined), fc.constant(undefined), nested),
});
const select = fc.record({
  resultMap,
  finds: fc.constantFrom('one', 'one', 'children', 'composite'),
  effect: fc.constantFrom(...Array(9).fill('none'), 'clock', 'clock', 'lock', 'write', 'flush'),
  useCache: fc.boolean(),
});
const scenario = fc.record({
  nodes: fc.array(fc.record({ kind: upTo(3), a: reference, b: reference }), { minLength: NODES, maxLength: NODES }),
  selects: fc.array(select, { minLength: SELECTS, maxLength: SELECTS }),
  root: resultMap,
  /** Without circles, a select leads only to those after it. */
  hasCircles: fc.boolean(),
  hasLazy: fc.boolean(),
  cache: fc.constantFrom('', '', '', '<cache/>', SMALL_CACHE, '<cache blocking="true"/>'),
});

type Generated<T> = T extends fc.Arbitrary<infer Value> ? Value : never;
type Scenario = Generated<typeof scenario>;

const WHERE = {
  one: 'n.id = #{id} order by 1, 6',
  children: 'n.a = #{id} order by 1 desc, 6 limit 3',
  composite: 'n.kind = #{kind} <if test="other != null">and n.id > #{other}</if> order by 1, 6 limit 2',
};

/** Each has the namespace `g` and its number, and a select `all`. Selects with an effect have `effect` in their SQL. */
export function randomMappers(seed: number, count: number) {
  return fc.sample(scenario, { seed, numRuns: count, unbiased: true }).map((each, graph) => ({
    namespace: `g${graph}`,
    xml: mapperOf(each, graph),
    rows: each.nodes.map(({ kind, a, b }, id) => `(${graph}, ${id}, ${kind}, ${a}, ${b}, 'n${id}')`),
  }));
}

function mapperOf(scenario: Scenario, graph: number): string {
  const from = (isJoined: unknown) =>
    isJoined
      ? `select n.id, n.kind, n.a, n.b, n.label, j.id j_id, j.kind j_kind, j.a j_a, j.b j_b
         from node n left join node j on j.graph = n.graph and j.b = n.id where n.graph = ${graph}`
      : `select n.id, n.kind, n.a, n.b, n.label, n.graph from node n where n.graph = ${graph}`;
  const selects = scenario.selects.map(({ resultMap, finds, effect, useCache }, index) => {
    const attribute = { write: 'affectData="true"', flush: 'flushCache="true"' }[effect as string] ?? '';
    const hasEffect = effect === 'lock' || effect === 'write' || (effect === 'flush' && scenario.cache !== '');
    const clock = effect === 'clock' ? 'and current_timestamp is not null' : '';
    // It locks in a subquery, since PostgreSQL can't lock the rows of an outer join.
    const locked = '<if test="true">and exists (select 1 from node where graph = -1 for update) is not null</if>';
    return `${resultMapOf(scenario, `m${index}`, resultMap, index)}
      <select id="s${index}" resultMap="m${index}" useCache="${useCache}" ${attribute}>
        ${from(resultMap.joined)} ${hasEffect ? "and 'effect' != ''" : ''} ${effect === 'lock' ? locked : ''}
        ${clock} and ${WHERE[finds]}
      </select>`;
  });
  return `<mapper namespace="g${graph}">${scenario.cache} ${selects.join('\n')}
    ${resultMapOf(scenario, 'root', scenario.root, -1)}
    <select id="all" resultMap="root" fetchSize="4" useCache="false">${from(scenario.root.joined)} order by n.id
      ${scenario.root.joined ? ', j.id' : ''}</select>
  </mapper>`;
}

function resultMapOf(scenario: Scenario, id: string, map: Scenario['root'], position: number): string {
  const mapping = (property: string, load: Generated<typeof nested> | undefined, isArgument = false): string => {
    if (!load) return '';
    // A constructor's argument must not lead back to its object, so it goes to the last select, which is a leaf.
    const forward = position + 1 + (load.select % (SELECTS - position - 1));
    const index = !scenario.hasCircles ? forward : isArgument ? SELECTS - 1 : load.select;
    const { finds, resultMap } = scenario.selects[index]!;
    const isSingle = finds === 'one' && !resultMap.joined;
    const column = finds === 'composite' ? `{kind=kind,other=${load.column}}` : load.column;
    const common = `column="${column}" select="s${index}"`;
    if (isArgument) return `<arg name="${property}" ${common} ${isSingle ? '' : 'javaType="list"'}/>`;
    // `loadAll` asks a cache for a whole level at once, so it finds entries that its own loads would have evicted.
    const fetchType = load.isLazy && scenario.hasLazy && scenario.cache !== SMALL_CACHE ? 'lazy' : 'eager';
    return `<${isSingle ? 'association' : 'collection'} property="${property}" ${common} fetchType="${fetchType}"/>`;
  };
  const start = `<resultMap id="${id}" type="Node" autoMapping="false">`;
  const columns = '<id property="id" column="id"/><result property="label" column="label"/>';
  if (position === SELECTS - 1) return `${start}${columns}</resultMap>`;
  const { hasColumns, properties, argument, joined, discriminated } = map;
  const idArgument = hasColumns ? '<arg name="number" column="id"/>' : '';
  return `${start}
    ${argument ? `<constructor>${idArgument}${mapping('argument', argument, true)}</constructor>` : ''}
    ${hasColumns || joined ? columns : ''}
    ${properties.map((load, index) => mapping(`p${index}`, load)).join('')}
    ${
      joined
        ? `<collection property="joined" ofType="Node" columnPrefix="j_" autoMapping="false">
            ${hasColumns ? '<id property="id" column="id"/>' : ''}${mapping('inner', joined)}</collection>`
        : ''
    }
    ${
      discriminated
        ? `<discriminator column="kind" javaType="int"><case value="1">${mapping('extra', discriminated)}</case></discriminator>`
        : ''
    }
  </resultMap>`;
}
