// Turns a `switch` into a chain of conditions.
import type { Block, Expression } from './syntax.js';

/** The labels of a `switch` that stand together, and what follows them. */
export interface Branch {
  readonly labels: readonly Expression[];
  readonly isDefault: boolean;
  readonly body: Block;
  /** What it gives, where the `switch` is an expression. */
  readonly value: Expression;
}

/** `subject` is tested for each label, so it must have no effect, as nothing that is translated has. */
export function switchBlock(subject: Expression, written: readonly Branch[]): Block {
  const branches = joined(written);
  const bodyOf = (branch: Branch | undefined): Block => {
    // A branch that does not end runs on into the next.
    const all = branch ? branches.slice(branches.indexOf(branch)).flatMap(({ body }) => body) : [];
    const end = all.findIndex(({ kind }) => kind === 'break' || kind === 'return' || kind === 'throw');
    return end < 0 ? all : all.slice(0, all[end]!.kind === 'break' ? end : end + 1);
  };
  return branches
    .filter(({ isDefault }) => !isDefault)
    .reduceRight<Block>(
      (no, branch) => [{ kind: 'if', test: testOf(subject, branch), yes: bodyOf(branch), no }],
      bodyOf(branches.find(({ isDefault }) => isDefault)),
    );
}

/** The value of a `switch` with arrows. Without a default, its labels cover every case. */
export function switchValue(subject: Expression, branches: readonly Branch[]): Expression {
  const last = branches.find(({ isDefault }) => isDefault) ?? branches.at(-1);
  return branches
    .filter((branch) => branch !== last)
    .reduceRight<Expression>(
      (no, branch) => ({ kind: 'conditional', test: testOf(subject, branch), yes: branch.value, no }),
      last?.value ?? { kind: 'unknown' },
    );
}

/** A branch without statements lends its labels to the next. */
function joined(branches: readonly Branch[]): Branch[] {
  return branches.reduceRight<Branch[]>(([next, ...rest], branch) => {
    if (next === undefined) return [branch];
    if (branch.body.length > 0) return [branch, next, ...rest];
    const labels = [...branch.labels, ...next.labels];
    return [{ ...next, labels, isDefault: branch.isDefault || next.isDefault }, ...rest];
  }, []);
}

function testOf(subject: Expression, { labels }: Branch): Expression {
  return labels
    .map((label): Expression => ({ kind: 'case', subject, label }))
    .reduce((left, right) => ({ kind: 'binary', operator: '||', left, right }));
}
