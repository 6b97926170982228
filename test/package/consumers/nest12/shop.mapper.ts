import { Insert, mapped, Mapper, SelectOne, Update } from 'nestjs-mybatis';

@Mapper('shop')
export class ShopMapper {
  @Update('create table book (title text)')
  createTable(): Promise<number> {
    return mapped();
  }

  @Insert('insert into book values (#{title})')
  add(title: string): Promise<number> {
    return mapped(title);
  }

  @SelectOne()
  count(): Promise<number | null> {
    return mapped();
  }
}
