create table if not exists orders (id serial primary key, placed_at timestamp(3) not null);
