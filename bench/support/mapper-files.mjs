import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const MODEL = new URL('../mappers/shop.mapper.xml', import.meta.url);

/** Calls `work` with a folder of mapper files. Each has names of its own, so no cache serves one file from another. */
export async function withMapperFiles(count, work) {
  const folder = mkdtempSync(join(tmpdir(), 'mybatis-bench-'));
  const model = readFileSync(MODEL, 'utf8');
  try {
    for (let index = 0; index < count; index++) {
      const xml = model.replace(
        /\b(ShopMapper|Book|Author|book|review|title|price|stock|amount|min\w+|max\w+)\b/g,
        `$1${index}`,
      );
      writeFileSync(join(folder, `shop${index}.xml`), xml);
    }
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
