create table if not exists orders (id integer primary key, placed_at datetime not null);
