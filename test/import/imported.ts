import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect } from 'vitest';
import { runProgram } from '../../lib/tools/cli/program.js';
import { createFactory } from '../support/factory.js';
import { type Files, temporaryFolder, writeFiles } from '../support/files.js';
import { recordingLogger } from '../support/logger.js';

export const RESOURCES = 'src/main/resources';
export const JAVA = 'src/main/java';

export const mapperXml = (namespace: string, body = `<select id="one" resultType="int">select 1</select>`) =>
  `<?xml version="1.0" encoding="UTF-8"?>\n<mapper namespace="${namespace}">\n${body}\n</mapper>\n`;

/** A Java project, and the folder that it is imported into. */
export class Imported {
  readonly root = temporaryFolder({
    'package.json': '{ "type": "module" }',
    'tsconfig.json': '{ "compilerOptions": { "experimentalDecorators": true } }',
  });
  readonly java = join(this.root, 'java shop');
  readonly logger = recordingLogger();
  out = join(this.root, 'db');
  isTTY = false;

  constructor(files: Files) {
    writeFiles(this.java, { 'pom.xml': '<project/>', ...files });
  }

  static async from(files: Files, ...args: string[]): Promise<Imported> {
    const imported = new Imported(files);
    const { code, stderr } = await imported.run(...args);
    expect(code, stderr).toBe(0);
    return imported;
  }

  async run(...args: string[]) {
    const output = { stdout: '', stderr: '' };
    const stream = (name: keyof typeof output) => ({
      isTTY: this.isTTY,
      write: (text: string) => (output[name] += text),
    });
    const host = { stdout: stream('stdout'), stderr: stream('stderr'), env: {} };
    return { code: await runProgram(['import', this.java, '--out', this.out, ...args], host, '0.0.0'), ...output };
  }

  /** The names of the files in the output that start with `prefix`. */
  names(prefix = ''): string[] {
    return readdirSync(this.out, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => relative(this.out, join(entry.parentPath, entry.name)).replaceAll('\\', '/'))
      .filter((name) => name.startsWith(prefix))
      .sort();
  }

  bytes(name: string): Buffer {
    return readFileSync(join(this.out, name));
  }

  get texts(): Record<string, string> {
    return Object.fromEntries(this.names().map((name) => [name, this.bytes(name).toString()]));
  }

  get report(): string {
    return this.bytes('import-report.md').toString();
  }

  async options(): Promise<Record<string, any>> {
    return (await import(join(this.out, 'mybatis.config.ts'))).default;
  }

  async start(dataSource = `sqlite:${join(this.root, 'shop.db')}`) {
    return createFactory({ ...(await this.options()), dataSource, logger: this.logger });
  }
}
