/** Under this token a Nest application provides its factories, as an iterable, to helpers that can't import Nest. */
export const FACTORIES = Symbol.for('nestjs-mybatis.factories');
