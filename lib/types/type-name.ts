import type { Class } from '../support/class.js';

/** A type as the user named it: an alias or a Java class name in XML, or a class in a decorator. */
export type TypeName = string | Class;
