import { BaseMapper, Mapper } from 'nestjs-mybatis';
import { Author } from './author.js';

/** A mapper that needs no SQL. */
@Mapper()
export class AuthorMapper extends BaseMapper(Author) {}
