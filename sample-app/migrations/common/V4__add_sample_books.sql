-- Only a shop without authors gets the sample rows. One from before the migrations keeps the rows that it has.
create temporary table at_start as select count(*) as authors from author;

insert into author (id, name)
select sample.* from at_start, (
  select 1 as id, 'Jane Austen' as name
  union all select 2, 'Mary Shelley'
  union all select 3, 'Jules Verne'
) sample where at_start.authors = 0;

insert into book (id, title, author_id, price_cents, stock)
select sample.* from at_start, (
  select 1 as id, 'Pride and Prejudice' as title, 1 as author_id, 899 as price_cents, 12 as stock
  union all select 2, 'Emma', 1, 1050, 5
  union all select 3, 'Frankenstein', 2, 750, 8
  union all select 4, 'Around the World in Eighty Days', 3, 1200, 3
  union all select 5, 'The Mysterious Island', 3, 1425, 1
  union all select 6, 'Persuasion', 1, 675, 0
) sample where at_start.authors = 0;

insert into review (id, book_id, stars, body)
select sample.* from at_start, (
  select 1 as id, 1 as book_id, 5 as stars, 'Sample review: sharp and funny.' as body
  union all select 2, 1, 4, 'Sample review: a slow start, and worth the wait.'
  union all select 3, 3, 5, 'Sample review: sadder than the films.'
) sample where at_start.authors = 0;

drop table at_start;
