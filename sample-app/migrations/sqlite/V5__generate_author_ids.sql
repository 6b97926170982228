-- SQLite can't change a column, so the table is built again.
create table new_author (id integer primary key, name varchar(100) not null);
insert into new_author (id, name) select id, name from author;
drop table author;
alter table new_author rename to author;
