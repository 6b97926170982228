import { block, indent } from '../../generator/print/typescript.js';
import type { ProjectSettings } from './project-settings.js';

/** A `mybatis-config.xml` with what the options can't say, if there is any such thing. It holds no password. */
export function printConfigXml({ typeHandlers, vendorIds }: ProjectSettings): string | undefined {
  const tag = (name: string, attributes: Readonly<Record<string, string | undefined>>): string => {
    const written = Object.entries(attributes).flatMap(([key, value]) =>
      value === undefined ? [] : `${key}="${value.replace(/[<&"]/g, (char) => `&#${char.charCodeAt(0)};`)}"`,
    );
    return `<${name} ${written.join(' ')} />`;
  };
  const handlers = typeHandlers
    .filter(({ javaType }) => javaType !== undefined)
    .map(({ handler, javaType, jdbcType }) => tag('typeHandler', { handler, javaType, jdbcType }));
  const ids = [...(vendorIds ?? [])].map(([name, value]) => tag('property', { name, value }));
  const sections = [
    ...block('<typeHandlers>', handlers, '</typeHandlers>'),
    ...(vendorIds ? ['<databaseIdProvider type="DB_VENDOR">', ...indent(ids), '</databaseIdProvider>'] : []),
  ];
  return sections.length === 0 ? undefined : `${block('<configuration>', sections, '</configuration>').join('\n')}\n`;
}
