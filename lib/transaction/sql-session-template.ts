import { StatementMethods } from '../session/statement-methods.js';

/** Runs statements in the caller's transaction; outside one, each borrows a connection and autocommits. Safe to share. */
export class SqlSessionTemplate extends StatementMethods {}
