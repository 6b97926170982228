import { Controller, Get, Query, ValidationPipe } from '@nestjs/common';
import { ApiOkResponse, ApiProperty, ApiPropertyOptional, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { IsOptional } from 'class-validator';
import { PageOf, PageQuery } from 'nestjs-mybatis';
import { expect, it } from 'vitest';
import { createFactory } from '../support/factory.js';
import { startHttp } from '../support/nest-app.js';

class Book {
  @ApiProperty() title!: string;
}

class BookQuery extends PageQuery({ title: 'lower(title)', id: 'id' }) {
  @ApiPropertyOptional() @IsOptional() author?: string;
}

@Controller()
class Books {
  @Get()
  @ApiOkResponse({ type: PageOf(Book) })
  list(@Query() query: BookQuery) {
    return query;
  }
}

it('describes a page and its request in an OpenAPI document', async () => {
  const { app } = await startHttp({ controllers: [Books] });
  const { paths, components }: any = SwaggerModule.createDocument(app, new DocumentBuilder().build());
  const { parameters, responses } = paths['/'].get;
  expect(parameters.map((each: any) => [each.name, each.in, each.required, each.schema.type])).toEqual([
    ['pageNum', 'query', false, 'integer'],
    ['pageSize', 'query', false, 'integer'],
    ['orderBy', 'query', false, 'string'],
    ['author', 'query', false, 'string'],
  ]);
  expect(parameters[2].description).toMatch(/: title, id\.$/);
  expect(responses[200].content['application/json'].schema).toEqual({ $ref: '#/components/schemas/PageOfBook' });
  expect(components.schemas.PageOfBook.properties).toMatchObject({
    list: { type: 'array', items: { $ref: '#/components/schemas/Book' } },
    total: { type: 'integer' },
    hasNextPage: { type: 'boolean' },
    navigatepageNums: { type: 'array', items: { type: 'integer' } },
  });

  const xml = '<select id="one" resultType="int">select 1</select>';
  const { template } = await createFactory({ dataSource: 'sqlite::memory:', xml });
  expect(components.schemas.PageOfBook.required).toEqual(Object.keys(await template.selectPage('test.one', {}, {})));
  expect(PageOf(Book)).toBe(PageOf(Book));
});

it.each([true, false])("lets a page's request through a whitelist, with transform: %s", async (transform) => {
  const pipe = new ValidationPipe({ whitelist: true, transform });
  const { call } = await startHttp({ controllers: [Books] }, 'express', (app) => app.useGlobalPipes(pipe));
  const { body } = await call('GET', '/?pageNum=2&pageSize=5&orderBy=id&author=Austen&other=1');
  expect(body).toEqual({ pageNum: '2', pageSize: '5', orderBy: 'id', author: 'Austen' });
});
