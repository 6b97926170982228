create table if not exists orders (id int auto_increment primary key, placed_at datetime(3) not null);
